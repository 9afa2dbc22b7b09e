"""Who may do which chore: forbidden pairs, and chores that are pinned to an owner."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from chorefair.constraints.copies import Copies
from chorefair.constraints.kind import Kind, Names, Plan, both, counted, from_saved, to_saved
from chorefair.errors import InputError
from chorefair.exact.numbers import Indices, Mask, quote
from chorefair.labels.matching import by_label, index_of

if TYPE_CHECKING:
    from chorefair.constraints import Constraints


@dataclass(frozen=True, eq=False)
class Pairs(Kind):
    """`forbidden` is chores x agents, and `pinned` has each chore's fixed owner, or -1."""

    NAMES = ("forbidden pairs", "pinned chores")
    SAVED = ("forbidden", "pinned")

    forbidden: Mask | None = None
    pinned: Indices | None = None

    def allowed(self, n: int) -> Mask | None:
        """Chores x agents. A pinned chore is forbidden to everyone else."""
        if self.pinned is None:
            return None if self.forbidden is None else ~self.forbidden
        free: Mask = (self.pinned[:, None] == np.arange(n)) | (self.pinned[:, None] < 0)
        return free if self.forbidden is None else free & ~self.forbidden

    def present(self) -> Iterator[str]:
        return compress(self.NAMES, (self.forbidden is not None, self.pinned is not None))

    def with_arguments(self, given: Mapping[str, Any], names: Names, known: "Constraints") -> Self:
        if given.get("pinned") is None:
            return self
        return replace(self, pinned=_pins(self.pinned, given["pinned"], names, known.copies))

    def taken(self, chores: Indices, agents: Indices | None) -> Self:
        forbidden = None if self.forbidden is None else self.forbidden[chores]
        pinned = None if self.pinned is None else self.pinned[chores]
        if forbidden is not None and not forbidden.any():
            forbidden = None
        if agents is not None:
            forbidden = None if forbidden is None else forbidden[:, agents]
            pinned = None if pinned is None else np.append(agents.argsort(), -1)[pinned]
        return type(self)(forbidden, pinned)

    def joined(self, other: Self, names: Names) -> Self:
        if self.pinned is not None and other.pinned is not None:
            clash = (self.pinned != other.pinned) & (np.minimum(self.pinned, other.pinned) >= 0)
            for j in clash.nonzero()[0][:1].tolist():
                raise InputError(
                    f"chore {quote(names.chores[j])} is pinned to another agent in the result"
                )
        forbidden = both(np.logical_or, self.forbidden, other.forbidden)
        return type(self)(forbidden, both(np.maximum, self.pinned, other.pinned))

    def record(self, names: Names) -> dict[str, Any]:
        record: dict[str, Any] = {}
        if self.forbidden is not None:
            record["forbidden"] = [column.nonzero()[0].tolist() for column in self.forbidden.T]
        if self.pinned is not None:
            record["pinned"] = to_saved(self.pinned, -1)
        return record

    @classmethod
    def from_record(cls, record: Mapping[str, Any], names: Names) -> Self:
        (n, m), forbidden = map(len, names), None
        if (lists := record.get("forbidden")) is not None:
            if not isinstance(lists, list) or len(lists) != n:
                raise InputError(
                    f"\"constraints\": 'forbidden' needs a list for each of the {n} agents"
                )
            forbidden = np.zeros((m, n), bool)
            for i, barred in enumerate(lists):
                forbidden[from_saved("forbidden", barred, None, m, None), i] = True
        return cls(forbidden, from_saved("pinned", record.get("pinned"), m, n, -1))

    def violations(self, owners: Indices, names: Names) -> Iterator[str]:
        (agents, chores), barred = names, np.zeros(len(owners), bool)
        if self.forbidden is not None:
            barred |= self.forbidden[np.arange(len(owners)), owners]
        if self.pinned is not None:
            barred |= (self.pinned >= 0) & (self.pinned != owners)
        for j in barred.nonzero()[0].tolist():
            why = "forbidden to it"
            if self.pinned is not None and self.pinned[j] not in (-1, owners[j]):
                why = f"pinned to {quote(agents[self.pinned[j]])}"
            yield f"agent {quote(agents[owners[j]])} has chore {quote(chores[j])}, which is {why}"

    def summary(self) -> Iterator[str]:
        if self.forbidden is not None:
            yield counted(int(self.forbidden.sum()), "forbidden pair")
        if self.pinned is not None:
            yield counted(int((self.pinned >= 0).sum()), "pinned chore")

    def reasons(self, plan: Plan, i: int) -> Iterator[str]:
        if (allowed := plan.allowed) is None:
            return
        own, shares = plan.bundle(i), plan.log_shares
        is_pinned = np.zeros(len(own), bool) if self.pinned is None else self.pinned[own] == i
        alone = (allowed[own].sum(axis=1) == 1) & allowed[own, i] & ~is_pinned
        if is_pinned.any():
            yield f"Pinned to you: {plan.names.of_chores(own[is_pinned])}."
        if alone.any():
            yield f"No one else may do {plan.names.of_chores(own[alone])}."
        lighter, heavier = shares < shares[i] - 1e-9, shares > shares[i] + 1e-9
        if lighter.any() and not (alone | is_pinned).all() and not allowed[own][:, lighter].any():
            yield "No one with a smaller share may do any of your chores."
        if heavier.any() and not allowed[heavier[plan.owners], i].any():
            yield "You may do none of the chores of those with a greater share."


def _pins(known: Indices | None, given: Any, names: Names, repeats: Copies) -> Indices | None:
    """The name that copies share pins them all, or only the first if they must be distinct."""
    if not isinstance(given := by_label(given, (), "pinned"), Mapping):
        raise InputError(f"pinned: expected a mapping from chores to agents, not {quote(given)}")
    agents, chores = names
    pinned = np.full(len(chores), -1) if known is None else known.copy()
    agent_at, chore_at, copies = index_of(agents), index_of(chores), dict[str, list[int]]()
    for j, name in enumerate(chores if repeats.originals is not None else ()):
        stem, mark, number = str(name).rpartition(" #")
        if mark and number.isdecimal():
            copies.setdefault(stem, []).append(j)
    for chore, agent in sorted(given.items(), key=lambda pin: pin[0] in chore_at):
        places = [chore_at[chore]] if chore in chore_at else copies.get(str(chore))
        if not places:
            raise InputError(f"pinned: there is no chore {quote(chore)}")
        if isinstance(agent, bool) or not getattr(agent, "__hash__", None) or agent not in agent_at:
            raise InputError(f"pinned, chore {quote(chore)}: there is no agent {quote(agent)}")
        pinned[places[:1] if repeats.distinct else places] = agent_at[agent]
    return pinned if (pinned >= 0).any() else None
