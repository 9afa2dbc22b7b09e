"""Time, memory and pivots of each engine."""

import contextlib

import chorefair as cf

from .common import FAMILIES, LARGE, costs, equilibrium, seconds, sized, unit


class Solve:
    number, repeat, rounds, warmup_time = 1, 3, 1, 0
    param_names = ["case"]
    params = [f"ascent {family} {LARGE}" for family in FAMILIES] + sized(
        [
            "lemke uniform 200x2000",
            "lemke bivalued-half 200x2000",
            "lemke bivalued-sparse 200x2000",
            "lemke-cold bivalued-half 100x1000",
            "lemke-cold uniform 20x200",
            "enumerate uniform 3x20",
        ],
        ["lemke bivalued-half 20x200", "enumerate uniform 2x8"],
    )

    def setup(self, case):
        engine, family, size = case.split()
        method, _, start = engine.partition("-")
        self.costs, self.options = costs(family, size), {"method": method, "start": start or None}

    def time_equilibrium(self, case):
        equilibrium(self.costs, **self.options)

    def peakmem_equilibrium(self, case):
        equilibrium(self.costs, **self.options)

    @unit("steps")
    def track_steps(self, case):
        return equilibrium(self.costs, **self.options).steps


class LemkeGrowth:
    param_names = ["family", "size"]
    params = [
        sized(["uniform", "bivalued-half"], ["uniform"]),
        sized(["5x20", "10x40", "20x80", "30x120"], ["5x20"]),
    ]

    @unit("pivots")
    def track_cold(self, family, size):
        return equilibrium(costs(family, size), method="lemke", start="cold").steps

    @unit("pivots")
    def track_warm(self, family, size):
        return equilibrium(costs(family, size), method="lemke").steps


def cold_pivot_seconds(matrix, pivots):
    """The time of one pivot, over the start of a path that must be longer than that."""

    def walk():
        with contextlib.suppress(cf.BudgetError):
            steps = equilibrium(matrix, method="lemke", start="cold", budget=pivots).steps
            raise ValueError(f"the path has only {steps} pivots")

    return min(seconds(walk) for _ in range(3)) / pivots


class LemkePivot:
    def setup(self):
        self.costs, self.pivots = (
            costs("uniform", sized("200x2000", "20x200")),
            sized(100_000, 5000),
        )

    @unit("pivots a second")
    def track_rate(self):
        return 1 / cold_pivot_seconds(self.costs, self.pivots)

    @unit("NumPy passes")
    def track_pivot_over_scan(self):
        rates = self.costs[:, :1].copy()
        scan = min(seconds(lambda: (self.costs * rates).min(0)) for _ in range(200))
        return cold_pivot_seconds(self.costs, self.pivots) / scan
