"""The exact search over allocations: a kernel cuts branches, and its callers judge what is left."""

import copy
import math
import time
from collections.abc import Iterator, Sequence

import numpy as np
from gmpy2 import mpq

from chorefair.exact.numbers import Floats, Indices, Integer, Rational
from chorefair.fairness._branch_and_bound import Branching
from chorefair.fairness.notions import Notion
from chorefair.problem import Weights
from chorefair.runtime.deadline import checkpoint

BITS = 54  # of an agent's total cost times all the weights, and of a factor's terms
WEIGHT_BITS = 20
MAX_SIZE = 2_000_000  # agents squared times chores
JUDGING = 1000  # nodes that take about as long as judging one allocation


class Budget:
    """Nodes, and perhaps seconds, which several searches may share."""

    def __init__(self, nodes: int, seconds: float | None = None) -> None:
        self.nodes, self._until = nodes, math.inf if seconds is None else time.monotonic() + seconds

    def part(self, parts: int) -> "Budget":
        """So many times fewer nodes, until the same time. They are not taken from this one."""
        part = copy.copy(self)
        part.nodes //= parts
        return part

    def lasts(self) -> bool:
        checkpoint()
        return self.nodes > 0 and time.monotonic() < self._until


def is_searchable(n: int, m: int) -> bool:
    return n * n * m <= MAX_SIZE


class Search:
    """Iterate for the allocations that may be within the limits, and tighten those as you go.

    Of allocations that differ only by equal chores or like agents, one is listed. Agents are alike
    if their rows are in proportion and their weights and `caps` are equal. With `fpo`, those that
    are plainly not fPO are left out. `finished` says that none was missed for want of budget.
    """

    def __init__(
        self,
        rows: Sequence[Sequence[int]],
        budget: Budget,
        *,
        notion: Notion | None = None,
        weights: Weights = None,
        caps: Sequence[Integer] | None = None,
        fpo: bool = False,
    ) -> None:
        n, self.budget = len(rows), budget
        light, heavy = _bracketed(weights or [1] * n)
        commons = [math.gcd(*row) or 1 for row in rows]
        rows = [[cost // common for cost in row] for row, common in zip(rows, commons, strict=True)]
        totals = [sum(row) or 1 for row in rows]
        shifts = [max(0, (total * sum(heavy)).bit_length() - BITS) for total in totals]
        self._units = [common << shift for common, shift in zip(commons, shifts, strict=True)]
        self._is_exact = not any(shifts) and light == heavy
        columns = list(zip(*rows, strict=True))
        shares = np.array([[x / t for x, t in zip(c, totals, strict=True)] for c in columns])
        # The chores that are worst even for their best agent come first, so that cuts come early.
        sizes = (shares.min(axis=1) + shares.mean(axis=1) / 4).tolist()
        self._order = order = sorted(range(len(columns)), key=lambda j: (-sizes[j], columns[j]))
        own_caps = [cap // common for cap, common in zip(caps or [0] * n, commons, strict=True)]
        kinds = list(zip(map(tuple, rows), weights or [1] * n, own_caps, strict=True))
        self._kernel = Branching(
            np.array([[x >> s for x, s in zip(columns[j], shifts, strict=True)] for j in order]),
            np.array([len(columns) * bool(shift) for shift in shifts]),
            shares[order],
            shares[order].argsort(axis=1, kind="stable"),
            np.array([k and columns[j] == columns[order[k - 1]] for k, j in enumerate(order)], int),
            np.array(
                [max((h for h in range(i) if kinds[h] == kinds[i]), default=-1) for i in range(n)]
            ),
            _logs([columns[j] for j in order]) if fpo else None,
        )
        if notion is not None:
            dropped = -1 if notion.dropped is None else min(notion.dropped, len(order))
            self._kernel.measure(notion.about_envy, dropped, np.array(light), np.array(heavy))
        if caps is not None:
            self.limit_costs(caps)

    @property
    def finished(self) -> bool:
        return self._kernel.finished

    def __iter__(self) -> Iterator[Indices]:
        kernel = self._kernel
        while not kernel.finished and self.budget.lasts():
            before = kernel.nodes
            found = kernel.advance(min(self.budget.nodes, 1 + 2_000_000 // len(self._units) ** 2))
            self.budget.nodes -= kernel.nodes - before
            if found is not None:
                self.budget.nodes -= JUDGING
                owners = np.empty_like(found)
                owners[self._order] = found
                yield owners

    def limit_factor(self, factor: Rational, *, strict: bool) -> None:
        """The notion's factor must be below this, or at most this. It must be positive."""
        if factor >= 1 << BITS:  # an infinite one rules out only the infinite
            if factor == math.inf and strict and self._is_exact:
                self._kernel.limit_factor(1 << BITS, 1, True)
            return
        above, below = int(factor.numerator), int(factor.denominator)
        if spare := max(0, max(above, below).bit_length() - BITS):
            above, below, strict = (above >> spare) + 1, below >> spare, False
        if below:
            self._kernel.limit_factor(above, below, strict)

    def limit_costs(self, caps: Sequence[Integer]) -> None:
        """Each agent's own cost must be at most its cap. Like agents must keep equal caps."""
        for i, (cap, unit) in enumerate(zip(caps, self._units, strict=True)):
            self._kernel.caps[i] = min(int(cap // unit), 1 << BITS)

    def require_gain(self) -> None:
        """Someone must stay below its cap."""
        self._kernel.must_gain = True

    def limit_total_share(self, total: Rational) -> None:
        self._kernel.most_total = float(total)


def _bracketed(weights: Sequence[Integer]) -> tuple[list[int], list[int]]:
    """Short integers just below and above the weights, on one scale."""
    common = math.gcd(*map(int, weights))
    shift = max(0, (sum(weights) // common).bit_length() - WEIGHT_BITS)
    light = [int(weight // common >> shift) for weight in weights]
    return light, [weight + bool(shift) for weight in light]


def _logs(columns: list[tuple[int, ...]]) -> Floats:
    """The logs of the costs, up to the scales of agents and chores, which no cycle of trades sees.

    If all the ratios nearly tie, their differences are magnified so that doubles can tell them.
    """
    logs = np.array([[math.log(cost) if cost else -math.inf for cost in x] for x in columns])
    if logs.min() == -math.inf or np.ptp(logs - logs[0], axis=1).max() > 1e-8:
        return logs
    first = columns[0]
    excess = [
        [mpq(cost * first[0], x[0] * top) - 1 for cost, top in zip(x, first, strict=True)]
        for x in columns
    ]
    most = max(abs(value) for row in excess for value in row) or 1
    if most > 1e-12:  # past this, a log is too far from its first-order term
        return logs
    return np.array([[float(value / most) for value in row] for row in excess])
