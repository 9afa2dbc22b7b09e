"""Instances, sizes and ratios for the benchmarks."""

import os
import subprocess
import sys
import time

import numpy as np

import chorefair as cf

FULL = os.environ.get("CHOREFAIR_BENCH") == "full"
PAPER_RULES = ["4-efx", "2-ef2-po", "approx-ef1-po", "balanced-po", "bivalued-efx-po"]


def sized(full, small):
    return full if FULL else small


FAMILIES = sized(["uniform", "heavy", "bivalued-half", "bivalued-sparse", "ratings"], ["uniform"])
LARGE = sized("1000x10000", "20x200")


def costs(family, size, seed=0):
    """A plain array of doubles, so that every timing includes validation."""
    n, m = map(int, size.split("x"))
    rng, result = np.random.default_rng(seed), np.empty((n, m))
    base = rng.lognormal(0, 2, m) if family == "heavy" else None
    draw = {
        "uniform": lambda: rng.integers(1, 1001, m),
        "heavy": lambda: base * rng.lognormal(0, 0.4, m),
        "bivalued-half": lambda: np.where(rng.random(m) < 0.5, 1, 5),
        "bivalued-sparse": lambda: np.where(rng.random(m) < 1 / n, 1, 5),
        "ratings": lambda: rng.integers(1, 6, m),
        "identical": lambda: np.random.default_rng(seed).integers(1, 1001, m),
    }[family]
    for row in result:  # row by row, so that making it does not set the peak of memory
        row[:] = draw()
    return result


def family_for(rule):
    return "bivalued-half" if rule.startswith("bivalued") else "uniform"


def equilibrium(matrix, **options):
    return cf.equilibrium(matrix, **{"limits": 0.5} | options)


def full_audit(matrix, owners, **options):
    report = cf.audit(matrix, owners, **options)
    return report.ef, report.ef1, report.ef_k(2), report.efx, report.fpo


def yardstick(matrix, iterations=10**9):
    """One dense transportation problem by POT, with equal supplies and equal demands."""
    import ot

    (n, m), logs = matrix.shape, np.log(matrix)
    supplies, demands = np.full(n, 1 / n), np.full(m, 1 / m)
    return lambda: ot.emd(supplies, demands, logs, numItermax=iterations)


def one_pass(matrix):
    rates = matrix[:, :1].copy()
    return lambda: (matrix * rates).min(0)


def assignment_solvers(matrix):
    """SciPy's and, for a square, lap's, on the log costs. lap pads any other shape to a square."""
    from lap import lapjv
    from scipy.optimize import linear_sum_assignment

    logs = np.log(matrix)
    solvers = {"SciPy": lambda: linear_sum_assignment(logs)}
    return solvers | ({"lapjv": lambda: lapjv(logs)} if len(logs) == len(logs.T) else {})


def peers_of(matrix, task, iterations=10**9):
    """What a task is timed against: `ef1-po` with one chore each is an assignment."""
    peers = {"yardstick": yardstick(matrix, iterations)}
    if task == "ef1-po" and matrix.shape[1] <= len(matrix):
        peers |= {"pass": one_pass(matrix), **assignment_solvers(matrix)}
    return peers


def allowance(times, rule, nearly_tied):
    """In seconds, from the `times` of the peers.

    An equilibrium may take 3 yardsticks, and a rule or near ties each double that. An assignment
    may take twice the faster solver, and 20 passes.
    """
    if rule == "ef1-po" and "SciPy" in times:
        return 2 * min(times["SciPy"], times.get("lapjv", np.inf)) + 20 * times["pass"]
    return 3 * times["yardstick"] * (2 if rule else 1) * (2 if nearly_tied else 1)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def least_seconds(*works, rounds=3):
    """The least time of each, run in turns."""
    return np.min([list(map(seconds, works)) for _ in range(sized(rounds, 1))], axis=0).tolist()


def ratio(first, second, rounds=3):
    one, other = least_seconds(first, second, rounds=rounds)
    return one / other


def in_new_process(script, **environment):
    """The number that a script prints. It can import this package."""
    root = os.path.dirname(os.path.dirname(__file__))
    start = f"import sys; sys.path.insert(0, {root!r})\n"
    command = [sys.executable, "-c", start + script]
    return float(subprocess.check_output(command, env=os.environ | environment))


PEAK = (
    "def peak():\n"
    "    return 1024 * int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
)


def unit(name):
    def label(benchmark):
        benchmark.unit = name
        return benchmark

    return label
