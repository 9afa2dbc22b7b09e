"""Cells with their names and places, and their conversion to an instance."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from chorefair.errors import InputError
from chorefair.exact.numbers import Rational, brief, quote
from chorefair.instance import ALL_NEGATIVE, Instance, mark_conflicts
from chorefair.io import numerals
from chorefair.io.options import Options
from chorefair.problem import place_of

Placed = tuple[str, str]  # a cell, and where it is


@dataclass
class CostTable:
    """`cells[i][j]` is agent i's cost for chore j; "" is empty, and None was not listed.

    `place` gives a cell's position in the file, if the format has positions. `mark` is the
    decimal mark to assume for `1.234` when nothing in the file settles it.
    """

    cells: Sequence[Sequence[str | None]]
    agents: Sequence[str] | None = None
    chores: Sequence[str] | None = None
    place: Callable[[int, int], str] = lambda i, j: ""
    weights: dict[int, Placed] = field(default_factory=dict)
    quantities: dict[int, Placed] = field(default_factory=dict)
    mark: str | None = "."

    def where(self, cell: str | None) -> str:
        """The place of the first cell with this text."""
        for i, row in enumerate(self.cells):
            if cell in row:
                j = row.index(cell)
                names = place_of(
                    self.agents[i] if self.agents else i, self.chores[j] if self.chores else j
                )
                return f"{self.place(i, j)} ({names})" if self.place(i, j) else names
        return next(place for text, place in self.extras() if text == cell)

    def extras(self) -> Iterator[Placed]:
        return chain(self.weights.values(), self.quantities.values())


def to_instance(table: CostTable, options: Options) -> tuple[Instance, list[Rational] | None]:
    """The instance, and the quantities that are still to be applied."""
    if not table.cells:
        raise InputError("there are no agents: no row has costs")
    distinct = dict.fromkeys(chain.from_iterable(table.cells))
    written = [cell for cell in distinct if cell and cell.casefold() not in options.scale]
    mark = options.decimal or _decimal_mark(table, [*written, *(c for c, _ in table.extras())])
    values = {cell: _value(table, options, cell, mark) for cell in distinct}
    for cell, value in values.items():
        if value < 0:
            hint = f"; {ALL_NEGATIVE}" if max(values.values()) <= 0 else ""
            raise InputError(f"{table.where(cell)}: the cost {brief(value)} is negative{hint}")
    if all(value.denominator == 1 for value in values.values()):
        values = {cell: int(value) for cell, value in values.items()}
    if any(cell and cell.casefold() in options.scale for cell in distinct):
        options.notes.append(describe_scale(options.scale.items()))
    if None in distinct or "" in distinct:
        options.notes.append(f"pairs with no cost in the file cost {brief(options.missing)}")
    instance = Instance(
        [list(map(values.__getitem__, row)) for row in table.cells],
        agents=table.agents,
        chores=table.chores,
        weights=_extras(table.weights, len(table.cells), mark, "weight"),
    )
    conflicts = {cell for cell in distinct if cell and cell.casefold() == "conflict"}
    if conflicts:
        marked = [[cell in conflicts for cell in row] for row in table.cells]
        mark_conflicts(instance, np.array(marked))
    return instance, _extras(table.quantities, len(instance.chores), mark, "quantity")


def describe_scale(pairs: Iterable[tuple[str, Rational]]) -> str:
    return "scale: " + ", ".join(f"{word}={brief(cost)}" for word, cost in pairs)


def _decimal_mark(table: CostTable, cells: list[str]) -> str:
    """One mark for the whole file, from the cells that can be read in only one way."""
    first: dict[str, str] = {}
    for cell in cells:
        if "," in cell or ("." in cell and "." not in first):
            first.setdefault(numerals.marks(cell), cell)
            if "," in cell and numerals.marks(cell) == ".,":
                first.setdefault("comma", cell)
    if "." in first and "," in first:
        raise InputError(
            f"{table.where(first[','])}: {quote(first[','])} has a decimal comma, but "
            f"{quote(first['.'])} has a decimal point; write them alike"
        )
    if "." in first or "," in first:
        return "." if "." in first else ","
    if doubtful := first.get("comma") or (table.mark is None and first.get(".,")):
        raise InputError(
            f"{table.where(doubtful)}: {quote(doubtful)} could be thousands or decimals; give the "
            "decimal mark with --decimal . or --decimal ,"
        )
    return "."


def _value(table: CostTable, options: Options, cell: str | None, mark: str) -> Rational:
    if not cell:
        if options.missing is None:
            problem = "no cost is listed" if cell is None else "the cell is empty"
            raise InputError(f"{table.where(cell)}: {problem}; give such costs with --missing COST")
        return options.missing
    if cell.casefold() in options.scale:
        return options.scale[cell.casefold()]
    try:
        return numerals.parse(cell, mark)
    except InputError as error:
        hint = "" if numerals.marks(cell) else "; words get their costs from --scale WORD=COST,..."
        raise InputError(f"{table.where(cell)}: {error}{hint}") from None


def _extras(cells: dict[int, Placed], count: int, mark: str, kind: str) -> list[Rational] | None:
    values: list[Rational] = [1] * count
    for index, (cell, place) in cells.items():
        try:
            if not cell:
                raise InputError(f"the {kind} is empty; write 1 for the usual")
            values[index] = value = numerals.parse(cell, mark)
            if value <= 0 if kind == "weight" else value < 0 or value.denominator != 1:
                expected = "positive" if kind == "weight" else "a whole number"
                raise InputError(f"the {kind} {quote(cell)} is not {expected}")
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return values if cells else None
