from typing import final

import numpy as np
from numpy.typing import NDArray

from chorefair.exact.numbers import Floats, Indices
from chorefair.kernels.costs import Costs
from chorefair.market._supply_demand import SupplyDemand

WIDTH: int

def over_least(
    costs: Costs, items: Indices, rates: Floats, ratios: NDArray[np.float32]
) -> Floats: ...

@final
class Scaling:
    iterations: int
    error: float
    def __init__(self, amounts: SupplyDemand, n: int) -> None: ...
    def settle(
        self,
        affinities: NDArray[np.float32],
        payments: Floats,
        heat: float,
        tolerance: float,
        until: int,
    ) -> Floats: ...
