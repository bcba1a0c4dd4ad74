"""From whatever the caller has to the arrays that the solver takes.

Every refusal is a `ValueError` that names the argument. The caller's data are never changed.
A small solve takes as long as a few dozen calls of NumPy, so the usual paths here make very few.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ._core import Matrix, first_outside

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32] | NDArray[np.int64]
Ends: TypeAlias = tuple[Floats, Floats]
Csr: TypeAlias = "sparse.csr_array[np.float64, tuple[int, int]]"
MatrixLike: TypeAlias = "ArrayLike | sparse.sparray[Any, Any] | sparse.spmatrix[Any]"

# The solver takes a limit or bound of this size as infinite.
INFINITE = 1e20
_FLOAT = np.dtype(np.float64)
_INTEGERS = (np.dtype(np.int32), np.dtype(np.int64))


def floats(name: str, value: Any) -> Floats:
    """A contiguous array of any shape, which may share the caller's memory."""
    try:
        if type(value) is not np.ndarray:
            value = np.asarray(value.toarray() if _is_sparse(value) else value)
        if value.dtype is not _FLOAT:
            _require_real(value.dtype)
            value = value.astype(_FLOAT, order="C", copy=False)
        return _contiguous(value)
    except (TypeError, ValueError, OverflowError) as cause:
        raise ValueError(f"{name} must be an array of real numbers: {cause}") from None


def _contiguous(array: NDArray[Any]) -> NDArray[Any]:
    flags = array.flags
    return array if flags.c_contiguous and flags.aligned else array.copy()


def _is_sparse(value: object) -> bool:
    return isinstance(value, (sparse.sparray, sparse.spmatrix))


def _require_real(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biufO":
        raise TypeError(f"its type is {dtype}")


def vector(name: str, value: object, length: int | None = None) -> Floats:
    """A vector, which may also be given as a row or a column."""
    array = floats(name, value)
    if array.ndim == 1 and length in (None, len(array)):
        return array
    is_vector = sum(extent != 1 for extent in array.shape) <= 1
    if not is_vector or length not in (None, array.size):
        wanted = "a vector" if length is None else f"a vector of length {length}"
        raise ValueError(f"{name} has shape {array.shape}, but must be {wanted}")
    return array.reshape(-1)


def finite_vector(name: str, value: object, length: int | None = None) -> Floats:
    return _between(name, vector(name, value, length), -np.inf, np.inf, "finite")


def finite_number(name: str, value: object) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return value
    return float(finite_vector(name, value, 1)[0])


def indices(name: str, value: Any) -> Indices:
    """A vector of whole numbers, for which one may stand."""
    try:
        array = np.asarray(value)
    except ValueError as cause:
        raise ValueError(f"{name} must be a vector of whole numbers: {cause}") from None
    if array.ndim > 1 or (array.dtype.kind not in "iu" and array.size):
        raise ValueError(
            f"{name} has shape {array.shape} and type {array.dtype}, "
            "but must be a vector of whole numbers"
        )
    return _contiguous(
        array.reshape(-1) if array.dtype in _INTEGERS else array.astype("i8").ravel()
    )


def lower_ends(name: str, value: object, length: int) -> Floats:
    """Lower limits or bounds. One number serves all, and None is −∞."""
    if value is None:
        return _full(length, -np.inf)
    return _between(name, spread(name, value, length), None, INFINITE, "a number below 1e+20")


def upper_ends(name: str, value: object, length: int) -> Floats:
    """Upper limits or bounds. One number serves all, and None is ∞."""
    if value is None:
        return _full(length, np.inf)
    return _between(name, spread(name, value, length), -INFINITE, None, "a number above -1e+20")


def limits(row_lower: object, row_upper: object, rows: int) -> Ends:
    return lower_ends("row_lower", row_lower, rows), upper_ends("row_upper", row_upper, rows)


def bounds(lower: object, upper: object, columns: int) -> Ends:
    return lower_ends("lower", lower, columns), upper_ends("upper", upper, columns)


def spread(name: str, value: object, length: int) -> Floats:
    """A vector, for which one number may stand."""
    if isinstance(value, float):
        return _full(length, value)
    array = floats(name, value)
    return _full(length, float(array)) if array.ndim == 0 else vector(name, array, length)


def _full(length: int, value: float) -> Floats:
    """`np.full`, in a third of its time."""
    array = np.empty(length)
    array.fill(value)
    return array


def _between(
    name: str, array: Floats, low: float | None, high: float | None, wanted: str
) -> Floats:
    if (k := first_outside(array, low, high)) is not None:
        raise ValueError(f"{name}[{k}] is {array[k]}, but must be {wanted}")
    return array


def matrix(name: str, value: Any, columns: int) -> Matrix:
    """A copy of a finite matrix. A vector is one row, and None or an empty list is none."""
    if isinstance(value, LinearOperator):
        raise ValueError(f"{name} is a LinearOperator, which only ipalm.minimize takes")
    if not _is_sparse(value) or value.ndim < 2:
        value = np.empty(0) if value is None else floats(name, value)
    shape = (0, columns) if value.shape == (0,) else (1, 1, *value.shape)[-2:]
    if value.ndim > 2 or shape[1] != columns:
        raise ValueError(f"{name} has shape {value.shape}, but must have {columns} columns")
    is_dense = isinstance(value, np.ndarray)
    rows = Matrix.dense(value.ravel(), *shape) if is_dense else _compressed(name, value)
    if fault := rows.first_not_finite():
        raise ValueError(f"{name}[{fault[0]}, {fault[1]}] is {fault[2]}, but must be finite")
    return rows


def transposed(name: str, value: Any, rows: int) -> Matrix:
    """The columns of a finite matrix, as rows. A vector is one column."""
    if not _is_sparse(value) or value.ndim < 2:
        value = floats(name, value)
        value = value.reshape(-1, 1) if value.ndim < 2 else value
    if value.ndim > 2 or value.shape[0] != rows:
        raise ValueError(f"{name} has shape {value.shape}, but must have {rows} rows")
    return matrix(name, value, value.shape[1]).transposed()


def _compressed(name: str, value: Any) -> Matrix:
    if value.format not in ("csr", "csc"):
        value = value.tocsr()
    parts = floats(name, value.data), _contiguous(value.indices), _contiguous(value.indptr)
    rows, columns = value.shape
    try:
        if value.format == "csr":
            return Matrix.compressed(*parts, rows, columns)
        return Matrix.compressed(*parts, columns, rows).transposed()
    except (TypeError, ValueError) as cause:
        raise ValueError(f"{name} is a damaged sparse matrix: {cause}") from None


def hessian(name: str, value: object, columns: int) -> Matrix:
    """A symmetric matrix. One triangle alone is refused, as it could mean two things."""
    q = matrix(name, value, columns)
    if (shape := (q.height, columns)) != (columns, columns):
        raise ValueError(f"{name} has shape {shape}, but must have shape {(columns, columns)}")
    if fault := q.symmetrise():
        i, j = fault
        raise ValueError(
            f"{name}[{i}, {j}] differs from {name}[{j}, {i}], "
            f"but {name} must be symmetric, with both triangles"
        )
    return q


def stacked_rows(
    columns: int, inequalities: dict[str, object], equations: dict[str, object]
) -> tuple[Matrix, Ends, int]:
    """Joins Gx ≤ h and Ax = b, each a matrix and a right-hand side under their arguments' names.

    Returns the matrix, its limits and the number of inequalities, which come first.
    """
    rows, h_name, h = _system(columns, inequalities)
    a, b_name, b = _system(columns, equations)
    rows.append(a)
    lower = np.concatenate([_full(len(h), -np.inf), lower_ends(b_name, b, len(b))])
    upper = np.concatenate([upper_ends(h_name, h, len(h)), upper_ends(b_name, b, len(b))])
    return rows, (lower, upper), len(h)


def _system(columns: int, arguments: dict[str, object]) -> tuple[Matrix, str, Floats]:
    (left_name, left), (right_name, right) = arguments.items()
    rows = matrix(left_name, left, columns)
    side = np.empty(0) if right is None else vector(right_name, right)
    if len(side) != rows.height:
        raise ValueError(
            f"{right_name} has {len(side)} entries, but {left_name} has {rows.height} rows"
        )
    return rows, right_name, side
