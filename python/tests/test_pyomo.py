"""The Pyomo solver against Pyomo's HiGHS."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
import pytest
from models import assert_close, ends, press_ctrl_c, random_model, without_optimum
from pyomo.contrib.solver.common import factory
from pyomo.contrib.solver.common.util import IncompatibleModelError, NoFeasibleSolutionError
from pyomo.gdp import Disjunction

import ipalm.pyomo


def model_of(data: dict[str, Any]) -> Any:
    model = pyo.ConcreteModel()
    bounds = ends(data["lower"], data["upper"])
    model.x = pyo.Var(range(len(bounds)), bounds=lambda _, j: bounds[j])

    def times_x(row: np.ndarray) -> Any:
        return sum(value * model.x[j] for j, value in enumerate(row.tolist()) if value)

    goal = times_x(data["c"]) + data["constant"]
    if data["Q"] is not None:
        goal += sum(0.5 * model.x[j] * times_x(row) for j, row in enumerate(data["Q"]))
    model.goal = pyo.Objective(expr=goal, sense=pyo.maximize if data["maximize"] else pyo.minimize)
    model.rows = pyo.ConstraintList()
    limits = ends(data["row_lower"], data["row_upper"])
    for row, (lower, upper) in zip(data["A"].toarray(), limits, strict=True):
        model.rows.add((lower, times_x(row), upper))
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def solve(model: Any, **keywords: Any) -> Any:
    return pyo.SolverFactory("ipalm").solve(model, **keywords)


def answer(model: Any) -> list[float]:
    of_columns = [number for x in model.x.values() for number in (x.value, model.rc[x])]
    return [pyo.value(model.goal), *of_columns, *(model.dual[row] for row in model.rows.values())]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("maximize", [False, True])
def test_agrees_with_highs(seed: int, quadratic: bool, maximize: bool) -> None:
    data = random_model(seed, quadratic=quadratic, maximize=maximize)
    ours, theirs = model_of(data), model_of(data)
    results = solve(ours)
    pyo.assert_optimal_termination(results)
    pyo.SolverFactory("highs").solve(theirs)
    assert_close(answer(ours), answer(theirs))
    assert_close([results.problem.lower_bound, results.problem.upper_bound], answer(theirs)[0])


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_a_model_without_an_optimum_has_nothing_to_load(status: str) -> None:
    model = model_of(without_optimum(status))
    ours = solve(model, load_solutions=False).solver
    theirs = pyo.SolverFactory("highs").solve(model, load_solutions=False).solver
    assert ours.termination_condition == theirs.termination_condition == status
    with pytest.raises(NoFeasibleSolutionError, match=status):
        solve(model)


def test_a_solution_can_be_loaded_later() -> None:
    now, later = model_of(random_model(0)), model_of(random_model(0))
    solve(now)
    results = solve(later, load_solutions=False)
    assert later.x[0].value is None
    later.solutions.load_from(results)
    assert answer(later) == answer(now)


def test_the_new_interface_has_the_whole_result() -> None:
    model = model_of(random_model(0))
    solver = factory.SolverFactory("ipalm")
    results = solver.solve(model, solver_options={"method": "explicit"})
    assert isinstance(solver, ipalm.pyomo.IPALM)
    assert solver.available()
    assert ".".join(map(str, results.solver_version)) == ipalm.__version__
    assert results.extra_info.result.method == "explicit"
    assert results.solution_loader.get_duals([model.rows[1]]).keys() == {model.rows[1]}


def test_blocks_parameters_and_fixed_variables_count_as_they_stand() -> None:
    model = pyo.ConcreteModel()
    model.x, model.unused = pyo.Var(), pyo.Var(domain=pyo.Integers)
    model.on = pyo.Var(domain=pyo.Binary)
    model.on.fix(1)
    model.need = pyo.Param(initialize=3, mutable=True)
    model.part = pyo.Block()
    model.part.supply = pyo.Expression(expr=2 * model.on * model.x + model.on)
    model.part.row = pyo.Constraint(expr=model.part.supply == model.need)
    model.off = pyo.Constraint(expr=model.x**3 == 7)
    model.off.deactivate()
    for need, x in (3, 1), (5, 2):
        model.need = need
        solve(model)
        assert_close(model.x.value, x)
    assert model.unused.value is None
    model.x.fix(0)
    assert solve(model, load_solutions=False).solver.termination_condition == "infeasible"


def test_a_variable_whose_terms_vanish_still_gets_a_value() -> None:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), bounds=(1, 2))
    model.free = pyo.Param(initialize=0, mutable=True)
    model.goal = pyo.Objective(expr=model.x[0] + 0 * model.x[1] + model.free * model.x[2])
    model.trivial = pyo.Constraint(rule=lambda _: pyo.Constraint.Feasible)
    solve(model)
    assert_close(pyo.value(model.goal), 1)
    assert [x.value is None for x in model.x.values()] == [False, False, False, True]


@pytest.mark.parametrize(
    ("keywords", "condition"),
    [
        ({"timelimit": 0}, "maxTimeLimit"),
        ({"options": {"time_limit": 0}}, "maxTimeLimit"),
        ({"options": {"max_iter": 1}}, "maxIterations"),
        ({"options": {"callback": lambda _: True}}, "resourceInterrupt"),
    ],
)
def test_limits_and_options_reach_the_solver(keywords: dict[str, Any], condition: str) -> None:
    results = solve(model_of(random_model(0)), load_solutions=False, **keywords)
    assert results.solver.termination_condition == condition


def test_tee_prints_and_ctrl_c_propagates(capfd: pytest.CaptureFixture[str]) -> None:
    with pytest.raises(KeyboardInterrupt):
        solve(model_of(random_model(0)), tee=True, options={"callback": press_ctrl_c})
    assert "iteration" in capfd.readouterr().out


def test_integers_are_refused_unless_relaxed() -> None:
    model = pyo.ConcreteModel()
    model.trucks = pyo.Var(domain=pyo.Binary)
    model.goal = pyo.Objective(expr=(model.trucks - 0.5) ** 2)
    with pytest.raises(IncompatibleModelError, match=r"trucks is integer.*relax"):
        solve(model)
    solve(model, options={"relax": True})
    assert_close(model.trucks.value, 0.5)


@pytest.mark.parametrize(
    "component",
    [
        lambda x: pyo.Constraint(expr=x[0] * x[1] <= 1),
        lambda x: pyo.Objective(expr=x[0]),
        lambda x: pyo.SOSConstraint(var=x, sos=1),
        lambda x: Disjunction(expr=[[x[0] <= 0], [x[1] <= 0]]),
    ],
)
def test_what_ipalm_cannot_take_is_named(component: Any) -> None:
    model = model_of(without_optimum("unbounded"))
    model.extra = component(model.x)
    with pytest.raises(IncompatibleModelError, match="extra"):
        solve(model)


def test_the_persistent_solver_follows_every_change_by_pivots() -> None:
    model = pyo.ConcreteModel()
    model.x, model.price = pyo.Var(range(4), bounds=(0, 4)), pyo.Param(initialize=3, mutable=True)
    x, model.dual = model.x, pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.goal = pyo.Objective(expr=-model.price * x[0] - 2 * x[1] - x[2])
    model.first = pyo.Constraint(expr=x[0] + x[1] + x[2] <= 6)
    model.second = pyo.Constraint(expr=x[0] + 3 * x[1] <= 7)
    solver = factory.SolverFactory("ipalm_persistent")
    solver.solve(model)
    for change in (
        lambda: model.add_component("cut", pyo.Constraint(expr=x[3] + x[0] <= 2)),
        lambda: model.price.set_value(0.5),
        model.first.deactivate,
        lambda: x[1].fix(1),
        model.first.activate,
        x[1].unfix,
    ):
        change()
        hot = solver.solve(model)
        duals = dict(model.dual)
        assert hot.extra_info.result.iterations == 0
        assert_close(hot.incumbent_objective, ipalm.pyomo.IPALM().solve(model).incumbent_objective)
    assert_close([duals[row] for row in model.dual], list(model.dual.values()))


def test_the_persistent_solver_takes_the_older_calls() -> None:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 4))
    model.goal, model.cap = pyo.Objective(expr=-model.x), pyo.Constraint(expr=model.x <= 1)
    solver = pyo.SolverFactory("ipalm_persistent")
    with pytest.raises(ValueError, match="set_instance"):
        solver.solve()
    solver.set_instance(model)
    for call, value in (solver.remove_constraint, 4), (solver.add_constraint, 1):
        call(model.cap)
        solver.solve()
        assert_close(model.x.value, value)
