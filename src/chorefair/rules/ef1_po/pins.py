"""`ef1-po` with pinned chores. It starts from the plan that it would make without the pins."""

from collections.abc import Callable

import numpy as np

from chorefair.exact.numbers import Indices
from chorefair.exact.payments import Payments
from chorefair.fairness.guarantee import Ef1UnderPins
from chorefair.problem import Problem
from chorefair.rules.core import journal
from chorefair.rules.core.task import Outcome
from chorefair.rules.ef1_po.fairest import ef1_under_pins


def with_pins(problem: Problem, pinned: Indices, solve: Callable[[Problem], Outcome]) -> Outcome:
    """No one competes for a pinned chore, so that plan's rates prove fPO once the pins are met."""
    free = solve(problem.unpinned())
    if free.failure or free.payments is None:
        return solve(problem)
    owners, alone = np.where(pinned < 0, free.owners, pinned), problem.priced.allowed is None
    payments = Payments(problem.matrix, owners, free.payments.rates, free.payments.unit)
    if (owners == free.owners).all():
        return Outcome(owners, Ef1UnderPins() if alone else free.guarantee, payments)
    journal.stage("meeting the pins", owners)
    return (ef1_under_pins(problem, payments) if alone else None) or solve(problem)
