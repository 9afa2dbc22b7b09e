"""Cells with their names and places, and their conversion to an instance."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from chorefair.errors import InputError
from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Rational, brief, is_infinite, quote
from chorefair.instance import ALL_NEGATIVE, Instance, mark_conflicts
from chorefair.io import numerals, units
from chorefair.io.options import Options
from chorefair.io.plain import Block
from chorefair.io.sheet import Sheet
from chorefair.labels.words import BOUNDS, HIGHER_IS_BETTER
from chorefair.problem import place_of

Placed = tuple[str, str]  # a cell, and where it is
Cells = Sequence[Sequence[str | None]]


@dataclass
class CostTable:
    """`cells[i][j]` is agent i's cost for chore j; "" is empty, and None was not listed.

    `place` gives a cell's position in the file, if the format has positions. `heading` has the
    file's words for what the numbers are.
    """

    source: Cells | Block
    agents: Sequence[str] | None = None
    chores: Sequence[str] | None = None
    place: Callable[[int, int], str] = lambda i, j: ""
    weights: dict[int, Placed] = field(default_factory=dict)
    quantities: dict[int, Placed] = field(default_factory=dict)
    sheet: Sheet | None = None
    heading: str = ""
    bounds: dict[str, dict[int, Placed]] = field(default_factory=dict)
    pinned: Any = None
    distinct: bool = False

    @cached_property
    def cells(self) -> Cells:
        return self.source.cells() if isinstance(self.source, Block) else self.source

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
        kinds = self.weights, self.quantities, *self.bounds.values()
        return chain.from_iterable(cells.values() for cells in kinds)


def to_instance(table: CostTable, options: Options) -> tuple[Instance, dict[str, Any]]:
    """The instance, and the arguments that are still to be applied with the quantities."""
    minutes = units.minutes_by_label(table.chores or ())
    costs: Matrix | list[list[Rational]] | None = None
    if not (minutes or options.scale or options.invert is not None):
        costs, mark = _plain_costs(table, options)
    words: set[str] = set()
    if costs is None:
        costs, mark, words = _costs(table, minutes, options)
    n = costs.n if isinstance(costs, Matrix) else len(costs)
    weights = _extras(table.weights, n, mark, "weight")
    bounds: Any = {kind: _extras(cells, n, mark, kind) for kind, cells in table.bounds.items()}
    instance = Instance(costs, agents=table.agents, chores=table.chores, weights=weights, **bounds)
    if conflicts := {word for word in words if word.casefold() == "conflict"}:
        marked = [[cell in conflicts for cell in row] for row in table.cells]
        mark_conflicts(instance, np.array(marked))
    if options.invert is None and not words and (said := HIGHER_IS_BETTER.search(table.heading)):
        options.notes.append(
            f"the file says {quote(said[0])}, so higher may mean better here, but it was read as "
            "worse; if so, use --invert BEST, which makes each cost BEST less the number"
        )
        warnings.warn(options.notes[-1], stacklevel=4)
    quantities = _extras(table.quantities, len(instance.chores), mark, "quantity")
    return instance, {"quantities": quantities, "pinned": table.pinned, "distinct": table.distinct}


def describe_scale(pairs: Iterable[tuple[str, Rational]]) -> str:
    return "scale: " + ", ".join(f"{word}={brief(cost)}" for word, cost in pairs)


def inverted(score: Rational, best: Rational) -> Rational:
    """The cost of a score. Callers add the place to the error."""
    if score > best:
        raise InputError(
            f"the score {brief(score)} is above the best, {brief(best)} (see --invert)"
        )
    return best - score


def _plain_costs(table: CostTable, options: Options) -> tuple[Matrix | None, str]:
    """The quick way, which gives up wherever the cells would need a closer look."""
    if not isinstance(block := table.source, Block):
        return None, "."
    sample = [*block.first_cells(), *(cell for cell, _ in table.extras())]
    sure = {numerals.marks(cell) for cell in sample} & {".", ","}
    if len(sure) > 1 or ("," not in sure and any("," in cell for cell in sample)):
        return None, "."
    settled = bool(options.decimal or sure or (table.sheet and table.sheet.delimiter == ","))
    mark = options.decimal or next(iter(sure), ".")
    if not settled and any("." in cell for cell, _ in table.extras()):
        return None, mark
    return block.matrix(mark, marks_allowed=settled), mark


def _costs(
    table: CostTable, minutes: list[Rational] | None, options: Options
) -> tuple[list[list[Rational]], str, set[str]]:
    """Each distinct cell is converted once. Also gives the decimal mark, and the words used."""
    if not table.cells:
        raise InputError("there are no agents: no row has costs")
    distinct = dict.fromkeys(chain.from_iterable(table.cells))
    words = {cell for cell in distinct if cell and cell.casefold() in options.scale}
    written = [cell for cell in distinct if cell and cell not in words]
    tagged = {
        cell: amount
        for cell in written
        if not cell[-1].isdecimal() or not cell.replace(".", "", 1).isdecimal()
        if (amount := units.amount_in(cell))
    }
    numbers = {cell: cell for cell in chain(written, (cell for cell, _ in table.extras()))}
    numbers |= {number: cell for cell, amount in tagged.items() for number, _ in amount.terms}
    mark = options.decimal or _decimal_mark(table, numbers)
    values = {cell: _value(table, options, cell, tagged, mark) for cell in distinct}
    if tagged:
        _check_units(
            table,
            {cell: tagged.get(cell) for cell in written if 0 != values[cell] != math.inf},
            options,
        )
    for cell, value in values.items():
        if value < 0:
            hint = f"; {ALL_NEGATIVE}" if max(values.values()) <= 0 else ""
            raise InputError(f"{table.where(cell)}: the cost {brief(value)} is negative{hint}")
    finite = {cell: value for cell, value in values.items() if not is_infinite(value)}
    if all(value.denominator == 1 for value in finite.values()):
        values |= {cell: int(value) for cell, value in finite.items()}
    if words:
        options.notes.append(describe_scale(options.scale.items()))
    if None in distinct or "" in distinct:
        options.notes.append(f"pairs with no cost in the file cost {brief(options.missing)}")
    rows = [list(map(values.__getitem__, row)) for row in table.cells]
    if minutes:
        options.notes.append("the units in the chores' names were converted to minutes")
        bare = (finite.keys() & written) - tagged.keys()
        rows = [
            [x * unit if cell in bare else x for x, cell, unit in zip(*both, minutes, strict=True)]
            for both in zip(rows, table.cells, strict=True)
        ]
    return rows, mark, words


def _check_units(table: CostTable, cells: dict[str, units.Amount | None], options: Options) -> None:
    """Among amounts of money, a bare number is more of the same. Elsewhere it could be anything."""
    first: dict[str, str] = {}
    for cell, amount in cells.items():
        first.setdefault(amount.unit if amount else "", cell)
    if not first.keys() & {units.TIME, "%"}:
        first.pop("", None)
    if len(first) > 1:
        one, other, *_ = first.values()
        raise InputError(
            f"{table.where(other)}: {quote(other)} and {quote(one)} are not in units that convert; "
            "write all the costs in one"
        )
    clocks = any(cell.count(":") == 1 for cell in cells)
    for unit in first:
        options.notes.append(f"the costs are in {unit}" + ", with 1:30 as 90" * clocks)


def _decimal_mark(table: CostTable, numbers: dict[str, str]) -> str:
    """One mark for the whole file, from the numerals that can be read in only one way.

    `numbers` has the cell that each numeral is in.
    """
    first: dict[str, str] = {}
    for number, cell in numbers.items():
        if "," in number or ("." in number and "." not in first):
            first.setdefault(marks := numerals.marks(number), cell)
            if marks == ".,":
                first.setdefault("comma" if "," in number else "point", cell)
    if "." in first and "," in first:
        raise InputError(
            f"{table.where(first[','])}: {quote(first[','])} has a decimal comma, but "
            f"{quote(first['.'])} has a decimal point; write them alike"
        )
    if "." in first or "," in first:
        return "." if "." in first else ","
    # Semicolons come from places where 1.234 is more than a thousand, and tabs from anywhere. If
    # every number has such a point, either reading gives the same proportions.
    delimiter = table.sheet.delimiter if table.sheet else ","
    mixed = delimiter != "," and any(x.isdecimal() and x.strip("0") for x in numbers)
    if doubtful := first.get("comma") or ((delimiter == ";" or mixed) and first.get("point")):
        raise InputError(
            f"{table.where(doubtful)}: {quote(doubtful)} could be thousands or decimals; give the "
            "decimal mark with --decimal . or --decimal ,"
        )
    return "."


def _value(
    table: CostTable, options: Options, cell: str | None, tagged: dict[str, units.Amount], mark: str
) -> Rational:
    if not cell:
        if options.missing is None:
            problem = "no cost is listed" if cell is None else "the cell is empty"
            raise InputError(f"{table.where(cell)}: {problem}; give such costs with --missing COST")
        return options.missing
    if cell.casefold() in options.scale:
        return options.scale[cell.casefold()]
    try:
        value = tagged[cell].value(mark) if cell in tagged else numerals.parse_cost(cell, mark)
        return value if options.invert is None else inverted(value, options.invert)
    except InputError as error:
        hint = (
            "; words get their costs from --scale WORD=COST,..., and --skip-columns drops a remark"
        )
        is_word = cell not in tagged and not numerals.marks(cell)
        raise InputError(f"{table.where(cell)}: {error}{hint * is_word}") from None


def _extras(cells: dict[int, Placed], count: int, mark: str, kind: str) -> list[Rational] | None:
    """A bound that is empty, or infinite, is none."""
    values: list[Rational] = [None if kind in BOUNDS else 1] * count
    for index, (cell, place) in cells.items():
        try:
            if kind in BOUNDS and not cell:
                continue
            if kind == "max_chores" and is_infinite(numerals.parse_cost(cell, mark)):
                continue
            if not cell:
                raise InputError(f"the {kind} is empty; write 1 for the usual")
            percent = kind == "weight" and cell.endswith("%")
            value = numerals.parse(cell[:-1], mark) / 100 if percent else numerals.parse(cell, mark)
            if value <= 0 if kind == "weight" else value < 0 or value.denominator != 1:
                expected = "positive" if kind == "weight" else "a whole number"
                raise InputError(f"the {kind} {quote(cell)} is not {expected}")
            values[index] = value
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return values if cells else None
