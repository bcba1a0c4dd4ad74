#!/usr/bin/env python3
"""Times handing one LP from each modelling library to ipalm and to HiGHS; prints a Markdown table.

The way there is the CPU time from the library's solve call until the solver is told to run. The
round trip is the whole call with a time limit of zero. Each is the least of several runs.
"""

import argparse
import gc
import logging
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import highspy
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
SOLVERS = {"ipalm": (ipalm.Model, "solve"), "HiGHS": (highspy.Highs, "run")}


def cpu_seconds(call: Callable[[], object], solver: type, method: str) -> tuple[float, float]:
    """The time until `call` reaches that method of the solver, and the time until it returns."""
    original, arrivals = getattr(solver, method), []

    def timed(*arguments: Any, **keywords: Any) -> Any:
        arrivals.append(time.process_time())
        return original(*arguments, **keywords)

    gc.collect()
    with mock.patch.object(solver, method, timed):
        start = time.process_time()
        call()
        return arrivals[0] - start, time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nonzeros", type=int, default=1_000_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--libraries", nargs="+", choices=LIBRARIES, default=list(LIBRARIES))
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    table = ["| Library | Solver | Way there, s | Round trip, s |", "|---|---|---:|---:|"]
    for library in args.libraries:
        calls = LIBRARIES[library](Covering(args.nonzeros))
        for call, (name, entry) in zip(calls, SOLVERS.items(), strict=True):
            there, back = np.min([cpu_seconds(call, *entry) for _ in range(args.runs)], axis=0)
            table.append(f"| {library} | {name} | {there:.3f} | {back:.3f} |")
    print("\n".join(table))


if __name__ == "__main__":
    main()
