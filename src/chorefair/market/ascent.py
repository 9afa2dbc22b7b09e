"""The default engine: a monotone ascent by transportation problems."""

import numpy as np

from chorefair.errors import CertificateError
from chorefair.exact import Floats
from chorefair.kernels.costs import Costs
from chorefair.market import copies, guess
from chorefair.market.certificate import Solution
from chorefair.market.continuation import continue_exactly
from chorefair.market.forest import Forest
from chorefair.market.problem import Market
from chorefair.market.sides import AgentSide, S, Side
from chorefair.market.transport import Transport, ascend
from chorefair.prices import Prices
from chorefair.ties import magnified

MAX_MAGNIFICATIONS = 8


def solve(market: Market) -> Solution:
    """An equilibrium in the form that the rules round."""
    return solve_on(AgentSide(market))


def solve_on(side: Side[S], start: Floats | None = None) -> S:
    """An equilibrium, from the logs of some payments to start with, if any."""
    forest, steps = approximate(side.market, side.tall, start)
    for _ in range(MAX_MAGNIFICATIONS):
        prices = Prices.along(side.matrix, forest.holders, forest.steps())
        try:
            return side.certify(prices, forest, steps)
        except CertificateError:
            violations = prices.violations(most=1)
        if not violations:
            break
        # Ties too close for doubles: blow the differences up, and let the kernel order them.
        costs = magnified(prices, violations[0])
        shares = side.market.shares()[0], side.demands(prices, forest).shares()
        found = ascend(Transport(costs, *shares, 0, side.tall), np.ones(costs.holders))
        forest, steps = found.forest, steps + found.pivots
    return continue_exactly(side, forest, steps)


def approximate(market: Market, tall: bool, start: Floats | None = None) -> tuple[Forest, int]:
    """The kernel's unchecked tree, with the chores as its holders if `tall`; and its pivots.

    The kernel itself always has the fewer of the two as holders, once equal chores are merged.
    """
    matrix, (earnings, limits) = market.matrix, market.shares()
    costs, counts = matrix.approx, None
    rates = guess.scaled_rates(matrix) if start is None else guess.rates_for(matrix, start)
    firsts = None if tall else copies.originals(costs, limits)
    if firsts is not None:
        kept = (firsts == np.arange(matrix.m)).nonzero()[0]
        kinds = kept.searchsorted(firsts)
        counts = np.bincount(kinds).astype(float)
        costs, limits = costs[kept], limits[kept] * counts
    if flipped := matrix.n > len(costs):
        costs, rates = costs.T, guess.across(costs, rates)
    power = 0 if market.all_capped else matrix.power
    found = ascend(Transport(Costs(costs), earnings, limits, power, flipped, counts), rates)
    forest = found.forest if flipped == tall else found.forest.flipped()
    if firsts is not None:
        forest = copies.spread(forest, kinds, earnings, found.paid_out)
    return forest, found.pivots
