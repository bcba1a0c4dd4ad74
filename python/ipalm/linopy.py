"""Solving linopy's models and PyPSA's networks.

>>> import linopy
>>> import ipalm.linopy
>>> model = linopy.Model()
>>> x = model.add_variables(lower=0, name="x")
>>> _ = model.add_constraints(2 * x >= 8)
>>> _ = model.add_objective(3 * x)
>>> ipalm.linopy.solve(model), round(model.objective.value, 6)
(('ok', 'optimal'), 12.0)
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Unpack

import linopy
import numpy as np
import xarray as xr
from linopy import constants
from linopy.matrices import MatrixAccessor
from numpy.typing import NDArray

from ._arrays import Floats
from ._model import Model
from ._modelling import integer_refusal, is_nearly_optimal, log_explanation
from ._options import NAMES, Options
from ._result import Result

if TYPE_CHECKING:
    import pypsa

__all__ = ["optimize", "reduced_costs", "solve"]

_CONDITIONS = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "time_limit": "time_limit",
    "iteration_limit": "iteration_limit",
    "interrupted": "user_interrupt",
    "stalled": "other",
}


def solve(
    model: linopy.Model, *, relax: bool = False, **options: Unpack[Options]
) -> tuple[str, str]:
    """Does what `model.solve()` does: fills in the solution, the duals and the objective's value.

    Args:
        relax: Treat integer and binary variables as continuous.

    Returns:
        linopy's status and termination condition.

    Raises:
        ValueError: If the model is not a convex LP or QP, or has integers and not `relax`.
    """
    _require_continuous(model, relax)
    model.reset_solution()
    model.solver = None
    model.constraints.sanitize_infinities()
    matrices = model.matrices
    result = Model(
        matrices.c,
        matrices.A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        Q=matrices.Q,
        maximize=model.objective.sense == "max",
    ).solve(**options)
    log_explanation(
        result,
        lambda i: _name(model.constraints.get_label_position(int(matrices.clabels[i]))),
        lambda j: _name(model.variables.get_label_position(int(matrices.vlabels[j]))),
    )
    return model.assign_result(_presented(result, matrices, model.shape))


def optimize(
    network: "pypsa.Network",
    snapshots: Any = None,
    *,
    extra_functionality: Callable[["pypsa.Network", Any], object] | None = None,
    assign_all_duals: bool = False,
    model_kwargs: dict[str, Any] | None = None,
    solver_options: Options | None = None,
    **keywords: Any,
) -> tuple[str, str]:
    """Does what `network.optimize()` does: fills in capacities, dispatch, flows and prices.

    Args:
        keywords: Those of `solve`, and those of `network.optimize.create_model`, such as
            `multi_investment_periods`. The other arguments are as in `network.optimize`.

    Returns:
        linopy's status and termination condition.
    """
    ours = keywords.keys() & {"relax", *NAMES}
    options: dict[str, Any] = {**(solver_options or {}), **{k: keywords.pop(k) for k in ours}}
    if keywords.pop("consistency_check", True):
        # PyPSA only warns of these when it builds a model, but refuses them when it optimises.
        network.consistency_check(strict=["unknown_buses", "maintenance", "phase_shift_bounds"])
    model = network.optimize.create_model(
        snapshots, consistency_check=False, **keywords, **(model_kwargs or {})
    )
    if extra_functionality is not None:
        chosen = model.parameters["snapshots"].to_index().copy()
        chosen.name = "snapshot"
        extra_functionality(network, chosen)
    status, condition = solve(model, **options)
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()
    return status, condition


def reduced_costs(model: linopy.Model) -> dict[str, xr.DataArray]:
    """The objective's rate of change with each variable's bound, by name, for a solved model.

    linopy has no place for these, so they are worked out from its solution and its duals.
    """
    matrices = model.matrices
    # The matrices are in linopy's scaled units, but the solution and the duals are not.
    x, gradient = matrices.sol * matrices.var_scaling, matrices.c
    if matrices.Q is not None:
        gradient = gradient + matrices.Q @ x
    gradient = gradient * matrices.var_scaling / model.objective.scaling
    z = _by_label(gradient, matrices.vlabels, model.shape[1] + 1)
    for _, constraint in model.constraints.items():
        terms, labels = xr.broadcast(constraint.coeffs * constraint.dual, constraint.vars)
        np.subtract.at(z, labels.values, terms.fillna(0.0).values)
    # A masked variable has the label −1, and so gets the last entry, which is NaN.
    return {name: v.labels.copy(data=z[v.labels.values]) for name, v in model.variables.items()}


def _require_continuous(model: linopy.Model, relax: bool) -> None:
    for kind, names in (
        ("semi-continuous variable", model.variables.semi_continuous),
        ("special ordered set", model.variables.sos),
        ("indicator constraint", model.indicator_constraints),
    ):
        for name in names:
            raise ValueError(f"{name} is a {kind}, which ipalm does not take")
    for name in () if relax else (*model.integers, *model.binaries):
        if (model.variables[name].labels != -1).any():
            raise ValueError(integer_refusal(name, "relax=True"))


def _name(position: Any) -> str:
    name, coordinates = position
    return f"{name}[{', '.join(map(str, coordinates.values()))}]" if coordinates else str(name)


def _presented(
    result: Result, matrices: MatrixAccessor, labels: tuple[int, int]
) -> constants.Result:
    condition = "imprecise" if is_nearly_optimal(result) else _CONDITIONS[result.status]
    status = constants.Status.from_termination_condition(condition)
    status.legacy_status = result.status
    solution = constants.Solution()
    if status.is_ok:
        solution.primal = _by_label(result.x, matrices.vlabels, labels[1])
        solution.dual = _by_label(result.y, matrices.clabels, labels[0])
        solution.objective = result.objective
    report = constants.SolverReport(runtime=result.seconds)
    return constants.Result(status, solution, result, "ipalm", report)


def _by_label(values: Floats, labels: NDArray[Any], count: int) -> Floats:
    """An entry for each of `count` labels, with NaN for those that are masked."""
    spread = np.full(count, np.nan)
    spread[labels] = values
    return spread
