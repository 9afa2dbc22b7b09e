"""The constraints that an allocation breaks, and what its measures mean under constraints."""

from collections.abc import Iterator

import numpy as np

from chorefair.constraints import COUNTS, PAIRS
from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Indices, quote
from chorefair.problem import Problem


def misplaced(matrix: Matrix, owners: Indices) -> Indices:
    """The chores that their owners may not do."""
    if matrix.allowed is None:
        return owners[:0]
    return (~matrix.allowed[np.arange(matrix.m), owners]).nonzero()[0]


def violations(problem: Problem, owners: Indices) -> Iterator[str]:
    """A sentence for each."""
    rules, (n, m) = problem.constraints, (problem.matrix.n, problem.matrix.m)
    if not rules:
        return
    agents, chores = problem.agents, problem.chores
    for j in misplaced(problem.matrix, owners).tolist():
        why = "forbidden to it"
        if rules.pinned is not None and rules.pinned[j] not in (-1, owners[j]):
            why = f"pinned to {quote(agents[rules.pinned[j]])}"
        yield f"agent {quote(agents[owners[j]])} has chore {quote(chores[j])}, which is {why}"
    counts, (least, most) = np.bincount(owners, minlength=n), rules.counts(n, m)
    for i in ((counts < least) | (counts > most)).nonzero()[0].tolist():
        bound = f"min_chores is {least[i]}" if counts[i] < least[i] else f"max_chores is {most[i]}"
        yield f"agent {quote(agents[i])} has {counts[i]} of the chores, but its {bound}"
    if rules.distinct and rules.originals is not None:
        keys = rules.originals * n + owners
        order = keys.argsort(kind="stable")
        for at in (np.diff(keys[order]) == 0).nonzero()[0].tolist():
            one, other = (quote(chores[j]) for j in order[at : at + 2].tolist())
            yield f"agent {quote(agents[owners[order[at]]])} has both {one} and {other}"


def scope(problem: Problem) -> tuple[str, ...]:
    """How the notions are measured under the problem's constraints."""
    kinds, told = problem.constraints.kinds, []
    if set(kinds) & set(PAIRS):
        told += [
            "envy is measured only toward someone who may do one of the agent's chores, and all "
            "of whose chores the agent may do",
            "shares and proportionality are of the chores that the agent may do, and fPO and PO "
            "are among the allocations with no forbidden pair and no pin broken",
        ]
    if counts := [kind for kind in kinds if kind in COUNTS]:
        told.append(f"the notions take no account of {' or '.join(counts)}")
    return (*told, "maximin shares are not measured under constraints") if told else ()
