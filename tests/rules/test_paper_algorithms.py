"""The swaps of the paper, on instances that reach them."""

import random
from fractions import Fraction

import families
import oracle
import pytest

import chorefair as cf
from chorefair.rules import bivalued, swaps


def swaps_made(calls):
    count = sum(result is not None for _, result in calls)
    calls.clear()
    return count


@pytest.mark.parametrize("method", ["ascent", "lemke"])
def test_rare_branches_keep_every_promise(rare, method):
    for branch, instances in rare.items():
        rules = ["4-efx", "2-ef2-po", "approx-ef1-po"] + ["bivalued-efx-po"] * (
            "bivalued" in branch
        )
        for costs in instances:
            for rule in rules:
                oracle.check_promise(costs, rule, cf.allocate(costs, rule, method=method))


def test_efx_small_swaps(rare, spy):
    calls = spy(swaps, "envied_by")
    for costs in rare["alg:efx-small makes a swap"]:
        assert oracle.envy(costs, cf.allocate(costs, "4-efx").owners, "x") <= 1
        assert swaps_made(calls)


@pytest.mark.usefixtures("both_paths")
def test_efx_small_is_the_published_algorithm():
    for family in ("tiered", "heavy", "ratings"):
        for costs in families.instances(family, 150, agents=(2, 6)):
            costs = [row[: 2 * len(costs)] for row in oracle.exact(costs)]
            assert cf.allocate(costs, "4-efx").owners.tolist() == oracle.efx_small(costs)


def test_const_efx_swaps_once_and_more(spy):
    calls, counts = spy(swaps, "envied_by"), set()
    for costs in families.instances("tiered", 200, agents=(3, 6)):
        oracle.check_promise(costs, "4-efx", cf.allocate(costs, "4-efx"))
        counts.add(sum(args[3] == 4 and result is not None for args, result in calls))
        calls.clear()
    assert counts >= {0, 1, 2}


@pytest.mark.parametrize("method", ["ascent", "lemke"])
def test_both_phases_of_both_bivalued_algorithms(spy, rare, method):
    first, second, reached = spy(bivalued, "envied_by"), spy(swaps, "envied_by"), set()
    known = [costs for branch in rare if "bivalued" in branch for costs in rare[branch]]
    for costs in [*known, *families.instances("tiered-bivalued", 300, agents=(2, 5))]:
        result = cf.allocate(costs, "bivalued-efx-po", method=method)
        oracle.check_promise(costs, "bivalued-efx-po", result)
        small = len(costs[0]) <= 2 * len(costs)
        reached |= {
            (small, phase) for phase, calls in ((1, first), (2, second)) if swaps_made(calls)
        }
        if not small:
            assert min(oracle.own_costs([list(result.payments)] * len(costs), result.owners)) >= 0.5
    assert reached == {(True, 1), (True, 2), (False, 1), (False, 2)}


def test_rows_that_are_bivalued_once_rescaled():
    rng = random.Random(0)
    for costs in families.instances("tiered-bivalued", 80):
        scales = [rng.choice([1, Fraction(1, 10), 7, 10**40]) for _ in costs]
        scaled = [[x * scale for x in row] for row, scale in zip(costs, scales, strict=True)]
        oracle.check_promise(scaled, "bivalued-efx-po", cf.allocate(scaled, "bivalued-efx-po"))


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([[1, 3, 1], [1, 2, 3]], "agent 1 has the costs 1 and 3, and also 2 for chore 1"),
        ([[0, 1, 3, 2], [5, 1, 1, 1]], "and also 2 for chore 3"),
        ([[1, 2], [1, 3]], "agent 0 has the costs 1 and 2, but agent 1 has the costs 1 and 3"),
    ],
)
def test_a_third_value_is_shown(costs, message):
    with pytest.raises(cf.InputError, match=message + ".*ef1-po"):
        cf.allocate(costs, "bivalued-efx-po")
