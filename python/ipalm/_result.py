"""What a solve reports while it runs, and when it ends."""

from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeAlias

from . import _core
from ._arrays import Floats

BasisStatus: TypeAlias = Literal["basic", "lower", "upper", "zero"]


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
        "unattained",
    ]
    """The verdict. The first three and the last are checked on the model as it was given."""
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
    """Row multipliers that prove `infeasible`, or a direction for `unbounded` or `unattained`."""
    pivots: int = 0
    """Changes of basis, which do not count as iterations."""
    column_basis: list[BasisStatus] | None = field(default=None, repr=False)
    """Where each column stands, if the point is a vertex."""
    row_basis: list[BasisStatus] | None = field(default=None, repr=False)
    """Where each row's activity stands, if the point is a vertex."""
    cost_ranges: Floats | None = None
    """After `ranging`, the (low, high) of each column's cost that keep the basis optimal."""
    limit_ranges: Floats | None = None
    """The same for the limit that each row is at, or if it is basic the nearest one."""
    conflict_rows: list[int] | None = None
    """Rows that cannot all be met within the bounds, if a conflict was sought."""
    conflict_lower_bounds: list[int] | None = None
    """The columns whose lower bounds take part in the conflict."""
    conflict_upper_bounds: list[int] | None = None
    """The columns whose upper bounds do."""
    conflict_is_minimal: bool | None = None
    """Whether each row of the conflict was shown to be needed."""
    relaxation_change: float | None = None
    """After `repair`, the weighted change that mends the model, which all else then describes."""
    relaxed_limits: Floats | None = None
    """The (lower, upper) limits of each row of the mended model."""
    relaxed_bounds: Floats | None = None
    """The (lower, upper) bounds of each of its columns."""
    obstacle: str | None = None
    """If a model's solve has `stalled`, which row or column is most to blame, in words."""
    _start: _core.WarmStart = field(repr=False)

    def _start_for(self, name: str, shape: tuple[int, int]) -> _core.WarmStart:
        """The extension's side of this result, which is the argument `name`, if it fits."""
        if (origin := (len(self.y), len(self.x))) != shape:
            raise ValueError(f"{name} is for a model of shape {origin}, but this one has {shape}")
        return self._start
