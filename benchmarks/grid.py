"""Every family at every shape, against its allowance. Run: make grid [ARGS=SEED]"""

import sys
from functools import partial
from statistics import geometric_mean

import numpy as np

import chorefair as cf
from chorefair.experiments.families import FAMILIES

from .common import PAPER_RULES, allowance, least_seconds, peers_of, sized, unit

NAMES = sized(list(FAMILIES), ["travel-line", "pace"])
SQUARE_AND_TALL = ["100x100", "300x300", "1000x1000", "2000x2000", "1000x250"]
SIZES = sized([*SQUARE_AND_TALL, "300x3000", "1000x10000"], ["20x200", "40x10"])
EQUILIBRIA = ["no limits", "limits 1/2"]
TASKS = [*EQUILIBRIA, "ef1-po", *PAPER_RULES]


def works(family, matrix):
    """The tasks that apply."""
    yield "no limits", partial(cf.equilibrium, matrix)
    if matrix.shape[1] >= 2 * len(matrix):
        yield "limits 1/2", partial(cf.equilibrium, matrix, limits=0.5)
    for rule in TASKS[2:]:
        if "bivalued" in family or "bivalued" not in rule:
            yield rule, partial(cf.allocate, matrix, rule)


def measure(seed=0):
    """Each case, with its time in yardsticks and as a part of its allowance."""
    cf.allocate([[1, 2, 3]] * 2)  # the imports are no part of a solve
    for size in SIZES:
        for family in NAMES:
            instance = cf.generate(family, *map(int, size.split("x")), seed=seed)
            matrix = np.ascontiguousarray(instance.costs)
            peers = peers_of(matrix, "ef1-po")
            tasks = peers | dict(works(family, matrix))
            least = least_seconds(*tasks.values(), rounds=3 if matrix.size < 10**6 else 1)
            times = dict(zip(tasks, least, strict=True))
            for task in (task for task in tasks if task not in peers):
                allowed = allowance(times, task not in EQUILIBRIA and task, family == "pace")
                figures = times[task] / times["yardstick"], times[task] / allowed
                yield (family, size, task), figures


def among(cases, tasks, column):
    return [figures[column] for case, figures in cases.items() if case[2] in tasks]


class Grid:
    timeout = 7200

    def setup_cache(self):
        return dict(measure())

    @unit("yardsticks")
    def track_case(self, cases, family, size, task):
        return cases.get((family, size, task), [float("nan")])[0]

    track_case.params = [sized(axis, axis[:1]) for axis in (NAMES, SIZES, TASKS)]
    track_case.param_names = ["family", "size", "task"]

    @unit("yardsticks")
    def track_geometric_mean(self, cases, kind):
        return geometric_mean(among(cases, KINDS[kind], 0))

    @unit("yardsticks")
    def track_worst(self, cases, kind):
        return max(among(cases, KINDS[kind], 0))

    @unit("of the allowance")
    def track_worst_against_allowance(self, cases, kind):
        return max(among(cases, KINDS[kind], 1))


KINDS = {"equilibria": EQUILIBRIA, "rules": TASKS[2:]}
for summary in Grid.track_geometric_mean, Grid.track_worst, Grid.track_worst_against_allowance:
    summary.params, summary.param_names = list(KINDS), ["kind"]

if __name__ == "__main__":
    found = {}
    for key, found[key] in measure(*map(int, sys.argv[1:])):
        print(*key, "{:.2f} yardsticks, {:.2f} of the allowance".format(*found[key]), flush=True)
    for kind, tasks in KINDS.items():
        ratios, used = (among(found, tasks, column) for column in (0, 1))
        print(f"{kind}: mean {geometric_mean(ratios):.2f}, worst {max(ratios):.2f} yardsticks,")
        print(f"  at most {max(used):.2f} of the allowance")
    shapes = [
        x[0]
        for (_, size, task), x in found.items()
        if size in SQUARE_AND_TALL and task in EQUILIBRIA
    ]
    print(f"square and tall equilibria: mean {geometric_mean(shapes):.2f} yardsticks")
