"""`alg:efx-small` and `alg:const-efx`, against the paper's lines."""

import itertools
import math

import families
import oracle
import paper

import chorefair as cf


def least_matching(costs):
    """The package's matching and its payments, since the paper allows any; checked here."""
    result = cf.allocate(costs, "balanced-po")
    owners = result.owners.tolist()
    products = {
        order: math.prod(costs[i][j] for j, i in enumerate(order))
        for order in itertools.permutations(range(len(costs)))
    }
    assert products[tuple(owners)] == min(products.values())
    assert oracle.is_mpb(costs, result.payments, [(i, j) for j, i in enumerate(owners)])
    return owners, result.payments


def test_efx_small_is_the_published_algorithm(rare, reached):
    drawn = (families.instances(f, 80, agents=(2, 6)) for f in ("tiered", "heavy", "ratings"))
    for costs in itertools.chain(rare["alg:efx-small makes a swap"], *drawn):
        costs = [row[: 2 * len(costs)] for row in oracle.exact(costs)]
        assert cf.allocate(costs, "4-efx").owners.tolist() == paper.efx_small(costs)
    assert reached["efx-small swaps"] > 10


def test_const_efx_is_the_published_algorithm(rare, reached):
    known = [costs for branch in rare if "const-efx" in branch for costs in rare[branch]]
    for costs in [*known, *families.instances("tiered", 500, agents=(3, 6))]:
        if len(costs[0]) > 2 * len(costs):
            eq = cf.equilibrium(costs, limits=0.5)
            expected = paper.const_efx(costs, eq.payments, eq.earnings, least_matching)
            assert cf.allocate(costs, "4-efx").owners.tolist() == expected
    assert reached["const-efx swaps"] > 30
