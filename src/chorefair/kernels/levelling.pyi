from chorefair.exact.numbers import Floats, Indices

class Levelling:
    def __init__(
        self,
        costs: Floats,
        scales: Floats,
        lots: Indices,
        owners: Indices,
        least: Indices,
        most: Indices,
        distinct: bool,
        floor: float,
        ceiling: float,
    ) -> None: ...
    def run(self, work: int) -> None: ...
    def trade(self, work: int) -> None: ...
