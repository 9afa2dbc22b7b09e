"""The one exact routine that turns a proposed forest into a checked equilibrium."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np
from gmpy2 import mpq

from chorefair.errors import CertificateError
from chorefair.exact.numbers import Floats, Integer, Rational, log_ratios
from chorefair.exact.payments import Payments, best_agent
from chorefair.exact.slacks import Edge
from chorefair.market.forest import Forest
from chorefair.market.market import Market


class Balance(Protocol):
    """Each holder's supply less the demands of the items it holds, and each item's demand."""

    def unmet(self) -> list[Integer]: ...
    def of(self, item: int, /) -> Integer: ...
    def shares(self) -> Floats: ...


class Demands:
    """q_j = min(t p_j, c_j), for the least t at which they sum to the requirements.

    SupplyDemand are integers, scaled by `payments.unit`.

    Attributes
    ----------
    payments
        The payments t p.
    capped
        Which chores have t p_j > c_j.
    scale
        What turns the market's requirements and limits into such amounts.
    """

    def __init__(self, market: Market, given: Payments) -> None:
        self.market = market
        matrix, holders = market.matrix, given.holders
        self.capped = np.zeros(matrix.m, dtype=bool)
        # For each holder: its requirement less its capped chores, and its cost of the others.
        self._left, self._uncapped, left = list(market.earnings), given.costs(), market.total
        total = sum(map(operator.mul, given.rates, self._uncapped))
        listed = list(enumerate(given.each())) if matrix.table else None
        # Newton's method from below: t = left / total, and a chore once capped stays capped.
        while fresh := self._newly_over(given, listed, left, total):
            for j in fresh:
                self.capped[j], agent = True, holders.item(j)
                self._uncapped[agent] -= matrix.entry(agent, j)
                self._left[agent] -= market.limit(j)
                total -= given.of(j)
                left -= market.limit(j)
        self.scale = total
        rates = [rate * left for rate in given.rates]
        self.payments = Payments(matrix, holders, rates, total * market.denominator)

    def unmet(self) -> list[Integer]:
        """Each agent's requirement, less the demands of the chores it holds.

        It is worked out on request, since each list of long numbers is large.
        """
        terms = zip(self._left, self.payments.rates, self._uncapped, strict=True)
        return [left * self.scale - rate * cost for left, rate, cost in terms]

    def _newly_over(
        self,
        given: Payments,
        chores: Iterable[tuple[int, Integer]] | None,
        left: Integer,
        total: Integer,
    ) -> list[int]:
        """The uncapped chores whose payment, times left / total, passes their limit.

        Unless the chores are listed with their payments, doubles settle all but the close ones.
        """
        market, matrix = self.market, self.market.matrix
        sure = []
        if chores is None:
            gaps = given.logs - market.log_limits
            gaps += log_ratios([left * given.unit], total * market.total)
            gaps[self.capped], margin = -np.inf, 16 * matrix.tolerance * matrix.power
            near = (gaps >= -margin).nonzero()[0]
            sure = near[gaps[near] > margin].tolist()
            chores = ((j, given.of(j)) for j in near[gaps[near] <= margin].tolist())
        return sure + [
            j for j, paid in chores if paid * left > market.limit(j) * total and not self.capped[j]
        ]

    def of(self, chore: int) -> Integer:
        if self.capped[chore]:
            return self.market.limit(chore) * self.scale
        return self.payments.of(chore)

    def shares(self) -> Floats:
        """The demands as doubles, with sum 1."""
        market = self.market
        logs = self.payments.logs - log_ratios([market.total], market.denominator)
        shares: Floats = np.exp(np.minimum(logs, market.log_limits))
        shares /= shares.sum()
        return shares


@dataclass(frozen=True)
class Solution:
    """A checked equilibrium. `flows` has the positive earnings from the shared chores."""

    demands: Demands
    forest: Forest
    flows: dict[Edge, Integer]
    payments: Payments
    steps: int

    @property
    def market(self) -> Market:
        return self.demands.market

    def payment_list(self) -> Sequence[Fraction]:
        return self.payments.public()

    def earners(self, chore: int) -> list[int]:
        return self.forest.sharers.get(chore, [self.forest.holders.item(chore)])

    def is_whole(self, chore: int) -> bool:
        """Whether one agent earns the chore's whole payment."""
        return chore not in self.forest.sharers and not self.demands.capped[chore]

    def earning(self, agent: int, chore: int) -> Rational:
        """What the agent earns on an edge of the forest, exactly."""
        amount = self.flows.get((agent, chore))
        return mpq(self.demands.of(chore) if amount is None else amount, self.payments.unit)

    def edges(self) -> list[Edge]:
        """The edges with a positive earning."""
        limit = self.market.limit
        held = [(i, j) for j, i in enumerate(self.forest.holders.tolist()) if limit(j)]
        return sorted(held + self.forest.links)


def certify(market: Market, payments: Payments, forest: Forest, steps: int) -> Solution:
    """Check every condition of an equilibrium, for payments known up to one scale."""
    demands = Demands(market, payments)
    support, flows = checked_flows(payments, forest, demands)
    return Solution(demands, support, flows, demands.payments.held_by(support.holders), steps)


def checked_flows(
    payments: Payments, forest: Forest, demands: Balance
) -> tuple[Forest, dict[Edge, Integer]]:
    """The forest of the positive flows, and those on its shared items, if it is an equilibrium."""
    if not payments.are_mpb(forest.links):
        raise CertificateError("an edge of the forest is not MPB")
    if payments.violations(most=1, tied=forest.links):
        raise CertificateError("a chore's payment is not MPB for its holder")
    if len(forest.links) + len(forest.rooted) != forest.n:
        raise CertificateError("the earnings have a cycle")
    flows, balanced = forest.flows(demands.unmet(), demands.of)
    if not balanced or min(flows.values(), default=0) < 0:
        raise CertificateError("the earnings do not meet the requirements")
    unused = [edge for edge, flow in flows.items() if not flow]
    support = forest.without(unused) if unused else forest
    return support, {(i, j): flows[i, j] for j, agents in support.sharers.items() for i in agents}


def certify_edges(
    market: Market, rates: Sequence[Rational], edges: Iterable[Edge], steps: int
) -> Solution:
    """`certify`, from rates and a list of edges. A chore whose limit is 0 needs no edge."""
    matrix = market.matrix
    forest = Forest.of(matrix.n, np.full(matrix.m, -1, np.intp), sorted(edges))
    for j in (forest.holders < 0).nonzero()[0].tolist():
        forest.holders[j] = best_agent(matrix, rates, j)
    return certify(market, Payments.from_rates(matrix, forest.holders, rates), forest, steps)
