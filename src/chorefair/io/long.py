"""The long layout: one `agent,chore,cost` a row, with optional columns such as weights."""

from functools import partial
from itertools import groupby

from chorefair.errors import InputError
from chorefair.exact.numbers import quote
from chorefair.io.cost_table import CostTable, Placed
from chorefair.io.options import Options
from chorefair.io.roles import is_total, labelled_columns, long_columns
from chorefair.io.sheet import Row, Sheet, column_of, is_cost
from chorefair.io.units import amount_in
from chorefair.labels.words import AGENT, BOUNDS, ID
from chorefair.runtime.max_sizes import check_size

MAX_COLUMNS = 100


def is_long(sheet: Sheet, options: Options) -> bool:
    if options.layout:
        return options.layout == "long"
    first, body = sheet.rows[0].cells, sheet.rows[1:]
    named = labelled_columns(first) if len(first) <= MAX_COLUMNS else {}
    if {"agent", "chore", "cost"} <= named.keys():
        return True
    if {"agent", "chore"} <= named.keys():
        columns = [column_of(body, named[role][0]) for role in ("agent", "chore")]
        if all(len(set(column)) < len(column) for column in columns):
            return True
    if len(first) != 3 or not body:
        return False
    if _has_pairs_of_ids(body if not is_cost(first[0], options) else sheet.rows):
        raise InputError(
            "the first two columns look like the numbers of agents and chores; use --layout long "
            "if the rows are agent,chore,cost, or --layout wide if all three columns are costs"
        )
    if (not first[0] or ID.fullmatch(first[0])) and AGENT.fullmatch(first[1]):
        return False
    repeated = len(set(column_of(sheet.rows, 0))) < len(sheet.rows)
    chores = column_of(sheet.rows, 1)
    if not repeated and any(":" not in cell and amount_in(cell) for cell in chores):
        return False
    return all(cell and not is_cost(cell, options) for cell in chores) and (
        repeated or is_cost(sheet.rows[-1].cells[-1], options)
    )


def _has_pairs_of_ids(rows: list[Row]) -> bool:
    """Whether no pair repeats, and the pairs fill a grid or come agent by agent."""
    pairs = {tuple(cells[:2]) for _, cells in rows}
    if len(pairs) < len(rows) or not all(len(x) == 2 and all(map(str.isdecimal, x)) for x in pairs):
        return False
    n, m = len({i for i, _ in pairs}), len({j for _, j in pairs})
    runs = sum(1 for _ in groupby(column_of(rows, 0)))
    return min(n, m) > 1 and (n * m == len(rows) or (runs == n and len(rows) >= 2 * n + 2))


def long_table(sheet: Sheet, options: Options) -> CostTable:
    rows, roles = _body(sheet, options)
    agents: dict[str, int] = {}
    chores: dict[str, int] = {}
    listed: dict[tuple[int, int], Row] = {}
    extras: dict[str, dict[int, Placed]] = {x: {} for x in ("weight", "quantity", *BOUNDS)}
    width, needed = len(sheet.rows[0].cells), max(roles["agent"], roles["chore"], roles["cost"])

    def place(row: Row, role: str) -> str:
        return f"row {row.number}, column {sheet.columns[roles[role]]}"

    for row in rows:
        if len(row.cells) > width or len(row.cells) <= needed:
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, but row {sheet.rows[0].number} has "
                f"{width} (if it holds no cost, use --skip-rows {row.number})"
            )
        agent, chore = row.cells[roles["agent"]], row.cells[roles["chore"]]
        fresh = [name for name, known in ((agent, agents), (chore, chores)) if name not in known]
        if any(is_total(name, partial("row {}".format, row.number), options) for name in fresh):
            continue
        if not agent or not chore:
            raise InputError(f"{place(row, 'chore' if agent else 'agent')}: the name is empty")
        i, j = agents.setdefault(agent, len(agents)), chores.setdefault(chore, len(chores))
        if (i, j) in listed and options.repeats != "last":
            raise InputError(
                f"{place(row, 'cost')}: agent {quote(agent)} and chore {quote(chore)} are also in "
                f"row {listed[i, j].number}; --repeats last keeps the later cost"
            )
        listed[i, j] = row
        for role, index in (("weight", i), ("quantity", j), *((kind, i) for kind in BOUNDS)):
            if roles.get(role, width) < len(row.cells) and (cell := row.cells[roles[role]]):
                first, where = extras[role].setdefault(index, (cell, place(row, role)))
                if first != cell:
                    raise InputError(f"{place(row, role)}: the {role} differs from that at {where}")
    check_size(len(agents), len(chores))
    for names in (agents, chores):
        spellings: dict[str, str] = {}
        for name in names:
            if (other := spellings.setdefault(name.casefold().rstrip("."), name)) != name:
                options.notes.append(
                    f"{quote(other)} and {quote(name)} were taken as different names"
                )
    cells: list[list[str | None]] = [[None] * len(chores) for _ in agents]
    for (i, j), row in listed.items():
        cells[i][j] = row.cells[roles["cost"]]
    return CostTable(
        cells,
        list(agents),
        list(chores),
        lambda i, j: place(listed[i, j], "cost") if (i, j) in listed else "",
        extras["weight"],
        extras["quantity"],
        sheet,
        f"{sheet.title} {sheet.rows[0].cells[roles['cost']]}",
        {kind: extras[kind] for kind in BOUNDS},
    )


def _body(sheet: Sheet, options: Options) -> tuple[list[Row], dict[str, int]]:
    """The rows below any header, and the column of each role."""
    first, *rest = sheet.rows
    if len(first.cells) < 3:
        raise InputError(f"row {first.number}: the long layout needs agent, chore and cost")
    header = options.header
    if header is None and not (header := len(labelled_columns(first.cells)) > 1):
        last = first.cells[2]
        header = not is_cost(last, options) and last not in column_of(rest, 2)
        if header:
            options.notes.append(f"row {first.number} was read as a header (see --no-header)")
    if header:
        return rest, long_columns(sheet, options)
    agent, chore = (1, 0) if options.transpose else (0, 1)
    return sheet.rows, {"agent": agent, "chore": chore, "cost": 2}
