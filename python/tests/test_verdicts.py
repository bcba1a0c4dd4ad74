"""What the judge is asked for, and how each library is told of a conflict or an obstacle."""

import logging

import cvxpy as cp
import linopy
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest
from models import assert_close, random_model
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError

import ipalm
import ipalm.pyomo
from ipalm._modelling import is_feasible


def test_a_loose_gap_ends_a_solve_sooner() -> None:
    model = ipalm.Model(**random_model(0))
    tight, loose = (model.solve(method="implicit", vertex=False, gap_tol=g) for g in (1e-10, 1e-2))
    assert tight.gap <= 1e-10 < loose.gap <= 1e-2
    assert loose.iterations < tight.iterations
    assert max(loose.primal_residual, loose.dual_residual) <= 1e-8


def test_newton_krylov_is_matrix_free() -> None:
    model = ipalm.Model(**random_model(0))
    result = model.solve(method="newton-krylov", matrix_free=True)
    assert (result.status, result.method) == ("optimal", "newton-krylov")
    assert_close(result.objective, model.solve().objective, 1e-6)


def test_a_big_row_does_not_make_a_small_miss_feasible() -> None:
    model = ipalm.Model([1, 1], np.eye(2), row_lower=[1e9, 1])
    for x, expected in ([2e9, 2], True), ([2e9, 0.999], False):
        result = model.solve(warm_start=x, time_limit=0, presolve=False)
        assert (result.status, is_feasible(result, {})) == ("time_limit", expected)


def test_a_stalled_solve_names_its_obstacle(caplog: pytest.LogCaptureFixture) -> None:
    # No sum of doubles meets this tolerance.
    rng, options = np.random.default_rng(0), {"tol": 1e-300, "vertex": False}
    a, c = rng.uniform(1, 2, (20, 30)), rng.uniform(1, 2, 30)
    b = a @ rng.random(30)
    answer = ipalm.linprog(c, A_eq=a, b_eq=b, options=options)
    assert answer.status == 4
    kind, name = answer.ipalm.obstacle.split()[-2:]
    assert answer.message.endswith(f"most from {'A_eq' if kind == 'row' else 'x'}[{name[1:]}].")

    x = cp.Variable(30, nonneg=True)
    with pytest.warns(UserWarning, match="inaccurate"):
        cp.Problem(cp.Minimize(c @ x), [a @ x == b]).solve(ipalm.cvxpy.IPALM(), **options)
    assert "comes most from compiled" in caplog.text


def test_linprog_names_a_conflict_and_cuts_a_long_one_short() -> None:
    message = ipalm.linprog([1, 1], [[1, 0], [1, 1]], [9, 1], [[1, -1]], [5]).message
    assert message.endswith("These conflict: A_ub[1], A_eq[0], the lower bound of x[1].")
    assert ipalm.linprog(np.ones(30), np.ones((1, 30)), [-1]).message.endswith("x[8] and 21 more.")


def test_pulp_names_a_conflict(caplog: pytest.LogCaptureFixture) -> None:
    problem = pulp.LpProblem()
    x = problem.add_variable("x", 0, 1)
    problem += x
    problem += x >= 2, "demand"
    with caplog.at_level(logging.INFO, "ipalm"):
        problem.solve(ipalm.pulp.IPALM(msg=False))
    assert "These conflict: demand, the upper bound of x." in caplog.text


def test_pyomo_names_a_conflict() -> None:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 1))
    model.cost, model.demand = pyo.Objective(expr=model.x), pyo.Constraint(expr=model.x >= 2)
    with pytest.raises(NoFeasibleSolutionError, match="conflict: demand, the upper bound of x"):
        pyo.SolverFactory("ipalm").solve(model)


def test_linopy_names_a_conflict(caplog: pytest.LogCaptureFixture) -> None:
    model = linopy.Model()
    x = model.add_variables(0, 1, coords=[pd.Index(["north"], name="site")], name="x")
    model.add_constraints(x.sum() >= 2, name="demand")
    model.add_objective(x.sum())
    with caplog.at_level(logging.INFO, "ipalm"):
        ipalm.linopy.solve(model)
    assert "These conflict: demand, the upper bound of x[north]." in caplog.text
