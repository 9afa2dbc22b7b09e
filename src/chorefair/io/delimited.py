"""CSV, TSV and their kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from chorefair.errors import InputError
from chorefair.exact.numbers import quote
from chorefair.io.options import Options
from chorefair.io.sheet import Row, Sheet, trimmed

NAMED = {"tab": "\t", "\\t": "\t", "space": " "}


def delimited_sheet(text: str, options: Options) -> Sheet:
    delimiter = NAMED.get(options.delimiter or "", options.delimiter)
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text):  # Excel's hint
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = delimiter or _sniff(text)
    if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"the delimiter {quote(delimiter)} is not one character, tab or space")
    # Semicolons come from places where 1.234 is more than a thousand.
    return trimmed(_rows(text, delimiter), options, None if delimiter == ";" else ".")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield Row(number, cells)
    except csv.Error as error:
        raise InputError(f"row {number + 1}: {error}; is a quote left open?") from None


def _sniff(text: str) -> str:
    """The first of tab, semicolon, bar and comma that splits most rows; else spaces.

    `csv.Sniffer` is of no use here: it takes the comma in rows such as `1,5;2,5`.
    """
    shares = {}
    for delimiter in "\t;|,":
        try:
            rows = [
                cells
                for _, cells in islice(_rows(text, delimiter), 50)
                if any(map(str.strip, cells))
            ]
        except InputError:  # with the wrong delimiter, a long row is one overlong cell
            continue
        widths = Counter(len(cells) for cells in rows if sum(map(bool, cells)) > 1)
        shares[delimiter] = sum(widths.values()) / max(len(rows), 1)
        if 2 * max(widths.values(), default=0) > len(rows):
            return delimiter
    best = max(shares, key=shares.__getitem__, default=",")
    if shares.get(best):
        return best
    return " " if re.search(r"\d +\S", text[:100_000]) and "," not in text else ","
