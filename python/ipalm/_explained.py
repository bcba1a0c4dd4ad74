"""Ranges and conflicts by a modelling library's own variables and constraints."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from ._arrays import Floats
from ._result import Result


@dataclass(frozen=True)
class Conflict:
    """Constraints and bounds of a modelling library's model that no point meets together."""

    constraints: list[Any]
    lower_bounds: list[Any]
    """The variables whose lower bounds take part."""
    upper_bounds: list[Any]
    """Those whose upper bounds do."""
    is_minimal: bool
    """Whether each constraint was shown to be needed."""


@dataclass(frozen=True)
class Ranges:
    """The (low, high) within which each number of such a model keeps its basis optimal."""

    costs: Mapping[Any, Any]
    """By variable."""
    limits: Mapping[Any, Any]
    """By constraint, for the side that it is at, or else the nearest."""


class ByIdentity(Mapping[Any, tuple[float, float]]):
    """Ranges by components, on which `==` makes a constraint and so cannot serve a dict."""

    def __init__(self, components: Sequence[Any], ends: Floats) -> None:
        pairs = zip(components, ends[: len(components)].tolist(), strict=True)
        self._items = {id(component): (component, tuple(pair)) for component, pair in pairs}

    def __getitem__(self, component: Any) -> tuple[float, float]:
        if id(component) not in self._items:
            raise KeyError(f"{component} took no part in the solve")
        low, high = self._items[id(component)][1]
        return low, high

    def __iter__(self) -> Iterator[Any]:
        return (component for component, _ in self._items.values())

    def __len__(self) -> int:
        return len(self._items)


@dataclass
class Solved:
    """A solve, with the component of each row and column, and the means to ask it for more."""

    result: Result
    solve: Callable[..., Result]
    options: Mapping[str, Any]
    rows: Any
    columns: Any

    def conflict(self) -> Conflict:
        if self.result.status != "infeasible":
            raise ValueError(f"there is no conflict, as the solve ended as {self.result.status}")
        result = self.result if self.result.conflict_is_minimal else self._again(conflict=True)
        if result.conflict_rows is None:
            raise ValueError(f"the search for a conflict ended as {result.status}")
        return Conflict(
            _picked(self.rows, result.conflict_rows),
            _picked(self.columns, result.conflict_lower_bounds or ()),
            _picked(self.columns, result.conflict_upper_bounds or ()),
            bool(result.conflict_is_minimal),
        )

    def ranges(self) -> tuple[Floats, Floats]:
        """Those of the columns' costs and of the rows' limits."""
        result = self.result
        if result.status == "optimal" and result.cost_ranges is None:
            result = self._again(ranging=True, vertex=True, warm_start=result)
        if result.cost_ranges is None or result.limit_ranges is None:
            raise ValueError(f"only an LP's optimal vertex has ranges; it ended as {result.status}")
        return result.cost_ranges, result.limit_ranges

    def _again(self, **more: Any) -> Result:
        kept = {"tol", "tolerance", "threads", "time_limit"} & self.options.keys()
        self.result = self.solve(**{name: self.options[name] for name in kept}, **more)
        return self.result


# The last solve of each model.
SOLVES: WeakKeyDictionary[Any, Solved] = WeakKeyDictionary()


def last_solve(model: Any) -> Solved:
    if model not in SOLVES:
        raise ValueError("ipalm has not solved this model")
    return SOLVES[model]


def _picked(components: Any, indices: Iterable[int]) -> list[Any]:
    """Rows and columns that stand in for the arguments of convex terms have no component."""
    return [components[k] for k in indices if k < len(components)]
