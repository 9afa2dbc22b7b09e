"""Cut a dense pass into pieces, for threads to share and for Ctrl-C to come between."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import TypeVar

from chorefair.exact.numbers import whole
from chorefair.runtime.context import UNCHANGED, setting
from chorefair.runtime.deadline import checkpoint
from chorefair.runtime.interrupts import held

T = TypeVar("T")

PIECE = 1 << 21  # matrix entries
_workers: ContextVar[int] = ContextVar("workers", default=1)


def core_count(workers: int) -> int:
    """The number that `workers` asks for; -1 is every core that this process may use."""
    if workers != -1:
        return whole(workers, "workers (or -1 for all cores)", 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads(workers: int) -> AbstractContextManager[object]:
    """Give the passes inside the block this many threads."""
    if type(workers) is int and workers == _workers.get():
        return UNCHANGED
    return setting(_workers, core_count(workers))


def in_pieces(work: Callable[[int, int], T], count: int, entries: int) -> list[T]:
    """All the results of `each_piece`."""
    return list(each_piece(work, count, entries))


def each_piece(work: Callable[[int, int], T], count: int, entries: int) -> Iterator[T]:
    """Call work(first, last) over range(count), which covers `entries` entries in all.

    The pieces do not depend on the number of threads, so neither does any result.
    """
    checkpoint()
    if entries <= PIECE:
        return iter([work(0, count)])
    return _pieces(work, count, entries)


def _pieces(work: Callable[[int, int], T], count: int, entries: int) -> Iterator[T]:
    step = max(1, count * PIECE // entries)
    firsts = range(0, count, step)
    lasts = [min(first + step, count) for first in firsts]
    if _workers.get() == 1:
        for first, last in zip(firsts, lasts, strict=True):
            checkpoint()
            yield work(first, last)
        return
    with held():
        from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(_workers.get())
    try:
        for result in pool.map(work, firsts, lasts):
            checkpoint()
            yield result
    finally:
        pool.shutdown(cancel_futures=True)
