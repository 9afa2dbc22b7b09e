"""The roundings and the repair, against the lemmas' bounds and against brute force."""

import random
from fractions import Fraction as F

import families
import oracle
import paper
import pytest

import chorefair as cf


def earned(payments, owners, n, k=0):
    return [oracle.load(list(payments), oracle.bundle(owners, i), k) for i in range(n)]


@pytest.mark.parametrize("method", ["ascent", "lemke"])
@pytest.mark.parametrize("limit", [F(1, 2), F(2, 3), F(9, 10), 1])
def test_the_roundings_are_the_published_ones_and_keep_their_bounds(limit, method):
    for family in ("tiered", "uniform", "identical", "tiered-bivalued"):
        for costs in families.instances(family, 40, agents=(2, 6)):
            n = len(costs)
            if len(costs[0]) * limit < n:
                continue
            eq = cf.equilibrium(costs, limits=limit, method=method)
            owners = cf.round_equilibrium(
                costs, payments=eq.payments, earnings=eq.earnings, limit=limit, repair=False
            ).owners
            threshold = limit if limit < 1 else F(1, 2)
            assert owners.tolist() == paper.Rounding(eq.payments, eq.earnings, threshold).owners
            whole, less_one, less_two = (earned(eq.payments, owners, n, k) for k in range(3))
            assert min(whole) >= (F(1, 2 * (n - 1)) if limit == 1 else 1 - limit)
            for one, two in zip(less_one, less_two, strict=True):
                assert one <= 1 or (limit < 1 and two <= 1 - limit)


def test_the_rare_steps_of_the_rounding(rare, reached):
    for costs in (costs for branch in rare if "alg:rounding" in branch for costs in rare[branch]):
        eq = cf.equilibrium(costs, limits=0.5)
        expected = paper.Rounding(eq.payments, eq.earnings).owners
        assert cf.allocate(costs, "2-ef2-po").owners.tolist() == expected
    assert reached["phase 2 hands a high chore down"]
    assert reached["phase 3 prunes"]


def test_an_equilibrium_with_cycles():
    rng = random.Random(3)
    for _ in range(60):
        n = rng.randint(2, 5)
        sizes = [rng.randint(5, 9) for _ in range(rng.randint(4 * n, 5 * n))]
        payments = [F(n * size, sum(sizes)) for size in sizes]
        table = [[payment / n for payment in payments]] * n  # everyone shares every chore
        result = cf.round_equilibrium([sizes] * n, payments=payments, earnings=table)
        oracle.check_promise([sizes] * n, "2-ef2-po", result)
        assert result.payments == payments


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"limit": 0.25}, "not between 1/2 and 1"),
        ({"earnings": {(0, 0): 1, (1, 1): 0.5}}, "agent 1 earns 0.5, not 1"),
        ({"payments": [1, 0.5]}, "chore 1 pays out 1, not 0.5"),
        ({"payments": [1, 5]}, "agent 0, chore 1: this has less pain per buck"),
        ({"earnings": [[0.5, 0.5]] * 2}, "earns from a chore that is not MPB"),
        ({"earnings": {(0, 7): 1}}, r"\(0, 7\) is not an"),
    ],
)
def test_what_is_no_equilibrium_is_refused(change, message):
    given = {"payments": [1, 1], "earnings": {(0, 0): 1, (1, 1): 1}, "limit": 1} | change
    with pytest.raises(cf.InputError, match=message):
        cf.round_equilibrium([[1, 2], [2, 1]], **given)


def poor_tree(n, rng):
    """An equilibrium like `ex:ef1-tight`: most agents earn nearly all from chores that pay 1.

    Agent 0 is the root. Returns each chore's earners, or None if the draw does not add up.
    """
    chores = []
    for agent in range(1, n):
        if chores and agent < 5 and rng.random() < 0.5:
            chores[-1][1].append(agent)
        else:
            chores.append((rng.randrange(max(0, agent - 2), agent), [agent]))
    left, edges = [F(1)] * n, []
    for parent, children in reversed(chores):
        earners = {}
        for child in children:
            own = F(rng.randint(55, 99), 100 * (n - 1))
            if len(children) > 1 and left[child] == 1:
                own = F(rng.randint(45, 80), 100)
            earners[child], left[child] = left[child] - own, own
        room = 1 - sum(earners.values())
        if parent < 2 and rng.random() < 0.5:
            room = (room - F(rng.randint(0, 1), 2)) * F(rng.randint(1, 10), 10)
        earners[parent], left[parent] = room, left[parent] - room
        edges.append(earners)
        if min(*earners.values(), left[parent]) <= 0:
            return None
    return edges + [{i: left[i] / 8} for i in range(n) for _ in range(8)]


def market_of(edges):
    """The payments and earnings of agents who all have the payments as their costs."""
    payments = [sum(earners.values()) for earners in edges]
    return payments, {(i, j): q for j, earners in enumerate(edges) for i, q in earners.items()}


def repaired(payments, earnings, n):
    given = {"payments": payments, "earnings": earnings, "limit": 1}
    return cf.round_equilibrium([payments] * n, **given).owners.tolist()


@pytest.fixture(scope="module")
def poor_markets():
    """Markets whose rounding leaves someone with less than 1 / (n - 1). Three agents have none."""
    rng, found = random.Random(0), []
    while len(found) < 120:
        n = rng.randint(4, 9)
        if edges := poor_tree(n, rng):
            payments, earnings = market_of(edges)
            if paper.Rounding(payments, earnings).problematic() is not None:
                found.append((payments, earnings, n))
    return found


def test_the_repair_is_the_published_one(poor_markets, reached):
    for payments, earnings, n in poor_markets:
        assert repaired(payments, earnings, n) == paper.repaired(payments, earnings)
    assert reached["the repair keeps another child"] > 10
    assert reached["the repair roots the tree anew"] > 10


def test_the_repair_against_brute_force(poor_markets):
    """Of all the roundings, it finds one of the few that keep both bounds of the proof."""
    for payments, earnings, n in [market for market in poor_markets if market[2] <= 6][:12]:
        every = list(oracle.roundings(earnings))
        good = [
            list(owners)
            for owners in every
            if min(earned(payments, owners, n)) >= F(1, n - 1)
            and max(earned(payments, owners, n, 1)) <= 1
        ]
        assert paper.Rounding(payments, earnings).owners not in good
        assert repaired(payments, earnings, n) in good
        assert len(good) <= len(every) / 2


def test_the_repair_recurses_when_the_larger_tree_is_poor_too(reached):
    own = F(9, 100)
    edges = [
        {0: F(1, 100), 1: F(50, 100), 2: F(49, 100)},
        {2: F(43, 100), 3: F(29, 100), 4: F(28, 100)},
    ]
    edges += [{4: own, i: 1 - own} for i in range(5, 12)]
    left = [1 - sum(earners.get(i, 0) for earners in edges) for i in range(12)]
    payments, earnings = market_of(edges + [{i: left[i] / 4} for i in range(12) for _ in range(4)])
    owners = repaired(payments, earnings, 12)
    assert owners == paper.repaired(payments, earnings)
    assert reached["the repair keeps another child"] == 2
    assert min(earned(payments, owners, 12)) >= F(1, 11)


def test_two_agents_get_ef1(rare):
    missed = 0
    for costs in rare["alg:efone-rounding alone misses (n-1)-EF1"] + list(
        families.instances("identical", 100, agents=(2, 2))
    ):
        if len(costs[0]) >= 2:
            eq = cf.equilibrium(costs, limits=1)
            given = {"payments": eq.payments, "earnings": eq.earnings, "limit": 1}
            missed += (
                oracle.envy(costs, cf.round_equilibrium(costs, **given, repair=False).owners, 1) > 1
            )
            assert oracle.envy(costs, cf.round_equilibrium(costs, **given).owners, 1) <= 1
    assert missed
