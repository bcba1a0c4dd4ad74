"""Linear programs with the arguments and the result of SciPy's `linprog`."""

import warnings
from collections.abc import Callable, Mapping
from functools import cache
from numbers import Real
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import INFINITE, Ends, Floats, MatrixLike
from ._model import minimisation
from ._modelling import explanation, has_point
from ._options import NAMES, TOLERANCE
from ._result import Progress, Result

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

VERTEX_METHODS = {"highs-ds", "highs-ipm", "revised simplex", "simplex"}
SCIPY_METHODS = {"highs", "interior-point", *VERTEX_METHODS}
SCIPY_OPTIONS = {"maxiter": "max_iter", "disp": "verbose"}
SCIPY_TOLERANCES = (
    "primal_feasibility_tolerance",
    "dual_feasibility_tolerance",
    "ipm_optimality_tolerance",
)
VERDICTS = {
    "optimal": (0, "The point is optimal."),
    "time_limit": (1, "The time limit was reached."),
    "iteration_limit": (1, "The iteration limit was reached."),
    "interrupted": (1, "The callback ended the solve."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
    "stalled": (4, "The solver stalled before it reached the tolerance."),
}


def linprog(
    c: ArrayLike,
    A_ub: "MatrixLike | None" = None,
    b_ub: ArrayLike | None = None,
    A_eq: "MatrixLike | None" = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: Callable[[Progress], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: "ArrayLike | OptimizeResult[Any] | None" = None,
    integrality: ArrayLike | None = None,
) -> "OptimizeResult[Any]":
    """Minimises cᵀx with A_ub x ≤ b_ub, A_eq x = b_eq and x within `bounds`, as SciPy does.

    Args:
        bounds: A pair (lower, upper) for all columns, a pair for each, or SciPy's `Bounds`. None
            or NaN is a missing end.
        method: One of ipalm's methods. SciPy's names all mean `auto`, and all but `highs` and
            `interior-point` also ask for a vertex.
        callback: As in `Options`: it gets a `Progress`, which has no x.
        options: Any of `Options`, and SciPy's `maxiter`, `disp` and three tolerances. Others are
            ignored with a warning.
        x0: A point to start from, or the result of an earlier call.
        integrality: Must be None or zero: there are no integer variables.

    Returns:
        SciPy's fields, marginals included, and the full `Result` as `ipalm`. After a limit the
        fields describe the best point found, which need not be feasible.

    Raises:
        ValueError: If an argument has a wrong shape or a stray NaN. The message names it.
    """
    if integrality is not None and np.any(integrality):
        raise ValueError("integrality must be zero: ipalm has no integer variables")
    cost = _arrays.finite_vector("c", c)
    rows, limits, inequalities = _arrays.stacked_rows(
        len(cost), {"A_ub": A_ub, "b_ub": b_ub}, {"A_eq": A_eq, "b_eq": b_eq}
    )
    ends = _bounds(bounds, len(cost))
    chosen = {"method": "auto" if str(method).lower() in SCIPY_METHODS else method}
    settings: dict[str, Any] = {**chosen, "callback": callback, **_translated(options or {})}
    if str(method).lower() in VERTEX_METHODS and not settings.get("matrix_free"):
        settings.setdefault("vertex", True)
    if isinstance(x0, Mapping) and "ipalm" in x0:
        settings["warm_start"] = x0["ipalm"]
    elif x0 is not None:
        settings["warm_start"] = _arrays.finite_vector("x0", x0, len(cost))
    result = minimisation(cost, rows, limits, ends).solve(**settings)
    return _presented(result, limits[1], inequalities, ends)


@cache
def _optimize() -> ModuleType:
    """`scipy.optimize`, which is so slow to import that it waits until it is needed."""
    import scipy.optimize

    return scipy.optimize


def _bounds(bounds: Any, columns: int) -> Ends:
    if isinstance(bounds, _optimize().Bounds):
        bounds = np.column_stack([bounds.lb, bounds.ub])
    # NumPy reads None as NaN.
    pairs = _arrays.floats("bounds", () if bounds is None else bounds)
    if pairs.size == 0:
        pairs = np.array([0, np.inf])
    if pairs.shape in ((2,), (1, 2), (2, 1)):
        pairs = pairs.reshape(1, 2).repeat(columns, axis=0)
    if pairs.shape != (columns, 2):
        raise ValueError(f"bounds has shape {pairs.shape}, but must be 1 or {columns} pairs")
    lower, upper = np.fmax(pairs[:, 0], -np.inf), np.fmin(pairs[:, 1], np.inf)
    # To SciPy an end that is infinite on the wrong side is infeasible, as crossed ends are.
    is_empty = np.maximum(lower, -upper) >= INFINITE
    lower[is_empty], upper[is_empty] = 1.0, 0.0
    return lower, upper


def _translated(options: Mapping[str, Any]) -> dict[str, Any]:
    named = {SCIPY_OPTIONS.get(name, name): v for name, v in options.items() if v is not None}
    if not named.keys().isdisjoint(SCIPY_TOLERANCES):
        # `tol` is both feasibility tolerances at once, so it loosens only if both of them do.
        primal, dual, gap = (_tolerance(named, name) for name in SCIPY_TOLERANCES)
        named = {name: value for name, value in named.items() if name not in SCIPY_TOLERANCES}
        named = {"gap_tol": gap, **named, "tol": min(primal, dual)}
    if unknown := sorted(named.keys() - NAMES):
        message = f"ignoring the options {', '.join(unknown)}"
        warnings.warn(message, _optimize().OptimizeWarning, stacklevel=3)
    return {name: value for name, value in named.items() if name not in unknown}


def _tolerance(options: Mapping[str, Any], name: str) -> float:
    """One of SciPy's tolerances, which is `tol` unless it is given."""
    name = name if name in options else "tol"
    value = options.get(name, TOLERANCE)
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} is {value!r}, but must be between 0 and 1")
    return float(value)


def _presented(
    result: Result, right_side: Floats, inequalities: int, bounds: Ends
) -> "OptimizeResult[Any]":
    is_shown, record = has_point(result), _optimize().OptimizeResult

    def shown(value: Floats | float) -> Floats | float | None:
        return value if is_shown else None

    def group(residual: Floats, marginals: Floats) -> object:
        return record(residual=shown(residual), marginals=shown(marginals))

    def row(i: int) -> str:
        return f"A_ub[{i}]" if i < inequalities else f"A_eq[{i - inequalities}]"

    status, message = VERDICTS[result.status]
    if status != 0:
        message = f"{message} {explanation(result, row, 'x[{}]'.format)}".rstrip()
    residuals = right_side - result.activities
    slack, con = residuals[:inequalities], residuals[inequalities:]
    x, z, (lower, upper) = result.x, result.reduced_costs, bounds
    if result.column_basis is not None:
        # What is left of a basic column's reduced cost is rounding, and no price of a bound.
        z = np.where([place == "basic" for place in result.column_basis], 0.0, z)
    answer: OptimizeResult[Any] = record(
        x=shown(x),
        fun=shown(result.objective),
        slack=shown(slack),
        con=shown(con),
        success=status == 0,
        status=status,
        message=message,
        nit=result.iterations,
        crossover_nit=result.pivots,
        ineqlin=group(slack, result.y[:inequalities]),
        eqlin=group(con, result.y[inequalities:]),
        lower=group(x - lower, np.where((z > 0) & (lower > -INFINITE), z, 0.0)),
        upper=group(upper - x, np.where((z < 0) & (upper < INFINITE), z, 0.0)),
        ipalm=result,
    )
    return answer
