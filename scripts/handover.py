#!/usr/bin/env python3
"""Times handing one LP from each modelling library to ipalm and to HiGHS; prints a Markdown table.

A figure is the CPU time of the library's whole solve call with a time limit of zero, so it counts
the way there and whatever comes back, but no solving. It is the least of several runs.
"""

import argparse
import gc
import logging
import time
from collections.abc import Callable
from typing import Any

import ipalm.linopy
import ipalm.pulp
import ipalm.pyomo
import linopy
import numpy as np
import pulp  # type: ignore[import-untyped]
import pyomo.environ as pyo  # type: ignore[import-untyped]
import xarray as xr

Calls = tuple[Callable[[], object], Callable[[], object]]
ROW_LENGTH = 10


class Covering:
    """Minimise cᵀx with Ax ≥ 1 and x ≥ 0, where A is square and all its rows are equally long."""

    def __init__(self, nonzeros: int) -> None:
        rng = np.random.default_rng(0)
        self.size = nonzeros // ROW_LENGTH
        offsets = rng.choice(self.size, ROW_LENGTH, replace=False)
        self.columns = (np.arange(self.size)[:, None] + offsets) % self.size
        self.values = rng.uniform(1, 2, (self.size, ROW_LENGTH))
        self.cost = rng.uniform(1, 2, self.size)

    def rows(self, x: Any) -> Any:
        """The pairs (variable, coefficient) of each row."""
        for columns, values in zip(self.columns.tolist(), self.values.tolist(), strict=True):
            yield [(x[j], value) for j, value in zip(columns, values, strict=True)]


def from_pulp(lp: Covering) -> Calls:
    problem = pulp.LpProblem()
    x = [problem.add_variable(f"x{j}", 0) for j in range(lp.size)]
    problem += pulp.LpAffineExpression(zip(x, lp.cost.tolist(), strict=True))
    for terms in lp.rows(x):
        problem += pulp.LpAffineExpression(terms) >= 1
    return (
        lambda: problem.solve(ipalm.pulp.IPALM(msg=False, timeLimit=0)),
        lambda: problem.solve(pulp.HiGHS(msg=False, timeLimit=0)),
    )


def from_pyomo(lp: Covering) -> Calls:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(lp.size), bounds=(0, None))
    model.cost = pyo.Objective(expr=sum(c * model.x[j] for j, c in enumerate(lp.cost.tolist())))
    model.rows = pyo.ConstraintList()
    for terms in lp.rows(model.x):
        model.rows.add(sum(value * x for x, value in terms) >= 1)
    return (
        lambda: pyo.SolverFactory("ipalm").solve(model, timelimit=0, load_solutions=False),
        lambda: pyo.SolverFactory("highs").solve(model, timelimit=0, load_solutions=False),
    )


def from_linopy(lp: Covering) -> Calls:
    model = linopy.Model()
    x = model.add_variables(lower=0, coords=[np.arange(lp.size)], dims=["column"], name="x")
    dims = "row", "_term"
    terms = xr.Dataset({"coeffs": (dims, lp.values), "vars": (dims, x.labels.values[lp.columns])})
    rows = linopy.LinearExpression(terms.assign_coords(row=np.arange(lp.size)), model)
    model.add_constraints(rows >= 1)
    model.add_objective((x * lp.cost).sum())
    return (
        lambda: ipalm.linopy.solve(model, time_limit=0),
        lambda: model.solve("highs", "direct", set_names=False, time_limit=0.0, output_flag=False),
    )


LIBRARIES = {"PuLP": from_pulp, "Pyomo": from_pyomo, "linopy": from_linopy}


def cpu_seconds(call: Callable[[], object]) -> float:
    gc.collect()
    start = time.process_time()
    call()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nonzeros", type=int, default=1_000_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--libraries", nargs="+", choices=LIBRARIES, default=list(LIBRARIES))
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    print("| Library | To ipalm, s | To HiGHS, s |\n|---|---:|---:|")
    for name in args.libraries:
        calls = LIBRARIES[name](Covering(args.nonzeros))
        runs = [[cpu_seconds(call) for call in calls] for _ in range(args.runs)]
        ours, theirs = np.min(runs, axis=0)
        print(f"| {name} | {ours:.3f} | {theirs:.3f} |", flush=True)


if __name__ == "__main__":
    main()
