"""What the interfaces to modelling libraries share."""

from collections.abc import Mapping
from typing import Any

from ._options import TOLERANCE
from ._result import Result

# A stalled solve with a smaller error is worth having, under the library's mark of inaccuracy.
INACCURATE_ERROR = 1e-6


def has_point(result: Result) -> bool:
    """Whether x is the optimum or the best point so far, and not a by-product of a proof."""
    return result.status not in ("infeasible", "unbounded")


def is_feasible(result: Result, options: Mapping[str, Any]) -> bool:
    """Whether x meets the rows and bounds to the tolerance that the solve was given."""
    meets_rows: bool = result.primal_residual <= options.get("tol", TOLERANCE)
    return result.status == "optimal" or (has_point(result) and meets_rows)


def is_nearly_optimal(result: Result) -> bool:
    """Whether the solve stalled just short of its tolerance."""
    errors = (result.primal_residual, result.dual_residual, result.gap)
    return result.status == "stalled" and all(error <= INACCURATE_ERROR for error in errors)


def integer_refusal(name: str, remedy: str) -> str:
    """The message for an integer variable. `remedy` is how the library asks for the relaxation."""
    return (
        f"the variable {name} is integer, but ipalm solves only continuous models; "
        f"{remedy} solves the relaxation"
    )
