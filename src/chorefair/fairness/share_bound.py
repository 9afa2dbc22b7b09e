"""A bound that the greatest share of every allocation reaches, from the dual of a linear program.

A share here is an agent's cost over its total for the chores that it may do, and over its weight.
"""

import heapq
import math
import operator
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from chorefair.exact.numbers import (
    Floats,
    Indices,
    Integer,
    Rational,
    log_ratios,
    over_one_denominator,
)
from chorefair.fairness.interchangeable import Lots, lots_of
from chorefair.problem import Problem
from chorefair.runtime.parallel import each_piece


class Dual(NamedTuple):
    """Agent i asks rates[i] * entry(i, j) + fees[i] for chore j. No rate may be negative.

    A positive fee stands for `max_chores`, and a negative one for `min_chores`.
    """

    rates: list[Rational]
    fees: list[Rational]


def wholes(problem: Problem) -> list[Integer]:
    """What each agent's cost, in entries, is divided by to give its share."""
    weights = problem.weights or [1] * problem.matrix.n
    return [(total or 1) * w for total, w in zip(problem.matrix.totals, weights, strict=True)]


def log_shares(problem: Problem, lots: Lots) -> Floats:
    """Lots x agents, of one chore; infinite where it is not allowed."""
    logs = problem.matrix.logs(lots.firsts) - log_ratios(wholes(problem), 1)
    return np.where(lots.allowed, logs, math.inf)


def share_bound(problem: Problem, dual: Dual) -> Rational:
    """Exactly. Any dual gives a true bound, however it was found.

    Give each lot to those who ask least for it. No allocation's owners ask less in all. They ask
    at most the greatest share times the sum of rate * whole, plus each fee times a count.
    """
    lots, n, scales = lots_of(problem), problem.matrix.n, wholes(problem)
    terms = over_one_denominator([*dual.rates, *dual.fees])[0]
    rates, fees = terms[:n], terms[n:]
    least, most = (x.tolist() for x in problem.constraints.loads.counts(n, problem.matrix.m))
    asked = sum(map(operator.mul, _least_asked(problem, lots, rates, fees), lots.caps.tolist()))
    asked -= sum(fee * (most[i] if fee > 0 else least[i]) for i, fee in enumerate(fees))
    whole = sum(rate * scale for rate, scale in zip(rates, scales, strict=True))
    return max(mpq(asked, whole) if whole else 0, _dearest_chore(problem, lots, scales))


def _dearest_chore(problem: Problem, lots: Lots, scales: list[Integer]) -> Rational:
    """Someone has each chore, so the greatest share is at least its least share."""
    if not problem.matrix.m:
        return mpq(0)
    logs, takers = log_shares(problem, lots), lots.takers
    k = int(ranked(logs, takers).argmax())
    agents = lots.allowed[k].nonzero()[0].tolist()
    shares = (mpq(problem.matrix.entry(i, lots.firsts.item(k)), scales[i]) for i in agents)
    return max(heapq.nsmallest(takers.item(k), shares), default=mpq(0))


def ranked(values: Floats, ranks: Indices) -> Floats:
    """Each row's value of that rank, from 1 for the least."""
    if ranks.max() == 1:
        return np.asarray(values.min(axis=1))
    at = np.minimum(ranks, values.shape[1])[:, None] - 1
    return np.take_along_axis(np.sort(values, axis=1), at, axis=1).ravel()


def _least_asked(
    problem: Problem, lots: Lots, rates: list[Integer], fees: list[Integer]
) -> list[Integer]:
    """For each lot, the sum over its cheapest takers of what they ask for one copy."""
    matrix, takers = problem.matrix, lots.takers
    unit = max(1, *map(abs, fees), *(r * t for r, t in zip(rates, matrix.totals, strict=True)))
    log_rates, rough_fees = (
        log_ratios(rates, unit),
        np.array([int(fee) / int(unit) for fee in fees]),
    )
    exact_rates, exact_fees = np.array(rates, object), np.array(fees, object)

    def piece(first: int, last: int) -> list[Integer]:
        """Doubles rule out those who plainly ask more."""
        chores, allowed = lots.firsts[first:last], lots.allowed[first:last]
        rough = np.exp(np.where(allowed, matrix.logs(chores), -math.inf) + log_rates)
        error = (1e-9 + matrix.tolerance) * (rough + np.abs(rough_fees)) + 1e-300
        rough = np.where(allowed, rough + rough_fees, math.inf)
        near = allowed & (rough - error <= ranked(rough + error, takers[first:last])[:, None])
        rows, agents = near.nonzero()
        entries = np.array(matrix.entries(agents, chores[rows]), object)
        asked = (entries * exact_rates[agents] + exact_fees[agents]).tolist()
        starts = rows.searchsorted(np.arange(last - first + 1)).tolist()
        spans = zip(starts, starts[1:], takers[first:last].tolist(), strict=False)
        return [sum(heapq.nsmallest(count, asked[a:b])) for a, b, count in spans]

    count = len(takers)
    pieces = each_piece(piece, count, 8 * count * matrix.n) if count else ()
    return [total for totals in pieces for total in totals]
