"""JSON: nested lists, names to names to costs, a list of records, or any of them as "costs"."""

import json
import re
from typing import Any

import numpy as np

from chorefair.errors import InputError
from chorefair.exact.numbers import quote
from chorefair.io.cost_table import CostTable, Placed
from chorefair.io.long import long_table, roles_of
from chorefair.io.numerals import unambiguous
from chorefair.io.options import Options
from chorefair.io.sheet import Row, Sheet
from chorefair.labels.text import clean
from chorefair.runtime.max_sizes import MAX_JSON_DEPTH, check_size

WRAPPER = {"costs", "agents", "chores", "weights", "quantities"}


def parse_json(text: str, **hooks: Any) -> Any:
    """`json.loads`, refusing deep nesting and repeated keys."""
    brackets = re.sub(r'"(?:[^"\\]|\\.)*+"?|[^][{}"]+', "", text, flags=re.DOTALL).encode()
    steps = np.where(np.isin(np.frombuffer(brackets, np.uint8), list(b"[{")), 1, -1)
    if steps.cumsum().max(initial=0) > MAX_JSON_DEPTH:
        raise InputError(f"the JSON is nested deeper than the limit of {MAX_JSON_DEPTH}")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, **hooks)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not JSON: {error.msg}"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON has an integer of too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {quote(key)} appears twice in one object")
        found[key] = value
    return found


def json_table(text: str, options: Options) -> CostTable:
    data = parse_json(text, parse_float=unambiguous, parse_int=str, parse_constant=str)
    wrapper: dict[str, Any] = {}
    if isinstance(data, dict) and _is_table(data.get("costs")):
        wrapper, data = data, data["costs"]
        if unknown := sorted(wrapper.keys() - WRAPPER):
            options.notes.append(f"these keys were ignored: {', '.join(map(quote, unknown))}")
    if not _is_table(data):
        raise InputError("expected a list of rows, or an object of agents, each with its costs")
    table = _records(data, options) or _matrix(data, options)
    for key, count in (("agents", len(table.cells)), ("chores", len(table.cells[0]))):
        if (names := wrapper.get(key)) is not None:
            if not isinstance(names, list) or len(names) != count:
                raise InputError(f'"{key}" must be a list of {count} names')
            found = getattr(table, key)
            if found and set(found) == set(map(_cell, names)):
                continue  # the costs name their own, perhaps in another order
            setattr(table, key, list(map(_cell, names)))
    table.weights |= _extras(wrapper, "weights", table.agents, len(table.cells))
    table.quantities |= _extras(wrapper, "quantities", table.chores, len(table.cells[0]))
    return table


def _is_table(data: Any) -> bool:
    rows = data.values() if isinstance(data, dict) else data
    return isinstance(data, list | dict) and any(isinstance(row, list | dict) for row in rows)


def _cell(value: Any) -> str:
    return "" if value is None else clean(value) if isinstance(value, str) else json.dumps(value)


def _records(data: Any, options: Options) -> CostTable | None:
    if not (isinstance(data, list) and all(isinstance(record, dict) for record in data)):
        return None
    keys = list(dict.fromkeys(key for record in data for key in record))
    if not {"agent", "chore", "cost"} <= roles_of(keys).keys():
        return None
    rows = [Row(k, [_cell(record.get(key)) for key in keys]) for k, record in enumerate(data, 1)]
    return long_table(Sheet([Row(0, keys), *rows], list(range(1, len(keys) + 1)), "."), options)


def _matrix(data: Any, options: Options) -> CostTable:
    down = list(map(clean, data)) if isinstance(data, dict) else None
    rows = list(data.values()) if down else data
    across, cells = None, list[list[str | None]]()
    if isinstance(rows[0], dict):
        rows = [_cleaned(row) for row in rows]
        across = list(dict.fromkeys(key for row in rows if isinstance(row, dict) for key in row))
        check_size(len(rows), len(across))
    for k, row in enumerate(rows):
        name = quote(down[k]) if down else f"row {k + 1}"
        if not isinstance(row, list if across is None else dict):
            raise InputError(
                f"{name}: expected {'a list' if across is None else 'an object'} of costs"
            )
        if across is None and len(row) != len(rows[0]):
            raise InputError(f"{name} has {len(row)} costs, but the first row has {len(rows[0])}")
        if across is None:
            cells.append(list(map(_cell, row)))
        else:
            cells.append([_cell(row[key]) if key in row else None for key in across])
    if options.transpose and cells[0]:
        return CostTable(list(zip(*cells, strict=True)), across, down)
    return CostTable(cells, down, across)


def _cleaned(row: Any) -> Any:
    return (
        _without_repeats([(clean(k), v) for k, v in row.items()]) if isinstance(row, dict) else row
    )


def _extras(wrapper: dict[str, Any], key: str, names: Any, count: int) -> dict[int, Placed]:
    given = _cleaned(wrapper.get(key))
    if given is None:
        return {}
    if isinstance(given, list) and len(given) == count:
        return {k: (_cell(value), f'"{key}", entry {k + 1}') for k, value in enumerate(given)}
    index = {name: k for k, name in enumerate(names or map(str, range(count)))}
    if not isinstance(given, dict):
        raise InputError(f'"{key}" must be a list of {count} numbers, or an object by name')
    for name in given.keys() - index.keys():
        raise InputError(f'"{key}": there is no {quote(name)} in the costs')
    return {index[name]: (_cell(value), f'"{key}", {quote(name)}') for name, value in given.items()}
