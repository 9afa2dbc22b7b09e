"""`min-max`: nearly the least greatest share, under every kind of constraint."""

import math

import numpy as np
from gmpy2 import mpfr, mpq

from chorefair.errors import BudgetError
from chorefair.exact.numbers import LOG_2, Floats, Indices, Mask
from chorefair.fairness.guarantee import NearLeastShare
from chorefair.fairness.interchangeable import Lots, lots_of
from chorefair.fairness.measures import Measures
from chorefair.fairness.share_bound import Dual, log_shares, ranked, wholes
from chorefair.kernels.levelling import Levelling
from chorefair.problem import Problem
from chorefair.rules.core import journal
from chorefair.rules.core.task import Outcome, Task
from chorefair.rules.min_max import share_program
from chorefair.rules.min_max.feasibility import sufficient_pairs
from chorefair.rules.min_max.share_program import DEAREST, Fractional

RESCALINGS = 1000


def min_max(task: Task) -> Outcome:
    problem, n = task.problem, task.matrix.n
    lots, counts = lots_of(problem), problem.constraints.loads.counts(n, task.matrix.m)
    if not task.matrix.m:
        sufficient_pairs(problem, lots, lots.allowed)
        return Outcome(lots.of, NearLeastShare(Dual([mpq(0)] * n, [mpq(0)] * n)))
    logs = log_shares(problem, lots)
    doublings = _first_scale(logs, lots)
    favoured = share_program.favoured_pairs(_scaled(logs, doublings, DEAREST), lots)
    found, doublings = _fractional(
        logs, lots, counts, sufficient_pairs(problem, lots, favoured), doublings
    )
    shares = _scaled(logs, doublings, 1e100)
    guarantee = NearLeastShare(_dual(problem, found, doublings))
    start = share_program.rounded(found, np.minimum(shares, DEAREST), lots)
    journal.stage("rounding the linear program", start)
    owners = start.copy()
    work = 1_000_000 + min(300 * shares.size, 10**9) if task.budget is None else task.budget
    distinct, floor = problem.constraints.copies.distinct, found.greatest
    Levelling(shares, np.ones(n), lots.of, owners, *counts, distinct, floor, floor).run(work)
    journal.stage("levelling", owners)
    for candidate in (owners, start):
        if guarantee.holds(Measures(problem, candidate), None):
            return Outcome(candidate, guarantee)
    raise BudgetError("min-max could not prove its promise: doubles cannot hold these costs")


def _first_scale(logs: Floats, lots: Lots) -> int:
    """About the mean share, were each chore to go to whoever minds it least."""
    least = ranked(logs, lots.takers) + np.log(lots.sizes / logs.shape[1])
    known = least[np.isfinite(least)]
    return round(np.logaddexp.reduce(known) / LOG_2) if len(known) else 0


def _scaled(logs: Floats, doublings: int, dearest: float) -> Floats:
    """Shares over 2**doublings, cut off at the dearest where they are allowed."""
    shares = np.exp(np.minimum(logs - doublings * LOG_2, math.log(dearest)))
    return np.where(logs < math.inf, shares, math.inf)


def _fractional(
    logs: Floats, lots: Lots, counts: tuple[Indices, Indices], pairs: Mask, doublings: int
) -> tuple[Fractional, int]:
    """The solution, at a scale where tolerances are small beside the greatest share."""
    for _ in range(RESCALINGS):
        found = share_program.solved(_scaled(logs, doublings, DEAREST), lots, counts, pairs)
        if found.greatest > 1e-3:
            size = math.log2(found.greatest)
        else:
            used = found.amounts > share_program.CLOSE
            size = logs[found.rows[used], found.agents[used]].max() / LOG_2 - doublings
        if not 6 < abs(size) < math.inf:
            break
        doublings += round(size)
    return found, doublings


def _dual(problem: Problem, found: Fractional, doublings: int) -> Dual:
    """With short rates, so that their common denominator is a power of 2."""
    unit, scales = mpq(2) ** doublings, wholes(problem)
    priorities = zip(found.priorities.tolist(), scales, strict=True)
    rates = [mpq(mpfr(mpq(priority) / scale, 53)) for priority, scale in priorities]
    return Dual(rates, [mpq(fee) * unit for fee in found.fees.tolist()])
