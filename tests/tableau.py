"""Lemke's scheme on a dense exact tableau of `lcp:3`, with the textbook lexicographic rule."""

from fractions import Fraction

import pytest
from gmpy2 import mpq


def system(costs, earnings, limits):
    """Rows of A y - d z <= b, straight from the paper, and the names of y."""
    n, m, total = len(costs), len(costs[0]), Fraction(sum(earnings))
    pairs = [(i, j) for i in range(n) for j in range(m)]
    names = [f"r[{i}]" for i in range(n)] + [f"p[{j}]" for j in range(m)]
    names += [f"q[{i},{j}]" for i, j in pairs] + [f"beta[{j}]" for j in range(m)]
    R = 2 / Fraction(min(map(min, costs)))

    def everywhere(value):
        return {f"{kind}[{j}]": value for kind in ("p", "beta") for j in range(m)}

    rows = []
    for i, e in enumerate(earnings):
        earned = {f"q[{i},{j}]": -1 for j in range(m)}
        rows.append((everywhere(-e / total) | earned, 1, -e * m / total))
    for j in range(m):
        paid = {f"q[{i},{j}]": 1 for i in range(n)}
        rows.append(({f"p[{j}]": 1, f"beta[{j}]": 1} | paid, 0, 1))
    for i, j in pairs:
        cost = Fraction(costs[i][j])
        rows.append(({f"r[{i}]": cost, f"p[{j}]": -1}, 0, cost * R - 1))
    for j, c in enumerate(limits):
        own = {f"p[{j}]": c / total - 1, f"beta[{j}]": c / total - 1}
        rows.append((everywhere(c / total) | own, 1, c * m / total - 1))
    A = [[terms.get(name, 0) for name in names] for terms, _, _ in rows]
    return A, [d for _, d, _ in rows], [b for _, _, b in rows], names


def path(costs, earnings, limits):
    """Each pivot as (entering, leaving, z)."""
    A, d, b, names = system(costs, earnings, limits)
    size = len(b)
    # Columns: the constant, the slacks (which hold the inverse of the basis), y, z.
    table = [
        [x and mpq(x) for x in (b[k], *(int(k == c) for c in range(size)), *A[k], -d[k])]
        for k in range(size)
    ]
    labels = [None, *(f"w_{name}" for name in names), *names, "z"]
    basis, entering, pivots = list(range(1, size + 1)), 2 * size + 1, []
    while True:
        sign = 1 if pivots else -1
        rows = [k for k in range(size) if sign * table[k][entering] > 0]
        for column in range(size + 1):
            if column and not any(table[k][column] for k in rows):
                continue
            ratios = {k: table[k][column] / (sign * table[k][entering]) for k in rows}
            least = min(ratios.values())
            rows = [k for k in rows if ratios[k] == least]
            rows = [k for k in rows if labels[basis[k]] == "z"] or rows
            if len(rows) == 1:
                break
        (row,) = rows
        scale = table[row][entering]
        terms = [(c, x / scale) for c, x in enumerate(table[row]) if x]
        for c, x in terms:
            table[row][c] = x
        for k in range(size):
            if k != row and (factor := table[k][entering]):
                for c, x in terms:
                    table[k][c] -= factor * x
        leaving, basis[row] = basis[row], entering
        z = table[basis.index(2 * size + 1)][0] if labels[leaving] != "z" else 0
        pivots.append((labels[entering], labels[leaving], float(z)))
        if labels[leaving] == "z":
            return pivots
        entering = leaving + size if leaving <= size else leaving - size


def assert_same_path(trace, costs, earnings, limits):
    expected = path(costs, earnings, [sum(earnings) if c is None else c for c in limits])
    assert [pivot[:2] for pivot in trace] == [pivot[:2] for pivot in expected]
    assert [pivot.z for pivot in trace] == pytest.approx([z for *_, z in expected], abs=1e-9)
