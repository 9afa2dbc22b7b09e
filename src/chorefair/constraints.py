"""What an allocation must respect: forbidden pairs, pins, bounds on counts, and distinct copies."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from chorefair.errors import InputError
from chorefair.exact.numbers import Indices, Mask, brief, is_infinite, quote
from chorefair.labels.matching import by_label, index_of, per_item

Pins: TypeAlias = Any  # a mapping or a Series from chores to agents
UNBOUNDED = 1 << 40
PAIRS = ("forbidden pairs", "pinned chores")
COUNTS = ("min_chores", "max_chores", "distinct copies")


@dataclass(frozen=True, eq=False)
class Constraints:
    """In indices; None is no constraint of that kind. It is false if there is none at all.

    Attributes
    ----------
    forbidden
        Chores x agents: the pairs whose cost is infinite.
    pinned
        Each chore's fixed owner, or -1.
    least, most
        The bounds on each agent's number of chores.
    originals
        A label for each chore, which its copies share. If `distinct`, no one may have two copies.
    """

    forbidden: Mask | None = None
    pinned: Indices | None = None
    least: Indices | None = None
    most: Indices | None = None
    distinct: bool = False
    originals: Indices | None = None

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """The names of those that there are."""
        parts = self.forbidden, self.pinned, self.least, self.most, self.distinct or None
        return tuple(k for k, part in zip(PAIRS + COUNTS, parts, strict=True) if part is not None)

    def __bool__(self) -> bool:
        return bool(self.kinds)

    def allowed(self, n: int) -> Mask | None:
        """Chores x agents. A pinned chore is forbidden to everyone else."""
        if self.pinned is None:
            return None if self.forbidden is None else ~self.forbidden
        free: Mask = (self.pinned[:, None] == np.arange(n)) | (self.pinned[:, None] < 0)
        return free if self.forbidden is None else free & ~self.forbidden

    def counts(self, n: int, m: int) -> tuple[Indices, Indices]:
        """The least and the most chores of each agent, with 0 and m where there is no bound."""
        return (
            np.zeros(n, np.intp) if self.least is None else self.least,
            np.full(n, m) if self.most is None else np.minimum(self.most, m),
        )

    def taken(self, chores: Indices, agents: Indices | None = None) -> "Constraints":
        """For some of the chores, and the agents in another order."""
        parts: tuple[Any, ...] = self.forbidden, self.pinned, self.originals
        forbidden, pinned, originals = (None if part is None else part[chores] for part in parts)
        if forbidden is not None and not forbidden.any():
            forbidden = None
        if agents is None:
            return replace(self, forbidden=forbidden, pinned=pinned, originals=originals)
        return Constraints(
            None if forbidden is None else forbidden[:, agents],
            None if pinned is None else np.append(agents.argsort(), -1)[pinned],
            None if self.least is None else self.least[agents],
            None if self.most is None else self.most[agents],
            self.distinct,
            originals,
        )

    def repeated(self, sources: Indices) -> "Constraints":
        """For chores that are copies of these sources."""
        copies = self.taken(sources)
        return replace(copies, originals=sources) if self.originals is None else copies

    def joined(self, other: "Constraints", chores: Sequence[Any]) -> "Constraints":
        """All of these and all of those."""

        def both(operation: Any, mine: Any, theirs: Any) -> Any:
            return theirs if mine is None else mine if theirs is None else operation(mine, theirs)

        if self.pinned is not None and other.pinned is not None:
            clash = (self.pinned != other.pinned) & (np.minimum(self.pinned, other.pinned) >= 0)
            for j in clash.nonzero()[0][:1].tolist():
                raise InputError(
                    f"chore {quote(chores[j])} is pinned to another agent in the result"
                )
        return Constraints(
            both(np.logical_or, self.forbidden, other.forbidden),
            both(np.maximum, self.pinned, other.pinned),
            both(np.maximum, self.least, other.least),
            both(np.minimum, self.most, other.most),
            self.distinct or other.distinct,
            other.originals if other.distinct else self.originals,
        )


NONE = Constraints()


def with_arguments(
    known: Constraints,
    agents: Sequence[Any],
    chores: Sequence[Any],
    pinned: Pins,
    min_chores: Any,
    max_chores: Any,
    distinct: object,
) -> Constraints:
    """The constraints after a caller's arguments, each of which overrides what it names."""
    if not isinstance(distinct, bool | np.bool_):
        raise InputError(f"distinct: {quote(distinct)} is not True or False")
    if distinct:
        known = replace(known, distinct=True)
    if pinned is not None:
        known = replace(known, pinned=_pins(known, pinned, agents, chores))
    if min_chores is not None:
        known = replace(known, least=_bounds(known.least, min_chores, agents, "min_chores", 0))
    if max_chores is not None:
        most = _bounds(known.most, max_chores, agents, "max_chores", UNBOUNDED)
        known = replace(known, most=most)
    return known


def _pins(
    known: Constraints, given: Pins, agents: Sequence[Any], chores: Sequence[Any]
) -> Indices | None:
    """The name that copies share pins them all, or only the first if they must be distinct."""
    if not isinstance(given := by_label(given, (), "pinned"), Mapping):
        raise InputError(f"pinned: expected a mapping from chores to agents, not {quote(given)}")
    pinned = np.full(len(chores), -1) if known.pinned is None else known.pinned.copy()
    agent_at, chore_at, copies = index_of(agents), index_of(chores), dict[str, list[int]]()
    for j, name in enumerate(chores if known.originals is not None else ()):
        stem, mark, number = str(name).rpartition(" #")
        if mark and number.isdecimal():
            copies.setdefault(stem, []).append(j)
    for chore, agent in sorted(given.items(), key=lambda pin: pin[0] in chore_at):
        places = [chore_at[chore]] if chore in chore_at else copies.get(str(chore))
        if not places:
            raise InputError(f"pinned: there is no chore {quote(chore)}")
        if isinstance(agent, bool) or not getattr(agent, "__hash__", None) or agent not in agent_at:
            raise InputError(f"pinned, chore {quote(chore)}: there is no agent {quote(agent)}")
        pinned[places[:1] if known.distinct else places] = agent_at[agent]
    return pinned if (pinned >= 0).any() else None


def _bounds(
    known: Indices | None, given: Any, agents: Sequence[Any], what: str, absent: int
) -> Indices | None:
    def plain(bound: Any) -> Any:
        return absent if bound is None or (absent and is_infinite(bound)) else bound

    given = by_label(given, agents, what)
    if isinstance(given, Mapping):
        before = [absent] * len(agents) if known is None else known.tolist()
        given = dict(zip(agents, before, strict=True)) | {k: plain(v) for k, v in given.items()}
    elif isinstance(given, str) or not hasattr(given, "__len__") or getattr(given, "ndim", 1) == 0:
        given = plain(given)
    else:
        given = list(map(plain, given))
    bounds = per_item(given, agents, what, "agent", zero=True)
    for agent, bound in zip(agents, bounds, strict=True):
        if bound.denominator != 1:
            raise InputError(f"{what}, agent {quote(agent)}: {brief(bound)} is not whole")
    counts = np.array([min(math.floor(bound), UNBOUNDED) for bound in bounds], dtype=np.intp)
    return counts if (counts != absent).any() else None
