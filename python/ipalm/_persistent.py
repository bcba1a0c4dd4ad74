"""A solver that keeps its model between solves."""

from functools import partial
from typing import Any, Unpack

from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Floats, Indices, MatrixLike, lower_ends, spread, upper_ends
from ._model import Model
from ._options import Options, require_known, run
from ._result import Result


class PersistentSolver:
    """A model that is edited and solved again, each time from where the last solve ended.

    >>> solver = PersistentSolver(Model([3, 2], [[1, 1], [1, 3]], None, [4, 6], maximize=True))
    >>> solver.solve().objective
    12.0
    >>> solver.add_rows([1, 0], upper=3)
    >>> solver.solve().objective
    11.0

    It works on its own copy of `model`, and the `options` hold for every solve, except that a
    `warm_start` serves only the first. New rows and columns go to the end; after a deletion the
    others keep their order and close up. Indices are distinct, in any order. One number may stand
    for a whole vector, and None for limits or bounds that are missing.

    Raises:
        ValueError: If an edit is refused. The message names the cause, and the model is unchanged.
    """

    __slots__ = ("_inner", "_options")

    def __init__(self, model: Model, **options: Unpack[Options]) -> None:
        require_known(options)
        self._inner, self._options = _core.PersistentSolver(_inner(model)), options

    def solve(self, **options: Unpack[Options]) -> Result:
        """Solves the model as it now stands. These `options` hold for this solve alone."""
        inner = self._inner
        result = run(inner.solve, inner.shape(), self._options | options, inner.model)
        self._options.pop("warm_start", None)
        return result

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._inner.shape()

    @property
    def model(self) -> Model:
        """A copy of the model with all edits so far."""
        return Model._around(self._inner.model())

    def set_model(self, model: Model) -> None:
        """Turns to another version of the model, whose rows and columns are matched by index."""
        self._inner.set_model(_inner(model))

    def add_rows(
        self, matrix: MatrixLike, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """Adds the rows of `matrix`, with these limits. A vector is one row."""
        rows = _arrays.matrix("matrix", matrix, self._inner.shape()[1])
        self._inner.add_rows(rows, *_ends(lower, upper, rows.height))

    def add_columns(
        self,
        matrix: MatrixLike,
        costs: ArrayLike,
        lower: ArrayLike | None = 0.0,
        upper: ArrayLike | None = None,
    ) -> None:
        """Adds the columns of `matrix`, which have no entries in Q. A vector is one column."""
        columns = _arrays.transposed("matrix", matrix, self._inner.shape()[0])
        count = columns.height
        self._inner.add_columns(columns, spread("costs", costs, count), *_ends(lower, upper, count))

    def delete_rows(self, indices: ArrayLike) -> None:
        """Deletes rows."""
        self._inner.delete_rows(_arrays.indices("indices", indices))

    def delete_columns(self, indices: ArrayLike) -> None:
        """Deletes columns, with their part of Q."""
        self._inner.delete_columns(_arrays.indices("indices", indices))

    def set_costs(self, indices: ArrayLike, costs: ArrayLike) -> None:
        """Changes the costs of columns."""
        places = _arrays.indices("indices", indices)
        self._inner.set_costs(places, spread("costs", costs, len(places)))

    def set_bounds(
        self, indices: ArrayLike, lower: ArrayLike | None, upper: ArrayLike | None
    ) -> None:
        """Changes both bounds of columns."""
        places = _arrays.indices("indices", indices)
        self._inner.set_bounds(places, *_ends(lower, upper, len(places)))

    def set_limits(
        self, indices: ArrayLike, lower: ArrayLike | None, upper: ArrayLike | None
    ) -> None:
        """Changes both limits of rows."""
        places = _arrays.indices("indices", indices)
        self._inner.set_limits(places, *_ends(lower, upper, len(places)))

    def set_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Sets `A[rows[k], columns[k]]` to `values[k]`. A zero removes an entry."""
        self._inner.set_entries(*_entries(rows, columns, values))

    def set_quadratic_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """The same for Q, where each entry sets its mirror image too. Q must stay convex."""
        self._inner.set_quadratic_entries(*_entries(rows, columns, values))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the model and the options, and starts cold."""
        return partial(PersistentSolver, **self._options), (self.model,)

    def __repr__(self) -> str:
        rows, columns = self.shape
        return f"<ipalm.PersistentSolver with {rows} rows and {columns} columns>"


def _inner(model: object) -> _core.Model:
    if not isinstance(model, Model):
        raise TypeError(f"model is a {type(model).__name__}, but must be an ipalm.Model")
    return model._inner


def _ends(lower: object, upper: object, length: int) -> _arrays.Ends:
    return lower_ends("lower", lower, length), upper_ends("upper", upper, length)


def _entries(rows: object, columns: object, values: object) -> tuple[Indices, Indices, Floats]:
    i, j = _arrays.indices("rows", rows), _arrays.indices("columns", columns)
    return i, j, spread("values", values, len(i))
