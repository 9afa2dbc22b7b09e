"""Exact EFX wherever it can be found: swaps to 2-EFX, local search, then complete search."""

from collections.abc import Iterator, Sequence

import numpy as np
from gmpy2 import mpq

from chorefair import _efx
from chorefair.exact import Floats, Indices, Rational
from chorefair.fairness.bundles import Bundles
from chorefair.fairness.guarantee import within
from chorefair.matrix import Matrix
from chorefair.rules import ef1
from chorefair.rules.complete import fairest
from chorefair.rules.picking import pick
from chorefair.rules.swaps import efx_small, four_efx, swap_in_turn
from chorefair.rules.task import Outcome, Task

ALWAYS_COMPLETE = 1024  # allocations; below it the cheapest EFX allocation is found too
MAX_COMPLETE_CHORES = 40


def efx(task: Task) -> Outcome:
    matrix = task.matrix
    factor, owners = mpq(0), np.zeros(matrix.m, dtype=np.intp)
    if matrix.n > 1:
        factor, owners = _local_search(task, *_start(task))
    complete = False
    if matrix.m <= MAX_COMPLETE_CHORES and (factor > 1 or matrix.n**matrix.m <= ALWAYS_COMPLETE):
        owners, complete = fairest(matrix, owners, factor)
        factor = _factor(matrix, owners)
    if factor <= 1:
        return Outcome(owners, "EFX")
    # Free chores were placed beforehand, so the search did not cover every allocation.
    best = complete and matrix.m == len(task.instance.chores)
    verdict = ", the best there is: no allocation is EFX" if best else ", the best found"
    return Outcome(owners, within(factor, "EFX" + verdict))


def _factor(matrix: Matrix, owners: Indices) -> Rational:
    return max(1, *Bundles(matrix, owners).envy(None))


def _start(task: Task) -> tuple[Rational, Indices]:
    tried = []
    for owners in _starts(task):
        tried.append((_factor(task.matrix, owners), owners))
        if tried[-1][0] <= 2:
            break
    return min(tried, key=lambda pair: pair[0])


def _starts(task: Task) -> Iterator[Indices]:
    matrix = task.matrix
    if matrix.m <= 2 * matrix.n:
        yield efx_small(matrix)
    for prices in ef1.candidates(task, ef1.default_budget(matrix)):
        yield two_efx(matrix, prices.holders, np.exp(prices.logs - prices.logs.max()).tolist())
    yield four_efx(task).owners


def two_efx(matrix: Matrix, owners: Indices, payments: Sequence[Rational]) -> Indices:
    """Garg and Murhekar's swaps, from MPB payments that are envy-free up to one chore."""
    earned = [0] * matrix.n
    dearest: dict[int, int] = {}
    for j, i in enumerate(owners.tolist()):
        earned[i] += payments[j]
        if i not in dearest or payments[j] > payments[dearest[i]]:
            dearest[i] = j
    least = min(earned)
    agents = sorted(i for i, j in dearest.items() if payments[j] > least)
    pool = np.array([dearest[i] for i in agents], dtype=np.intp)
    picks = pool[pick(matrix.values[pool], agents)].tolist()
    owners = owners.copy()
    owners[picks] = agents
    swap_in_turn(matrix, owners, list(zip(agents, picks, strict=True)), 2)
    return owners


def _local_search(task: Task, factor: Rational, owners: Indices) -> tuple[Rational, Indices]:
    """Anneal, and then cheapen. A proposal is kept only if it is exactly no less fair."""
    matrix = task.matrix
    if matrix.tall:  # already EFX, and the search's tables are n x n
        return factor, owners
    costs = _linear_costs(matrix)
    budget = task.budget
    if budget is None:
        budget = min(2_000_000, 10**9 // (matrix.n + matrix.m // matrix.n))
    # Where sums round, first count a near tie as content, and if that was wrong as envy.
    margins = [0.0] if matrix.exact_sums else [-1e-13, 1e-13]
    for margin in margins:
        if factor > 1:
            found = _efx.Search(costs, owners, 1 + margin, task.seed).anneal(budget)
            if (reached := _factor(matrix, found)) < factor:
                factor, owners = reached, found
    for margin in margins:
        search = _efx.Search(costs, owners, (1 + margin) / float(factor), task.seed)
        found = search.descend(1 / costs.sum(axis=0), budget // 10)
        if (reached := _factor(matrix, found)) <= factor:
            return reached, found
    return factor, owners


def _linear_costs(matrix: Matrix) -> Floats:
    """Doubles in proportion to each agent's costs, as far as their range allows."""
    if matrix.power == 1:
        return matrix.approx
    costs: Floats = np.exp(np.clip(matrix.power * np.log(matrix.approx), -690, 690))
    return costs
