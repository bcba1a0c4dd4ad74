"""Edits, hot starts, repairs, and the files and copies that go with them."""

import csv
import pickle
from collections.abc import Callable
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from models import assert_close
from scipy import sparse

import ipalm
from ipalm._options import NAMES, SETTINGS
from ipalm.cvxpy import IPALM


def plan() -> ipalm.Model:
    names = {"row_names": ["wood", "work"], "column_names": ["chair", "täble"]}
    return ipalm.Model([3, 4], [[1, 1], [1, 3]], None, [4, 6], maximize=True, name="shop", **names)


def test_each_edit_gives_the_model_that_it_describes() -> None:
    solver = ipalm.PersistentSolver(plan())
    assert_close(solver.solve().objective, 13)
    solver.add_rows(sparse.coo_array([[1, 0], [0, 2]]), upper=[2, 9])
    solver.add_columns([1, 0, 0, 0], 1, upper=5)
    solver.delete_rows([1])
    solver.set_entries([2], [1], [6])
    solver.set_limits(np.array([0], np.int32), 1, 5)
    solver.set_bounds([0], -1, None)
    solver.set_costs([2], 2)
    result, model = solver.solve(), solver.model
    assert model.A.toarray().tolist() == [[1, 1, 1], [1, 0, 0], [0, 6, 0]]
    assert (model.row_names[0], result.iterations) == ("wood", 0)
    assert_close(result.x, [2, 1.5, 1.5])
    solver.delete_columns([2])
    solver.set_quadratic_entries([0], [0], [-3])
    assert_close(solver.solve().x, [1, 1.5])


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda s: s.add_rows([[1, 2, 3]]), "matrix"),
        (lambda s: s.add_columns([1, np.nan], 0), "(?i)nan"),
        (lambda s: s.delete_rows([0, 0]), "twice|repeat"),
        (lambda s: s.delete_columns([-1]), "at least 0"),
        (lambda s: s.set_costs([0, 2], [1, 1]), "2"),
        (lambda s: s.set_costs([0.5], [1]), "indices"),
        (lambda s: s.set_bounds([0, 1], [0, np.nan], 1), "(?i)nan"),
        (lambda s: s.set_quadratic_entries([0], [0], [1]), "conv|conc"),
    ],
)
def test_a_bad_edit_changes_nothing(
    edit: Callable[[ipalm.PersistentSolver], None], cause: str
) -> None:
    solver = ipalm.PersistentSolver(plan())
    before = pickle.dumps(solver.model)
    with pytest.raises(ValueError, match=cause):
        edit(solver)
    assert pickle.dumps(solver.model) == before
    assert_close(solver.solve().objective, 13)


def test_a_pickled_model_or_solver_keeps_its_data_and_names() -> None:
    model = pickle.loads(pickle.dumps(plan()))
    assert (model.name, model.column_names) == ("shop", ["chair", "täble"])
    solver = pickle.loads(pickle.dumps(ipalm.PersistentSolver(model, max_iter=50)))
    assert_close(solver.solve().x, [3, 1])
    with pytest.raises(ValueError, match="a"):
        ipalm.Model([1, 1], column_names=["a", "a"])


def test_a_solve_writes_its_log_and_starts_from_a_basis_file(tmp_path: Path) -> None:
    model = plan()
    result = model.solve(log=tmp_path / "log.csv")
    with (tmp_path / "log.csv").open() as log:
        assert_close(float(list(csv.DictReader(log))[-1]["objective"]), 13)
    model.write_basis(result, tmp_path / "plan.bas")
    again = model.solve(warm_start=tmp_path / "plan.bas")
    assert (again.status, again.iterations, again.pivots) == ("optimal", 0, 0)


def test_every_option_of_the_library_is_known_by_both_names() -> None:
    assert SETTINGS <= NAMES
    assert plan().solve(tolerance=1e-6, max_iterations=99).status == "optimal"


def test_a_repair_moves_what_weighs_least() -> None:
    model = ipalm.Model([1, 2], [[1, 1], [1, 1]], [5, -np.inf], [np.inf, 3], upper=4)
    result = model.solve(repair=True, row_weights=[3, 2], bound_weights=np.inf)
    assert result.status == "optimal"
    assert result.relaxed_limits is not None
    assert_close([result.relaxation_change, result.relaxed_limits[1, 1], *result.x], [4, 5, 4, 1])


def test_a_parametrised_problem_of_cvxpy_goes_on_by_pivots() -> None:
    x, price, slope = cp.Variable(2, nonneg=True), cp.Parameter(2), cp.Parameter()
    problem = cp.Problem(cp.Maximize(price @ x), [cp.sum(x) <= 4, x[0] + slope * x[1] <= 6])
    solver = IPALM()
    for price.value, slope.value, best in ([3, 4], 3, 13), ([1, 4], 3, 8), ([1, 4], 2, 12):
        assert_close(problem.solve(solver=solver), best)
    assert problem.solver_stats.extra_stats.iterations == 0
