"""A solver for PuLP. Importing this module also makes `pulp.getSolver("IPALM")` find it.

>>> import pulp
>>> from ipalm.pulp import IPALM
>>> problem = pulp.LpProblem("shop", pulp.LpMaximize)
>>> x = problem.add_variable("x", 0)
>>> problem += 3 * x
>>> problem += 2 * x <= 8
>>> pulp.LpStatus[problem.solve(IPALM(msg=False))], round(x.value(), 6)
('Optimal', 4.0)
"""

import contextlib
import json
from collections.abc import Sequence
from itertools import chain
from typing import Any, Self, Unpack

import numpy as np
import pulp
from scipy import sparse

from ._explained import SOLVES, ByIdentity, Conflict, Ranges, Solved, last_solve
from ._model import Model
from ._modelling import has_point, integer_refusal, is_feasible, log_explanation, solve_with_log
from ._options import Options
from ._result import Result

__all__ = ["IPALM", "conflict", "ranges"]

_VERDICTS = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}
# These steer a search among integers, and so change nothing in a continuous solve.
_FOR_INTEGERS = ("gapRel", "gapAbs", "maxNodes")


class IPALM(pulp.LpSolver):  # type: ignore[misc]
    """Use as `problem.solve(IPALM(**options))`, with any of `ipalm.Options`.

    The full `ipalm.Result` is left in `problem.solverModel`.

    Args:
        mip: False solves the relaxation of a problem with integer variables, which is otherwise
            refused with a `PulpSolverError`.
        msg: Print the progress.
        timeLimit: Seconds after which the best point so far is returned.
        warmStart: Start from the variables' present values.
        options: More options, each as `"name=value"` or `"name value"`.
        logPath: Write the progress to this file.
        keepFiles: Leave the problem in the working folder, as `NAME-pulp.mps`.
    """

    name = "IPALM"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        warmStart: bool = False,
        *,
        options: Sequence[str] | None = None,
        logPath: str | None = None,
        keepFiles: bool = False,
        gapRel: float | None = None,
        gapAbs: float | None = None,
        maxNodes: int | None = None,
        **settings: Unpack[Options],
    ) -> None:
        shared = {"logPath": logPath, "gapRel": gapRel, "gapAbs": gapAbs, "maxNodes": maxNodes}
        super().__init__(mip, msg, list(options or ()), timeLimit, warmStart=warmStart, **shared)
        self.keepFiles = keepFiles
        self.optionsDict.update(settings)

    def available(self) -> bool:
        """True: the solver came with this module."""
        return True

    def copy(self) -> Self:
        """A solver with the same options."""
        return type(self)(
            **{key: value for key, value in self.toDict().items() if key != "solver"}
            | {"timeLimit": self.timeLimit}
        )

    def actualSolve(self, lp: pulp.LpProblem) -> int:
        """Solves `lp`, fills in its values, duals and slacks, and returns its status."""
        variables, constraints = lp.variables(), lp.constraints()
        self._require_continuous(lp, variables)
        options = {"verbose": self.msg, "time_limit": self.timeLimit, **self.optionsDict}
        options |= dict(map(_option, self.options))
        options = {name: value for name, value in options.items() if name not in _FOR_INTEGERS}
        if self.keepFiles:
            lp.writeMPS(f"{lp.name}-pulp.mps")
        if options.pop("warmStart", False):
            options.setdefault("warm_start", [variable.varValue or 0.0 for variable in variables])
        solve, log = _model(lp, variables, constraints).solve, options.pop("logPath", None)
        lp.solverModel = result = solve_with_log(solve, options, log)
        SOLVES[lp] = Solved(result, solve, options, constraints, variables)
        _assign(result, lp.sense, variables, constraints)
        log_explanation(
            result,
            lambda i: constraints[i].name or str(constraints[i]),
            lambda j: variables[j].name,
        )

        # PuLP shows this constant as "Solution Found", whether or not there are integers.
        found = pulp.LpSolutionIntegerFeasible
        point = found if is_feasible(result, options) else pulp.LpSolutionNoSolutionFound
        lp.assignStatus(*_VERDICTS.get(result.status, (pulp.LpStatusNotSolved, point)))
        return int(lp.status)

    def _require_continuous(self, lp: pulp.LpProblem, variables: Sequence[Any]) -> None:
        if not self.mip:
            return
        remedy = "IPALM(mip=False)"
        for variable in variables:
            if variable.cat == pulp.LpInteger:
                raise pulp.PulpSolverError(integer_refusal(variable.name, remedy))
        if lp.sos1 or lp.sos2:
            raise pulp.PulpSolverError(f"ipalm has no special ordered sets; {remedy} drops them")


if all(solver.name != IPALM.name for solver in pulp.apis._all_solvers):
    pulp.apis._all_solvers.append(IPALM)


def conflict(problem: pulp.LpProblem) -> Conflict:
    """The constraints and bounds that made the last solve of `problem` infeasible."""
    return last_solve(problem).conflict()


def ranges(problem: pulp.LpProblem) -> Ranges:
    """Those of its last solve, by variable and by constraint."""
    solved = last_solve(problem)
    costs, limits = solved.ranges()
    return Ranges(ByIdentity(solved.columns, costs), ByIdentity(solved.rows, limits))


def _option(text: str) -> tuple[str, Any]:
    name, _, value = text.replace("=", " ").strip().partition(" ")
    with contextlib.suppress(ValueError):
        return name, json.loads(value.lower())
    return name, value.strip()


def _model(lp: pulp.LpProblem, variables: Sequence[Any], constraints: Sequence[Any]) -> Model:
    # A variable's own hash is a Python function, and so much slower than its id.
    columns = {id(variable): j for j, variable in enumerate(variables)}
    objective = lp.objective or pulp.LpAffineExpression()
    cost = np.zeros(len(variables))
    cost[[columns[id(variable)] for variable in objective]] = list(objective.values())

    keys = [constraint.keys() for constraint in constraints]
    starts = np.cumsum([0, *map(len, keys)])
    indices = map(columns.__getitem__, map(id, chain.from_iterable(keys)))
    values = chain.from_iterable(constraint.values() for constraint in constraints)
    parts = np.fromiter(values, float, starts[-1]), np.fromiter(indices, int, starts[-1]), starts

    side = np.array([-constraint.constant for constraint in constraints], float)
    sense = np.array([constraint.sense for constraint in constraints])
    return Model(
        cost,
        sparse.csr_array(parts, (len(constraints), len(variables))),
        np.where(sense == pulp.LpConstraintLE, -np.inf, side),
        np.where(sense == pulp.LpConstraintGE, np.inf, side),
        [-np.inf if variable.lowBound is None else variable.lowBound for variable in variables],
        [np.inf if variable.upBound is None else variable.upBound for variable in variables],
        constant=objective.constant,
        maximize=lp.sense == pulp.LpMaximize,
    )


def _assign(
    result: Result, sense: int, variables: Sequence[Any], constraints: Sequence[Any]
) -> None:
    if not has_point(result):
        for variable in variables:
            variable.varValue = variable.dj = None
        for constraint in constraints:
            constraint.pi = constraint.slack = None
        return
    # As with PuLP's HiGHS, the duals of a maximisation are those of minimising its negative.
    sign = -1.0 if sense == pulp.LpMaximize else 1.0
    y, z = (sign * result.y + 0.0).tolist(), (sign * result.reduced_costs + 0.0).tolist()
    for variable, value, reduced_cost in zip(variables, result.x.tolist(), z, strict=True):
        variable.varValue, variable.dj = value, reduced_cost
    for constraint, activity, dual in zip(constraints, result.activities.tolist(), y, strict=True):
        excess = activity + constraint.constant
        constraint.slack = -excess if constraint.sense == pulp.LpConstraintLE else excess
        constraint.pi = dual
