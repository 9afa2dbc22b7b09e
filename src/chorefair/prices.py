"""Exact payments, held as one rate an agent, and the exact test that they are MPB."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import divexact, gcd, mpq, mpz

from chorefair import _mpb
from chorefair.exact import (
    Floats,
    Indices,
    Integer,
    Mask,
    Rational,
    log_ratios,
    over_one_denominator,
)
from chorefair.matrix import Matrix, grouped
from chorefair.parallel import in_pieces
from chorefair.payments import Payments

Edge = tuple[int, int]  # (agent, chore)
Step = tuple[int, int, int]  # (an agent whose rate is known, a chore, the next agent)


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
    def along(cls, matrix: Matrix, holders: Indices, steps: Iterable[Step]) -> "Prices":
        """Rates at which each step's chore is MPB for both agents. Roots have rate 1.

        The unit is the product of all denominators, with powers of 2 kept apart, which needs no
        gcd of long numbers.
        """
        edges, twos, unit = [], [0] * matrix.n, mpz(1)
        for known, chore, agent in steps:
            ratio = mpq(matrix.entry(known, chore), matrix.entry(agent, chore))
            up, down = ratio.numerator.bit_scan1(), ratio.denominator.bit_scan1()
            edges.append((known, agent, ratio.numerator >> up, ratio.denominator >> down))
            twos[agent] = twos[known] + up - down
            unit *= edges[-1][3]
        odd, least = [unit] * matrix.n, min(twos)
        for known, agent, top, bottom in edges:
            odd[agent] = divexact(odd[known], bottom) * top
        rates = [rate << (two - least) for rate, two in zip(odd, twos, strict=True)]
        return cls(matrix, holders, rates, unit << -least)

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

    def kernel_rates(self) -> Floats:
        """Rates for `approx`, the least of them 1.

        One past the cap is so dear that the capped value still shows every violation.
        """
        levels: Floats = (self.log_rates - self.log_rates.min()) / self.matrix.power
        return np.exp(np.minimum(levels, 450))

    def violations(self, *, every: bool = False, tied: Container[Edge] = ()) -> list[Edge]:
        """Edges with d_ij r_i < p_j. There are none exactly when the holders are MPB.

        Unless `every` pair of agents is wanted, comparisons that repeat are left out. So are
        those of edges that the caller knows to be `tied`.
        """
        if table := self.matrix.table:
            paid = self.each()
            return [
                (i, j)
                for i, rate in enumerate(self.rates)
                for j, entry in enumerate(table[i])
                if rate * entry < paid[j]
            ]
        rates = self.kernel_rates()
        pairs = self._near_ties(rates, rates, 1.0, None, distinct=not every)
        return [(i, j) for i, j in pairs if (i, j) not in tied and self.asked(i, j) < self.of(j)]

    def ties(self) -> list[Edge]:
        """MPB edges: at least one for each agent to each other's bundle that has any."""
        rates = self.kernel_rates()
        pairs = self._near_ties(rates, rates, 1.0, None, distinct=False)
        return [(i, j) for i, j in pairs if self.asked(i, j) == self.of(j)]

    def tightest(self, raised: Mask) -> tuple[Rational, Edge]:
        """The least factor on the raised agents' payments that gives another an MPB edge.

        Returns it with the first such edge.
        """
        rates = self.kernel_rates()
        offered = np.where(raised, math.inf, rates)
        chores = raised[self.holders].nonzero()[0]

        def least(first: int, last: int) -> float:
            some = chores[first:last]
            costs, holders = self.matrix.approx[some], self.holders[some]
            paid = costs[np.arange(len(some)), holders] * rates[holders]
            return float(((costs * offered).min(axis=1) / paid).min())

        bound = min(in_pieces(least, len(chores), len(chores) * self.matrix.n))
        pairs = self._near_ties(rates, offered, bound, chores, distinct=False)
        return min((mpq(self.asked(i, j), self.of(j)), (i, j)) for i, j in pairs)

    def _near_ties(
        self, rates: Floats, offered: Floats, bound: float, among: Indices | None, *, distinct: bool
    ) -> Iterator[Any]:
        matrix = self.matrix
        chores, starts = grouped(self.holders if among is None else self.holders[among], matrix.n)
        chores = chores if among is None else among[chores]
        labels: dict[tuple[float, Integer], int] = {}
        # A long rate is slow to hash, so only those whose doubles agree are compared.
        repeats = Counter(rough := rates.tolist())
        keys = (
            (x, rate if repeats[x] > 1 else 0) for x, rate in zip(rough, self.rates, strict=True)
        )
        groups = np.array([labels.setdefault(key, len(labels)) for key in keys], float)
        bound *= 1 + 4 * matrix.tolerance

        def scan(first: int, last: int) -> Indices:
            return _mpb.near_ties(
                matrix.approx, chores, starts, rates, offered, groups, bound, matrix.exact,
                distinct, first, last,
            )  # fmt: skip

        for piece in in_pieces(scan, matrix.n, matrix.size):
            yield from piece.tolist()


def best_agent(matrix: Matrix, rates: Sequence[Rational], chore: int) -> int:
    """The first agent for whom a chore can be MPB."""
    return min(range(matrix.n), key=lambda i: rates[i] * matrix.entry(i, chore))
