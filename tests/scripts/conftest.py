"""Fixtures for the tests of scripts/. They need a built ipalm-bench, or IPALM_BENCH to name one."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.fixture
def bench() -> str:
    target = Path(os.environ.get("CARGO_TARGET_DIR", CHECKOUT / "target"))
    built = [target / profile / "ipalm-bench" for profile in ("release", "debug")]
    found = os.environ.get("IPALM_BENCH") or next((str(p) for p in built if p.exists()), None)
    assert found, "build ipalm-bench first, or name it in IPALM_BENCH"
    return str(Path(found).resolve())


@pytest.fixture
def script(tmp_path: Path, bench: str) -> Callable[..., str]:
    """Runs a script in a temporary folder, checks its exit code, and returns what it printed."""
    environment = os.environ | {
        "IPALM_BENCH": bench,
        "IPALM_RESULTS": str(tmp_path / "nights"),
        "no_proxy": "127.0.0.1",
    }

    def run(line: str, code: int = 0) -> str:
        name, *arguments = line.split()
        interpreter = [sys.executable] if name.endswith(".py") else []
        done = subprocess.run(
            [*interpreter, CHECKOUT / "scripts" / name, *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run
