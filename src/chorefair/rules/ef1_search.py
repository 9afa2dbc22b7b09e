"""The search of the MPB graph for payments that are envy-free up to one chore.

A step starts from the first least earner. Among the agents who hold a chore that a reached agent
finds MPB, it takes the one who earns most without its best-paid chore. That agent gives up the
best-paid such chore that leaves it above the least earner, which ends the step; if it has none, it
is reached too. When no one holds such a chore, the reached agents' rates fall until someone does.
"""

import numpy as np
from gmpy2 import mpfr, mpq

from chorefair.deadline import checkpoint
from chorefair.exact import Integer, Rational, over_one_denominator
from chorefair.fairness.bundles import Bundles, Weights, float_weights
from chorefair.kernels.costs import Costs
from chorefair.kernels.ef1 import Search
from chorefair.matrix import Matrix
from chorefair.prices import Prices
from chorefair.rules.task import Task
from chorefair.ties import table_of


def compiled(task: Task, start: Prices, budget: int) -> Prices:
    """Where the kernel gets to, if its rates are exactly MPB; otherwise the start."""
    matrix, weights = task.matrix, float_weights(task.weights, task.matrix.n)
    if matrix.power > 1 or weights is None:
        return start
    table = table_of(Costs(matrix.approx), start.holders)
    search = Search(table, *start.fine_rates, weights, 2.0**-85 if matrix.exact else 2.0**-43)
    search.run(budget)
    task.steps += search.steps
    owners, steps, rates = search.owners(), search.ties(), search.rates()
    del search, table
    prices = Prices.along(matrix, owners, steps, _integers(matrix, rates))
    return start if prices.violations(most=1) else prices


def _integers(matrix: Matrix, rates: list[tuple[float, float]]) -> list[Integer]:
    """The kernel's rates for `approx`, as rates for the integer entries."""
    exact = [mpq(high) + mpq(low) for high, low in rates]
    if not matrix.exact:
        firsts = enumerate(matrix.approx[0].tolist())
        exact = [mpq(mpfr(exact[i] * mpq(cost) / matrix.entry(i, 0), 64)) for i, cost in firsts]
    return over_one_denominator(exact)[0]


def exactly(task: Task, start: Prices, budget: int) -> Prices:
    """The same search in exact arithmetic, for costs that the kernel cannot tell apart."""
    prices = start
    for _ in range(budget):
        following = _step(prices, task.weights)
        if following is None:
            break
        prices = following
        task.steps += 1
    return prices


def _step(prices: Prices, weights: Weights) -> Prices | None:
    matrix, owners = prices.matrix, prices.holders
    bundles, agents = Bundles(matrix, owners, weights), range(matrix.n)

    def earning(agent: int, cost: Integer) -> Rational:
        return mpq(prices.rates[agent] * cost, bundles.weight(agent))

    rests = [bundles.load(i, 1) for i in agents]
    poorest = min(agents, key=lambda i: earning(i, bundles.costs[i]))
    if max(map(earning, agents, rests)) <= earning(poorest, bundles.costs[poorest]):
        return None
    reached, waiting = [poorest], np.arange(matrix.n) != poorest
    wanted = _wanted(prices)
    while True:
        checkpoint()
        sources = {o: i for i in reversed(reached) for o in wanted[i] if waiting[o]}
        if not sources:
            prices = prices.raised(waiting, prices.tightest(waiting)[0])
            wanted = _wanted(prices)
            continue
        giver = max(sorted(sources), key=lambda o: earning(o, rests[o]))
        least, taker = earning(poorest, bundles.costs[poorest]), sources[giver]
        spare = [
            j
            for j in bundles.of(giver).tolist()
            if earning(giver, bundles.costs[giver] - matrix.entry(giver, j)) > least
            and prices.asked(taker, j) == prices.of(j)
        ]
        if spare:
            owners = owners.copy()
            owners[max(spare, key=lambda j: matrix.entry(giver, j))] = taker
            return prices.held_by(owners)
        reached.append(giver)
        waiting[giver] = False


def _wanted(prices: Prices) -> list[list[int]]:
    """For each agent, those who hold a chore that it finds MPB."""
    holders: list[list[int]] = [[] for _ in prices.rates]
    for agent, chore in prices.ties():
        holders[agent].append(prices.holders.item(chore))
    return holders
