"""`save`: write a result in the format that the file's name asks for."""

from pathlib import Path

from chorefair.errors import InputError
from chorefair.io.files import FilePath, about, write_atomically
from chorefair.market.equilibrium import Equilibrium
from chorefair.report import html, json_output, sheets
from chorefair.rules.allocation import Allocation

SUFFIXES = (".json", ".csv", ".xlsx", ".html")


def suffix_of(path: FilePath, allowed: tuple[str, ...] = SUFFIXES) -> str:
    """Refuse an output file that cannot be written, before any work is done."""
    with about(path):
        if (suffix := Path(path).suffix.lower()) not in allowed:
            raise InputError(f"the name of the output must end in {', '.join(allowed)}")
        if not Path(path).resolve().parent.is_dir():
            raise InputError("its folder does not exist")
    return suffix


def result_json(result: Allocation | Equilibrium) -> str:
    if isinstance(result, Allocation):
        return json_output.dumps(json_output.allocation_record(result))
    return json_output.dumps(json_output.equilibrium_record(result))


def save(result: Allocation | Equilibrium, path: FilePath) -> None:
    """Write a result atomically, as .json, .csv, .xlsx or .html. JSON keeps every exact value.

    Examples
    --------
    >>> import chorefair as cf
    >>> cf.save(cf.allocate([[1, 2], [2, 1]]), "result.json")
    >>> cf.load("result.json").owners
    (0, 1)
    """
    if not isinstance(result, Allocation | Equilibrium):
        raise InputError("save takes an allocation or an equilibrium, and then a path")
    suffix = suffix_of(path)
    if suffix == ".json":
        data = (result_json(result) + "\n").encode()
    elif suffix == ".html":
        data = html.page(result).encode()
    elif suffix == ".xlsx":
        data = sheets.xlsx_bytes(sheets.result_sheets(result))
    else:
        text = sheets.csv_text(next(iter(sheets.result_sheets(result).values())))
        data = text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark
    write_atomically(path, data)
