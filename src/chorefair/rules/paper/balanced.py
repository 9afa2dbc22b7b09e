"""`alg:balanced`: bundle sizes that differ by at most one, with fPO."""

import numpy as np

from chorefair.exact.matrix import SAFE_LOG, Matrix
from chorefair.exact.numbers import Floats, Indices, log_ratios, logs_of
from chorefair.exact.payments import Payments
from chorefair.fairness.guarantee import Balanced
from chorefair.kernels.costs import Costs
from chorefair.market._assignment import Assignment
from chorefair.market.assignment import assigned
from chorefair.market.engine import ASCENT
from chorefair.market.market import Market
from chorefair.rules.core import journal
from chorefair.rules.core.task import Outcome, Task


def balanced_payments(
    task: Task, matrix: Matrix, agents: Indices | None = None, guess: Floats | None = None
) -> Payments:
    """Payments whose holders are balanced; the first m mod n agents have one chore more.

    It is a transportation problem: each chore pays out 1, and each agent earns its bundle's
    size. The flows on a forest are then whole, so no chore is shared. When m < n, `agents` may
    name the m who get a chore, and `guess` their rates.
    """
    n, m = matrix.n, matrix.m
    if m == n:
        return assigned(matrix)
    if m > n:
        sizes = [m // n + 1] * (m % n) + [m // n] * (n - m % n)
        return task.solve(Market(matrix, sizes, [1]), ASCENT).payments
    agents = np.arange(m) if agents is None else agents
    payments = assigned(matrix.take(np.arange(m), agents), guess if matrix.exact else None)
    rates = [max(payments.each())] * n  # no entry is below 1, so this wants nothing
    for agent, rate in zip(agents.tolist(), payments.rates, strict=True):
        rates[agent] = rate
    return Payments(matrix, agents[payments.holders], rates, payments.unit)


def one_each(task: Task) -> Payments:
    """For m <= n: one chore each for the m agents with the least product of cost over weight.

    They are chosen in doubles. Any m agents would keep the promise, so that needs no check.
    """
    matrix = task.matrix
    n, m = matrix.n, matrix.m
    if m == n:
        return balanced_payments(task, matrix)
    scales = matrix.offsets + logs_of(matrix.units)
    scales -= log_ratios(task.weights, 1) if task.weights else 0
    scales /= matrix.power
    # The agents' own scales, but kept in range around the scale that decides.
    rates = np.exp(np.clip(scales - np.partition(scales, m)[m], -SAFE_LOG, SAFE_LOG))
    found = Assignment(Costs(matrix.approx), rates)
    agents = np.sort(found.holders)
    return balanced_payments(task, matrix, agents, found.rates[agents])


def balanced_start(task: Task) -> Payments:
    payments = balanced_payments(task, task.matrix)
    journal.stage("balancing", payments.holders)
    return payments


def balanced_po(task: Task) -> Outcome:
    payments = balanced_start(task)
    return Outcome(payments.holders, Balanced(), payments)
