"""`alg:balanced`, against brute force."""

import math

import families
import oracle
import pytest

import chorefair as cf


@pytest.mark.parametrize("family", ["uniform", "ratings"])
def test_it_has_the_papers_sizes_and_the_least_product_of_costs(family):
    """The first m mod n agents get one chore more, and MPB then means the least product."""
    for costs in families.instances(family, 30, agents=(2, 4)):
        costs = [row[:6] for row in costs]
        n, m = len(costs), len(costs[0])
        sizes = [m // n + (i < m % n) for i in range(n)]
        products = {
            owners: math.prod(costs[i][j] for j, i in enumerate(owners))
            for owners in oracle.allocations(costs)
            if [owners.count(i) for i in range(n)] == sizes
        }
        owners = tuple(cf.allocate(costs, "balanced-po").owners.tolist())
        assert products.get(owners) == min(products.values())
