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

import logging
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import linopy
import numpy as np
import xarray as xr

from . import _linopy_plugin
from ._arrays import Floats
from ._explained import Conflict, Ranges, last_solve
from ._linopy_run import by_label, run
from ._options import NAMES, Options

if TYPE_CHECKING:
    import pypsa

__all__ = ["conflict", "optimize", "ranges", "reduced_costs", "register", "solve"]

# The keywords of `Model.solve` that steer how a model is handed over. Arrays need none of them.
_OF_HANDOVER = {"env", "explicit_coordinate_names", "io_api", "progress", "set_names", "slice_size"}
_OF_FILES = {"basis_fn", "keep_files", "log_fn", "problem_fn", "solution_fn", "warmstart_fn"}
_OTHERS = {"log_to_console", "relax", "sanitize_infinities", "sanitize_zeros"}


def register() -> None:
    """Makes `solver_name="ipalm"` work in linopy and PyPSA. The default solver stays as it is.

    Raises:
        RuntimeError: If this version of linopy is not one that ipalm is tested with.
    """
    _linopy_plugin.register()


def solve(model: linopy.Model, **keywords: Any) -> tuple[str, str]:
    """Does what `model.solve()` does: fills in the solution, the duals and the objective's value.

    Args:
        keywords: Those of `model.solve`, any of `ipalm.Options`, and `relax`, which treats integer
            and binary variables as continuous.

    Returns:
        linopy's status and termination condition.

    Raises:
        ValueError: If the model is not a convex LP or QP, or has integers and not `relax`.
    """
    keywords = {name: value for name, value in keywords.items() if name not in _OF_HANDOVER}
    model.reset_solution()
    model.solver = None
    if keywords.pop("sanitize_zeros", False):
        model.constraints.sanitize_zeros()
    if keywords.pop("sanitize_infinities", True):
        model.constraints.sanitize_infinities()
    problem, keeps_files = keywords.pop("problem_fn", None), keywords.pop("keep_files", False)
    if problem and keeps_files:
        model.to_file(problem)
    return model.assign_result(run(model, **keywords))


def optimize(
    network: "pypsa.Network",
    snapshots: Any = None,
    *,
    extra_functionality: Callable[["pypsa.Network", Any], object] | None = None,
    assign_all_duals: bool = False,
    compute_infeasibilities: bool = False,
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
    ours = keywords.keys() & {*_OF_HANDOVER, *_OF_FILES, *_OTHERS, *NAMES}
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
    if condition == "infeasible" and compute_infeasibilities:
        labels = conflict(model).constraints
        logging.getLogger("ipalm").info("%s", model.constraints.format_labels(labels))
    return status, condition


def conflict(model: linopy.Model) -> Conflict:
    """The labels of the constraints and bounds that made the last solve of `model` infeasible."""
    found = last_solve(model).conflict()
    lists = found.constraints, found.lower_bounds, found.upper_bounds
    constraints, lower, upper = (list(map(int, labels)) for labels in lists)
    return Conflict(constraints, lower, upper, found.is_minimal)


def ranges(model: linopy.Model) -> Ranges:
    """Those of its last solve by name, as arrays with a further dimension `end`: low and high."""
    solved = last_solve(model)
    costs, limits = solved.ranges()
    costs = by_label(costs, solved.columns, model.shape[1] + 1) / model.objective.scaling
    limits = by_label(limits, solved.rows, model.shape[0] + 1)
    return Ranges(
        {name: _at(v.labels, costs) * v.solver_scaling for name, v in model.variables.items()},
        {name: _at(c.labels, limits) / c.scaling for name, c in model.constraints.items()},
    )


def _at(labels: xr.DataArray, ends: Floats) -> xr.DataArray:
    sides = [labels.copy(data=side[labels.values]) for side in ends.T]
    return xr.concat(sides, "end").assign_coords(end=["low", "high"]).transpose(..., "end")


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
    z = by_label(gradient, matrices.vlabels, model.shape[1] + 1)
    for _, constraint in model.constraints.items():
        terms, labels = xr.broadcast(constraint.coeffs * constraint.dual, constraint.vars)
        np.subtract.at(z, labels.values, terms.fillna(0.0).values)
    # A masked variable has the label −1, and so gets the last entry, which is NaN.
    return {name: v.labels.copy(data=z[v.labels.values]) for name, v in model.variables.items()}
