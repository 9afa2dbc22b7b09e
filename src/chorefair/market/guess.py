"""First guesses at the levels log r_i. They change how long the ascent takes, nothing more."""

import numpy as np

from chorefair.exact import Floats
from chorefair.matrix import Matrix


def scaled_levels(matrix: Matrix) -> Floats:
    """Scale each agent by its geometric mean cost, or by its least cost if that is better.

    The least cost wins on ratings and bivalued costs, whose ties the means would break unevenly.
    """
    if matrix.size < 2000:
        return -matrix.mean_logs
    sample = matrix.approx[:: max(1, matrix.m // 256)]

    def objective(levels: Floats) -> float:
        return float(np.log((sample * np.exp(levels)).min(axis=1)).mean() - levels.mean())

    return max(-matrix.mean_logs, -np.log(matrix.low), key=objective)


def smoothed_levels(matrix: Matrix, earnings: Floats, limits: Floats, levels: Floats) -> Floats:
    """Improve the levels by Sinkhorn's scaling on a sample of chores, as the smoothing shrinks.

    It uses einsum, since the sums of a threaded BLAS would depend on the thread count.
    """
    stride = max(1, matrix.m // max(4 * matrix.n, 2000))
    logs = np.log(matrix.approx[::stride]).astype(np.float32)
    limits = limits[::stride] * (matrix.m / len(logs)) + 1e-12
    earnings = earnings + 1e-6 / matrix.n
    heat = 0.0
    for _ in range(10):
        slack = logs + levels.astype(np.float32)
        paid = slack.min(axis=1)
        slack -= paid[:, None]
        heat = (heat or float(slack.mean()) + 1e-9) / 2
        demands = np.exp(np.maximum(matrix.power * (paid - paid.max()), -30), dtype=float)
        for _ in range(8):
            demands = np.minimum(demands / demands.sum(), limits)
        slack *= np.float32(-1 / heat)
        kernel = np.exp(np.maximum(slack, -30, out=slack), out=slack)
        demands = (demands / demands.sum()).astype(np.float32)
        scale = np.ones(matrix.n, dtype=np.float32)
        for _ in range(12):
            spread = demands / np.einsum("ji,i->j", kernel, scale)
            scale = (earnings / np.einsum("ji,j->i", kernel, spread)).astype(np.float32)
            scale = np.maximum(scale / scale.max(), 1e-12)
        levels = levels - heat * np.log(scale)
        levels -= levels.mean()
    return levels


def levels_for(matrix: Matrix, log_payments: Floats) -> Floats:
    """The least levels at which no agent undercuts these payments."""
    scaled = (log_payments - log_payments.max()) / matrix.power
    payments = np.exp(np.maximum(scaled, -300))
    step = max(1, (1 << 20) // matrix.n)
    best = [
        (payments[j : j + step, None] / matrix.approx[j : j + step]).max(axis=0)
        for j in range(0, matrix.m, step)
    ]
    levels: Floats = np.log(np.max(best, axis=0))
    return levels
