"""What several files of tests use."""

import os
import shutil

import pytest


@pytest.fixture
def program():
    """The path of `ipalm-solve`."""
    found = os.environ.get("IPALM_SOLVE") or shutil.which("ipalm-solve")
    return found or pytest.skip("ipalm-solve is neither on the path nor named by IPALM_SOLVE")
