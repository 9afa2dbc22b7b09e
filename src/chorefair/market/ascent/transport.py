"""A market in doubles, and the compiled ascent on it. Nothing here is checked."""

import math
from typing import NamedTuple

import numpy as np

from chorefair.exact.numbers import Floats, Indices
from chorefair.kernels.costs import Costs
from chorefair.market._supply_demand import SupplyDemand
from chorefair.market.ascent._ascent import Ascent
from chorefair.market.forest import Forest
from chorefair.market.smoothing import Cooling, ties_per_item
from chorefair.runtime.deadline import checkpoint

PATIENCE = 20  # entries read in pivots, for each that smoothing would sample
FEW_HOLDERS = 30
MANY_TIES = 2
FEW_NEAR = 5  # holders for each item: with no more, smoothing has told them apart
TOLERANCE = 1e-3  # of the smoothing: the part of the supplies that may be misplaced


class Transport(NamedTuple):
    """Requirements sum to 1, and chore j pays out min(t counts_j p_j ** power, c_j).

    A power of 0 makes every chore pay out its limit. If `tall`, the holders of `costs` are the
    chores, with rates 1 / p_j, and its items are the agents.
    """

    costs: Costs
    earnings: Floats
    limits: Floats
    power: float
    tall: bool = False
    counts: Floats | None = None

    def amounts(self) -> SupplyDemand:
        return SupplyDemand(self.earnings, self.limits, self.counts, self.power, self.tall)


class Proposal(NamedTuple):
    """A tree that spans the holders, with what each chore pays out."""

    forest: Forest
    paid_out: Floats
    pivots: int


def ascend(problem: Transport, rates: Floats) -> Proposal:
    """Pivot from the rates. Once that has cost about what smoothing does, smooth, and start again.

    So neither way of starting can cost much more than twice the better one. Smoothing blurs ties,
    so where those are many, they are spread evenly instead, and the pivots get longer.
    """
    checkpoint()
    n, m = problem.costs.holders, problem.costs.items
    sample_size, pivots = min(m, max(4 * n, m // 8)), 0
    ties = ties_per_item(problem.costs, rates) if n > FEW_HOLDERS else 0
    kernel = Ascent(problem.costs, rates, amounts := problem.amounts(), ties > MANY_TIES)
    work = 1_500_000 + PATIENCE * (sample_size + m // 2) * (n + 50)
    if not kernel.ascend(2**62 if ties > 0.9 * n else 10 * work if ties > MANY_TIES else work):
        rates, holders, pivots = kernel.rates(), kernel.forest()[0], kernel.pivots
        del kernel
        sizes = problem.earnings if problem.tall else amounts.paid_out()
        rates = smoothed(problem, rates, *_sample(sizes, holders, sample_size))
        kernel = Ascent(problem.costs, rates, amounts)
        kernel.ascend(2**62)
    return Proposal(Forest(n, *kernel.forest()), amounts.paid_out(), pivots + kernel.pivots)


def _sample(amounts: Floats, holders: Indices, size: int) -> tuple[Indices, Floats]:
    """About `size` items, the large ones likeliest, and for how many each stands.

    Each holder's sample weighs just what its items do. Chance would move amounts between holders,
    and over long distances that takes the longest to undo.
    """
    if size >= (m := len(amounts)):
        return np.arange(m), np.ones(m)
    amounts, order = amounts + 1e-3 / m, holders.argsort(kind="stable")
    chances = np.minimum(1, size * (amounts + 1 / m) / 2)
    drawn = np.diff(chances[order].cumsum() // 1, prepend=0) > 0
    items = np.sort(order[drawn | (np.diff(holders[order], prepend=-1) > 0)])
    own, counts = holders[items], 1 / chances[items]
    due, got = np.bincount(holders, amounts), np.bincount(own, amounts[items] * counts)
    return items, counts * due[own] / got[own]


def smoothed(problem: Transport, rates: Floats, items: Indices, counts: Floats) -> Floats:
    """Better rates, by Sinkhorn's scaling on a sample of the items, as the temperature falls.

    The more holders there are, the closer they lie and the slower news crosses them, so the further
    and longer it cools.
    """
    n, amounts = problem.costs.holders, _weighted(problem, items, counts).amounts()
    cooling = Cooling(problem.costs, items, amounts, rates, tall=problem.tall)
    for _ in range(max(6, round(math.log2(n)))):
        cooling.stage(TOLERANCE, 20 + n // 5)
        if cooling.density * n < FEW_NEAR:
            break
    return cooling.rates


def _weighted(problem: Transport, items: Indices, counts: Floats) -> Transport:
    """The amounts of a problem in which each of some items stands for several."""
    if problem.tall:
        earnings = problem.earnings[items] * counts
        return problem._replace(earnings=earnings / earnings.sum())
    limits = problem.limits[items] * counts + 1e-30
    if not problem.power or limits.sum() <= 1:
        return problem._replace(limits=limits / limits.sum(), power=0)
    known = 1 if problem.counts is None else problem.counts[items]
    return problem._replace(limits=limits, counts=counts * known)
