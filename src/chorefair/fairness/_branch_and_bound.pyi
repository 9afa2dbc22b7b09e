from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from chorefair.exact.numbers import Floats, Indices

@final
class Branching:
    caps: Any
    most_total: float
    must_gain: bool
    nodes: int
    finished: bool
    def __init__(
        self,
        costs: NDArray[np.int64],
        slack: NDArray[np.int64],
        shares: Floats,
        tries: Indices,
        like: Indices,
        twin: Indices,
        logs: Floats | None,
    ) -> None: ...
    def measure(
        self, about_envy: bool, dropped: int, light: NDArray[np.int64], heavy: NDArray[np.int64]
    ) -> None: ...
    def limit_factor(self, above: int, below: int, strict: bool) -> None: ...
    def advance(self, nodes: int) -> Indices | None: ...
