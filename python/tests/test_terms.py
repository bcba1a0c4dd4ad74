"""Convex terms: from arrays, from CVXPY against Clarabel, and from Pyomo against CVXPY."""

import pickle
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from models import assert_close
from pyomo.contrib.solver.common.util import IncompatibleModelError

import ipalm
import ipalm.pyomo
from ipalm.cvxpy import IPALM

DRAW = np.random.default_rng(0)
MIX, COST, PRIOR = DRAW.uniform(0.1, 1, (3, 6)), DRAW.normal(size=6), DRAW.uniform(0.2, 1, 6)
ATOMS: dict[str, Callable[[Any], Any]] = {
    "entr": lambda x: -PRIOR @ cp.entr(x),
    "entr twice": lambda x: -cp.sum(cp.entr(x)) - cp.sum(cp.log(x)) - cp.sum(cp.entr(MIX @ x)),
    "matrix": lambda x: cp.sum(cp.kl_div(cp.reshape(x, (2, 3), order="C"), MIX[:2, :3])),
    "kl_div": lambda x: cp.sum(cp.kl_div(x, PRIOR)),
    "kl_div reversed": lambda x: cp.sum(cp.kl_div(PRIOR, x + 0.1)),
    "rel_entr": lambda x: cp.sum(cp.rel_entr(2 * x, PRIOR) + cp.rel_entr(PRIOR, x)),
    "log": lambda x: -cp.sum(cp.log(MIX @ x)) - cp.sum(cp.log1p(x)),
    "log of concave": lambda x: -cp.log(cp.min(x)),
    "exp": lambda x: cp.sum(cp.exp(1 - 2 * x)) + cp.sum_squares(MIX @ x),
    "logistic": lambda x: cp.sum(cp.logistic(MIX @ x - 1)) + cp.norm1(x - 0.3),
    "power": lambda x: cp.sum(cp.power(x, 1.5)) + cp.sum(cp.power(x - 0.5, 4)),
    "odd power": lambda x: cp.sum(cp.power(x - 0.2, 3)),
    "sqrt": lambda x: -PRIOR @ cp.sqrt(x) - cp.sum(cp.power(MIX @ x, 0.25)),
}


@pytest.mark.parametrize("name", ATOMS)
@pytest.mark.parametrize("nonneg", [False, True])
def test_an_atom_of_cvxpy_agrees_with_clarabel(name: str, nonneg: bool) -> None:
    x = cp.Variable(6, nonneg=nonneg)
    rows = [cp.sum(x) == 2, MIX @ x <= 1.3, x >= -1]
    problem = cp.Problem(cp.Maximize(COST @ x - ATOMS[name](x)), rows)
    answers = []
    for solver in IPALM(), cp.CLARABEL:
        value = problem.solve(solver=solver)
        assert problem.status == cp.OPTIMAL
        answers.append(np.hstack([value, x.value, rows[0].dual_value, rows[1].dual_value]))
    np.testing.assert_allclose(*answers, atol=2e-3)
    assert_close(answers[0][0], answers[1][0])


def test_parameters_reach_the_weights_and_the_constants() -> None:
    x, weight, prior = cp.Variable(6), cp.Parameter(nonneg=True), cp.Parameter(6, pos=True)
    goal = COST @ x - weight * cp.sum(cp.entr(x)) + cp.sum(cp.kl_div(x, prior))
    problem = cp.Problem(cp.Minimize(goal), [cp.sum(x) == 1])
    for weight.value, prior.value in (1, PRIOR), (0, 2 * PRIOR), (3, PRIOR**2):
        problem.solve(solver=IPALM())
        best = np.exp((np.log(prior.value) - COST) / (1 + weight.value))
        assert_close(x.value, best / best.sum())


@pytest.mark.parametrize(
    ("goal", "row", "name"),
    [
        (lambda x: cp.log_sum_exp(x), lambda x: x >= 0, "log_sum_exp"),
        (lambda x: cp.sum(x), lambda x: cp.log(x) >= 0, "log is in a constraint"),
        (lambda x: cp.exp(cp.exp(x[0])), lambda x: x >= 0, "exp is in a constraint or inside"),
        (lambda x: cp.kl_div(x[0], x[1]), lambda x: x >= 0, "kl_div"),
        (lambda x: cp.inv_pos(x[0]), lambda x: x <= 1, "power"),
        (lambda x: cp.sum(x), lambda x: cp.SOC(x[0], x[1:]), "SOC"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(goal: Any, row: Any, name: str) -> None:
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError, match=name):
        cp.Problem(cp.Minimize(goal(x)), [row(x)]).solve(solver=IPALM())


def test_cvxpy_hears_of_each_verdict(caplog: pytest.LogCaptureFixture) -> None:
    x = cp.Variable(2)
    for goal, row, status in [
        (-cp.log(x[0]), x[0] <= x[1], cp.UNBOUNDED),
        (-cp.sum(cp.entr(x)), cp.sum(x) <= -1, cp.INFEASIBLE),
    ]:
        problem = cp.Problem(cp.Minimize(goal), [row])
        problem.solve(solver=IPALM())
        assert problem.status == status
    with pytest.warns(UserWarning, match="inaccurate"):
        cp.Problem(cp.Minimize(cp.sum(cp.logistic(x))), [x[0] <= x[1]]).solve(solver=IPALM())
    assert "unattained" in caplog.text


PYOMO: dict[str, tuple[Callable[[Any, float], Any], Callable[[Any], Any]]] = {
    "entropy": (lambda x, w: w * x * (pyo.log(x / 2) - 1), lambda x: cp.rel_entr(x, 2) - x),
    "shifted": (
        lambda x, w: w * x * pyo.log(x + 1) + w * x**2,
        lambda x: -cp.entr(x + 1) - cp.log(x + 1) + x**2,
    ),
    "log": (lambda x, w: -pyo.log(2 * x + 1) * w, lambda x: -cp.log(2 * x + 1)),
    "exp": (lambda x, w: w * (pyo.exp(-x) + 2**x), lambda x: cp.exp(-x) + cp.exp(np.log(2) * x)),
    "softplus": (
        lambda x, w: w * pyo.log(2 + pyo.exp(3 * x)),
        lambda x: cp.logistic(3 * x - np.log(2)) + np.log(2),
    ),
    "powers": (
        lambda x, w: w * (x**3 + abs(x - 1) ** 1.5 - pyo.sqrt(x) / 2),
        lambda x: x**3 + cp.abs(x - 1) ** 1.5 - cp.sqrt(x) / 2,
    ),
}


@pytest.mark.parametrize("name", PYOMO)
def test_an_objective_of_pyomo_agrees_with_clarabel(name: str) -> None:
    model, (term, atom) = pyo.ConcreteModel(), PYOMO[name]
    model.x, model.dual = pyo.Var(range(6), bounds=(0, 3)), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    parts = zip(model.x.values(), COST.tolist(), PRIOR.tolist(), strict=True)
    model.goal = pyo.Objective(expr=sum(cost * x + term(x, w) for x, cost, w in parts))
    model.total = pyo.Constraint(expr=sum(model.x.values()) == 4)
    pyo.SolverFactory("ipalm").solve(model)
    x = cp.Variable(6, bounds=[0, 3])
    problem = cp.Problem(cp.Minimize(COST @ x + PRIOR @ atom(x)), [cp.sum(x) == 4])
    assert_close(pyo.value(model.goal), problem.solve(solver=cp.CLARABEL))
    assert model.dual[model.total] == pytest.approx(-problem.constraints[0].dual_value, abs=1e-3)


@pytest.mark.parametrize("goal", [pyo.sin, pyo.log, lambda x: x**3, lambda x: x * pyo.exp(x)])
def test_another_objective_of_pyomo_is_refused(goal: Any) -> None:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-1, 1))
    model.goal = pyo.Objective(expr=goal(model.x))
    with pytest.raises(IncompatibleModelError, match=r"goal (holds|is not convex)"):
        pyo.SolverFactory("ipalm").solve(model)


def test_a_model_keeps_its_terms_through_pickling_and_a_refused_update() -> None:
    terms = [ipalm.Terms("neglog", [0], 2), ipalm.Terms("power", [1], exponent=3)]
    model = pickle.loads(pickle.dumps(ipalm.Model([1, -3], lower=None, terms=terms)))
    with pytest.raises(ValueError, match="column `C0`"):
        model.update(c=[5, 5], lower=-2, upper=0)
    assert_close(model.solve().x, [2, 1])
    for bad, cause in ([terms[0]] * 2, "second"), ([ipalm.Terms("exp", [2])], "only 2 columns"):
        with pytest.raises(ValueError, match=cause):
            ipalm.Model([1, -3], terms=bad)
