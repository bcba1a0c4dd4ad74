"""One solve by any release of ipalm-bench, cut off by counted work and not by the clock."""

import csv
import hashlib
import os
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

# A row of a results table, by column.
Row = dict[str, str]

# What a unit of work takes on one core of an idle machine.
SECONDS_A_UNIT = 1.3e-9
# Near its time limit a solve turns to making its point feasible, so only this share of it counts.
CALM_SHARE = 0.85
# A solve that the clock reaches short of its work starts again with more time, this often in all.
TRIES = 4


@dataclass(frozen=True)
class Solve:
    collection: str
    name: str
    file: Path
    method: str
    tolerance: str
    # The baseline gets no more.
    most_work: float


def work(row: Row) -> int:
    return int(row["work"] or 0)


def is_solved(row: Row) -> bool:
    return row["verdict"] == "solved"


def read_row(table: Path) -> Row:
    with table.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, strict=True))
    if len(rows) != 1 or None in rows[0].values() or "hardware" not in rows[0]:
        raise ValueError(f"{table}:2: not the results table of one solve")
    return rows[0]


def write_table(table: Path, rows: list[Row]) -> None:
    """Replaces a results table all at once."""
    table.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=table.parent) as folder:
        draft = Path(folder, table.name)
        with draft.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), quoting=csv.QUOTE_ALL)
            writer.writeheader()
            writer.writerows(rows)
        draft.replace(table)


def run_for(bench: str, solve: Solve, seconds: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        command = [bench, "run", str(solve.file), f"--methods={solve.method}", "--threads=1"]
        command += [f"--tol={solve.tolerance}", f"--time-limit={seconds:.2f}", "--quiet"]
        subprocess.run([*command, "--out", folder], capture_output=True, check=True)
        return read_row(Path(folder, "results.csv"))


def run(bench: str, solve: Solve, most_work: float) -> Row:
    """The result within `most_work`. One that needs more is unsolved however fast it came."""
    crowding = max(1, os.getloadavg()[0] / (os.cpu_count() or 1))
    limit = crowding * (0.5 + SECONDS_A_UNIT * most_work) / CALM_SHARE
    for _ in range(TRIES):
        row = run_for(bench, solve, limit)
        seconds = limit if row["status"] == "time_limit" else float(row["seconds"] or 0)
        calm = CALM_SHARE * limit / max(seconds, CALM_SHARE * limit)
        if calm * work(row) > most_work and row["verdict"] != "wrong":
            return row | {"verdict": "unsolved", "status": "work_limit"}
        if calm == 1:
            break
        limit *= min(4, 1.5 * most_work / max(1, calm * work(row)))
    return row


@cache
def digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()[:16]


def run_once(bench: str, solve: Solve, store: Path) -> Row:
    """The same, but kept in `store` for as long as the model's file stays as it is."""
    key = f"{digest(solve.file)}-{solve.file.name[:100]}-{solve.method}-{solve.tolerance}"
    table = store / f"{key}-{solve.most_work:.0e}.csv"
    if not table.exists():
        write_table(table, [run(bench, solve, solve.most_work)])
    return read_row(table)
