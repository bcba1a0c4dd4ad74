"""What a solve reports while it runs, and when it ends."""

from dataclasses import dataclass, field
from typing import Any, Literal, Self

from . import _core
from ._arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class _Report:
    objective: float
    """The objective at the point, constant included."""
    dual_objective: float
    """The bound on the optimum that the multipliers give."""
    primal_residual: float
    """The relative violation of rows and bounds."""
    dual_residual: float
    """The relative size of the multipliers whose sign points at an infinite limit."""
    gap: float
    """The relative difference between the two objectives."""
    method: str
    """The method that took the last step."""
    work: int
    """Counted work, which unlike time repeats from run to run."""
    seconds: float
    """Wall-clock time since the solve began."""

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> Self:
        """`cls(**fields)`, without the slow way in which a frozen class sets each field."""
        report = cls.__new__(cls)
        object.__setattr__(report, "__dict__", fields)
        return report


@dataclass(frozen=True, kw_only=True, eq=False)
class Progress(_Report):
    """One row of the iteration log. After presolve its errors are estimates."""

    iteration: int
    """Iterations so far, of all methods together."""
    step: float
    """The length of the last step."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(_Report):
    """The outcome of a solve, in the model's order and units, for the objective as written."""

    status: Literal[
        "optimal",
        "infeasible",
        "unbounded",
        "time_limit",
        "iteration_limit",
        "interrupted",
        "stalled",
    ]
    """The verdict. The first three are checked on the model as it was given."""
    iterations: int
    """Iterations of all methods together."""
    x: Floats
    """The value of each column: optimal, or else the best point found."""
    y: Floats
    """The objective's rate of change with each row's limit."""
    reduced_costs: Floats
    """The objective's gradient minus Aᵀy: its rate of change with each column's bound."""
    activities: Floats
    """Ax."""
    ray: Floats | None
    """Row multipliers that prove `infeasible`, or the direction that proves `unbounded`."""
    _start: _core.WarmStart = field(repr=False)
