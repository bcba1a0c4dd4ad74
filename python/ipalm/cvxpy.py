"""A solver for CVXPY's linear and quadratic programs, and for separable convex objectives.

>>> import cvxpy as cp
>>> from ipalm.cvxpy import IPALM
>>> x = cp.Variable(2)
>>> problem = cp.Problem(cp.Minimize(cp.sum_squares(x)), [cp.sum(x) == 2])
>>> print(round(problem.solve(solver=IPALM(), tol=1e-9), 6))
2.0
"""

from typing import Any

import cvxpy.settings as keys
import numpy as np
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.solver_context import SolverInfo

from . import PersistentSolver, Result, __version__, _arrays, _cvxpy_terms
from ._model import minimisation
from ._modelling import is_nearly_optimal, log_explanation
from ._terms import add_terms

__all__ = ["IPALM"]

_NAME = "IPALM"
_STATUSES = {
    "optimal": keys.OPTIMAL,
    "infeasible": keys.INFEASIBLE,
    "unbounded": keys.UNBOUNDED,
    "time_limit": keys.USER_LIMIT,
    "iteration_limit": keys.USER_LIMIT,
    "interrupted": keys.USER_LIMIT,
    "stalled": keys.SOLVER_ERROR,
    "unattained": keys.OPTIMAL_INACCURATE,
}


def _decline_derived_bounds() -> None:
    """Keeps CVXPY from deriving bounds for its own variables when it compiles for this solver.

    Those of 1.9.4 are wrong where a constant multiplies a free variable. One attribute of a solver
    asks for them and for the user's own bounds, so they can be told apart only here.
    """
    construct = SolverInfo.__init__

    def construct_without(info: SolverInfo, *args: Any, **keywords: Any) -> None:
        construct(info, *args, **keywords)  # type: ignore[no-untyped-call]
        if info.solver_name == _NAME:
            info.solver_supports_bounds = False

    SolverInfo.__init__ = construct_without  # type: ignore[assignment]


_decline_derived_bounds()
_cvxpy_terms.take_atoms(_NAME)


class IPALM(QpSolver):
    """Use as `problem.solve(solver=IPALM(), **options)`, with any of `ipalm.Options`.

    Unless `warm_start=False`, a problem goes on from its last solve. The `ipalm.Result` is in
    `problem.solver_stats.extra_stats`.

    Args:
        method: The option `method`, which `problem.solve` would take for its own keyword.
    """

    BOUNDED_VARIABLES = True
    method = "auto"

    def __init__(self, method: str = "auto") -> None:
        super().__init__()
        self.method = method

    # CVXPY drops its compiled problem and the kept solver when the solver differs from the last
    # one, and otherwise goes on using the last one. So instances that act alike must be equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.method == self.method

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        """The name in CVXPY's messages and statistics."""
        return _NAME

    def import_solver(self) -> None:
        """Does nothing: the solver came with this module."""

    def can_solve(self, problem_form: Any) -> bool:
        """CVXPY would count cones that are not needed here. A refusal comes later, by name."""
        return not problem_form.is_mixed_integer()

    def cite(self, data: Any) -> str:
        """A BibTeX entry."""
        return f"@misc{{ipalm, title = {{ipalm}}, note = {{Version {__version__}}}}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], Any]:
        """CVXPY's arrays, and with them the objective's constant, to which the gap is relative."""
        for constraint in problem.constraints:
            if not isinstance(constraint, _cvxpy_terms.LINEAR):
                raise _cvxpy_terms.refusal(
                    _NAME, f"it has a {type(constraint).__name__} constraint"
                )
        data, inverse_data = super().apply(problem)  # type: ignore[no-untyped-call]
        data[keys.OFFSET] = inverse_data[keys.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, PersistentSolver] | None = None,
    ) -> Result:
        """Minimises ½xᵀPx + qᵀx + terms + offset with Fx ≤ g and Ax = b."""
        cost = _arrays.finite_vector("q", data[keys.Q])
        rows, limits, _ = _arrays.stacked_rows(
            len(cost),
            {"F": data[keys.F], "g": data[keys.G]},
            {"A": data[keys.A], "b": data[keys.B]},
        )
        bounds = _arrays.bounds(data.get(keys.LOWER_BOUNDS), data.get(keys.UPPER_BOUNDS), len(cost))
        hessian = _arrays.hessian("P", (data[keys.P] + data[keys.P].T) / 2, len(cost))
        cost, bounds = cost.copy(), (bounds[0].copy(), bounds[1].copy())
        atoms = list(_cvxpy_terms.extract(data[keys.PARAM_PROB], cost, bounds))
        constant = _finite_part(data[keys.OFFSET]) + sum(constant for _, constant in atoms)
        model = minimisation(cost, rows, limits, bounds, hessian, constant)
        add_terms(model._inner, [terms for terms, _ in atoms])

        cache = {} if solver_cache is None else solver_cache
        if warm_start and (solver := cache.get(self.name())) is not None:
            solver.set_model(model)
        else:
            solver = cache[self.name()] = PersistentSolver(model)
        # CVXPY passes on this option of its own.
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        options.setdefault("method", self.method)
        result = solver.solve(verbose=verbose, **options)
        log_explanation(result, "compiled row {}".format, "compiled column {}".format)
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        """Puts a result in CVXPY's terms. An infeasible problem's duals are the proof."""
        status = _status(solution)
        stats = {
            keys.SOLVE_TIME: solution.seconds,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        if status in keys.SOLUTION_PRESENT:
            offset = inverse_data[keys.OFFSET]
            value = solution.objective + (offset - _finite_part(offset))
            primal = {inverse_data[self.VAR_ID]: solution.x}
            return Solution(status, value, primal, self._duals(solution.y, inverse_data), stats)
        proof = solution.ray if status == keys.INFEASIBLE else None
        duals = {} if proof is None else self._duals(proof, inverse_data)
        return failure_solution(status, stats, duals)

    def _duals(self, y: _arrays.Floats, inverse_data: Any) -> dict[int, Any]:
        # CVXPY's multipliers are minus the objective's rates of change with g and b.
        of_f, of_a = np.split(0.0 - y, [len(y) - inverse_data[self.DIMS].zero])
        return {
            **get_dual_values(of_f, extract_dual_value, inverse_data[self.NEQ_CONSTR]),
            **get_dual_values(of_a, extract_dual_value, inverse_data[self.EQ_CONSTR]),
        }


def _finite_part(offset: float) -> float:
    """CVXPY allows an infinite constant, which can only be added afterwards."""
    return float(offset) if np.isfinite(offset) else 0.0


def _status(result: Result) -> str:
    return keys.OPTIMAL_INACCURATE if is_nearly_optimal(result) else _STATUSES[result.status]
