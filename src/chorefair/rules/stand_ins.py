"""Doubles that stand in for the costs in the local search, and compare sums as the costs do."""

from fractions import Fraction

import numpy as np

from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Floats

MAX_VALUES = 256  # distinct costs of one agent
MAX_PARTS = 1 << 14


def linear_costs(matrix: Matrix) -> Floats:
    """Doubles in proportion to each agent's costs, as far as their range allows."""
    if matrix.power == 1:
        return matrix.approx
    costs: Floats = np.exp(np.clip(matrix.power * np.log(matrix.approx), -690, 690))
    return costs


def sharpened(matrix: Matrix) -> tuple[Floats, bool]:
    """The same, but with small integers wherever an agent's near ties allow them.

    Also returns whether all their sums are exact.
    """
    costs, exact = linear_costs(matrix), True
    for i in range(0 if matrix.exact_sums else matrix.n):
        column, small = matrix.values[:, i], None
        if len(set(column[: MAX_VALUES + 1].tolist())) <= MAX_VALUES:
            values, kinds, counts = np.unique(column, return_inverse=True, return_counts=True)
            if len(values) <= MAX_VALUES:
                small = equivalent(matrix.integers(values), counts.tolist())
        if small is None or max(small) * matrix.m >= 2**53:
            exact = False
            continue
        costs = costs.copy() if costs is matrix.approx else costs
        costs[:, i] = np.array(small, dtype=float)[kinds]
    return costs, exact


def equivalent(values: list[int], counts: list[int], depth: int = 4) -> list[int] | None:
    """Smaller integers with the same sign in every sum of up to counts[k] times +-values[k].

    Each value is a whole number of parts of the greatest, and a rest. If all the rests together
    are less than one part, they only break ties, and a part need only just outweigh them.
    """
    top, parts = max(map(abs, values)), 1
    if top <= MAX_PARTS or not depth:
        return values
    for value in values:
        off = value * parts % top
        if min(off, top - off) * sum(counts) * MAX_PARTS > top:
            parts *= Fraction(off, top).limit_denominator(MAX_PARTS // parts).denominator
    wholes = [(2 * value * parts + top) // (2 * top) for value in values]
    rests = [value * parts - whole * top for value, whole in zip(values, wholes, strict=True)]
    if _weight(rests, counts) >= top:
        return None
    rests = equivalent(rests, counts, depth - 1) or rests
    part = _weight(rests, counts) + 1
    return [whole * part + rest for whole, rest in zip(wholes, rests, strict=True)]


def _weight(values: list[int], counts: list[int]) -> int:
    return sum(abs(value) * count for value, count in zip(values, counts, strict=True))
