"""Pyomo's own tests of its solvers, run on ipalm: those that it runs on HiGHS."""

import pytest
from pyomo.contrib.solver.tests.solvers import test_solvers as suite

from ipalm.pyomo import IPALM, IPALMPersistent

WITH_INTEGERS = {"test_domain_with_integers", "test_node_limit", "test_with_gdp"}
TESTS = [
    pytest.param(group, test.place_as, id=test.place_as.__name__)
    for group in (suite.TestDualSignConvention, suite.TestSolvers, suite.TestLegacySolverInterface)
    for name, test in vars(group).items()
    if name.endswith("_highs")
]


@pytest.mark.parametrize(
    ("name", "solver"), [("ipalm", IPALM), ("ipalm_persistent", IPALMPersistent)]
)
@pytest.mark.parametrize(("group", "test"), TESTS)
def test_suite(group, test, name, solver):
    if test.__name__ in WITH_INTEGERS:
        pytest.skip("it has integer variables")
    test(group(), *[name, solver, None][: test.__code__.co_argcount - 1])
