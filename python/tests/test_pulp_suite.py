"""PuLP's own tests of a solver, run on ipalm."""

import pytest
from pulp.tests import test_pulp as suite

from ipalm.pulp import IPALM

WITH_INTEGERS = {
    "test_export_dict_MIP",
    "test_feasibility_only",
    "test_fixed_value",
    "test_initial_value",
    "test_integer_infeasible",
    "test_integer_infeasible_2",
    "test_mip",
    "test_mip_floats_objective",
}


@pytest.fixture(autouse=True)
def _exclude(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if request.node.name in WITH_INTEGERS:
        pytest.skip("it has integer variables")


class TestIPALM(suite.BaseSolverTest.PuLPTest):
    solveInst = IPALM
