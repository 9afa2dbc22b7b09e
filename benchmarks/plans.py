"""How good the plans are: their greatest share, over that of other plans. Run: make plans"""

import itertools
import math
from statistics import mean

import numpy as np

import chorefair as cf

from .common import sized, unit

SEEDS = range(sized(60, 2))


def forbidden(n, m, seed, family="uniform"):
    """With 30% of the pairs forbidden, but never all of a chore's."""
    rng, costs = np.random.default_rng([seed, 1]), cf.generate(family, n, m, seed=seed).costs
    barred = rng.random((n, m)) < 0.3
    barred[rng.integers(n, size=m), np.arange(m)] = False
    return np.where(barred, math.inf, costs)


def greatest_share(costs, rule="ef1-po"):
    return float(max(cf.allocate(costs, rule).audit.shares.values()))


def least_of_all(costs):
    n, m = costs.shape
    shares = costs / np.where(costs < math.inf, costs, 0).sum(axis=1, keepdims=True)
    every = np.array(list(itertools.product(range(n), repeat=m)))
    return np.max([np.where(every == i, shares[i], 0).sum(axis=1) for i in range(n)], axis=0).min()


@unit("times")
def track_forbidden_over_the_least(size):
    """Of all allocations up to 4 x 8, and of min-max's above that."""
    n, m = map(int, size.split("x"))
    least = least_of_all if m <= 8 else lambda costs: greatest_share(costs, "min-max")
    drawn = (forbidden(n, m, seed) for seed in SEEDS[: 10 if n > 10 else None])
    return mean(greatest_share(costs) / least(costs) for costs in drawn)


track_forbidden_over_the_least.params = sized(["2x6", "3x8", "4x8", "10x40", "50x500"], ["2x6"])

if __name__ == "__main__":
    for shape in track_forbidden_over_the_least.params:
        print(f"30% forbidden at {shape}: {track_forbidden_over_the_least(shape):.3f}")
