"""Exact payments, held as one rate an agent, and the exact test that they are MPB."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress, islice
from typing import Any

import numpy as np
from gmpy2 import divexact, gcd, mpq, mpz
from numpy.typing import NDArray

from chorefair.deadline import checkpoint
from chorefair.exact import (
    LOG_2,
    Floats,
    Indices,
    Integer,
    Mask,
    Rational,
    log_ratios,
    over_one_denominator,
)
from chorefair.kernels import mpb
from chorefair.kernels.costs import Costs
from chorefair.matrix import Matrix, grouped
from chorefair.parallel import in_pieces
from chorefair.payments import Payments

Edge = tuple[int, int]  # (agent, chore)
Step = tuple[int, int, int]  # (an agent whose rate is known, a chore, the next agent)

CAP = 650  # bits, on the spread of the rates in doubles
_CAPPED = mpz(1) << CAP + 110


class Prices:
    """The solvers' view of payments: integers, all scaled by `unit`."""

    def __init__(
        self, matrix: Matrix, holders: Indices, rates: list[Integer], unit: Integer
    ) -> None:
        self.matrix, self.holders, self.rates, self.unit = matrix, holders, rates, unit

    @classmethod
    def from_rates(cls, matrix: Matrix, holders: Indices, rates: Sequence[Rational]) -> "Prices":
        return cls(matrix, holders, *over_one_denominator(rates))

    @classmethod
    def along(
        cls,
        matrix: Matrix,
        holders: Indices,
        steps: Iterable[Step],
        roots: Sequence[Integer] | None = None,
    ) -> "Prices":
        """Rates at which each step's chore is MPB for both agents. Roots have rate 1, or theirs."""
        ratios = ((a, b, mpq(matrix.entry(a, j), matrix.entry(b, j))) for a, j, b in steps)
        return cls(matrix, holders, *_products(matrix.n, ratios, roots))

    def reciprocals(self, steps: Iterable[Step]) -> list[Integer]:
        """Integers in proportion to 1 / rate, from steps that span the agents."""
        entry = self.matrix.entry
        ratios = ((a, b, mpq(entry(b, j), entry(a, j))) for a, j, b in steps)
        return _products(self.matrix.n, ratios, None)[0]

    def held_by(self, holders: Indices) -> "Prices":
        """The same payments, provided that each chore is MPB for its new holder."""
        return Prices(self.matrix, holders, self.rates, self.unit)

    def raised(self, agents: Mask, factor: Rational) -> "Prices":
        """With some agents' payments multiplied, relative to the others'."""
        top, bottom = factor.numerator, factor.denominator
        rates = [r * (top if up else bottom) for r, up in zip(self.rates, agents, strict=True)]
        common = gcd(*rates)
        rates = [divexact(rate, common) for rate in rates]
        return Prices(self.matrix, self.holders, rates, min(rates))

    def reduced_rates(self) -> list[Rational]:
        return [mpq(rate, self.unit) for rate in self.rates]

    def public(self) -> Payments:
        return Payments(self.matrix, self.holders, self.rates, self.unit)

    def asked(self, agent: int, chore: int) -> Integer:
        """d_ij r_i: the payment at which the chore is MPB for the agent."""
        return self.rates[agent] * self.matrix.entry(agent, chore)

    def of(self, chore: int) -> Integer:
        return self.asked(self.holders.item(chore), chore)

    def each(self) -> list[Integer]:
        rates, entry = self.rates, self.matrix.entry
        return [rates[i] * entry(i, j) for j, i in enumerate(self.holders.tolist())]

    def totals(self) -> list[Integer]:
        """What each holder is paid."""
        matrix = self.matrix
        sums = matrix.sums(matrix.held(self.holders), self.holders, matrix.n)
        return [rate * total for rate, total in zip(self.rates, sums, strict=True)]

    @cached_property
    def log_rates(self) -> Floats:
        """With these, log p_j = log_rates[i] + power * log approx[j, i] on an MPB edge."""
        logs: Floats = log_ratios(self.rates, self.unit) + self.matrix.offsets
        return logs

    @cached_property
    def logs(self) -> Floats:
        """log p_j, for positive costs."""
        held = self.matrix.approx_held(self.holders)
        np.log(held, out=held)
        held *= self.matrix.power
        held += self.log_rates[self.holders]
        return held

    @cached_property
    def fine_rates(self) -> tuple[Floats, Floats]:
        """Rates for `approx`, the least of them 1, as sums of two doubles.

        They are good to 104 bits if the matrix is exact. One past the cap is so dear that the
        capped value still shows every violation.
        """
        if not self.matrix.exact:
            levels = (self.log_rates - self.log_rates.min()) / self.matrix.power
            return np.exp(np.minimum(levels, CAP * LOG_2)), np.zeros(self.matrix.n)
        spare = max(0, (least := min(self.rates)).bit_length() - 128)
        least, parts = least >> spare, np.empty((2, self.matrix.n))
        for i, rate in enumerate(self.rates):
            ratio = int(min((rate >> spare << 110) // least, _CAPPED))
            parts[0, i] = high = float(ratio)
            parts[1, i] = ratio - int(high)
        parts *= 2.0**-110
        return parts[0], parts[1]

    def violations(self, *, most: int | None = None) -> list[Edge]:
        """Edges with d_ij r_i < p_j. There are none exactly when the holders are MPB.

        They are one for each agent and holder that have any, or else about the `most` worst.
        """
        if table := self.matrix.table:
            paid = self.each()
            found = [
                (i, j)
                for i, rate in enumerate(self.rates)
                for j, entry in enumerate(table[i])
                if rate * entry < paid[j]
            ]
            if most is not None:
                found.sort(key=lambda edge: mpq(self.asked(*edge), paid[edge[1]]))
            return found[:most]
        pairs = self._near_ties(distinct=most is not None)
        pairs = pairs[pairs["slack"].argsort(kind="stable")]
        return list(islice(self._where(operator.lt, pairs), most))

    def ties(self) -> list[Edge]:
        """MPB edges: at least one for each agent to each other's bundle that has any."""
        return list(self._where(operator.eq, self._near_ties()))

    def tightest(self, raised: Mask) -> tuple[Rational, Edge]:
        """The least factor on the raised agents' payments that gives another an MPB edge.

        Returns it with the first such edge.
        """
        rates = self.fine_rates[0]
        offered = np.where(raised, math.inf, rates)
        chores = raised[self.holders].nonzero()[0]

        def least(first: int, last: int) -> float:
            some = chores[first:last]
            costs, holders = self.matrix.approx[some], self.holders[some]
            paid = costs[np.arange(len(some)), holders] * rates[holders]
            return float(((costs * offered).min(axis=1) / paid).min())

        bound = min(in_pieces(least, len(chores), len(chores) * self.matrix.n))
        pairs = self._near_ties(offered=offered, bound=bound, among=chores)
        slack = pairs["slack"].min()
        close = pairs[pairs["slack"] <= slack + abs(slack) * 2.0**-45 + 2 * self._error * bound]
        best = None
        for i, j, _ in np.sort(close).tolist():
            factor = mpq(self.asked(i, j), self.of(j))
            if best is None or factor < best[0]:
                best = factor, (i, j)
            if factor == 1:
                break
        assert best is not None
        return best

    @property
    def _error(self) -> float:
        """A bound on the error of a slack near 0 that is formed from `fine_rates`."""
        return 2.0**-95 if self.matrix.exact else 4 * self.matrix.tolerance

    def _where(self, test: Callable[[Any, Any], Any], pairs: NDArray[Any]) -> Iterator[Edge]:
        """The pairs (i, j) with test(d_ij r_i, p_j), exactly."""
        matrix, rates = self.matrix, self.rates
        if len(pairs) > 8 * matrix.n and pairs["slack"][0] > -self._error:
            common = gcd(*rates)  # so many ties mean that the rates could be much shorter
            rates = [divexact(rate, common) for rate in rates]
        rate = rates.__getitem__
        for first in range(0, len(pairs), 1024):
            checkpoint()
            agents, chores = (pairs[key][first : first + 1024] for key in ("agent", "chore"))
            asked, paid = (
                map(operator.mul, map(rate, by.tolist()), matrix.integers(matrix.values[chores, by]))
                for by in (agents, self.holders[chores])
            )
            edges = zip(agents.tolist(), chores.tolist(), strict=True)
            yield from compress(edges, map(test, asked, paid))

    def _near_ties(
        self,
        *,
        distinct: bool = False,
        offered: Floats | None = None,
        bound: float = 1,
        among: Indices | None = None,
    ) -> NDArray[Any]:
        matrix, (rates, rests) = self.matrix, self.fine_rates
        chores, starts = grouped(self.holders if among is None else self.holders[among], matrix.n)
        chores = chores if among is None else among[chores]
        # Neighbours in order of rate are one group if their long rates are equal too.
        order = rates.argsort(kind="stable")
        differs = np.diff(rates[order], prepend=0) > 0
        for k in (~differs).nonzero()[0].flat if distinct else ():
            differs[k] = self.rates[order[k]] != self.rates[order[k - 1]]
        groups = np.empty(matrix.n)
        groups[order] = differs.cumsum()
        costs, ceiling = Costs(matrix.approx), self._error if offered is None else math.inf
        bound *= 1 + 4 * matrix.tolerance

        def scan(first: int, last: int) -> NDArray[Any]:
            return mpb.near_ties(
                costs, chores, starts, rates, rests, rates if offered is None else offered,
                groups, bound, ceiling, matrix.exact, distinct, first, last,
            )  # fmt: skip

        return np.concatenate(in_pieces(scan, matrix.n, matrix.size))


def _products(
    n: int, ratios: Iterable[tuple[int, int, Rational]], roots: Sequence[Integer] | None
) -> tuple[list[Integer], Integer]:
    """Numbers with x[b] = x[a] * ratio for each (a, b, ratio), as integers over one unit.

    The unit is the product of all denominators, with powers of 2 kept apart, which needs no gcd
    of long numbers.
    """
    edges, twos, unit = [], [0] * n, mpz(1)
    for a, b, ratio in ratios:
        up, down = ratio.numerator.bit_scan1(), ratio.denominator.bit_scan1()
        edges.append((a, b, ratio.numerator >> up, ratio.denominator >> down))
        twos[b] = twos[a] + up - down
        unit *= edges[-1][3]
    odd, least = [unit] * n if roots is None else [unit * root for root in roots], min(twos)
    for a, b, top, bottom in edges:
        odd[b] = divexact(odd[a], bottom) * top
    for i, two in enumerate(twos):
        if two > least:
            odd[i] <<= two - least
    return odd, unit << -least


def best_agent(matrix: Matrix, rates: Sequence[Rational], chore: int) -> int:
    """The first agent for whom a chore can be MPB."""
    return min(range(matrix.n), key=lambda i: rates[i] * matrix.entry(i, chore))
