"""`linprog` against SciPy's HiGHS, and `solve_qp` against Clarabel."""

from typing import Any

import numpy as np
import pytest
from models import assert_close, clarabel, random_model
from scipy import optimize

import ipalm


def one_sided(data: dict[str, Any]) -> tuple[np.ndarray, ...]:
    """The rows as Gx ≤ h and Ax = b."""
    a, lower, upper = data["A"].toarray(), data["row_lower"], data["row_upper"]
    equal = lower == upper
    below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    g, h = np.vstack([a[below], -a[above]]), np.concatenate([upper[below], -lower[above]])
    return g, h, a[equal], upper[equal]


def linprog_arguments(seed: int) -> tuple[Any, ...]:
    data = random_model(seed)
    return data["c"], *one_sided(data), np.column_stack([data["lower"], data["upper"]])


@pytest.mark.parametrize("seed", range(5))
def test_linprog_agrees_with_highs(seed: int) -> None:
    arguments = linprog_arguments(seed)
    ours, theirs = ipalm.linprog(*arguments), optimize.linprog(*arguments)
    assert isinstance(ours, optimize.OptimizeResult)
    assert {name for name in theirs if not name.startswith("mip")} <= ours.keys()
    assert (ours.status, ours.success) == (theirs.status, theirs.success) == (0, True)
    assert_close(ours.fun, theirs.fun, 1e-6)
    for name in "x", "slack", "con":
        assert_close(ours[name], theirs[name])
    for name in "ineqlin", "eqlin", "lower", "upper":
        assert_close(ours[name].marginals, theirs[name].marginals)
        assert_close(ours[name].residual, theirs[name].residual)


@pytest.mark.parametrize(
    "bounds",
    [
        None,
        [],
        (1, 2),
        [(-1, None)],
        (None, None),
        [(None, 1), (-3, None)],
        np.array([[0, 1], [2, 3]]),
        [(0, np.nan), (np.nan, 1)],
        np.array([np.nan, np.nan]),
    ],
)
def test_linprog_reads_bounds_as_scipy_does(bounds: Any) -> None:
    arguments = {"c": [-1, 2], "A_ub": [[1, 0], [0, -1]], "b_ub": [5, 5], "bounds": bounds}
    assert_close(ipalm.linprog(**arguments).x, optimize.linprog(**arguments).x)


def test_linprog_takes_a_bounds_object() -> None:
    assert_close(ipalm.linprog([-1, 1], bounds=optimize.Bounds(-1, [2, 3])).x, [2, -1])
    assert_close(ipalm.linprog([-1, 1], bounds=optimize.Bounds(-1, 2)).x, [2, -1])


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ({"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [-1]}, 2),
        ({"c": [1, 1], "bounds": (2, 1)}, 2),
        ({"c": [1, 1], "bounds": [(np.inf, None), (0, 1)]}, 2),
        ({"c": [1, 1], "bounds": (None, -np.inf)}, 2),
        ({"c": [1, 1], "bounds": (1e30, 1e30)}, 2),
        ({"c": [-1, -1], "A_eq": [[1, -1]], "b_eq": [0]}, 3),
    ],
)
def test_linprog_has_no_point_without_an_optimum(arguments: dict[str, Any], status: int) -> None:
    ours, theirs = ipalm.linprog(**arguments), optimize.linprog(**arguments)
    assert ours.status == theirs.status == status
    assert (ours.success, ours.x, ours.fun, ours.lower.marginals) == (False, None, None, None)


def test_linprog_takes_scipys_options() -> None:
    arguments = linprog_arguments(0)
    assert ipalm.linprog(*arguments, method="highs", options={"maxiter": 1}).status == 1
    with pytest.warns(optimize.OptimizeWarning, match="mip_rel_gap"):
        assert ipalm.linprog(*arguments, options={"mip_rel_gap": 0.1}).success


@pytest.mark.parametrize(
    ("primal", "dual", "gap", "same"),
    [
        (0.1, None, None, {}),
        (None, 0.1, None, {}),
        (1e-11, None, None, {"tol": 1e-11, "gap_tol": 1e-8}),
        (0.1, 0.01, None, {"tol": 0.01, "gap_tol": 1e-8}),
        (None, None, 0.01, {"gap_tol": 0.01}),
        (0.1, 0.1, 0.1, {"tol": 0.1}),
    ],
)
def test_each_of_scipys_tolerances_moves_only_its_own_test(
    primal: float | None, dual: float | None, gap: float | None, same: dict[str, float]
) -> None:
    arguments = linprog_arguments(0)
    options = {
        "primal_feasibility_tolerance": primal,
        "dual_feasibility_tolerance": dual,
        "ipm_optimality_tolerance": gap,
    }
    ours, expected = (ipalm.linprog(*arguments, options=given) for given in (options, same))
    assert ours.x.tolist() == expected.x.tolist()


def test_a_loose_dual_tolerance_keeps_the_rows() -> None:
    rng = np.random.default_rng(1)
    a, b = rng.integers(1, 10, (40, 60)), 10.0 * rng.integers(500, 1000, 40)
    options = {"dual_feasibility_tolerance": 1e-2}
    answer = ipalm.linprog(-rng.integers(1, 10, 60), a, b, options=options)
    assert answer.success
    assert (a @ answer.x - b).max() <= 1e-6


def test_linprog_names_a_bad_tolerance() -> None:
    with pytest.raises(ValueError, match="dual_feasibility_tolerance is -1"):
        ipalm.linprog([1], options={"dual_feasibility_tolerance": -1})


def test_linprog_starts_from_an_earlier_result() -> None:
    arguments = linprog_arguments(0)
    first = ipalm.linprog(*arguments)
    assert ipalm.linprog(*arguments, x0=first).nit == 0 < first.nit


@pytest.mark.parametrize("seed", range(3))
def test_solve_qp_agrees_with_clarabel(seed: int) -> None:
    data = random_model(seed, quadratic=True)
    x = ipalm.solve_qp(data["Q"], data["c"], *one_sided(data), data["lower"], data["upper"])
    assert_close(x, clarabel(data)[1])


def test_solve_qp_leaves_x_free() -> None:
    assert_close(ipalm.solve_qp(np.eye(2), [1, -2], initvals=[5, 5]), [-1, 2])


def test_solve_qp_stands_in_for_the_solver_that_is_named() -> None:
    assert_close(ipalm.solve_qp(np.eye(2), [-1, 2], *[None] * 6, "clarabel"), [1, -2])
    with pytest.warns(UserWarning, match="osqp's options eps_abs"):
        assert_close(ipalm.solve_qp(np.eye(2), [-1, 2], solver="osqp", eps_abs=1), [1, -2])
    with pytest.raises(TypeError, match="eps_abs"):
        ipalm.solve_qp(np.eye(2), [-1, 2], eps_abs=1)


def test_solve_qp_returns_none_without_an_optimum() -> None:
    assert ipalm.solve_qp(np.eye(2), [0, 0], G=[1, 1], h=[-1], lb=[0, 0]) is None
    assert ipalm.solve_qp(np.diag([1, 0]), [0, 1]) is None
