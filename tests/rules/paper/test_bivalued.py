"""`alg:bivalued` and `alg:bivalued-small`."""

import random
from fractions import Fraction

import families
import oracle
import paper
import pytest

import chorefair as cf


@pytest.mark.parametrize("method", ["ascent", "lemke"])
def test_both_are_the_published_algorithms(rare, reached, method):
    known = [costs for branch in rare if "bivalued" in branch for costs in rare[branch]]
    for costs in [*known, *families.instances("tiered-bivalued", 300, agents=(2, 5))]:
        if len(costs[0]) <= 2 * len(costs):
            start = cf.allocate(costs, "balanced-po")
        else:
            eq = cf.equilibrium(costs, limits=0.5, method=method)
            start = paper.Rounding(eq.payments, eq.earnings)
        result = cf.allocate(costs, "bivalued-efx-po", method=method)
        assert result.owners.tolist() == paper.bivalued(costs, start.owners, start.payments)
        oracle.check_promise(costs, "bivalued-efx-po", result)
    steps = ("bivalued phase 1", "bivalued takes a chore back", "bivalued phase 2")
    assert reached.keys() >= {(step, small) for step in steps for small in (True, False)}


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
