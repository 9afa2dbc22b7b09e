"""Whether the constraints can be met; and if not, a few agents and chores that show why.

They can exactly when two flows exist: one that places every chore within `max_chores`, and one that
gives every agent its `min_chores`. The pairs that those two use then hold a flow that does both
(Mendelsohn and Dulmage). Where one falls short, its cut is the witness.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from chorefair.errors import InfeasibleError
from chorefair.exact.numbers import Indices, Mask, quote
from chorefair.fairness.interchangeable import Lots
from chorefair.problem import Problem
from chorefair.runtime.deadline import checkpoint
from chorefair.runtime.interrupts import held

CUTS = 20  # that are compared, for the smallest
SHOWN = 6


def require_takers(problem: Problem) -> None:
    """Every chore needs someone who may do it. With only forbidden pairs and pins, that is all."""
    allowed, pinned = problem.matrix.allowed, problem.constraints.pairs.pinned
    for j in [] if allowed is None else np.flatnonzero(~allowed.any(axis=1))[:1].tolist():
        chore, why = problem.chores[j], "is forbidden to every agent"
        if pinned is not None and pinned[j] >= 0:
            why = f"is pinned to agent {quote(problem.agents[pinned[j]])}, to whom it is forbidden"
        raise InfeasibleError(f"no allocation exists: chore {quote(chore)} {why}", (), (chore,))


def sufficient_pairs(problem: Problem, lots: Lots, favoured: Mask) -> Mask:
    """Lots x agents: the `favoured` pairs, and enough more to meet the constraints."""
    n, m = problem.matrix.n, problem.matrix.m
    least, most = problem.constraints.loads.counts(n, m)
    for k in (lots.allowed.sum(axis=1) * lots.caps < lots.sizes).nonzero()[0][:1]:
        raise _too_many_chores(problem, (lots.of == k).nonzero()[0])
    for i in ((least > most) & (most < m)).nonzero()[0][:1].tolist():
        raise InfeasibleError(
            f"no allocation exists: agent {quote(problem.agents[i])} has a min_chores of "
            f"{least[i]}, but a max_chores of {most[i]}",
            (problem.agents[i],),
        )
    pairs, caps = favoured.copy(), np.broadcast_to(lots.caps[:, None], favoured.shape)
    if problem.constraints.loads.most is not None:
        cut = _widen(pairs, lots.allowed, caps, lots.sizes, most)
        if cut is not None:
            raise _too_many_chores(problem, np.isin(lots.of, cut).nonzero()[0])
    if problem.constraints.loads.least is not None:
        needs = np.minimum(least, m + 1)
        if (cut := _widen(pairs.T, lots.allowed.T, caps.T, needs, lots.sizes)) is not None:
            raise _too_few_chores(problem, lots, cut)
    return pairs


def _widen(
    pairs: Mask, allowed: Mask, caps: Indices, needs: Indices, room: Indices
) -> Indices | None:
    """Add to the pairs until each row's need fits into the columns' room.

    If it cannot, gives some rows whose needs do not fit.
    """
    with held():
        from scipy.sparse import csgraph, csr_array

    a, b = allowed.shape
    source, sink = a + b, a + b + 1
    for usable in (pairs, allowed):
        checkpoint()
        rows, columns = usable.nonzero()
        tails = np.concatenate([rows, a + np.arange(b), np.full(a, source)], dtype=np.intc)
        heads = np.concatenate([a + columns, np.full(b, sink), np.arange(a)], dtype=np.intc)
        limits = np.concatenate([caps[rows, columns], room, needs], dtype=np.intc)
        graph = csr_array((limits, (tails, heads)), shape=(sink + 1, sink + 1))
        found = csgraph.maximum_flow(graph, source, sink)
        if found.flow_value == needs.sum():
            pairs[(found.flow[:a, a:source] > 0).nonzero()] = True
            return None
    spare = (graph - found.flow) > 0
    short, inner = spare[[source], :a].nonzero()[1][:CUTS], spare[:source, :source]
    reached = (csgraph.breadth_first_order(inner, k, return_predecessors=False) for k in short)
    smallest: Indices = min(reached, key=len)
    return smallest.compress(smallest < a)


def _too_many_chores(problem: Problem, chores: Indices) -> InfeasibleError:
    """Any of the chores that outnumber the room for them all are a witness too."""
    rules, matrix = problem.constraints, problem.matrix
    most, pinned = rules.loads.counts(matrix.n, matrix.m)[1], rules.pairs.pinned
    originals = rules.copies.labels(matrix.m) if rules.copies.distinct else np.arange(matrix.m)
    if pinned is not None:
        pinned_copies = (pinned >= 0) & np.isin(originals, originals[chores])
        chores = np.union1d(chores, pinned_copies.nonzero()[0])
    while True:
        allowed = (
            np.ones((len(chores), matrix.n), bool)
            if matrix.allowed is None
            else matrix.allowed[chores]
        )
        order = originals[chores].argsort(kind="stable")
        firsts = np.unique(originals[chores[order]], return_index=True)[1]
        room = int(
            np.minimum(np.logical_or.reduceat(allowed[order], firsts).sum(axis=0), most).sum()
        )
        if len(chores) <= room + 1:
            break
        chores = chores[: room + 1]
    agents = _named(problem.agents, np.flatnonzero(allowed.any(axis=0)))
    return InfeasibleError(
        f"no allocation exists: {_these(names := _named(problem.chores, chores), 'chore')} may go "
        f"only to {_these(agents, 'agent')}, who can take {room:,} in all"
        + ", with no one taking two copies of a chore"
        * (len(firsts) < len(chores)),
        agents,
        names,
    )


def _too_few_chores(problem: Problem, lots: Lots, agents: Indices) -> InfeasibleError:
    least = problem.constraints.loads.counts(problem.matrix.n, problem.matrix.m)[0]
    while True:
        open_to = lots.allowed[:, agents].sum(axis=1)
        supply = int(np.minimum(open_to * lots.caps, lots.sizes).sum())
        enough = int(least[agents].cumsum().searchsorted(supply, side="right")) + 1
        if enough >= len(agents):
            break
        agents = agents[:enough]
    names = _named(problem.agents, np.sort(agents))
    chores = _named(problem.chores, open_to[lots.of].nonzero()[0])
    within = f"only {_these(chores, 'chore')}" if chores else "none"
    return InfeasibleError(
        f"no allocation exists: {_these(names, 'agent')} must have {least[agents].sum():,} of the "
        f"chores, but may do {within}"
        + f", and only {supply:,} of those with no one taking two copies"
        * (supply < len(chores)),
        names,
        chores,
    )


def _named(names: Sequence[Any], indices: Indices) -> tuple[Any, ...]:
    return tuple(names[k] for k in indices.tolist())


def _these(names: tuple[Any, ...], kind: str) -> str:
    listed = ", ".join(map(quote, names[:SHOWN])) + ", ..." * (len(names) > SHOWN)
    return f"the {kind} {listed}" if len(names) == 1 else f"these {len(names):,} {kind}s ({listed})"
