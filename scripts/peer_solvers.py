"""How each peer is called. Loading it and converting the model are kept off its clock."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

import numpy as np
from peer_model import Model, Vector
from scipy import sparse  # type: ignore[import-untyped, import-not-found, unused-ignore]

# PDLP gets one thread for this many nonzeros: on smaller shares, threads slow it down.
PDLP_NONZEROS_A_THREAD = 250_000


@dataclass
class Limits:
    tolerance: float
    seconds: float
    threads: int


@dataclass
class Answer:
    """A status, named as in ipalm where it has one like it, and a point with ipalm's signs."""

    status: str
    iterations: int
    x: Vector
    y: Vector


Solve = Callable[[], Answer]


def status_name(own: str) -> str:
    words = own.lower().replace(" ", "_").removeprefix("termination_reason_").removeprefix("piqp_")
    same = {
        "solved": "optimal",
        "primal_infeasible": "infeasible",
        "time_limit_reached": "time_limit",
        "run_time_limit_reached": "time_limit",
        "max_iter_reached": "iteration_limit",
    }
    return same.get(words, words)


def prepare(peer: str, model: Model, limits: Limits) -> Solve | None:
    """The call that solves a model, or None if the peer does not take such a model."""
    if peer.startswith("highs-"):
        return None if model.q.nnz else highs(peer.removeprefix("highs-"), model, limits)
    if peer == "pdlp":
        return None if sparse.triu(model.q, 1).nnz else pdlp(model, limits)
    return {"piqp": piqp, "osqp": osqp}[peer](model, limits)


def highs(algorithm: str, model: Model, limits: Limits) -> Solve:
    highspy = import_module("highspy")
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.a.shape
    lp.col_cost_, lp.offset_ = model.cost, model.constant
    lp.col_lower_, lp.col_upper_ = model.columns.lower, model.columns.upper
    lp.row_lower_, lp.row_upper_ = model.rows.lower, model.rows.upper
    entries = lp.a_matrix_
    entries.start_, entries.index_, entries.value_ = model.a.indptr, model.a.indices, model.a.data
    solver = highspy.Highs()
    solver.silent()
    options = [
        ("solver", algorithm),
        ("threads", limits.threads),
        ("time_limit", limits.seconds),
        ("small_matrix_value", 1e-12),
        # ipalm finds no basis either.
        ("run_crossover", "off"),
    ]
    if algorithm != "simplex":
        options.append(("kkt_tolerance", limits.tolerance))
    for option in options:
        if solver.setOptionValue(*option) != highspy.HighsStatus.kOk:
            raise ValueError(f"this version of HiGHS does not take the option {option}")
    solver.passModel(lp)

    def solve() -> Answer:
        solver.run()
        info, found = solver.getInfo(), solver.getSolution()
        counts = [getattr(info, f"{kind}_iteration_count") for kind in ("simplex", "ipm", "pdlp")]
        status = status_name(solver.modelStatusToString(solver.getModelStatus()))
        return Answer(status, max(0, *counts), np.array(found.col_value), np.array(found.row_dual))

    return solve


def pdlp(model: Model, limits: Limits) -> Solve:
    library = import_module("ortools.pdlp.python.pdlp")
    reasons = import_module("ortools.pdlp.solve_log_pb2").TerminationReason
    program = library.QuadraticProgram()
    program.constraint_matrix = model.a
    program.constraint_lower_bounds = model.rows.lower
    program.constraint_upper_bounds = model.rows.upper
    program.variable_lower_bounds = model.columns.lower
    program.variable_upper_bounds = model.columns.upper
    program.objective_vector = model.cost
    program.objective_offset = model.constant
    if model.q.nnz:
        program.set_objective_matrix_diagonal(model.q.diagonal())
    accuracy = dict.fromkeys(["eps_optimal_absolute", "eps_optimal_relative"], limits.tolerance)
    parameters = import_module("ortools.pdlp.solvers_pb2").PrimalDualHybridGradientParams(
        termination_criteria={
            "time_sec_limit": limits.seconds,
            "simple_optimality_criteria": accuracy,
        },
        num_threads=min(limits.threads, 1 + model.a.nnz // PDLP_NONZEROS_A_THREAD),
        # Its presolve is for LPs alone.
        presolve_options={"use_glop": not model.q.nnz},
        # This makes its dual residual and gap the same as ipalm's.
        handle_some_primal_gradients_on_finite_bounds_as_residuals=False,
    )

    def solve() -> Answer:
        found = library.primal_dual_hybrid_gradient(program, parameters)
        log = found.solve_log
        status = status_name(reasons.Name(log.termination_reason))
        return Answer(status, log.iteration_count, found.primal_solution, found.dual_solution)

    return solve


def piqp(model: Model, limits: Limits) -> Solve:
    solver = import_module("piqp").SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = limits.tolerance
    settings.eps_rel = settings.eps_duality_gap_rel = limits.tolerance
    lower, upper = model.rows.lower, model.rows.upper
    equations, others = np.flatnonzero(lower == upper), np.flatnonzero(lower != upper)
    constraints = {
        "A": model.a[equations],
        "b": lower[equations],
        "G": model.a[others],
        "h_l": lower[others],
        "h_u": upper[others],
        "x_l": model.columns.lower,
        "x_u": model.columns.upper,
    }

    def solve() -> Answer:
        solver.setup(model.q, model.cost, **constraints)
        status = status_name(solver.solve().name)
        found, y = solver.result, np.empty(len(lower))
        y[equations] = -found.y
        y[others] = found.z_l - found.z_u
        return Answer(status, found.info.iter, np.array(found.x), y)

    return solve


def osqp(model: Model, limits: Limits) -> Solve:
    solver = import_module("osqp").OSQP()
    # OSQP has no bounds, so each bounded column becomes a row.
    columns = model.columns
    bounded = np.flatnonzero((columns.lower > -np.inf) | (columns.upper < np.inf))
    problem = {
        "P": sparse.triu(model.q).tocsc(),
        "q": model.cost,
        "A": sparse.vstack([model.a, sparse.eye(len(model.cost)).tocsr()[bounded]]).tocsc(),
        "l": np.r_[model.rows.lower, columns.lower[bounded]],
        "u": np.r_[model.rows.upper, columns.upper[bounded]],
    }
    settings = dict.fromkeys(["eps_abs", "eps_rel"], limits.tolerance)
    settings |= {"time_limit": limits.seconds, "max_iter": 2**31 - 1, "verbose": False}

    def solve() -> Answer:
        solver.setup(**problem, **settings)
        found = solver.solve(raise_error=False)
        y = -found.y[: model.a.shape[0]]
        return Answer(status_name(found.info.status), found.info.iter, found.x, y)

    return solve
