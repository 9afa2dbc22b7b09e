import random
from fractions import Fraction

import families
import oracle
import pytest

import chorefair as cf

RULE = "bivalued-2-efx-po"


def test_the_swaps_keep_the_promise():
    rng, swapped = random.Random(0), 0
    for costs in families.instances("tiered-bivalued", 600, agents=(2, 6)):
        scales = [rng.choice([1, Fraction(1, 10), 10**40]) for _ in costs]
        costs = [[x * scale for x in row] for row, scale in zip(costs, scales, strict=True)]
        oracle.check_promise(costs, RULE, result := cf.allocate(costs, RULE))
        swapped += len(costs[0]) > 2 * len(costs) and any(stage.swaps for stage in result.stages)
    assert swapped > 10


def test_its_words_have_the_factor():
    assert cf.allocate([[1, 1, 5, 5, 1], [5, 1, 1, 5, 1]], RULE).guarantee == "9/5-EFX and fPO"
    assert cf.allocate([[3] * 5] * 2, RULE).guarantee == "EFX and fPO"
    with pytest.raises(cf.InputError, match="not bivalued"):
        cf.allocate([[1, 2, 3, 1, 1]] * 2, RULE)


def test_the_hunt_meets_its_bound_and_never_passes_it():
    hard = cf.worst_case(RULE, agents=3, chores=10, budget=1500)
    costs = oracle.exact(hard.instance.costs)
    k = max(map(max, costs))
    assert Fraction(3, 2) <= hard.factor == oracle.envy(costs, hard.owners, "x") <= 2 - 1 / k
