"""The options that settle how a file is read."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from chorefair.errors import InputError
from chorefair.exact.numbers import Rational, quote

PREFLIB = ("cat", "soc", "soi", "toc", "toi")
CHOICES = {
    "format": ("csv", "xlsx", "json", "npy", *PREFLIB),
    "decimal": (".", ","),
    "layout": ("wide", "long"),
    "totals": ("drop", "keep"),
    "repeats": ("rename", "last"),
    "header": (True, False),
    "names": (True, False),
}


@dataclass
class Options:
    """See `chorefair.read`. The last two hold what the reader finds and decides by itself."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    layout: str | None = None
    header: bool | None = None
    names: bool | None = None
    transpose: bool | None = None
    skip_rows: Collection[int] = ()
    skip_columns: Collection[int] = ()
    totals: str | None = None
    repeats: str | None = None
    scale: Mapping[str, Rational] = field(default_factory=dict)
    missing: Rational | None = None
    invert: Rational | None = None
    has_units: bool = False
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            value: Any = getattr(self, name)
            if value is not None and value not in allowed:
                raise InputError(f"{name}: {quote(value)} is not {' or '.join(map(repr, allowed))}")
        for name in ("skip_rows", "skip_columns"):
            if not isinstance(value := getattr(self, name), Collection) or isinstance(value, str):
                raise InputError(f"{name}: {quote(value)} is not a list of numbers")
