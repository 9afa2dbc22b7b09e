from chorefair.exact.numbers import Floats, Indices

class Levelling:
    def __init__(
        self,
        shares: Floats,
        lots: Indices,
        owners: Indices,
        least: Indices,
        most: Indices,
        distinct: bool,
        ceiling: float,
    ) -> None: ...
    def run(self, work: int) -> None: ...
