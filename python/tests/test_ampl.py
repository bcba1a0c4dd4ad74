"""AMPL's protocol, as Pyomo and AMPL's own writer speak it."""

import os
from pathlib import Path

import highspy
import nlwpy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

import ipalm
import ipalm.pyomo

ROOT = os.environ.get("IPALM_MODELS")
PUBLIC = [
    pytest.param(path, id=path.name)
    for folder in ("netlib", "maros-meszaros")
    for path in (sorted(Path(ROOT, folder).glob("*.gz")) if ROOT else ())
    if path.stat().st_size < float(os.environ.get("IPALM_LARGEST_NL", "2e4"))
]


def asl(program):
    return pyo.SolverFactory("asl:ipalm", executable=program)


def with_objective(rule, sense):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(20), bounds=(0, 9), initialize=1)
    model.shared = pyo.Expression(expr=(model.x[0] - model.x[1]) ** 2 + model.x[2])
    model.total = pyo.Constraint(expr=pyo.quicksum(model.x.values()) == 12)
    model.band = pyo.Constraint(expr=pyo.inequality(1, model.x[0] - 2 * model.x[1] + 0.5, 2))
    model.goal = pyo.Objective(expr=sense * rule(model, model.x), sense=sense)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(
    "rule",
    [
        lambda m, x: sum((j + 1) * x[j] for j in x),
        lambda m, x: m.shared + 2 * m.shared + sum((x[j] - j / 9) ** 2 for j in x),
        lambda m, x: (sum(j * x[j] for j in x) - 300) ** 2 + sum(x[j] ** 2 for j in x),
        lambda m, x: sum(x[j] * pyo.log(x[j]) + j * x[j] / 9 for j in x),
        lambda m, x: sum(pyo.exp(x[j] - j / 9) - pyo.sqrt(x[j] + 1) for j in x),
        lambda m, x: sum(pyo.log(1 + pyo.exp(2 * x[j])) + abs(x[j] - 1) ** 1.5 for j in x),
    ],
)
def test_pyomo_gets_what_the_direct_interface_gives(rule, sense, program):
    answers = []
    for solver in asl(program), pyo.SolverFactory("ipalm"):
        model = with_objective(rule, sense)
        assert pyo.check_optimal_termination(solver.solve(model, options={"tol": 1e-10}))
        answers.append([model.goal(), model.dual[model.total], model.dual[model.band]])
    assert answers[0] == pytest.approx(answers[1], rel=1e-4, abs=1e-4)


def test_pyomo_hears_of_infeasibility_and_of_what_is_refused(program, caplog):
    model = with_objective(lambda m, x: x[0], pyo.minimize)
    model.more = pyo.Constraint(expr=model.x[3] >= 13)
    assert asl(program).solve(model).solver.termination_condition == "infeasible"
    model.curve = pyo.Constraint(expr=pyo.cos(model.x[3]) <= 0)
    with pytest.raises(Exception, match="did not exit normally"):
        asl(program).solve(model, symbolic_solver_labels=True)
    assert "the constraint `curve`: cos is not supported" in caplog.text


@pytest.mark.parametrize("is_text", [True, False])
def test_ampls_own_writer_and_reader(is_text, program, tmp_path):
    a, q = sparse.csr_array([[1.0, 1, 1], [1, -1, 0]]), sparse.csr_array(np.eye(3) + 0.5)
    model = nlwpy.NLModel("three")
    model.SetCols([0, -np.inf, 1], [5, 2, np.inf], [0, 0, 0])
    model.SetRows([4, 1], [4, 3], nlwpy.MatrixFormat.Rowwise, a.indptr, a.indices, a.data)
    model.SetLinearObjective(nlwpy.ObjSense.Minimize, 3, [1, -2, 70000])
    model.SetHessian(nlwpy.HessianFormat.Square, q.indptr, q.indices, q.data)
    model.SetWarmstart([0], [2])
    model.AddSuffix(nlwpy.NLSuffix("status", 0, [1, 3, 1]))
    caller, options = nlwpy.NLSolver(), nlwpy.MakeNLOptionsBasic_Default()
    options.n_text_mode_ = is_text
    caller.SetNLOptions(options)
    caller.SetFileStub(str(tmp_path / "three"))
    found = caller.Solve(model, program, "tol=1e-9")
    expected = ipalm.solve([1, -2, 70000], a, [4, 1], [4, 3], [0, -np.inf, 1], [5, 2, np.inf], Q=q)
    assert found.solve_result_ == 0
    assert [*found.x_, *found.y_] == pytest.approx([*expected.x, *expected.y])


def as_pyomo(path):
    """The model that HiGHS reads in an MPS file."""
    reader = highspy.Highs()
    reader.readModel(str(path))
    lp, half = reader.getLp(), reader.getModel().hessian_
    a = lp.a_matrix_
    a = sparse.csc_array((a.value_, a.index_, a.start_), (lp.num_row_, lp.num_col_)).tocsr()
    model, bounds = pyo.ConcreteModel(), list(zip(lp.col_lower_, lp.col_upper_, strict=True))
    model.x = x = pyo.Var(range(lp.num_col_), bounds=lambda _, j: bounds[j])
    model.rows = pyo.ConstraintList()
    for i, (lower, upper) in enumerate(zip(lp.row_lower_, lp.row_upper_, strict=True)):
        row = slice(a.indptr[i], a.indptr[i + 1])
        if entries := list(zip(a.indices[row].tolist(), a.data[row].tolist(), strict=True)):
            model.rows.add((lower, pyo.quicksum(value * x[j] for j, value in entries), upper))
    terms = [float(cost) * x[j] for j, cost in enumerate(lp.col_cost_)]
    if half.dim_:
        q = sparse.csc_array((half.value_, half.index_, half.start_)).tocoo()
        entries = zip(q.row.tolist(), q.col.tolist(), q.data.tolist(), strict=True)
        terms += [value / (1 + (i == j)) * x[i] * x[j] for i, j, value in entries if value]
    model.goal = pyo.Objective(expr=pyo.quicksum(terms) + lp.offset_)
    return model


@pytest.mark.parametrize("path", PUBLIC)
def test_a_public_model_has_the_optimum_of_its_mps_file(path, program, tmp_path):
    original = ipalm.read(path)
    original.write(tmp_path / "plain.mps")
    results = asl(program).solve(as_pyomo(tmp_path / "plain.mps"), load_solutions=False)
    assert pyo.check_optimal_termination(results)
    found = float(results.solver.message.split("objective ")[1].split(";")[0])
    assert found == pytest.approx(original.solve().objective, rel=1e-6, abs=1e-6)
