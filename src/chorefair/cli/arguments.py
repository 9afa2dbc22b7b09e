"""Numbers and lists in options, and the options that every reading command shares."""

import argparse
import math
import os
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from chorefair.errors import InputError
from chorefair.exact.numbers import fraction, is_infinite, quote
from chorefair.instance import Instance
from chorefair.io import numerals
from chorefair.io.options import CHOICES, Options
from chorefair.io.reader import examined
from chorefair.report.save import check_room, suffix_of


def number(text: str) -> Any:
    """A decimal or a fraction, exactly."""
    try:
        value = fraction(numerals.parse(text))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return int(value) if value.denominator == 1 else value


def cost(text: str) -> Any:
    """A number, or inf."""
    with suppress(InputError):
        if is_infinite(numerals.parse_cost(text)):
            return math.inf
    return number(text)


def pairs(
    text: str, parse: Callable[[str], Any] = number, form: str = "NAME=NUMBER"
) -> dict[str, Any]:
    """NAME=VALUE,NAME=VALUE. A name may hold commas."""
    if not re.fullmatch(r"([^=]+=[^=,]+(,|$))+", text):
        raise argparse.ArgumentTypeError(f"expected {form},... but got {quote(text)}")
    found = [
        (name.strip(), parse(value)) for name, value in re.findall(r"([^=]+)=([^=,]+),?", text)
    ]
    if len(dict(found)) < len(found):
        raise argparse.ArgumentTypeError(f"{quote(text)} repeats a name")
    return dict(found)


def pins(text: str) -> dict[str, Any]:
    return pairs(text, str.strip, "CHORE=AGENT")


def numbers(text: str, parse: Callable[[str], Any] = number) -> Any:
    """One number, a list in order, or pairs by name."""
    if "=" in text:
        return pairs(text, parse)
    values = [parse(part) for part in text.split(",")]
    return values if len(values) > 1 else values[0]


def sets(text: str) -> dict[str, Any]:
    return pairs(text, lambda members: list(map(str.strip, members.split("+"))), "NAME=A+B")


def absences(text: str) -> dict[str, Any]:
    """AGENT=3+5-7: single rounds and runs of them."""

    def rounds(listed: str) -> list[int]:
        spans = [re.fullmatch(r" ?([0-9]{1,5})(?:-([0-9]{1,5}))? ?", x) for x in listed.split("+")]
        if not all(x and int(x[1]) <= int(x[2] or x[1]) for x in spans):
            raise argparse.ArgumentTypeError(
                f"expected rounds such as 3+5-7 but got {quote(listed)}"
            )
        return [k for x in spans if x for k in range(int(x[1]), int(x[2] or x[1]) + 1)]

    return pairs(text, rounds, "AGENT=ROUNDS")


def counts(text: str) -> dict[str, Any]:
    """AGENT:CHORE=N,..."""
    found: dict[str, Any] = {}
    try:
        for pair, count in pairs(text, form="AGENT:CHORE=N").items():
            agent, _, chore = pair.partition(":")
            found.setdefault(agent.strip(), {})[chore.strip()] = count
    except argparse.ArgumentTypeError as error:
        raise InputError(f"--done: {error}") from None
    return found


def roles(text: str) -> dict[str, str]:
    """ROLE=COLUMN,ROLE=COLUMN. A column's label may hold commas."""
    parts = [part.partition("=") for part in re.split(r",(?= ?\w+=)", text)]
    found = {role.strip(): column for role, _, column in parts if column}
    if len(found) < len(parts):
        raise argparse.ArgumentTypeError(f"expected ROLE=COLUMN,... but got {quote(text)}")
    return found


def rows(text: str) -> list[int]:
    if not re.fullmatch(r"[0-9]{1,12}(, ?[0-9]{1,12})*", text):
        raise argparse.ArgumentTypeError(f"expected numbers such as 1,9 but got {quote(text)}")
    return list(map(int, text.split(",")))


SWITCH = argparse.BooleanOptionalAction
READING: dict[str, dict[str, Any]] = {
    "columns": {
        "type": roles,
        "metavar": "ROLE=COLUMN,...",
        "help": "such as agent=email,chore=date+shift,cost=bid; or agent=Name,cost=How bad*",
    },
    "roster": {"metavar": "FILE", "help": "every agent, with any weights and bounds"},
    "transpose": {"action": SWITCH, "help": "whether the chores are in rows"},
    "weights": {"type": numbers, "metavar": "NAME=W,...", "help": "unequal shares of the work"},
    "quantities": {"type": numbers, "metavar": "CHORE=N,...", "help": "times to do each chore"},
    "scale": {
        "type": partial(pairs, parse=cost),
        "metavar": "WORD=COST,...",
        "help": "the costs of word ratings",
    },
    "missing": {"type": cost, "metavar": "COST", "help": "the cost where none is given"},
    "invert": {"type": number, "metavar": "BEST", "help": "higher is better: cost = BEST - score"},
    "sheet": {"help": "a workbook's sheet, by name or number"},
    "layout": {"choices": CHOICES["layout"], "help": "a matrix, or agent,chore,cost rows"},
    "header": {"action": SWITCH, "help": "whether the first row holds names"},
    "names": {"action": SWITCH, "help": "whether the first column holds names"},
    "skip_rows": {"type": rows, "default": (), "metavar": "N,...", "help": "rows to leave out"},
    "skip_columns": {"type": rows, "default": (), "metavar": "N,...", "help": "columns, likewise"},
    "totals": {"choices": CHOICES["totals"], "help": "a row or column named like a total"},
    "repeats": {"choices": CHOICES["repeats"], "help": "a name or pair that is repeated"},
    "decimal": {"choices": CHOICES["decimal"], "metavar": "MARK", "help": "the decimal . or ,"},
    "delimiter": {"help": "one character, tab or space"},
    "encoding": {"help": "such as cp1250"},
    "format": {"choices": CHOICES["format"], "help": "by default, told from the content"},
}
CONSTRAINTS: dict[str, dict[str, Any]] = {
    "forbidden": {"metavar": "FILE", "help": "agent,chore rows that must not happen"},
    "pinned": {"type": pins, "metavar": "CHORE=AGENT,...", "help": "chores with a fixed owner"},
    "min_chores": {"type": numbers, "metavar": "N", "help": "the fewest each, or NAME=N,..."},
    "max_chores": {
        "type": partial(numbers, parse=cost),
        "metavar": "N",
        "help": "the most, likewise",
    },
    "distinct": {"action": "store_true", "help": "copies of a chore go to different agents"},
    "groups": {
        "type": sets,
        "metavar": "NAME=CHORE+CHORE,...",
        "help": "groups, which may overlap",
    },
    "min_per_group": {"type": numbers, "metavar": "N", "help": "for each agent, or NAME=N,..."},
    "max_per_group": {"type": partial(numbers, parse=cost), "metavar": "N", "help": "likewise"},
    "teams": {"type": sets, "metavar": "NAME=AGENT+AGENT,...", "help": "teams of agents"},
    "min_per_team": {
        "type": numbers,
        "metavar": "N",
        "help": "of each chore's copies, or NAME=N,...",
    },
    "max_per_team": {"type": partial(numbers, parse=cost), "metavar": "N", "help": "likewise"},
}


def add_costs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "costs", help="CSV, xlsx, JSON, Parquet, .npy or PrefLib; - is standard input"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with exact numbers")
    parser.add_argument(
        "--workers", type=int, default=1, metavar="N", help="threads; -1 is all cores"
    )
    groups = {
        "reading the costs": READING,
        "constraints (a cost of inf forbids a pair)": CONSTRAINTS,
    }
    for title, options in groups.items():
        group = parser.add_argument_group(title)
        for name, settings in options.items():
            group.add_argument("--" + name.replace("_", "-"), **settings)


def read_costs(args: argparse.Namespace, *, equilibrium: bool = False) -> Instance:
    """Check the output file first, so that a long solve is not lost to a typo."""
    if output := getattr(args, "output", None):
        suffix_of(output)
        for given in filter(None, (args.costs, args.roster, args.forbidden)):
            if os.path.exists(output) and os.path.exists(given) and os.path.samefile(output, given):
                raise InputError(f"{output}: the output would overwrite the costs or their lists")
    instance = examine_costs(args)[0]
    if output:
        check_room(output, instance, equilibrium=equilibrium)
    return instance


def examine_costs(args: argparse.Namespace) -> tuple[Instance, Options]:
    with warnings.catch_warnings(action="ignore", category=Warning):  # each is a note too
        return examined(args.costs, **{name: getattr(args, name) for name in READING | CONSTRAINTS})
