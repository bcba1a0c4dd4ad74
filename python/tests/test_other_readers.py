"""Files mean the same to six other solvers, and theirs to us."""

import logging
import re
import subprocess
from pathlib import Path

import highspy
import numpy as np
import pulp
import pytest

import ipalm


def cplex(path):
    solver = pytest.importorskip("cplex").Cplex(str(path))
    solver.solve()
    return solver.solution.get_objective_value()


def gurobi(path):
    library = pytest.importorskip("gurobipy")
    try:
        environment = library.Env()
    except library.GurobiError as error:
        pytest.skip(f"Gurobi's free licence does not start: {error}")
    solver = library.read(str(path), environment)
    solver.optimize()
    return solver.ObjVal


def solved_by_scip(path):
    solver = pytest.importorskip("pyscipopt").Model()
    solver.readProblem(str(path))
    solver.optimize()
    return solver


def solved_by_highs(path):
    solver = highspy.Highs()
    solver.readModel(str(path))
    solver.run()
    return solver


def scip(path):
    return solved_by_scip(path).getObjVal()


def highs(path):
    return solved_by_highs(path).getObjectiveValue()


def glpk(path):
    library = pytest.importorskip("swiglpk")
    solver = library.glp_create_prob()
    if path.suffix == ".lp":
        assert library.glp_read_lp(solver, None, str(path)) == 0
    else:
        assert library.glp_read_mps(solver, library.GLP_MPS_DECK, None, str(path)) == 0
    library.glp_simplex(solver, None)
    return library.glp_get_obj_val(solver)


def clp_log(path, *flags):
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, path, "-presolve", "off", *flags, "-primalS"]
    return subprocess.check_output(command, text=True)


def clp(path):
    return float(re.findall(r"Optimal objective (\S+)", clp_log(path))[0])


def awkward(**keywords):
    """Names and numbers that some reader is apt to take for something else."""
    return ipalm.Model(
        [-0.3333333333, -4, 1, -1],
        [[1, 1, 0, 1], [1, 3, -1, 0], [0, 1, 1, 2]],
        [-np.inf, 1, -np.inf],
        [4, 6, 1e10],
        [0, -np.inf, -2, 0],
        [1e10, 1.5, 5, 0.5],
        row_names=["RHS", "RNG", "OBJ"],
        column_names=["E2y", "BND", "e", "Constant"],
        **keywords,
    )


@pytest.mark.parametrize("reader", [cplex, gurobi, scip, highs, glpk, clp])
@pytest.mark.parametrize(
    ("file", "keywords"),
    [("m.mps", {}), ("m.lp", {}), ("m.lp", {"constant": 100}), ("m.lp", {"maximize": True})],
)
def test_a_linear_model_reads_alike(reader, file, keywords, tmp_path):
    model = awkward(**keywords)
    model.write(tmp_path / file)
    assert reader(tmp_path / file) == pytest.approx(model.solve().objective)


@pytest.mark.parametrize("reader", [cplex, gurobi, scip, highs])
@pytest.mark.parametrize("file", ["m.mps", "m.lp"])
def test_a_quadratic_model_reads_alike(reader, file, tmp_path):
    model = awkward(Q=np.eye(4) + 0.5, constant=7)
    model.write(tmp_path / file)
    assert reader(tmp_path / file) == pytest.approx(model.solve().objective, abs=1e-4)


@pytest.mark.parametrize("keywords", [{"constant": 100}, {"maximize": True}])
def test_what_mps_cannot_say_to_all_earns_a_warning(keywords, tmp_path, caplog):
    model = awkward(**keywords)
    model.write(tmp_path / "m.mps")
    assert "GLPK" in caplog.text
    try:
        is_alike = glpk(tmp_path / "m.mps") == pytest.approx(model.solve().objective)
    except AssertionError:
        is_alike = False
    assert not is_alike


def test_clp_starts_at_our_basis(program, tmp_path):
    model, basis = tmp_path / "m.mps", tmp_path / "m.bas"
    awkward().write(model)
    subprocess.run([program, model, "--basis", basis], check=True)
    assert " UL " in basis.read_text()
    assert " - 0 iterations" in clp_log(model, "-basisIn", basis)


@pytest.mark.parametrize(
    ("middle", "optimum", "warning"),
    [
        ("st\n x <= 9\nBounds\n x <= 3\n x Free", -3, "keeps its upper bound"),
        ("\\* constant term = 7 *\\\nst\n x <= 9", -2, "GLPK's comment"),
        ("+ 5 k\n\\Constant column: k\nst\n x + k <= 9\nBounds\n k = 1", -3, ""),
    ],
)
def test_the_habits_of_other_writers(middle, optimum, warning, tmp_path, caplog):
    (tmp_path / "m.lp").write_text(f"min\n - x {middle}\nEnd\n")
    with caplog.at_level(logging.WARNING):
        assert ipalm.read(tmp_path / "m.lp").solve().objective == pytest.approx(optimum)
    assert warning in caplog.text


@pytest.mark.parametrize(
    "write",
    [
        lambda model, start: solved_by_highs(model).writeSolution(start, 0),
        lambda model, start: solved_by_highs(model).writeSolution(start, 4),
        lambda model, start: solved_by_scip(model).writeBestSol(start),
    ],
    ids=["highs", "sparse", "scip"],
)
def test_their_solution_files_are_warm_starts(write, tmp_path):
    model = awkward()
    model.write(tmp_path / "m.mps")
    write(tmp_path / "m.mps", str(tmp_path / "start"))
    start = model.solve(warm_start=Path(tmp_path / "start"), max_iter=0, presolve=False)
    assert start.x == pytest.approx(model.solve().x)
