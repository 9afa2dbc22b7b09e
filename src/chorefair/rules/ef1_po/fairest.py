"""The fairest allocation that is EF1 and fPO: envy-free, and then of the least greatest share.

A share is an agent's cost over its cost for all the chores, and over its weight.
"""

from gmpy2 import mpq

from chorefair.exact.numbers import Indices, Rational
from chorefair.exact.payments import Payments
from chorefair.fairness.bundles import Bundles, float_weights
from chorefair.fairness.efficiency import payments_or_cycle
from chorefair.fairness.notions import EF, EF1, Notion
from chorefair.fairness.search import Budget, Search
from chorefair.fairness.share_bound import wholes
from chorefair.problem import Problem
from chorefair.rules.core import journal
from chorefair.rules.core.task import Outcome
from chorefair.rules.ef1_po._share_descent import ShareDescent

EXACT_AGENTS, EXACT_CHORES = 4, 10
NODES = 12_000_000  # every allocation of that size, and some thousands that need an exact look
MAX_EVENED = 20_000  # entries


def fairest(problem: Problem, outcome: Outcome) -> Outcome:
    """Exact on a small instance; on a larger one, whatever a fixed amount of work finds.

    Its searches know no constraints, so it leaves an instance that has any alone.
    """
    matrix, payments = problem.matrix, outcome.payments
    if payments is None or problem.constraints:
        return outcome
    if matrix.n == 1 or matrix.size > MAX_EVENED or matrix.n**2 > MAX_EVENED:
        return outcome
    payments = _evened(problem, payments.held_by(outcome.owners))
    if matrix.n <= EXACT_AGENTS and matrix.m <= EXACT_CHORES:
        payments = _Fairest(problem).from_start(payments)
    journal.stage("evening out", payments.holders)
    return outcome._replace(owners=payments.holders, payments=payments)


def _evened(problem: Problem, payments: Payments) -> Payments:
    """At the same payments, so that they still prove fPO."""
    matrix, owners = problem.matrix, payments.holders.copy()
    weights = float_weights(problem.weights, matrix.n)
    if matrix.power > 1 or weights is None:
        return payments
    moved = ShareDescent(matrix.approx, payments.fine_rates[0], weights, owners).run(
        40_000 + 8 * matrix.size
    )
    if (
        moved
        and payments.are_mpb(moved)
        and Bundles(matrix, owners, problem.weights).worst_envy(1) <= 1
    ):
        return payments.held_by(owners)
    return payments


class _Fairest:
    """The exact search, among the fPO allocations."""

    def __init__(self, problem: Problem) -> None:
        self.matrix, self.weights, self.scales = problem.matrix, problem.weights, wholes(problem)
        self.search = Search(self.matrix.rows(), Budget(NODES), weights=self.weights, fpo=True)

    def from_start(self, start: Payments) -> Payments:
        bundles = Bundles(self.matrix, start.holders, self.weights)
        greatest = max(map(mpq, bundles.costs, self.scales))
        if bundles.worst_envy(0) <= 1:
            return self.least_share(EF, greatest) or start
        return self.least_share(EF, None) or self.least_share(EF1, greatest) or start

    def least_share(self, notion: Notion, below: Rational | None) -> Payments | None:
        """Only near ties can pass for fPO in the search, so at first only the last is proven."""
        for prove in (False, True):
            if (owners := self.last_found(notion, below, prove=prove)) is None:
                break
            if isinstance(proof := payments_or_cycle(self.matrix, owners), Payments):
                return proof
        return None

    def last_found(self, notion: Notion, least: Rational | None, *, prove: bool) -> Indices | None:
        """Of allocations that meet the notion, each with a lower greatest share than the last."""
        search, last, leaves = self.search, None, iter(self.search)
        search.begin(notion)
        search.limit_factor(1, strict=False)
        while least != 0:
            if least is not None:
                top, bottom = least.numerator, least.denominator
                search.limit_costs([max(0, (top * whole - 1) // bottom) for whole in self.scales])
            if (owners := next(leaves, None)) is None:
                break
            bundles = Bundles(self.matrix, owners, self.weights)
            greatest = max(map(mpq, bundles.costs, self.scales))
            if (least is not None and greatest >= least) or bundles.worst_envy(notion.dropped) > 1:
                continue
            if not prove or isinstance(payments_or_cycle(self.matrix, owners), Payments):
                last, least = owners, greatest
        return last
