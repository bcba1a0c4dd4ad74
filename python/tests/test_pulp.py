"""The PuLP solver against PuLP's HiGHS."""

from typing import Any

import pulp
import pytest
from models import assert_close, ends, press_ctrl_c, random_model, without_optimum

from ipalm.pulp import IPALM


def problem_of(data: dict[str, Any]) -> pulp.LpProblem:
    problem = pulp.LpProblem(sense=pulp.LpMaximize if data["maximize"] else pulp.LpMinimize)
    bounds = ends(data["lower"], data["upper"])
    x = [problem.add_variable(f"x{j}", *pair) for j, pair in enumerate(bounds)]
    problem += pulp.lpDot(data["c"].tolist(), x) + data["constant"]
    limits = ends(data["row_lower"], data["row_upper"])
    for row, (lower, upper) in zip(data["A"].toarray().tolist(), limits, strict=True):
        if lower == upper:
            problem += pulp.lpDot(row, x) == lower
            continue
        if lower is not None:
            problem += pulp.lpDot(row, x) >= lower
        if upper is not None:
            problem += pulp.lpDot(row, x) <= upper
    return problem


def answer(problem: pulp.LpProblem) -> list[float]:
    of_columns = [number for x in problem.variables() for number in (x.value(), x.dj)]
    of_rows = [number for row in problem.constraints() for number in (row.pi, row.slack)]
    return [problem.status, problem.sol_status, problem.objective.value(), *of_columns, *of_rows]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("maximize", [False, True])
def test_agrees_with_highs(seed: int, maximize: bool) -> None:
    ours, theirs = (problem_of(random_model(seed, maximize=maximize)) for _ in range(2))
    assert ours.solve(IPALM(msg=False)) == theirs.solve(pulp.HiGHS(msg=False)) == 1
    assert_close(answer(ours), answer(theirs))
    assert_close(ours.solverModel.objective, ours.objective.value())


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_a_problem_without_an_optimum_is_left_without_values(status: str) -> None:
    problem = problem_of(without_optimum(status))
    theirs = problem.solve(pulp.HiGHS(msg=False)), problem.sol_status
    assert (problem.solve(IPALM(msg=False)), problem.sol_status) == theirs
    assert pulp.LpStatus[problem.status].lower() == status
    assert set(answer(problem)[2:]) == {None}


def test_a_problem_may_lack_an_objective_or_constraints() -> None:
    problem = pulp.LpProblem()
    assert problem.solve(IPALM(msg=False)) == pulp.LpStatusOptimal
    x = problem.add_variable("x")
    problem += 2 * x == 3
    assert problem.solve(IPALM(msg=False)) == pulp.LpStatusOptimal
    assert_close(x.value(), 1.5)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"timeLimit": 0}, "time_limit"),
        ({"max_iter": 1}, "iteration_limit"),
        ({"callback": lambda _: True}, "interrupted"),
    ],
)
def test_a_solve_that_is_cut_short_is_not_optimal(options: dict[str, Any], status: str) -> None:
    problem = problem_of(random_model(0))
    assert problem.solve(IPALM(msg=False, **options).copy()) == pulp.LpStatusNotSolved
    assert problem.solverModel.status == status
    assert problem.sol_status == pulp.LpSolutionNoSolutionFound


def test_a_warm_start_begins_at_the_variables_values() -> None:
    problem = problem_of(random_model(0))
    problem.solve(IPALM(msg=False))
    optimum = problem.objective.value()
    problem.solve(IPALM(msg=False, warmStart=True, timeLimit=0))
    assert problem.sol_status == pulp.LpSolutionIntegerFeasible
    assert_close(problem.objective.value(), optimum)


def test_msg_prints_and_ctrl_c_propagates(capsys: pytest.CaptureFixture[str]) -> None:
    with pytest.raises(KeyboardInterrupt):
        problem_of(random_model(0)).solve(IPALM(callback=press_ctrl_c))
    assert "iteration" in capsys.readouterr().out


def test_integers_are_refused_unless_relaxed() -> None:
    problem = pulp.LpProblem()
    trucks = problem.add_variable("trucks", cat=pulp.LpBinary)
    problem += trucks
    problem += 2 * trucks >= 1
    with pytest.raises(pulp.PulpSolverError, match=r"trucks is integer.*mip=False"):
        problem.solve(IPALM(msg=False))
    problem.solve(IPALM(mip=False, msg=False))
    assert_close(trucks.value(), 0.5)
