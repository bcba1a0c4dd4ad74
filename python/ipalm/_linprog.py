"""Linear programs with the arguments and the result of SciPy's `linprog`."""

import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import Ends, Floats, MatrixLike
from ._model import Model
from ._options import Options
from ._result import Progress, Result

# Importing scipy.optimize is slow, so it waits until it is needed.
if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

SCIPY_METHODS = {"highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex"}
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
            is a missing end.
        method: One of ipalm's methods. SciPy's names all mean `auto`.
        callback: As in `Options`: it gets a `Progress`, which has no x.
        options: Any of `Options`, and SciPy's `maxiter`, `disp` and three tolerances, of which
            the least counts. Others are ignored with a warning.
        x0: A point to start from, or the result of an earlier call.
        integrality: Must be None or zero: there are no integer variables.

    Returns:
        SciPy's fields, marginals included, and the full `Result` as `ipalm`. After a limit the
        fields describe the best point found, which need not be feasible.

    Raises:
        ValueError: If an argument has a wrong shape or a NaN. The message names the argument.
    """
    from scipy.optimize import OptimizeResult

    if integrality is not None and np.any(integrality):
        raise ValueError("integrality must be zero: ipalm has no integer variables")
    cost = _arrays.finite_vector("c", c)
    rows, limits, inequalities = _arrays.stacked_rows(
        len(cost), {"A_ub": A_ub, "b_ub": b_ub}, {"A_eq": A_eq, "b_eq": b_eq}
    )
    ends = _bounds(bounds, len(cost))
    chosen = {"method": "auto" if str(method).lower() in SCIPY_METHODS else method}
    settings: dict[str, Any] = {**chosen, "callback": callback, **_translated(options or {})}
    if isinstance(x0, OptimizeResult) and "ipalm" in x0:
        settings["warm_start"] = x0.ipalm
    elif x0 is not None:
        settings["warm_start"] = _arrays.finite_vector("x0", x0, len(cost))
    result = Model(cost, rows, *limits, *ends).solve(**settings)
    return _presented(result, limits[1], inequalities, ends)


def _bounds(bounds: Any, columns: int) -> Ends:
    from scipy.optimize import Bounds

    if isinstance(bounds, Bounds):
        bounds = np.column_stack([bounds.lb, bounds.ub])
    pairs = np.atleast_1d(bounds) if isinstance(bounds, np.ndarray) else np.array(bounds, object)
    if bounds is None or pairs.size == 0:
        pairs = np.array([0, np.inf])
    if pairs.shape in ((2,), (1, 2), (2, 1)):
        pairs = np.broadcast_to(pairs.reshape(2), (columns, 2))
    if pairs.shape != (columns, 2):
        raise ValueError(f"bounds has shape {pairs.shape}, but must be 1 or {columns} pairs")
    if pairs.dtype == object:
        pairs = np.where(np.equal(pairs, cast(Any, None)), [-np.inf, np.inf], pairs)
    return (
        _arrays.lower_ends("the lower end of bounds", pairs[:, 0], columns),
        _arrays.upper_ends("the upper end of bounds", pairs[:, 1], columns),
    )


def _translated(options: Mapping[str, Any]) -> dict[str, Any]:
    from scipy.optimize import OptimizeWarning

    named = {SCIPY_OPTIONS.get(name, name): v for name, v in options.items() if v is not None}
    if tolerances := [named.pop(name) for name in ("tol", *SCIPY_TOLERANCES) if name in named]:
        named["tol"] = min(tolerances)
    if unknown := sorted(named.keys() - Options.__annotations__.keys()):
        warnings.warn(f"ignoring the options {', '.join(unknown)}", OptimizeWarning, stacklevel=3)
    return {name: value for name, value in named.items() if name not in unknown}


def _presented(
    result: Result, right_side: Floats, inequalities: int, bounds: Ends
) -> "OptimizeResult[Any]":
    has_point = result.status not in ("infeasible", "unbounded")

    def shown(value: Floats | float) -> Floats | float | None:
        return value if has_point else None

    def group(residual: Floats, marginals: Floats) -> "OptimizeResult[Any]":
        return _record(residual=shown(residual), marginals=shown(marginals))

    status, message = VERDICTS[result.status]
    slack, con = np.split(right_side - result.activities, [inequalities])
    x, z, (lower, upper) = result.x, result.reduced_costs, bounds
    return _record(
        x=shown(x),
        fun=shown(result.objective),
        slack=shown(slack),
        con=shown(con),
        success=status == 0,
        status=status,
        message=message,
        nit=result.iterations,
        crossover_nit=0,
        ineqlin=group(slack, result.y[:inequalities]),
        eqlin=group(con, result.y[inequalities:]),
        lower=group(x - lower, np.where((z > 0) & (lower > -_arrays.INFINITE), z, 0.0)),
        upper=group(upper - x, np.where((z < 0) & (upper < _arrays.INFINITE), z, 0.0)),
        ipalm=result,
    )


def _record(**fields: object) -> "OptimizeResult[Any]":
    from scipy.optimize import OptimizeResult

    return OptimizeResult(**fields)
