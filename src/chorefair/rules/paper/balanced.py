"""`alg:balanced`: bundle sizes that differ by at most one, with fPO."""

import numpy as np

from chorefair.exact.matrix import SAFE_LOG, Matrix
from chorefair.exact.numbers import Indices, log_ratios, logs_of
from chorefair.exact.payments import Payments
from chorefair.fairness.guarantee import Balanced
from chorefair.kernels.costs import Costs
from chorefair.kernels.dense import least_asked
from chorefair.market.ascent.transport import Transport, ascend
from chorefair.market.engine import ASCENT
from chorefair.market.market import Market
from chorefair.market.smoothing import rates_of
from chorefair.rules.core import journal
from chorefair.rules.core.task import Outcome, Task


def balanced_payments(task: Task, matrix: Matrix, agents: Indices | None = None) -> Payments:
    """Payments whose holders are balanced; the first m mod n agents have one chore more.

    It is a transportation problem: each chore pays out 1, and each agent earns its bundle's
    size. The flows on a forest are then whole, so no chore is shared. When m < n, `agents` may
    name the m who get a chore.
    """
    n, m = matrix.n, matrix.m
    if m >= n:
        sizes = [m // n + 1] * (m % n) + [m // n] * (n - m % n)
        return task.solve(Market(matrix, sizes, [1]), ASCENT).payments
    agents = np.arange(m) if agents is None else agents
    payments = balanced_payments(task, matrix.take(np.arange(m), agents))
    rates = [max(payments.each())] * n  # no entry is below 1, so this wants nothing
    for agent, rate in zip(agents.tolist(), payments.rates, strict=True):
        rates[agent] = rate
    return Payments(matrix, agents[payments.holders], rates, payments.unit)


def one_each(task: Task) -> Payments:
    """For m <= n: one chore each for the m agents with the least product of cost over weight.

    The others share one more chore, of cost 1, in a transportation problem in doubles. Any m
    agents would keep the promise, so that choice needs no check.
    """
    matrix = task.matrix
    n, m = matrix.n, matrix.m
    if m == n:
        return balanced_payments(task, matrix)
    scales = matrix.offsets + logs_of(matrix.units)
    scales -= log_ratios(task.weights, 1) if task.weights else 0
    scales /= matrix.power
    # Costs of 1 on the agents' own scales, but kept in range around the scale that decides.
    idling = np.exp(np.clip(np.partition(scales, m)[m] - scales, -SAFE_LOG, SAFE_LOG))
    rates = 1 / least_asked(matrix.approx, 1 / idling)
    eager = np.partition(least_asked(matrix.approx.T, rates) / idling, m)[m]
    supplies, demands = np.append(np.ones(m), n - m), np.ones(n)
    problem = Transport(Costs(matrix.approx.T, idling), demands / n, supplies / n, 0, True)
    forest = ascend(problem, rates_of(np.log(np.append(rates, eager)))).forest
    chores, agents, flows = forest.edges(supplies, demands)
    idle = np.bincount(agents, flows * (chores == m))
    return balanced_payments(task, matrix, np.sort(idle.argsort(kind="stable")[:m]))


def balanced_start(task: Task) -> Payments:
    payments = balanced_payments(task, task.matrix)
    journal.stage("balancing", payments.holders)
    return payments


def balanced_po(task: Task) -> Outcome:
    payments = balanced_start(task)
    return Outcome(payments.holders, Balanced(), payments)
