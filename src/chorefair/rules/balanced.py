"""`alg:balanced`: bundle sizes that differ by at most one, with fPO."""

import numpy as np
from gmpy2 import mpq

from chorefair.fairness.guarantee import BALANCED
from chorefair.market.problem import Market
from chorefair.matrix import Matrix
from chorefair.payments import Prices
from chorefair.rules.task import Outcome, Task


def balanced_prices(task: Task, matrix: Matrix) -> Prices:
    """Payments whose holders are balanced; the first m mod n agents have one chore more.

    It is a transportation problem: each chore pays out 1, and each agent earns its bundle's
    size. The flows on a forest are then whole, so no chore is shared.
    """
    n, m = matrix.n, matrix.m
    busy = matrix if m >= n else matrix.take(np.arange(m), np.arange(m))
    sizes = [mpq(m // n + (i < m % n)) for i in range(busy.n)]
    solution = task.solve(Market(busy, sizes, [mpq(1)]), "ascent")
    prices = solution.prices
    rates = prices.rates
    if m < n:  # no entry is below 1, so at this rate an idle agent wants nothing
        rates = rates + [max(map(prices.of, range(m)))] * (n - m)
    return Prices(matrix, solution.forest.holders, rates, prices.unit)


def balanced_po(task: Task) -> Outcome:
    prices = balanced_prices(task, task.matrix)
    return Outcome(prices.holders, BALANCED, prices)
