"""Finds the convex terms in a Pyomo objective."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr.numvalue import is_fixed, polynomial_degree
from pyomo.repn import generate_standard_repn

from ._terms import Function

# Coefficients that differ by this share are taken to be in proportion.
ROUNDING = 1e-12


class Term(NamedTuple):
    """`weight` times a function of an affine `argument`."""

    function: Function
    weight: float
    argument: Any
    exponent: float | None = None
    needs_sign: bool = False
    """The argument may not be negative, although the function would allow it."""


class Unfit(Exception):
    """Holds an expression that is no convex term."""


def split(objective: Any) -> tuple[Any, list[Term]]:
    """Its linear and quadratic part, and its terms."""
    parts = [part for factor, leaf in _summands(objective, 1.0) for part in _read(factor, leaf)]
    rest = pyo.quicksum((part for part in parts if not isinstance(part, Term)), linear=False)
    return rest, [part for part in parts if isinstance(part, Term)]


def _summands(expr: Any, factor: float) -> Iterator[tuple[float, Any]]:
    """The expression as a sum of multiples of others, as far as sums and constants go."""
    if is_fixed(expr) or not expr.is_expression_type():
        yield factor, expr
    elif expr.is_named_expression_type():
        yield from _summands(expr.expr, factor)
    elif isinstance(expr, kinds.SumExpression):
        for argument in expr.args:
            yield from _summands(argument, factor)
    elif isinstance(expr, kinds.NegationExpression):
        yield from _summands(expr.args[0], -factor)
    elif isinstance(expr, kinds.DivisionExpression) and is_fixed(expr.args[1]):
        yield from _summands(expr.args[0], factor / pyo.value(expr.args[1]))
    elif isinstance(expr, kinds.ProductExpression) and any(map(is_fixed, expr.args)):
        constant, other = sorted(expr.args, key=is_fixed, reverse=True)
        yield from _summands(other, factor * pyo.value(constant))
    else:
        yield factor, expr


def _read(factor: float, leaf: Any) -> Iterator[Any]:
    """The terms and the polynomials that `factor` times `leaf` is the sum of."""
    if polynomial_degree(leaf) in (0, 1, 2):
        yield factor * leaf
    elif isinstance(leaf, kinds.ProductExpression) and any(map(_is_affine, leaf.args)):
        affine, other = sorted(leaf.args, key=_is_affine, reverse=True)
        for share, part in _summands(other, factor):
            yield from (
                [share * affine * part] if _is_affine(part) else _entropy(share, affine, part)
            )
    elif isinstance(leaf, kinds.PowExpression):
        yield _power(factor, *leaf.args)
    elif (inner := _argument(leaf, "sqrt")) is not None:
        yield _power(factor, inner, 0.5)
    elif _is_affine(inner := _argument(leaf, "exp")):
        yield Term("exp", factor, inner)
    elif (inner := _argument(leaf, "log")) is not None:
        yield from _logarithm(factor, inner)
    elif (inner := _argument(leaf, "log10")) is not None:
        yield from _logarithm(factor / math.log(10), inner)
    else:
        raise Unfit(leaf)


def _is_affine(expr: Any) -> bool:
    return expr is not None and polynomial_degree(expr) in (0, 1)


def _argument(expr: Any, function: str) -> Any:
    is_call = isinstance(expr, kinds.UnaryFunctionExpression) and expr.getname() == function
    return expr.args[0] if is_call else None


def _logarithm(factor: float, inner: Any) -> Iterator[Any]:
    if _is_affine(inner):
        yield Term("neglog", -factor, inner)
        return
    parts = list(_summands(inner, 1.0))
    constant = sum(share * pyo.value(part) for share, part in parts if is_fixed(part))
    match [(share, _argument(part, "exp")) for share, part in parts if not is_fixed(part)]:
        case [(share, power)] if min(share, constant) > 0 and _is_affine(power):
            yield Term("softplus", factor, power + math.log(share / constant))
            yield factor * math.log(constant)
        case _:
            raise Unfit(pyo.log(inner))


def _entropy(factor: float, affine: Any, logarithm: Any) -> Iterator[Term]:
    """(au + b) log u is a times u log u, and b times log u."""
    if _is_affine(inner := _argument(logarithm, "log")):
        outer, own = generate_standard_repn(affine), generate_standard_repn(inner)
        given = dict(zip(map(id, outer.linear_vars), outer.linear_coefs, strict=True))
        pairs = zip(own.linear_vars, own.linear_coefs, strict=True)
        ratios = [given.pop(id(variable), 0.0) / coefficient for variable, coefficient in pairs]
        if ratios and not given and math.isclose(min(ratios), max(ratios), rel_tol=ROUNDING):
            yield Term("xlogx", factor * ratios[0], inner)
            if not math.isclose(outer.constant, ratios[0] * own.constant, rel_tol=ROUNDING):
                yield Term("neglog", factor * (ratios[0] * own.constant - outer.constant), inner)
            return
    raise Unfit(affine * logarithm)


def _power(factor: float, base: Any, exponent: Any) -> Term:
    if is_fixed(base) and pyo.value(base) > 0 and _is_affine(exponent):
        return Term("exp", factor, math.log(pyo.value(base)) * exponent)
    p = float(pyo.value(exponent)) if is_fixed(exponent) else math.nan
    if p > 1 and _is_affine(inner := _argument(base, "abs")):
        return Term("power", factor, inner, p)
    if 0 < p < 1 and _is_affine(base):
        return Term("negpower", -factor, base, p)
    # An odd power has values below zero too, where it is not convex.
    if p > 1 and _is_affine(base) and (p % 2 != 1 or _is_nonnegative(base)):
        return Term("power", factor, base, p, needs_sign=p % 2 != 0)
    raise Unfit(base**exponent)


def _is_nonnegative(expr: Any) -> bool:
    least = compute_bounds_on_expr(expr)[0]
    return least is not None and least >= 0
