"""SciPy's own tests of `linprog` with HiGHS, run on ipalm's."""

import pytest
from scipy import optimize
from scipy.optimize.tests import test_linprog as suite

import ipalm

EXCLUDED = {
    "test_callback": "it wants a callback refused, as HiGHS has none",
    "test_integrality_without_highs": "it wants integers relaxed with a warning, not refused",
    "test_invalid_option_values": "it wants a bad option ignored with a warning, not refused",
    "test_type_error": "it wants a TypeError for text, where every bad array is a ValueError",
}


@pytest.fixture(autouse=True)
def _use_ipalm(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> None:
    if reason := EXCLUDED.get(request.node.originalname):
        pytest.skip(reason)
    for module in suite, optimize:
        monkeypatch.setattr(module, "linprog", ipalm.linprog)


class TestLinprog(suite.LinprogHiGHSTests):
    # Like ipalm, this method of SciPy's crosses over from an interior point.
    method = "highs-ipm"

    def setup_method(self) -> None:
        self.options: dict[str, object] = {}
