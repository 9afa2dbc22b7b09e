from array import array

from chorefair.exact.payments import Payments
from chorefair.market.forest import Forest
from chorefair.market.lemke.system import System

def flipped_rows(leaving: array[int], pivots: int) -> set[int]: ...
def last_vertex(system: System, free: set[int]) -> tuple[Payments, Forest] | None: ...
