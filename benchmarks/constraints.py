"""Forbidden pairs against none, and `min-max` against the whole linear program on HiGHS.

With CHOREFAIR_BIDS set to a copy of PrefLib's 00037-00000003.csv, `min-max` runs on those bids too.
"""

import os
import time

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import chorefair as cf

from .common import FAMILIES, LARGE, costs, ratio, seconds, sized, unit

BIDS = os.environ.get("CHOREFAIR_BIDS")


def forbidding(matrix, part):
    return np.where(np.random.default_rng(1).random(matrix.shape) < part, np.inf, matrix)


class Forbidden:
    timeout = 600
    param_names = ["family"]
    params = FAMILIES

    @unit("unconstrained runs")
    def track_half_forbidden(self, family):
        restricted = forbidding(matrix := costs(family, LARGE), 0.5)
        return ratio(lambda: cf.allocate(restricted), lambda: cf.allocate(matrix))


def plain(matrix, least, most):
    """The seconds of the whole program for 3 copies, and the greatest share of its plain rounding.

    That holds the prefixes of each agent's support, by falling cost, between floor and ceiling.
    """
    (n, m), (agents, chores) = matrix.shape, np.isfinite(matrix).nonzero()
    at, ones = np.arange(len(agents)), np.ones(len(agents))
    shares = matrix[agents, chores] / 3 / np.bincount(agents, matrix[agents, chores])[agents]
    copies, counts, loads = (
        sparse.csr_array((values, (rows, at)), shape=(height, len(at) + 1))
        for values, rows, height in ((ones, chores, m), (ones, agents, n), (shares * n, agents, n))
    )
    loads -= sparse.csr_array((np.ones(n), (np.arange(n), [len(at)] * n)))
    bounded = [(loads, 0), *[(counts, most)] * bool(most), *[(-counts, -least)] * bool(least)]
    start = time.perf_counter()
    x = linprog(
        np.append(0 * ones, 1),
        sparse.vstack([rows for rows, _ in bounded]),
        np.repeat([bound for _, bound in bounded], n),
        copies,
        np.full(m, 3),
        np.c_[np.zeros(len(at) + 1), np.append(ones, np.inf)],
    ).x[:-1]
    spent, used = time.perf_counter() - start, (x > 1e-9).nonzero()[0]
    used = used[np.lexsort((-shares[used], agents[used]))]
    prefixes = sparse.csr_array(np.tril(agents[used, None] == agents[used]).astype(float))
    sums = prefixes @ x[used]
    sides = np.append(np.ceil(sums - 1e-6), -np.floor(sums + 1e-6))
    rows = sparse.vstack([prefixes, -prefixes])
    whole = linprog(0 * used, rows, sides, copies[:, used], np.full(m, 3), (0, 1), "highs-ds").x
    return spent, np.bincount(agents[used], shares[used] * whole.round()).max()


class MinMax:
    timeout = 3600
    param_names = ["bids", "bounds"]
    params = [
        sized(["drawn", *["public"] * bool(BIDS)], ["drawn"]),
        sized(["none", "1-4", "2-3"], ["2-3"]),
    ]

    def setup(self, bids, bounds):
        if bids == "public":
            scale = {"yes": 1, "maybe": 3, "conflict": np.inf}
            self.matrix = cf.read(BIDS, scale=scale, missing=7).costs
        else:
            drawn = cf.generate("sparse-bids", *sized((667, 526), (25, 20)))
            self.matrix = forbidding(drawn.costs, 0.025)
        self.least, self.most = (0, None) if bounds == "none" else map(int, bounds.split("-"))

    def run(self):
        bounds = {"min_chores": self.least, "max_chores": self.most}
        return cf.allocate(self.matrix, "min-max", quantities=3, distinct=True, **bounds)

    @unit("times as fast")
    def track_speed_over_the_whole_program(self, bids, bounds):
        self.run()
        return plain(self.matrix, self.least, self.most)[0] / seconds(self.run)

    @unit("of plain rounding's")
    def track_greatest_share(self, bids, bounds):
        greatest = float(max(self.run().audit.shares.values()))
        return greatest / plain(self.matrix, self.least, self.most)[1]
