from typing import final

from chorefair.exact.numbers import Floats, Indices

@final
class ShareDescent:
    def __init__(self, costs: Floats, rates: Floats, weights: Floats, owners: Indices) -> None: ...
    def run(self, work: int) -> list[tuple[int, int]]: ...
