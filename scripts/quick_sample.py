"""Which solves make the sample. Only names, sizes and the baseline's counted work decide."""

import hashlib
import re
from pathlib import Path

from quick_solve import SECONDS_A_UNIT, Row, Solve, is_solved, work

MODEL = re.compile(r"\.(mps|qps|lp)(\.gz|\.bz2)?$", re.IGNORECASE)
# The bytes of a set that the baseline tries at most, with plain files counted as if compressed.
SET_BYTES = 27e6
COMPRESSION = 6
# What a solve costs besides its work: starting, and reading and presolving a nonzero.
START_SECONDS = 0.03
SECONDS_A_NONZERO = 5e-7
# Solves below this cost are taken before the others of their set.
CHEAP_SECONDS = 0.5
# A set shows gains on this many solves that the baseline does not finish.
UNSOLVED = 2


def shuffled(name: str) -> bytes:
    """A key that sorts names in a fixed order without a pattern."""
    return hashlib.sha256(name.encode(errors="surrogateescape")).digest()


def find_sets(folder: Path) -> dict[str, dict[str, Path]]:
    """The files to try by set and name. Each subfolder is a set, and so are the loose files."""
    sets: dict[str, dict[str, Path]] = {}
    for entry in sorted(folder.iterdir()):
        collection, top = (entry.name, entry) if entry.is_dir() else (".", folder)
        for file in entry.rglob("*") if entry.is_dir() else [entry]:
            is_hidden = any(part.startswith(".") for part in file.relative_to(folder).parts)
            if MODEL.search(file.name) and file.is_file() and not is_hidden:
                sets.setdefault(collection, {})[file.relative_to(top).as_posix()] = file.absolute()
    if not sets:
        raise ValueError(f"{folder}: it holds no MPS, QPS or LP file")
    return {collection: within_bytes(files) for collection, files in sets.items()}


def within_bytes(files: dict[str, Path]) -> dict[str, Path]:
    kept, room = {}, SET_BYTES
    for name in sorted(files, key=shuffled):
        is_compressed = name.lower().endswith((".gz", ".bz2"))
        size = files[name].stat().st_size / (1 if is_compressed else COMPRESSION)
        if size <= room:
            kept[name], room = files[name], room - size
    return kept


def choose(baseline: dict[Solve, Row], seconds: float, whole: str) -> list[Solve]:
    """Solves of about `seconds` on one core, the dearest first.

    The set `whole` is taken whole. The others share the rest evenly, and get a solve at least.
    """

    def cost(solve: Solve) -> float:
        row = baseline[solve]
        # How far a solve got beyond the limit was a matter of time.
        units = min(work(row), solve.most_work)
        nonzeros = int(row["nonzeros"] or 0)
        return START_SECONDS + SECONDS_A_UNIT * units + SECONDS_A_NONZERO * nonzeros

    def rank(solve: Solve) -> tuple[bool, bytes, str]:
        return cost(solve) > CHEAP_SECONDS, shuffled(solve.name), solve.method

    queues: dict[str, list[Solve]] = {}
    for collection in dict.fromkeys(solve.collection for solve in baseline):
        own = sorted((solve for solve in baseline if solve.collection == collection), key=rank)
        unsolved = [solve for solve in own if not is_solved(baseline[solve])]
        queues[collection] = [solve for solve in own if solve not in unsolved] + unsolved[:UNSOLVED]
    chosen = queues.pop(whole, [])
    seconds -= sum(map(cost, chosen))
    spent = dict.fromkeys(queues, 0.0)
    while waiting := [collection for collection, queue in queues.items() if queue]:
        collection = min(waiting, key=lambda collection: spent[collection])
        solve = queues[collection].pop(0)
        if not spent[collection] or sum(spent.values()) + cost(solve) <= seconds:
            spent[collection] += cost(solve)
            chosen.append(solve)
    return sorted(chosen, key=cost, reverse=True)
