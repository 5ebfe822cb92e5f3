"""A Pyomo model that grows a variable and a row at a time, with the build decisions that all routes share."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

Term = Any  # A number, a Pyomo variable or a linear expression.


def weighted(terms: Iterable[tuple[float, Term]]) -> Term:
    """The sum of weight × variable, built much faster than with operators."""
    return LinearExpression([MonomialTermExpression((weight, variable)) for weight, variable in terms if weight])


def total(variables: Iterable[Term]) -> Term:
    return LinearExpression(list(variables))


class Program:
    def __init__(self) -> None:
        self.model = model = pyo.ConcreteModel()
        model.amounts = pyo.VarList(domain=pyo.NonNegativeReals)
        model.choices = pyo.VarList(domain=pyo.Binary)
        model.rows = pyo.ConstraintList()
        model.objective = pyo.Objective(expr=0)
        self.costs: list[Term] = []
        self.builds: dict[str, dict[str, Term]] = defaultdict(dict)

    def amount(self) -> Term:
        """A new variable that is not negative."""
        return self.model.amounts.add()

    def choice(self) -> Term:
        """A new variable that is 0 or 1."""
        return self.model.choices.add()

    def require(self, relation: Any) -> Any:
        return self.model.rows.add(relation)

    def build(self, key: tuple[str, str], build_cost: float) -> Term:
        """Whether a candidate charger is built. It is paid for once, and rules out the site's other candidates."""
        station, kind = key
        site = self.builds[station]
        if kind not in site:
            site[kind] = self.choice()
            self.costs.append(build_cost * site[kind])
            if len(site) > 1:
                self.require(total(site.values()) <= 1)
        return site[kind]

    def minimise(self, terms: Iterable[Term]) -> None:
        self.model.objective.set_value(pyo.quicksum(terms))
