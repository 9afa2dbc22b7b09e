"""A complete search for the best EFX factor, in exact arithmetic, for small instances."""

import math

import numpy as np
from gmpy2 import mpq

from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Indices, Rational
from chorefair.fairness.bundles import ratio
from chorefair.runtime.deadline import checkpoint

MAX_NODES = 1_000_000


class _TooLarge(Exception):
    pass


def fairest(matrix: Matrix, start: Indices, factor: Rational) -> tuple[Indices, bool]:
    """Owners with the least factor, counting all up to 1 alike, and then the least total share.

    `start` has the given factor. Also returns whether the search was completed.
    """
    n, m, rows = matrix.n, matrix.m, matrix.rows()
    shares = [[mpq(row[j], sum(row)) for row in rows] for j in range(m)]
    # Costly chores first, for early pruning; copies of a chore end up side by side.
    order = sorted(range(m), key=lambda j: (sum(shares[j]), shares[j]), reverse=True)
    least_to_come = [sum(min(shares[j]) for j in order[at:]) for at in range(m + 1)]
    to_come = [[sum(row[j] for j in order[at:]) for row in rows] for at in range(m + 1)]
    sums = [[0] * n for _ in rows]  # [i][h]: the cost to i of h's chores
    cheapest: list[Rational] = [math.inf] * n
    loads, owners, nodes = [0] * n, [0] * m, 0
    best = max(1, factor), sum(shares[j][i] for j, i in enumerate(start.tolist()))
    result = start

    def bound(at: int) -> Rational:
        """No completion has a lower factor: a load never falls, and the rest is shared out."""
        worst = 1
        for i, (load, seen, rest) in enumerate(zip(loads, sums, to_come[at], strict=True)):
            if load > min(seen):  # its own bundle costs more than its load, so is not the least
                others = sum(seen) - seen[i] + rest
                worst = max(worst, ratio(load, min(seen) + rest), ratio(load * (n - 1), others))
        return worst

    def search(at: int, total: Rational) -> None:
        nonlocal best, result, nodes
        if (nodes := nodes + 1) > MAX_NODES // n:
            raise _TooLarge
        checkpoint()
        if (key := (bound(at), total + least_to_come[at])) >= best:
            return
        if at == m:
            best, result = key, np.array(owners, dtype=np.intp)
            return
        j, before = order[at], order[at - 1]
        for h in range(owners[before] if at and shares[j] == shares[before] else 0, n):
            owners[j], was = h, (loads[h], cheapest[h])
            for row, seen in zip(rows, sums, strict=True):
                seen[h] += row[j]
            cheapest[h] = min(cheapest[h], rows[h][j])
            loads[h] = sums[h][h] - cheapest[h]
            search(at + 1, total + shares[j][h])
            for row, seen in zip(rows, sums, strict=True):
                seen[h] -= row[j]
            loads[h], cheapest[h] = was

    try:
        search(0, mpq(0))
    except _TooLarge:
        return result, False
    return result, True
