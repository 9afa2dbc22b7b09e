import random
from fractions import Fraction as F

import families
import numpy as np
import oracle
import pytest
import tableau

import chorefair as cf
from chorefair.market import lemke
from chorefair.market.problem import Market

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
    exact_pivots = spy(lemke, "pivot")
    for costs, earnings, limits in cases(family, 80):
        result = cf.equilibrium(
            costs, earnings=earnings, limits=limits, method="lemke", start="cold", trace=True
        )
        assert_same_path(result.trace, costs, earnings, limits)
        assert result.steps == len(result.trace)
    assert not exact_pivots


@pytest.mark.parametrize("family", ["uniform", "bivalued", "equal", "identical"])
def test_exact_pivots_follow_the_tableau_too(family):
    for costs, earnings, limits in cases(family, 20):
        walk = lemke.Walk(lemke.cold_start(Market.parse(cf.Instance(costs), earnings, limits)))
        walk._run_exactly(10**6)
        assert_same_path(walk.trace(), costs, earnings, limits)


@pytest.mark.parametrize("family", ["ratings", "bivalued", "equal", "tiered"])
def test_kernel_and_exact_pivots_agree_from_the_warm_start(family):
    for costs, earnings, limits in cases(family, 20):
        system = lemke.warm_start(Market.parse(cf.Instance(costs), earnings, limits))
        kernel, exact = lemke.Walk(system), lemke.Walk(system)
        kernel.solve()
        exact._run_exactly(10**6)
        assert kernel.leaving == exact.leaving


def test_the_cold_start_gives_both_equilibria_of_the_figure():
    options = {"method": "lemke", "start": "cold"}
    assert cf.equilibrium(PAPER, **options).payments == [2, F(1, 2), F(1, 4), F(1, 4)]
    assert cf.equilibrium(PAPER, limits=1, **options).payments == [F(4, 3), *[F(2, 3)] * 3]


@pytest.mark.parametrize("family", families.EXTREME)
def test_a_lost_path_is_recovered_exactly(family, spy):
    exact_pivots = spy(lemke, "pivot")
    for costs, earnings, limits in cases(family, 25):
        result = cf.equilibrium(
            costs, earnings=earnings, limits=limits, method="lemke", start="cold", trace=True
        )
        oracle.check_equilibrium(costs, result, earnings, limits)
        assert result.trace[0].entering == result.trace[-1].leaving == "z"
    assert exact_pivots


@pytest.mark.parametrize("family", ["uniform", "bivalued"])
def test_the_warm_path_is_short(family):
    result = cf.equilibrium(cf.generate(family, 50, 500), limits=0.5, method="lemke")
    assert result.steps <= 20 * 550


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
