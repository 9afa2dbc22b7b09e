"""Fractional Pareto optimality: rates that prove it, or a cycle of trades that refutes it."""

import math
from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from chorefair.exact.magnify import magnified, shortened, worst_violation
from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Indices
from chorefair.exact.payments import Payments, Step
from chorefair.fairness.violations import misplaced
from chorefair.kernels import mpb
from chorefair.kernels.costs import Costs
from chorefair.kernels.ratios import Ratios
from chorefair.runtime.deadline import checkpoint
from chorefair.runtime.parallel import in_pieces

MAX_PROPOSALS = 5
Trade = tuple[int, int, int]  # (giver, chore, taker)


def payments_or_cycle(matrix: Matrix, owners: Indices) -> Payments | list[Trade]:
    """Bellman-Ford on the agents, where o -> i weighs the least d_ij / d_oj over o's chores.

    Doubles propose the tree of shortest paths, again on magnified slacks if they misjudged it, and
    exact relaxations go on from there. A chore that is free for someone else but not for its holder
    is a one-trade witness, and so is one that its holder may not do.
    """
    if matrix.allowed is not None:
        for j in misplaced(matrix, owners)[:1].tolist():
            return [(owners.item(j), j, int(matrix.approx[j].argmin()))]
    if matrix.has_zero:
        wasted = (matrix.approx.min(axis=1) == 0) & (matrix.held(owners) > 0)
        for j in wasted.nonzero()[0][:1].tolist():
            return [(owners.item(j), j, int(matrix.approx[j].argmin()))]
    paths, costs, roots = _Paths(matrix, owners), Costs(matrix.approx), None
    once = matrix.table or matrix.has_zero or matrix.allowed is not None
    for left in reversed(range(1 if once else MAX_PROPOSALS)):
        paths.propose(costs)
        if trades := paths.cycle_below_one():
            return trades
        payments = Payments.along(matrix, owners, paths.steps(), roots)
        if (worst := worst_violation(payments)) is None:
            return payments
        if left:
            costs, roots = magnified(payments, worst), shortened(payments, worst)
    return paths.relax_exactly(payments)


def table_of(costs: Costs, holders: Indices) -> Ratios:
    """The least ratios between each holder's chores and every agent."""
    table = Ratios(costs, holders)
    in_pieces(table.fill, costs.holders, costs.holders * costs.items)
    return table


class _Paths:
    """Each agent's `parent` gives it the chore `via`."""

    def __init__(self, matrix: Matrix, owners: Indices) -> None:
        self.matrix, self.owners = matrix, owners
        self.parent = np.full(matrix.n, -1, dtype=np.intc)
        self.via: dict[int, int] = {}

    def propose(self, costs: Costs) -> None:
        table = table_of(costs, self.owners)
        mpb.shortest_paths(table, self.parent)
        self.via = {i: table.witness(o, i) for i, o in enumerate(self.parent.tolist()) if o >= 0}

    def cycle_from(self, agent: int) -> list[Trade]:
        trades = [(self.parent.item(agent), self.via[agent], agent)]
        while (taker := trades[-1][0]) != agent:
            trades.append((self.parent.item(taker), self.via[taker], taker))
        return trades[::-1]

    def cycle_below_one(self) -> list[Trade] | None:
        """Cycles that only seemed to be are broken up."""
        entry = self.matrix.entry
        while (agent := mpb.on_cycle(self.parent)) >= 0:
            trades = self.cycle_from(agent)
            if math.prod(mpq(entry(i, j), entry(o, j)) for o, j, i in trades) < 1:
                return trades
            self.parent[agent] = -1
        return None

    def steps(self) -> Iterator[Step]:
        below: dict[int, list[int]] = {}
        for i, o in enumerate(self.parent.tolist()):
            below.setdefault(o, []).append(i)
        order = list(below[-1])
        for o in order:
            order += below.get(o, ())
            yield from ((o, self.via[i], i) for i in below.get(o, ()))

    def relax_exactly(self, payments: Payments) -> Payments | list[Trade]:
        matrix, owners = self.matrix, self.owners
        while violations := payments.violations():
            checkpoint()
            rates = payments.reduced_rates()
            for i, j in violations:
                o = owners.item(j)
                needed = rates[o] * mpq(matrix.entry(o, j), matrix.entry(i, j))
                if needed > rates[i]:
                    rates[i], self.parent[i], self.via[i] = needed, o, j
            # Each pointer is tight or was set by a strict improvement, so a cycle is below 1.
            if (agent := mpb.on_cycle(self.parent)) >= 0:
                return self.cycle_from(agent)
            payments = Payments.from_rates(matrix, owners, rates)
        return payments
