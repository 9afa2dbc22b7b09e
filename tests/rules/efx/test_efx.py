"""The rule `efx`: its starts, and what it claims."""

import random
from fractions import Fraction as F

import families
import oracle
import pytest
from families import NO_EFX

import chorefair as cf
from chorefair.rules.ef1_po import rule as ef1
from chorefair.rules.efx import exact_search


def test_the_instance_with_no_efx_allocation():
    result = cf.allocate(NO_EFX, "efx")
    assert oracle.envy(NO_EFX, result.owners, "x") == F(23, 22)
    assert result.guarantee == "23/22-EFX, the best there is: no allocation is EFX"


def test_an_unfinished_search_claims_less(monkeypatch):
    monkeypatch.setattr(exact_search, "MAX_NODES", 100)
    result = cf.allocate(NO_EFX, "efx", budget=0)
    factor = oracle.envy(NO_EFX, result.owners, "x")
    assert result.guarantee == f"{factor}-EFX, the best found"
    assert factor <= 2


@pytest.mark.parametrize("family", ["uniform", "tiered", "heavy", "identical"])
def test_tiny_instances_get_the_cheapest_efx_allocation(family):
    rng = random.Random(family)
    for n, m in [(2, 6), (3, 5), (4, 4)] * 2:
        costs = oracle.exact(families.draw(family, n, m, rng))
        shares = [[x / sum(row) for x in row] for row in costs]
        fair = (x for x in oracle.allocations(costs) if oracle.envy(costs, x, "x") <= 1)
        owners = cf.allocate(costs, "efx").owners
        assert sum(oracle.own_costs(shares, owners)) == min(
            sum(oracle.own_costs(shares, x)) for x in fair
        )


@pytest.mark.parametrize("family", ["uniform", "correlated", "bivalued", "tiered", "identical"])
def test_local_search_reaches_efx(family):
    costs = cf.generate(family, 20, 150).costs
    assert oracle.envy(costs, cf.allocate(costs, "efx").owners, "x") <= 1


def test_local_search_lowers_the_cost():
    costs = cf.generate("uniform", 8, 16)
    searched, start = cf.allocate(costs, "efx"), cf.allocate(costs, "efx", budget=0)
    assert sum(searched.audit.shares.values()) < sum(start.audit.shares.values())


def test_efx_starts_from_4_efx_when_the_ef1_search_fails(monkeypatch):
    monkeypatch.setattr(ef1, "STARTS", 0)
    for costs in families.instances("tiered", 20, agents=(3, 6)):
        assert oracle.envy(costs, cf.allocate(costs, "efx").owners, "x") <= 1
