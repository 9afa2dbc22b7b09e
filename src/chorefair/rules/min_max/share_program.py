"""The linear program that minimises the greatest share, and its rounding. All is in doubles.

HiGHS solves it on a few pairs at a time: each round adds those that the dual prices as too cheap.
"""

import math
from typing import NamedTuple

import numpy as np

from chorefair.errors import BudgetError
from chorefair.exact.numbers import Floats, Indices, Mask
from chorefair.fairness.interchangeable import Lots
from chorefair.fairness.share_bound import ranked
from chorefair.rules.min_max.linear_program import LinearProgram
from chorefair.runtime import status
from chorefair.runtime.seeded import seeded

DEAREST = 1e6  # of a pair's share, in units of about the least greatest one
CLOSE = 1e-7


class Fractional(NamedTuple):
    """`amounts` of the lots `rows` go to `agents`. The dual asks priorities * shares + fees."""

    rows: Indices
    agents: Indices
    amounts: Floats
    greatest: float
    priorities: Floats
    fees: Floats


def favoured_pairs(shares: Floats, lots: Lots) -> Mask:
    """Each lot's few cheapest agents, and each agent's few best lots, with ties spread evenly."""
    noise = _noise(shares.shape)
    noisy = shares * (1 + 1e-3 * noise) + 1e-9 * noise
    takers = lots.takers
    pairs = noisy <= ranked(noisy, takers + 2)[:, None]
    if _has_idle_agents(lots):
        return np.asarray(lots.allowed & pairs)
    each = np.full(shares.shape[1], int(takers.sum()) // shares.shape[1] + 3)
    regret = (noisy / np.minimum(ranked(noisy, takers), DEAREST)[:, None]).T
    return lots.allowed & (pairs | (regret <= ranked(regret, each)[:, None]).T)


def _has_idle_agents(lots: Lots) -> bool:
    """The whole program would then spread each chore thinly over them all, at a pivot each."""
    return len(lots.of) < int(lots.allowed.shape[1])


def _noise(shape: tuple[int, ...]) -> Floats:
    return 0.5 + seeded([0]).random(shape)


def solved(shares: Floats, lots: Lots, counts: tuple[Indices, Indices], pairs: Mask) -> Fractional:
    """From pairs that can meet the constraints; it adds those that it comes to use.

    With idle agents it stops below the least share of the dearest chore, which is a bound too.
    """
    (k, n), (least, most), takers = shares.shape, counts, lots.takers
    scale, noise, finite = float(k), _noise(shares.shape), np.where(lots.allowed, shares, 0)
    model = LinearProgram(
        np.concatenate([lots.sizes, np.full(n, -math.inf), np.where(least, least, -math.inf)]),
        np.concatenate(
            [lots.sizes, np.zeros(n), np.where(most < lots.sizes.sum(), most, math.inf)]
        ),
    )
    model.add_column(scale, k + np.arange(n), -np.ones(n))
    new, added, idle = pairs.nonzero(), [], _has_idle_agents(lots)
    enough = ranked(shares, takers).max() * (1 - 10 * CLOSE) if idle else 0
    while True:
        added.append(new)
        rows, agents = new
        model.add_columns(
            0, 0, lots.caps[rows], (rows, 1), (k + agents, shares[new]), (k + n + agents, 1)
        )
        values, duals = model.solve()
        duals /= scale
        priorities, fees = np.maximum(-duals[k : k + n], 0), -duals[k + n :]
        asked = np.where(lots.allowed, finite * priorities + fees, math.inf)
        gains = np.where(pairs, 0, np.minimum(asked - duals[:k, None], 0))
        open_gap = -(gains * lots.caps[:, None]).min(axis=1) @ takers
        status.report(f"greatest share within {open_gap / max(values[0], CLOSE):.2%} of its bound")
        optimal = open_gap <= CLOSE * values[0] or gains.min() > -CLOSE / scale / 100
        if optimal or values[0] <= enough:
            rows, agents = map(np.concatenate, zip(*added, strict=True))
            return Fractional(rows, agents, values[1:], values[0], priorities, fees)
        gains *= 1 + 1e-3 * noise
        best = gains <= ranked(gains, np.full(k, min(2 ** len(added), n) if idle else 2))[:, None]
        if not idle:
            best |= gains <= ranked(gains.T, np.full(n, 2 + k // n))
        new = (best & (gains < 0)).nonzero()
        pairs[new] = True


def rounded(found: Fractional, shares: Floats, lots: Lots) -> Indices:
    """Owners that meet every constraint, and each share, less its costliest chore, the greatest.

    Each agent's parts of chores are sorted from the costliest down, and the sum of every prefix is
    held between its floor and its ceiling. Those sets are nested, so the vertices are whole.
    """
    taken = np.floor(found.amounts + CLOSE).astype(np.intp)
    parts = (found.amounts - taken > CLOSE).nonzero()[0]
    if count := len(parts):
        costs = shares[found.rows[parts], found.agents[parts]]
        order = np.lexsort((-costs, found.agents[parts]))
        parts, costs = parts[order], costs[order]
        agents, sums = found.agents[parts], (found.amounts - taken)[parts].cumsum()
        sums -= np.append(0, sums)[agents.searchsorted(agents)]
        left = lots.sizes - np.bincount(found.rows, taken, len(lots.sizes))
        # The variables are the parts and then the prefixes; a row ties each prefix to the last.
        model = LinearProgram(sides := np.append(np.zeros(count), left), sides)
        at, follows = np.arange(count), np.append(agents[1:] == agents[:-1], False)
        model.add_columns(costs, 0, 1, (at, 1), (count + found.rows[parts], 1))
        floors, ceilings = np.floor(sums + 10 * CLOSE), np.ceil(sums - 10 * CLOSE)
        model.add_columns(0, floors, ceilings, (at, -1), (at + 1, follows))
        taken[parts] += np.rint(model.solve()[0][:count]).astype(np.intp)
    if (np.bincount(found.rows, taken, len(lots.sizes)) != lots.sizes).any() or taken.min() < 0:
        raise BudgetError("min-max: doubles cannot hold the linear program of these costs")
    owners, order = np.empty(len(lots.of), np.intp), np.lexsort((found.agents, found.rows))
    owners[lots.of.argsort(kind="stable")] = np.repeat(found.agents[order], taken[order])
    return owners
