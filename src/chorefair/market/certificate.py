"""The one exact routine that turns a proposed forest into a checked equilibrium."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from chorefair.errors import CertificateError
from chorefair.exact import Integer, Rational, log_ratios
from chorefair.market.forest import Forest
from chorefair.market.problem import Market
from chorefair.payments import Edge, Prices, best_agent


class Demands:
    """q_j = min(t p_j, c_j), for the least t at which they sum to the requirements.

    Amounts are integers, scaled by `prices.unit`.

    Attributes
    ----------
    prices
        The payments t p.
    capped
        Which chores have t p_j > c_j.
    unmet
        Each agent's requirement, less the demands of the chores it holds.
    """

    def __init__(self, market: Market, given: Prices) -> None:
        self.market = market
        matrix, holders = market.matrix, given.holders
        self.capped = np.zeros(matrix.m, dtype=bool)
        unmet, paid, left = list(market.earnings), given.totals(), market.total
        excess = given.logs - market.log_limits
        # Newton's method from below: t = left / total, and a chore once capped stays capped.
        while True:
            total = sum(paid)
            log_t = log_ratios([left * given.unit], total * market.total)
            over, unsure = given.compare(excess + log_t)
            for j in unsure:
                over[j] = given.of(j) * left > market.limit(j) * total
            fresh = (over & ~self.capped).nonzero()[0].tolist()
            if not fresh:
                break
            self.capped |= over
            for j in fresh:
                agent = holders.item(j)
                paid[agent] -= given.of(j)
                unmet[agent] -= market.limit(j)
                left -= market.limit(j)
        self._scale = total
        rates = [rate * left for rate in given.rates]
        self.prices = Prices(matrix, holders, rates, total * market.denominator)
        self.unmet = [e * total - p * left for e, p in zip(unmet, paid, strict=True)]

    def of(self, chore: int) -> Integer:
        if self.capped[chore]:
            return self.market.limit(chore) * self._scale
        return self.prices.of(chore)


@dataclass(frozen=True)
class Solution:
    """A checked equilibrium. `flows` has the positive earnings from the shared chores."""

    demands: Demands
    forest: Forest
    flows: dict[Edge, Integer]
    prices: Prices
    steps: int

    def earning(self, agent: int, chore: int) -> Rational:
        """What the agent earns on an edge of the forest, exactly."""
        amount = self.flows.get((agent, chore))
        return mpq(self.demands.of(chore) if amount is None else amount, self.prices.unit)

    def edges(self) -> list[Edge]:
        """The edges with a positive earning."""
        limit = self.demands.market.limit
        held = [(i, j) for j, i in enumerate(self.forest.holders.tolist()) if limit(j)]
        return sorted(held + self.forest.links)


def certify(market: Market, prices: Prices, forest: Forest, steps: int) -> Solution:
    """Check every condition of an equilibrium, for payments known up to one scale."""
    if prices.violations():
        raise CertificateError("a chore's payment is not MPB for its holder")
    if any(prices.asked(i, j) != prices.of(j) for i, j in forest.links):
        raise CertificateError("an edge of the forest is not MPB")
    if len(forest.links) + sum(1 for _ in forest.trees()) != forest.n:
        raise CertificateError("the earnings have a cycle")
    demands = Demands(market, prices)
    flows, balanced = forest.flows(demands.unmet, demands.of)
    if not balanced or min(flows.values(), default=0) < 0:
        raise CertificateError("the earnings do not meet the requirements")
    support = forest.without(edge for edge, flow in flows.items() if not flow)
    positive = {(i, j): flows[i, j] for j, agents in support.sharers.items() for i in agents}
    return Solution(demands, support, positive, demands.prices.held_by(support.holders), steps)


def certify_edges(
    market: Market, rates: Sequence[Rational], edges: Iterable[Edge], steps: int
) -> Solution:
    """`certify`, from rates and a list of edges. A chore whose limit is 0 needs no edge."""
    matrix = market.matrix
    forest = Forest.of(matrix.n, np.full(matrix.m, -1, np.intp), sorted(edges))
    for j in (forest.holders < 0).nonzero()[0].tolist():
        forest.holders[j] = best_agent(matrix, rates, j)
    return certify(market, Prices.from_rates(matrix, forest.holders, rates), forest, steps)
