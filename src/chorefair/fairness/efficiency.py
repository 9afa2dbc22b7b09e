"""Fractional Pareto optimality: rates that prove it, or a cycle of trades that refutes it."""

import math

import numpy as np
from gmpy2 import mpq

from chorefair import _mpb
from chorefair.exact import Indices
from chorefair.matrix import Matrix, grouped
from chorefair.parallel import in_pieces
from chorefair.prices import Prices

Trade = tuple[int, int, int]  # (giver, chore, taker)


def prices_or_cycle(matrix: Matrix, owners: Indices) -> Prices | list[Trade]:
    """Bellman-Ford on the agents, where o -> i weighs the least d_ij / d_oj over o's chores.

    Doubles propose the tree of shortest paths, and exact relaxations go on from it. A chore
    that is free for someone else but not for its holder is a one-trade witness.
    """
    if matrix.has_zero:
        wasted = (matrix.approx.min(axis=1) == 0) & (matrix.held(owners) > 0)
        for j in wasted.nonzero()[0][:1].tolist():
            return [(owners.item(j), j, int(matrix.approx[j].argmin()))]
    chores, starts = grouped(owners, matrix.n)
    holders = np.diff(starts).nonzero()[0]
    ratios = np.empty((len(holders), matrix.n))
    where = np.empty(ratios.shape, dtype=np.intc)

    def scan(first: int, last: int) -> None:
        _mpb.least_ratios(matrix.approx, chores, starts, holders, ratios, where, first, last)

    in_pieces(scan, len(holders), matrix.size)
    parent = _mpb.shortest_paths(ratios, holders)
    rows = np.searchsorted(holders, parent)
    via = {i: where.item(rows[i], i) for i in (parent >= 0).nonzero()[0].tolist()}

    def cycle_from(agent: int) -> list[Trade]:
        trades = [(parent.item(agent), via[agent], agent)]
        while (taker := trades[-1][0]) != agent:
            trades.append((parent.item(taker), via[taker], taker))
        return trades[::-1]

    while (agent := _mpb.on_cycle(parent)) >= 0:
        trades = cycle_from(agent)
        if math.prod(mpq(matrix.entry(i, j), matrix.entry(o, j)) for o, j, i in trades) < 1:
            return trades
        parent[agent] = -1
    below: dict[int, list[int]] = {}
    for i, o in enumerate(parent.tolist()):
        below.setdefault(o, []).append(i)
    order = list(below[-1])
    for o in order:
        order += below.get(o, ())
    prices = Prices.along(
        matrix, owners, ((parent.item(i), via[i], i) for i in order if parent[i] >= 0)
    )
    while prices.violations():
        rates = prices.reduced_rates()
        for i, j in prices.violations(every=True):
            o = owners.item(j)
            needed = rates[o] * mpq(matrix.entry(o, j), matrix.entry(i, j))
            if needed > rates[i]:
                rates[i], parent[i], via[i] = needed, o, j
        # Each pointer was set by a strict improvement, so a cycle of them is below 1.
        if (agent := _mpb.on_cycle(parent)) >= 0:
            return cycle_from(agent)
        prices = Prices.from_rates(matrix, owners, rates)
    return prices
