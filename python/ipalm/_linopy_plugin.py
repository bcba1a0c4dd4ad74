"""Adds ipalm to linopy's closed list of solvers. Nothing else touches what linopy keeps private."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import linopy
from linopy import constants, solvers

from ._explained import last_solve
from ._linopy_run import run
from ._result import Result

NAME = "ipalm"
# The series of linopy whose insides the tests have seen.
SERIES = "0.10"


def register() -> None:
    if NAME in solvers.available_solvers:
        return
    if not linopy.__version__.startswith(f"{SERIES}."):
        raise RuntimeError(
            f"ipalm can register itself only with linopy {SERIES}.x, but this is "
            f"{linopy.__version__}; ipalm.linopy.solve and optimize need no registration"
        )
    inside: Any = solvers
    # linopy finds a solver's class through this enumeration, which has no way to grow.
    member = object.__new__(inside.SolverName)
    member._name_, member._value_ = "IPALM", NAME
    inside.SolverName._member_map_["IPALM"] = inside.SolverName._value2member_map_[NAME] = member
    inside.SolverName._member_names_.append("IPALM")
    inside.IPALM = _solver_class()
    inside._SOLVER_PROBE_ORDER += (NAME,)
    inside._QuadraticSolvers._filter |= {NAME}
    inside.QUADRATIC_SOLVERS.append(NAME)
    inside.NO_SOLUTION_FILE_SOLVERS.append(NAME)
    for listed in inside.available_solvers, inside.quadratic_solvers, inside.licensed_solvers:
        listed.refresh()
    model: Any = linopy.Model
    model.compute_infeasibilities = _with_our_conflicts(model.compute_infeasibilities)


def _solver_class() -> type:
    """It is made late, so that another version of linopy can still import this module."""
    feature = solvers.SolverFeature

    class IPALM(solvers.Solver[None]):
        display_name = NAME
        accepted_io_apis = frozenset(solvers.IO_APIS)
        features = frozenset(
            {
                feature.QUADRATIC_OBJECTIVE,
                feature.DIRECT_API,
                feature.SOLUTION_FILE_NOT_NEEDED,
                feature.IIS_COMPUTATION,
            }
        )

        @classmethod
        def is_available(cls) -> bool:  # type: ignore[override]
            return True

        def _build_direct(self, **_: Any) -> None:
            """The arrays are taken when the solve begins."""

        def _build_file(self, **_: Any) -> None:
            """So no file is needed, whatever `io_api` says."""
            self.io_api = "direct"

        def _run_direct(self, **files: Any) -> constants.Result:
            files.pop("env", None)
            assert self.model is not None
            result = run(self.model, **files, **self.options)
            return self._make_result(
                result.status, result.solution, result.solver_model, result.report
            )

    # Pickling looks a class up by these.
    IPALM.__module__, IPALM.__qualname__ = solvers.__name__, "IPALM"
    return IPALM


def _with_our_conflicts(theirs: Callable[[Any], list[int]]) -> Callable[[Any], list[int]]:
    @wraps(theirs)
    def compute_infeasibilities(model: Any) -> list[int]:
        if not isinstance(model.solver_model, Result):
            return theirs(model)
        return [int(label) for label in last_solve(model).conflict().constraints]

    return compute_infeasibilities
