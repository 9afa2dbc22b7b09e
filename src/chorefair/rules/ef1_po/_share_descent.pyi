from chorefair.exact.numbers import Floats, Indices

class ShareDescent:
    def __init__(
        self,
        costs: Floats | None,
        offers: Floats,
        rates: Floats,
        weights: Floats,
        owners: Indices,
        repricing: bool,
    ) -> None: ...
    def run(self, work: int) -> list[tuple[int, int]]: ...
