"""Dependencies between the modules of a folder point one way."""

import graphlib
import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[2] / "src"
FOLDERS = [SOURCE, *(path.parent for path in sorted(SOURCE.glob("*/**/mod.rs")))]


def code(path):
    """The text of a file, without comments and unit tests."""
    text = path.read_text().split("#[cfg(test)]\nmod tests {")[0]
    return "" if path.stem == "tests" else re.sub(r"//.*", "", text)


def paths(text):
    """Each path from `crate` or `super` in `text`, with groups in braces spelt out."""
    for path, group in re.findall(r"\b((?:crate|super)(?:::\w+)*)(?:::\{([^;]*)\})?", text):
        for name in re.findall(r"(?:^|,)\s*(\w+)", group) or [None]:
            yield [*path.split("::"), *filter(None, [name])]


def imports(folder):
    """For each module in `folder`, the others there that it uses."""
    root = folder / ("lib.rs" if folder == SOURCE else "mod.rs")
    owners = {name: name for name in re.findall(r"\bmod (\w+);", code(root))}
    modules = set(owners) - {"tests"}
    for module, names in re.findall(r"\buse (\w+)::([^;]*);", code(root)):
        if module in modules:
            owners = dict.fromkeys(re.findall(r"\w+", names), module) | owners
    here = list(folder.relative_to(SOURCE).parts)
    graph = {module: set() for module in modules}
    for module in modules:
        for file in [*folder.glob(f"{module}.rs"), *folder.glob(f"{module}/**/*.rs")]:
            own = [part for part in file.relative_to(SOURCE).with_suffix("").parts if part != "mod"]
            for path in paths(code(file)):
                ups = path.count("super")
                whole = own[: len(own) - ups] + path[ups:] if ups else path[1:]
                if whole[: len(here)] == here and len(whole) > len(here):
                    graph[module] |= {owners.get(whole[len(here)], module)} - {module}
    return graph


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: str(path.relative_to(SOURCE.parent)))
def test_imports_form_no_circle(folder):
    graph = imports(folder)
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_imports_are_found():
    assert {"method", "presolve", "paper"} <= imports(SOURCE)["solve"]
