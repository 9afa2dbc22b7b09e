"""Sinkhorn's scaling as the temperature falls: rates near an equilibrium's, without a pivot."""

from collections.abc import Iterator

import numpy as np

from chorefair.exact.numbers import Floats, Indices
from chorefair.kernels.costs import Costs
from chorefair.market._sinkhorn import WIDTH, Scaling, over_least
from chorefair.market._supply_demand import SupplyDemand
from chorefair.runtime.deadline import checkpoint


def cooling(
    costs: Costs,
    items: Indices,
    amounts: SupplyDemand,
    rates: Floats,
    *,
    tall: bool = False,
    tolerance: float,
    iterations: int,
) -> Iterator[tuple[float, Floats]]:
    """The temperature and the rates, each time the temperature has halved. It has no end.

    `amounts` are those of the `items`. At each temperature the scaling runs until no more than
    `tolerance` of the supplies is misplaced, or for some `iterations`.
    """
    n = costs.holders
    slacks, heat = np.empty((len(items), -(-n // WIDTH) * WIDTH), dtype=np.float32), 0.0
    scaling = Scaling(amounts, n)
    while True:
        heat, until = heat / 2, scaling.iterations + iterations
        while True:
            checkpoint()
            least = over_least(costs, items, rates, slacks)
            np.log(slacks, out=slacks)
            heat = heat or min(4, float(slacks.sum()) / (4 * n * len(items)) + 1e-7)
            slacks *= np.float32(-1 / heat)
            np.exp(np.maximum(slacks, -45, out=slacks), out=slacks)
            shift = scaling.settle(slacks, 1 / rates if tall else least, heat, tolerance, until)
            rates = rates_of(np.log(rates) + heat * shift)
            if scaling.iterations >= until or scaling.error <= tolerance:
                break
        yield heat, rates


def rates_of(log_rates: Floats) -> Floats:
    """Rates from their logs, in the range that the kernels can multiply."""
    rates: Floats = np.exp(np.clip(log_rates - (log_rates.min() + log_rates.max()) / 2, -210, 210))
    return rates
