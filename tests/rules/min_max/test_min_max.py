"""`min-max` against brute force, and the witnesses of infeasible problems."""

import math
import pickle
import random

import constrained
import families
import numpy as np
import pytest
from constrained import Naive
from scipy.optimize import linprog

import chorefair as cf


def compare(costs, options):
    """The greatest share over the least possible; None if there is no allocation."""
    naive = Naive(costs, **options)
    if not (allowed := naive.allocations()):
        with pytest.raises(cf.InfeasibleError) as error:
            cf.allocate(costs, "min-max", **options)
        assert naive.is_witness(error.value.agents, error.value.chores)
        return None
    result = cf.allocate(costs, "min-max", **options)
    least = min(map(naive.greatest_share, allowed))
    owners = result.owners.tolist()
    assert naive.allows(owners)
    assert naive.greatest_share(owners, 1) <= result.bound <= least
    if result.bound:
        assert naive.greatest_share(owners) == (1 + result.gap) * result.bound
    return naive.greatest_share(owners) / least if least else 1


@pytest.mark.parametrize(
    "family", ["uniform", "ratings", "heavy", "equal", "zeros", *families.EXTREME]
)
def test_against_brute_force(family):
    rng = random.Random(family)
    ratios = [compare(*constrained.draw(family, rng, chores=5)) for _ in range(40)]
    assert None in ratios
    assert ratios.count(1) >= 0.7 * (len(ratios) - ratios.count(None)) or family in families.EXTREME


@pytest.mark.parametrize("family", ["uniform", "equal", "zeros"])
def test_more_agents_than_chores(family):
    rng = random.Random(family)
    ratios = [compare(*constrained.draw(family, rng, agents=9, chores=3)) for _ in range(30)]
    assert ratios.count(1) >= 0.9 * (len(ratios) - ratios.count(None)) > 0


def test_a_linear_program_that_highs_fails_on_is_tried_another_way(monkeypatch):
    costs, options = [[1, 2, 3], [3, 1, 1]], {"max_chores": [2, 2]}
    monkeypatch.setattr("chorefair.rules.min_max.linear_program.PIVOTS", 0)
    monkeypatch.setattr("chorefair.rules.min_max.linear_program.ATTEMPTS", [{}])
    with pytest.raises(cf.BudgetError, match="HiGHS ended as 'Iteration limit"):
        compare(costs, options)
    working = {"simplex_iteration_limit": 1000}
    monkeypatch.setattr("chorefair.rules.min_max.linear_program.ATTEMPTS", [{}, working])
    assert compare(costs, options) == 1


@pytest.mark.parametrize("family", ["ratings", "heavy"])
def test_the_bound_is_that_of_the_whole_linear_program(family):
    rng, (n, m) = random.Random(family), (12, 30)
    costs = np.array(constrained.forbid(families.draw(family, n, m, rng), 0.3, rng), float)
    result = cf.allocate(costs, "min-max", quantities=2, distinct=True, min_chores=4, max_chores=6)
    finite = np.where(allowed := costs < math.inf, costs, 0)
    shares, own = finite / finite.sum(1, keepdims=True) / 2, np.kron(np.eye(n), np.ones(m))
    least = linprog(
        np.append(np.zeros(n * m), 1),
        np.c_[np.r_[own * shares.ravel(), own, -own], [-1] * n + [0] * 2 * n],
        [0] * n + [6] * n + [-4] * n,
        np.c_[np.tile(np.eye(m), n), np.zeros(m)],
        [2] * m,
        [*((0, x) for x in allowed.ravel() * 1), (0, None)],
    ).fun
    dearest = np.sort(np.where(allowed, shares, math.inf), axis=0)[1].max()
    assert float(result.bound) == pytest.approx(max(least, dearest), rel=1e-6)


@pytest.mark.parametrize(
    ("options", "words", "agents", "chores"),
    [
        (
            {"max_chores": {"A": 1, "B": 1}},
            r"these 3 chores \('x', 'y', 'z'\) may go only to these 2 agents "
            r"\('A', 'B'\), who can take 2 in all",
            ("A", "B"),
            ("x", "y", "z"),
        ),
        (
            {"min_chores": {"C": 2}},
            "the agent 'C' must have 2 of the chores, but may do only the chore 'w'",
            ("C",),
            ("w",),
        ),
        (
            {"pinned": {"x": "C"}},
            "chore 'x' is pinned to agent 'C', to whom it is forbidden",
            (),
            ("x",),
        ),
        (
            {"quantities": {"x": 9}, "distinct": True},
            "who can take 2 in all, with no one taking two copies",
            ("A", "B"),
            ("x #1", "x #2", "x #3"),
        ),
        (
            {"min_chores": 2, "max_chores": 1},
            "agent 'A' has a min_chores of 2, but a max_chores of 1",
            ("A",),
            (),
        ),
    ],
)
def test_the_witness_is_small_and_in_words(options, words, agents, chores):
    costs = [[1, 2, 3, 4], [2, 2, 2, 2], [math.inf] * 3 + [1]]
    with pytest.raises(cf.InputError, match=words) as error:
        cf.allocate(cf.Instance(costs, agents="ABC", chores="xyzw"), "min-max", **options)
    copy = pickle.loads(pickle.dumps(error.value))
    assert (type(copy), copy.agents, copy.chores) == (cf.InfeasibleError, agents, chores)


def test_no_chores_and_free_ones():
    assert cf.allocate([[], []], "min-max").bound == 0
    with pytest.raises(cf.InfeasibleError, match="may do none"):
        cf.allocate([[], []], "min-max", min_chores=1)
    result = cf.allocate([[0, 0], [0, 0]], "min-max", max_chores=1)
    assert (sorted(result.owners), result.bound, result.gap) == ([0, 1], 0, 0)
    assert cf.allocate([[1]]).bound is None


def test_the_time_limit_reaches_into_the_solver(monkeypatch):
    def late():
        raise cf.BudgetError("no result within the time limit")

    monkeypatch.setattr("chorefair.rules.min_max.linear_program.checkpoint", late)
    with pytest.raises(cf.BudgetError, match="time limit"):
        cf.allocate(cf.generate("uniform", 5, 30), "min-max")
