"""The long layout: one `agent,chore,cost` a row, with optional weight and quantity columns."""

from chorefair.errors import InputError
from chorefair.exact.numbers import quote
from chorefair.io.cost_table import CostTable, Placed
from chorefair.io.options import Options
from chorefair.io.sheet import AGENT, CHORE, COST, QUANTITY, TOTAL, WEIGHT, Row, Sheet, is_cost
from chorefair.runtime.max_sizes import check_size

ROLES = {"agent": AGENT, "chore": CHORE, "weight": WEIGHT, "quantity": QUANTITY, "cost": COST}


def roles_of(header: list[str]) -> dict[str, int]:
    """The column of each role that the header names."""
    roles: dict[str, int] = {}
    for k, cell in enumerate(header):
        for role, label in ROLES.items():
            if role not in roles and label.fullmatch(cell):
                roles[role] = k
                break
    return roles


def is_long(sheet: Sheet, options: Options) -> bool:
    if options.layout:
        return options.layout == "long"
    first = sheet.rows[0].cells
    if {"agent", "chore", "cost"} <= roles_of(first).keys():
        return True
    if len(first) != 3 or len(sheet.rows) < 2:
        return False
    chores = [cells[1] for _, cells in sheet.rows if len(cells) > 1]
    repeated = len({cells[0] for _, cells in sheet.rows}) < len(sheet.rows)
    return all(cell and not is_cost(cell, options) for cell in chores) and (
        repeated or is_cost(sheet.rows[-1].cells[-1], options)
    )


def long_table(sheet: Sheet, options: Options) -> CostTable:
    rows, roles = _body(sheet, options)
    agents: dict[str, int] = {}
    chores: dict[str, int] = {}
    listed: dict[tuple[int, int], Row] = {}
    extras: dict[str, dict[int, Placed]] = {"weight": {}, "quantity": {}}

    def place(row: Row, role: str) -> str:
        return f"row {row.number}, column {sheet.columns[roles[role]]}"

    for row in rows:
        if len(row.cells) != len(sheet.rows[0].cells):
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, but row {sheet.rows[0].number} has "
                f"{len(sheet.rows[0].cells)} (--skip-rows {row.number} leaves it out)"
            )
        agent, chore = row.cells[roles["agent"]], row.cells[roles["chore"]]
        if options.totals != "keep" and (TOTAL.fullmatch(agent) or TOTAL.fullmatch(chore)):
            if options.totals is None:
                raise InputError(f"row {row.number} looks like a total; use --totals drop or keep")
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
        for role, index in (("weight", i), ("quantity", j)):
            if role in roles and (cell := row.cells[roles[role]]):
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
        sheet.mark,
    )


def _body(sheet: Sheet, options: Options) -> tuple[list[Row], dict[str, int]]:
    """The rows below any header, and the column of each role."""
    first, *rest = sheet.rows
    roles = roles_of(first.cells) if options.header is not False else {}
    if {"agent", "chore", "cost"} <= roles.keys():
        return rest, roles
    if len(first.cells) < 3:
        raise InputError(f"row {first.number}: the long layout needs agent, chore and cost")
    header = options.header
    if header is None:
        last = first.cells[2]
        header = not is_cost(last, options) and all(last not in row.cells[2:3] for row in rest)
        if header:
            options.notes.append(f"row {first.number} was read as a header (see --no-header)")
    roles = {
        role: k for role, k in roles.items() if header and k > 2 and role in ("weight", "quantity")
    }
    agent, chore = (1, 0) if options.transpose else (0, 1)
    return rest if header else sheet.rows, {"agent": agent, "chore": chore, "cost": 2, **roles}
