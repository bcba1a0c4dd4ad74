"""A linear, quadratic or separable convex program that can be solved, changed and solved again."""

from collections.abc import Iterable
from functools import partial
from os import PathLike, fsdecode
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from . import _arrays, _core
from ._arrays import Csr, Ends, Floats, MatrixLike
from ._options import Options, run
from ._result import Result
from ._terms import Terms, add_terms


class Model:
    """Minimise cᵀx + ½xᵀQx + terms + constant, with Ax and x between their lower and upper ends.

    The matrices may be dense or in any sparse format, and Q has both triangles. A limit or bound
    is a vector, or one number for all; None or a size of 1e20 or more is infinite. Note that
    x ≥ 0 by default. Names are distinct and have no blanks; they are for files and messages.

    The model keeps its own copy of the data, and its properties return read-only copies of that.

    Raises:
        ValueError: If an argument has a wrong shape or a NaN, or the objective is not convex
            (concave, with `maximize`). The message names the argument.
    """

    __slots__ = ("_inner",)

    def __init__(
        self,
        c: ArrayLike,
        A: "MatrixLike | None" = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        lower: ArrayLike | None = 0.0,
        upper: ArrayLike | None = None,
        *,
        Q: "MatrixLike | None" = None,
        terms: Terms | Iterable[Terms] = (),
        constant: float = 0.0,
        maximize: bool = False,
        name: str = "",
        row_names: Iterable[str] | None = None,
        column_names: Iterable[str] | None = None,
    ) -> None:
        ends = row_lower, row_upper, lower, upper
        if (inner := _core.plain_model(c, Q, constant, bool(maximize), A, ends)) is None:
            cost = _arrays.finite_vector("c", c)
            rows = _arrays.matrix("A", A, len(cost))
            inner = _core.Model(
                cost,
                None if Q is None else _arrays.hessian("Q", Q, len(cost)),
                _arrays.finite_number("constant", constant),
                bool(maximize),
                rows,
                _arrays.limits(row_lower, row_upper, rows.height),
                _arrays.bounds(lower, upper, len(cost)),
            )
        if name or row_names is not None or column_names is not None:
            inner.set_names(
                name, _names("row_names", row_names), _names("column_names", column_names)
            )
        add_terms(inner, terms)
        self._inner = inner

    @classmethod
    def _around(cls, inner: _core.Model) -> Self:
        model = cls.__new__(cls)
        model._inner = inner
        return model

    def solve(self, **options: Unpack[Options]) -> Result:
        """Solves the model. `warm_start=previous_result` speeds up a solve after `update`."""
        return run(
            partial(_core.solve, self._inner), self._inner.shape(), options, lambda: self._inner
        )

    def update(
        self,
        *,
        c: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ) -> None:
        """Replaces the vectors that are given. If one is refused, nothing changes."""

        def either(new: ArrayLike | None, old: Floats) -> ArrayLike:
            return old if new is None else new

        (rows, columns), inner = self.shape, self._inner
        limits, bounds = inner.limits(), inner.bounds()
        inner.update(
            _arrays.finite_vector("c", either(c, inner.cost()), columns),
            _arrays.limits(either(row_lower, limits[0]), either(row_upper, limits[1]), rows),
            _arrays.bounds(either(lower, bounds[0]), either(upper, bounds[1]), columns),
        )

    def write(self, path: str | PathLike[str]) -> None:
        """Writes the LP format if the name ends in `.lp` or `.lp.gz`, and else MPS."""
        self._inner.write(fsdecode(path))

    def write_basis(self, result: Result, path: str | PathLike[str]) -> None:
        """Writes the basis of `result` in the MPS basis format."""
        result._start_for("result", self.shape).write_basis(self._inner, fsdecode(path))

    def write_report(self, result: Result, path: str | PathLike[str]) -> None:
        """Writes a table for people: each row and column with its value, price and any range."""
        result._start_for("result", self.shape).write_report(self._inner, fsdecode(path))

    def write_conflict(self, result: Result, path: str | PathLike[str]) -> None:
        """Writes the conflicting rows of `result` as a model of their own, as `write` would."""
        result._start_for("result", self.shape).write_conflict(self._inner, fsdecode(path))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._inner.shape()

    @property
    def c(self) -> Floats:
        """The costs."""
        return _read_only(self._inner.cost())

    @property
    def A(self) -> Csr:
        """The constraint matrix."""
        return self._matrix(*self._inner.a())

    @property
    def Q(self) -> Csr:
        """The objective's Hessian, which has no entries in an LP."""
        return self._matrix(*self._inner.q())

    @property
    def terms(self) -> list[Terms]:
        """The objective's convex terms, grouped by function."""
        return [Terms(*group) for group in self._inner.terms()]

    @property
    def row_lower(self) -> Floats:
        """The lower limits of Ax."""
        return _read_only(self._inner.limits()[0])

    @property
    def row_upper(self) -> Floats:
        """The upper limits of Ax."""
        return _read_only(self._inner.limits()[1])

    @property
    def lower(self) -> Floats:
        """The lower bounds of x."""
        return _read_only(self._inner.bounds()[0])

    @property
    def upper(self) -> Floats:
        """The upper bounds of x."""
        return _read_only(self._inner.bounds()[1])

    @property
    def constant(self) -> float:
        """The objective's constant."""
        return self._inner.constant()

    @property
    def maximize(self) -> bool:
        """Whether larger is better."""
        return self._inner.maximize()

    @property
    def name(self) -> str:
        """The model's own name, which may be empty."""
        return self._inner.name()

    @property
    def row_names(self) -> list[str]:
        """The names that were given, or else R0, R1, …"""
        return self._inner.row_names()

    @property
    def column_names(self) -> list[str]:
        """The names that were given, or else C0, C1, …"""
        return self._inner.column_names()

    def _matrix(self, values: Floats, indices: NDArray[Any], starts: NDArray[Any]) -> Csr:
        shape = (len(starts) - 1, self.shape[1])
        return sparse.csr_array((_read_only(values), indices, starts), shape, dtype=np.float64)

    def __copy__(self) -> Self:
        return self._around(self._inner.copy())

    def __deepcopy__(self, memo: object) -> Self:
        return self.__copy__()

    def __reduce__(self) -> tuple[Any, ...]:
        named = {"name": self.name, "row_names": self.row_names, "column_names": self.column_names}
        objective = {
            "Q": self.Q,
            "terms": self.terms,
            "constant": self.constant,
            "maximize": self.maximize,
        }
        arrays = self.c, self.A, self.row_lower, self.row_upper, self.lower, self.upper
        return partial(Model, **objective, **named), arrays  # type: ignore[arg-type]

    def __repr__(self) -> str:
        rows, columns = self.shape
        return f"<ipalm.Model with {rows} rows and {columns} columns>"


def minimisation(
    cost: Floats,
    rows: _core.Matrix,
    limits: Ends,
    bounds: Ends,
    hessian: _core.Matrix | None = None,
    constant: float = 0.0,
) -> Model:
    """A model from parts that `_arrays` has checked. It uses up the matrices."""
    return Model._around(_core.Model(cost, hessian, constant, False, rows, limits, bounds))


def _names(argument: str, names: Iterable[str] | None) -> list[str] | None:
    listed = None if names is None else list(names)
    if isinstance(names, str) or not all(isinstance(name, str) for name in listed or ()):
        raise ValueError(f"{argument} must be a list of strings")
    return listed


def _read_only(array: Floats) -> Floats:
    """Makes `model.c[0] = 1` fail, which would otherwise change only a copy."""
    array.flags.writeable = False
    return array


def read(path: str | PathLike[str]) -> Model:
    """Reads an MPS, QPS or LP file, which may be compressed with gzip or bzip2.

    Raises:
        OSError: If the file cannot be read.
        ValueError: If it is damaged, unsupported or not convex. The message gives the line.
    """
    return Model._around(_core.read(fsdecode(path)))


def solve(
    c: ArrayLike,
    A: "MatrixLike | None" = None,
    row_lower: ArrayLike | None = None,
    row_upper: ArrayLike | None = None,
    lower: ArrayLike | None = 0.0,
    upper: ArrayLike | None = None,
    *,
    Q: "MatrixLike | None" = None,
    terms: Terms | Iterable[Terms] = (),
    constant: float = 0.0,
    maximize: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Builds a `Model` and solves it."""
    ends = row_lower, row_upper, lower, upper
    model = Model(c, A, *ends, Q=Q, terms=terms, constant=constant, maximize=maximize)
    return model.solve(**options)
