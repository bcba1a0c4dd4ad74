"""Quadratic programs in the convention of qpsolvers."""

import re
import warnings
from typing import Any, Unpack

from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import Floats, MatrixLike
from ._model import minimisation
from ._options import NAMES, Options


def solve_qp(
    P: MatrixLike,
    q: ArrayLike,
    G: "MatrixLike | None" = None,
    h: ArrayLike | None = None,
    A: "MatrixLike | None" = None,
    b: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    solver: str | None = None,
    initvals: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Floats | None:
    """Minimises ½xᵀPx + qᵀx with Gx ≤ h, Ax = b and lb ≤ x ≤ ub, starting from `initvals`.

    Returns the optimal x, or None if none was found. `ipalm.solve` also gives the reason and the
    multipliers.

    Args:
        solver: The solver that the call was written for. ipalm takes its place, and ignores that
            solver's own options with a warning.

    Raises:
        ValueError: If an argument has a wrong shape or a NaN, or P is not symmetric and positive
            semidefinite. The message names the argument.
    """
    settings: dict[str, Any] = dict(options)
    if solver not in (None, "ipalm") and (foreign := sorted(settings.keys() - NAMES)):
        warnings.warn(f"ignoring {solver}'s options {', '.join(foreign)}", stacklevel=2)
        settings = {name: value for name, value in settings.items() if name in NAMES}
    cost = _arrays.finite_vector("q", q)
    columns = len(cost)
    rows, limits, _ = _arrays.stacked_rows(columns, {"G": G, "h": h}, {"A": A, "b": b})
    bounds = _arrays.lower_ends("lb", lb, columns), _arrays.upper_ends("ub", ub, columns)
    if initvals is not None:
        settings.setdefault("warm_start", _arrays.finite_vector("initvals", initvals, columns))
    hessian = _arrays.hessian("P", P, columns)
    try:
        model = minimisation(cost, rows, limits, bounds, hessian)
    except ValueError as refusal:
        # Only the test of convexity is left to fail, and it knows the matrix as Q.
        raise ValueError(re.sub(r"\bQ\b", "P", str(refusal))) from None
    result = model.solve(**settings)
    return result.x if result.status == "optimal" else None
