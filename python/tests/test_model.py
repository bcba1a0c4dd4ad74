"""Reading, building, solving, changing and solving again."""

import copy
import logging
import pickle
from pathlib import Path

import numpy as np
import pytest
from models import DATA, assert_close, clarabel, random_model

import ipalm


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("maximize", [False, True])
def test_agrees_with_clarabel(seed: int, quadratic: bool, maximize: bool) -> None:
    data = random_model(seed, quadratic=quadratic, maximize=maximize)
    result = ipalm.solve(**data)
    objective, x, y = clarabel(data)
    assert result.status == "optimal"
    assert result.ray is None
    assert_close([result.objective, result.dual_objective], objective, 1e-6)
    assert_close(result.x, x)
    assert_close(result.y, y)
    gradient = data["c"] + (data["Q"] @ x if quadratic else 0)
    assert_close(result.reduced_costs, gradient - data["A"].T @ y)
    assert_close(result.activities, data["A"] @ x)


@pytest.mark.parametrize("method", ["explicit", "block", "semi-implicit", "implicit"])
def test_every_method_can_be_chosen(method: str) -> None:
    result = ipalm.read(DATA / "bakery.mps").solve(method=method, presolve=False, threads=1)
    assert result.status == "optimal"
    assert_close(result.x, [15, 18, 8])


def test_a_file_shows_its_data() -> None:
    model = ipalm.read(str(DATA / "bakery.mps"))
    assert model.column_names == ["bread", "rolls", "cake"]
    assert model.row_names == ["flour", "oven", "work", "orders"]
    assert (model.shape, model.maximize, model.constant) == ((4, 3), True, -50)
    assert model.c.tolist() == [30, 20, 45]
    assert model.A.toarray().tolist() == [[4, 2, 3], [2, 1, 4], [1, 2, 3], [1, 1, 0]]
    assert (model.Q.shape, model.Q.nnz) == ((3, 3), 0)
    assert model.row_lower.tolist() == [-np.inf, -np.inf, -np.inf, 10]
    assert model.row_upper.tolist() == [120, 80, 75, 40]
    assert (model.lower.tolist(), model.upper.tolist()) == ([0, 0, 2], [np.inf, np.inf, 12])
    with pytest.raises(ValueError, match="read-only"):
        model.c[0] = 1


def test_a_maximised_hessian_keeps_its_sign() -> None:
    data = random_model(0, quadratic=True, maximize=True)
    assert_close(ipalm.Model(**data).Q.toarray(), data["Q"], 1e-12)


def test_bad_files_are_refused(tmp_path: Path) -> None:
    path = tmp_path / "model.mps"
    with pytest.raises(FileNotFoundError, match=r"model\.mps"):
        ipalm.read(path)
    path.write_text("NAME\nROWS\n N cost\nCOLUMNS\n x cost one\nENDATA\n")
    with pytest.raises(ValueError, match=r"model\.mps:5"):
        ipalm.read(path)


def test_warnings_reach_logging(tmp_path: Path, caplog: pytest.LogCaptureFixture) -> None:
    path = tmp_path / "negative.mps"
    path.write_text("NAME\nROWS\n N cost\nCOLUMNS\n x cost -1\nBOUNDS\n UP B x -1\nENDATA\n")
    ipalm.read(path)
    (record,) = caplog.records
    assert (record.name.split(".")[0], record.levelno) == ("ipalm", logging.WARNING)
    assert "negative.mps" in record.message


def test_infeasibility_comes_with_a_proof() -> None:
    result = ipalm.solve([1, 1], [[1, 1], [1, 1]], [2, -np.inf], [np.inf, 1], lower=None)
    assert result.status == "infeasible"
    assert_close(result.ray / result.ray[0], [1, -1])
    assert result.ray[0] > 0


def test_unboundedness_comes_with_a_ray() -> None:
    result = ipalm.solve([1, 1], [[1, -1]], 0, 0, maximize=True)
    assert result.status == "unbounded"
    assert_close(result.ray / result.ray.max(), [1, 1])


def test_models_may_lack_rows_or_columns() -> None:
    assert_close(ipalm.solve([1, -1], upper=2).x, [0, 2])
    assert ipalm.solve([], constant=5).objective == 5


def test_limits_are_statuses() -> None:
    model = ipalm.Model(**random_model(0))
    assert model.solve(max_iter=1).status == "iteration_limit"
    assert model.solve(time_limit=0).status == "time_limit"


@pytest.mark.parametrize("name", ["c", "row_lower", "row_upper", "lower", "upper"])
@pytest.mark.parametrize("maximize", [False, True])
def test_a_changed_model_is_solved_from_the_last_result(name: str, maximize: bool) -> None:
    data = random_model(1, maximize=maximize)
    model = ipalm.Model(**data)
    first = model.solve()
    data[name] = data[name] + (-0.01 if "lower" in name else 0.01)
    model.update(**{name: data[name]})
    second = model.solve(warm_start=first)
    assert second.status == "optimal"
    assert_close(second.objective, clarabel(data)[0], 1e-6)
    assert abs(second.objective - first.objective) > 1e-4


def test_warm_starts_are_used() -> None:
    model = ipalm.Model(**random_model(2, maximize=True))
    first = model.solve()
    assert first.iterations > 0
    assert model.solve(warm_start=first).iterations == 0
    assert model.solve(warm_start=pickle.loads(pickle.dumps(first))).iterations == 0
    assert_close(model.solve(warm_start=first.x, time_limit=0).x, first.x)


def test_a_refused_update_changes_nothing() -> None:
    model = ipalm.Model([1, 2])
    with pytest.raises(ValueError, match=r"upper\[1\]"):
        model.update(c=[3, 4], upper=[1, np.nan])
    assert model.c.tolist() == [1, 2]


def test_copies_are_independent() -> None:
    model = ipalm.Model([1, 2])
    for twin in copy.copy(model), copy.deepcopy(model):
        twin.update(c=[3, 4])
        assert (model.c.tolist(), twin.c.tolist()) == ([1, 2], [3, 4])
