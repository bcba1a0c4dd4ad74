"""The CVXPY solver against Clarabel."""

import cvxpy as cp
import numpy as np
import pytest
from models import assert_close, solve_with_clarabel

from ipalm.cvxpy import IPALM


def random_problem(seed: int, quadratic: bool, maximize: bool) -> cp.Problem:
    rng = np.random.default_rng(seed)
    x, w = cp.Variable(8, bounds=[-2, 2]), cp.Variable((2, 3), nonneg=True)
    cost = cp.Parameter(8, value=rng.normal(size=8))
    loss = cost @ x + cp.sum(cp.multiply(rng.random((2, 3)), w)) + cp.norm1(x[:2]) + 7
    if quadratic:
        loss += cp.sum_squares(rng.normal(size=(4, 8)) @ x - 1)
    constraints = [
        rng.normal(size=(5, 8)) @ x <= rng.random(5),
        rng.normal(size=(2, 8)) @ x == 0.1,
        w >= cp.reshape(x[:6], (2, 3), order="F") + rng.random((2, 3)),
        rng.normal(size=8) @ x >= -1,
    ]
    return cp.Problem(cp.Maximize(-loss) if maximize else cp.Minimize(loss), constraints)


def answer(problem: cp.Problem) -> np.ndarray:
    primal = [variable.value for variable in problem.variables()]
    dual = [constraint.dual_value for constraint in problem.constraints]
    return np.concatenate([np.ravel(part) for part in (problem.solution.opt_val, *primal, *dual)])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("maximize", [False, True])
def test_agrees_with_clarabel(seed: int, quadratic: bool, maximize: bool) -> None:
    problem = random_problem(seed, quadratic, maximize)
    solve_with_clarabel(problem)
    expected = answer(problem)
    problem.solve(solver=IPALM())
    assert (problem.status, problem.solver_stats.solver_name) == (cp.OPTIMAL, "IPALM")
    assert_close(answer(problem), expected)


RNG = np.random.default_rng(0)
DATA, TARGET, WEIGHT = RNG.normal(size=(30, 3)), RNG.normal(size=30), RNG.uniform(1, 2, 30)
LOSSES = {
    "hinge": lambda fit: cp.sum(cp.pos(1 - cp.multiply(np.sign(TARGET), fit))),
    "quantile": lambda fit: cp.sum(cp.maximum(0.9 * (TARGET - fit), -0.1 * (TARGET - fit))),
    "least": lambda fit: -cp.sum(cp.minimum(2 * fit - TARGET, TARGET - 3 * fit)),
    "weighted": lambda fit: cp.norm1(cp.multiply(WEIGHT, fit - TARGET)),
    "scaled": lambda fit: cp.sum(cp.abs(2 * fit - TARGET)),
    "largest": lambda fit: cp.norm_inf(cp.multiply(WEIGHT, fit - TARGET)),
    "max": lambda fit: cp.max(2 * fit - TARGET) + cp.max(TARGET - 2 * fit),
    "top": lambda fit: cp.sum_largest(cp.abs(3 * fit - TARGET), 5),
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.parametrize("attributes", [{}, {"nonneg": True}, {"bounds": [-0.05, 0.1]}], ids=str)
def test_piecewise_linear_atoms_agree_with_clarabel(
    name: str, attributes: dict[str, object]
) -> None:
    problem = cp.Problem(cp.Minimize(LOSSES[name](DATA @ cp.Variable(3, **attributes))))
    solve_with_clarabel(problem)
    expected = problem.value
    assert problem.solve(solver=IPALM()) == pytest.approx(expected, rel=1e-6)


def test_a_problem_may_lack_constraints() -> None:
    x = cp.Variable(2)
    cp.Problem(cp.Minimize(cp.sum_squares(x) + x[0])).solve(solver=IPALM(), use_quad_obj=True)
    assert_close(x.value, [-0.5, 0])


def test_the_duals_of_an_infeasible_problem_are_the_proof() -> None:
    x = cp.Variable(2)
    constraints = [cp.sum(x) <= 1, cp.sum(x) == 2]
    problem = cp.Problem(cp.Minimize(x[0] - x[1]), constraints)
    assert (problem.solve(solver=IPALM()), problem.status) == (np.inf, cp.INFEASIBLE)
    assert constraints[0].dual_value > 0
    assert_close(constraints[1].dual_value, -constraints[0].dual_value)


def test_unbounded() -> None:
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [x[0] == x[1]])
    assert (problem.solve(solver=IPALM()), problem.status) == (np.inf, cp.UNBOUNDED)


def test_options_reach_the_solver() -> None:
    problem = random_problem(0, quadratic=False, maximize=False)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=IPALM(), max_iter=1)
    assert problem.status == cp.USER_LIMIT


def test_the_method_is_given_to_the_solver_itself() -> None:
    problem = random_problem(0, quadratic=False, maximize=False)
    for method in "explicit", "implicit":
        problem.solve(solver=IPALM(method=method), warm_start=False, gap_tol=1e-6)
        assert problem.solver_stats.extra_stats.method == method


def test_the_gap_is_relative_to_the_objective_with_its_constant() -> None:
    x, target = cp.Variable(2), np.array([1e4, 1e4])
    distance = cp.quad_form(x, np.eye(2)) - 2 * target @ x + target @ target
    problem = cp.Problem(cp.Minimize(distance), [cp.sum(x) <= target.sum() - 0.01])
    assert problem.solve(solver=IPALM()) == pytest.approx(5e-5, abs=1e-6)
    assert problem.solution.opt_val == pytest.approx(5e-5, abs=1e-6)


def test_cones_and_integers_are_refused() -> None:
    x, k = cp.Variable(2), cp.Variable(integer=True)
    for problem in cp.Problem(cp.Minimize(cp.norm(x))), cp.Problem(cp.Minimize(k), [k >= 0.5]):
        with pytest.raises(cp.SolverError):
            problem.solve(solver=IPALM())


def test_a_new_instance_starts_from_the_last_result() -> None:
    problem = random_problem(1, quadratic=True, maximize=False)

    def iterations(warm_start: bool) -> int:
        problem.solve(solver=IPALM(), warm_start=warm_start)
        return problem.solver_stats.num_iters

    cold = iterations(warm_start=True)
    assert iterations(warm_start=True) == 0 < cold
    assert iterations(warm_start=False) == cold
    problem.parameters()[0].value *= 1.1
    warm = problem.solve(solver=IPALM())
    assert_close(warm, solve_with_clarabel(problem), 1e-6)
