"""Convex terms in an objective."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _core

Function: TypeAlias = Literal["xlogx", "neglog", "exp", "softplus", "power", "negpower"]


class Terms(NamedTuple):
    """Σ weightsⱼ φ(xⱼ) over some columns. A column has at most one term.

    >>> import ipalm
    >>> result = ipalm.solve([0, 0], [1, 1], 1, 1, terms=[ipalm.Terms("xlogx")])
    >>> result.x.round(4)
    array([0.5, 0.5])
    """

    function: Function
    """x log x, −log x, exp x, log(1 + exp x), |x|ᵖ for p > 1, or −xᵖ for 0 < p < 1."""
    columns: ArrayLike | None = None
    """Their indices. Default: all."""
    weights: ArrayLike = 1.0
    """One for each, or for all: positive to minimise, and negative to maximise."""
    exponent: float | None = None
    """The p of `power` and `negpower`."""


def add_terms(model: _core.Model, terms: Terms | Iterable[Terms]) -> None:
    for group in [terms] if isinstance(terms, Terms) else terms:
        if not isinstance(group, Terms):
            raise TypeError(f"terms holds a {type(group).__name__}, but must hold ipalm.Terms")
        function, columns, weights, exponent = group
        places = _arrays.indices(
            "columns", np.arange(model.shape()[1]) if columns is None else columns
        )
        model.add_terms(function, exponent, places, _arrays.spread("weights", weights, len(places)))
