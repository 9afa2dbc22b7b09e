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
            factors = [None if x != x else x for x in (report.ef, report.ef1, report.efx)]
            assert factors == [naive.envy(owners, k) for k in (0, 1, "x")]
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
    assert "at each agent's real cost" in cf.audit(turned, plan).scope[0]
    assert "only the result states" in cf.audit(turned, plan).scope[-1]
    with pytest.raises(cf.InputError, match="pinned to another agent"):
        cf.audit(cf.Instance(costs, pinned={"x": "A"}), plan)


def test_envy_toward_a_pinned_chore_is_measured_on_its_real_cost():
    report = cf.audit(cf.Instance([[1, 9, 2, 1], [2, 2, 9, 6]], pinned={0: 1}), [1, 0, 0, 0])
    assert (report.ef, report.ef1, report.witness("ef").other) == (12, 3, 1)


def test_a_notion_with_nothing_to_compare_is_not_met():
    report = cf.audit([[1, 1], [math.inf, math.inf]], [0, 0])
    assert (math.isnan(report.efx), report.holds("efx"), report.holds("prop")) == (
        True,
        False,
        False,
    )
    assert "ef1=not measured" in repr(report)
