"""Rows of text from a CSV file or a sheet: trim them, and know the words used as labels."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from chorefair.errors import InputError
from chorefair.io import numerals
from chorefair.io.options import Options
from chorefair.labels.text import clean


def _label(words: str) -> re.Pattern[str]:
    return re.compile(rf"({words})s?([ _.-]?(id|name|no|nr|number)s?)?:?", re.IGNORECASE)


_AGENTS = (
    "agent|person|people|name|who|worker|employee|staff|member|user|student|reviewer|bidder|"
    "voter|machine|player|volunteer|housemate|roommate|assignee|owner"
)
_CHORES = "chore|task|job|item|submission|paper|duty|shift|what|alternative"
AGENT, CHORE = _label(_AGENTS), _label(_CHORES)
COST = _label("cost|bid|rating|value|score|disutility|time|minute|hour|effort|preference|pain")
CORNER = _label(
    rf"{_AGENTS}|{_CHORES}|id|index|#|.+[ _]id|unnamed: 0|\w+ ?[/\\] ?(?:{_CHORES}|{_AGENTS})"
)
REMARK = _label("note|remark|comment|description|detail|e-?mail|timestamp")
WEIGHT = _label("weight")
QUANTITY = _label("quantity|quantitie|qty|count|copie|times|frequency")
TOTAL = re.compile(
    r"(grand |sub-?|row |column )?(totals?|sums?|average|mean"
    r"|totale|totaal|summe|gesamt|suma|somme|\u03a3)( costs?)?:?",
    re.IGNORECASE,
)


class Row(NamedTuple):
    number: int
    cells: list[str]


class Sheet(NamedTuple):
    """The rows that matter. `columns` holds the number that each kept column has in the file."""

    rows: list[Row]
    columns: list[int]
    mark: str | None


def is_cost(cell: str, options: Options) -> bool:
    return bool(numerals.marks(cell)) or cell.casefold() in options.scale


def trimmed(rows: Iterable[Row], options: Options, mark: str | None = ".") -> Sheet:
    """Drop empty rows and columns, those to be skipped, and any title above the table."""
    kept = [Row(at, list(map(clean, cells))) for at, cells in rows if at not in options.skip_rows]
    kept = [row for row in kept if any(row.cells)]
    if not kept:
        raise InputError("the file has no cells")
    titles = _title_rows(kept, options)
    if titles:
        options.notes.append(f"the text above row {kept[titles].number} was taken as a title")
    kept = kept[titles:]
    unused = set(range(max(len(row.cells) for row in kept)))
    columns = sorted(unused)
    for _, cells in kept:
        unused -= {k for k in unused if k < len(cells) and cells[k]}
    if gaps := [
        k for k in sorted(unused) if k - 1 not in unused and 0 < k < max(set(columns) - unused)
    ]:
        options.notes.append(f"column {gaps[0] + 1} is empty, and was left out")
    unused |= {k for k in columns if k + 1 in options.skip_columns}
    if len(unused) == len(columns):
        raise InputError("--skip-columns leaves no cells")
    if unused:
        columns = [k for k in columns if k not in unused]
        kept = [Row(at, [cells[k] for k in columns if k < len(cells)]) for at, cells in kept]
    return Sheet([row for row in kept if any(row.cells)], [k + 1 for k in columns], mark)


def _title_rows(rows: list[Row], options: Options) -> int:
    """Lone cells of text are a title. So are any short rows above a header of words."""
    filled = [[cell for cell in row.cells if cell] for row in rows[:200]]
    width = max(
        Counter(map(len, filled)).items(), key=lambda pair: (pair[0] > 1, pair[1], pair[0])
    )[0]

    def wordy(cells: list[str]) -> bool:
        return not any(is_cost(cell, options) for cell in cells)

    for at, cells in enumerate(filled[:20]):
        if at and len(cells) >= width - 1 and wordy(cells) and len(filled) > at + 1:
            above = filled[:at]
            short = all(len(row) < len(cells) or row[0].startswith("#") for row in above)
            if short and all(wordy(row[:1]) for row in above) and not wordy(filled[at + 1]):
                return at
    count = 0
    while (
        width > 1 and count < len(filled) - 1 and len(filled[count]) == 1 and wordy(filled[count])
    ):
        if width == 2 and not rows[count].cells[0]:  # the header of a table with one chore
            break
        count += 1
    return count
