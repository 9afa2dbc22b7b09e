"""First guesses at the rates. They change how long the ascent takes, nothing more."""

import numpy as np

from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Floats
from chorefair.kernels.dense import dual_value, least_asked
from chorefair.market.smoothing import rates_of

CHUNK = 1 << 16  # entries


def scaled_rates(matrix: Matrix) -> Floats:
    """Scale each agent by its geometric mean cost, or by its least cost if that is better.

    The least cost wins on ratings and bivalued costs, whose ties the means would break unevenly.
    """
    if matrix.size < 2000:
        return matrix.mean_rates()
    guesses = [matrix.mean_rates(), 1 / matrix.low]
    if (real := matrix.stands_for) is not None:  # the stand-ins blur both, so look past them
        guesses += [np.exp(-_allowed_mean_logs(real)), 1 / np.where(real.high, real.high, 1)]
    return max(guesses, key=lambda rates: dual_value(matrix.approx, rates, max(1, matrix.m // 256)))


def _allowed_mean_logs(matrix: Matrix) -> Floats:
    """Each agent's mean, over the chores that it may do, of its log cost less the chore's mean."""
    assert matrix.allowed is not None
    sums, counts, step = np.zeros(matrix.n), np.zeros(matrix.n), max(1, CHUNK // matrix.n)
    for j in range(0, matrix.m, step):
        mask = matrix.allowed[j : j + step].astype(float)
        logs = np.log(matrix.values[j : j + step] + (1 - mask))
        sums += logs.sum(axis=0) - (mask * (logs.sum(axis=1) / mask.sum(axis=1))[:, None]).sum(
            axis=0
        )
        counts += mask.sum(axis=0)
    means: Floats = sums / np.maximum(counts, 1)
    return means


def rates_for(matrix: Matrix, log_payments: Floats) -> Floats:
    """The least rates at which no agent undercuts these payments."""
    return across(matrix.approx.T, rates_of(-log_payments / matrix.power))


def across(costs: Floats, rates: Floats) -> Floats:
    """From the rates of the columns, those of the rows, for when the two change places."""
    return rates_of(-np.log(least_asked(costs, rates)))
