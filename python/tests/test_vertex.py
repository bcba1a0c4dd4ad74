"""The basis, ranges and conflicts, and their files."""

import copy
import copyreg
import io
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from models import DATA, assert_close, random_model

import ipalm


def conflicting() -> ipalm.Model:
    """x + y ≥ 5 cannot be met with x ≤ 1 as a row and y ≤ 2 as a bound."""
    return ipalm.Model(
        [1, 1], [[1, 1], [1, -1], [1, 0]], [5, -9, -np.inf], [np.inf, 9, 1], upper=[np.inf, 2]
    )


def test_a_small_lp_ends_at_a_vertex_unless_told_not_to() -> None:
    model = ipalm.read(DATA / "bakery.mps")
    for result in model.solve(), model.solve(vertex=None), model.solve(vertex=True):
        assert_close(result.x, [15, 18, 8], 1e-14)
        assert result.column_basis == ["basic"] * 3
        assert result.row_basis == ["upper", "upper", "upper", "basic"]
        assert result.cost_ranges is result.conflict_rows is result.obstacle is None
    for result in model.solve(vertex=False), model.solve(matrix_free=True):
        assert (result.column_basis, result.row_basis, result.pivots) == (None, None, 0)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_cost_keeps_the_basis_just_within_its_range(maximize: bool) -> None:
    data = random_model(0, maximize=maximize)
    result = ipalm.solve(**data, ranging=True)
    assert (result.cost_ranges.shape, result.limit_ranges.shape) == ((24, 2), (16, 2))
    ends = np.argwhere(np.isfinite(result.cost_ranges))
    assert len(ends) >= 24
    for j, side in ends:
        for outwards in -1e-5, 1e-5:
            cost = data["c"].copy()
            cost[j] = result.cost_ranges[j, side] + (outwards if side else -outwards)
            moved = ipalm.solve(**data | {"c": cost}, warm_start=result)
            bases = [(found.column_basis, found.row_basis) for found in (moved, result)]
            assert (bases[0] == bases[1]) == (outwards < 0)


def test_a_warm_start_brings_its_basis_also_through_a_pickle() -> None:
    model = ipalm.read(DATA / "bakery.mps")
    first = model.solve()
    model.update(c=[30, 20, 90])
    for start in first, pickle.loads(pickle.dumps(first)):
        again = model.solve(warm_start=start)
        assert again.iterations == 0 < again.pivots
        assert_close(again.objective, model.solve().objective, 1e-12)


def test_a_pickle_without_the_newer_fields_loads() -> None:
    model = ipalm.read(DATA / "bakery.mps")
    result = model.solve(vertex=False)
    del vars(result)["pivots"]
    pickler = pickle.Pickler(stored := io.BytesIO())
    kind = type(result._start)
    pickler.dispatch_table = copyreg.dispatch_table | {kind: lambda _: (kind, (result.x, result.y))}
    pickler.dump(result)
    old = pickle.loads(stored.getvalue())
    assert (old.pivots, old.column_basis, old.obstacle) == (0, None, None)
    assert model.solve(warm_start=old).iterations == 0


def test_a_conflict_has_its_rows_and_bounds(tmp_path: Path) -> None:
    model = conflicting()
    result = model.solve()
    assert (result.conflict_rows, result.conflict_is_minimal) == ([0, 2], True)
    assert (result.conflict_lower_bounds, result.conflict_upper_bounds) == ([], [1])
    assert model.solve(conflict=False).conflict_rows is None
    model.write_conflict(result, tmp_path / "conflict.lp")
    part = ipalm.read(tmp_path / "conflict.lp")
    assert (part.row_names, part.solve().status) == (["R0", "R2"], "infeasible")


def test_the_model_the_basis_and_the_report_are_written(tmp_path: Path) -> None:
    model, path = ipalm.read(DATA / "bakery.mps"), tmp_path / "out"
    result = model.solve(ranging=True)
    model.write_basis(result, path)
    assert path.read_text().splitlines()[1].split() == ["XU", "bread", "flour"]
    model.write_report(result, path)
    assert "68.333333" in path.read_text()
    model.write(path)
    assert ipalm.read(path).solve().objective == result.objective


def test_what_cannot_be_written_is_refused(tmp_path: Path) -> None:
    model, path = ipalm.read(DATA / "bakery.mps"), tmp_path / "out"
    result = model.solve(vertex=False)
    for write, given, words in (
        (model.write_basis, result, "no basis"),
        (model.write_conflict, result, "no conflict"),
        (model.write_conflict, conflicting().solve(), r"result is for a model of shape \(3, 2\)"),
        (model.write_report, copy.deepcopy(result), "pickled or deeply copied"),
    ):
        with pytest.raises(ValueError, match=words):
            write(given, path)
    assert not path.exists()
    with pytest.raises(FileNotFoundError):
        model.write_report(result, path / "report")


@pytest.mark.parametrize(
    "options", [{"matrix_free": True, "vertex": True}, {"vertex": False, "ranging": True}]
)
def test_options_that_contradict_each_other_are_refused(options: dict[str, Any]) -> None:
    with pytest.raises(ValueError, match="vertex is o"):
        ipalm.solve([1], **options)


def test_linprog_finishes_as_the_named_method_would() -> None:
    arguments = [-1, -1], [[1, 1]], [1]
    answer = ipalm.linprog(*arguments, method="highs-ds")
    assert sorted(answer.x) == [0, 1]
    assert answer.crossover_nit == answer.ipalm.pivots
    for options in {"matrix_free": True}, {"vertex": False}:
        answer = ipalm.linprog(*arguments, method="highs-ds", options=options)
        assert (answer.success, answer.ipalm.column_basis) == (True, None)
