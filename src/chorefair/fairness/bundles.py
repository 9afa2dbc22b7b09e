"""What each agent's own bundle, and the cheapest other bundle, cost it exactly."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from chorefair.exact.matrix import Matrix, grouped
from chorefair.exact.numbers import (
    Floats,
    Indices,
    Integer,
    Mask,
    Rational,
    log_ratios,
)
from chorefair.kernels import dense
from chorefair.problem import Weights
from chorefair.runtime.deadline import checkpoint
from chorefair.runtime.parallel import in_pieces

_ZERO = mpq(0)


def float_weights(weights: Weights, n: int) -> Floats | None:
    """The weights over the largest, unless that leaves the range of doubles."""
    if weights is None:
        return np.ones(n)
    logs = log_ratios(weights, max(weights))
    return np.exp(logs) if logs.min() > -300 else None


def ratio(load: Integer, other: Integer) -> Rational:
    """The least factor with load <= factor * other."""
    return _ZERO if not load else mpq(load, other) if other else math.inf


def cheapest_other(
    matrix: Matrix,
    owners: Indices,
    agent: int,
    weights: Weights = None,
    scales: Floats | float | None = 1.0,
) -> tuple[int, Integer]:
    """The first other agent whose bundle, over its weight, costs this one least; and that cost.

    `scales` are the `float_weights`. An agent with no one to compare with gets itself.
    """
    checkpoint()
    if matrix.table:
        others, sums = list(range(matrix.n)), matrix.bundle_costs(agent, owners)
        del others[agent], sums[agent]
    else:
        near = _may_be_cheapest(matrix, owners, agent, scales, weighted=weights is not None)
        if not near.any():
            return agent, 0
        others, chores = near.nonzero()[0].tolist(), near[owners].nonzero()[0]
        groups = near.cumsum()[owners[chores]] - 1
        sums = matrix.sums(matrix.values[chores, agent], groups, len(others))
    if weights is None:
        return others[sums.index(least := min(sums))], least
    pairs = list(zip(sums, map(weights.__getitem__, others), strict=True))
    at = pairs.index(min(dict.fromkeys(pairs), key=lambda pair: mpq(*pair)))
    return others[at], sums[at]


def _may_be_cheapest(
    matrix: Matrix, owners: Indices, agent: int, scales: Floats | float | None, *, weighted: bool
) -> Mask:
    """The other agents whose bundles doubles cannot rule out."""
    near = comparable(matrix, owners, agent)
    if matrix.power == 1 and scales is not None and near.any():
        rough = np.bincount(owners, matrix.approx[:, agent], matrix.n) / scales
        rough[~near] = math.inf
        near = rough <= rough.min() * (1 + _rounding(matrix))
        if matrix.exact_sums and not weighted:
            near = np.arange(matrix.n) == rough.argmin()
    return near


def comparable(matrix: Matrix, owners: Indices, agent: int) -> Mask:
    """The others who may do one of this agent's chores, and all of whose chores it may do."""
    others: Mask = np.arange(matrix.n) != agent
    if matrix.allowed is not None:
        others &= takers(matrix, (owners == agent).nonzero()[0], agent)
        others[owners[~matrix.allowed[:, agent]]] = False
    return others


def takers(matrix: Matrix, chores: Indices, agent: int) -> Mask:
    """The other agents who may do one of these chores, of those that cost this one anything."""
    costly = chores[matrix.approx[chores, agent] > 0]
    able = np.full(matrix.n, len(costly) > 0)
    if matrix.allowed is not None:
        able = matrix.allowed[costly].any(axis=0)
    able[agent] = False
    return able


def _rounding(matrix: Matrix) -> float:
    """How far apart in doubles two equal sums, each over its weight, can be."""
    return 4 * (2.0**-43 + matrix.m * 2.0**-53 if matrix.exact else matrix.tolerance)


class Bundles:
    """An allocation, in each agent's integer entries. It must not change while in use."""

    def __init__(self, matrix: Matrix, owners: Indices, weights: Weights = None) -> None:
        self.matrix, self.owners, self.weights = matrix, owners, weights
        self._held = matrix.held(owners)
        self.costs = matrix.sums(self._held, owners, matrix.n)

    @cached_property
    def _grouped(self) -> tuple[Indices, Indices]:
        return grouped(self.owners, self.matrix.n)

    def of(self, agent: int) -> Indices:
        chores, starts = self._grouped
        return chores[starts[agent] : starts[agent + 1]]

    def weight(self, agent: int) -> Integer:
        return 1 if self.weights is None else self.weights[agent]

    def dropped(self, agent: int, k: int | None) -> Indices:
        """The agent's k costliest chores; for None, its cheapest that costs it anything."""
        chores = self.of(agent)
        if k == 0 or not self.costs[agent]:
            return chores[:0]
        values: NDArray[Any] = self._held[chores]
        if k is None and self.matrix.has_zero:
            chores, values = chores[values > 0], values[values > 0]
        if k is None or k == 1:
            at = values.argmin() if k is None else values.argmax()
            return chores[at : at + 1]
        return chores[np.argsort(-values, kind="stable")[:k]]

    def load(self, agent: int, k: int | None) -> Integer:
        """The agent's cost without the `dropped` chores."""
        if not self.costs[agent]:
            return 0
        if table := self.matrix.table:
            pairs = zip(table[agent], self.owners.tolist(), strict=True)
            own = sorted([entry for entry, owner in pairs if owner == agent and entry])
            return sum(own[1:] if k is None else own[: max(0, len(own) - k)])
        entry = self.matrix.entry
        return self.costs[agent] - sum(entry(agent, j) for j in self.dropped(agent, k).tolist())

    def envy(self, k: int | None) -> list[Rational]:
        """Each agent's least factor for EFk, or for EFX when k is None."""
        return [
            ratio(self.load(i, k) * self.weight(h), cost * self.weight(i)) if h != i else mpq(0)
            for i, (h, cost) in enumerate(self.cheapest)
        ]

    def excess(self, k: int | None) -> list[Rational]:
        """Each agent's load over its proportional share."""
        whole = self.matrix.n if self.weights is None else sum(self.weights)
        return [
            ratio(self.load(i, k) * whole, total * self.weight(i))
            for i, total in enumerate(self.matrix.totals)
        ]

    @cached_property
    def cheapest(self) -> list[tuple[int, Integer]]:
        """`cheapest_other` for every agent. A lone agent gets itself."""
        matrix, n = self.matrix, self.matrix.n
        if n == 1:
            return [(0, self.costs[0])]
        scales = None if matrix.table else float_weights(self.weights, n)
        plain = not matrix.table and matrix.allowed is None
        found = self._shortcuts(scales) if plain else [None] * n
        return [
            pair or cheapest_other(matrix, self.owners, i, self.weights, scales)
            for i, pair in enumerate(found)
        ]

    def _shortcuts(self, scales: Floats | None) -> Sequence[tuple[int, Integer] | None]:
        """From an empty bundle, or one pass in doubles. None stands where neither can tell."""
        matrix = self.matrix
        found: list[tuple[int, Integer] | None] = [None] * matrix.n
        if idle := (np.diff(self._grouped[1]) == 0).nonzero()[0][:2].tolist():
            found = [(idle[0], 0)] * matrix.n
            found[idle[0]] = (idle[1], 0) if len(idle) > 1 else None
            return found
        if matrix.power > 1 or scales is None:
            return found

        def scan(first: int, last: int) -> Floats:
            return dense.cheapest_bundles(matrix.approx, *self._grouped, scales, first, last)

        (least, second, holder), *pieces = in_pieces(scan, matrix.n, matrix.size)
        for low, next_low, other in pieces:
            second = np.minimum(np.minimum(second, next_low), np.maximum(least, low))
            holder, least = np.where(low < least, other, holder), np.minimum(least, low)
        holders = holder.astype(int).tolist()
        if matrix.exact_sums and self.weights is None:
            return list(zip(holders, matrix.integers(least), strict=True))
        for i in (second > least * (1 + _rounding(matrix))).nonzero()[0].tolist():
            values = matrix.values[self.of(holders[i]), i]
            found[i] = holders[i], matrix.sums(values, np.zeros(len(values), np.intp), 1)[0]
        return found
