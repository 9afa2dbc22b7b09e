"""Groups, teams and rotas. Run: make shifts"""

import numpy as np

import chorefair as cf

from . import conference
from .common import seconds, sized, unit

DRAWS = sized(200, 5)
HOUSEHOLDS = [(2, 5, 8), (3, 8, 12), (4, 6, 12), (5, 15, 12), (6, 7, 12), (4, 4, 12), (6, 4, 12)]


def month(staff, seed=0, people=30, days=30):
    """Three shifts a day, at most one each, and no early shift after a night."""
    rng = np.random.default_rng(seed)
    tastes = np.tile(rng.integers(1, 4, (people, 3)) * [1, 1, 2], days)
    costs = tastes + rng.integers(0, 4, (people, days)).repeat(3, axis=1)
    groups = {f"day {d}": range(3 * d, 3 * d + 3) for d in range(days)}
    groups |= {f"night {d}": [3 * d + 2, 3 * d + 3] for d in range(days - 1)}
    return cf.allocate(costs, "min-max", quantities=staff, groups=groups, max_per_group=1)


def conference_sets(n, m):
    tracks = {k: range(k, m, 10) for k in range(10)}
    return {
        "none": {},
        "tracks": {"groups": tracks, "max_per_group": 2},
        "seniors": {"teams": {"senior": range(0, n, 2)}, "min_per_team": 1},
        "institutes": {"teams": {k: range(k, n, 20) for k in range(20)}, "max_per_team": 1},
    }


def timed_gap(solve, *args):
    plans = []
    return seconds(lambda: plans.append(solve(*args))), float(plans[0].gap)


def with_sets(case):
    """For each kind of set, the time over that with none, and the gap."""
    costs, bounds = conference.instance(case)
    kinds = conference_sets(*costs.shape).items()
    runs = {name: timed_gap(conference.assigned, costs, bounds | sets) for name, sets in kinds}
    return {name: (time / runs["none"][0], gap) for name, (time, gap) in runs.items()}


@unit("part")
def track_fair_after_every_round(shape=(3, 8, 12), family="uniform"):
    n, m, rounds = shape
    rotas = (cf.rota(cf.generate(family, n, m, seed=seed), rounds) for seed in range(DRAWS))
    return sum(rota.guarantee.endswith("every round") for rota in rotas) / DRAWS


@unit("gap")
def track_month(staff=4):
    return float(month(staff).gap)


if __name__ == "__main__":
    for staff in (1, 4, 7, 9):
        times, gaps = zip(*(timed_gap(month, staff, seed) for seed in range(5)), strict=True)
        print(f"a month, {staff} a shift: at most {max(times):.2f} s, gap {max(gaps):.3f}")
    for shape in HOUSEHOLDS:
        for family in ("uniform", "ratings"):
            print(shape, family, track_fair_after_every_round(shape, family), flush=True)
    for case in conference.NAMES:
        figures = (f"{x} {a:.2f} times, gap {b:.3f}" for x, (a, b) in with_sets(case).items())
        print(case, *figures, sep="; ", flush=True)
