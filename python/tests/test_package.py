"""The stubs, the examples and the version agree with the code."""

import doctest
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from importlib.resources import files
from pathlib import Path

import pytest

import ipalm

ROOT = Path(__file__).parents[2]


def test_the_stubs_match_the_extension(tmp_path: Path) -> None:
    # Alone in a folder, the stub is checked without the slow analysis of SciPy's own stubs.
    (tmp_path / "ipalm").mkdir()
    (tmp_path / "ipalm/__init__.pyi").touch()
    (tmp_path / "ipalm/_core.pyi").write_text((files(ipalm) / "_core.pyi").read_text())
    command = [sys.executable, "-P", "-m", "mypy.stubtest", "ipalm._core"]
    outcome = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
    assert (files(ipalm) / "py.typed").is_file()


def test_the_version_is_the_solvers() -> None:
    manifest = tomllib.loads((ROOT / "Cargo.toml").read_text())
    assert ipalm.__version__ == manifest["package"]["version"]


def test_the_package_carries_the_projects_licence() -> None:
    assert (ROOT / "python/LICENSE").read_text() == (ROOT / "LICENSE").read_text()
    assert any(file.name == "LICENSE" for file in metadata.files("ipalm") or ())


def test_the_docstrings_examples_hold() -> None:
    for module in ipalm, ipalm.cvxpy, ipalm.linopy, ipalm.pulp, ipalm.pyomo:
        failed, attempted = doctest.testmod(module)
        assert failed == 0 < attempted


def test_the_package_imports_no_modelling_library() -> None:
    code = "import sys, ipalm; print({'cvxpy', 'linopy', 'pulp', 'pyomo'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize("page", ["python.md", "modelling.md", "loops.md", "convex.md"])
def test_the_manuals_examples_run(page: str, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(ROOT)
    manual = (ROOT / "docs" / page).read_text(encoding="utf-8")
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", manual, re.DOTALL))
    parsed = doctest.DocTestParser().get_doctest(examples, {}, page, None, 0)
    failed, attempted = doctest.DocTestRunner().run(parsed)
    assert failed == 0 < attempted
