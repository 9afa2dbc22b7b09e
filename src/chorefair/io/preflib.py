"""PrefLib's categorical bids (`.cat`)."""

import re

import numpy as np

from chorefair.errors import InputError
from chorefair.exact.numbers import Rational, brief, quote
from chorefair.instance import Instance, mark_conflicts
from chorefair.io.cost_table import describe_scale
from chorefair.io.options import Options
from chorefair.runtime.max_sizes import check_size

CATEGORY = r"\{[\d,]*\}|\d+"
UNLISTED = -1


def preflib_instance(text: str, options: Options) -> Instance:
    header, lines = {}, []
    for number, line in enumerate(text.splitlines(), 1):
        if line.lstrip().startswith("#"):
            key, _, value = line.lstrip(" \t#").partition(":")
            header[" ".join(key.upper().split())] = value.strip()
        elif line.strip():
            lines.append((number, line))
    m, count = _count(header, "NUMBER ALTERNATIVES"), _count(header, "NUMBER CATEGORIES")
    check_size(max(len(lines), count), m)
    bids = [_bids(number, line, m, count) for number, line in lines]
    n = sum(voters for voters, _ in bids)
    check_size(n, m)
    if header.get("NUMBER VOTERS") and n != _count(header, "NUMBER VOTERS"):
        raise InputError(f"the header promises {header['NUMBER VOTERS']} voters, but {n} follow")
    names = [header.get(f"CATEGORY NAME {k + 1}") or str(k + 1) for k in range(count)]
    costs = _category_costs(names, options)
    rows = []
    for voters, categories in bids:
        row = [costs[k] for k in categories]
        refusal = sum(cost for cost in row if cost is not None) + 1
        rows += [[refusal if cost is None else cost for cost in row]] * voters
    chores = [header.get(f"ALTERNATIVE NAME {j + 1}") or str(j + 1) for j in range(m)]
    if len(set(chores)) < m:
        chores = [f"{j + 1}: {name}" for j, name in enumerate(chores)]
    instance = Instance(rows, agents=[f"voter {i + 1}" for i in range(n)], chores=chores)
    conflict = np.array([*map(_is_conflict, names), options.missing is None])
    voters_of = [voters for voters, _ in bids]
    mark_conflicts(instance, np.repeat(conflict[[row for _, row in bids]], voters_of, axis=0))
    return instance


def _is_conflict(name: str) -> bool:
    return name.casefold().startswith("conflict")


def _count(header: dict[str, str], key: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,17}", header.get(key, "")):
        raise InputError(f"the header needs a line '# {key}: N', with N at least 1")
    return int(header[key])


def _bids(number: int, line: str, m: int, count: int) -> tuple[int, list[int]]:
    """How many voters a line stands for, and each alternative's category."""
    line = re.sub(r"\s*([:,{}])\s*", r"\1", line.strip())
    match = re.fullmatch(rf"(\d+):((?:{CATEGORY})(?:,(?:{CATEGORY}))*),?", line, re.ASCII)
    if not match or re.search(r"\d{19}", line):
        raise InputError(f"line {number}: expected 'count: category, category, ...'")
    groups, categories = re.findall(CATEGORY, match[2]), [UNLISTED] * m
    if len(groups) != count:
        raise InputError(f"line {number} has {len(groups)} categories, but the header has {count}")
    for k, group in enumerate(groups):
        for j in map(int, re.findall(r"\d+", group)):
            if not 1 <= j <= m or categories[j - 1] != UNLISTED:
                problem = "is listed twice" if 1 <= j <= m else f"is not between 1 and {m}"
                raise InputError(f"line {number}: alternative {j} {problem}")
            categories[j - 1] = k
    return int(match[1]), categories


def _category_costs(names: list[str], options: Options) -> list[Rational | None]:
    """One a category, and last that of the unlisted. None is a conflict with no set cost."""
    scale, keys = options.scale, [name.casefold() for name in names]
    for word in scale.keys() - {*keys, *(str(k + 1) for k in range(len(names))), "conflict"}:
        raise InputError(
            f"--scale: {quote(word)} is none of the categories {', '.join(map(quote, names))}"
        )
    costs, rank = [], 0
    for k, key in enumerate(keys):
        rank += not _is_conflict(key)
        default = scale.get("conflict") if _is_conflict(key) else rank
        costs.append(scale.get(key, scale.get(str(k + 1), default)))
    unlisted = scale.get("conflict") if options.missing is None else options.missing
    note = describe_scale(
        (name, cost) for name, cost in zip(names, costs, strict=True) if cost is not None
    )
    if unlisted is not None:
        note += f", unlisted={brief(unlisted)}"
    if None in (*costs, unlisted):
        note += "; a conflict costs 1 more than all of that agent's other chores together"
    options.notes.append(note)
    return [*costs, unlisted]
