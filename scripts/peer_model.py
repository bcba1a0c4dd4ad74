"""A model for the peers, and ipalm's error measure for their answers."""

import bz2
import gzip
import math
import mmap
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse  # type: ignore[import-untyped, import-not-found, unused-ignore]

Vector = NDArray[np.float64]


@dataclass
class Box:
    """The limits of the rows, or the bounds of the columns."""

    lower: Vector
    upper: Vector

    def tally(self, values: Vector, multipliers: Vector) -> Vector:
        """The squared violation, the squared multipliers of infinite ends, and the dual value."""
        outside = np.maximum(0, np.maximum(self.lower - values, values - self.upper))
        ends = np.where(multipliers > 0, self.lower, self.upper)
        held = np.isfinite(ends)
        loose = multipliers[~held]
        return np.array([outside @ outside, loose @ loose, multipliers[held] @ ends[held]])

    def norm(self) -> float:
        ends = np.nan_to_num([self.lower, self.upper], posinf=0, neginf=0)
        return float(np.linalg.norm(np.abs(ends).max(axis=0)))


@dataclass
class Model:
    """Minimise cost·x + x·Qx/2 + constant, which is `sign` times the objective as written."""

    a: Any
    q: Any
    cost: Vector
    constant: float
    rows: Box
    columns: Box
    sign: float

    def sizes(self) -> dict[str, int]:
        rows, columns = self.a.shape
        return {"rows": rows, "columns": columns, "nonzeros": self.a.nnz + self.q.nnz}

    def measure(self, x: Vector, y: Vector) -> tuple[float, float]:
        """The objective as written, and the largest of the residuals and the gap."""
        if (len(y), len(x)) != self.a.shape or not np.isfinite(np.r_[x, y]).all():
            return math.nan, math.nan
        curvature = self.q @ x
        reduced_costs = self.cost + curvature - self.a.T @ y
        tally = self.rows.tally(self.a @ x, y) + self.columns.tally(x, reduced_costs)
        violation, loose, bound = tally
        primal = self.constant + x @ (self.cost + curvature / 2)
        dual = self.constant + bound - x @ curvature / 2
        gradient = max(math.sqrt(part @ part) for part in (self.cost, curvature))
        errors = [
            math.sqrt(violation) / (1 + self.rows.norm()),
            math.sqrt(loose) / (1 + gradient),
            abs(primal - dual) / (1 + abs(primal) + abs(dual)),
        ]
        return float(self.sign * primal), float(np.max(errors))


def read(path: Path) -> tuple[Model, float]:
    """A model, and the seconds that HiGHS took to read it. Raises ValueError if it cannot.

    HiGHS reads in another process, because OR-Tools brings a copy of it that clashes with highspy.
    """
    with tempfile.TemporaryDirectory() as folder:
        reader = subprocess.run(
            [sys.executable, __file__, str(path), folder], capture_output=True, check=False
        )
        if reader.returncode:
            lines = reader.stderr.decode(errors="replace").splitlines()
            raise ValueError(f"HiGHS cannot read {path}: {''.join(lines[-1:])}")
        with Path(folder, "model.pickle").open("rb") as stored:
            model, seconds = pickle.load(stored)
    return model, seconds


def unpack(path: Path, plain: Path) -> None:
    """Copies a model to a name that HiGHS takes, undoing any compression."""
    openers: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}
    with path.open("rb") as file:
        opener = openers.get(file.read(2), open)
    with opener(path, "rb") as source, plain.open("wb") as target:
        shutil.copyfileobj(source, target)


def rhs_set_name(plain: Path) -> str | None:
    """The name of the right-hand side, if its first line has one."""
    with plain.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        text.seek(text.rfind(b"\nRHS") + 1)
        text.readline()
        fields = text.readline().split()
    return fields[0].decode(errors="replace") if len(fields) % 2 else None


def read_with_highs(plain: Path) -> Model:
    highspy = import_module("highspy")
    highs = highspy.Highs()
    highs.silent()
    # The default would drop entries up to 1e-9, and so change some public models.
    highs.setOptionValue("small_matrix_value", 1e-12)
    if highs.readModel(str(plain)) == highspy.HighsStatus.kError:
        raise ValueError("it is not valid MPS")
    loaded = highs.getModel()
    # The free-format reader silently misreads a right-hand side that is named like a row.
    if highs.getRowByName(rhs_set_name(plain) or "")[0] == highspy.HighsStatus.kOk:
        highs.setOptionValue("mps_parser_type_free", False)
        if highs.readModel(str(plain)) != highspy.HighsStatus.kError:
            loaded = highs.getModel()
    lp, n = loaded.lp_, loaded.lp_.num_col_

    def matrix(stored: Any, height: int) -> Any:
        return sparse.csc_matrix((stored.value_, stored.index_, stored.start_), shape=(height, n))

    # HiGHS keeps the lower triangle of Q.
    triangle = matrix(loaded.hessian_, n) if loaded.hessian_.dim_ else sparse.csc_matrix((n, n))
    sign = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0
    return Model(
        a=matrix(lp.a_matrix_, lp.num_row_),
        q=sparse.csc_matrix(sign * (triangle + triangle.T - sparse.diags(triangle.diagonal()))),
        cost=sign * np.array(lp.col_cost_),
        constant=sign * lp.offset_,
        rows=Box(np.array(lp.row_lower_), np.array(lp.row_upper_)),
        columns=Box(np.array(lp.col_lower_), np.array(lp.col_upper_)),
        sign=sign,
    )


def convert(path: Path, folder: Path) -> None:
    """Leaves what `read` returns in a folder."""
    start = time.perf_counter()
    unpack(path, folder / "model.mps")
    model = read_with_highs(folder / "model.mps")
    with (folder / "model.pickle").open("wb") as stored:
        pickle.dump((model, time.perf_counter() - start), stored)


if __name__ == "__main__":
    # Imported under its own name, so that the pickle refers to classes that `read` can find.
    import peer_model

    peer_model.convert(Path(sys.argv[1]), Path(sys.argv[2]))
