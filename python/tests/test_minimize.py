"""Objectives and matrices that are Python functions."""

from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from models import assert_close, clarabel, random_model
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import ipalm


def entropy(x: np.ndarray) -> float:
    return x @ np.log(x)


def entropy_gradient(x: np.ndarray) -> np.ndarray:
    return np.log(x) + 1


@pytest.mark.parametrize("wrap", [np.asarray, aslinearoperator])
@pytest.mark.parametrize(
    "functions",
    [
        {"fun": entropy, "jac": entropy_gradient},
        {"fun": entropy, "jac": entropy_gradient, "hessp": lambda x, d: d / x},
        {"fun": lambda x: (entropy(x), entropy_gradient(x)), "jac": True},
    ],
)
def test_entropy_agrees_with_clarabel(functions: dict[str, Any], wrap: Any) -> None:
    rng = np.random.default_rng(0)
    a = rng.random((3, 10))
    b = a @ rng.random(10)
    result = ipalm.minimize(
        **functions, x0=np.ones(10), A=wrap(a), row_lower=b, row_upper=b, lower=0
    )
    x = cp.Variable(10)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.entr(x))), [a @ x == b])
    assert result.status == "optimal"
    assert_close(result.objective, -problem.solve(solver=cp.CLARABEL), 1e-6)
    assert_close(result.x, x.value, 1e-3)
    assert_close(result.y, -problem.constraints[0].dual_value, 1e-3)


@pytest.mark.parametrize("wrap", [lambda a: a, aslinearoperator])
def test_a_quadratic_under_every_kind_of_limit(wrap: Any) -> None:
    data = random_model(0, quadratic=True)
    c, q = data["c"], data["Q"]
    arguments = {name: data[name] for name in ("row_lower", "row_upper", "lower", "upper")} | {
        "fun": lambda x: c @ x + x @ q @ x / 2 + data["constant"],
        "x0": np.zeros(len(c)),
        "jac": lambda x: c + q @ x,
        "hessp": lambda _, d: q @ d,
        "A": wrap(data["A"]),
    }
    result = ipalm.minimize(**arguments)
    objective, x, y = clarabel(data)
    assert result.status == "optimal"
    assert_close(result.objective, objective, 1e-6)
    assert_close(result.x, x)
    assert_close(result.y, y)
    assert ipalm.minimize(**arguments, warm_start=result).iterations < result.iterations


def test_x_is_free_by_default() -> None:
    result = ipalm.minimize(lambda x: np.cosh(x + 1).sum(), [2, 3], lambda x: np.sinh(x + 1))
    assert result.status == "optimal"
    assert_close(result.x, [-1, -1])


def test_infeasible() -> None:
    result = ipalm.minimize(entropy, [1, 1], entropy_gradient, A=[[1, 1]], row_upper=-1, lower=0)
    assert result.status == "infeasible"


def test_a_wrong_transpose_is_refused() -> None:
    a = np.array([[1.0, 2.0], [0.0, 1.0]])
    operator = LinearOperator((2, 2), matvec=a.dot, rmatvec=a.dot)
    with pytest.raises(ValueError, match="transposes"):
        ipalm.minimize(entropy, [1, 1], entropy_gradient, A=operator, lower=0)


@pytest.mark.parametrize("culprit", ["fun", "jac", "hessp", "matvec", "rmatvec"])
def test_exceptions_propagate(culprit: str) -> None:
    functions = {
        "fun": entropy,
        "jac": entropy_gradient,
        "hessp": lambda x, d: d / x,
        "matvec": lambda x: x.sum(keepdims=True),
        "rmatvec": lambda y: y.repeat(2),
    }
    healthy, calls = functions[culprit], []

    def failing(*arguments: np.ndarray) -> Any:
        calls.append(arguments)
        if len(calls) >= 3:
            raise KeyError(culprit)
        return healthy(*arguments)

    functions[culprit] = failing
    a = LinearOperator((1, 2), functions.pop("matvec"), functions.pop("rmatvec"), dtype=float)
    with pytest.raises(KeyError, match=culprit):
        ipalm.minimize(**functions, x0=[1, 2], A=a, row_lower=1, row_upper=1, lower=0)
    assert len(calls) == 3
