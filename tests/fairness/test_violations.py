"""The audit under constraints."""

import math
import random

import constrained
import oracle
import pytest
from constrained import Naive

import chorefair as cf


@pytest.mark.parametrize("family", ["ratings", "uniform", "zeros", "spread"])
def test_against_the_naive_definitions(family):
    rng = random.Random(family)
    for _ in range(40):
        costs, options = constrained.draw(family, rng, agents=3, chores=5)
        naive, instance = Naive(costs, **options), cf.Instance(costs, **options)
        anything = [rng.randrange(naive.n) for _ in naive.names]
        assert (not cf.audit(instance, anything).violations) == naive.allows(anything)
        if allowed := naive.allocations():
            report = cf.audit(instance, owners := rng.choice(allowed))
            assert report.violations == ()
            assert [report.ef, report.ef1, report.efx] == [
                naive.envy(owners, k) for k in (0, 1, "x")
            ]
            assert report.fpo == oracle.is_fpo(naive.priced_out(), owners)
            assert report.pareto_optimal().value == oracle.is_po(naive.priced_out(), owners)


def test_a_forbidden_chore_is_an_infinite_load():
    report = cf.audit(
        {"A": {"x": math.inf, "y": 1}, "B": {"x": 1, "y": 1}}, {"A": ["x"], "B": ["y"]}
    )
    assert report.violations == ("agent 'A' has chore 'x', which is forbidden to it",)
    assert (report.costs["A"], report.ef1, report.prop, report.fpo) == (*[math.inf] * 3, False)
    assert not report.pareto_optimal()
    with pytest.raises(cf.InputError, match="not measured under constraints"):
        report.maximin_shares()


def test_it_says_what_it_measures_and_takes_the_constraints_of_a_result():
    costs = {"A": {"x": 1, "y": 4}, "B": {"x": 4, "y": 1}}
    plan, turned = (
        cf.allocate(costs, pinned={"x": "B"}),
        cf.Instance(costs, agents="BA", chores="yx"),
    )
    assert cf.audit(costs, plan.bundles).scope == ()
    assert not cf.audit(costs, plan.bundles).fpo
    assert cf.audit(turned, plan).fpo
    assert "may do one of the agent's chores" in cf.audit(turned, plan).scope[0]
    with pytest.raises(cf.InputError, match="pinned to another agent"):
        cf.audit(cf.Instance(costs, pinned={"x": "A"}), plan)
