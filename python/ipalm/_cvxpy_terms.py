"""From CVXPY's atoms to convex terms.

CVXPY would write each atom as cones, and a power as a tower of them with a rounded exponent. When
it compiles for this solver, the atom becomes one new variable instead, which an equation ties to
the atom's argument, unless that is a plain variable. The cost that CVXPY then gives the new
variable is the term's weight.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.atoms.elementwise.power import Power
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero
from cvxpy.reductions.dcp2cone.dcp2cone import Dcp2Cone
from scipy.special import xlogy

from ._arrays import Ends, Floats
from ._terms import Function, Terms

LINEAR = (Equality, Inequality, NonNeg, NonPos, Zero)
# Any other attribute makes CVXPY write a variable in terms of others.
SIGNS = {"nonneg", "nonpos", "pos", "neg", "bounds"}


class Reading(NamedTuple):
    """An atom as `sign` times a function of its `argument`."""

    function: Function
    sign: float
    argument: Any
    exponent: float | None = None
    needs_sign: bool = True
    """Whether the argument may not be negative."""
    partner: Any = None
    """The constant argument of a relative entropy."""


class Argument(cp.Variable):
    """Stands for an atom in the objective, and for its argument in the rows."""

    reading: Reading
    is_tied: bool
    """Otherwise the terms go on the argument itself, and this variable only collects weights."""


def refusal(solver: str, cause: str) -> cp.SolverError:
    return cp.SolverError(f"The solver {solver} cannot solve this problem: {cause}.")


def take_atoms(solver: str) -> None:
    """Steps in whenever CVXPY compiles for `solver`."""
    usual = Dcp2Cone.canonicalize_expr

    def canonicalize(reduction: Dcp2Cone, expr: Any, args: Any, affine_above: bool) -> Any:
        if getattr(reduction.solver_context, "solver_name", None) != solver:
            return usual(reduction, expr, args, affine_above)
        name = type(expr).__name__.removesuffix("Approx").lower()
        reading = _read(expr, args)
        if reading is None or (expr.is_constant() and not expr.parameters()):
            canonical, constraints = usual(reduction, expr, args, affine_above)
            if not all(isinstance(constraint, LINEAR) for constraint in constraints):
                raise refusal(solver, f"this use of {name} needs a cone")
            return canonical, constraints
        if not affine_above:
            raise refusal(solver, f"{name} is in a constraint or inside another function")
        argument = Argument(expr.shape)
        argument.reading = reading
        taken = vars(reduction).setdefault("_variables_with_terms", set())
        argument.is_tied = not _is_plain(reading.argument, expr) or reading.argument.id in taken
        atom = argument - args[0] + args[1] if isinstance(expr, cp.kl_div) else argument
        if argument.is_tied:
            return atom, [argument == reading.argument]
        taken.add(reading.argument.id)
        # The variable must stay in the problem.
        return atom + 0 * reading.argument, []

    Dcp2Cone.canonicalize_expr = canonicalize  # type: ignore[assignment]


def _is_plain(argument: Any, atom: Any) -> bool:
    if not isinstance(argument, cp.Variable) or argument.shape != atom.shape:
        return False
    return all(
        name in SIGNS or it is None or it is False for name, it in argument.attributes.items()
    )


def _read(expr: Any, args: Any) -> Reading | None:
    match expr:
        case cp.entr():
            return Reading("xlogx", -1, args[0])
        case cp.log1p():
            return Reading("neglog", -1, 1 + args[0])
        case cp.log():
            return Reading("neglog", -1, args[0])
        case cp.exp():
            return Reading("exp", 1, args[0], needs_sign=False)
        case cp.logistic():
            return Reading("softplus", 1, args[0], needs_sign=False)
        case cp.rel_entr() | cp.kl_div() if args[1].is_constant():
            return Reading("xlogx", 1, args[0], partner=args[1])
        case cp.rel_entr() | cp.kl_div() if args[0].is_constant():
            return Reading("neglog", 1, args[1], partner=args[0])
        case Power() if expr.p_used is not None and 0 < expr.p_used < 1:
            return Reading("negpower", -1, args[0], float(expr.p.value))
        case Power() if expr.p_used is not None and expr.p_used > 1 and expr.p_used != 2:
            # CVXPY takes only the powers of two on the whole line.
            is_whole = float(np.log2(float(expr.p_used))).is_integer()
            return Reading("power", 1, args[0], float(expr.p.value), needs_sign=not is_whole)
    return None


def extract(program: Any, cost: Floats, bounds: Ends) -> Iterator[tuple[Terms, float]]:
    """Takes each atom's weights out of `cost`, and narrows the `bounds` to its domain.

    It gives the terms, with what they add to the objective's constant.
    """
    for argument in (it for it in program.variables if isinstance(it, Argument)):
        function, sign, own, exponent, needs_sign, partner = argument.reading
        columns = program.var_id_to_col[argument.id] + np.arange(argument.size)
        weights, constant = sign * cost[columns], 0.0
        cost[columns] = 0
        if not argument.is_tied:
            columns = program.var_id_to_col[own.id] + np.arange(own.size)
        if needs_sign:
            bounds[0][columns] = np.maximum(bounds[0][columns], 0)
        if partner is not None:
            values = np.broadcast_to(partner.value, argument.shape).flatten(order="F")
            if (values < 0).any():
                raise ValueError("the constant argument of a relative entropy is negative")
            if function == "xlogx":
                cost[columns] -= weights * np.log(np.where(values > 0, values, 1))
                shut = columns[values == 0]
                bounds[1][shut] = np.minimum(bounds[1][shut], 0)
            else:
                constant, weights = float(weights @ xlogy(values, values)), weights * values
        yield Terms(function, columns, weights, exponent), constant
