"""The wide layout: a row an agent and a column a chore, or the other way round."""

import re
from collections.abc import Callable

from chorefair.errors import InputError
from chorefair.exact.numbers import quote
from chorefair.io.cost_table import CostTable, Placed
from chorefair.io.options import Options
from chorefair.io.sheet import (
    AGENT,
    CHORE,
    CORNER,
    QUANTITY,
    REMARK,
    TOTAL,
    WEIGHT,
    Row,
    Sheet,
    is_cost,
)

TIMES = re.compile(r"(.+?)[\s,(]+(\d{1,30}) times\)?", re.IGNORECASE)


def wide_table(sheet: Sheet, options: Options) -> CostTable:
    sheet = _names_first(sheet, options)
    rows = list(sheet.rows)
    header = rows.pop(0) if _has_header(sheet, options) else None
    if not rows:
        raise InputError(f"row {sheet.rows[0].number} is a header, but no costs follow it")
    width = len(header.cells if header else rows[0].cells)
    if header and all(
        len(row.cells) == width + 1 and not is_cost(row.cells[0], options) for row in rows
    ):
        header, width = Row(header.number, ["", *header.cells]), width + 1  # as R writes it
    for number, line in rows:
        if len(line) > width or (len(line) < width and options.missing is None):
            raise InputError(
                f"row {number} has {len(line)} cells, but row {sheet.rows[0].number} has {width} "
                f"(--skip-rows {number} leaves it out)"
            )
        line += [""] * (width - len(line))
    skip = int(_has_names(sheet, header, rows, options))
    if width == skip:
        raise InputError("there are no costs: every row has only a name (see --delimiter)")

    def place(r: int, c: int) -> str:
        number = sheet.rows[0].number if r < 0 else rows[r].number
        return f"row {number}, column {sheet.columns[c + skip]}"

    cells = [row.cells[skip:] for row in rows]
    down = [row.cells[0] for row in rows] if skip else None
    across = header.cells[skip:] if header else None
    if not options.transpose:
        return _labelled(cells, down, across, place, sheet.mark, options)
    cells = [list(column) for column in zip(*cells, strict=True)]
    return _labelled(cells, across, down, lambda i, j: place(j, i), sheet.mark, options)


def _has_header(sheet: Sheet, options: Options) -> bool:
    if options.header is not None:
        return options.header
    (number, (corner, *rest)), *body = sheet.rows
    words = [k for k, cell in enumerate(rest, 1) if cell and not is_cost(cell, options)]
    if CORNER.fullmatch(corner):
        return True
    if not corner and all(rest):
        ids = [row.cells[0] for row in body]
        if words or _count_up(rest) or _count_up(ids) or not all(is_cost(x, options) for x in ids):
            return True
        raise InputError(
            f"row {number}, column {sheet.columns[0]}: the cell is empty; use --header if this row "
            "holds names, or --no-header with --missing COST"
        )
    if words and len(words) == sum(map(bool, rest)) and not is_cost(corner, options):
        return True
    names_below = any(not is_cost(row.cells[0], options) for row in body)
    if not rest and not is_cost(corner, options):
        return True
    if words or (
        corner and not is_cost(corner, options) and body and not names_below and not options.names
    ):
        k = words[0] if words else 0
        raise InputError(
            f"row {number}, column {sheet.columns[k]}: {quote([corner, *rest][k])} is not a "
            "number; if this row holds names, use --header"
        )
    if corner and not is_cost(corner, options):
        options.notes.append(
            f"row {number} was read as the costs of {quote(corner)} (see --header)"
        )
    return False


def _count_up(cells: list[str]) -> bool:
    """Whether cells are 0, 1, 2, ... or 1, 2, 3, ..., as pandas labels a table with no names."""
    return any(cells == list(map(str, range(k, k + len(cells)))) for k in (0, 1))


def _names_first(sheet: Sheet, options: Options) -> Sheet:
    """Under a header, drop columns of remarks, and move a column of names to the front."""
    header, *body = sheet.rows
    if options.header is False or not body or any(len(r.cells) != len(header.cells) for r in body):
        return sheet
    order = list(range(len(header.cells)))
    for k, label in enumerate(header.cells):
        if REMARK.fullmatch(label) and not any(is_cost(r.cells[k], options) for r in body):
            order.remove(k)
            options.notes.append(f"the column {quote(label)} holds no costs, and was left out")
    title = CHORE if options.transpose else AGENT
    if order and options.names is None and all(is_cost(r.cells[order[0]], options) for r in body):
        for k in order[1:]:
            if title.fullmatch(header.cells[k]) and not any(
                is_cost(r.cells[k], options) for r in body
            ):
                order.sort(key=k.__ne__)
                break
    if not order or order == list(range(len(header.cells))):
        return sheet
    rows = [Row(number, [cells[k] for k in order]) for number, cells in sheet.rows]
    return Sheet(rows, [sheet.columns[k] for k in order], sheet.mark)


def _has_names(sheet: Sheet, header: Row | None, rows: list[Row], options: Options) -> bool:
    if options.names is not None:
        return options.names
    if (
        header
        and len(header.cells) > 1
        and (not header.cells[0] or CORNER.fullmatch(header.cells[0]))
    ):
        return True
    words = [row for row in rows if row.cells[0] and not is_cost(row.cells[0], options)]
    if words and any(is_cost(row.cells[0], options) for row in rows):
        raise InputError(
            f"row {words[0].number}, column {sheet.columns[0]}: {quote(words[0].cells[0])} is not "
            "a number; if this column holds names, use --names"
        )
    if header and not words:
        options.notes.append(f"the column {quote(header.cells[0])} was read as costs (see --names)")
    return bool(words)


def _labelled(
    cells: list[list[str]],
    agents: list[str] | None,
    chores: list[str] | None,
    place: Callable[[int, int], str],
    mark: str | None,
    options: Options,
) -> CostTable:
    """Take out the totals, the weights and the quantities. Index -1 is the place of a name."""
    rows, quantity = _select(agents, len(cells), QUANTITY, lambda i: place(i, -1), options)
    columns, weight = _select(chores, len(cells[0]), WEIGHT, lambda j: place(-1, j), options)
    weights: dict[int, Placed] = {}
    quantities: dict[int, Placed] = {}
    if weight is not None:
        weights = {at: (cells[i][weight], place(i, weight)) for at, i in enumerate(rows)}
        options.notes.append(f"weights were read under {place(-1, weight)}")
    if quantity is not None:
        quantities = {at: (cells[quantity][j], place(quantity, j)) for at, j in enumerate(columns)}
        options.notes.append(f"quantities were read beside {place(quantity, -1)}")
    for at, (j, name) in enumerate(columns.items()):
        if quantity is None and (match := TIMES.fullmatch(name)):
            columns[j], quantities[at] = match[1], (match[2], place(-1, j))
    kept_rows, kept_columns = list(rows), list(columns)
    whole = len(columns) == len(cells[0])
    return CostTable(
        [cells[i] if whole else [cells[i][j] for j in columns] for i in rows],
        list(rows.values()) if agents else None,
        list(columns.values()) if chores else None,
        lambda i, j: place(kept_rows[i], kept_columns[j]),
        weights,
        quantities,
        mark,
    )


def _select(
    names: list[str] | None,
    count: int,
    special: re.Pattern[str],
    place: Callable[[int], str],
    options: Options,
) -> tuple[dict[int, str], int | None]:
    """The indices to keep with their final names, and the index that has the special name."""
    if names is None:
        return dict.fromkeys(range(count), ""), None
    kept: dict[str, int] = {}
    found, taken = None, set(names)
    for at, name in enumerate(names):
        if not name:
            raise InputError(f"{place(at)}: the name is empty (--skip-rows leaves out a row)")
        if special.fullmatch(name) and found is None:
            found = at
        elif TOTAL.fullmatch(name) and options.totals != "keep":
            if options.totals is None:
                raise InputError(
                    f"{place(at)}: {quote(name)} looks like a total; use --totals drop, or "
                    "--totals keep if it is a name"
                )
        elif name in kept and options.repeats is None:
            raise InputError(
                f"{place(at)}: the name {quote(name)} is also at {place(kept[name])}; use "
                "--repeats rename or --repeats last, or --layout long for agent,chore,cost rows"
            )
        else:
            if name in kept and options.repeats == "rename":
                copy = 2
                while f"{name} ({copy})" in taken:
                    copy += 1
                name = f"{name} ({copy})"
                taken.add(name)
            kept[name] = at
    return {at: name for name, at in kept.items()}, found
