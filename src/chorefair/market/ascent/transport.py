"""A market in doubles, and the compiled ascent on it. Nothing here is checked."""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from chorefair.exact.numbers import Floats, Indices
from chorefair.kernels.costs import Costs
from chorefair.market._supply_demand import SupplyDemand
from chorefair.market.ascent._ascent import Ascent
from chorefair.market.forest import Forest
from chorefair.market.smoothing import cooling
from chorefair.runtime.deadline import checkpoint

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

    So neither way of starting can cost much more than twice the better one.
    """
    checkpoint()
    n, m = problem.costs.holders, problem.costs.items
    sample_size, pivots = min(m, max(4 * n, m // 8)), 0
    kernel = Ascent(problem.costs, rates, amounts := problem.amounts())
    if not kernel.ascend(1_000_000 + 50 * sample_size * (n + 50)):
        rates, pivots = kernel.rates(), kernel.pivots
        del kernel
        sizes = problem.earnings if problem.tall else amounts.paid_out()
        rates = smoothed(problem, rates, sizes, sample_size)
        kernel = Ascent(problem.costs, rates, amounts)
        kernel.ascend(2**62)
    return Proposal(Forest(n, *kernel.forest()), amounts.paid_out(), pivots + kernel.pivots)


def smoothed(problem: Transport, rates: Floats, amounts: Floats, size: int) -> Floats:
    """Better rates, by Sinkhorn's scaling on about `size` items, as the temperature falls.

    Items with large amounts are the likeliest to be in the sample. The more holders there are,
    the closer they lie and the slower news crosses them, so the further and longer it cools.
    """
    n, m = problem.costs.holders, problem.costs.items
    chances = np.minimum(1, size * (amounts + 1 / m) / 2) if size < m else np.ones(m)
    items = np.diff(chances.cumsum() // 1, prepend=0).nonzero()[0]
    sample = _weighted(problem, items, 1 / chances[items]).amounts()
    stages = cooling(
        problem.costs, items, sample, rates,
        tall=problem.tall, tolerance=TOLERANCE, iterations=10 + n // 10,
    )  # fmt: skip
    return next(islice(stages, max(6, round(math.log2(n))) - 1, None))[1]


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
