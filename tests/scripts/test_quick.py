"""quick.py on tiny models, with builds that are ipalm-bench behind a script."""

import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest

QUICK = "quick.py models --nonzeros 100 --cache cache --baseline ./release"

# Runs ipalm-bench, notes each solve, and lets EDIT change its row.
WRAPPER = """#!{python}
import csv, subprocess, sys
code = subprocess.run([{bench!r}, *sys.argv[1:]]).returncode
if sys.argv[1] == "run":
    print(sys.argv[2] + sys.argv[3], file=open(sys.argv[0] + ".calls", "a"), flush=True)
    table = sys.argv[-1] + "/results.csv"
    [row] = csv.DictReader(open(table))
    {edit}
    with open(table, "w") as file:
        csv.writer(file).writerows([row.keys(), row.values()])
sys.exit(code)
"""


@pytest.fixture
def build(bench: str, tmp_path: Path) -> Callable[[str, str], None]:
    """Writes two sets and the build `release`, and returns a way to make other builds."""

    def write(name: str, edit: str) -> None:
        (tmp_path / name).write_text(WRAPPER.format(python=sys.executable, bench=bench, edit=edit))
        (tmp_path / name).chmod(0o755)

    for seed, file in enumerate(["one/a.mps", "one/b.mps", "one/deep/c.mps", "=two/d.mps"]):
        path = tmp_path / "models" / file
        path.parent.mkdir(parents=True, exist_ok=True)
        command = [bench, "generate", "random", "--nonzeros=300", f"--seed={seed}", path]
        subprocess.run(command, check=True)
    (tmp_path / "models/notes").mkdir()
    write("release", 'row["work"] = 10**8')
    return write


def test_builds_are_judged_against_a_baseline_that_is_made_once(script, build, tmp_path) -> None:
    def judge(edit: str, code: int) -> str:
        build("new", f'row["work"] = 10**8\n    {edit}')
        return re.sub(" +", " ", script(f"{QUICK} --bench ./new", code=code))

    same = judge("pass", 0)
    assert "one auto+matrix-free 3 3 -> 3 x1.000" in same and "(generated) auto 9 9 -> 9" in same
    assert "notes" not in same
    calls = (tmp_path / "release.calls").read_text()

    worse = judge(
        'if "two/d" in row["model"]: row["verdict"] = "unsolved"\n'
        '    if "svm" in row["model"]: row["work"] *= 4\n'
        '    if "lasso" in row["model"]: row["work"] *= 6',
        3,
    )
    assert "Lost: 4" in worse and " =two/d.mps auto " in worse and "=two auto 1 1 -> 0" in worse
    assert "-> work_limit" in worse and "Slower: 2\n (generated)/svm-100" in worse

    creep = judge('row["work"] = 16 * 10**7', 3)
    assert "Slower" not in creep and "one auto 3 3 -> 3 x1.600 dearer" in creep
    assert (tmp_path / "release.calls").read_text() == calls


@pytest.mark.parametrize(
    "starved",
    [
        '{"verdict": "unsolved", "status": "time_limit", "work": 10**7}',
        '{"seconds": 0.95 * float(row["time_limit"]), "work": 3 * 10**8}',
    ],
)
def test_the_clock_decides_nothing_and_a_small_budget_meets_every_set(
    script, build, starved
) -> None:
    is_first = 'open(sys.argv[0] + ".calls").read().count(sys.argv[2] + sys.argv[3]) == 1'
    build("new", f'row |= {starved} if {is_first} else {{"work": 10**8}}')
    printed = re.sub(" +", " ", script(f"{QUICK} --bench ./new --budget 1"))
    assert "one auto 1 1 -> 1" in printed and "=two auto 1 1 -> 1" in printed
    assert "Passed, on a sample of 20 solves" in printed


def test_bad_input_is_named(script, build) -> None:
    assert "holds no MPS" in script(QUICK.replace("models", "models/notes"), code=1)
    assert "absent" in script(QUICK.replace("models", "absent"), code=1)
    assert "was not found" in script(QUICK.replace("release", "absent"), code=2)
    assert "at least 1" in script(f"{QUICK} --jobs 0", code=2)
