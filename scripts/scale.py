#!/usr/bin/env python3
"""Generates each family of models at one size, solves it, and prints a Markdown table.

Models and results stay in FOLDER, so that a run can resume, or gain methods and peers later.
"""

import argparse
import csv
import subprocess
import sys
from pathlib import Path

import peers
from binaries import add_bench_option

LINEAR = ["multicommodity", "transport", "set-cover", "pagerank", "qap", "random"]
QUADRATIC = ["lasso", "svm", "portfolio"]
CONVEX = ["entropy", "fairness", "logistic"]
FAMILIES = LINEAR + QUADRATIC + CONVEX
# The memory that a solve may use, reading included.
BYTES_A_NONZERO = 64
BYTES_A_ROW_OR_COLUMN = 400

HEADINGS = ["Model", "Nonzeros", "Method", "Status", "Seconds", "Read seconds", "Iterations"]
HEADINGS += ["ms a step", "Peak MB", "Of budget"]
ALIGNMENT = ["---", "---:", "---", "---"] + ["---:"] * 6


def generate(bench: str, family: str, nonzeros: int, seed: int, folder: Path) -> Path:
    path = folder / f"{family}.{'qps' if family in QUADRATIC else 'mps'}"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        command = [bench, "generate", family, f"--nonzeros={nonzeros}", f"--seed={seed}", str(path)]
        subprocess.run(command, stdout=sys.stderr, check=True)
    return path


def cells(row: dict[str, str]) -> list[str]:
    """A row of results.csv as a line of the table. What a solve did not report is left blank."""

    def number(column: str) -> float:
        return float(row[column] or "nan")

    budget = BYTES_A_NONZERO * number("nonzeros")
    budget += BYTES_A_ROW_OR_COLUMN * (number("rows") + number("columns"))
    answered = row["status"] in ("optimal", "infeasible", "unbounded")
    doubt = f" ({row['verdict']})" if answered and row["verdict"] != "solved" else ""
    line = [
        Path(row["model"]).name,
        f"{number('nonzeros'):,.0f}",
        row["method"],
        row["status"] + doubt,
        f"{number('seconds'):.2f}",
        f"{number('read_seconds'):.2f}",
        f"{number('iterations'):,.0f}",
        f"{1e3 * number('seconds') / (number('iterations') or float('nan')):.3f}",
        f"{number('peak_bytes') / 1e6:,.0f}",
        f"{number('peak_bytes') / budget:.0%}",
    ]
    return ["" if cell.startswith("nan") else cell for cell in line]


def table(run: Path, families: list[str]) -> str:
    with (run / "results.csv").open(encoding="utf-8", newline="") as file:
        stored = list(csv.DictReader(file))
    rows = [row for family in families for row in stored if Path(row["model"]).name == family]
    lines = [f"| {' | '.join(line)} |" for line in [HEADINGS, ALIGNMENT, *map(cells, rows)]]
    first = rows[0]
    builds = "; ".join(dict.fromkeys(row["build"] for row in rows if row["build"]))
    conditions = (
        f"Tolerance {float(first['tolerance']):g}, limit {float(first['time_limit']):g} s, "
        f"threads {first['threads']}. {first['hardware']}. {builds}."
    )
    return "\n".join([*lines, "", conditions])


def family_list(text: str) -> list[str]:
    families = text.split(",")
    if not set(families) <= set(FAMILIES):
        raise argparse.ArgumentTypeError(f"the families are {', '.join(FAMILIES)}")
    return families


def count(text: str) -> int:
    return int(float(text))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="where to keep the models and the results")
    parser.add_argument("--nonzeros", type=count, default="1e7", help="the size of each model")
    parser.add_argument("--seed", type=int, default=1, help="of the generators")
    parser.add_argument(
        "--families", type=family_list, default=",".join(FAMILIES), help="to generate"
    )
    parser.add_argument("--methods", default="auto", help="of ipalm, as for `ipalm-bench run`")
    parser.add_argument("--peers", type=peers.peer_list, default=[], help="as for peers.py")
    parser.add_argument("--tol", type=float, default=1e-6, help="the tolerance")
    parser.add_argument("--time-limit", type=float, default=300, help="seconds for each solve")
    parser.add_argument("--threads", type=int, help="for each solve, instead of one a core")
    parser.add_argument("--out", type=Path, help="the run's folder, instead of one in FOLDER")
    add_bench_option(parser)
    options = parser.parse_args()

    size = f"{options.nonzeros}-seed{options.seed}"
    limits = {"tol": options.tol, "time-limit": options.time_limit, "threads": options.threads}
    limits = {name: value for name, value in limits.items() if value is not None}
    name = "-".join([size, *(f"{name}{value:g}" for name, value in limits.items())])
    run = options.out or options.folder / "results" / name
    try:
        models = [
            generate(options.bench, family, options.nonzeros, options.seed, options.folder / size)
            for family in options.families
        ]
        command = [options.bench, "run", *models, "--methods", options.methods, "--out", run]
        command += [f"--{name}={value}" for name, value in limits.items()]
        subprocess.run(command, stdout=sys.stderr, check=True)
    except subprocess.CalledProcessError as failure:
        return failure.returncode
    for peer in options.peers:
        if code := peers.add(options.bench, run, peer):
            return code
    print(table(run, options.families))
    return 0


if __name__ == "__main__":
    sys.exit(main())
