"""`alg:balanced`: bundle sizes that differ by at most one, with fPO."""

import numpy as np
from gmpy2 import mpq

from chorefair.exact import Indices, log_ratios
from chorefair.fairness.guarantee import BALANCED
from chorefair.market.ascent import approximate
from chorefair.market.problem import Market
from chorefair.matrix import Matrix
from chorefair.prices import Prices
from chorefair.rules.task import Outcome, Task


def balanced_prices(task: Task, matrix: Matrix, agents: Indices | None = None) -> Prices:
    """Payments whose holders are balanced; the first m mod n agents have one chore more.

    It is a transportation problem: each chore pays out 1, and each agent earns its bundle's
    size. The flows on a forest are then whole, so no chore is shared. When m < n, `agents` may
    name the m who get a chore.
    """
    n, m = matrix.n, matrix.m
    if m >= n:
        sizes = [mpq(m // n + (i < m % n)) for i in range(n)]
        return task.solve(Market(matrix, sizes, [mpq(1)]), "ascent").prices
    agents = np.arange(m) if agents is None else agents
    prices = balanced_prices(task, matrix.take(np.arange(m), agents))
    rates = [max(prices.each())] * n  # no entry is below 1, so this wants nothing
    for agent, rate in zip(agents.tolist(), prices.rates, strict=True):
        rates[agent] = rate
    return Prices(matrix, agents[prices.holders], rates, prices.unit)


def one_each(task: Task) -> Prices:
    """For m <= n: one chore each for the m agents with the least product of costs.

    The others share one more chore, of cost 1, in a transportation problem in doubles. Any m
    agents would keep the promise, so that choice needs no check.
    """
    matrix = task.matrix
    n, m = matrix.n, matrix.m
    if m == n:
        return balanced_prices(task, matrix)
    scales = matrix.offsets + np.array(
        [-log_ratios([u.denominator], u.numerator)[0] for u in matrix.units]
    )
    logs = matrix.power * np.log(matrix.approx) + scales
    logs -= logs.min(axis=1, keepdims=True)
    able = np.unique(np.argpartition(logs, m, axis=1)[:, : m + 1])
    costs = np.exp(np.vstack([logs[:, able] / max(1, logs.max() / 50), np.zeros(len(able))]))
    shares = np.full(m + 1, 1 / len(able))
    shares[m] *= len(able) - m
    forest, _, _ = approximate(
        Matrix(np.ascontiguousarray(costs)), np.full(len(able), shares[0]), shares, True
    )
    demands = [1] * m + [len(able) - m]
    unmet = (1 - np.bincount(forest.holders, demands, len(able))).astype(int).tolist()
    flows, _ = forest.flows(unmet, demands.__getitem__)
    idle = np.array([flows.get((i, m), i == forest.holders[m]) for i in range(len(able))])
    return balanced_prices(task, matrix, np.sort(able[idle.argsort(kind="stable")[:m]]))


def balanced_po(task: Task) -> Outcome:
    prices = balanced_prices(task, task.matrix)
    return Outcome(prices.holders, BALANCED, prices)
