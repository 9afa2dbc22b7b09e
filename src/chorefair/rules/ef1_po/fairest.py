"""The fairest allocation that is EF1 and fPO: envy-free, and then of the least greatest share.

A share is an agent's cost over its cost for all the chores, and over its weight.
"""

from gmpy2 import mpq

from chorefair.exact.numbers import Indices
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
NODES = 6_000_000  # every allocation of that size, and a few thousand that need an exact look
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
        start = Bundles(matrix, payments.holders, problem.weights)
        envy_free = payments if start.worst_envy(0) <= 1 else None
        found = _least_share(problem, EF, envy_free)
        payments = found or _least_share(problem, EF1, payments) or payments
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


def _least_share(problem: Problem, notion: Notion, best: Payments | None) -> Payments | None:
    """Among the fPO allocations that meet a notion, from the best one known, if any."""
    for prove in (False, True):
        if not (found := _lower_shares(problem, notion, best, Budget(NODES), prove=prove)):
            break
        if isinstance(proof := payments_or_cycle(problem.matrix, found[-1]), Payments):
            return proof
    return best


def _lower_shares(
    problem: Problem, notion: Notion, start: Payments | None, budget: Budget, *, prove: bool
) -> list[Indices]:
    """Allocations that meet the notion, each with a lower greatest share than the last.

    Only near ties can make one pass for fPO in the search, so most need no proof.
    """
    matrix, scales, found = problem.matrix, wholes(problem), list[Indices]()
    search = Search(matrix.rows(), budget, notion=notion, weights=problem.weights, fpo=True)
    search.limit_factor(mpq(1), strict=False)
    least, leaves = max(map(mpq, start.costs(), scales)) if start else None, iter(search)
    while least != 0:
        if least is not None:
            top, bottom = least.numerator, least.denominator
            search.limit_costs([max(0, (top * whole - 1) // bottom) for whole in scales])
        if (owners := next(leaves, None)) is None:
            break
        bundles = Bundles(matrix, owners, problem.weights)
        greatest = max(map(mpq, bundles.costs, scales))
        if (least is not None and greatest >= least) or bundles.worst_envy(notion.dropped) > 1:
            continue
        if not prove or isinstance(payments_or_cycle(matrix, owners), Payments):
            found.append(owners)
            least = greatest
    return found
