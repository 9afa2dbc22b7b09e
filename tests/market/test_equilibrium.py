import random
from fractions import Fraction as F

import families
import numpy as np
import oracle
import pytest
from gmpy2 import mpq

import chorefair as cf
from chorefair.exact.payments import Payments
from chorefair.market import ascent, certificate
from chorefair.market.ascent import continuation, sides
from chorefair.market.forest import Forest
from chorefair.market.market import Market

PAPER = [[2, 1, 2, 2], [4, 1, 1, 2], [9, 2, 1, 1]]
ENGINES = ["ascent", "lemke", "enumerate"]


@pytest.mark.parametrize("method", ENGINES)
def test_the_papers_example(method):
    assert cf.equilibrium(PAPER, limits=1, method=method).payments == [F(4, 3), *[F(2, 3)] * 3]
    oracle.check_equilibrium(PAPER, cf.equilibrium(PAPER, method=method))


@pytest.mark.parametrize("method", ENGINES)
@pytest.mark.parametrize("family", families.ORDINARY + families.EXTREME)
@pytest.mark.usefixtures("both_paths")
def test_any_requirements_and_limits(family, method):
    rng = random.Random(family)
    count = 60 if family in families.ORDINARY or method == "ascent" else 15
    sizes = (1, 3) if method == "enumerate" else (1, 6)
    for costs in families.instances(family, count, agents=sizes):
        earnings, limits = families.market(len(costs), len(costs[0]), rng)
        result = cf.equilibrium(costs, earnings=earnings, limits=limits, method=method)
        oracle.check_equilibrium(costs, result, earnings, limits)
        assert result.method == method


@pytest.mark.parametrize("family", families.ORDINARY + families.EXTREME)
@pytest.mark.parametrize("size", [(40, 170), (3, 700)])
def test_sizes_that_need_candidate_lists(family, size):
    costs = families.draw(family, *size, random.Random(1))
    oracle.check_equilibrium(costs, cf.equilibrium(costs, limits=0.5), 1, F(1, 2))


@pytest.mark.parametrize("family", families.ORDINARY)
@pytest.mark.parametrize("kind", [sides.AgentSide, sides.ChoreSide])
@pytest.mark.usefixtures("both_paths")
def test_exact_pivots_reach_an_equilibrium_from_any_tree(family, kind):
    rng = random.Random(family)
    for costs in families.instances(family, 15, agents=(2, 5)):
        instance, n, m = cf.Instance(costs), len(costs), len(costs[0])
        earnings, limits = families.market(n, m, rng)
        side = kind(Market.parse(instance, earnings, limits))
        n, m = side.matrix.n, side.matrix.m
        star = Forest(n, np.zeros(m, np.intp), [(i, rng.randrange(m)) for i in range(1, n)])
        solution = continuation.continue_exactly(side, star, 0)
        result = cf.Equilibrium(instance, solution, "ascent")
        oracle.check_equilibrium(costs, result, earnings, limits)


@pytest.mark.usefixtures("both_paths")
def test_a_tie_that_doubles_misjudge_is_magnified(spy):
    calls, K = spy(ascent, "magnified"), 2**53
    for costs in ([[K, K + 1], [K + 1, K]], [[K + 1, K], [K, K + 1]]):
        result = cf.equilibrium(costs, limits=1)
        assert all(costs[i][j] == K for i, j in result.earnings)
    assert calls


@pytest.mark.parametrize(
    ("rates", "holders", "links", "message"),
    [
        ([1, 1], [1, 0], [], "not MPB for its holder"),
        ([1, 1], [0, 1], [(1, 0)], "edge of the forest is not MPB"),
        ([3, 2], [0, 1], [], "do not meet the requirements"),
    ],
)
@pytest.mark.usefixtures("both_paths")
def test_the_certificate_refuses(rates, holders, links, message):
    matrix, holders = cf.Instance([[1, 2], [2, 1]])._matrix, np.array(holders)
    payments = Payments.from_rates(matrix, holders, list(map(mpq, rates)))
    with pytest.raises(cf.CertificateError, match=message):
        certificate.certify(Market.uniform(matrix, mpq(2)), payments, Forest(2, holders, links), 0)


@pytest.mark.parametrize("method", ["ascent", "lemke"])
def test_a_start_shortens_the_solve_of_a_changed_instance(method):
    costs = np.array(cf.generate("uniform", 12, 60).costs)
    start = cf.equilibrium(costs, limits=0.5).payments
    costs[3, 5] += 40
    again = cf.equilibrium(costs, limits=0.5, method=method, start=start)
    oracle.check_equilibrium(costs, again, 1, F(1, 2))
    fresh = cf.equilibrium(
        costs, limits=0.5, method=method, start="cold" if method == "lemke" else None
    )
    assert again.steps < fresh.steps


@pytest.mark.parametrize("method", ["ascent", "lemke"])
def test_any_start_is_safe(method):
    start = [1e-200, 10**400, 1, F(1, 3)]
    oracle.check_equilibrium(
        PAPER, cf.equilibrium(PAPER, limits=1, method=method, start=start), 1, 1
    )


def test_float_views():
    result = cf.equilibrium(PAPER, limits=1)
    assert result.payments_array.tolist() == [4 / 3, 2 / 3, 2 / 3, 2 / 3]
    assert result.earnings_matrix.toarray()[1].tolist() == [0, 2 / 3, 1 / 3, 0]
    assert result.allocation_matrix.sum(axis=0).tolist() == [0.75, 1, 1, 1]
    assert result.payments[-1] == F(2, 3)


@pytest.mark.parametrize(
    ("costs", "options", "message"),
    [
        (PAPER, {"limits": 0.5}, "sum to 3, but the earning limits sum to only 2"),
        ([[], []], {}, "sum to 2, but the earning limits sum to only 0"),
        ([[1, 0]], {}, "agent 0, chore 1: the cost is 0"),
        (PAPER, {"earnings": [1, 0, 1]}, "earnings, agent 1"),
        (PAPER, {"limits": [1, 1]}, "limits: expected 4"),
        (PAPER, {"limits": -1}, "limits: -1 is negative"),
        (PAPER, {"start": "hot"}, "unknown start"),
        (PAPER, {"start": "cold"}, "needs the method lemke"),
        (PAPER, {"start": [1, 1, 0, 1]}, "start, chore 2"),
    ],
)
def test_bad_markets(costs, options, message):
    with pytest.raises(cf.InputError, match=message):
        cf.equilibrium(costs, **options)
