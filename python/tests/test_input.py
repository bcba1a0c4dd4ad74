"""Data of every form get in unchanged, and bad data are refused by name."""

import pickle
from typing import Any

import numpy as np
import pytest
from models import random_model
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import ipalm

DENSE = np.array([[2, 1, 0], [1, 2, 0], [0, 0, 1]])
FORMATS = ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"]


def assert_taken(matrix: Any, expected: np.ndarray = DENSE) -> None:
    before = pickle.dumps(matrix)
    model = ipalm.Model([1, 2, 3], matrix, Q=matrix)
    np.testing.assert_array_equal(model.A.toarray(), expected)
    np.testing.assert_array_equal(model.Q.toarray(), expected)
    assert ipalm.solve_qp(matrix, [1, 2, 3], matrix, [1, 1, 1]) is not None
    assert pickle.dumps(matrix) == before


@pytest.mark.parametrize("dtype", [np.int8, np.uint64, np.float32, np.float64, np.longdouble])
@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("form", FORMATS)
def test_sparse_formats(form: str, kind: str, dtype: type) -> None:
    assert_taken(getattr(sparse, f"{form}_{kind}")(DENSE.astype(dtype)))


@pytest.mark.parametrize("dtype", [np.int16, np.float64])
@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array, sparse.coo_array])
def test_unsorted_and_repeated_entries(form: Any, dtype: type) -> None:
    values = np.array([1, 1, 1, 0, 2, 1, 1], dtype).repeat(2)[::2]
    indices = np.array([1, 0, 0, 2, 1, 0, 2], np.int64)
    if form is sparse.coo_array:
        assert_taken(form((values, ([0, 0, 0, 1, 1, 1, 2], indices))))
    else:
        assert_taken(form((values, indices, [0, 3, 6, 7])))


def test_dense_forms() -> None:
    assert_taken(DENSE.tolist())
    assert_taken(np.asfortranarray(DENSE, np.float16))
    assert_taken(DENSE.astype(">f8"))
    assert_taken(DENSE.astype(float).repeat(2, axis=1)[:, ::2])
    assert_taken(np.eye(3, dtype=bool), np.eye(3))


@pytest.mark.parametrize(
    "vector",
    [
        (1, 2, 3),
        np.array([3.0, 0.0, 2.0, 0.0, 1.0])[::-2],
        np.array([[1], [2], [3]], np.uint8),
        np.frombuffer(b"\0" + np.array([1.0, 2.0, 3.0]).tobytes(), offset=1),
        sparse.csr_array([[1, 2, 3]]),
        sparse.coo_array(np.array([1, 2, 3])),
    ],
)
def test_vector_forms(vector: Any) -> None:
    model = ipalm.Model(vector, vector if np.ndim(vector) == 1 else None, upper=vector)
    assert model.c.tolist() == model.upper.tolist() == [1, 2, 3]
    assert model.A.toarray().tolist() in ([], [[1, 2, 3]])


def test_rounding_may_make_q_asymmetric() -> None:
    q = ipalm.Model([0, 0], Q=[[1, 1e-17], [0, 1]]).Q.toarray()
    assert q[0, 1] == q[1, 0]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("size", [1e-9, 1.0, 1e9])
def test_rounding_noise_in_rows_that_should_be_empty_is_convex(seed: int, size: float) -> None:
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    q = np.diag([1.0, 1.0, 1.0, 1.0])
    q[:3, :3] -= turn @ turn.T
    q[0, 3] = 1e-17
    result = ipalm.solve(size * np.array([1, -1, 1, -0.5]), Q=size * q, upper=1, tol=1e-12)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-1.125 * size, rel=1e-3)


def test_noise_beside_a_zero_diagonal_is_convex() -> None:
    x = ipalm.solve_qp([[1, 1e-17], [1e-17, 0]], [-0.5, -0.5], lb=[0, 0], ub=[1, 1])
    assert x == pytest.approx([0.5, 1], abs=1e-4)


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize(
    ("part", "place", "value"),
    [("indices", 0, -1), ("indices", 0, 3), ("indptr", 0, 1), ("indptr", 1, 9), ("indptr", 3, 9)],
)
def test_a_damaged_sparse_matrix_is_refused(form: Any, part: str, place: int, value: int) -> None:
    matrix = form(DENSE, dtype=float)
    getattr(matrix, part)[place] = value
    with pytest.raises(ValueError, match="A is a damaged"):
        ipalm.Model(np.ones(3), matrix)


GOOD = {
    ipalm.solve: {"c": [1, 1], "A": [[1, 1]]},
    ipalm.linprog: {"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [1], "A_eq": [[1, 0]], "b_eq": [1]},
    ipalm.solve_qp: {"P": np.eye(2), "q": [1, 1], "G": [1, 1], "h": [1], "A": [1, 0], "b": [1]},
    ipalm.minimize: {"fun": lambda x: x @ x, "x0": [1, 1], "jac": lambda x: 2 * x, "A": [[1, 1]]},
}
BAD = {
    ipalm.solve: {
        "c": [[1, np.nan], [1, np.inf], np.ones((2, 2)), [1j, 1], ["a", "b"], [1, [1, 2]], None],
        "A": [
            [[1, 1, 1]],
            [[1, np.nan]],
            np.ones((1, 1, 2)),
            sparse.csc_array([[1, np.inf]]),
            sparse.csr_array([[1j, 1]]),
            aslinearoperator(np.ones((1, 2))),
        ],
        "Q": [-np.eye(2), [[1, 2], [2, 1]], [[1, 1], [0, 1]], np.eye(3), np.ones((1, 2))],
        "row_lower": [[1, 2], np.nan, np.inf],
        "row_upper": [[np.nan], -1e20],
        "lower": [[0], [0, None]],
        "upper": [[1, 1, 1]],
        "constant": [np.nan, [1, 2]],
        "warm_start": [[1], [1, np.nan], ipalm.solve([1, 1])],
        "method": ["simplex", 1],
        "tol": [0, np.nan, "small"],
        "gap_tol": [0, 1, "small"],
        "time_limit": [-1],
        "max_iter": [-1, 1.5],
        "threads": [0],
        "blocks": [0],
        "callback": [1],
    },
    ipalm.linprog: {
        "c": [[1, np.nan]],
        "A_ub": [[[1]], [[1, np.nan]], None],
        "b_ub": [[1, 2], [np.nan], None],
        "A_eq": [[[1, 1, 1]]],
        "b_eq": [[np.inf], [-np.inf]],
        "bounds": [[(0, 1)] * 3, [(0, 1), (0,)], ("a", 1), (1j, 2), 1],
        "x0": [[1]],
        "integrality": [1, [0, 1]],
        "method": ["best"],
    },
    ipalm.solve_qp: {
        "P": [-np.eye(2), [[1, 1], [0, 1]], [[1, 0], [0, np.nan]], np.eye(3), None],
        "q": [[np.nan, 1]],
        "G": [[1, 1, 1], None],
        "h": [[1, 1], None],
        "A": [[np.nan, 1]],
        "b": [[np.nan]],
        "lb": [[0, np.nan]],
        "ub": [[1]],
        "initvals": [[1]],
    },
    ipalm.minimize: {
        "fun": [None, lambda x: x, lambda x: None],
        "x0": [[np.nan, 1]],
        "jac": [None, True, lambda x: x[:1]],
        "hessp": [lambda x, d: 1.0],
        "A": [[[1]], aslinearoperator(np.ones((1, 3)))],
        "lower": [[np.nan, 0]],
    },
}


@pytest.mark.parametrize(
    ("function", "name", "value"),
    [(f, name, value) for f in BAD for name, values in BAD[f].items() for value in values],
)
def test_a_bad_argument_is_named(function: Any, name: str, value: Any) -> None:
    with pytest.raises(ValueError, match=rf"\b{name}\b"):
        function(**{**GOOD[function], name: value})


@pytest.mark.parametrize("name", ["c", "A", "Q", "row_lower", "row_upper", "lower", "upper"])
def test_arrays_that_need_no_conversion_are_checked_like_any_other(name: str) -> None:
    good = {"c": np.ones(2), "A": np.array([[1.0, 2.0]]), "Q": np.eye(2), "row_upper": 3.0}
    for value in BAD[ipalm.solve][name]:
        if isinstance(value, list | float) and name != "c":
            value = np.array(value, float)
        with pytest.raises(ValueError, match=rf"\b{name}\b"):
            ipalm.Model(**{**good, name: value})


@pytest.mark.parametrize("maximize", [False, True])
def test_the_form_of_the_data_does_not_change_a_bit_of_the_result(maximize: bool) -> None:
    data = random_model(0, quadratic=True, maximize=maximize)
    data["Q"][0, 1] *= 1 + 1e-9
    dense = data["A"].toarray()
    forms = dense, np.asfortranarray(dense), dense.tolist(), data["A"], data["A"].tocsc()
    assert len({ipalm.solve(**{**data, "A": form}).x.tobytes() for form in forms}) == 1


def test_a_bad_entry_is_located() -> None:
    with pytest.raises(ValueError, match=r"^A\[2, 1\] is nan"):
        ipalm.solve([1, 1], [[1, 1], [0, 0], [0, np.nan]])


def test_an_unknown_option_is_refused() -> None:
    with pytest.raises(TypeError, match="accuracy is not an option"):
        ipalm.solve([1], accuracy=1e-6)
