"""Exact payments, held as one rate an agent."""

import operator
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from gmpy2 import divexact, mpq, mpz

from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import (
    Floats,
    Indices,
    Integer,
    Mask,
    Rational,
    coprime,
    log_ratios,
    over_one_denominator,
)
from chorefair.exact.payment_list import PaymentList
from chorefair.exact.slacks import Slacks

Step = tuple[int, int, int]  # (an agent whose rate is known, a chore, the next agent)


class Payments(Slacks):
    """p_j = entry(holders[j], j) * rates[holders[j]] / unit. Users see a `PaymentList` instead."""

    def __init__(
        self, matrix: Matrix, holders: Indices, rates: list[Integer], unit: Integer
    ) -> None:
        super().__init__(matrix, holders, rates)
        self.unit = unit

    @classmethod
    def from_rates(cls, matrix: Matrix, holders: Indices, rates: Sequence[Rational]) -> "Payments":
        return cls(matrix, holders, *over_one_denominator(rates))

    @classmethod
    def along(
        cls,
        matrix: Matrix,
        holders: Indices,
        steps: Iterable[Step],
        roots: Sequence[Integer] | None = None,
    ) -> "Payments":
        """Rates at which each step's chore is MPB for both agents. Roots have rate 1, or theirs."""
        return cls(matrix, holders, *_rates_along(matrix, steps, roots))

    def reciprocals(self, steps: Iterable[Step]) -> list[Integer]:
        """Integers in proportion to 1 / rate, from steps that span the agents."""
        return _rates_along(self.matrix, steps, inverse=True)[0]

    def held_by(self, holders: Indices) -> "Payments":
        """The same payments, provided that each chore is MPB for its new holder."""
        return Payments(self.matrix, holders, self.rates, self.unit)

    def raised(self, agents: Mask, factor: Rational) -> "Payments":
        """With some agents' payments multiplied, relative to the others'."""
        top, bottom = factor.numerator, factor.denominator
        rates = [r * (top if up else bottom) for r, up in zip(self.rates, agents, strict=True)]
        rates = coprime(rates)
        return Payments(self.matrix, self.holders, rates, min(rates))

    def reduced_rates(self) -> list[Rational]:
        return [mpq(rate, self.unit) for rate in self.rates]

    def public(self) -> PaymentList:
        return PaymentList(self.matrix, self.holders, self.rates, self.unit)

    def costs(self) -> list[Integer]:
        """What each holder's chores cost it."""
        return self.matrix.sums(self.matrix.held(self.holders), self.holders, self.matrix.n)

    def totals(self) -> list[Integer]:
        """What each holder is paid."""
        return list(map(operator.mul, self.rates, self.costs()))

    @cached_property
    def logs(self) -> Floats:
        """log p_j, for positive costs."""
        held = self.matrix.approx_held(self.holders)
        np.log(held, out=held)
        held *= self.matrix.power
        held += (log_ratios(self.rates, self.unit) + self.matrix.offsets)[self.holders]
        return held


def _rates_along(
    matrix: Matrix,
    steps: Iterable[Step],
    roots: Sequence[Integer] | None = None,
    *,
    inverse: bool = False,
) -> tuple[list[Integer], Integer]:
    """Rates, or their reciprocals, as integers over one unit.

    The unit is the product of all denominators, with powers of 2 kept apart, which needs no gcd
    of long numbers.
    """
    n, (known, chores, agents) = matrix.n, tuple(zip(*steps, strict=True)) or ((), (), ())
    terms = matrix.entries(known, chores), matrix.entries(agents, chores)
    ratios = map(mpq, *(terms[::-1] if inverse else terms))
    edges, twos, unit = [], [0] * n, mpz(1)
    for a, b, ratio in zip(known, agents, ratios, strict=True):
        top, bottom = ratio.numerator, ratio.denominator
        up, down = top.bit_scan1(), bottom.bit_scan1()
        edges.append((a, b, top >> up, bottom := bottom >> down))
        twos[b] = twos[a] + up - down
        unit *= bottom
    odd, least = [unit] * n if roots is None else [unit * root for root in roots], min(twos)
    for a, b, top, bottom in edges:
        odd[b] = divexact(odd[a], bottom) * top
    for i, two in enumerate(twos):
        if two > least:
            odd[i] <<= two - least
    return odd, unit << -least


def best_agent(
    matrix: Matrix, rates: Sequence[Rational], chore: int, among: Sequence[int] = ()
) -> int:
    """The first agent for whom a chore can be MPB, of those given or else of all."""
    return min(among or range(matrix.n), key=lambda i: rates[i] * matrix.entry(i, chore))
