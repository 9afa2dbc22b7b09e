"""A limit on the time of one run."""

import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")


class OutOfTime(BaseException):
    """No `except Exception` in a user's function can swallow it."""


def within(seconds: float | None, work: Callable[[], T]) -> T:
    """Do the work on a thread of its own, and stop that once the time is up.

    A signal would not do, since Dask runs tasks in threads. A thread that is stuck outside Python
    cannot be stopped, and is left behind.
    """
    if seconds is None:
        return work()
    result: Future[T] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            if not result.done():
                result.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    if wait([result], seconds).done:
        return result.result()
    ident = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(OutOfTime))
    thread.join(1)
    raise OutOfTime
