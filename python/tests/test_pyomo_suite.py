"""Pyomo's own tests of its solvers, run on ipalm: those that it runs on HiGHS."""

import pytest
from pyomo.contrib.solver.tests.solvers import test_solvers as suite

from ipalm.pyomo import IPALM, IPALMPersistent

EXCLUDED = {}
TESTS = [
    pytest.param(group, test.__wrapped__, id=test.__wrapped__.__name__)
    for group in (suite.TestDualSignConvention, suite.TestSolvers, suite.TestLegacySolverInterface)
    for name, test in vars(group).items()
    if name.endswith("_highs") and hasattr(test, "__wrapped__")
]


@pytest.mark.parametrize(("name", "solver"), [("ipalm", IPALM), ("ipalm_persistent", IPALMPersistent)])
@pytest.mark.parametrize(("group", "test"), TESTS)
def test_suite(group, test, name, solver):
    for names, reason in EXCLUDED.items():
        if test.__name__ in names:
            pytest.skip(reason)
    test(group(), *[name, solver, None][: test.__code__.co_argcount - 1])
