"""`alg:bivalued` and `alg:bivalued-small`: (3-)EFX with fPO when costs take two values."""

import numpy as np
from gmpy2 import mpq

from chorefair.errors import InputError
from chorefair.exact.numbers import Indices, Rational, brief, quote
from chorefair.fairness.guarantee import Within
from chorefair.fairness.notions import EFX
from chorefair.market.market import Market
from chorefair.rules.core import journal
from chorefair.rules.core.task import Outcome, Task
from chorefair.rules.paper.balanced import balanced_start
from chorefair.rules.paper.rounding import HALF, round_forest
from chorefair.rules.paper.swaps import envied_by, swap_in_turn
from chorefair.runtime.parallel import in_pieces

ADVICE = "use the rule ef1-po, or 4-efx, which take any costs"


def bivalued_efx_po(task: Task) -> Outcome:
    matrix, k = task.matrix, _ratio(task)
    small = matrix.m <= 2 * matrix.n
    if small:
        payments = balanced_start(task)
    else:
        solution = task.solve(Market.uniform(matrix, HALF))
        payments = solution.payments.held_by(round_forest(solution, HALF).owners)
    owners, factor = payments.holders.copy(), 1 if small else 3
    # A holder's chores have two payments at most, so a few exact products settle them all.
    held = matrix.held(owners)
    dear = held > matrix.values.min(axis=0)[owners]
    _, examples, kinds = np.unique(2 * owners + dear, return_index=True, return_inverse=True)
    amounts = [payments.of(j) for j in examples.tolist()]
    least = min(amounts)
    if k > 1 and matrix.m > matrix.n and (small or 2 * least * k > payments.unit):
        high = np.array([p * k.denominator == least * k.numerator for p in amounts])[kinds]
        one = least if small else payments.unit

        def holding(count: int) -> list[tuple[int, int]]:
            chores = high.nonzero()[0]
            chosen = chores[
                np.bincount(owners[chores], minlength=matrix.n)[owners[chores]] == count
            ]
            return sorted({owners.item(j): j for j in chosen.tolist()}.items())

        for agent, chore in holding(2):  # Phase 1: the envied agent has low chores only
            if (other := envied_by(matrix, owners, agent, factor)) is not None:
                bundle: Indices = (owners == other).nonzero()[0]
                if len(bundle) * least > one:
                    owners[bundle[0]] = agent
                owners[chore] = other
                journal.stage("exchange", owners)
        swap_in_turn(matrix, owners, holding(1), factor)  # Phase 2
    return Outcome(owners, Within(EFX, factor), payments)


def _ratio(task: Task) -> Rational:
    """The one k such that each agent's costs are its least, or k times that."""
    matrix, values = task.matrix, task.matrix.values
    low, high = (matrix.low, matrix.high) if matrix.exact else (values.min(0), values.max(0))

    def shown(agent: int, *found: object) -> str:
        costs = " and ".join(brief(matrix.integer(x) * matrix.units[agent]) for x in found)
        return f"agent {quote(task.problem.agents[agent])} has the costs {costs}"

    def scan(first: int, last: int) -> None:
        third = (values[first:last] != low) & (values[first:last] != high)
        if third.any():
            j, i = np.argwhere(third)[0].tolist()
            chore = task.problem.chores[task.chores[first + j]]
            raise InputError(
                f"the costs are not bivalued: {shown(i, low[i], high[i])}, and also "
                f"{brief(matrix.entry(i, first + j) * matrix.units[i])} for chore {quote(chore)}; "
                + ADVICE
            )

    in_pieces(scan, matrix.m, matrix.size)
    ratios: dict[Rational, int] = {}
    for i in (low != high).nonzero()[0].tolist():
        ratios.setdefault(mpq(matrix.integer(high[i]), matrix.integer(low[i])), i)
    if len(ratios) > 1:
        a, b = (shown(i, low[i], high[i]) for i in list(ratios.values())[:2])
        raise InputError(f"the costs are not bivalued, even when rescaled: {a}, but {b}; {ADVICE}")
    return next(iter(ratios), mpq(1))
