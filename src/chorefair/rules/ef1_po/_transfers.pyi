from typing import final

from chorefair.exact.numbers import Floats, Indices
from chorefair.kernels.ratios import Ratios

@final
class Search:
    steps: int
    def __init__(
        self,
        table: Ratios,
        high: Floats,
        low: Floats,
        weights: Floats,
        tie: float,
        restricted: bool,
    ) -> None: ...
    def run(self, budget: int, work: int) -> bool: ...
    def owners(self) -> Indices: ...
    def tiers(self) -> Indices: ...
    def rates(self) -> list[tuple[float, float]]: ...
    def ties(self) -> list[tuple[int, int, int]]: ...
