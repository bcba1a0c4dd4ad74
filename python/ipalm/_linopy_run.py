"""One solve of a linopy model, whichever way it is asked for."""

from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import linopy
import numpy as np
from linopy import constants
from linopy.matrices import MatrixAccessor
from numpy.typing import NDArray

from ._arrays import Floats
from ._explained import SOLVES, Solved
from ._model import Model
from ._modelling import integer_refusal, is_nearly_optimal, log_explanation, solve_with_log
from ._result import Result

File: TypeAlias = str | PathLike[str] | None

_CONDITIONS = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "time_limit": "time_limit",
    "iteration_limit": "iteration_limit",
    "interrupted": "user_interrupt",
    "stalled": "other",
}


def run(
    model: linopy.Model,
    *,
    relax: bool = False,
    log_to_console: bool = False,
    log_fn: File = None,
    warmstart_fn: File = None,
    basis_fn: File = None,
    solution_fn: File = None,
    **options: Any,
) -> constants.Result:
    """Solves `model`, and leaves it as it is."""
    _require_continuous(model, relax)
    matrices = model.matrices
    # Files name rows and columns by their labels, as linopy's own do.
    is_named = warmstart_fn or basis_fn
    rows = [f"c{label}" for label in matrices.clabels] if is_named else None
    columns = [f"x{label}" for label in matrices.vlabels] if is_named or solution_fn else None
    ours = Model(
        matrices.c,
        matrices.A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        Q=matrices.Q,
        maximize=model.objective.sense == "max",
        row_names=rows,
        column_names=columns,
    )
    options.setdefault("verbose", log_to_console)
    if warmstart_fn:
        options.setdefault("warm_start", Path(warmstart_fn))
    if basis_fn:
        options.setdefault("vertex", True)
    result = solve_with_log(ours.solve, options, log_fn)
    SOLVES[model] = Solved(result, ours.solve, options, matrices.clabels, matrices.vlabels)
    log_explanation(
        result,
        lambda i: _name(model.constraints.get_label_position(int(matrices.clabels[i]))),
        lambda j: _name(model.variables.get_label_position(int(matrices.vlabels[j]))),
    )
    if basis_fn and result.column_basis is not None:
        Path(basis_fn).write_text(_basis(result, rows or [], columns or []))
    if solution_fn and result.status != "infeasible":
        values = zip(["=obj=", *(columns or ())], [result.objective, *result.x], strict=True)
        Path(solution_fn).write_text("".join(f"{name} {value}\n" for name, value in values))
    return _presented(result, matrices, model.shape)


def _basis(result: Result, rows: list[str], columns: list[str]) -> str:
    """In the MPS basis format, which pairs each basic column with a nonbasic row."""
    places = zip(rows, result.row_basis or (), strict=True)
    tight = (row for row in places if row[1] != "basic")
    lines = []
    for column, place in zip(columns, result.column_basis or (), strict=True):
        if place == "basic":
            row, side = next(tight)
            lines.append(f" {'XU' if side == 'upper' else 'XL'} {column:8}  {row}\n")
        elif place == "upper":
            lines.append(f" UL {column:8}  _dummy_\n")
    return f"NAME\n{''.join(lines)}ENDATA\n"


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
        solution.primal = by_label(result.x, matrices.vlabels, labels[1])
        solution.dual = by_label(result.y, matrices.clabels, labels[0])
        solution.objective = result.objective
    report = constants.SolverReport(runtime=result.seconds)
    return constants.Result(status, solution, result, "ipalm", report)


def by_label(values: Floats, labels: NDArray[Any], count: int) -> Floats:
    """An entry for each of `count` labels, with NaN for those that are masked."""
    spread = np.full((count, *values.shape[1:]), np.nan)
    spread[labels] = values
    return spread
