"""The constraints that an allocation breaks, and what its measures mean under constraints."""

from collections.abc import Iterator

import numpy as np

from chorefair.constraints.pairs import Pairs
from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Indices
from chorefair.problem import Problem


def misplaced(matrix: Matrix, owners: Indices) -> Indices:
    """The chores that their owners may not do."""
    if matrix.allowed is None:
        return owners[:0]
    return (~matrix.allowed[np.arange(matrix.m), owners]).nonzero()[0]


def violations(problem: Problem, owners: Indices) -> Iterator[str]:
    """A sentence for each."""
    for part in problem.constraints.parts:
        yield from part.violations(owners, problem.names)


def scope(problem: Problem) -> tuple[str, ...]:
    """How the notions are measured under the problem's constraints."""
    kinds, told = problem.constraints.kinds, []
    if set(kinds) & set(Pairs.NAMES):
        told += [
            "envy is measured only toward someone who may do one of the agent's chores, and all "
            "of whose chores the agent may do",
            "shares and proportionality are of the chores that the agent may do, and fPO and PO "
            "are among the allocations with no forbidden pair and no pin broken",
        ]
    if counts := [kind for kind in kinds if kind not in Pairs.NAMES]:
        told.append(f"the notions take no account of {' or '.join(counts)}")
    return (*told, "maximin shares are not measured under constraints") if told else ()
