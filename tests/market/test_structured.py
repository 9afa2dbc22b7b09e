"""The ascent on structured costs and odd shapes: right, and with bounded work."""

from fractions import Fraction as F

import numpy as np
import oracle
import pytest

import chorefair as cf
from chorefair.experiments.families import FAMILIES
from chorefair.kernels.amounts import Amounts
from chorefair.kernels.ascent import Ascent
from chorefair.kernels.costs import Costs
from chorefair.market import ascent
from chorefair.market.ascent import continuation, copies, transport


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("size", [(66, 80), (100, 24), (3, 400)])
def test_every_family_and_shape(family, size):
    costs, (n, m) = cf.generate(family, *size).costs, size
    earnings = [1 + i % 3 for i in range(n)]
    limit = F(3 * sum(earnings), 2 * m) if len(family) % 2 else None
    result = cf.equilibrium(costs, earnings=earnings, limits=limit)
    oracle.check_equilibrium(costs, result, earnings, limit)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("size", "limit"),
    [((200, 2000), None), ((200, 2000), 0.5), ((200, 200), None), ((600, 150), None)],
)
def test_pivots_and_scans_are_bounded(family, size, limit, spy):
    kernels, exact_pivots = spy(transport, "Ascent"), spy(continuation, "_raise")
    result = cf.equilibrium(cf.generate(family, *size), limits=limit)
    assert result.steps <= 25 * min(size)
    assert sum(kernel.work for _, kernel in kernels) <= 700 * size[0] * size[1]
    assert len(kernels) <= (6 if family == "pace" else 2)
    assert not exact_pivots


@pytest.mark.parametrize("family", ["travel-line", "heavy-tailed", "ordered", "bivalued"])
@pytest.mark.parametrize("size", [(150, 600), (150, 150), (6, 3000), (400, 100)])
def test_every_item_stays_with_a_best_holder(family, size):
    """Through shortlists, stale entries and blocks, from poor rates and with no smoothing."""
    (n, m), tall = size, size[0] > size[1]
    costs = cf.generate(family, n, m).costs
    costs = costs if tall else costs.T
    amounts = Amounts(np.full(n, 1 / n), np.ones(m), None, 1, tall)
    kernel = Ascent(Costs(costs), np.linspace(1, 2, min(size)), amounts)
    done = False
    while not done:
        done = kernel.ascend(kernel.work + kernel.work // 8 + 1)
        (holders, links), asked = kernel.forest(), costs * kernel.rates()
        least = asked.min(axis=1) * (1 + 1e-10)
        assert (asked[np.arange(len(holders)), holders] <= least).all()
        assert all(asked[j, i] <= least[j] for i, j in links)
    assert len(links) == min(size) - 1


@pytest.mark.parametrize("size", [(200, 2000), (800, 200)])
def test_smoothing_saves_pivots(size, monkeypatch):
    costs = cf.generate("travel-line", *size)
    with_smoothing = cf.equilibrium(costs).steps
    monkeypatch.setattr(transport, "smoothed", lambda _, rates, *__: rates)
    assert with_smoothing < 0.75 * cf.equilibrium(costs).steps


def test_a_bad_rate_is_refused():
    amounts = Amounts(np.ones(1), np.ones(1), None, 1, False)
    with pytest.raises(ValueError, match="out of range"):
        Ascent(Costs(np.ones((1, 1))), np.array([np.nan]), amounts)


@pytest.mark.parametrize("size", [(90, 90), (120, 40)])
def test_near_ties_in_cents_need_no_exact_pivot(size, spy):
    """With whole flows, many edges carry nothing, and must not be sought among the far ones."""
    magnified, exact_pivots = spy(ascent, "magnified"), spy(continuation, "_raise")
    for seed in range(6):
        costs = np.ceil(cf.generate("travel-line", *size, seed=seed).costs * 100) / 100
        limit = F(*size)
        oracle.check_equilibrium(costs, cf.equilibrium(costs, limits=limit), 1, limit)
    assert magnified
    assert not exact_pivots


@pytest.mark.parametrize("limit", [None, F(1, 2), F(1, 10)])
def test_copies_cost_no_more_pivots_than_their_kinds(limit):
    instance = cf.Instance(cf.generate("uniform", 30, 6), quantities=50)
    result = cf.equilibrium(instance, limits=limit)
    oracle.check_equilibrium(instance.costs, result, 1, limit)
    assert result.steps <= 30


def test_copies_with_different_limits_stay_apart():
    costs = cf.Instance(cf.generate("uniform", 20, 3), quantities=50).costs
    limits = [F(1 + j % 4, 10) for j in range(150)]
    oracle.check_equilibrium(costs, cf.equilibrium(costs, limits=limits), 1, limits)


@pytest.mark.parametrize("size", [(48, 100), (100, 48)])
@pytest.mark.parametrize("method", ["ascent", "lemke"])
def test_proportional_agents_are_merged(size, method, spy):
    (n, m), found = size, spy(copies, "agent_kinds")
    teams = cf.Instance(cf.generate("uniform", 3, 4), quantities=m // 4).costs
    costs, earnings = teams[np.arange(n) % 3] * np.arange(1, n + 1)[:, None], list(range(1, n + 1))
    result = cf.equilibrium(costs, earnings=earnings, method=method)
    oracle.check_equilibrium(costs, result, earnings)
    assert found[0][1].of.tolist() == [i % 3 for i in range(n)]


def test_agents_who_differ_in_one_chore_are_not_merged():
    costs = np.array(cf.generate("identical", 40, 100).costs)
    costs[7, 1] /= 2
    assert copies.agent_kinds(costs.T) is None
    oracle.check_equilibrium(costs, cf.equilibrium(costs))


@pytest.mark.parametrize("family", ["continuous", "identical"])
def test_long_numbers_stay_short_on_a_very_tall_market(family):
    result = cf.equilibrium(cf.generate(family, 20_000, 5))
    assert sum(result.payments) == sum(result.earnings.values()) == 20_000
    assert max(payment.denominator.bit_length() for payment in result.payments) < 400


def test_a_tall_equilibrium_reads_and_saves_like_any_other(run, write, tmp_path):
    path, saved = write("1,4\n2,2\n4,1\n"), tmp_path / "eq.json"
    result = cf.equilibrium(cf.read(path), limits=F(3, 2))
    assert result.earnings == {(0, 0): 1, (1, 0): F(1, 2), (1, 1): F(1, 2), (2, 1): 1}
    assert result.allocation_matrix.toarray()[:, 0].tolist() == [2 / 3, 1 / 3, 0]
    assert "1 (0.5), 2 (1)" in run("equilibrium", path, "--limits", "1.5", "--output", saved)[1]
    assert run("audit", path, saved)[:2] == (0, "Passed: an exact equilibrium\n")
