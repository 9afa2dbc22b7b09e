"""The fairest allocation that keeps the promise: envy-free, and then of the least greatest share.

A share is an agent's cost over its cost for all the chores that it may do, and over its weight.
"""

import numpy as np
from gmpy2 import mpq

from chorefair.exact.numbers import Indices, Rational
from chorefair.exact.payments import Payments
from chorefair.fairness.bundles import Bundles, float_weights
from chorefair.fairness.efficiency import payments_or_cycle
from chorefair.fairness.guarantee import Ef1UnderPins
from chorefair.fairness.handover import handover_payments
from chorefair.fairness.notions import EF, EF1, Notion
from chorefair.fairness.search import Budget, Search
from chorefair.fairness.share_bound import wholes
from chorefair.problem import Problem
from chorefair.rules.core import journal
from chorefair.rules.core.task import Outcome
from chorefair.rules.ef1_po._share_descent import ShareDescent

EVERY = 4**10  # allocations, up to which the search is given enough `NODES` for them all
NODES = 12_000_000  # those, and some thousands that need an exact look
LEAST_GAIN = 0.08
MAX_SEARCHED = 200  # entries
SHORT = 40_000  # nodes
MAX_EVENED = 20_000  # entries; three times as many under constraints


def fairest(problem: Problem, outcome: Outcome) -> Outcome:
    """Exact on a small instance; on a larger one, whatever a fixed amount of work finds."""
    if outcome.payments is None:
        return outcome
    start = outcome.payments.held_by(outcome.owners)
    if not problem.constraints:
        found = _evened_out(problem, start, handover=False)
    elif problem.priced.allowed is None and (better := ef1_under_pins(problem, start)):
        return better
    else:
        found = _evened_out(problem, start, handover=True)
    return outcome._replace(owners=found.holders, payments=found)


def ef1_under_pins(problem: Problem, start: Payments) -> Outcome | None:
    """From any allowed allocation that is fPO: one that is EF1 on the real costs, if found."""
    found = _evened_out(problem, start, handover=False)
    if Bundles(problem.priced, found.holders, problem.weights).worst_envy(1) > 1:
        return None
    return Outcome(found.holders, Ef1UnderPins(), found)


def _evened_out(problem: Problem, start: Payments, *, handover: bool) -> Payments:
    matrix = problem.matrix
    if (
        matrix.n == 1
        or max(matrix.size / (3 if problem.constraints else 1), matrix.n**2) > MAX_EVENED
    ):
        return start
    searches = _Searches(problem, handover)
    found = searches.descent(start) or start
    if nodes := _nodes(problem, found.holders):
        found = searches.exact(found, nodes) or found
    journal.stage("evening out", found.holders)
    return found


def _nodes(problem: Problem, owners: Indices) -> int:
    """Enough for every allocation if they are few, or else as many as suit the possible gain.

    That is small if the plan is near a lower bound, or if each chore is a small part of a bundle.
    """
    matrix, patience = problem.matrix, 10 if problem.constraints else 1
    if matrix.size > MAX_SEARCHED * patience:
        return 0
    if matrix.n**matrix.m <= EVERY:
        return NODES
    if problem.constraints or problem.weights:
        return SHORT * patience
    if (gain := (matrix.n / matrix.m) ** 2) <= LEAST_GAIN:
        return 0
    shares = matrix.approx / (matrix.approx.sum(axis=0) + 1e-300)
    greatest = np.bincount(owners, shares[np.arange(matrix.m), owners]).max()
    mean = shares.min(axis=1).sum() / matrix.n  # which no greatest share is below
    gain = min(1 - mean / greatest if greatest else 0, gain)
    return int(SHORT * min(1, 2 * gain)) if gain > LEAST_GAIN else 0


class _Searches:
    """Among the fPO allocations that are EF1, or that keep the promise on `handover`."""

    def __init__(self, problem: Problem, handover: bool) -> None:
        self.problem, self.handover = problem, handover
        self.matrix, self.weights = problem.matrix, problem.weights

    def bundles(self, owners: Indices) -> Bundles:
        return Bundles(self.problem.priced, owners, self.weights)

    def proof(self, owners: Indices) -> Payments | None:
        if self.handover:
            return handover_payments(self.matrix, owners, self.weights)
        found = payments_or_cycle(self.matrix, owners)
        return found if isinstance(found, Payments) else None

    def descent(self, start: Payments) -> Payments | None:
        """It changes the payments only under constraints, where the start can be far off."""
        matrix, priced, owners = self.matrix, self.problem.priced, start.holders.copy()
        weights, repricing = float_weights(self.weights, matrix.n), matrix.allowed is not None
        if max(matrix.power, priced.power) > 1 or weights is None:
            return None
        costs = None if self.handover else priced.approx
        kernel = ShareDescent(costs, matrix.approx, start.fine_rates[0], weights, owners, repricing)
        moved = kernel.run((40_000 + 8 * matrix.size) * (200 if repricing else 1))
        if not moved or not (self.handover or self.bundles(owners).worst_envy(1) <= 1):
            return None
        if repricing:
            return self.proof(owners)
        return start.held_by(owners) if start.are_mpb(moved) else None

    def exact(self, start: Payments, nodes: int) -> Payments | None:
        self.scales, bundles = wholes(self.problem), self.bundles(start.holders)
        self.search = Search(
            bundles.matrix.rows(), Budget(nodes), weights=self.weights, fpo=True,
            allowed=self.matrix.allowed,
        )  # fmt: skip
        greatest = max(map(mpq, bundles.costs, self.scales))
        if self.handover:
            return self.least_share(None, greatest)
        if bundles.worst_envy(0) <= 1:
            return self.least_share(EF, greatest)
        if found := self.least_share(EF, None):
            return found
        return self.least_share(EF1, greatest if bundles.worst_envy(1) <= 1 else None)

    def least_share(self, notion: Notion | None, below: Rational | None) -> Payments | None:
        """Only near ties can pass for fPO in the search, so at first only the last is proven."""
        for prove in (self.handover, True):
            if (owners := self.last_found(notion, below, prove=prove)) is None:
                break
            if proof := self.proof(owners):
                return proof
        return None

    def last_found(
        self, notion: Notion | None, least: Rational | None, *, prove: bool
    ) -> Indices | None:
        """Of allocations that meet any notion, each with a lower greatest share than the last."""
        search, last, leaves = self.search, None, iter(self.search)
        search.begin(notion or EF1)
        if notion:
            search.limit_factor(1, strict=False)
        while least != 0:
            if least is not None:
                top, bottom = least.numerator, least.denominator
                search.limit_costs([max(0, (top * whole - 1) // bottom) for whole in self.scales])
            if (owners := next(leaves, None)) is None:
                break
            bundles = self.bundles(owners)
            greatest = max(map(mpq, bundles.costs, self.scales))
            if least is not None and greatest >= least:
                continue
            if notion and bundles.worst_envy(notion.dropped) > 1:
                continue
            if not prove or self.proof(owners):
                last, least = owners, greatest
        return last
