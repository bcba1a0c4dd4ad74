"""CVXPY's own tests of LP and QP solvers, run on ipalm."""

import inspect
from typing import Any

import pytest
from cvxpy.tests import solver_test_helpers as standard
from cvxpy.tests import test_qp_solvers

from ipalm.cvxpy import IPALM

# Each reason is for the tests whose names start with one of these.
EXCLUDED = {
    ("test_mi_",): "it has integer variables",
    ("test_soc", "test_power_cone", "test_exp_cone", "test_psd_cone"): "it has a cone",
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
    pytest.param(test, id=name)
    for name, test in inspect.getmembers(test_qp_solvers, inspect.isfunction)
    if name.startswith("test_") and "use_quad_obj" in inspect.signature(test).parameters
]


@pytest.fixture(autouse=True)
def _exclude(request: pytest.FixtureRequest) -> None:
    for names, reason in EXCLUDED.items():
        if request.node.callspec.id.startswith(names):
            pytest.skip(reason)


@pytest.mark.parametrize("test", STANDARD)
def test_standard(test: Any) -> None:
    test(solver=IPALM())


@pytest.mark.parametrize("test", EXAMPLES)
def test_qp_example(test: Any) -> None:
    test(IPALM(), use_quad_obj=False)
