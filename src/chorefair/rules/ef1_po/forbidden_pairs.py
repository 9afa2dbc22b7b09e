"""`ef1-po` with forbidden pairs: EF1 wherever a chore could be handed over."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from gmpy2 import mpz

from chorefair.errors import BudgetError
from chorefair.exact.numbers import log_ratios, logs_of
from chorefair.exact.payments import Payments, best_agent
from chorefair.fairness.bundles import float_weights
from chorefair.fairness.guarantee import Ef1OnHandover, OnlyFpo
from chorefair.fairness.handover import is_ef1_on_handover
from chorefair.fairness.violations import misplaced
from chorefair.rules.core import journal
from chorefair.rules.core.task import Outcome, Task
from chorefair.rules.ef1_po import rule as ef1
from chorefair.rules.ef1_po.tiers import stacked
from chorefair.runtime.deadline import checkpoint
from chorefair.runtime.interrupts import held

DOUBLINGS = 4  # of an agent's greatest cost, which stands in for a forbidden pair in a start
FEW_AGENTS = 100


def ef1_po_allowed(task: Task) -> Outcome:
    """On any instance; with no forbidden pair it is `ef1_po`."""
    matrix = task.matrix
    if matrix.allowed is None:
        return ef1.ef1_po(task)
    budget = ef1.default_budget(matrix) if task.budget is None else task.budget
    search = _among_matched if matrix.n > max(2 * matrix.m, FEW_AGENTS) else _candidates
    for payments in search(task, budget):
        if is_ef1_on_handover(payments, task.weights):
            return Outcome(payments.holders, Ef1OnHandover(), payments)
        task.best = Outcome(payments.holders, OnlyFpo(), payments)
    raise BudgetError(
        f"ef1-po found no EF1 allocation from {ef1.STARTS} starts of {budget:,} steps each; "
        "raise the budget, or use the rule min-max"
    )


def _candidates(task: Task, budget: int) -> Iterator[Payments]:
    def named() -> Iterator[Payments]:
        for attempt, start in enumerate(_starts(task)):
            journal.stage("fallback: another start" if attempt else "start", start.holders)
            yield start

    return ef1.searched(task, named(), budget)


def _starts(task: Task) -> Iterator[Payments]:
    """Rounded equilibria; but first a plain deal, if all agents agree on the costs."""
    matrix = task.matrix
    scales = float_weights(task.weights, matrix.n)
    parts = slice(16), slice(None)
    if (
        matrix.exact
        and scales is not None
        and all(
            (matrix.approx[part].min(axis=1) == matrix.values[part].max(axis=1)).all()
            for part in parts
        )
    ):
        sizes, loads, owners = (
            matrix.values.max(axis=1),
            np.zeros(matrix.n),
            np.empty(matrix.m, np.intp),
        )
        for j in (-sizes).argsort(kind="stable").tolist():
            checkpoint()
            owners[j] = i = (loads + matrix.approx[j]).argmin()
            loads[i] += sizes[j] / scales[i]
        yield Payments(matrix, owners, [mpz(1)] * matrix.n, mpz(1))
    for market in ef1.markets(task, matrix.unrestricted(DOUBLINGS)):
        yield _allowed(task, ef1.rounded(task.solve(market)))


def _allowed(task: Task, start: Payments) -> Payments:
    """At the same rates, each chore on a forbidden pair goes to its best allowed agent."""
    matrix, owners = task.matrix, start.holders.copy()
    chores, log_rates = misplaced(matrix, owners), log_ratios(start.rates, start.unit)
    for j, asked in zip(chores.tolist(), matrix.logs(chores) + log_rates, strict=True):
        close = (asked <= asked.min() + 1e-6).nonzero()[0].tolist()
        owners[j] = best_agent(matrix, start.rates, j, close)
    return Payments(matrix, owners, start.rates, start.unit)


def _among_matched(task: Task, budget: int) -> Iterator[Payments]:
    """With many more agents than chores, those of a largest matching are enough.

    The search leaves none of them idle. So if another agent could take a chore from someone who has
    two, the matching would not be a largest.
    """
    with held():
        from scipy.optimize import linear_sum_assignment

    matrix, chores = task.matrix, np.arange(task.matrix.m)
    logs = matrix.logs() + logs_of(matrix.units) - log_ratios(task.weights or [1], 1)
    usable = logs < math.inf
    logs -= logs.min()
    matched = linear_sum_assignment(np.where(usable, logs, matrix.m * (logs[usable].max() + 1)))[1]
    agents = np.sort(matched[usable[chores, matched]])
    weights = task.weights and [task.weights[i] for i in agents]
    part = replace(task, matrix=matrix.take(chores, agents), weights=weights)
    candidates, tiers = _candidates(part, budget), np.ones(matrix.n, np.intp)
    tiers[agents] = 0
    while True:
        with journal.within(chores, agents):
            if (found := next(candidates, None)) is None:
                return
        task.steps, rates = part.steps, [found.unit] * matrix.n
        for i, rate in zip(agents.tolist(), found.rates, strict=True):
            rates[i] = rate
        yield stacked(
            Payments(matrix, agents[found.holders], rates, found.unit), tiers, task.weights
        )
