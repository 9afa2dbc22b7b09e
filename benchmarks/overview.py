"""The table and the figure that open docs/performance.md. Run: make overview

fairpyx needs NumPy 1, so its row needs FAIRPYX_PYTHON, the Python of an environment that has it.
"""

import json
import os
import subprocess
from functools import partial
from pathlib import Path

import numpy as np

import chorefair as cf

from . import conference
from .common import assignment_solvers, equilibrium, least_seconds, yardstick
from .lemke import cold_pivot_seconds
from .peers import lemon, pot_ascent, quantecon_pivot_seconds

FAMILIES = ["uniform", "correlated", "sparse-bids", "travel-line"]
AGENTS = [3, 10, 30, 100, 300, 1000]
HFFD = """
import json, sys, timeit, fairpyx, numpy as np
from fairpyx.algorithms.huang_segalhalevi import hffd
costs = np.array(json.load(sys.stdin))
shares = np.maximum(costs.sum(1) / len(costs), costs.max(1))
options = {"thresholds": list(shares * 13 / 11), "universal_order": np.argsort(-costs[0]).tolist()}
work = lambda: fairpyx.divide(hffd, fairpyx.Instance(valuations=costs), **options)
print(min(timeit.repeat(work, number=1, repeat=3)))
"""


def drawn(family, n, m):
    return np.ascontiguousarray(cf.generate(family, n, m).costs)


def against(ours, peer, n, m):
    """The seconds of each side, for each family."""
    for family in FAMILIES:
        matrix = drawn(family, n, m)
        yield least_seconds(partial(ours, matrix), peer(matrix), rounds=2)


def pivots():
    for family in FAMILIES:
        matrix = drawn(family, 20, 200)
        yield cold_pivot_seconds(matrix), quantecon_pivot_seconds(matrix)


def conferences():
    for case in conference.CASES:
        given = conference.instance(case)
        sides = (conference.assigned, conference.least_total)
        yield least_seconds(*(partial(side, *given) for side in sides), rounds=2)


def maximin(python):
    matrix = drawn("ordered", 100, 1000)
    theirs = subprocess.check_output(
        [python, "-c", HFFD], input=json.dumps(matrix.tolist()), text=True
    )
    yield least_seconds(partial(cf.allocate, matrix, "mms"))[0], float(theirs)


def rows():
    yield "equilibrium, POT", against(equilibrium, yardstick, 1000, 10_000)
    yield "ef1-po, POT", against(cf.allocate, yardstick, 1000, 10_000)
    yield "equilibrium, POT loop", against(equilibrium, lambda x: partial(pot_ascent, x), 300, 3000)
    yield "equilibrium, LEMON", against(cf.equilibrium, lemon, 1000, 1000)
    for name in ("SciPy", "lapjv"):
        peer = lambda matrix, name=name: assignment_solvers(matrix)[name]  # noqa: E731
        yield f"ef1-po, {name}", against(cf.allocate, peer, 1000, 1000)
    yield "min-max, LEMON", conferences()
    yield "cold pivot, QuantEcon", pivots()
    if python := os.environ.get("FAIRPYX_PYTHON"):
        yield "mms, fairpyx", maximin(python)


def draw(path):
    from matplotlib.figure import Figure

    lines = {
        "chorefair: default rule, checked": ("#1f5fa6", "o-"),
        "chorefair: equilibrium, checked": ("#6aa6dd", "o-"),
        "POT: one transportation problem": ("#c8553d", "s--"),
        "LEMON: the same problem": ("#777777", "^--"),
    }
    figure = Figure(figsize=(9.6, 3.9), dpi=100, layout="constrained")
    for axes, family in zip(figure.subplots(1, 2, sharey=True), FAMILIES[::3], strict=True):
        times = [
            least_seconds(partial(cf.allocate, x), partial(equilibrium, x), yardstick(x), lemon(x))
            for x in (drawn(family, n, 10 * n) for n in AGENTS)
        ]
        for (label, (color, style)), line in zip(lines.items(), np.transpose(times), strict=True):
            axes.loglog(AGENTS, line, style, color=color, label=label, markersize=4)
        axes.set(title=family, xlabel="agents, with ten chores each")
        axes.set_xticks(AGENTS, map(str, AGENTS))
        axes.minorticks_off()
        axes.grid(color="#eeeeee")
    figure.axes[0].set_ylabel("seconds")
    figure.axes[0].legend(frameon=False, fontsize=9)
    figure.savefig(path)


if __name__ == "__main__":
    for row, cases in rows():
        ours, theirs = np.transpose(list(cases))
        speedups = ", ".join(f"{x:.3g}" for x in theirs / ours)
        print(
            f"{row}: first {ours[0]:.3g} s against {theirs[0]:.3g} s; times as fast: {speedups}",
            flush=True,
        )
    draw(Path(__file__).parent.parent / "docs/speed.png")
