"""Lemke's scheme: the kernel follows the path, and exact pivots step in where it goes astray."""

import math
from array import array
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from chorefair import _lemke
from chorefair.deadline import checkpoint
from chorefair.errors import BudgetError, CertificateError
from chorefair.exact import LOG_2, Floats, nearest_float
from chorefair.market import ascent
from chorefair.market.certificate import Solution, certify_edges
from chorefair.market.lcp import Z
from chorefair.market.lemke_exact import HEIGHT, ONE, Line, LostPath, Q, System, feasible, pivot
from chorefair.market.problem import Market
from chorefair.prices import Prices

BUDGET = 20_000_000
BATCH = 1 << 16


class Pivot(NamedTuple):
    """One step of Lemke's path. `w_r[0]` is the slack that complements `r[0]`."""

    entering: str
    leaving: str
    z: float


def cold_start(market: Market) -> System:
    """The paper's primary ray: every ceiling is 1."""
    n, m = market.matrix.n, market.matrix.m
    return System(market, [mpq(1)] * m, np.full(m, -1, np.intp), np.full(n, -1, np.intp))


def warm_start(market: Market, logs: Floats | None = None) -> System:
    """Ceilings from the given logs of payments, or else from an unchecked solve in doubles.

    Ties favour that solve's tree. On bivalued costs the ceilings alone would be no better than
    the cold start, since most payments are equal.
    """
    matrix = market.matrix
    forest, _ = ascent.approximate(market, False, logs)
    if logs is None:
        rates = Prices.along(matrix, forest.holders, forest.steps()).reduced_rates()
        ceilings = [rates[i] * matrix.entry(i, j) for j, i in enumerate(forest.holders.tolist())]
    else:  # twelve bits: more could leave ties too near for doubles to judge
        bits = (logs / LOG_2).tolist()
        ceilings = [round(4096 * 2 ** (b % 1)) * mpq(2) ** math.floor(b) for b in bits]
    homes, vias, top = forest.holders.copy(), np.full(matrix.n, -1, np.intp), max(ceilings)
    for parent, chore, child in forest.steps():
        homes[chore], vias[child] = parent, chore
    return System(market, [ceiling / top for ceiling in ceilings], homes, vias)


class Walk:
    """A path from the primary ray, kept as the variable that left at each pivot."""

    def __init__(self, system: System, budget: int | None = None) -> None:
        self.system = system
        self.budget = BUDGET if budget is None else budget
        self.leaving, self.heights = array("q"), array("d")

    def solve(self) -> Solution:
        """Follow the path to its end. Each recovery takes twice the exact pivots of the last."""
        in_range = self.system.market.matrix.power == 1 and min(self.system.ceilings) > 1e-120
        exact_pivots, trusted = 1, 0
        try:
            while in_range:
                self._run_kernel()
                try:
                    return self._finish()
                except (LostPath, CertificateError):
                    self._rewind(trusted)
                self._run_exactly(exact_pivots)
                exact_pivots, trusted = 2 * exact_pivots, len(self.leaving)
        except LostPath:  # doubles jumped to a feasible basis on some other path
            del self.leaving[:], self.heights[:]
        try:
            self._run_exactly(self.budget + 1)
            return self._finish()
        except LostPath:
            raise CertificateError("Lemke's path ended on a ray") from None

    def trace(self) -> list[Pivot]:
        name = self.system.rows.name
        entering = [Z, *(variable ^ 1 for variable in self.leaving[:-1])]
        return list(map(Pivot, map(name, entering), map(name, self.leaving), self.heights))

    def _ended(self) -> bool:
        return bool(self.leaving) and self.leaving[-1] == Z

    def _edge(self, pivots: int) -> tuple[set[int], int]:
        """The free rows and the entering variable after some pivots."""
        rows, flips = np.unique(np.array(self.leaving[:pivots]) >> 1, return_counts=True)
        return set(rows[flips % 2 == 1].tolist()), self.leaving[pivots - 1] ^ 1 if pivots else Z

    def _allowance(self) -> int:
        checkpoint()
        if len(self.leaving) >= self.budget:
            raise BudgetError(
                f"Lemke's scheme did not end within its budget of {self.budget:,} pivots; raise "
                "the budget, or use the warm start or the ascent"
            )
        return self.budget - len(self.leaving)

    def _run_kernel(self) -> None:
        if self._ended():
            return
        market = self.system.market
        free, entering = self._edge(len(self.leaving))
        vertex = [0.0, 0.0]
        if self.leaving:
            line = Line(self.system, free)
            forms = (line.at({key: 1}, line.root(entering)) for key in (Q, HEIGHT))
            vertex = [nearest_float(form.get(ONE, 0)) for form in forms]
        ceilings = np.array(self.system.ceilings, dtype=float)
        system = _lemke.System(
            market.matrix.approx, *market.shares(), ceilings, 2 / market.matrix.low,
            self.system.homes, self.system.vias,
        )  # fmt: skip
        kernel = _lemke.Path(system, free, entering, *vertex)
        while not (kernel.lost or self._ended()):
            leaving, heights = kernel.run(min(BATCH, self._allowance()))
            self.leaving.frombytes(leaving.tobytes())
            self.heights.frombytes(heights.tobytes())

    def _rewind(self, low: int) -> None:
        """Go back, by bisection, to a vertex that is exactly feasible while the next is not."""
        high = len(self.leaving) + 1 - self._ended()
        middle = high - 1
        while low < middle:
            if feasible(self.system, *self._edge(middle)):
                low = middle
            else:
                high = middle
            middle = (low + high) // 2
        del self.leaving[low:], self.heights[low:]

    def _run_exactly(self, pivots: int) -> None:
        free, entering = self._edge(len(self.leaving))
        landmark = None
        for count in range(1, pivots + 1):
            self._allowance()
            leaving, height = pivot(self.system, free, entering)
            self.leaving.append(leaving)
            self.heights.append(nearest_float(height))
            if leaving == Z:
                return
            free ^= {leaving >> 1}
            entering = leaving ^ 1
            if free == landmark:
                raise LostPath
            if count & (count - 1) == 0:
                landmark = set(free)

    def _finish(self) -> Solution:
        """The equilibrium at z = 0 on the last edge."""
        if not self._ended():
            raise LostPath
        matrix = self.system.market.matrix
        line = Line(self.system, self._edge(len(self.leaving) - 1)[0])
        end = line.root(Z)
        rates = [line.at(line.levels[i], end).get(ONE, 0) for i in range(matrix.n)]
        if min(rates) <= 0:
            raise LostPath
        return certify_edges(self.system.market, rates, line.edges, len(self.leaving))
