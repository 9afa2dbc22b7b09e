"""The exact test that chores are MPB: doubles rule out most pairs, and integers settle the rest."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import chain, compress, groupby, islice
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz
from numpy.typing import NDArray

from chorefair.exact.matrix import Matrix, grouped
from chorefair.exact.numbers import (
    LOG_2,
    Floats,
    Indices,
    Integer,
    Mask,
    Rational,
    coprime,
    log_ratios,
)
from chorefair.kernels import mpb
from chorefair.kernels.costs import Costs
from chorefair.runtime.deadline import checkpoint
from chorefair.runtime.parallel import each_piece, in_pieces

Edge = tuple[int, int]  # (agent, chore)
Product = Callable[[int, int], Integer]  # an agent's rate times an entry
Test = Callable[[Integer, Integer], bool]

CAP = 650  # bits, on the spread of the rates in doubles
_CAPPED = mpz(1) << CAP + 110


class Slacks:
    """How each d_ij r_i compares with p_j, which is that product for the chore's holder."""

    def __init__(self, matrix: Matrix, holders: Indices, rates: list[Integer]) -> None:
        self.matrix, self.holders, self.rates = matrix, holders, rates

    def asked(self, agent: int, chore: int) -> Integer:
        """d_ij r_i: the payment at which the chore is MPB for the agent."""
        return self.rates[agent] * self.matrix.entry(agent, chore)

    def of(self, chore: int) -> Integer:
        return self.asked(self.holders.item(chore), chore)

    def each(self) -> list[Integer]:
        rates, entry = self.rates, self.matrix.entry
        return [rates[i] * entry(i, j) for j, i in enumerate(self.holders.tolist())]

    @cached_property
    def fine_rates(self) -> tuple[Floats, Floats]:
        """Rates for `approx`, the least of them 1, as sums of two doubles.

        They are good to 104 bits if the matrix is exact. One past the cap is so dear that the
        capped value still shows every violation.
        """
        if not self.matrix.exact:
            logs = log_ratios(self.rates, self.rates[0]) + self.matrix.offsets
            log_rates = (logs - logs.min()) / self.matrix.power
            return np.exp(np.minimum(log_rates, CAP * LOG_2)), np.zeros(self.matrix.n)
        spare = max(0, (least := min(self.rates)).bit_length() - 128)
        least, (highs, lows) = least >> spare, np.empty((2, self.matrix.n))
        first = 0
        for rate, run in groupby(self.rates):
            ratio = int(min((rate >> spare << 110) // least, _CAPPED))
            highs[first : (last := first + len(list(run)))] = high = float(ratio)
            lows[first:last], first = ratio - int(high), last
        return highs * 2.0**-110, lows * 2.0**-110

    def violations(self, *, most: int | None = None, tied: Sequence[Edge] = ()) -> list[Edge]:
        """Edges with d_ij r_i < p_j. There are none exactly when the holders are MPB.

        They are one for each agent and holder that have any, or else the `most` worst in the
        first part of the matrix that has any. Edges that the caller knows to be `tied` are not
        compared again.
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
        known = np.sort([-1, *(i * self.matrix.m + j for i, j in tied)])

        def undercutting(pairs: NDArray[Any]) -> Iterator[Edge]:
            keys = pairs["agent"].astype(np.intp) * self.matrix.m + pairs["chore"]
            pairs = pairs[known.take(known.searchsorted(keys), mode="clip") != keys]
            return self._where(operator.lt, pairs[pairs["slack"].argsort(kind="stable")])

        pieces = self._near_ties(distinct=most is not None)
        return list(islice(chain.from_iterable(map(undercutting, pieces)), most))

    def are_mpb(self, edges: Sequence[Edge]) -> bool:
        """Whether d_ij r_i = p_j on each of the edges."""
        if self.matrix.table:
            return all(self.asked(i, j) == self.of(j) for i, j in edges)
        agents, chores = np.array(edges, dtype=np.intp).reshape(-1, 2).T
        return all(self._compare(operator.eq, self._product, agents, chores))

    def ties(self) -> list[Edge]:
        """MPB edges: at least one for each agent to each other's bundle that has any."""
        return [edge for pairs in self._near_ties() for edge in self._where(operator.eq, pairs)]

    def tightest(self, raised: Mask) -> tuple[Rational, Edge]:
        """The least factor on the raised agents' payments that gives another an MPB edge.

        Returns it with the first such edge.
        """
        if self.matrix.allowed is not None:
            edges = [(i, j) for i, j, _ in self._near_by_logs(raised).tolist()]
            return min((mpq(self.asked(*edge), self.of(edge[1])), edge) for edge in edges)
        rates = self.fine_rates[0]
        offered = np.where(raised, math.inf, rates)
        chores = raised[self.holders].nonzero()[0]

        def least(first: int, last: int) -> float:
            some = chores[first:last]
            costs, holders = self.matrix.approx[some], self.holders[some]
            paid = costs[np.arange(len(some)), holders] * rates[holders]
            return float(((costs * offered).min(axis=1) / paid).min())

        bound = min(in_pieces(least, len(chores), len(chores) * self.matrix.n))
        pairs = np.concatenate([*self._near_ties(offered=offered, bound=bound, among=chores)])
        slack = pairs["slack"].min()
        close = pairs[pairs["slack"] <= slack + abs(slack) * 2.0**-45 + 2 * self._error * bound]
        best: tuple[Integer, Integer, Edge] | None = None
        bits, ceiling = self.matrix.integer(self.matrix.values[chores[0]].max()).bit_length(), None
        for i, j, _ in np.sort(close).tolist():
            checkpoint()
            asked, paid = self.asked(i, j), self.of(j)
            # The leading digits of the quotient settle most comparisons without long products.
            lead = (asked << 3 * bits + 64) // paid
            if (
                best is None
                or lead < ceiling
                or (lead == ceiling and asked * best[1] < best[0] * paid)
            ):
                best, ceiling = (asked, paid, (i, j)), lead
            if asked == paid:
                break
        assert best is not None
        return mpq(best[0], best[1]), best[2]

    @property
    def _error(self) -> float:
        """A bound on the error of a slack near 0 that is formed from `fine_rates`."""
        return 2.0**-95 if self.matrix.exact else 4 * self.matrix.tolerance

    @cached_property
    def _coprime_rates(self) -> list[Integer]:
        return coprime(self.rates)

    def _where(self, test: Test, pairs: NDArray[Any]) -> Iterator[Edge]:
        """The pairs (i, j) with test(d_ij r_i, p_j), exactly."""
        product: Product = self._product
        if len(pairs) > 8 * self.matrix.n and pairs["slack"][0] > -self._error:
            # So many ties mean that the rates may be much shorter, or the products repeat.
            rates = self._coprime_rates
            product = lru_cache(2**25 // (max(rates).bit_length() + 1000))(
                lambda agent, entry: rates[agent] * entry
            )
        for first in range(0, len(pairs), 1024):
            checkpoint()
            agents, chores = (pairs[key][first : first + 1024] for key in ("agent", "chore"))
            edges = zip(agents.tolist(), chores.tolist(), strict=True)
            yield from compress(edges, self._compare(test, product, agents, chores))

    def _product(self, agent: int, entry: int) -> Integer:
        return self.rates[agent] * entry

    def _compare(
        self, test: Test, product: Product, agents: NDArray[Any], chores: NDArray[Any]
    ) -> Iterator[bool]:
        asked, paid = (
            map(product, by.tolist(), self.matrix.entries(by, chores))
            for by in (agents, self.holders[chores])
        )
        return map(test, asked, paid)

    def _near_ties(
        self,
        *,
        distinct: bool = False,
        offered: Floats | None = None,
        bound: float = 1,
        among: Indices | None = None,
    ) -> Iterator[NDArray[Any]]:
        matrix, (rates, rests) = self.matrix, self.fine_rates
        if matrix.allowed is not None and rates.max() > 2.0 ** (CAP - 1):
            return iter([self._near_by_logs()])
        chores, starts = grouped(self.holders if among is None else self.holders[among], matrix.n)
        chores = chores if among is None else among[chores]
        groups, alike = np.zeros(matrix.n), None
        if distinct and matrix.exact and matrix.m:
            groups = _classes(rates, self.rates.__getitem__)
            alike = np.arange(matrix.n, dtype=float)
            if matrix.allowed is None:
                alike = _classes(rates * matrix.approx[0], lambda agent: self.asked(agent, 0))
        costs, ceiling = Costs(matrix.approx), self._error if offered is None else math.inf
        bound *= 1 + 4 * matrix.tolerance

        def scan(first: int, last: int) -> NDArray[Any]:
            return mpb.near_ties(
                costs, chores, starts, rates, rests, rates if offered is None else offered,
                groups, alike, bound, ceiling, matrix.exact, first, last,
            )  # fmt: skip

        return each_piece(scan, matrix.n, matrix.size)

    def _near_by_logs(self, raised: Mask | None = None) -> NDArray[Any]:
        """The pairs that may be tied or violated; or that may be the tightest out of `raised`.

        Forbidden pairs let rates lie further apart than the kernel's doubles reach.
        """
        chores, log_rates = np.arange(self.matrix.m), log_ratios(self.rates, self.rates[0])
        slacks = self.matrix.logs() + log_rates
        with np.errstate(invalid="ignore"):  # a chore that is free for two is in no pair
            slacks -= slacks[chores, self.holders][:, None]
        slacks[chores, self.holders], least = math.inf, 0.0
        if raised is not None:
            slacks[~raised[self.holders]] = slacks[:, raised] = math.inf
            least = slacks.min()
        near = slacks <= least + 4 * self.matrix.tolerance + 2.0**-44 * np.abs(log_rates).max()
        pairs = np.empty(np.count_nonzero(near), mpb.PAIR)
        (pairs["chore"], pairs["agent"]), pairs["slack"] = near.nonzero(), slacks[near]
        return pairs


def _classes(rough: Floats, exact: Callable[[int], Integer]) -> Floats:
    """Labels that are equal only for equal positive numbers. Only near neighbours are compared."""
    order = rough.argsort(kind="stable")
    differs = np.diff(rough[order], prepend=0) >= rough[order] * 2.0**-50
    value = lru_cache(2)(exact)
    for k in (~differs).nonzero()[0].flat:
        differs[k] = value(order.item(k - 1)) != value(order.item(k))
    labels = np.empty(len(rough))
    labels[order] = differs.cumsum()
    return labels
