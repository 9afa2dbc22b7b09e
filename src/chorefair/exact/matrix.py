"""The cost matrix as the solvers see it: exact integers, with doubles beside them."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import DTypeLike, NDArray

from chorefair.exact.numbers import (
    LOG_2,
    Floats,
    Indices,
    Integer,
    Labels,
    Mask,
    Rational,
    over_one_denominator,
)
from chorefair.kernels import dense
from chorefair.runtime.deadline import checkpoint
from chorefair.runtime.parallel import each_piece, in_pieces

SAFE_LOG = 100.0  # kernels multiply a few costs, so they get none outside exp(+-SAFE_LOG)
SMALL = 300  # entries; up to here, plain integer loops beat a filter in doubles


class Matrix:
    """Costs with one row a chore, so that a chore's n costs are contiguous.

    Fairness and efficiency ignore each agent's scale, so the exact routines work on integers:
    d_ij = entry(i, j) * units[i].

    Attributes
    ----------
    values
        Doubles, with entry = value * 2**shift; or Python ints, where doubles would round.
    approx, power, offsets
        What the kernels read: log entry(i, j) = offsets[i] + power * log approx[j, i]. A power
        above 1 squeezes a huge spread into range, and keeps the order of all products.
    exact
        Whether `approx` is `values` itself.
    table
        `rows()` of a small matrix, and otherwise empty.
    allowed
        In a `restricted` matrix, the pairs that may be used; and otherwise None.
    stands_for
        In an `unrestricted` matrix of exact doubles, the restricted one.
    tolerance
        A bound on the relative error of any product or bundle sum formed from `approx`.
    """

    allowed: Mask | None = None
    stands_for: "Matrix | None" = None

    def __init__(
        self, values: NDArray[Any], units: list[Rational] | None = None, shift: int | None = None
    ) -> None:
        self.values = values
        self.m: int = values.shape[0]
        self.n: int = values.shape[1]
        self.size = self.m * self.n
        self.power = 1.0
        self.tolerance = 2.0**-34 + self.m * 2.0**-51
        self.approx: Floats = values
        self.shift = shift or 0
        self.exact = self.valid = values.dtype != object
        if self.exact:
            grain = self._survey()
            self.valid = self._least >= 0 and self._most < math.inf
            if shift is None and grain < 1:
                self.shift = 1 - math.frexp(grain)[1]
            self.exact = grain > math.exp(-SAFE_LOG) and self._most < math.exp(SAFE_LOG)
            if not self.valid:
                return
        self.valid = True
        self.units = units or [mpq(1, 1 << self.shift)] * self.n
        self.offsets = np.full(self.n, self.shift * LOG_2)
        if not self.exact:
            self._approximate()
            self._survey()
        self.has_zero = self._least == 0
        self.table = self.rows() if self.size <= SMALL else []

    @classmethod
    def from_rationals(cls, rows: Sequence[Sequence[Rational]]) -> "Matrix":
        """Scale each agent's row to integers."""
        values = np.empty((len(rows[0]), len(rows)), dtype=object)
        units = []
        for i, row in enumerate(rows):
            checkpoint()
            numerators, denominator = over_one_denominator(row)
            values[:, i] = list(map(int, numerators))
            units.append(mpq(1, denominator))
        if values.max(initial=0) <= 2**53:
            return cls(values.astype(float), units)
        return cls(values, units)

    def _survey(self) -> float:
        parts = each_piece(lambda a, b: dense.survey(self.approx[a:b]), self.m, self.size)
        total = next(parts)
        for part in parts:
            np.minimum(total[::2], part[::2], out=total[::2])
            np.maximum(total[1], part[1], out=total[1])
            total[3] += part[3]
            del part
        self.low: Floats = total[0]
        self.high: Floats = total[1]
        self.mean_logs: Floats = total[3] * (LOG_2 / max(self.m, 1))
        self._least, _, grain, _ = total.min(axis=1).tolist()
        self._most = float(self.high.max())
        return float(grain)

    def _approximate(self) -> None:
        logs = np.empty((self.m, self.n))
        for i, column in enumerate(self.values.T):
            checkpoint()
            if column.dtype == object:
                logs[:, i] = [math.log(x) if x else -math.inf for x in column]
            else:
                with np.errstate(divide="ignore"):
                    logs[:, i] = np.log(column) + self.offsets[i]
        high = logs.max(axis=0, initial=0)
        low = logs.min(axis=0, initial=high.max(), where=logs > -math.inf)
        self.offsets = (np.minimum(low, high) + high) / 2
        self.power = max(1.0, float((high - self.offsets).max()) / SAFE_LOG)
        self.tolerance += 2.0**-46 * float(high.max())
        logs -= self.offsets
        logs /= self.power
        self.approx = np.exp(logs, out=logs)

    def take(self, chores: Indices, agents: Indices | None = None) -> "Matrix":
        """A submatrix with the same integer entries."""
        at = chores if agents is None else (chores[:, None], agents)
        units = self.units if agents is None else [self.units[i] for i in agents]
        values = self.values.take(chores, axis=0) if agents is None else self.values[at]
        part = Matrix(np.ascontiguousarray(values), units, self.shift)
        return part if self.allowed is None else part.restricted(self.allowed[at], cleared=True)

    def restricted(self, allowed: Mask, *, cleared: bool = False) -> "Matrix":
        """The other pairs get the entry 0, which is in no total, and are infinite in `approx`.

        If they are `cleared`, their entries are 0 already.
        """
        view = copy.copy(self) if cleared else Matrix(self.values * allowed, self.units, self.shift)
        view.allowed, view.table = np.ascontiguousarray(allowed), []
        view.approx = dense.replaced(view.approx, view.allowed, np.full(self.n, math.inf))
        view.low = view.approx.min(axis=0, initial=math.inf)
        view.has_zero = not view.low.all()
        return view

    def unrestricted(self, doublings: int) -> "Matrix":
        """Each pair that is not allowed costs its agent's greatest cost, doubled so many times."""
        assert self.allowed is not None
        if self.exact:
            dear = np.ldexp(np.where(self.high, self.high, 1), doublings)
            whole = Matrix(dense.replaced(self.values, self.allowed, dear), self.units, self.shift)
            whole.stands_for = self
            return whole
        entries = np.array(self.rows(), dtype=object).T
        dear = np.array([max(x, 1) << doublings for x in entries.max(axis=0, initial=1)], object)
        return Matrix(np.ascontiguousarray(np.where(self.allowed, entries, dear)), self.units)

    def logs(self, chores: Indices | slice = slice(None), agents: Indices | None = None) -> Floats:
        """The logs of some entries, one row a chore; infinite where a pair is not allowed."""
        offsets = self.offsets if agents is None else self.offsets[agents]
        part = (
            self.approx[chores]
            if agents is None
            else self.approx[np.arange(self.m)[chores, None], agents]
        )
        with np.errstate(divide="ignore"):
            logs: Floats = np.log(part) * self.power + offsets
        return logs

    def flipped(self) -> "Matrix":
        """A view in which agents and chores have changed places, for `Payments` alone.

        That compares costs only within a row, where the offset of the row's agent cancels.
        """
        view = copy.copy(self)
        view.values, view.approx, view.n, view.m = self.values.T, self.approx.T, self.m, self.n
        view.offsets, view.table = np.zeros(self.m), list(map(list, zip(*self.table, strict=True)))
        return view

    def integer(self, value: Any) -> int:
        """The entry that an element of `values` stands for."""
        return value if isinstance(value, int) else dense.integer(value, self.shift)

    def entry(self, agent: int, chore: int) -> int:
        if self.table:
            return self.table[agent][chore]
        return self.integer(self.values.item(chore, agent))

    def entries(self, agents: Any, chores: Any) -> list[int]:
        """`entry` of each pair."""
        if self.table:
            return [self.table[i][j] for i, j in zip(agents, chores, strict=True)]
        return self.integers(self.values[np.asarray(chores, np.intp), np.asarray(agents, np.intp)])

    def integers(self, values: NDArray[Any]) -> list[int]:
        return list(values) if values.dtype == object else dense.integers(values, self.shift)

    def rows(self) -> list[list[int]]:
        """Every entry, agent by agent."""
        if self.values.dtype == object:
            return list(map(list, self.values.T))
        return dense.integer_rows(self.values, self.shift)

    def held(self, owners: Indices) -> NDArray[Any]:
        """Each chore's element of `values` for its owner."""
        return self.values[np.arange(self.m), owners]

    def approx_held(self, owners: Indices) -> Floats:
        """Each chore's element of `approx` for its owner, as a new array."""
        return self.approx[np.arange(self.m), owners]

    @property
    def tall(self) -> bool:
        """Whether agents so outnumber chores that an n x n table would dwarf the matrix."""
        return self.n > max(4 * self.m, 2000)

    def sums(self, values: NDArray[Any], groups: Indices, count: int) -> list[Integer]:
        """The exact sum, in each group, of the entries that `values` stand for."""
        if values.dtype != object:
            return dense.integer_sums(values, groups, count, self.shift)
        totals = np.zeros(count, dtype=object)
        np.add.at(totals, groups, values)
        return list(totals)

    def bundle_costs(self, agent: int, owners: Indices) -> list[Integer]:
        """What each agent's chores would cost this one."""
        if not self.table:
            return self.sums(self.values[:, agent], owners, self.n)
        totals = [0] * self.n
        for entry, owner in zip(self.table[agent], owners.tolist(), strict=True):
            totals[owner] += entry
        return totals

    @cached_property
    def totals(self) -> list[Integer]:
        """Each agent's sum of entries over all chores."""
        if self.exact_sums:
            return list(self.integers(self.values.sum(axis=0)))
        together = np.zeros(self.m, dtype=np.intp)
        return [self.sums(column, together, 1)[0] for column in self.values.T]

    @cached_property
    def exact_sums(self) -> bool:
        """Whether doubles add up any of an agent's costs without rounding."""
        return self.exact and math.ldexp(self._most * self.m, self.shift) < 2**53


def grouped(owners: Labels, n: int) -> tuple[Indices, Indices]:
    """Agent i holds chores[starts[i]:starts[i + 1]], in increasing order."""
    starts = np.zeros(n + 1, dtype=np.intp)
    np.bincount(owners, minlength=n).cumsum(out=starts[1:])
    keys = owners.astype(np.uint16) if n < 1 << 16 else owners  # short keys get a radix sort
    return keys.argsort(kind="stable"), starts


def transposed(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """A contiguous copy of the transpose, made in tiles that stay in cache."""
    rows, columns = array.shape
    if array.size <= SMALL:
        return array.T.astype(dtype, order="C")
    result = np.empty((columns, rows), dtype)

    def copy(first: int, last: int) -> None:
        if array.dtype in (np.float64, np.int64) and array.flags.aligned and result.dtype == float:
            dense.transpose(array[:, first:last], result[first:last])
            return
        for top in range(0, rows, 128):
            result[first:last, top : top + 128] = array[top : top + 128, first:last].T

    in_pieces(copy, columns, array.size)
    return result
