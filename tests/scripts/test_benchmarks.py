"""nightly, scale.py and peers.py on tiny generated models."""

import csv
import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest

SCALE = "scale.py big --nonzeros 5e2 --time-limit 60 --threads 1"


def test_each_night_is_compared_with_the_last_finished_one(
    script: Callable[..., str], bench: str, tmp_path: Path
) -> None:
    (tmp_path / "set").mkdir()
    subprocess.run([bench, "generate", "svm", "--nonzeros=300", tmp_path / "set/a.qps"], check=True)
    nightly, nights = "nightly set --methods block+no-presolve", tmp_path / "nights"
    assert "No earlier night" in script(nightly)
    first = (nights / "latest").resolve()

    # As if the second night had been killed after its only solve.
    script(nightly)
    (nights / "latest/comparison.txt").unlink()
    (nights / "latest").unlink()
    (nights / "latest").symlink_to(first.name)
    resumed = script(nightly)
    assert "0 to go" in resumed and f"Compared with {first.name}:" in resumed
    assert "No regressions" in resumed

    assert "Lost: 1" in script(f"{nightly} --max-iter 1", code=3)
    assert "Lost: 1" in (nights / "latest/comparison.txt").read_text()
    assert len(list(nights.glob("2*/report.html"))) == 3


def test_the_scale_table_has_a_full_line_for_each_family(script: Callable[..., str]) -> None:
    lines = [line.split("|")[1:-1] for line in script(SCALE).splitlines() if line.startswith("|")]
    assert len(lines) == 2 + 12
    for cells in lines[2:]:
        assert cells[3].strip() == "optimal" and float(cells[4]) >= 0 and len(cells) == 10


@pytest.mark.parametrize(
    ("peer", "package"),
    [("highs-simplex", "highspy"), ("pdlp", "ortools"), ("piqp", "piqp"), ("osqp", "osqp")],
)
def test_a_peer_joins_the_report_and_agrees(
    script: Callable[..., str], tmp_path: Path, peer: str, package: str
) -> None:
    for needed in ("highspy", "scipy", package):
        pytest.importorskip(needed)
    script(f"{SCALE} --families random,portfolio --out run")
    script(f"peers.py run --peers {peer}")
    with (tmp_path / "run/results.csv").open() as file:
        own_qp, own_lp, qp, lp = csv.DictReader(file)
    pairs = [(own_lp, lp)]
    if package == "highspy":
        assert qp["status"] == "unsupported"
    else:
        pairs.append((own_qp, qp))
    for own, other in pairs:
        assert (other["method"], other["verdict"]) == (peer, "solved"), other
        assert float(other["objective"]) == pytest.approx(float(own["objective"]), rel=1e-3)
    assert peer in (tmp_path / "run/report.html").read_text("utf-8")


def test_peers_read_a_right_hand_side_named_like_a_row(
    script: Callable[..., str], bench: str, tmp_path: Path
) -> None:
    for needed in ("highspy", "scipy"):
        pytest.importorskip(needed)
    (tmp_path / "m.mps").write_text(
        "NAME          M\nROWS\n N  COST\n G  1\n G  2\nCOLUMNS\n"
        "    X         COST      1.0            1         1.0\n"
        "    X         2         1.0\n"
        "RHS\n    1         2         7.0\nENDATA\n"
    )
    subprocess.run(
        [bench, "run", "m.mps", "--methods=block", "-o", "run"], cwd=tmp_path, check=True
    )
    script("peers.py run --peers highs-simplex")
    with (tmp_path / "run/results.csv").open() as file:
        assert [float(row["objective"]) for row in csv.DictReader(file)] == pytest.approx([7, 7])


def test_an_unknown_peer_is_refused(script: Callable[..., str]) -> None:
    assert "is not one of highs-simplex" in script("peers.py run --peers nobody", code=2)
