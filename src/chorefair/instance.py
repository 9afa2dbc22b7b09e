"""Validated costs, with the names of the agents and chores."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from chorefair.errors import InputError
from chorefair.exact.matrix import Matrix, transposed
from chorefair.exact.numbers import Indices, Number, brief, fraction, quote, rational
from chorefair.labels.frames import DURATIONS, Frame, doubts, exact_cost, frame_of
from chorefair.labels.matching import by_label, per_item, unlabelled
from chorefair.problem import Conflicts, Problem, integer_weights, place_of
from chorefair.runtime.deadline import checkpoint
from chorefair.runtime.max_sizes import check_size

Costs: TypeAlias = Any  # an array, nested lists, a dict of dicts, a DataFrame or an Instance
PerItem: TypeAlias = Number | Iterable[Number] | Mapping[Any, Number]

ALL_NEGATIVE = (
    "costs are positive here (a higher cost is a worse chore); if these are negative utilities, "
    "multiply them by -1"
)


class Instance:
    """Costs with names. Accepted wherever `costs` is.

    Parameters
    ----------
    costs : array, nested lists, dict of dicts, DataFrame or Instance
        One row an agent and one column a chore. Entries are numbers of any kind, booleans or
        lengths of time, and not negative. They are copied. A table from pandas, polars or pyarrow
        may have its agents' names in a column.
    agents, chores : sequence, optional
        Names. By default those in `costs`, or else the indices. The same names as in `costs`, in
        another order, reorder the costs.
    weights : sequence or mapping, optional
        Each agent's share of the work. Agents that a mapping leaves out have weight 1.
    quantities : sequence or mapping, optional
        How many times each chore is to be done; 1 for those that a mapping leaves out.
        The copies of `dishes` become the chores `dishes #1`, `dishes #2` and so on.

    Attributes
    ----------
    agents, chores : sequence
    weights : tuple of Fraction, or None
    notes : tuple of str
        How a file was interpreted, such as the scale that turned ratings into costs.

    Examples
    --------
    >>> home = Instance({"A": {"bins": 2, "dishes": 3}}, quantities={"dishes": 2})
    >>> home.chores
    ('bins', 'dishes #1', 'dishes #2')
    """

    def __init__(
        self,
        costs: Costs,
        *,
        agents: Sequence[Hashable] | None = None,
        chores: Sequence[Hashable] | None = None,
        weights: PerItem | None = None,
        quantities: PerItem | None = None,
    ) -> None:
        self.weights: tuple[Fraction, ...] | None = None
        self.notes: tuple[str, ...] = ()
        self._conflicts: Conflicts = None
        self._matrix: Matrix
        self.agents: Sequence[Any]
        self.chores: Sequence[Any]
        own: Frame | Instance = costs
        if isinstance(costs, Instance):
            self.weights, self.notes, given = costs.weights, costs.notes, problem_of(costs)
            self._matrix, self._conflicts = given.matrix, given.conflicts
            n, m = len(costs.agents), len(costs.chores)
        elif isinstance(costs, Matrix):  # from a reader
            own, self._matrix, n, m = Frame(()), costs, costs.n, costs.m
        else:
            own = frame_of(costs)
            if not len(own.rows):
                raise InputError("the costs have no agents: there must be at least one row")
            n, m = len(own.rows), len(own.rows[0])
            self.notes = tuple(doubts(own))
        check_size(n, m)
        self.agents = _names(agents, own.agents, n, "agent")
        self.chores = _names(chores, own.chores, m, "chore")
        rows = None if agents is None else _order(own.agents, self.agents)
        columns = None if chores is None else _order(own.chores, self.chores)
        if isinstance(own, Frame) and len(own.rows):
            self._matrix = self._validated(own)
        if rows is not None or columns is not None:
            self._reorder(
                np.arange(n) if rows is None else rows, np.arange(m) if columns is None else columns
            )
        if weights is not None:
            shares = _or_ones(weights, self.agents, "weights")
            self.weights = tuple(map(fraction, per_item(shares, self.agents, "weights", "agent")))
        if quantities is not None:
            self._repeat(quantities)

    @cached_property
    def costs(self) -> NDArray[Any]:
        """The agents x chores matrix, read-only: doubles if they are exact, else Fractions."""
        matrix = self._matrix
        if matrix.values.dtype != object and all(u * 2**matrix.shift == 1 for u in matrix.units):
            costs = matrix.values.T
        else:
            costs = np.empty((matrix.n, matrix.m), dtype=object)
            for i, row in enumerate(matrix.rows()):
                costs[i] = [fraction(entry * matrix.units[i]) for entry in row]
        costs.flags.writeable = False
        return costs

    def __repr__(self) -> str:
        return f"<Instance: {len(self.agents)} agents x {len(self.chores)} chores>"

    def _validated(self, frame: Frame) -> Matrix:
        rows, agents, chores = frame.rows, frame.agents or self.agents, frame.chores or self.chores
        if not isinstance(rows, np.ndarray):
            for agent, row in zip(agents, rows, strict=True):
                if len(row) != len(chores):
                    raise InputError(
                        f"agent {quote(agent)} has {len(row)} costs, but agent "
                        f"{quote(agents[0])} has {len(chores)}"
                    )
        array = _as_doubles(rows)
        if array is None:
            timed = any(isinstance(cost, DURATIONS) for cost in rows[0])
            self.notes += ("the costs are in seconds",) * timed
            exact = [_exact_row(i, chores, row, timed) for i, row in zip(agents, rows, strict=True)]
            if all(min(row, default=0) >= 0 for row in exact):
                return Matrix.from_rationals(exact)
            array = np.array(exact, dtype=object)
        else:
            matrix = Matrix(transposed(array, float))
            if matrix.valid:
                return matrix
            for i in np.flatnonzero(~np.isfinite(array).all(axis=1)).tolist():
                _exact_row(agents[i], chores, array[i], timed=False)
        i, j = map(int, np.unravel_index((array < 0).argmax(), array.shape))
        hint = f"; {ALL_NEGATIVE}" if (array <= 0).all() else ""
        cost = brief(rational(array[i, j]))
        raise InputError(f"{place_of(agents[i], chores[j])}: the cost {cost} is negative{hint}")

    def _reorder(self, agents: Indices, chores: Indices) -> None:
        self._matrix = self._matrix.take(chores, agents)
        self.weights = self.weights and tuple(self.weights[i] for i in agents)
        if self._conflicts is not None:
            self._conflicts = self._conflicts[np.ix_(agents, chores)]

    def _repeat(self, quantities: PerItem) -> None:
        given = _or_ones(quantities, self.chores, "quantities")
        counts = per_item(given, self.chores, "quantities", "chore", zero=True)
        for chore, count in zip(self.chores, counts, strict=True):
            if count.denominator != 1:
                raise InputError(f"quantities, chore {quote(chore)}: {brief(count)} is not whole")
        check_size(len(self.agents), int(sum(counts)))
        numbers, copies = list(map(int, counts)), list[Any]()
        labels = [f" #{k + 1}" for k in range(max(numbers, default=0))]
        for chore, count in zip(self.chores, numbers, strict=True):
            copies += [chore] if count == 1 else map(f"{chore}".__add__, labels[:count])
        source = np.repeat(np.arange(len(numbers)), np.array(numbers, dtype=np.intp))
        stems = {f"{chore}".partition(" #")[0] for chore in self.chores}
        apart = len(stems) == len(numbers)  # then no two names can be the same
        self.chores = tuple(copies) if apart else _names(copies, None, len(copies), "chore")
        self._matrix = self._matrix.take(source)
        if self._conflicts is not None:
            self._conflicts = self._conflicts[:, source]


def problem_of(instance: Instance) -> Problem:
    """What the other modules need of an instance."""
    matrix, conflicts = instance._matrix, instance._conflicts  # noqa: SLF001
    weights = integer_weights(instance.weights)
    return Problem(matrix, instance.agents, instance.chores, weights, conflicts)


def mark_conflicts(instance: Instance, conflicts: Conflicts) -> None:
    """For a reader: keep the pairs that its file marked as conflicts."""
    instance._conflicts = conflicts  # noqa: SLF001


def _exact_row(agent: Any, chores: Sequence[Any], row: Iterable[Any], timed: bool) -> list[Any]:
    checkpoint()
    exact = []
    try:
        for value in row:
            cost = exact_cost(value)
            if cost and isinstance(value, DURATIONS) != timed:
                raise InputError("lengths of time and plain numbers cannot be mixed")
            exact.append(cost)
    except InputError as error:
        raise InputError(f"{place_of(agent, chores[len(exact)])}: {error}") from None
    return exact


def _or_ones(given: PerItem, names: Sequence[Any], what: str) -> object:
    given = by_label(given, names, what)
    return {**dict.fromkeys(names, 1), **given} if isinstance(given, Mapping) else given


def _order(found: Sequence[Any] | None, names: Sequence[Any]) -> Indices | None:
    """Where each name is among the input's own labels, if it is the same set in another order."""
    if found is None or found is names or isinstance(found, range) or tuple(found) == names:
        return None
    index = {label: k for k, label in enumerate(found)}
    if unlabelled(found) or index.keys() != set(names):
        return None
    return np.array([index[name] for name in names])


def _names(given: Any, found: Any, count: int, kind: str) -> Sequence[Any]:
    if given is None and (found is None or isinstance(found, range)):
        return range(count)
    names = tuple(found if given is None else given)
    if len(names) != count:
        raise InputError(f"there are {count} {kind}s, but {len(names)} names for them")
    if len(set(names)) < count:
        seen = set()
        for name in names:
            if name in seen:
                raise InputError(f"two {kind}s are named {quote(name)}")
            seen.add(name)
    return names


def _as_doubles(rows: Any) -> NDArray[Any] | None:
    """The rows as a numeric array, if doubles hold every entry exactly."""
    if isinstance(rows, np.ndarray) and rows.dtype != object:
        if rows.dtype.kind == "f" and rows.dtype.itemsize <= 8:
            return rows
        return rows if rows.dtype.kind in "iub" and rows.max(initial=0) <= 2**53 else None
    kinds = set().union(*(map(type, row) for row in rows))
    floats = {float, np.float64, np.float32}
    if not kinds <= floats | {int, np.int64, np.int32, bool, np.bool_}:
        return None
    try:
        array = np.array(rows, dtype=float)
    except OverflowError:
        return None
    return array if kinds <= floats or np.abs(array).max(initial=0) < 2**53 else None
