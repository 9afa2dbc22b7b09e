"""`time_limit`, on a clock that ticks once each time it is read."""

import itertools
import math
from types import SimpleNamespace

import oracle
import pytest

import chorefair as cf
from chorefair.rules.core.catalogue import RULES
from chorefair.runtime import deadline

COSTS = cf.generate("correlated", 30, 100)


@pytest.fixture
def clock(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=ticks.__next__))
    return ticks


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_ends_in_time_or_gives_the_same_result(rule, clock):
    costs = cf.generate("bivalued", 30, 100)
    with pytest.raises(cf.BudgetError, match=r"time limit of 0\.5 seconds"):
        cf.allocate(costs, rule, time_limit=0.5)
    expected = cf.allocate(costs, rule).bundles
    for limit in (10**6, math.inf):
        assert cf.allocate(costs, rule, time_limit=limit).bundles == expected


@pytest.mark.parametrize(
    ("costs", "options"),
    [
        (cf.generate("travel-line", 300, 3000), {}),
        (cf.generate("uniform", 40, 160), {"method": "lemke", "start": "cold", "limits": 0.5}),
        (cf.generate("uniform", 4, 20), {"method": "enumerate"}),
    ],
)
def test_every_engine_looks_at_the_clock(costs, options, clock):
    with pytest.raises(cf.BudgetError, match="time limit") as caught:
        cf.equilibrium(costs, time_limit=3, **options)
    assert caught.value.best is None
    assert next(clock) == 5


@pytest.mark.parametrize(("rule", "words"), [("ef1-po", "fPO"), ("efx", "EFX, the best found")])
def test_the_error_carries_the_best_so_far(rule, words, clock):
    for limit in range(1, 1000):
        with pytest.raises(cf.BudgetError) as caught:
            cf.allocate(COSTS, rule, time_limit=limit)
        if best := caught.value.best:
            break
    assert best.guarantee.endswith(words)
    if rule == "efx":
        assert best.guarantee.startswith(f"{oracle.envy(COSTS.costs, best.owners, 'x')}-")
    else:
        assert oracle.is_fpo(COSTS.costs, best.owners)


@pytest.mark.parametrize("limit", [0, -1, "soon", math.nan])
def test_a_bad_limit(limit):
    for solve in (cf.allocate, cf.equilibrium):
        with pytest.raises(cf.InputError, match="time limit"):
            solve(COSTS, time_limit=limit)


@pytest.mark.parametrize("command", ["allocate", "equilibrium"])
def test_the_commands(command, run, data, clock):
    status, out, err = run(command, data / "costs.csv", "--time-limit", "0.5")
    assert (status, out) == (1, "")
    assert err == "chorefair: no result within the time limit of 0.5 seconds\n"
