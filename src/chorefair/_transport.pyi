from typing import final

from chorefair.exact import Floats, Indices

@final
class Ascent:
    block: int
    pivots: int
    def __init__(
        self,
        costs: Floats,
        power: float,
        earnings: Floats,
        limits: Floats,
        fixed: bool,
        levels: Floats,
    ) -> None: ...
    def scan(self, first: int, last: int) -> None: ...
    def absorb(self) -> int: ...
    def ascend(self, rounds: int) -> bool: ...
    def forest(self) -> tuple[Indices, list[tuple[int, int]]]: ...
    def levels(self) -> Floats: ...
