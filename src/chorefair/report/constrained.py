"""What the reports say of constraints: which there are, and where one explains someone's load."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from chorefair.exact.numbers import Floats, Indices, log_ratios
from chorefair.fairness.measures import Measures
from chorefair.fairness.share_bound import wholes
from chorefair.labels.text import shown
from chorefair.problem import Problem

SHOWN = 5


def summary(problem: Problem) -> list[str]:
    """One line, if there are any constraints."""
    rules, parts = problem.constraints, []
    if rules.forbidden is not None:
        parts.append(_counted(int(rules.forbidden.sum()), "forbidden pair"))
    if rules.pinned is not None:
        parts.append(_counted(int((rules.pinned >= 0).sum()), "pinned chore"))
    for words, name, bounds in (
        ("least", "min_chores", rules.least),
        ("most", "max_chores", rules.most),
    ):
        if bounds is not None:
            same = bounds.min() == bounds.max()
            parts.append(
                f"at {words} {_counted(bounds.item(0), 'chore')} each"
                if same
                else f"each agent's {name}"
            )
    parts += ["no one with two copies of a chore"] * rules.distinct
    return [f"the constraints are {'; '.join(parts)}"] if parts else []


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


class Causes:
    """The constraints that hold an agent's load where it is."""

    def __init__(self, measures: Measures) -> None:
        self.problem, self.bundles, self.owners = (
            measures.problem,
            measures.bundles,
            measures.owners,
        )

    def of(self, i: int) -> list[str]:
        if not self.problem.constraints:
            return []
        return [*self._of_pairs(i), *self._of_counts(i), *self._of_copies(i)]

    @cached_property
    def _log_wholes(self) -> Floats:
        return log_ratios(wholes(self.problem), 1)

    @cached_property
    def _log_shares(self) -> Floats:
        return log_ratios(self.bundles.costs, 1) - self._log_wholes

    def _names(self, chores: Indices) -> str:
        names = [f"'{shown(self.problem.chores[j])}'" for j in chores[:SHOWN].tolist()]
        return ", ".join(names) + f" and {len(chores) - SHOWN:,} more" * (len(chores) > SHOWN)

    def _of_pairs(self, i: int) -> Iterator[str]:
        allowed, pinned = self.problem.matrix.allowed, self.problem.constraints.pinned
        if allowed is None:
            return
        own, shares = self.bundles.of(i), self._log_shares
        is_pinned = np.zeros(len(own), bool) if pinned is None else pinned[own] == i
        alone = (allowed[own].sum(axis=1) == 1) & allowed[own, i] & ~is_pinned
        if is_pinned.any():
            yield f"Pinned to you: {self._names(own[is_pinned])}."
        if alone.any():
            yield f"No one else may do {self._names(own[alone])}."
        lighter, heavier = shares < shares[i] - 1e-9, shares > shares[i] + 1e-9
        if lighter.any() and not (alone | is_pinned).all() and not allowed[own][:, lighter].any():
            yield "No one with a smaller share may do any of your chores."
        if heavier.any() and not allowed[heavier[self.owners], i].any():
            yield "You may do none of the chores of those with a greater share."

    def _of_counts(self, i: int) -> Iterator[str]:
        rules, count = self.problem.constraints, len(self.bundles.of(i))
        fewest = rules.least is not None and 0 < rules.least[i] == count
        most = rules.most is not None and rules.most[i] == count
        if fewest or most:
            barred = "no other number" if fewest and most else "no fewer" if fewest else "no more"
            yield f"You have {_counted(count, 'chore')}, and may have {barred}."

    def _of_copies(self, i: int) -> Iterator[str]:
        """Whether the holder of another copy could take its costliest chore and have less."""
        rules, matrix = self.problem.constraints, self.problem.matrix
        if not rules.distinct or rules.originals is None:
            return
        least, most = rules.counts(matrix.n, matrix.m)
        dearest = self.bundles.dropped(i, int(len(self.bundles.of(i)) > least[i]))
        for j in dearest.tolist():
            holders = self.owners[rules.originals == rules.originals[j]]
            holders = holders[[len(self.bundles.of(h)) < most[h] for h in holders.tolist()]]
            extra = matrix.logs(dearest, holders)[0] - self._log_wholes[holders]
            after = np.logaddexp(self._log_shares[holders], extra)
            if after.min(initial=np.inf) < self._log_shares[i] - 1e-9:
                other = shown(self.problem.agents[holders[after.argmin()]])
                yield f"{other} could take {self._names(dearest)}, but has a copy of it already."
