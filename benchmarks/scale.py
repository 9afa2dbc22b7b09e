"""Growth, memory, threads, vector code and Ctrl-C."""

import _thread
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import chorefair as cf

from .common import (
    FAMILIES,
    LARGE,
    PEAK,
    costs,
    equilibrium,
    full_audit,
    in_new_process,
    ratio,
    sized,
    unit,
)


class Memory:
    param_names = ["family", "size"]
    params = [FAMILIES, sized(["2000x50000", "20x1000000"], ["20x2000"])]

    @unit("matrices")
    def track_peak(self, family, size):
        """Of the whole process during the default rule: Python and the caller's matrix count."""
        return in_new_process(
            f"from benchmarks.common import *\n{PEAK}matrix = costs({family!r}, {size!r})\n"
            "cf.allocate(matrix); print(peak() / matrix.nbytes)"
        )


class Growth:
    param_names = ["family"]
    params = FAMILIES

    @unit("times")
    def track_ten_times_the_chores(self, family):
        many, few = (
            costs(family, size) for size in sized(["200x50000", "200x5000"], ["9x900", "9x90"])
        )
        return ratio(lambda: equilibrium(many), lambda: equilibrium(few), 5)


class Gains:
    param_names = ["family"]
    params = sized(["uniform", "heavy", "bivalued-half"], ["uniform"])

    @unit("times as fast")
    def track_vectors(self, family):
        script = (
            f"from benchmarks.common import *\nmatrix = costs({family!r}, {LARGE!r})\n"
            "print(min(seconds(lambda: equilibrium(matrix)) for _ in range(4)))"
        )
        times = [
            [in_new_process(script, CHOREFAIR_VECTORS=on) for on in "01"]
            for _ in range(sized(3, 1))
        ]
        return min(a for a, _ in times) / min(b for _, b in times)

    @unit("times as fast")
    def track_two_workers(self, family):
        matrix = costs(family, LARGE)
        return ratio(lambda: equilibrium(matrix), lambda: equilibrium(matrix, workers=2), 5)

    @unit("times as fast")
    def track_two_workers_audit(self, family):
        matrix = costs(family, LARGE)
        owners = cf.allocate(matrix, "2-ef2-po").owners
        return ratio(
            lambda: full_audit(matrix, owners), lambda: full_audit(matrix, owners, workers=2), 5
        )

    @unit("times as fast")
    def track_two_python_threads(self, family):
        matrices = [costs(family, LARGE, seed) for seed in range(2)] * 3
        with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
            return ratio(
                lambda: list(one.map(equilibrium, matrices)),
                lambda: list(two.map(equilibrium, matrices)),
            )


class Interrupt:
    param_names = ["case"]
    params = sized(
        [
            "ef1-po heavy 2000x50000",
            "4-efx uniform 20x1000000",
            "efx heavy 1000x10000",
            "round-robin ratings 2000x50000",
        ],
        ["ef1-po heavy 100x1000"],
    )

    @unit("seconds")
    def track_worst_wait(self, case):
        """Ctrl-C at several moments of a solve."""
        rule, family, size = case.split()
        matrix, waits = costs(family, size), []
        for delay in sized([0.2, 0.5, 1, 1.5, 2, 3, 4, 6], [0.01]):
            due = time.perf_counter() + delay
            try:
                threading.Timer(delay, _thread.interrupt_main).start()
                while True:
                    cf.allocate(matrix, rule)
            except KeyboardInterrupt:
                waits.append(time.perf_counter() - due)
        return max(waits)
