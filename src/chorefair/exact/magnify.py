"""Ties that are too close for doubles, blown up so that a kernel can order them."""

import numpy as np

from chorefair.exact.payments import Prices
from chorefair.exact.slacks import Edge
from chorefair.kernels.costs import Costs
from chorefair.runtime.deadline import checkpoint

CAP = 50  # on a magnified slack
MAX_GAIN = 2**76  # past this, 106 bits leave too few for the slacks


def worst_violation(prices: Prices) -> Edge | None:
    """About the worst edge with d_ij r_i < p_j, if there is any."""
    found = prices.violations(most=1)
    if found and not _within_reach(prices, found[0]):  # doubles could not rank them
        return min(prices.violations(), key=lambda edge: _gain(prices, edge))
    return found[0] if found else None


def _within_reach(prices: Prices, violation: Edge) -> bool:
    return prices.matrix.exact and _gain(prices, violation) < MAX_GAIN


def magnified(prices: Prices, worst: Edge) -> Costs:
    """Costs whose logs are the slacks d_ij r_i / p_j - 1, with the worst violation at -2**-9."""
    matrix, gain = prices.matrix, _gain(prices, worst)
    if _within_reach(prices, worst):
        return Costs(matrix.approx).magnified(prices.holders, *prices.fine_rates, gain)
    rates, rough = shortened(prices, worst), prices.fine_rates[0]
    reach = 1 + 4 * matrix.tolerance + CAP / gain
    logs = np.full((matrix.m, matrix.n), float(CAP))
    for j, holder in enumerate(prices.holders.tolist()):
        checkpoint()
        asked = matrix.approx[j] * rough
        near = (asked <= asked[holder] * reach).nonzero()[0]
        paid = rates[holder] * matrix.entry(holder, j)
        logs[j, near] = [
            min((rates[i] * entry - paid) * gain, CAP * paid) / paid
            for i, entry in zip(near.tolist(), matrix.integers(matrix.values[j, near]), strict=True)
        ]
    return Costs(np.exp(np.maximum(logs, -CAP, out=logs), out=logs))


def shortened(prices: Prices, worst: Edge) -> list[int]:
    """The rates, up to one scale, with no more digits than their magnified slacks need."""
    spare = max(0, min(prices.rates).bit_length() - _gain(prices, worst).bit_length() - 128)
    return [int(rate >> spare) for rate in prices.rates]


def _gain(prices: Prices, worst: Edge) -> int:
    paid = prices.of(worst[1])
    return int(paid // (paid - prices.asked(*worst))) // 512 + 1
