from typing import Any

import numpy as np
from numpy.typing import NDArray

from chorefair.exact.numbers import Floats, Indices
from chorefair.kernels.costs import Costs
from chorefair.kernels.ratios import Ratios

def near_ties(
    costs: Costs,
    chores: Indices,
    starts: Indices,
    rates: Floats,
    rests: Floats,
    offered: Floats,
    groups: Floats,
    alike: Floats | None,
    bound: float,
    ceiling: float,
    exact: bool,
    first: int,
    last: int,
) -> NDArray[Any]: ...
def on_cycle(parent: NDArray[np.intc]) -> int: ...
def shortest_paths(table: Ratios, parent: NDArray[np.intc]) -> None: ...

PAIR: np.dtype[Any]
