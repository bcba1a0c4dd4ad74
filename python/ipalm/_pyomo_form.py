"""From a Pyomo model to arrays."""

from collections import defaultdict
from collections.abc import Container, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.block import IBlock
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.quadratic import QuadraticRepnVisitor
from scipy import sparse

from . import _pyomo_terms
from ._arrays import Csr, Floats
from ._model import Model
from ._modelling import integer_refusal
from ._terms import Terms

# Any other kind of active component, such as a disjunction, asks for something that would be lost.
UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.ExternalFunction, pyo.Objective, pyo.Suffix}
IN_OBJECTIVE = "an argument in the objective"


class Columns:
    """Numbers the variables as Pyomo's visitors meet them, under the names that those expect.

    Pyomo's own recorders take in all of an indexed variable at once, used or not.
    """

    def __init__(self) -> None:
        self.var_map: dict[int, Any] = {}
        self.var_order: dict[int, int] = {}

    def add(self, variable: Any) -> None:
        self.var_map[id(variable)] = variable
        self.var_order.setdefault(id(variable), len(self.var_order))


class Form:
    """The active part of a Pyomo model, with fixed variables as constants and no unused ones.

    Attributes:
        model: The same as an `ipalm.Model`.
        variables: The variable of each column.
        constraints: The constraint of each row.
        shifts: The constant in the body of each, which has moved to its limits.

    Each convex term has a further column and row, at the end. What an `earlier` form of the model
    also has comes first, and in the same order.

    Raises:
        IncompatibleModelError: If ipalm cannot take it, or it has integers and not `relax`.
    """

    def __init__(
        self, block: Any, relax: bool, earlier: "Form | None" = None, left_out: Container[Any] = ()
    ) -> None:
        _require_understood(block)
        active = block.component_data_objects(pyo.Constraint, active=True)
        self.constraints = [constraint for constraint in active if constraint not in left_out]
        if earlier:
            self.constraints = _in_order_of(earlier.constraints, self.constraints)
        # The visitors name each variable by its id.
        recorder = Columns()
        linear = LinearRepnVisitor({}, var_recorder=recorder)
        quadratic = QuadraticRepnVisitor({}, var_recorder=recorder)
        self.has_objective = bool(list(block.component_data_objects(pyo.Objective, active=True)))
        goal, terms, maximize = _objective(block, quadratic)
        rows, row_lower, row_upper, self.shifts = _rows(self.constraints, linear)
        for argument in (linear.walk_expression(term.argument) for term in terms):
            rows.append(argument.linear)
            row_lower.append(-argument.constant)
            row_upper.append(-argument.constant)

        products = goal.quadratic or {}
        self._columns, self.variables = recorder.var_order, list(recorder.var_map.values())
        if earlier:
            self.variables = _in_order_of(earlier.variables, self.variables)
            self._columns = {id(variable): j for j, variable in enumerate(self.variables)}
        if not relax:
            _require_continuous(self.variables)
        bounds = [variable.bounds for variable in self.variables]
        bounds += [(0 if term.needs_sign else None, None) for term in terms]
        groups = defaultdict(list)
        for j, (term, row) in enumerate(
            zip(terms, rows[len(self.constraints) :], strict=True), len(self.variables)
        ):
            self._columns[id(term)], row[id(term)] = j, -1.0
            groups[term.function, term.exponent].append((j, term.weight))
        self.model = Model(
            self._matrix([goal.linear]).toarray(),
            self._matrix(rows),
            row_lower,
            row_upper,
            [-np.inf if lower is None else lower for lower, _ in bounds],
            [np.inf if upper is None else upper for _, upper in bounds],
            Q=self._hessian(products) if products else None,
            terms=[
                Terms(function, [j for j, _ in pairs], [weight for _, weight in pairs], exponent)
                for (function, exponent), pairs in groups.items()
            ],
            constant=float(goal.constant),
            maximize=maximize,
        )

    def values(self) -> list[float]:
        """The present value of each column, or zero."""
        own = [variable.value or 0.0 for variable in self.variables]
        return own + [0.0] * (len(self._columns) - len(own))

    def row_name(self, i: int) -> str:
        return str(self.constraints[i].name) if i < len(self.constraints) else IN_OBJECTIVE

    def column_name(self, j: int) -> str:
        return str(self.variables[j].name) if j < len(self.variables) else IN_OBJECTIVE

    def _matrix(self, rows: Sequence[dict[int, float]]) -> Csr:
        starts = np.cumsum([0, *map(len, rows)])
        indices = np.fromiter(map(self._columns.__getitem__, chain(*rows)), int, starts[-1])
        values = np.fromiter(chain.from_iterable(map(dict.values, rows)), float, starts[-1])
        return sparse.csr_array((values, indices, starts), (len(rows), len(self._columns)))

    def _hessian(self, products: dict[tuple[int, int], float]) -> Csr:
        i, j = np.array([[self._columns[key] for key in pair] for pair in products]).T
        values: Floats = np.fromiter(products.values(), float)
        half = sparse.csr_array((values, (i, j)), (len(self._columns),) * 2)
        return sparse.csr_array(half + half.T)


def gone(earlier: Sequence[Any], now: Sequence[Any]) -> list[int]:
    """The places of the `earlier` components that are not there `now`."""
    present = set(map(id, now))
    return [k for k, component in enumerate(earlier) if id(component) not in present]


def _in_order_of(earlier: Sequence[Any], components: list[Any]) -> list[Any]:
    places = {id(component): k for k, component in enumerate(earlier)}
    return sorted(components, key=lambda component: places.get(id(component), len(places)))


def _require_understood(block: Any) -> None:
    if not isinstance(block, IBlock) and not block.is_constructed():
        raise IncompatibleModelError(
            f"the model {block.name} is not constructed; solve what create_instance() returns"
        )
    for kind in block.collect_ctypes(active=True) - UNDERSTOOD:
        if issubclass(kind, ActiveComponent):
            for component in block.component_data_objects(kind, active=True):
                raise IncompatibleModelError(
                    f"{component.name} is a {kind.__name__}, which ipalm does not take"
                )


def _require_continuous(variables: Sequence[Any]) -> None:
    for variable in variables:
        if not variable.is_continuous():
            remedy = "options={'relax': True}"
            raise IncompatibleModelError(integer_refusal(variable.name, remedy))


def _objective(
    block: Any, visitor: QuadraticRepnVisitor
) -> tuple[Any, list[_pyomo_terms.Term], bool]:
    """The objective's polynomial part, its convex terms, and whether it is maximised."""
    objectives = list(block.component_data_objects(pyo.Objective, active=True))
    if not objectives:
        return visitor.walk_expression(0.0), [], False
    if len(objectives) > 1:
        names = " and ".join(objective.name for objective in objectives[:2])
        raise IncompatibleModelError(f"{names} are both active, but ipalm takes one objective")
    objective = objectives[0]
    terms: list[_pyomo_terms.Term] = []
    goal, maximize = visitor.walk_expression(objective.expr), objective.sense == pyo.maximize
    if goal.nonlinear is not None:
        try:
            rest, terms = _pyomo_terms.split(objective.expr)
        except _pyomo_terms.Unfit as part:
            raise IncompatibleModelError(
                f"{objective.name} holds {str(part)[:200]}, which is no convex term of ipalm's"
            ) from None
        goal = visitor.walk_expression(rest)
    for term in terms:
        if term.weight > 0 if maximize else term.weight < 0:
            raise IncompatibleModelError(
                f"{objective.name} is not {'concave' if maximize else 'convex'}: its term "
                f"{term.function} of {str(term.argument)[:200]} has the weight {term.weight}"
            )
    return goal, terms, maximize


def _rows(
    constraints: Sequence[Any], visitor: LinearRepnVisitor
) -> tuple[list[dict[int, float]], list[float], list[float], Floats]:
    """Each constraint's coefficients, the lower and upper limits, and the constants."""
    rows, row_lower, row_upper, shifts = [], [], [], []
    for constraint in constraints:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = visitor.walk_expression(body)
        if terms.nonlinear is not None:
            raise IncompatibleModelError(f"{constraint.name} is not linear, but must be for ipalm")
        rows.append(terms.linear)
        shifts.append(terms.constant)
        row_lower.append(-np.inf if lower is None else lower - terms.constant)
        row_upper.append(np.inf if upper is None else upper - terms.constant)
    return rows, row_lower, row_upper, np.array(shifts, float)
