"""The keyword options that every kind of solve takes."""

import math
from collections.abc import Callable
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from . import _core
from ._arrays import finite_vector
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
    time_limit: float | None
    """Seconds after which the best point so far is returned."""
    max_iter: int | None
    """Iterations after which the best point so far is returned."""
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
    warm_start: Result | ArrayLike | None
    """The result of a model of the same shape, with any basis, or a value for each column."""
    callback: Callable[[Progress], object] | None
    """Sees each row of the log. It ends the solve as `interrupted` by returning a true value."""
    verbose: bool
    """Print the progress and the verdict. Default: False."""


NAMES = Options.__annotations__.keys()


def run(
    solver: Callable[["_core._Controls"], dict[str, Any]], shape: tuple[int, int], options: Options
) -> Result:
    """Calls one of the extension's solvers, for a model of the given shape."""
    if not options:
        return Result._of(solver(({}, None, None)))
    settings: dict[str, Any] = dict(options)
    if unknown := settings.keys() - NAMES:
        raise TypeError(f"{min(unknown)} is not an option; the options are {', '.join(NAMES)}")
    start = _start(settings.pop("warm_start", None), shape)
    verbose = settings.pop("verbose", False)
    observer = _observer(settings.pop("callback", None), verbose)
    result = Result._of(solver((settings, start, observer)))
    if verbose:
        print(f"{_row(result.iterations, result)}  {result.status}", flush=True)
    return result


def _start(given: object, shape: tuple[int, int]) -> _core.WarmStart | None:
    if given is None:
        return None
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
