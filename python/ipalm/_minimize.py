"""Smooth convex objectives written in Python, under linear constraints."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _arrays, _core
from ._arrays import Floats, MatrixLike
from ._model import Model
from ._options import Options, run
from ._result import Result


def minimize(
    fun: Callable[[Floats], Any],
    x0: ArrayLike,
    jac: Callable[[Floats], ArrayLike] | Literal[True],
    hessp: Callable[[Floats, Floats], ArrayLike] | None = None,
    *,
    A: "MatrixLike | LinearOperator[Any] | None" = None,
    row_lower: ArrayLike | None = None,
    row_upper: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Result:
    """Minimises a smooth convex fun(x) with row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    The functions are called on the caller's thread, and their exceptions propagate. An objective
    without a minimum ends as `stalled`, and so do infeasible constraints if A is an operator.

    Args:
        fun: The objective. Outside its domain it should return NaN or infinity.
        x0: A point in the domain of `fun`. It need not meet the constraints.
        jac: The gradient, or True if `fun` returns the pair (value, gradient).
        hessp: The Hessian at x times a direction. Without it, differences of gradients stand in.
        A: A matrix, or a `LinearOperator` with both `matvec` and `rmatvec`.
        lower: As in `Model`, but x is free by default.

    Raises:
        ValueError: If an argument or a function's value has a wrong shape, or `fun` turns out not
            to be convex.
    """
    start = _arrays.finite_vector("x0", x0)
    columns = len(start)
    if options.get("warm_start") is None:
        options["warm_start"] = start
    if jac is True:
        fun, jac = _split(fun)
    objective = (
        _checked("fun", fun, 1),
        _checked("jac", jac, columns),
        None if hessp is None else _checked("hessp", hessp, columns),
    )
    if not isinstance(A, LinearOperator):
        model = Model(np.zeros(columns), A, row_lower, row_upper, lower, upper)
        return run(partial(_core.minimize, objective, model._inner), model.shape, options)
    rows = int(A.shape[0])
    if A.shape[1] != columns:
        raise ValueError(f"A has shape {A.shape}, but must have {columns} columns")
    solver = partial(
        _core.minimize_with_operator,
        objective,
        (_checked("A.matvec", A.matvec, rows), _checked("A.rmatvec", A.rmatvec, columns)),
        _arrays.limits(row_lower, row_upper, rows),
        _arrays.bounds(lower, upper, columns),
    )
    return run(solver, (rows, columns), options)


def _checked(name: str, function: Callable[..., object], length: int) -> Callable[..., Floats]:
    if not callable(function):
        raise ValueError(f"{name} is {function!r}, but must be callable")

    def call(*arguments: Floats) -> Floats:
        value = function(*arguments)
        # NumPy would turn None into NaN, which means "outside the domain".
        if value is None:
            raise ValueError(f"{name} returned None")
        return _arrays.vector(f"the value of {name}", value, length)

    return call


def _split(
    both: Callable[[Floats], Any],
) -> tuple[Callable[[Floats], Any], Callable[[Floats], Any]]:
    """One call serves both, as the solver asks for a gradient just after the value at that x."""
    gradient = None

    def value(x: Floats) -> Any:
        nonlocal gradient
        pair = both(x)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ValueError("with jac=True, fun must return the pair (value, gradient)")
        gradient = pair[1]
        return pair[0]

    return value, lambda _: gradient
