"""linopy's models and PyPSA's networks, against their HiGHS."""

from typing import Any

import linopy
import numpy as np
import pandas as pd
import pypsa
import pytest
import xarray as xr
from models import assert_close, press_ctrl_c, random_model, without_optimum

import ipalm.linopy

HIGHS = {"solver_name": "highs", "io_api": "direct", "log_to_console": False}


def model_of(data: dict[str, Any], scaling: float = 1.0) -> linopy.Model:
    """The model, with masked variables and rows, and rows whose limit is infinite."""

    def labelled(values: Any, *dims: str) -> xr.DataArray:
        return xr.DataArray(values, dict(zip(dims, map(np.arange, values.shape), strict=True)))

    model = linopy.Model()
    model.add_variables(coords=[pd.RangeIndex(2, name="k")], name="masked", mask=np.zeros(2, bool))
    bounds = labelled(data["lower"], "j"), labelled(data["upper"], "j")
    x = model.add_variables(*bounds, name="x", scaling=scaling)
    rows = (x * labelled(data["A"].toarray(), "i", "j")).sum("j")
    lower, upper = labelled(data["row_lower"], "i"), labelled(data["row_upper"], "i")
    model.add_constraints(rows >= lower, mask=lower < upper, scaling=scaling**2)
    model.add_constraints(rows <= upper, mask=lower < upper)
    model.add_constraints(rows == lower.where(lower == upper, 0), mask=lower == upper)
    goal = (x * labelled(data["c"], "j")).sum()
    if data["Q"] is not None:
        goal += (x * (x * labelled(data["Q"] / 2, "i", "j")).sum("j").rename(i="j")).sum()
    model.add_objective(goal, sense="max" if data["maximize"] else "min", scaling=scaling**3)
    return model


def answer(model: linopy.Model) -> np.ndarray:
    duals = [constraint.dual for _, constraint in model.constraints.items()]
    solution = [variable.solution for _, variable in model.variables.items()]
    return np.concatenate([[model.objective.value], *solution, *duals])


@pytest.mark.parametrize("scaling", [1.0, 2.0])
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("maximize", [False, True])
def test_agrees_with_highs(scaling: float, quadratic: bool, maximize: bool) -> None:
    data = random_model(0, quadratic=quadratic, maximize=maximize)
    ours, theirs = model_of(data, scaling), model_of(data)
    assert ipalm.linopy.solve(ours) == theirs.solve(**HIGHS) == ("ok", "optimal")
    assert_close(answer(ours), answer(theirs))
    reduced_costs = ipalm.linopy.reduced_costs(ours)
    assert_close(reduced_costs["x"], theirs.solver_model.getSolution().col_dual)
    assert reduced_costs["masked"].isnull().all()


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_a_model_without_an_optimum(status: str) -> None:
    model = model_of(without_optimum(status))
    assert model.solve(**HIGHS) == ipalm.linopy.solve(model) == ("warning", status)
    assert (model.termination_condition, model.solver) == (status, None)


def test_limits_and_ctrl_c() -> None:
    model = model_of(random_model(0))
    assert ipalm.linopy.solve(model, time_limit=0) == ("ok", "time_limit")
    assert ipalm.linopy.solve(model, max_iter=1) == ("ok", "iteration_limit")
    assert ipalm.linopy.solve(model, callback=lambda _: True) == ("aborted", "user_interrupt")
    with pytest.raises(KeyboardInterrupt):
        ipalm.linopy.solve(model, callback=press_ctrl_c)


def test_integers_are_refused_unless_relaxed() -> None:
    model = linopy.Model()
    trucks = model.add_variables(binary=True, name="trucks")
    model.add_objective(trucks * trucks - trucks)
    with pytest.raises(ValueError, match=r"trucks is integer.*relax=True"):
        ipalm.linopy.solve(model)
    ipalm.linopy.solve(model, relax=True)
    assert_close(trucks.solution, 0.5)
    model.add_variables(1, 2, semi_continuous=True, name="batch")
    with pytest.raises(ValueError, match="batch is a semi-continuous"):
        ipalm.linopy.solve(model, relax=True)


def network() -> pypsa.Network:
    """Three buses in a ring, with a congested line, a quadratic cost and a capacity to choose."""
    grid = pypsa.Network()
    grid.set_snapshots(range(3))
    grid.add("Bus", ["a", "b", "c"])
    ends = {"bus0": ["a", "b", "c"], "bus1": ["b", "c", "a"]}
    grid.add("Line", ["ab", "bc", "ca"], x=0.1, r=0.01, s_nom=[100, 100, 40], **ends)
    grid.add("Generator", "coal", bus="a", p_nom=200, marginal_cost=10)
    grid.add("Generator", "oil", bus="b", p_nom=50, marginal_cost=25, marginal_cost_quadratic=0.1)
    grid.add("Generator", "gas", bus="c", p_nom_extendable=True, capital_cost=7, marginal_cost=45)
    grid.add("Load", "town", bus="c", p_set=[30, 70, 130])
    return grid


@pytest.mark.parametrize("snapshots", [None, [0, 2]])
def test_a_network_gets_the_dispatch_and_prices_that_highs_gives(snapshots: Any) -> None:
    seen = []

    def cap_coal(grid: pypsa.Network, times: pd.Index) -> None:
        seen.append((times.name, list(times)))
        grid.model.add_constraints(grid.model["Generator-p"].sel(name="coal") <= 55, name="cap")

    ours, theirs = network(), network()
    shared = {
        "extra_functionality": cap_coal,
        "assign_all_duals": True,
        "include_objective_constant": False,
    }
    status = ipalm.linopy.optimize(ours, snapshots, tol=1e-9, **shared)
    assert status == theirs.optimize(snapshots, **shared, **HIGHS) == ("ok", "optimal")
    assert seen[0] == seen[1]
    for part in (
        lambda grid: grid.objective,
        lambda grid: grid.generators.p_nom_opt,
        lambda grid: grid.generators_t.p,
        lambda grid: grid.lines_t.p0,
        lambda grid: grid.lines_t.mu_lower,
        lambda grid: grid.buses_t.marginal_price,
    ):
        assert np.size(part(theirs)) > 0
        assert_close(part(ours), part(theirs), 1e-3)


def test_a_network_passes_on_options_and_is_not_filled_in_without_a_solution() -> None:
    grid = network()
    stopped = ipalm.linopy.optimize(
        grid, solver_options={"callback": lambda _: True}, include_objective_constant=False
    )
    assert stopped == ("aborted", "user_interrupt")
    assert grid.generators_t.p.empty
