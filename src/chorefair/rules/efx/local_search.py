"""The local search toward EFX. A proposal is kept only if it is exactly no less fair."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chorefair.exact.float_costs import linear_costs, sharpened
from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Floats, Indices, Rational
from chorefair.fairness.bundles import Bundles
from chorefair.fairness.guarantee import Within, within
from chorefair.fairness.notions import EFX
from chorefair.rules.core.task import Outcome, Task
from chorefair.rules.efx._annealing import anneal, descend, total_of
from chorefair.rules.efx._envy import Envy
from chorefair.rules.efx._greedy_start import GreedyStart
from chorefair.runtime.deadline import checkpoint
from chorefair.runtime.seeded import seeded

COOL, HOT = 0.02, 0.3  # annealing from the one is nearly greedy, and from the other a random walk
ROUNDING = 1e-13
PLAIN_RUNS = 4


class Found(NamedTuple):
    """An allocation, with its EFX factor or 1 if that is more."""

    factor: Rational
    owners: Indices

    def outcome(self, remark: str = "the best found") -> Outcome:
        if self.factor == 1:
            return Outcome(self.owners, within(EFX, fpo=False))
        return Outcome(self.owners, Within(EFX, self.factor, remark=remark, fpo=False))


def measured(matrix: Matrix, owners: Indices) -> Found:
    return Found(max(1, Bundles(matrix, owners).worst_envy(None)), owners)


def improve(task: Task, start: Found) -> Found:
    """Anneal, and then cheapen."""
    matrix, budget = task.matrix, task.budget
    if budget is None:
        budget = min(2_000_000, 600_000_000 // (matrix.n + matrix.m // matrix.n))
    task.best, linear = start.outcome(), linear_costs(matrix)
    checkpoint()
    scale = 1 / np.add.reduce(linear)
    best = _anneal(task, start, linear, scale, budget) if start.factor > 1 and budget else start
    task.best = best.outcome()
    for margin in _margins(matrix.exact_sums):
        envy = Envy(linear, best.owners, (1 + margin) / float(best.factor))
        if (owners := descend(envy, scale, budget // 25)) is None:
            break
        del envy
        if (found := measured(matrix, owners)).factor <= best.factor:
            return found
    return best


def _margins(exact_sums: bool) -> list[float]:
    """Where sums round, a near tie counts as content at some times, and as envy at others."""
    return [0.0] if exact_sums else [-ROUNDING, ROUNDING]


def _anneal(task: Task, start: Found, costs: Floats, scale: Floats, budget: int) -> Found:
    """Try the start and a dealt allocation briefly, and then cool the cheaper for ever longer.

    A run that finds nothing fairer has stalled, and the next begins from a fresh deal. Near ties
    give way to small integers once the first few runs have failed.
    """
    matrix, margins = task.matrix, _margins(task.matrix.exact_sums)

    def total_share(found: Found) -> float:
        total = total_of(costs, scale, found.owners)
        return total * (1.02 if found.factor > 1 else 1)  # one that is EFX may cost a little more

    deals = _deals(costs, scale, task.seed)
    firsts = sorted([start, measured(matrix, next(deals))], key=total_share)
    if firsts[0].factor == 1:
        return firsts[0]
    best = min(firsts, key=_factor)
    current, steps = None, 40 * matrix.n
    for run in itertools.count():
        task.best = best.outcome()
        checkpoint()
        if run == PLAIN_RUNS and not matrix.exact_sums:
            costs, exact = sharpened(matrix)
            deals, margins = _deals(costs, 1 / costs.sum(axis=0), task.seed), _margins(exact)
        if run < len(firsts):
            owners, heat = firsts[run].owners, COOL
        else:
            owners, heat = (next(deals), HOT) if current is None else (current.owners, COOL)
            steps = max(200 * matrix.n, steps + steps // 8)
        envy = Envy(costs, owners, 1 + margins[run // 3 % len(margins)])
        found = measured(matrix, anneal(envy, min(steps, budget), heat, (task.seed + run) % 2**64))
        del envy
        if run != 1:
            current = found if current is None or found.factor < current.factor else None
        best, budget = min(found, best, key=_factor), budget - steps
        if best.factor == 1 or budget <= 0:
            break
    return best


def _factor(found: Found) -> Rational:
    return found.factor


def _deals(costs: Floats, scale: Floats, seed: int) -> Iterator[Indices]:
    """Chores dealt out by falling mean share; after the first time, with some luck in it."""
    sizes = np.einsum("ji,i->j", costs, scale)  # a threaded BLAS would depend on its threads
    yield GreedyStart(costs, scale).deal((-sizes).argsort(kind="stable"))
    rng = seeded([seed])
    while True:
        order = (-sizes * rng.uniform(1, 2, len(sizes))).argsort(kind="stable")
        yield GreedyStart(costs, scale * rng.uniform(1, 2, len(scale))).deal(order)
