#!/usr/bin/env python3
"""Judges a build against another on a fixed sample of every set, by verdicts and counted work.

Each subfolder of MODELS is a set, and the generated families are one more. The baseline's solves
are made once and kept. Exits with 3 on a regression.
"""

import argparse
import csv
import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from binaries import build_bench, program
from quick_sample import choose, find_sets
from quick_solve import Row, Solve, digest, is_solved, run, run_once, work, write_table

import scale

REGRESSION = 3
METHODS = ["auto", "auto+matrix-free"]
# The tolerance, and the most work that the baseline gets. Generated models stand for huge ones.
FILE_LIMITS = "1e-8", 3e9
GENERATED_LIMITS = "1e-6", 6e9
# What needs more work is also tried at this tolerance.
LOOSE = "1e-4"
# A solve is lost once it needs this many times the baseline's work, and more than a trifle.
LOST_FACTOR = 5
TRIFLE = 2e8
# Any change of a method moves single solves both ways, so they get more room than a set's mean.
SOLVE_FACTOR = 2.0
SET_FACTOR = 1.25
GENERATED = "(generated)"


def generated(bench: str, sizes: list[int], folder: Path) -> dict[str, Path]:
    """Every family at each size. Both builds solve the files that the baseline wrote."""
    return {
        f"{family}-{size}": scale.generate(bench, family, size, 1, folder / str(size))
        for family in scale.LINEAR + scale.QUADRATIC
        for size in sizes
    }


def each(solves: list[Solve], call: Callable[[Solve], Row], jobs: int) -> dict[Solve, Row]:
    pool, rows = ThreadPoolExecutor(jobs), {}
    try:
        for solve, row in zip(solves, pool.map(call, solves), strict=True):
            rows[solve] = row
            if sys.stderr.isatty():
                print(f"{len(rows)} of {len(solves)}", end="\r", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)
    return rows


def baseline_rows(
    bench: str, sets: dict[str, dict[str, Path]], store: Path, jobs: int
) -> dict[Solve, Row]:
    def call(solve: Solve) -> Row:
        return run_once(bench, solve, store)

    solves = [
        Solve(group, name, file, method, *(GENERATED_LIMITS if group == GENERATED else FILE_LIMITS))
        for group, files in sets.items()
        for name, file in files.items()
        for method in METHODS
    ]
    rows = each(solves, call, jobs)
    dear = [solve for solve in solves if rows[solve]["status"] == "work_limit"]
    loose = [replace(solve, name=f"{solve.name}@{LOOSE}", tolerance=LOOSE) for solve in dear]
    return rows | each(loose, call, jobs)


def allowed_work(solve: Solve, old: Row) -> float:
    return max(LOST_FACTOR * work(old), TRIFLE) if is_solved(old) else solve.most_work


def compare(bench: str, old: dict[Solve, Row], new: dict[Solve, Row], out: Path) -> int:
    """Stores both tables, and has `bench` list the solves that changed. Returns its exit code."""
    order = sorted(new, key=lambda solve: (solve.collection, solve.name, solve.method))
    tables = out / "baseline.csv", out / "results.csv"
    for table, rows in zip(tables, (old, new), strict=True):
        # The apostrophe marks the name as text. Time limits only served to stop the work.
        cells = (
            {"model": f"'{solve.collection}/{solve.name}", "time_limit": new[solve]["time_limit"]}
            for solve in order
        )
        write_table(table, [rows[solve] | own for solve, own in zip(order, cells, strict=True)])
    command = [bench, "compare", *map(str, tables), f"--factor={SOLVE_FACTOR}"]
    return subprocess.run(command, check=False).returncode


def summarise(sets: list[str], old: dict[Solve, Row], new: dict[Solve, Row]) -> int:
    """Prints a line for each set and method. Returns how many of them became dearer."""
    print(f"\n{'Set':<20} {'Method':<18} {'Solves':>6} {'Solved':>12} {'Work':>7}")
    dearer = 0
    for collection in sets:
        for method in METHODS:
            own = [s for s in new if (s.collection, s.method) == (collection, method)]
            both = [s for s in own if is_solved(old[s]) and is_solved(new[s])]
            ratios = [max(1, work(new[s])) / max(1, work(old[s])) for s in both]
            mean = statistics.geometric_mean(ratios or [1])
            # The mean of a few solves is no steadier than they are.
            is_dearer = mean > max(SET_FACTOR, SOLVE_FACTOR ** (1 / max(1, len(both)) ** 0.5))
            dearer += is_dearer
            counts = " -> ".join(str(sum(is_solved(rows[s]) for s in own)) for rows in (old, new))
            name = "".join(c if c.isprintable() else "?" for c in collection)
            ratio = f"x{mean:.3f}" if both else "-"
            line = f"{name:<20} {method:<18} {len(own):>6} {counts:>12} {ratio:>7}"
            print(line + ("  dearer: a regression" if is_dearer else ""))
    return dearer


def judge(options: argparse.Namespace) -> int:
    sets = find_sets(options.models)
    bench = options.bench or build_bench()
    store = options.cache.absolute() / digest(Path(options.baseline))
    if not store.exists():
        print(f"Making the baseline in {store}. That is done once, and resumes.", file=sys.stderr)
    sets[GENERATED] = generated(options.baseline, options.nonzeros, store / "models")
    old = baseline_rows(options.baseline, sets, store / "solves", options.jobs)
    sample = choose(old, options.budget, whole=GENERATED)
    new = each(sample, lambda s: run(bench, s, allowed_work(s, old[s])), options.jobs)
    code = compare(bench, old, new, options.out or options.cache / "latest")
    if code not in (0, REGRESSION):
        return code
    has_failed = summarise(list(sets), old, new) > 0 or code == REGRESSION
    print(f"\n{'Failed' if has_failed else 'Passed'}, on a sample of {len(new)} solves.")
    return REGRESSION if has_failed else 0


def count(text: str) -> int:
    if not 1 <= float(text) < float("inf"):
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(float(text))


def counts(text: str) -> list[int]:
    return [count(word) for word in text.split(",")]


def main() -> int:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ipalm", "quick")
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("models", type=Path, metavar="MODELS", help="the folder of sets")
    add("--baseline", type=program, required=True, help="the ipalm-bench to judge against")
    add(
        "--bench",
        type=program,
        default=os.environ.get("IPALM_BENCH") or None,
        help="the ipalm-bench to judge (default: IPALM_BENCH, or build this checkout)",
    )
    add("--budget", type=count, default=220, help="the sample's seconds on one core (%(default)s)")
    add("--nonzeros", type=counts, default="3e4,1e6", help="generated sizes (%(default)s)")
    add("--jobs", type=count, default=os.cpu_count() or 1, help="solves at once (%(default)s)")
    add("--cache", type=Path, default=cache, help="where baselines are kept (%(default)s)")
    add("--out", type=Path, help="the folder for the two results tables (CACHE/latest)")
    try:
        return judge(parser.parse_args())
    except subprocess.CalledProcessError as error:
        cause = (error.stderr or b"").decode(errors="replace").strip()
        sys.exit(f"error: {error.cmd[0]} ended with {error.returncode}. {cause}")
    except (OSError, ValueError, csv.Error) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
