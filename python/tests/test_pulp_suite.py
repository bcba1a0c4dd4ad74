"""PuLP's own tests of a solver, run on ipalm."""

import pytest
from pulp.tests import test_pulp as suite

from ipalm.pulp import IPALM

EXCLUDED = {}


@pytest.fixture(autouse=True)
def _exclude(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for names, reason in EXCLUDED.items():
        if request.node.name in names:
            pytest.skip(reason)


class TestIPALM(suite.BaseSolverTest.PuLPTest):
    solveInst = IPALM
