"""The keyword options that every kind of solve takes."""

import math
from collections.abc import Callable, Mapping
from os import PathLike, fsdecode
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from . import _core
from ._arrays import finite_vector, spread
from ._result import Progress, Result

# The default of `tol`.
TOLERANCE = 1e-8
# A verbose solve prints a row at most this often, which keeps a long log readable.
ROW_SECONDS = 1.0


class Options(TypedDict, total=False):
    """The keyword options of a solve."""

    method: Literal[
        "auto", "explicit", "block", "semi-implicit", "implicit", "affine-scaling", "newton-krylov"
    ]
    """Default: `auto`."""
    matrix_free: bool
    """Keep memory linear in the nonzeros, by a limit on any factor. Default: False."""
    blocks: int
    """How many blocks of columns a step sweeps in turn. Default: 1."""
    tol: float
    """The relative error at or below which a point is optimal. Default: 1e-8."""
    gap_tol: float | None
    """The same for the gap alone, so that rows can be met more exactly. Default: `tol`."""
    tolerance: float
    """Another name for `tol`."""
    gap_tolerance: float | None
    """Another name for `gap_tol`."""
    time_limit: float | None
    """Seconds after which the best point so far is returned."""
    max_iter: int | None
    """Iterations after which the best point so far is returned."""
    max_iterations: int | None
    """Another name for `max_iter`."""
    threads: int | None
    """The most threads to use. The result does not depend on it. Default: one a core."""
    presolve: bool
    """Reduce the model before solving it. Default: True."""
    vertex: bool | None
    """Finish an LP at a vertex, and a QP on its active set. Default: where that is cheap."""
    ranging: bool
    """Find the ranges of an LP's costs and limits, and a vertex for that. Default: False."""
    conflict: bool | None
    """Find a minimal conflict if the model is infeasible. Default: if the model is small."""
    repair: bool
    """If infeasible, change limits and bounds as little as possible, and solve. Default: False."""
    row_weights: ArrayLike | None
    """Under `repair`, the weight of a change in each row's limits; inf holds them. Default: 1."""
    bound_weights: ArrayLike | None
    """The same for each column's bounds."""
    warm_start: Result | ArrayLike | PathLike[str] | None
    """A result of the same shape, a value for each column, or a solution, JSON or basis file."""
    log: str | PathLike[str] | None
    """Write the iteration log to this CSV file."""
    callback: Callable[[Progress], object] | None
    """Sees each row of the log. It ends the solve as `interrupted` by returning a true value."""
    verbose: bool
    """Print the progress and the verdict. Default: False."""


NAMES = Options.__annotations__.keys()
# Those that the library takes as they are.
SETTINGS = frozenset(_core.option_names())


def require_known(options: Mapping[str, object]) -> None:
    if unknown := options.keys() - NAMES:
        raise TypeError(f"{min(unknown)} is not an option; the options are {', '.join(NAMES)}")


def run(
    solver: Callable[["_core._Controls"], dict[str, Any]],
    shape: tuple[int, int],
    options: Options,
    model: Callable[[], _core.Model] | None = None,
) -> Result:
    """Calls one of the extension's solvers, for a `model` of the given shape."""
    settings: dict[str, Any] = dict(options)
    if settings.keys() <= SETTINGS:
        return Result._of(solver((settings, None, None, None, None, None)))
    require_known(settings)
    start = _start(settings.pop("warm_start", None), shape, model)
    verbose, log = settings.pop("verbose", False), settings.pop("log", None)
    observer = _observer(settings.pop("callback", None), verbose)
    rows, columns = (
        None if (weights := settings.pop(name, None)) is None else spread(name, weights, length)
        for name, length in zip(("row_weights", "bound_weights"), shape, strict=True)
    )
    path = None if log is None else fsdecode(log)
    result = Result._of(solver((settings, start, observer, path, rows, columns)))
    if verbose:
        print(f"{_row(result.iterations, result)}  {result.status}", flush=True)
    return result


def _start(
    given: object, shape: tuple[int, int], model: Callable[[], _core.Model] | None
) -> _core.WarmStart | None:
    if given is None:
        return None
    if model is not None and isinstance(given, (str, PathLike)):
        return _core.WarmStart.read(model(), fsdecode(given))
    if not isinstance(given, Result):
        return _core.WarmStart(finite_vector("warm_start", given, shape[1]), None)
    return given._start_for("warm_start", shape)


def _observer(
    callback: Callable[[Progress], object] | None, verbose: bool
) -> Callable[[dict[str, Any]], bool] | None:
    if callback is not None and not callable(callback):
        raise ValueError(f"callback is {callback!r}, but must be callable")
    if callback is None and not verbose:
        return None
    printed_at = -math.inf

    def observe(fields: dict[str, Any]) -> bool:
        nonlocal printed_at
        progress = Progress._of(fields)
        if verbose and progress.seconds >= printed_at + ROW_SECONDS:
            if printed_at == -math.inf:
                print(" iteration   seconds         objective   primal     dual      gap")
            print(_row(progress.iteration, progress), flush=True)
            printed_at = progress.seconds
        return callback is not None and bool(callback(progress))

    return observe


def _row(iteration: int, at: Progress | Result) -> str:
    errors = f"{at.primal_residual:9.1e}{at.dual_residual:9.1e}{at.gap:9.1e}"
    return f"{iteration:10}{at.seconds:10.2f}{at.objective:18.9e}{errors}"
