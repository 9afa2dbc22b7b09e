"""Validated costs, with the names of the agents and chores."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from chorefair.errors import InputError
from chorefair.exact.matrix import Matrix, transposed
from chorefair.exact.numbers import Number, brief, fraction, per_item, quote, rational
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
        One row an agent and one column a chore. Entries are ints, floats, `Fraction` or
        `Decimal`, and not negative. They are copied.
    agents, chores : sequence, optional
        Names. By default those in `costs`, or else the indices.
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
        if isinstance(costs, Instance):
            self.weights, self.notes, given = costs.weights, costs.notes, problem_of(costs)
            self._matrix, self._conflicts = given.matrix, given.conflicts
            self.agents = _names(agents, costs.agents, len(costs.agents), "agent")
            self.chores = _names(chores, costs.chores, len(costs.chores), "chore")
        else:
            rows, row_names, column_names = _table(costs)
            if not len(rows):
                raise InputError("the costs have no agents: there must be at least one row")
            self.agents = _names(agents, row_names, len(rows), "agent")
            self.chores = _names(chores, column_names, len(rows[0]), "chore")
            check_size(len(self.agents), len(self.chores))
            self._matrix = self._validated(rows)
        if weights is not None:
            shares = per_item(_or_ones(weights, self.agents), self.agents, "weights", "agent")
            self.weights = tuple(map(fraction, shares))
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

    def _place(self, agent: int, chore: int) -> str:
        return place_of(self.agents[agent], self.chores[chore])

    def _validated(self, rows: Any) -> Matrix:
        if not isinstance(rows, np.ndarray):
            for agent, row in zip(self.agents, rows, strict=True):
                if len(row) != len(self.chores):
                    raise InputError(
                        f"agent {quote(agent)} has {len(row)} costs, but agent "
                        f"{quote(self.agents[0])} has {len(self.chores)}"
                    )
        array = _as_doubles(rows)
        if array is None:
            exact = [self._exact_row(i, row) for i, row in enumerate(rows)]
            if all(min(row, default=0) >= 0 for row in exact):
                return Matrix.from_rationals(exact)
            array = np.array(exact, dtype=object)
        else:
            matrix = Matrix(transposed(array, float))
            if matrix.valid:
                return matrix
            for i in np.flatnonzero(~np.isfinite(array).all(axis=1)):
                self._exact_row(int(i), array[i])
        agent, chore = np.unravel_index((array < 0).argmax(), array.shape)
        hint = f"; {ALL_NEGATIVE}" if (array <= 0).all() else ""
        cost = brief(rational(array[agent, chore]))
        place = self._place(int(agent), int(chore))
        raise InputError(f"{place}: the cost {cost} is negative{hint}")

    def _exact_row(self, agent: int, row: Iterable[object]) -> list[Any]:
        checkpoint()
        exact = []
        try:
            for value in row:
                exact.append(rational(value))
        except InputError as error:
            raise InputError(f"{self._place(agent, len(exact))}: {error}") from None
        return exact

    def _repeat(self, quantities: PerItem) -> None:
        given = _or_ones(quantities, self.chores)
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


def _or_ones(given: PerItem, names: Sequence[Any]) -> object:
    return {**dict.fromkeys(names, 1), **given} if isinstance(given, Mapping) else given


def _table(costs: Costs) -> tuple[Any, Sequence[Any] | None, Sequence[Any] | None]:
    """The rows, and whatever names the input has."""
    if isinstance(costs, np.ndarray) and (costs.ndim == 2 or costs.dtype != object):
        if costs.ndim != 2:
            raise InputError(f"the costs must be agents x chores, but have shape {costs.shape}")
        if type(costs) is not np.ndarray and np.ma.is_masked(costs):
            return costs.tolist(), None, None
        return np.asarray(costs), None, None
    if hasattr(costs, "columns") and hasattr(costs, "index") and hasattr(costs, "to_numpy"):
        frame = costs if len(set(costs.dtypes)) <= 1 else costs.astype(object)
        return frame.to_numpy(), costs.index.tolist(), costs.columns.tolist()
    agents = None
    if isinstance(costs, Mapping):
        agents, costs = list(costs), list(costs.values())
    if not _is_sequence(costs):
        hint = "; to load a file, use chorefair.read" if isinstance(costs, str) else ""
        raise InputError(f"the costs must be a table of agents x chores, not {quote(costs)}{hint}")
    labels = agents or range(len(costs))
    if len(costs) and all(isinstance(row, Mapping) for row in costs):
        chores = list(dict.fromkeys(chore for row in costs for chore in row))
        for agent, row in zip(labels, costs, strict=True):
            if len(row) < len(chores):
                chore = next(chore for chore in chores if chore not in row)
                raise InputError(f"agent {quote(agent)} has no cost for chore {quote(chore)}")
        return [[row[chore] for chore in chores] for row in costs], agents, chores
    for agent, row in zip(labels, costs, strict=True):
        if not _is_sequence(row):
            raise InputError(f"agent {quote(agent)}: expected a row of costs, not {quote(row)}")
    return list(costs), agents, None


def _is_sequence(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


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
        return rows if rows.dtype.kind in "iu" and rows.max(initial=0) <= 2**53 else None
    kinds = set().union(*(map(type, row) for row in rows))
    floats = {float, np.float64, np.float32}
    if not kinds <= floats | {int, np.int64, np.int32}:
        return None
    try:
        array = np.array(rows, dtype=float)
    except OverflowError:
        return None
    return array if kinds <= floats or np.abs(array).max(initial=0) < 2**53 else None
