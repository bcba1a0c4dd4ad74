#!/usr/bin/env python3
"""Times whole calls on a tiny LP and a tiny QP, from arrays to x, and prints a Markdown table.

Each figure is the least mean over many short batches, which other load disturbs least.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import highspy
import ipalm
import numpy as np
import piqp  # type: ignore[import-untyped]
from scipy import optimize, sparse

Call = Callable[[], Any]
BATCH = 5


class Tiny:
    """Minimise cᵀx + ½xᵀQx with Ax ≤ b and 0 ≤ x ≤ 10, through each interface."""

    def __init__(self, rows: int, columns: int, quadratic: bool) -> None:
        rng = np.random.default_rng(0)
        self.a = rng.uniform(1, 2, (rows, columns))
        self.b = self.a @ rng.random(columns)
        self.c = -rng.uniform(1, 2, columns)
        self.lower, self.upper = np.zeros(columns), np.full(columns, 10.0)
        factor = rng.normal(size=(columns, columns)) * quadratic
        self.q = factor.T @ factor / columns
        self.quadratic = quadratic
        # Each solver gets its matrices in the form that it asks for.
        self.a_rows, self.a_columns = sparse.csr_array(self.a), sparse.csc_matrix(self.a)
        self.q_columns, self.q_triangle = map(sparse.csc_matrix, (self.q, np.tril(self.q)))
        self.a_fortran, self.q_fortran = np.asfortranarray(self.a), np.asfortranarray(self.q)
        self.no_limits = np.full(rows, -np.inf)

    def ipalm(self, a: Any, q: Any) -> ipalm.Result:
        hessian = q if self.quadratic else None
        return ipalm.solve(self.c, a, None, self.b, self.lower, self.upper, Q=hessian)

    def highspy(self) -> Any:
        a, q, (rows, columns) = self.a_rows, self.q_triangle, self.a.shape
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.addVars(columns, self.lower, self.upper)
        highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), self.c)
        highs.addRows(rows, self.no_limits, self.b, a.nnz, a.indptr, a.indices, a.data)
        if self.quadratic:
            highs.passHessian(columns, q.nnz, 1, q.indptr, q.indices, q.data)
        highs.run()
        return highs.getSolution().col_value

    def piqp(self, solver: Any, a: Any, q: Any) -> Any:
        solver.setup(q, self.c, None, None, a, None, self.b, self.lower, self.upper)
        solver.solve()
        return solver.result.x

    def calls(self) -> dict[str, Call]:
        calls: dict[str, Call] = {
            "`ipalm.solve`, dense": lambda: self.ipalm(self.a, self.q).x,
            "`ipalm.solve`, sparse": lambda: self.ipalm(self.a_columns, self.q_columns).x,
            "highspy": self.highspy,
            "PIQP, dense": lambda: self.piqp(piqp.DenseSolver(), self.a_fortran, self.q_fortran),
            "PIQP, sparse": lambda: self.piqp(piqp.SparseSolver(), self.a_columns, self.q_columns),
        }
        if self.quadratic:
            arguments = self.q, self.c, self.a, self.b, None, None, self.lower, self.upper
            return calls | {"`ipalm.solve_qp`": lambda: ipalm.solve_qp(*arguments)}
        return calls | {
            "`ipalm.linprog`": lambda: ipalm.linprog(self.c, self.a, self.b, bounds=(0, 10)).x,
            "SciPy's `linprog`": lambda: optimize.linprog(self.c, self.a, self.b, bounds=(0, 10)).x,
        }


def microseconds(calls: dict[str, Call], batches: int) -> dict[str, float]:
    """The calls take turns, so that a slow spell of the machine hits them all."""
    least = dict.fromkeys(calls, np.inf)
    for _ in range(batches):
        for name, call in calls.items():
            call()
            start = time.perf_counter()
            for _ in range(BATCH):
                call()
            least[name] = min(least[name], 1e6 * (time.perf_counter() - start) / BATCH)
    return least


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=3)
    parser.add_argument("--columns", type=int, default=5)
    parser.add_argument("--batches", type=int, default=200)
    args = parser.parse_args()
    table = ["| Model | Call | µs |", "|---|---|---:|"]
    for kind in "LP", "QP":
        model = Tiny(args.rows, args.columns, quadratic=kind == "QP")
        calls, expected = model.calls(), model.highspy()
        for name, call in calls.items():
            np.testing.assert_allclose(call(), expected, atol=1e-3, err_msg=name)
        for name, figure in microseconds(calls, args.batches).items():
            table.append(f"| {kind} | {name} | {figure:.0f} |")
        inside = min(model.ipalm(model.a, model.q).seconds for _ in range(args.batches))
        table.append(f"| {kind} | ipalm's solver alone | {1e6 * inside:.0f} |")
    print("\n".join(table))


if __name__ == "__main__":
    main()
