"""What a worker does: make each run's instance, solve it, and describe the outcome."""

import ctypes
import json
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from chorefair.errors import ChorefairError, InputError
from chorefair.exact.numbers import nearest_float
from chorefair.experiments.records import FORMAT, MEASURES
from chorefair.experiments.spec import Run, file_digest
from chorefair.instance import Instance
from chorefair.market.engine import Engine
from chorefair.rules.allocate import allocate
from chorefair.version import __version__


class Job(NamedTuple):
    """All that is sent to a worker."""

    digest: str
    folder: Path
    timeout: float | None
    runs: list[Run]
    file_digests: dict[str, str]


class ChangedFile(InputError):
    """It stops the sweep, so that no record is of another instance than its digest says."""


class _OutOfTime(BaseException):
    pass


@contextmanager
def _time_limit(seconds: float | None) -> Iterator[None]:
    """Raise in this thread when time is up. A signal would not do: Dask runs tasks in threads."""
    if seconds is None:
        yield
        return
    thread, settled = ctypes.c_ulong(threading.get_ident()), threading.Lock()

    def interrupt() -> None:
        if settled.acquire(blocking=False):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_OutOfTime))

    timer = threading.Timer(seconds, interrupt)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        if not settled.acquire(blocking=False):
            timer.join()  # the exception lands here at the latest, and so never in the next run


def record(job: Job, run: Run, **outcome: Any) -> str:
    """One line of the results file."""
    source = run.source
    fields = {
        "format": FORMAT,
        "spec": job.digest,
        "run": run.number,
        "family": source.family,
        "file": source.file,
        "parameters": json.loads(source.parameters),
        "agents": source.agents,
        "chores": source.chores,
        "rule": run.rule,
        "method": run.method,
        "seed": run.seed,
        **dict.fromkeys(("status", "reason", "guarantee", *MEASURES)),
        "version": __version__,
    }
    return json.dumps(fields | outcome, allow_nan=False) + "\n"


def perform(job: Job) -> list[str]:
    lines, made = [], dict[Any, Instance]()
    for run in job.runs:
        outcome: dict[str, Any] = {}
        try:
            key = run.source, None if run.source.file else run.seed
            if key not in made:
                made = {key: _instance(job, run)}
            outcome = {"agents": len(made[key].agents), "chores": len(made[key].chores)}
            outcome |= _measure(made[key], run, job.timeout)
        except ChangedFile:
            raise
        except _OutOfTime:
            outcome |= {"status": "timeout", "reason": f"no result within {job.timeout:g} seconds"}
        except Exception as error:  # whatever goes wrong in one run must not stop the sweep
            reason = str(error) if isinstance(error, ChorefairError) else repr(error)
            outcome |= {"status": "failed", "reason": reason}
        lines.append(record(job, run, **outcome))
    return lines


def _instance(job: Job, run: Run) -> Instance:
    """A file is checked on both sides of its reading, which it may also fail by changing."""
    _check_file(job, run.source.file)
    try:
        return run.source.instance(run.seed, job.folder)
    finally:
        _check_file(job, run.source.file)


def _check_file(job: Job, file: str | None) -> None:
    if file is not None and file_digest(job.folder / file) != job.file_digests[file]:
        raise ChangedFile(
            f"{file} has changed since the sweep began; put it back to resume, or start again with "
            "a new output"
        )


def _measure(instance: Instance, run: Run, timeout: float | None) -> dict[str, Any]:
    engine = Engine.named(run.method)
    with _time_limit(timeout):
        start = time.perf_counter()
        result = allocate(
            instance, run.rule, method=engine.method, start=engine.start, seed=run.seed
        )
        seconds = time.perf_counter() - start
    audit = result.audit
    return {
        "status": "ok",
        "guarantee": result.guarantee,
        **{notion: _rounded_up(audit.factor(notion)) for notion in ("ef", "ef1", "ef2", "efx")},
        "fpo": audit.fpo,
        "total_cost": _rounded_up(sum(audit.costs.values())),
        "pivots": result.steps,
        "seconds": seconds,
    }


def _rounded_up(value: Any) -> float | str:
    """So that a factor above 1 never reads as 1. JSON has no infinity."""
    rough = nearest_float(value)
    rough = math.nextafter(rough, math.inf) if rough < value else rough
    return "inf" if rough == math.inf else rough
