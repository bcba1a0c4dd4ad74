"""The libraries find ipalm by name, pass their keywords, and get explanations in their terms.

Each model minimises -3x - 4y with x + y <= 4 and x + 3y <= 6. With y >= 3 it is infeasible.
"""

import logging

import linopy
import numpy as np
import pulp
import pyomo.environ as pyo
import pyomo.kernel as kernel
import pypsa
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import IncompatibleModelError

import ipalm.linopy
import ipalm.pulp
import ipalm.pyomo

# Those of the cost of x, and of the limit of the second constraint.
RANGES = pytest.approx([-4, -4 / 3, 4, 12])


def test_pulp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = pulp.LpProblem("plan")
    x, y = problem.add_variable("x", 0), problem.add_variable("y", 0)
    second = x + 3 * y <= 6
    for part in -3 * x - 4 * y, x + y <= 4, second:
        problem += part
    keywords = {"gapRel": 0.5, "logPath": "log", "keepFiles": True, "options": ["vertex=False"]}
    solver = pulp.getSolverFromDict(pulp.getSolver("IPALM", msg=False, **keywords).copy().toDict())
    assert problem.solve(solver) == pulp.LpStatusOptimal
    assert problem.solverModel.column_basis is None
    assert "optimal" in (tmp_path / "log").read_text()
    assert (tmp_path / "plan-pulp.mps").exists()
    ranges = ipalm.pulp.ranges(problem)
    assert [*ranges.costs[x], *ranges.limits[second]] == RANGES
    with pytest.raises(ValueError, match="ended as optimal"):
        ipalm.pulp.conflict(problem)

    problem += y >= 3, "third"
    problem.solve(ipalm.pulp.IPALM(msg=False, conflict=False))
    conflict = ipalm.pulp.conflict(problem)
    assert [constraint.name for constraint in conflict.constraints] == [None, "third"]
    assert [variable.name for variable in conflict.lower_bounds] == ["x"]


@pytest.mark.parametrize("name", ["ipalm", "ipalm_persistent"])
def test_pyomo(name, tmp_path):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.cost = pyo.Objective(expr=-3 * model.x - 4 * model.y)
    model.first = pyo.Constraint(expr=model.x + model.y <= 4)
    model.second = pyo.Constraint(expr=model.x + 3 * model.y + 10 <= 16)
    SolverFactory(name).solve(model, rel_gap=0.5, abs_gap=9)
    solver = pyo.SolverFactory(name)
    solver.solve(model, warmstart=True, suffixes=["dual"], logfile=tmp_path / "log")
    assert "optimal" in (tmp_path / "log").read_text()
    ranges = ipalm.pyomo.ranges(model)
    assert [*ranges.costs[model.x], *np.subtract(ranges.limits[model.second], 10)] == RANGES

    model.third = pyo.Constraint(expr=model.y >= 3)
    solver.solve(model, load_solutions=False)
    assert ipalm.pyomo.conflict(model).constraints == [model.second, model.third]
    with pytest.raises(IncompatibleModelError, match="not constructed"):
        solver.solve(pyo.AbstractModel())


def test_pyomos_kernel():
    block = kernel.block()
    block.x = kernel.variable(lb=0)
    block.cost, block.least = kernel.objective(3 * block.x), kernel.constraint(2 * block.x >= 8)
    block.dual = kernel.suffix(direction=kernel.suffix.IMPORT)
    pyo.SolverFactory("ipalm").solve(block)
    assert (block.x.value, block.dual[block.least]) == pytest.approx((4, 1.5))


def by_name(model, **keywords):
    ipalm.linopy.register()
    return model.solve(solver_name="ipalm", **keywords)


@pytest.mark.parametrize("solve", [by_name, ipalm.linopy.solve])
def test_linopy(solve, tmp_path):
    model = linopy.Model()
    x, y = model.add_variables(0, name="x", scaling=8), model.add_variables(0, name="y")
    model.add_constraints(x + y <= 4, name="first")
    model.add_constraints(x + 3 * y <= 6, name="second", scaling=0.25)
    model.add_objective(-3 * x - 4 * y, scaling=2)
    files = {"log_fn": tmp_path / "log", "basis_fn": tmp_path / "basis"}
    assert solve(model, io_api="lp", progress=False, **files) == ("ok", "optimal")
    assert "optimal" in files["log_fn"].read_text()
    assert solve(model, warmstart_fn=files["basis_fn"], max_iter=0) == ("ok", "optimal")
    ranges = ipalm.linopy.ranges(model)
    assert [*ranges.costs["x"].values, *ranges.limits["second"].values] == RANGES

    model.add_constraints(y >= 3, name="third")
    assert solve(model) == ("warning", "infeasible")
    assert ipalm.linopy.conflict(model) == ipalm.Conflict([1, 2], [0], [], is_minimal=True)
    assert solve is not by_name or model.compute_infeasibilities() == [1, 2]


def test_an_untested_linopy_is_left_alone(monkeypatch):
    monkeypatch.setattr(linopy.solvers, "available_solvers", ["highs"])
    monkeypatch.setattr(linopy, "__version__", "0.99.0")
    with pytest.raises(RuntimeError, match=r"only with linopy 0\.10"):
        ipalm.linopy.register()


def test_pypsa(caplog):
    network = pypsa.Network()
    network.set_snapshots(range(4))
    network.add("Bus", "town")
    network.add("Generator", ["wind", "gas"], bus="town", p_nom=60, marginal_cost=[1, 40])
    network.add("Load", "homes", bus="town", p_set=[50, 100, 70, 20])
    ipalm.linopy.register()
    network.optimize.optimize_with_rolling_horizon(horizon=2, solver_name="ipalm")
    assert network.generators_t.p["gas"].tolist() == pytest.approx([0, 40, 10, 0])

    network.loads_t.p_set *= 1.5
    with caplog.at_level(logging.INFO, "ipalm"):
        ipalm.linopy.optimize(network, compute_infeasibilities=True, io_api="direct")
    assert "Bus-nodal_balance" in caplog.records[-1].message
    assert network.optimize(solver_name="ipalm") == ("warning", "infeasible")
    assert "Bus-nodal_balance" in network.model.format_infeasibilities()
