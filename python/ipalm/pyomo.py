"""A solver for Pyomo. Importing this module registers it as `ipalm` and `ipalm_persistent`.

>>> import pyomo.environ as pyo
>>> import ipalm.pyomo
>>> model = pyo.ConcreteModel()
>>> model.x = pyo.Var(bounds=(0, 2))
>>> model.distance = pyo.Objective(expr=(model.x - 3) ** 2)
>>> results = pyo.SolverFactory("ipalm").solve(model)
>>> pyo.check_optimal_termination(results), round(model.x.value, 6)
(True, 2.0)
"""

import contextlib
import io
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue
from pyomo.common.tee import TeeStream
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import (
    Availability,
    LegacySolverWrapper,
    PersistentSolverBase,
    SolverBase,
)
from pyomo.contrib.solver.common.config import BranchAndBoundConfig, PersistentBranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import NoSolutionSolutionLoader, SolutionLoader
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import import_suffix_generator
from pyomo.core.staleflag import StaleFlagManager

from ._arrays import Floats
from ._core import __version__
from ._explained import SOLVES, ByIdentity, Conflict, Ranges, Solved, last_solve
from ._modelling import explanation, is_feasible, log_explanation
from ._persistent import PersistentSolver
from ._pyomo_form import Form, gone
from ._result import Result

__all__ = ["IPALM", "IPALMPersistent", "conflict", "ranges"]

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "time_limit": TerminationCondition.maxTimeLimit,
    "iteration_limit": TerminationCondition.iterationLimit,
    "interrupted": TerminationCondition.interrupted,
    "stalled": TerminationCondition.minStepLength,
    "unattained": TerminationCondition.unknown,
}


def _with_warm_start(config: Any) -> Any:
    description = "Start from the variables' present values."
    config.declare("warmstart", ConfigValue(False, Bool, description))
    return config


class IPALM(SolverBase):  # type: ignore[misc]
    """Solves a model with linear constraints and a linear, quadratic or separable objective.

    Its options are any of `ipalm.Options`, and `relax`, which solves the relaxation of a model
    with integer variables. Without it, such a model raises an `IncompatibleModelError`.
    `rel_gap` and `abs_gap` are for integers, and change nothing.
    """

    CONFIG = _with_warm_start(BranchAndBoundConfig())

    def available(self) -> Availability:
        """Always: the solver came with this module."""
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        """The major, minor and patch numbers."""
        return tuple(int(part) for part in __version__.partition("-")[0].split("."))

    def solve(self, model: Any, **keywords: Any) -> Results:
        """Solves `model`. The full `ipalm.Result` is in the results' `extra_info.result`."""
        began, clock = datetime.now(UTC), time.perf_counter()
        config = self.config(value=keywords, preserve_implicit=True)
        timer = config.timer or HierarchicalTimer()
        options = {"time_limit": config.time_limit, "threads": config.threads}
        options |= config.solver_options.value()
        StaleFlagManager.mark_all_as_stale()
        timer.start("translate")
        try:
            form, solve = self._translate(model, relax=options.pop("relax", False))
        finally:
            timer.stop("translate")
        if config.warmstart:
            options.setdefault("warm_start", form.values())
        result, log = _solve(solve, options, config.tee)
        SOLVES[model] = _Solved(
            result, form.model.solve, options, form.constraints, form.variables, form.shifts
        )
        names = form.row_name, form.column_name
        log_explanation(result, *names)

        results = _results(model, form, result, is_feasible(result, options))
        # The classic interface takes a missing objective for a missing solution.
        if not form.has_objective and not isinstance(self, LegacySolverWrapper):
            results.incumbent_objective = results.objective_bound = None
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, log
        if result.status != "optimal" and config.raise_exception_on_nonoptimal_result:
            raise NoOptimalSolutionError()
        if config.load_solutions:
            if results.solution_status == SolutionStatus.noSolution:
                raise NoFeasibleSolutionError(
                    f"ipalm ended as {result.status}, so there is no solution to load; with "
                    "load_solutions=False, the results tell the termination condition. "
                    f"{explanation(result, *names)}".rstrip()
                )
            results.solution_loader.load_solution()
        results.timing_info.start_timestamp, results.timing_info.timer = began, timer
        results.timing_info.wall_time = time.perf_counter() - clock
        return results

    def _translate(self, model: Any, relax: bool) -> tuple[Form, Callable[..., Result]]:
        form = Form(model, relax)
        return form, form.model.solve


class IPALMPersistent(IPALM, PersistentSolverBase):  # type: ignore[misc]
    """The same, but each solve of a model goes on from the last.

    Every solve reads the model as it then stands, so no change needs announcing. A constraint that
    is removed here stays out until it is added again, even while it is active.
    """

    CONFIG = _with_warm_start(PersistentBranchAndBoundConfig())

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.set_instance(None)

    def set_instance(self, model: Any) -> None:
        """Turns to `model`, and forgets any other."""
        self._model = model
        self._last: tuple[Form, PersistentSolver] | None = None
        self._left_out: set[Any] = set()

    def add_constraints(self, cons: Iterable[Any]) -> None:
        """Takes back any of these that were removed."""
        self._left_out.difference_update(cons)

    def remove_constraints(self, cons: Iterable[Any]) -> None:
        """Leaves these out of later solves."""
        self._left_out.update(cons)

    def add_block(self, block: Any) -> None:
        """Adds its constraints."""
        self.add_constraints(block.component_data_objects(pyo.Constraint))

    def remove_block(self, block: Any) -> None:
        """Removes its constraints."""
        self.remove_constraints(block.component_data_objects(pyo.Constraint))

    def set_objective(self, obj: Any) -> None:
        """Makes `obj` the model's one active objective."""
        for other in obj.model().component_data_objects(pyo.Objective, active=True):
            other.deactivate()
        obj.activate()

    def update_variables(self, variables: Iterable[Any]) -> None:
        """Is not needed."""

    def update_parameters(self) -> None:
        """Is not needed."""

    def _translate(self, model: Any, relax: bool) -> tuple[Form, Callable[..., Result]]:
        if model is not self._model:
            self.set_instance(model)
        last, self._last = self._last, None
        form = Form(model, relax, last[0] if last else None, self._left_out)
        if last:
            earlier, solver = last
            solver.delete_rows(gone(earlier.constraints, form.constraints))
            solver.delete_columns(gone(earlier.variables, form.variables))
            solver.set_model(form.model)
        else:
            solver = PersistentSolver(form.model)
        self._last = form, solver
        return form, solver.solve


@dataclass
class _Solved(Solved):
    shifts: Floats

    def ranges(self) -> tuple[Floats, Floats]:
        costs, limits = super().ranges()
        return costs, limits + self.shifts[:, None]


def conflict(model: Any) -> Conflict:
    """The constraints and bounds that made the last solve of `model` infeasible."""
    return last_solve(model).conflict()


def ranges(model: Any) -> Ranges:
    """Those of its last solve, by variable and by constraint."""
    solved = last_solve(model)
    costs, limits = solved.ranges()
    return Ranges(ByIdentity(solved.columns, costs), ByIdentity(solved.rows, limits))


class _Classic(LegacySolverWrapper):  # type: ignore[misc]
    """Adds the keywords that Pyomo's classic solvers share."""

    def solve(self, model: Any, *arguments: Any, **keywords: Any) -> Any:
        # The model's own suffixes say what to load, and there is no file to choose a format for.
        for name in "suffixes", "solver_io":
            keywords.pop(name, None)
        self.config.warmstart = keywords.pop("warmstart", False)
        if (path := keywords.pop("logfile", None)) is None:
            return super().solve(model, *arguments, **keywords)
        with open(path, "w", encoding="utf-8") as file:
            keywords["tee"] = [file, sys.stdout] if keywords.get("tee") else [file]
            try:
                return super().solve(model, *arguments, **keywords)
            finally:
                self.config.tee = False

    def warm_start_capable(self) -> bool:
        return True


class _Legacy(_Classic, IPALM):
    """The same solver for `pyomo.environ.SolverFactory`."""


class _LegacyPersistent(_Classic, IPALMPersistent):
    """The persistent solver for that factory, with the calls of its older kind too."""

    def solve(self, model: Any = None, *arguments: Any, **keywords: Any) -> Any:
        if model is None and self._model is None:
            raise ValueError("there is no model to solve; pass one, or call set_instance first")
        return super().solve(self._model if model is None else model, *arguments, **keywords)

    def add_constraint(self, con: Any) -> None:
        self.add_constraints([con])

    def remove_constraint(self, con: Any) -> None:
        self.remove_constraints([con])

    def update_var(self, var: Any) -> None:
        """Is not needed."""

    add_var = remove_var = update_var


SolverFactory.register("ipalm", doc="The ipalm solver for LPs and convex QPs")(IPALM, _Legacy)
SolverFactory.register("ipalm_persistent", doc="The same, for a model that changes")(
    IPALMPersistent, _LegacyPersistent
)


def _solve(
    solve: Callable[..., Result], options: dict[str, Any], streams: Sequence[Any]
) -> tuple[Result, str]:
    """The result, and the log, which is written only if there are `streams` to copy it to."""
    if not streams:
        return solve(**options), ""
    log, settings = io.StringIO(), {"verbose": True, **options}
    with TeeStream(log, *streams) as tee, contextlib.redirect_stdout(tee.STDOUT):
        result = solve(**settings)
    return result, log.getvalue()


def _results(model: Any, form: Form, result: Result, has_solution: bool) -> Results:
    results = Results()
    results.termination_condition = _CONDITIONS[result.status]
    results.extra_info.result = result
    if not has_solution:
        results.solution_status = SolutionStatus.noSolution
        reason = f"ipalm does not currently have a valid solution: it ended as {result.status}"
        results.solution_loader = NoSolutionSolutionLoader(model, reason)
        return results
    results.solution_status = SolutionStatus.feasible
    results.solution_loader = _Loader(model, form, result)
    results.incumbent_objective = result.objective
    if result.status == "optimal":
        results.solution_status = SolutionStatus.optimal
        results.objective_bound = result.dual_objective
    return results


class _Loader(SolutionLoader):  # type: ignore[misc]
    """A result by Pyomo's components. Its duals have the same signs as ipalm's."""

    def __init__(self, model: Any, form: Form, result: Result) -> None:
        self._pyomo_model = model
        self._variables, self._constraints, self._result = form.variables, form.constraints, result

    def get_number_of_solutions(self) -> int:
        return 1

    def load_import_suffixes(self) -> None:
        if not isinstance(self._pyomo_model, IBlock):
            super().load_import_suffixes()
            return
        # Pyomo's own search for suffixes fails on the blocks of `pyomo.kernel`.
        sources = {"dual": self.get_duals, "rc": self.get_reduced_costs}
        for suffix in import_suffix_generator(self._pyomo_model, descend_into=False):
            suffix.clear()
            suffix.update(sources.get(suffix.storage_key, dict)())

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        return _chosen(self._variables, self._result.x, vars_to_load)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        return _chosen(self._variables, self._result.reduced_costs, vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        return dict(_chosen(self._constraints, self._result.y, cons_to_load).items())


def _chosen(components: list[Any], values: Floats, wanted: Sequence[Any] | None) -> ComponentMap:
    """The values of those `wanted` components that took part in the solve."""
    found = ComponentMap(zip(components, values[: len(components)].tolist(), strict=True))
    if wanted is None:
        return found
    return ComponentMap((component, found[component]) for component in wanted if component in found)
