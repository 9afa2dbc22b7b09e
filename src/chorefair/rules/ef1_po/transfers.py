"""The search of the MPB graph for payments that are envy-free up to one chore.

An agent's *excess* is what it earns without its best-paid chore, and all earnings are over weights.
A round is a *pull* toward the first least earner, or a *push* away from the first agent of greatest
excess: whichever kind has reached fewer agents so far. That earning or excess is its *mark*.

1. Take an agent with an MPB edge to a reached one: in a pull, the one of greatest excess that holds
   the edge's chore, and in a push the least earner that wants it. If there is none, change the
   reached agents' rates until there is.
2. Pass the best-paid chore on such an edge that leaves a pull's giver above the mark, or a push's
   taker with an excess below it. If there is none, the agent is reached, and step 1 goes on.
3. Go back along the path to the first agent, passing chores in the same way while there are any.

With forbidden pairs, no change of rates may give an edge in step 1. The reached agents are then
fair to each other, and become a tier that is set aside; see `tiers.py`.
"""

import math
from functools import cache

import numpy as np
from gmpy2 import mpfr, mpq

from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Indices, Integer, Mask, Rational, over_one_denominator
from chorefair.exact.payments import Payments
from chorefair.fairness.bundles import Bundles, float_weights
from chorefair.fairness.efficiency import table_of
from chorefair.kernels.costs import Costs
from chorefair.problem import Weights
from chorefair.rules.core.task import Task
from chorefair.rules.ef1_po._transfers import Search
from chorefair.rules.ef1_po.tiers import stacked
from chorefair.runtime.deadline import checkpoint


def compiled(task: Task, start: Payments, budget: int) -> Payments:
    """Where the kernel gets to, if its rates are exactly MPB; otherwise the start.

    An allocation is often EF1 long before its payments are, or while the search circles. So it is
    looked in on, whenever the search has cost several times as much as a look does.
    """
    matrix, weights = task.matrix, float_weights(task.weights, task.matrix.n)
    if matrix.power > 1 or weights is None:
        return start
    table = table_of(Costs(matrix.approx), start.holders)
    tie = 2.0**-85 if matrix.exact else 2.0**-43
    search = Search(table, *start.fine_rates, weights, tie, matrix.allowed is not None)
    while search.run(budget, 1_000_000 + 8 * matrix.size):
        bundles = Bundles(matrix, search.owners(), task.weights)
        if matrix.allowed is None and bundles.worst_envy(1) <= 1:
            break
    task.steps += search.steps
    owners, steps, rates, tiers = search.owners(), search.ties(), search.rates(), search.tiers()
    del search, table
    if not all(0 < high < math.inf for high, _ in rates):
        return start
    payments = Payments.along(matrix, owners, steps, _integers(matrix, rates))
    payments = stacked(payments, tiers, task.weights)
    return start if payments.violations(most=1) else payments


def _integers(matrix: Matrix, rates: list[tuple[float, float]]) -> list[Integer]:
    """The kernel's rates for `approx`, as rates for the integer entries."""
    exact = [mpq(high) + mpq(low) for high, low in rates]
    if not matrix.exact:
        for i in range(matrix.n):
            j = 0 if matrix.allowed is None else int(matrix.allowed[:, i].argmax())
            if entry := matrix.entry(i, j):
                exact[i] = mpq(mpfr(exact[i] * mpq(matrix.approx.item(j, i)) / entry, 64))
    return over_one_denominator(exact)[0]


def exactly(task: Task, start: Payments, budget: int) -> Payments:
    """The same search in exact arithmetic, for costs that the kernel cannot tell apart."""
    matrix, owners, rates = start.matrix, start.holders.copy(), list(start.rates)
    tiers, until = np.zeros(matrix.n, np.intp), task.steps + budget
    for height in range(matrix.n, 0, -1):
        agents, chores = (tiers == 0).nonzero()[0], (tiers[owners] == 0).nonzero()[0]
        if not len(chores):
            break
        rest = matrix if height == matrix.n else matrix.take(chores, agents)
        holders = agents.searchsorted(owners[chores])
        weights = task.weights and [task.weights[i] for i in agents]
        part = Payments(rest, holders, [rates[i] for i in agents], start.unit)
        part, side = _rounds(task, part, weights, until)
        if side is None and rest is matrix:
            return part
        owners[chores] = agents[part.holders]
        for i, rate in zip(agents.tolist(), part.rates, strict=True):
            rates[i] = rate
        if side is None:
            break
        tiers[agents] = height * side
    return stacked(Payments(matrix, owners, rates, min(rates)), tiers, task.weights)


def _rounds(
    task: Task, payments: Payments, weights: Weights, until: int
) -> tuple[Payments, Indices | None]:
    """If a round is closed, also the agents that it reached: 1 in a push, and -1 in a pull."""
    lead = 0
    while task.steps < until and (current := _Round(payments, weights, pushing=lead > 0)).needed():
        task.steps += 1
        try:
            payments = current.run()
        except _Closed as closed:
            return current.payments, closed.reached * (1 if current.pushing else -1)
        lead += len(current.sources) * (-1 if current.pushing else 1)
    return payments, None


class _Closed(Exception):
    """A round has reached these agents, and can reach no other."""

    def __init__(self, reached: Mask) -> None:
        self.reached = reached


class _Round:
    def __init__(self, payments: Payments, weights: Weights, *, pushing: bool) -> None:
        self.payments, self.weights, self.pushing = payments, weights, pushing
        self.bundles = Bundles(payments.matrix, payments.holders, weights)
        agents = range(payments.matrix.n)
        self.poorest, self.richest = min(agents, key=self.earning), max(agents, key=self.excess)
        self.first = self.richest if pushing else self.poorest
        self.sources = {self.first: -1}  # the reached agents, in order
        self.marked = self.bundles.load(self.first, int(pushing))

    def worth(self, agent: int, cost: Integer) -> Rational:
        return mpq(self.payments.rates[agent] * cost, self.bundles.weight(agent))

    def earning(self, agent: int) -> Rational:
        return self.worth(agent, self.bundles.costs[agent])

    def excess(self, agent: int) -> Rational:
        return self.worth(agent, self.bundles.load(agent, 1))

    def needed(self) -> bool:
        return bool(self.excess(self.richest) > self.earning(self.poorest))

    def run(self) -> Payments:
        chore: int | None
        agent, source, chore = self.search()
        while chore is not None:
            owners = self.payments.holders.copy()
            owners[chore] = agent if self.pushing else source
            self.payments = self.payments.held_by(owners)
            self.bundles = Bundles(self.payments.matrix, owners, self.weights)
            agent, source = source, self.sources[source]
            chore = self.choose(agent, source) if source >= 0 else None
        return self.payments

    def search(self) -> tuple[int, int, int]:
        """An agent, the reached one that it has an edge to, and the chore to pass between them."""
        order = cache(self.earning if self.pushing else lambda agent: -self.excess(agent))
        edges = self.edges()
        while True:
            checkpoint()
            near = {a: s for s in reversed(self.sources) for a in edges[s] if a not in self.sources}
            if not near:
                raised = np.full(self.payments.matrix.n, not self.pushing)
                raised[list(self.sources)] = self.pushing
                allowed = self.payments.matrix.allowed
                if (
                    allowed is not None
                    and not allowed[raised[self.payments.holders]][:, ~raised].any()
                ):
                    raise _Closed(raised == self.pushing)
                self.payments = self.payments.raised(raised, self.payments.tightest(raised)[0])
                order.cache_clear()
                edges = self.edges()
                continue
            agent = min(sorted(near), key=order)
            if (chore := self.choose(agent, near[agent])) is not None:
                return agent, near[agent], chore
            self.sources[agent] = near[agent]

    def edges(self) -> list[list[int]]:
        """For each agent, those that it can give a chore to in a push, or take from in a pull."""
        edges: list[list[int]] = [[] for _ in self.payments.rates]
        for taker, chore in self.payments.ties():
            giver = self.payments.holders.item(chore)
            edges[giver if self.pushing else taker].append(taker if self.pushing else giver)
        return edges

    def choose(self, agent: int, source: int) -> int | None:
        giver, taker = (source, agent) if self.pushing else (agent, source)
        payments, entry, total = (
            self.payments,
            self.payments.matrix.entry,
            self.bundles.costs[agent],
        )
        mark, rest = self.worth(self.first, self.marked), self.bundles.load(agent, 1)

        def suits(cost: Integer) -> bool:
            if self.pushing:
                return bool(self.worth(agent, min(total, rest + cost)) < mark)
            return bool(self.worth(agent, total - cost) > mark)

        chores = self.bundles.of(giver).tolist()
        tied = (j for j in chores if payments.asked(taker, j) == payments.of(j))
        spare = (j for j in tied if suits(entry(agent, j)))
        return max(spare, key=lambda j: entry(giver, j), default=None)
