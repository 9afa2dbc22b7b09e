"""`ef1-po` with forbidden pairs and pins."""

import math
import random

import constrained
import families
import numpy as np
import pytest
from constrained import Naive

import chorefair as cf
from chorefair.rules.ef1_po import transfers

WORDS = "EF1 wherever a chore could be handed over, and fPO among the allowed allocations"


def drawn(family, count, agents=(2, 7)):
    rng = random.Random(family)
    for costs in families.instances(family, count, agents=agents):
        costs = constrained.forbid(costs, rng.uniform(0.1, 0.95), rng)
        able = [i for i, row in enumerate(costs) if row[0] != math.inf]
        choices = {"weights": [rng.randint(1, 9) for _ in costs], "pinned": {0: rng.choice(able)}}
        yield costs, {key: value for key, value in choices.items() if rng.random() < 0.5}


def checked(costs, **options):
    result = cf.allocate(costs, **options)
    Naive(costs, **options).check_ef1_po(result.owners.tolist(), list(result.payments))
    return result


@pytest.mark.parametrize("family", [*families.ORDINARY, *families.EXTREME, "zeros"])
def test_the_promise(family):
    for costs, options in drawn(family, 12):
        report = checked(costs, **options).audit
        assert (report.ef1 <= 1, report.fpo, report.violations) == (True, True, ())


@pytest.mark.parametrize("family", ["uniform", "ratings", "heavy"])
def test_the_kernel_needs_no_fallback(family, monkeypatch):
    monkeypatch.delattr(transfers, "exactly")
    for costs, options in drawn(family, 6, agents=(8, 16)):
        assert checked(costs, **options).guarantee.removeprefix("weighted ") == WORDS


@pytest.mark.parametrize("family", ["uniform", "bivalued"])
def test_the_exact_search_alone(family, monkeypatch):
    monkeypatch.setattr(transfers, "compiled", lambda task, start, budget: start)
    for costs, options in drawn(family, 20):
        checked(costs, **options)


def test_where_plain_ef1_is_impossible():
    costs = {"A": {"x": 1, "y": 1, "z": 1}, "B": {"x": math.inf, "y": math.inf, "z": 50}}
    result = cf.allocate(costs)
    assert (result.bundles, result.guarantee) == ({"A": ["x", "y"], "B": ["z"]}, WORDS)
    assert (result.stages[-1].owners == result.owners).all()
    assert result.equilibrium is None


def test_many_more_agents_than_chores():
    rng = random.Random(0)
    for part in (0.5, 0.99, 0.999):
        checked(constrained.forbid(families.draw("ratings", 110, 9, rng), part, rng))


def test_rates_that_lie_further_apart_than_doubles_reach():
    n = 40
    costs = np.full((n, 3 * n), math.inf)
    for i in range(n):
        costs[i, 3 * i : 3 * i + 3], costs[i, 3 * i + 3 : 3 * i + 6] = 10**9, 1
    assert checked(costs.tolist()).audit.fpo
    assert cf.audit(costs, np.arange(3 * n) // 3).fpo
    costs[n - 1, 3 * n - 6] = 1  # now the last two can trade
    assert not cf.audit(costs, np.arange(3 * n) // 3).fpo


def test_giving_up_keeps_the_constraints():
    costs = constrained.forbid(
        families.draw("heavy", 30, 150, random.Random(0)), 0.9, random.Random(1)
    )
    with pytest.raises(cf.BudgetError, match="min-max") as error:
        cf.allocate(costs, budget=0)
    assert Naive(costs).allows(error.value.best.owners.tolist())
