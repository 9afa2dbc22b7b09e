"""Exact EFX wherever it can be found: swaps to 2-EFX, local search, then complete search."""

from collections.abc import Iterator

import numpy as np

from chorefair.exact.numbers import Indices
from chorefair.exact.payments import Payments
from chorefair.fairness.guarantee import Within
from chorefair.fairness.notions import EFX
from chorefair.rules.core import journal
from chorefair.rules.core.task import Outcome, Task
from chorefair.rules.ef1_po import rule as ef1
from chorefair.rules.efx.exact_search import fairest
from chorefair.rules.efx.local_search import Found, improve, measured
from chorefair.rules.paper.swaps import efx_small, four_efx, high_chores, swap_in_turn
from chorefair.rules.round_robin import pick

ALWAYS_COMPLETE = 1024  # allocations; below it the cheapest EFX allocation is found too
MAX_COMPLETE_CHORES = 40


def efx(task: Task) -> Outcome:
    matrix = task.matrix
    if matrix.n == 1:
        return Outcome(np.zeros(matrix.m, dtype=np.intp), Within(EFX, fpo=False))
    start = _start(task)
    # A tall start is already EFX, and the search's tables are n x n.
    found, complete = start if matrix.tall else improve(task, start), False
    journal.stage("local search", found.owners)
    few = matrix.m <= MAX_COMPLETE_CHORES
    if few and (found.factor > 1 or matrix.n**matrix.m <= ALWAYS_COMPLETE):
        owners, complete = fairest(matrix, found.owners)
        found = measured(matrix, owners)
        journal.stage("exact search", owners)
    # Free chores were placed beforehand, so the search did not cover every allocation.
    if complete and matrix.m == len(task.problem.chores):
        return found.outcome("the best there is: no allocation is EFX")
    return found.outcome()


def _start(task: Task) -> Found:
    tried = []
    for owners in _starts(task):
        tried.append(measured(task.matrix, owners))
        if tried[-1].factor <= 2:
            break
    return min(tried, key=lambda found: found.factor)


def _starts(task: Task) -> Iterator[Indices]:
    matrix = task.matrix
    if matrix.m <= 2 * matrix.n:
        yield efx_small(matrix)
    yield from map(two_efx, ef1.candidates(task, ef1.default_budget(matrix)))
    journal.stage("fallback: the rule 4-efx", owners := four_efx(task).owners)
    yield owners


def two_efx(payments: Payments) -> Indices:
    """Garg and Murhekar's swaps, from MPB payments that are envy-free up to one chore."""
    if not (high := high_chores(payments)):
        journal.stage("picking", payments.holders)
        return payments.holders
    matrix, agents, pool = payments.matrix, [i for i, _ in high], np.array([j for _, j in high])
    picks = pool[pick(matrix.values.take(pool, axis=0), agents)].tolist()
    owners = payments.holders.copy()
    owners[picks] = agents
    journal.stage("picking", owners)
    swap_in_turn(matrix, owners, list(zip(agents, picks, strict=True)), 2)
    return owners
