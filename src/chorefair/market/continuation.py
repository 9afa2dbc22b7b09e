"""The ascent in exact arithmetic, from a tree on which doubles misjudged a near tie."""

import numpy as np
from gmpy2 import mpq

from chorefair.exact import Mask
from chorefair.market.certificate import Demands, Solution, certify
from chorefair.market.forest import Forest
from chorefair.market.problem import Market
from chorefair.matrix import Matrix
from chorefair.prices import Edge, Prices


def continue_exactly(market: Market, forest: Forest, steps: int) -> Solution:
    """Dual simplex pivots with the least index in both choices, which cannot cycle."""
    matrix = market.matrix
    prices, forest = _make_mpb(matrix, forest)
    while len(forest.links) < matrix.n - 1:
        prices, forest = _raise(prices, forest, forest.tree_of(forest.holders.item(0)))
        steps += 1
    before = -1
    while before < steps:
        before = steps
        demands = Demands(market, prices)
        unmet = list(demands.unmet)
        while negative := [e for e, flow in forest.flows(unmet, demands.of)[0].items() if flow < 0]:
            agent, chore = min(negative)
            cut = forest.without([(agent, chore)])
            for j in (cut.holders != forest.holders).nonzero()[0].tolist():
                unmet[forest.holders[j]] += demands.of(j)
                unmet[cut.holders[j]] -= demands.of(j)
            prices, forest = _raise(prices.held_by(cut.holders), cut, cut.tree_of(agent))
            steps += 1
    return certify(market, prices, forest, steps)


def _make_mpb(matrix: Matrix, forest: Forest) -> tuple[Prices, Forest]:
    """Keep the rates, and give each undercut chore to an agent who undercuts it."""
    holders, links = forest.holders.copy(), forest.links
    prices = Prices.along(matrix, holders, forest.steps())
    while violations := prices.violations(every=True):
        for agent, chore in violations:
            if prices.asked(agent, chore) < prices.of(chore):
                holders[chore] = agent
        moved = {chore for _, chore in violations}
        links = [edge for edge in links if edge[1] not in moved]
    return prices, Forest(matrix.n, holders, links)


def _raise(prices: Prices, forest: Forest, raised: Mask) -> tuple[Prices, Forest]:
    """Raise one tree's payments until an edge joins it to another."""
    factor, edge = prices.tightest(raised)
    forest = Forest(forest.n, forest.holders, [*forest.links, edge])
    if len(forest.links) == forest.n - 1:
        return Prices.along(prices.matrix, forest.holders, forest.steps()), forest
    return prices.raised(raised, factor), forest


def magnified_slacks(prices: Prices, violations: list[Edge]) -> Matrix:
    """Costs whose logs are the slacks d_ij r_i / p_j - 1, with the worst violation at -1/100."""
    matrix, cap = prices.matrix, 50
    worst = max(1 - mpq(prices.asked(i, j), prices.of(j)) for i, j in violations)
    gain = int(1 / worst) // 100 + 1
    spare = max(0, min(prices.rates).bit_length() - gain.bit_length() - 128)
    rates = [int(rate >> spare) for rate in prices.rates]
    rough = prices.kernel_rates()
    reach = 1 + 4 * matrix.tolerance + cap / gain
    logs = np.full((matrix.m, matrix.n), float(cap))
    for j, holder in enumerate(prices.holders.tolist()):
        asked = matrix.approx[j] * rough
        near = (asked <= asked[holder] * reach).nonzero()[0]
        paid = rates[holder] * matrix.entry(holder, j)
        logs[j, near] = [
            min((rates[i] * entry - paid) * gain, cap * paid) / paid
            for i, entry in zip(near.tolist(), matrix.integers(matrix.values[j, near]), strict=True)
        ]
    return Matrix(np.exp(logs, out=logs))
