"""What the interfaces to modelling libraries share."""

import contextlib
import io
import logging
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, TextIO

from ._options import TOLERANCE
from ._result import Result

# A stalled solve with a smaller error is worth having, under the library's mark of inaccuracy.
INACCURATE_ERROR = 1e-6
# A message names at most this many members of a conflict.
NAMED = 10

Namer = Callable[[int], str]


def has_point(result: Result) -> bool:
    """Whether x is the optimum or the best point so far, and not a by-product of a proof."""
    return result.status not in ("infeasible", "unbounded")


def is_feasible(result: Result, options: Mapping[str, Any]) -> bool:
    """Whether x meets the rows and bounds to the tolerance that the solve was given."""
    tolerance = options.get("tol", options.get("tolerance", TOLERANCE))
    meets_rows: bool = result.primal_residual <= tolerance
    return result.status == "optimal" or (has_point(result) and meets_rows)


def is_nearly_optimal(result: Result) -> bool:
    """Whether the solve stalled just short of its tolerance."""
    errors = (result.primal_residual, result.dual_residual, result.gap)
    return result.status == "stalled" and all(error <= INACCURATE_ERROR for error in errors)


def explanation(result: Result, row: Namer, column: Namer) -> str:
    """A sentence on what stalled the solve or what conflicts, or else nothing.

    `row` and `column` give the library's name for an index of a model that was made from arrays.
    """
    if result.status == "unattained":
        return "The objective sinks towards this value along a ray, so there is no optimum."
    if result.obstacle is not None:

        def renamed(found: re.Match[str]) -> str:
            return (row if found[1] == "row R" else column)(int(found[2]))

        words = re.sub(r"(row R|column C)(\d+)$", renamed, result.obstacle)
        return f"{words[0].upper()}{words[1:]}."
    parts: list[tuple[str, Namer, list[int] | None]] = [
        ("", row, result.conflict_rows),
        ("the lower bound of ", column, result.conflict_lower_bounds),
        ("the upper bound of ", column, result.conflict_upper_bounds),
    ]
    members = [(kind, name, k) for kind, name, indices in parts for k in indices or ()]
    named = ", ".join(kind + name(k) for kind, name, k in members[:NAMED])
    rest = f" and {len(members) - NAMED} more" if len(members) > NAMED else ""
    return named and f"These conflict: {named}{rest}."


def log_explanation(result: Result, row: Namer, column: Namer) -> None:
    """Tells what a library's status cannot. A conflict is an answer, and so is no warning."""
    if sentence := explanation(result, row, column):
        level = logging.WARNING if result.status in ("stalled", "unattained") else logging.INFO
        logging.getLogger("ipalm").log(level, "The solve ended as %s. %s", result.status, sentence)


def integer_refusal(name: str, remedy: str) -> str:
    """The message for an integer variable. `remedy` is how the library asks for the relaxation."""
    return (
        f"the variable {name} is integer, but ipalm solves only continuous models; "
        f"{remedy} solves the relaxation"
    )


class _Tee(io.StringIO):
    def __init__(self, streams: Sequence[TextIO]) -> None:
        super().__init__()
        self._streams = streams

    def write(self, text: str) -> int:
        for stream in self._streams:
            stream.write(text)
            stream.flush()
        return len(text)


def solve_with_log(
    solve: Callable[..., Result], options: Mapping[str, Any], path: str | PathLike[str] | None
) -> Result:
    """The file at `path` gets what a verbose solve prints, whether or not this one is verbose."""
    if path is None:
        return solve(**options)
    with open(path, "w", encoding="utf-8") as file:
        streams = [file, sys.stdout] if options.get("verbose") else [file]
        with contextlib.redirect_stdout(_Tee(streams)):
            return solve(**{**options, "verbose": True})
