"""Seeded models, and the answers that Clarabel gives for them."""

from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

DATA = Path(__file__).parents[2] / "data"


def random_model(seed: int, *, quadratic: bool = False, maximize: bool = False) -> dict[str, Any]:
    """The arguments of `Model`, with every kind of row and bound and a unique optimum."""
    rng = np.random.default_rng(seed)
    rows, columns = 16, 24
    a = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.4)
    x = rng.normal(size=columns)
    row_lower, row_upper, y = _intervals(rng, a @ x)
    lower, upper, z = _intervals(rng, x)
    row_lower[3::4] = row_upper[3::4] = (a @ x)[3::4]
    factor = rng.normal(size=(6, columns))
    sign = -1 if maximize else 1
    # x is feasible, and y and z are feasible for the dual, so there is an optimum.
    return {
        "c": sign * (a.T @ y + z),
        "A": sparse.csr_array(a),
        "row_lower": row_lower,
        "row_upper": row_upper,
        "lower": lower,
        "upper": upper,
        "Q": sign * factor.T @ factor if quadratic else None,
        "constant": 3.0,
        "maximize": maximize,
    }


def _intervals(rng: np.random.Generator, inside: np.ndarray) -> tuple[np.ndarray, ...]:
    """Intervals around `inside`, and multipliers that point at their finite ends."""
    size = len(inside)
    lower, upper, multipliers = (
        inside - rng.random(size),
        inside + rng.random(size),
        rng.random(size),
    )
    upper[0::4] = np.inf
    lower[1::4] = -np.inf
    multipliers[1::4] *= -1
    return lower, upper, multipliers


def clarabel(data: dict[str, Any]) -> tuple[float, np.ndarray, np.ndarray]:
    """The optimal objective, x and the objective's rates of change with the rows' limits."""
    sign = -1 if data["maximize"] else 1
    x = cp.Variable(len(data["c"]))
    objective = sign * data["c"] @ x
    if data["Q"] is not None:
        objective += cp.quad_form(x, sign * data["Q"], assume_PSD=True) / 2
    far = 1e3
    constraints = [
        data["A"] @ x >= data["row_lower"].clip(min=-far),
        data["A"] @ x <= data["row_upper"].clip(max=far),
        x >= data["lower"].clip(min=-far),
        x <= data["upper"].clip(max=far),
    ]
    value = solve_with_clarabel(cp.Problem(cp.Minimize(objective), constraints))
    y = constraints[0].dual_value - constraints[1].dual_value
    return sign * value + data["constant"], x.value, sign * y


def solve_with_clarabel(problem: cp.Problem) -> float:
    return problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)


def assert_close(actual: Any, expected: Any, tolerance: float = 1e-4) -> None:
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)


def ends(lower: np.ndarray, upper: np.ndarray) -> list[tuple[float | None, float | None]]:
    """Intervals as pairs of plain numbers, with None for a missing end."""
    pairs = zip(lower.tolist(), upper.tolist(), strict=True)
    return [(None if a == -np.inf else a, None if b == np.inf else b) for a, b in pairs]


def without_optimum(status: str) -> dict[str, Any]:
    """The arguments of a `Model` that is `infeasible` or `unbounded`."""
    return {
        "c": np.array([-1.0, -2.0]),
        "A": sparse.csr_array([[1.0, -1.0], [-1.0, 1.0]]),
        "row_lower": np.array([1.0, 1.0 if status == "infeasible" else -3.0]),
        "row_upper": np.full(2, np.inf),
        "lower": np.zeros(2),
        "upper": np.full(2, 5.0 if status == "infeasible" else np.inf),
        "Q": None,
        "constant": 0.0,
        "maximize": False,
    }


def press_ctrl_c(_: object) -> None:
    """A callback that does what Python's handler of Ctrl-C does."""
    raise KeyboardInterrupt
