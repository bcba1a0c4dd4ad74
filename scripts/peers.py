#!/usr/bin/env python3
"""Adds other solvers to a run of ipalm-bench, on the same models and with the same limits.

Install them with: pip install -r scripts/peers-requirements.txt
"""

import argparse
import importlib.metadata
import importlib.util
import json
import math
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

from binaries import add_bench_option

# Each peer, and the package that provides it.
PACKAGES = {
    "highs-simplex": "highspy",
    "highs-ipx": "highspy",
    "highs-hipo": "highspy",
    "highs-hipdlp": "highspy",
    "pdlp": "ortools",
    "piqp": "piqp",
    "osqp": "osqp",
}
# Peers stop on error measures of their own, so ours may find this many times the tolerance.
LENIENCE = 100
# Some peers have no time limit, and are killed this long after ours.
GRACE_SECONDS = 1


def report(row: dict[str, object]) -> None:
    """Prints a line for ipalm-bench. JSON has no way to write numbers that are not finite."""
    kept = {k: v for k, v in row.items() if not isinstance(v, float) or math.isfinite(v)}
    print("\n" + json.dumps(kept), flush=True)


def peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def work(arguments: list[str]) -> int:
    """Solves one model with one peer, as `ipalm-bench add` asks."""
    parser = argparse.ArgumentParser()
    parser.add_argument("peer", choices=PACKAGES)
    parser.add_argument("model", type=Path)
    parser.add_argument("--tol", type=float, required=True)
    parser.add_argument("--time-limit", type=float, required=True)
    parser.add_argument("--threads", type=int, required=True)
    parser.add_argument("--max-iter", help="ignored: iterations of different solvers differ")
    options = parser.parse_args(arguments)

    # Numerical libraries read this as they load.
    os.environ["OMP_NUM_THREADS"] = str(options.threads)
    import peer_model
    import peer_solvers

    package = PACKAGES[options.peer]
    row: dict[str, object] = {"build": f"{package} {importlib.metadata.version(package)}"}
    try:
        model, read_seconds = peer_model.read(options.model)
    except ValueError as error:
        report(row | {"status": "error", "message": str(error)})
        return 0
    limits = peer_solvers.Limits(options.tol, options.time_limit, options.threads)
    solve = peer_solvers.prepare(options.peer, model, limits)
    row |= model.sizes() | {"read_seconds": read_seconds}
    if solve is None:
        report(row | {"status": "unsupported", "message": "it does not take this objective"})
        return 0
    report(row)

    start = time.perf_counter()
    answer = solve()
    row |= {"seconds": time.perf_counter() - start, "peak_bytes": peak_bytes()}
    row |= {"status": answer.status, "iterations": answer.iterations}
    objective, distance = model.measure(answer.x, answer.y)
    if answer.status == "optimal" and not distance <= LENIENCE * options.tol:
        row["status"] = "inaccurate"
    report(row | {"objective": objective, "error": distance})
    return 0


def peer_list(text: str) -> list[str]:
    """Parses a list of peers, which must be installed."""
    peers = text.split(",")
    for peer in peers:
        if peer not in PACKAGES:
            raise argparse.ArgumentTypeError(f"{peer!r} is not one of {', '.join(PACKAGES)}")
        for package in ("highspy", "scipy", PACKAGES[peer]):
            if importlib.util.find_spec(package) is None:
                raise argparse.ArgumentTypeError(f"{peer} needs the Python package {package}")
    return peers


def add(bench: str, run: Path, peer: str) -> int:
    """Runs a peer on the models of a run that it has not met yet. Returns the exit code."""
    worker = [sys.executable, str(Path(__file__).resolve()), "--worker", peer]
    command = [bench, "add", str(run), peer, f"--grace={GRACE_SECONDS}", "--", *worker]
    return subprocess.run(command, stdout=sys.stderr, check=False).returncode


def main() -> int:
    if sys.argv[1:2] == ["--worker"]:
        return work(sys.argv[2:])
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="the folder of a run")
    parser.add_argument(
        "--peers",
        type=peer_list,
        default="highs-simplex,pdlp,piqp",
        help=f"some of {','.join(PACKAGES)} (default: %(default)s)",
    )
    add_bench_option(parser)
    options = parser.parse_args()
    for peer in options.peers:
        if code := add(options.bench, options.run, peer):
            return code
    return 0


if __name__ == "__main__":
    sys.exit(main())
