"""A caller's limit on time. Without one, no solver looks at the clock."""

import time
from contextlib import AbstractContextManager
from contextvars import ContextVar

from chorefair.errors import BudgetError
from chorefair.exact.numbers import Number, positive
from chorefair.runtime.context import UNCHANGED, setting

_deadline: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)


def seconds_of(time_limit: Number | None) -> float | None:
    """A `time_limit` argument, checked. None and infinity are no limit."""
    if time_limit is None or (isinstance(time_limit, float) and time_limit == float("inf")):
        return None
    return float(min(positive(time_limit, "time limit"), 10**9))


def limited(time_limit: Number | None) -> AbstractContextManager[object]:
    """Make every checkpoint inside the block raise once the time is up."""
    if (limit := seconds_of(time_limit)) is None:
        return UNCHANGED
    return setting(_deadline, (time.monotonic() + limit, limit))


def checkpoint() -> None:
    """Called now and then by every long loop. From a kernel, it also lets Python raise."""
    if (deadline := _deadline.get()) and time.monotonic() > deadline[0]:
        raise BudgetError(f"no result within the time limit of {deadline[1]:g} seconds")
