from collections.abc import Callable
from os import PathLike
from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Model",
    "WarmStart",
    "__version__",
    "minimize",
    "minimize_with_operator",
    "read",
    "solve",
]
__version__: str

_Floats: TypeAlias = NDArray[np.float64]
_Ends: TypeAlias = tuple[_Floats, _Floats]
_Csr: TypeAlias = tuple[_Floats, NDArray[np.uint32], NDArray[np.uintp]]
_NewCsr: TypeAlias = tuple[_Floats, NDArray[np.uintp], NDArray[np.uintp]]
_Fields: TypeAlias = dict[str, Any]
_Function: TypeAlias = Callable[..., _Floats]
_Objective: TypeAlias = tuple[_Function, _Function, _Function | None]
_Controls: TypeAlias = tuple[_Fields, WarmStart | None, Callable[[_Fields], bool] | None]

@final
class Model:
    def __new__(
        cls,
        cost: _Floats,
        q: _Csr | None,
        constant: float,
        maximize: bool,
        a: _Csr,
        limits: _Ends,
        bounds: _Ends,
    ) -> Self: ...
    def copy(self) -> Self: ...
    def shape(self) -> tuple[int, int]: ...
    def maximize(self) -> bool: ...
    def constant(self) -> float: ...
    def row_names(self) -> list[str]: ...
    def column_names(self) -> list[str]: ...
    def cost(self) -> _Floats: ...
    def limits(self) -> _Ends: ...
    def bounds(self) -> _Ends: ...
    def a(self) -> _NewCsr: ...
    def q(self) -> _NewCsr: ...
    def update(self, cost: _Floats, limits: _Ends, bounds: _Ends) -> None: ...

@final
class WarmStart:
    def __new__(cls, x: _Floats, y: _Floats | None) -> Self: ...
    def __getnewargs__(self) -> tuple[_Floats, _Floats | None]: ...

def read(path: str | PathLike[str]) -> Model: ...
def solve(model: Model, controls: _Controls) -> _Fields: ...
def minimize(objective: _Objective, constraints: Model, controls: _Controls) -> _Fields: ...
def minimize_with_operator(
    objective: _Objective,
    products: tuple[_Function, _Function],
    limits: _Ends,
    bounds: _Ends,
    controls: _Controls,
) -> _Fields: ...
