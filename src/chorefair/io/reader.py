"""`read`: find a file's format, and turn it into an instance."""

import io
import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from chorefair.constraints import Keywords, check_keywords, takes_constraints
from chorefair.constraints.loads import Loads
from chorefair.errors import InputError
from chorefair.exact.numbers import Number, Rational, is_infinite, positive, quote, rational
from chorefair.instance import Instance
from chorefair.io.cost_table import inverted, to_instance
from chorefair.io.delimited import delimited_sheet
from chorefair.io.files import FilePath, about, decode, read_bytes
from chorefair.io.jsonfile import json_table
from chorefair.io.long import is_long, long_table
from chorefair.io.options import PREFLIB, Options
from chorefair.io.preflib import preflib_instance, preflib_type
from chorefair.io.sheet import UNSAVED, Sheet
from chorefair.io.wide import wide_table
from chorefair.io.workbook import refuse_unsaved, workbook_sheet
from chorefair.labels.matching import PerItem
from chorefair.labels.text import clean


@takes_constraints
def read(
    path: FilePath,
    *,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    layout: str | None = None,
    header: bool | None = None,
    names: bool | None = None,
    transpose: bool | None = None,
    skip_rows: Collection[int] = (),
    skip_columns: Collection[int] = (),
    totals: str | None = None,
    repeats: str | None = None,
    scale: Mapping[str, Number] | None = None,
    missing: Number | None = None,
    invert: Number | None = None,
    weights: PerItem | None = None,
    quantities: PerItem | None = None,
    **constraints: Unpack[Keywords],
) -> Instance:
    """Read costs from a file. What is ambiguous is an error that names the option to use.

    Parameters
    ----------
    path : path, or "-" for standard input
    format : {"csv", "xlsx", "json", "npy", "cat", "soc", "soi", "toc", "toi"}, optional
        By default it is told from the content. "csv" covers any delimiter.
    encoding, delimiter : str, optional
    decimal : {".", ","}, optional
    sheet : name, or number from 1
    layout : {"wide", "long"}, optional
        A matrix, or one `agent,chore,cost` a row.
    header, names : bool, optional
        Whether the first row, and the first column, hold names.
    transpose : bool, optional
        Whether the chores are in rows. By default they are if their column is headed so.
    skip_rows, skip_columns : numbers, from 1
    totals : {"drop", "keep"}, optional
        What to do with a row or column named like a total.
    repeats : {"rename", "last"}, optional
        What to do with a repeated name or pair.
    scale : mapping, optional
        The cost of each word, such as {"yes": 1, "maybe": 3}. Here as in a cell, `inf` forbids.
    missing : number, optional
        The cost of empty cells and unlisted pairs.
    invert : number, optional
        For scores where higher is better: the best score. Each cost is this less the score. The
        values of `scale` and `missing` are costs already.
    weights, quantities : sequence or mapping, optional
        As for `Instance`. They replace any in the file.
    pinned, min_chores, max_chores, distinct : optional
        As for `Instance`. They override the file for the chores and agents that they name.

    Examples
    --------
    >>> read("examples/household.csv")
    <Instance: 3 agents x 8 chores>
    """
    check_keywords(constraints, "read")
    if not isinstance(scale, Mapping | None):
        raise InputError(f"scale: expected a mapping from words to costs, not {quote(scale)}")
    words = {
        clean(str(word)).casefold(): _cost(cost, f"scale, {quote(word)}")
        for word, cost in (scale or {}).items()
    }
    missing = None if missing is None else _cost(missing, "missing")
    invert = None if invert is None else positive(invert, "invert", zero=True)
    options = Options(
        format, encoding, delimiter, decimal, sheet, layout, header, names, transpose, skip_rows,
        skip_columns, totals, repeats, words, missing, invert,
    )  # fmt: skip
    with about(path):
        instance, listed = _instance(path, options)
        instance.notes = tuple(options.notes)
        if quantities is not None:
            listed["quantities"] = _by_name(quantities, instance.chores)
        given: dict[str, Any] = {
            key: _by_name(value, instance.agents) if key in Loads.NAMES else value
            for key, value in constraints.items()
        }
        as_listed = Instance(instance, weights=_by_name(weights, instance.agents), **listed)
        return Instance(as_listed, **given)


def _cost(given: object, place: str) -> Rational:
    """The text is for a sweep's records, since JSON has no infinity."""
    return (
        math.inf
        if is_infinite(given) or (isinstance(given, str) and given == "inf")
        else positive(given, place, zero=True)
    )


def contents(path: FilePath, options: Options) -> tuple[str, Any]:
    """The format, with the bytes of a binary file or the text of any other."""
    data, kind = read_bytes(path), options.format
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file; save it as .xlsx or CSV")
    kind = kind or {b"PK\x03\x04": "xlsx", b"\x93NUM": "npy"}.get(data[:4])
    if kind in ("xlsx", "npy"):
        return kind, data
    text, suffix = decode(data, options.encoding, options.notes), Path(path).suffix.lower()
    if suffix == ".json" or (
        suffix not in (".csv", ".tsv") and re.match(r'\s*(\[\s*[][{]|\{\s*")', text)
    ):
        return kind or "json", text
    return kind or preflib_type(text, suffix) or "csv", text


def sheet_of(kind: str, content: Any, options: Options) -> Sheet:
    return workbook_sheet(content, options) if kind == "xlsx" else delimited_sheet(content, options)


def _instance(path: FilePath, options: Options) -> tuple[Instance, dict[str, Any]]:
    kind, content = contents(path, options)
    if kind in PREFLIB:
        return preflib_instance(content, kind, options), {}
    if kind == "npy":
        try:
            array = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
        except Exception as error:  # a damaged header fails in NumPy's tokenizer, in many ways
            raise InputError(f"this is not a .npy array of numbers ({quote(str(error))})") from None
        return _inverse(Instance(array.T if options.transpose else array), options.invert), {}
    if kind == "json":
        return to_instance(json_table(content, options), options)
    sheet = sheet_of(kind, content, options)
    try:
        table = (long_table if is_long(sheet, options) else wide_table)(sheet, options)
        if kind == "xlsx" and UNSAVED in "".join([*(table.agents or ()), *(table.chores or ())]):
            refuse_unsaved(sheet)
        return to_instance(table, options)
    except InputError:  # a formula matters only if its value was needed
        if kind == "xlsx":
            refuse_unsaved(sheet)
        raise


def _inverse(scores: Instance, best: Rational | None) -> Instance:
    if best is None:
        return scores
    return Instance([[inverted(rational(x), best) for x in row] for row in scores.costs.tolist()])


def _by_name(given: Any, names: Any) -> Any:
    """Where a file has no names, keys such as "0" mean the indices."""
    if isinstance(given, Mapping) and isinstance(names, range):
        return {int(k) if re.fullmatch("[0-9]{1,18}", str(k)) else k: v for k, v in given.items()}
    return given
