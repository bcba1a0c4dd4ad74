"""nightly over several nights, on tiny generated models."""

import datetime
import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest

NIGHT = "nightly set --methods block+no-presolve --quiet"
CRIPPLED = f"{NIGHT} --max-iter 1"


@pytest.fixture(autouse=True)
def models(bench: str, tmp_path: Path) -> None:
    (tmp_path / "set").mkdir()
    for family, file in [("random", "set/lp.mps"), ("svm", "set/qp.qps")]:
        subprocess.run([bench, "generate", family, "--nonzeros=300", tmp_path / file], check=True)


def test_a_regression_stands_until_it_is_mended_or_accepted(script: Callable[..., str]) -> None:
    assert "no finished night" in script("nightly --accept", code=1)
    for line, code in [(NIGHT, 0), (CRIPPLED, 3), (CRIPPLED, 3), (NIGHT, 0), (CRIPPLED, 3)]:
        script(line, code=code)
    assert "still stand: 1" in script("nightly --accept lp")
    assert "Lost: 1\n  set/qp" in script(CRIPPLED, code=3)
    assert "still stand: 0" in script("nightly --accept")
    assert "No regressions" in script(CRIPPLED)


def test_peers_keep_the_nights_report_and_are_not_missed(
    script: Callable[..., str], tmp_path: Path
) -> None:
    for needed in ("highspy", "scipy"):
        pytest.importorskip(needed)
    days = [datetime.date.today()]
    script(NIGHT)
    script(CRIPPLED, code=3)
    days.append(datetime.date.today())
    totals = script("peers.py nights/latest --peers highs-simplex")
    assert "highs-simplex: solved 1 of 1" in totals
    page = (tmp_path / "nights/latest/report.html").read_text("utf-8")
    assert any(f"<h1>ipalm benchmark {day}" in page for day in days)
    assert "Regressions: 2" in page and "Nights: 2" in page
    assert "No regressions" in script(NIGHT)


def test_a_night_that_cannot_be_judged_stays_unfinished(
    script: Callable[..., str], tmp_path: Path
) -> None:
    script(NIGHT)
    first, accepted = (tmp_path / "nights/latest").resolve(), tmp_path / "nights/accepted-1e-8.csv"
    sound = accepted.read_bytes()
    accepted.write_bytes(sound[:-40])
    assert "accepted-1e-8.csv" in script(NIGHT, code=1)
    assert (tmp_path / "nights/latest").resolve() == first
    accepted.write_bytes(sound)
    script(NIGHT)
    assert len(list(tmp_path.glob("nights/2*"))) == 2
