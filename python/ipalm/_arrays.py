"""From whatever the caller has to the arrays that the solver takes.

Every refusal is a `ValueError` that names the argument. The caller's data are never changed.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

Floats: TypeAlias = NDArray[np.float64]
Ends: TypeAlias = tuple[Floats, Floats]
Csr: TypeAlias = "sparse.csr_array[np.float64, tuple[int, int]]"
MatrixLike: TypeAlias = "ArrayLike | sparse.sparray[Any, Any] | sparse.spmatrix[Any]"

# The solver takes a limit or bound of this size as infinite.
INFINITE = 1e20
# Mirrored entries of Q may differ by this share of their diagonal entries' geometric mean, which
# covers rounding in a single-precision product such as MᵀDM.
ASYMMETRY = 1e-6


def floats(name: str, value: Any) -> Floats:
    """A contiguous array of any shape, which may share the caller's memory."""
    try:
        array = np.asarray(value.toarray() if _is_sparse(value) else value)
        _require_real(array.dtype)
        return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as cause:
        raise ValueError(f"{name} must be an array of real numbers: {cause}") from None


def _is_sparse(value: object) -> bool:
    return sparse.issparse(value)


def _require_real(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biufO":
        raise TypeError(f"its type is {dtype}")


def vector(name: str, value: object, length: int | None = None) -> Floats:
    """A vector, which may also be given as a row or a column."""
    array = floats(name, value)
    is_vector = sum(extent != 1 for extent in array.shape) <= 1
    if not is_vector or length not in (None, array.size):
        wanted = "a vector" if length is None else f"a vector of length {length}"
        raise ValueError(f"{name} has shape {array.shape}, but must be {wanted}")
    return array.reshape(-1)


def finite_vector(name: str, value: object, length: int | None = None) -> Floats:
    array = vector(name, value, length)
    _require(name, array, np.isfinite(array), "finite")
    return array


def lower_ends(name: str, value: object, length: int) -> Floats:
    """Lower limits or bounds. One number serves all, and None is −∞."""
    array = _spread(name, -np.inf if value is None else value, length)
    _require(name, array, array < INFINITE, f"a number below {INFINITE:g}")
    return array


def upper_ends(name: str, value: object, length: int) -> Floats:
    """Upper limits or bounds. One number serves all, and None is ∞."""
    array = _spread(name, np.inf if value is None else value, length)
    _require(name, array, array > -INFINITE, f"a number above {-INFINITE:g}")
    return array


def limits(row_lower: object, row_upper: object, rows: int) -> Ends:
    return lower_ends("row_lower", row_lower, rows), upper_ends("row_upper", row_upper, rows)


def bounds(lower: object, upper: object, columns: int) -> Ends:
    return lower_ends("lower", lower, columns), upper_ends("upper", upper, columns)


def _spread(name: str, value: object, length: int) -> Floats:
    array = floats(name, value)
    return np.full(length, array) if array.ndim == 0 else vector(name, array, length)


def _require(name: str, array: Floats, holds: NDArray[np.bool_], wanted: str) -> None:
    if not holds.all():
        k = holds.argmin()
        raise ValueError(f"{name}[{k}] is {array[k]}, but must be {wanted}")


def matrix(name: str, value: Any, columns: int) -> Csr:
    """A finite matrix. A vector is one row, and None or an empty list is none."""
    if isinstance(value, LinearOperator):
        raise ValueError(f"{name} is a LinearOperator, which only ipalm.minimize takes")
    if not _is_sparse(value):
        value = floats(name, [] if value is None else value)
    elif value.dtype.kind == "c":
        raise ValueError(f"{name} must be a matrix of real numbers: its type is {value.dtype}")
    if value.shape == (0,):
        return sparse.csr_array((0, columns), dtype=np.float64)
    if value.ndim > 2 or (value.shape or (1,))[-1] != columns:
        raise ValueError(f"{name} has shape {value.shape}, but must have {columns} columns")
    if value.ndim < 2:
        value = floats(name, value).reshape(1, columns)
    rows: Csr = sparse.csr_array(value, dtype=np.float64)
    is_finite = np.isfinite(rows.data)
    if not is_finite.all():
        k = is_finite.argmin()
        i = np.searchsorted(rows.indptr, k, side="right") - 1
        raise ValueError(f"{name}[{i}, {rows.indices[k]}] is {rows.data[k]}, but must be finite")
    return rows


def hessian(name: str, value: object, columns: int) -> Csr:
    """A symmetric matrix. One triangle alone is refused, as it could mean two things."""
    q = matrix(name, value, columns)
    if q.shape[0] != columns:
        raise ValueError(f"{name} has shape {q.shape}, but must have shape {(columns, columns)}")
    skew = sparse.coo_array(q - q.T)
    scale = np.sqrt(np.abs(q.diagonal()))
    is_skew = np.abs(skew.data) > ASYMMETRY * scale[skew.row] * scale[skew.col]
    if is_skew.any():
        i, j = skew.row[is_skew.argmax()], skew.col[is_skew.argmax()]
        raise ValueError(
            f"{name}[{i}, {j}] differs from {name}[{j}, {i}], "
            f"but {name} must be symmetric, with both triangles"
        )
    return sparse.csr_array(0.5 * q + 0.5 * q.T) if skew.nnz else q


def stacked_rows(
    columns: int, inequalities: dict[str, object], equations: dict[str, object]
) -> tuple[Csr, Ends, int]:
    """Joins Gx ≤ h and Ax = b, each a matrix and a right-hand side under their arguments' names.

    Returns the matrix, its limits and the number of inequalities, which come first.
    """
    g, h_name, h = _system(columns, inequalities)
    a, b_name, b = _system(columns, equations)
    lower = np.concatenate([np.full(len(h), -np.inf), lower_ends(b_name, b, len(b))])
    upper = np.concatenate([upper_ends(h_name, h, len(h)), upper_ends(b_name, b, len(b))])
    return sparse.csr_array(sparse.vstack([g, a], format="csr")), (lower, upper), len(h)


def _system(columns: int, arguments: dict[str, object]) -> tuple[Csr, str, Floats]:
    (left_name, left), (right_name, right) = arguments.items()
    rows = matrix(left_name, left, columns)
    side = vector(right_name, [] if right is None else right)
    if len(side) != rows.shape[0]:
        raise ValueError(
            f"{right_name} has {len(side)} entries, but {left_name} has {rows.shape[0]} rows"
        )
    return rows, right_name, side


def csr_parts(rows: Csr) -> tuple[Floats, NDArray[np.uint32], NDArray[np.uintp]]:
    values = np.require(rows.data, np.float64, ["C", "A"])
    return values, rows.indices.astype(np.uint32), rows.indptr.astype(np.uintp)
