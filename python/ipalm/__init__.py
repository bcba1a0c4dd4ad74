"""A solver for big sparse linear, quadratic and separable convex programs.

>>> import ipalm
>>> result = ipalm.solve([3, 2], [[1, 1], [1, 3]], row_upper=[4, 6], maximize=True)
>>> result.status, round(result.objective, 6)
('optimal', 12.0)

The modules `ipalm.cvxpy`, `ipalm.linopy`, `ipalm.pulp` and `ipalm.pyomo` serve those libraries.
Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._core import __version__ as __version__
from ._explained import Conflict, Ranges
from ._linprog import linprog
from ._minimize import minimize
from ._model import Model, read, solve
from ._options import Options
from ._persistent import PersistentSolver
from ._qp import solve_qp
from ._result import Progress, Result
from ._terms import Terms

__all__ = [
    "Conflict",
    "Model",
    "Options",
    "PersistentSolver",
    "Progress",
    "Ranges",
    "Result",
    "Terms",
    "linprog",
    "minimize",
    "read",
    "solve",
    "solve_qp",
]

# A type checker that saw this function would let every misspelt name pass.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("cvxpy", "linopy", "pulp", "pyomo"):
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
