from typing import final

import numpy as np
from numpy.typing import NDArray

from chorefair.exact import Floats, Indices

def near_ties(
    costs: Floats,
    chores: Indices,
    starts: Indices,
    rates: Floats,
    offered: Floats,
    groups: Floats,
    bound: float,
    exact: bool,
    distinct: bool,
    first: int,
    last: int,
) -> Indices: ...
def least_ratios(
    costs: Floats,
    chores: Indices,
    starts: Indices,
    holders: Indices,
    ratios: Floats,
    where: NDArray[np.intc],
    first: int,
    last: int,
) -> None: ...
def on_cycle(parent: NDArray[np.intc]) -> int: ...
def shortest_paths(ratios: Floats, holders: Indices) -> NDArray[np.intc]: ...

@final
class Ef1Search:
    steps: int
    def __init__(self, costs: Floats, owners: Indices, rates: Floats, weights: Floats) -> None: ...
    def run(self, budget: int) -> Floats: ...
