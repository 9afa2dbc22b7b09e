import random
import zlib
from fractions import Fraction as F

import families
import numpy as np
import oracle
import pytest
import tableau

import chorefair as cf
from chorefair.market import lemke
from chorefair.market.lemke import exact_pivots, starts
from chorefair.market.lemke import walk as walk_module
from chorefair.market.lemke.walk import Walk
from chorefair.market.market import Market

PAPER = [[2, 1, 2, 2], [4, 1, 1, 2], [9, 2, 1, 1]]


def cases(family, count):
    rng = random.Random(family)
    for _ in range(count):
        n, m = rng.randint(1, 4), rng.randint(1, 8)
        yield families.draw(family, n, m, rng), *families.market(n, m, rng)


def assert_same_path(trace, costs, earnings, limits):
    expected = tableau.path(costs, earnings, [sum(earnings) if c is None else c for c in limits])
    assert [pivot[:2] for pivot in trace] == [pivot[:2] for pivot in expected]
    assert [pivot.z for pivot in trace] == pytest.approx([z for *_, z in expected], abs=1e-9)


@pytest.mark.parametrize("family", families.ORDINARY)
def test_the_kernel_alone_follows_the_lexicographic_tableau(family, spy):
    exact = spy(walk_module, "pivot")
    for costs, earnings, limits in cases(family, 80):
        result = cf.equilibrium(
            costs, earnings=earnings, limits=limits, method="lemke", start="cold", trace=True
        )
        assert_same_path(result.trace, costs, earnings, limits)
        assert result.steps == len(result.trace)
    assert not exact


@pytest.mark.parametrize(
    ("family", "n", "m", "limit"),
    [
        ("bivalued", 16, 24, 1),  # crowds of ties, and trees large enough for the vector loops
        ("ratings", 20, 30, 1),
        ("identical", 10, 20, F(1, 2)),  # every chore is capped
        ("bivalued", 66, 4, 66),  # the table keeps its columns too
        ("bivalued", 2, 70, F(1, 30)),  # a bundle is cut into blocks
    ],
)
def test_larger_degenerate_instances_follow_the_tableau(family, n, m, limit):
    costs = families.draw(family, n, m, random.Random(0))
    result = cf.equilibrium(costs, limits=limit, method="lemke", start="cold", trace=True)
    assert_same_path(result.trace, costs, [1] * n, [limit] * m)


@pytest.mark.parametrize(
    ("family", "n", "m", "limit", "length", "checksum"),
    [
        ("bivalued", 70, 400, 0.5, 13821, 299336726),
        ("ratings", 70, 300, None, 4299, 2962473272),
        ("tiered-bivalued", 40, 150, 0.5, 10285, 4258034242),
        ("identical", 30, 120, 0.25, 4739, 3412394558),
        ("equal", 40, 90, 1, 3721, 1407747714),
        ("uniform", 12, 70, 0.5, 11962, 1042261708),
    ],
)
def test_long_cold_paths_never_change(family, n, m, limit, length, checksum):
    """These are past the tableau's reach. The figures are those of the first release."""
    costs = families.draw(family, n, m, random.Random(0))
    trace = cf.equilibrium(costs, limits=limit, method="lemke", start="cold", trace=True).trace
    assert len(trace) == length
    assert zlib.crc32(" ".join(pivot.leaving for pivot in trace).encode()) == checksum


@pytest.mark.parametrize("start", ["cold", "warm", "smooth"])
@pytest.mark.parametrize("family", ["bivalued", "ratings", "tiered", "identical"])
def test_what_the_kernel_keeps_between_pivots_changes_no_pivot(family, start):
    """From any edge, a new kernel goes on as the old one did, and so does an exact pivot."""
    rng = random.Random(family + start)
    costs, (earnings, limits) = families.draw(family, 30, 70, rng), families.market(30, 70, rng)
    market = Market.parse(cf.Instance(costs), earnings, limits)
    system, _ = next(lemke.attempts(market, start, 0))
    whole = Walk(system)
    whole.solve()
    for count in rng.sample(range(len(whole.leaving)), 6):
        assert exact_pivots.pivot(system, *whole._edge(count))[0] == whole.leaving[count]
        rest = Walk(system)
        rest.leaving, rest.heights = whole.leaving[:count], whole.heights[:count]
        rest._run_kernel()
        assert rest.leaving == whole.leaving


@pytest.mark.parametrize("family", ["uniform", "bivalued", "equal", "identical", *families.EXTREME])
def test_exact_pivots_follow_the_tableau_too(family, both_paths):
    for costs, earnings, limits in cases(family, 8):
        walk = Walk(starts.cold_start(Market.parse(cf.Instance(costs), earnings, limits)))
        walk._run_exactly(10**6)
        assert_same_path(walk.trace(), costs, earnings, limits)


@pytest.mark.parametrize("family", ["ratings", "bivalued", "equal", "tiered"])
def test_kernel_and_exact_pivots_agree_from_the_warm_start(family):
    for costs, earnings, limits in cases(family, 20):
        system = starts.warm_start(Market.parse(cf.Instance(costs), earnings, limits))
        kernel, exact = Walk(system), Walk(system)
        kernel.solve()
        exact._run_exactly(10**6)
        assert kernel.leaving == exact.leaving


def test_the_cold_start_gives_both_equilibria_of_the_figure():
    options = {"method": "lemke", "start": "cold"}
    assert cf.equilibrium(PAPER, **options).payments == [2, F(1, 2), F(1, 4), F(1, 4)]
    assert cf.equilibrium(PAPER, limits=1, **options).payments == [F(4, 3), *[F(2, 3)] * 3]


def test_more_bits_put_near_ties_in_the_order_of_the_tableau():
    doubles_erred = 0
    for costs, earnings, limits in cases("proportional", 50):
        system = starts.cold_start(Market.parse(cf.Instance(costs), earnings, limits))
        fine, rough = Walk(system), Walk(system)
        fine._run_kernel(fine=True)
        rough._run_kernel()
        assert_same_path(fine.trace(), costs, earnings, limits)
        doubles_erred += rough.leaving != fine.leaving
    assert doubles_erred > 10


@pytest.mark.parametrize("start", ["cold", "warm", "smooth"])
def test_pace_needs_no_exact_pivot(start, spy):
    exact, costs = spy(walk_module, "pivot"), cf.generate("pace", 10, 60).costs.tolist()
    result = cf.equilibrium(costs, limits=0.5, method="lemke", start=start)
    oracle.check_equilibrium(costs, result, [1] * 10, [F(1, 2)] * 60)
    assert not exact


def test_an_exact_pivot_works_out_few_slacks(spy):
    market = Market.uniform(cf.generate("continuous", 20, 200)._matrix, F(1, 2))
    walk = Walk(starts.warm_start(market))
    walk.solve()
    for count in range(100, 400, 50):
        entries = spy(market.matrix, "entry")
        assert exact_pivots.pivot(walk.system, *walk._edge(count))[0] == walk.leaving[count]
        assert len(entries) < 20 * 200 / 10


@pytest.mark.parametrize("family", ["spread", "long"])
def test_a_lost_path_is_recovered_exactly(family, spy, both_paths):
    exact = spy(walk_module, "pivot")
    for costs, earnings, limits in cases(family, 16):
        result = cf.equilibrium(
            costs, earnings=earnings, limits=limits, method="lemke", start="cold", trace=True
        )
        oracle.check_equilibrium(costs, result, earnings, limits)
        assert result.trace[0].entering == result.trace[-1].leaving == "z"
    assert exact


@pytest.mark.parametrize("start", ["warm", "smooth"])
@pytest.mark.parametrize("family", ["uniform", "bivalued"])
def test_the_path_from_near_an_equilibrium_is_short(family, start):
    result = cf.equilibrium(cf.generate(family, 50, 500), limits=0.5, method="lemke", start=start)
    assert result.steps <= 10 * 550


@pytest.mark.parametrize("family", [*families.ORDINARY, *families.EXTREME])
def test_the_smooth_start_reaches_an_equilibrium_without_the_ascent(family, monkeypatch):
    monkeypatch.delattr("chorefair.market.ascent.transport.Ascent")
    for costs, earnings, limits in cases(family, 10):
        result = cf.equilibrium(
            costs, earnings=earnings, limits=limits, method="lemke", start="smooth"
        )
        oracle.check_equilibrium(costs, result, earnings, limits)


def test_restarts_count_in_the_steps_the_trace_and_the_budget(monkeypatch):
    monkeypatch.setattr(lemke, "FIRST_ALLOWANCE", 1)
    costs, options = cf.generate("uniform", 6, 24), {"method": "lemke", "start": "smooth"}
    result = cf.equilibrium(costs, trace=True, **options)
    starts = [k for k, pivot in enumerate(result.trace) if pivot.entering == "z"]
    assert starts[:2] == [0, 30]
    assert result.steps == len(result.trace) > starts[-1]
    assert len(cf.plot_trace(result).axes[0].lines) == len(starts)
    assert cf.equilibrium(costs, budget=result.steps, **options).steps == result.steps
    with pytest.raises(cf.BudgetError, match=f"budget of {result.steps - 1} pivots"):
        cf.equilibrium(costs, budget=result.steps - 1, **options)


@pytest.mark.parametrize("start", ["cold", "warm", "smooth"])
def test_a_rule_runs_from_each_start(start):
    costs = cf.generate("uniform", 4, 12)
    result = cf.allocate(costs, "2-ef2-po", method="lemke", start=start)
    assert result.steps == cf.equilibrium(costs, limits=0.5, method="lemke", start=start).steps
    assert result.audit.factor("ef2") <= 2


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"start": "cold"}, cf.InputError, "cold start needs the method lemke, not ascent"),
        ({"start": "smooth", "method": "enumerate"}, cf.InputError, "needs the method lemke"),
        ({"start": "hot", "method": "lemke"}, cf.InputError, "unknown start 'hot'"),
        ({"start": "cold", "method": "lemke", "budget": 3}, cf.BudgetError, "budget of 3 pivots"),
    ],
)
def test_a_start_that_cannot_be_used(options, error, words):
    with pytest.raises(error, match=words):
        cf.equilibrium(PAPER, **options)
    with pytest.raises(error, match=words):
        cf.allocate(PAPER, "approx-ef1-po", **options)


def test_the_plot_shows_z_after_each_pivot():
    result = cf.equilibrium(PAPER, method="lemke", start="cold", trace=True)
    (line,) = cf.plot_trace(result).axes[0].lines
    assert list(line.get_ydata()) == pytest.approx(
        [z for *_, z in tableau.path(PAPER, [1] * 3, [3] * 4)]
    )
    with pytest.raises(cf.InputError, match="trace=True"):
        cf.plot_trace(cf.equilibrium(PAPER))


def test_the_budget_is_exact():
    steps = cf.equilibrium(PAPER, method="lemke", start="cold").steps
    assert cf.equilibrium(PAPER, method="lemke", start="cold", budget=steps).steps == steps
    with pytest.raises(cf.BudgetError, match=f"budget of {steps - 1} pivots"):
        cf.equilibrium(PAPER, method="lemke", start="cold", budget=steps - 1)


def test_the_matrices_are_those_of_the_paper():
    earnings, limits = [1, 2, F(1, 2)], [1, 2, F(1, 2), 3]
    A, d, b, names = tableau.system(PAPER, earnings, limits)
    problem = cf.lcp(PAPER, earnings=earnings, limits=limits)
    assert problem.names == names
    np.testing.assert_allclose(problem.M.toarray(), -np.array(A, dtype=float))
    np.testing.assert_allclose(problem.q, np.array(b, dtype=float))
    assert problem.d.tolist() == d
