"""CVXPY's own tests of LP and QP solvers, run on ipalm."""

import inspect
from typing import Any

import cvxpy as cp
import pytest
from cvxpy.tests import solver_test_helpers as standard
from cvxpy.tests import test_qp_solvers

from ipalm.cvxpy import IPALM

# Each reason is for the tests whose names start with one of these.
EXCLUDED = {
    ("test_mi_",): "it has integer variables",
    ("test_soc", "test_power_cone", "test_exp_cone", "test_psd_cone"): "it has a cone",
    ("norm_2", "mat_norm_2"): "it has a cone, and CVXPY gives it to no QP solver either",
    ("test_lp_7",): "it imports SDPA, and is meant for its multiple precision",
}
STANDARD = [
    pytest.param(getattr(group, name), id=name)
    for group in (
        standard.StandardTestLPs,
        standard.StandardTestQPs,
        standard.StandardTestInfeasibleProblems,
    )
    for name in vars(group)
    if name.startswith("test_")
]
EXAMPLES = [
    name
    for name, method in inspect.getmembers(test_qp_solvers.QPTestBase, inspect.isfunction)
    if "solver" in inspect.signature(method).parameters
]


class Examples(test_qp_solvers.QPTestBase):
    __test__ = False

    def solve_QP(self, problem: cp.Problem, solver: IPALM) -> float:
        return problem.solve(solver=solver)


@pytest.fixture(autouse=True)
def _exclude(request: pytest.FixtureRequest) -> None:
    for names, reason in EXCLUDED.items():
        if request.node.callspec.id.startswith(names):
            pytest.skip(reason)


@pytest.mark.parametrize("test", STANDARD)
def test_standard(test: Any) -> None:
    test(solver=IPALM())


@pytest.mark.parametrize("name", EXAMPLES)
def test_qp_example(name: str) -> None:
    examples = Examples()
    examples.setUp()
    if name == "huber":
        # It goes on with the random numbers that this one seeds and leaves.
        examples.smooth_ridge(IPALM())
    getattr(examples, name)(IPALM())
