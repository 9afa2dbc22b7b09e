"""Forests of MPB edges: walking them, and making one from a graph with cycles."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chorefair.exact.numbers import Floats, Indices, Integer, Labels, Mask, Rational
from chorefair.exact.slacks import Edge


class Branch(NamedTuple):
    """A shared chore, between the agent above it and those below."""

    parent: int
    chore: int
    children: list[int]


class Forest:
    """Each chore has an edge to its holder. The few other edges are the `links`."""

    def __init__(self, n: int, holders: Indices, links: Iterable[Edge]) -> None:
        self.n, self.holders, self.links = n, holders, list(links)
        self.sharers: dict[int, list[int]] = {}
        for agent, chore in self.links:
            self.sharers.setdefault(chore, [holders.item(chore)]).append(agent)
        self.shared: list[list[int]] = [[] for _ in range(n)]
        for chore in sorted(self.sharers):
            self.sharers[chore].sort()
            for agent in self.sharers[chore]:
                self.shared[agent].append(chore)

    @classmethod
    def of(cls, n: int, holders: Indices, edges: Iterable[Edge]) -> "Forest":
        """From a list of edges. A chore that has none keeps the holder given."""
        holders, links, seen = holders.copy(), [], set()
        for agent, chore in edges:
            if chore in seen:
                links.append((agent, chore))
            else:
                holders[chore] = agent
                seen.add(chore)
        return cls(n, holders, links)

    @classmethod
    def spanning(cls, n: int, agents: Labels, chores: Labels) -> "Forest":
        """From the two ends of each edge. Every chore must have one."""
        kept = np.full(chores.max() + 1, len(chores))
        np.minimum.at(kept, chores, np.arange(len(chores)))
        linked = np.ones(len(chores), dtype=bool)
        linked[kept] = False
        links = zip(agents[linked].tolist(), chores[linked].tolist(), strict=True)
        return cls(n, agents[kept].astype(np.intp), links)

    def edges(self, supplies: Floats, demands: Floats) -> tuple[Labels, Labels, Floats]:
        """The agent, the chore and the flow of each edge, in doubles."""
        unmet = supplies - np.bincount(self.holders, demands, self.n)
        shared, flows = self.flows(unmet.tolist(), demands.item)[0], demands.copy()
        for j in self.sharers:
            flows[j] = shared[self.holders.item(j), j]
        agents, chores = np.array(self.links, dtype=np.intp).reshape(-1, 2).T
        return (
            np.append(self.holders, agents),
            np.append(np.arange(len(demands)), chores),
            np.append(flows, [shared[link] for link in self.links]),
        )

    def without(self, dropped: Iterable[Edge]) -> "Forest":
        """Drop edges of shared chores."""
        gone = set(dropped)
        kept = [(i, j) for j, agents in self.sharers.items() for i in agents if (i, j) not in gone]
        return Forest.of(self.n, self.holders, kept)

    def trees(self, first: Iterable[int] = ()) -> Iterator[tuple[int, list[Branch]]]:
        """Each tree's root, with its branches breadth first.

        The root is the tree's first agent in `first`, or else its agent of least index.
        """
        above = [-2] * self.n
        for root in (*first, *range(self.n)):
            if above[root] == -2:
                above[root], queue, branches = -1, [root], []
                for agent in queue:
                    for chore in self.shared[agent]:
                        if chore != above[agent]:
                            children = [i for i in self.sharers[chore] if above[i] == -2]
                            for child in children:
                                above[child] = chore
                            queue += children
                            branches.append(Branch(agent, chore, children))
                yield root, branches

    @cached_property
    def rooted(self) -> list[tuple[int, list[Branch]]]:
        return list(self.trees())

    def steps(self) -> Iterator[tuple[int, int, int]]:
        """Every (parent, chore, child), from the roots down."""
        for _, branches in self.rooted:
            for parent, chore, children in branches:
                for child in children:
                    yield parent, chore, child

    def tree_of(self, agent: int) -> Mask:
        """Which agents are in this agent's tree."""
        inside = np.zeros(self.n, dtype=bool)
        _, branches = next(self.trees([agent]))
        inside[[agent, *(child for branch in branches for child in branch.children)]] = True
        return inside

    def flows(
        self, unmet: list[Integer], demand: Callable[[int], Integer]
    ) -> tuple[dict[Edge, Integer], bool]:
        """The flows on the shared chores, by peeling leaves, and whether every tree balances.

        `unmet` is each agent's requirement less the demands of all the chores it holds. It is
        used up.
        """
        need, flows, balanced = unmet, {}, True
        for chore in self.sharers:
            need[self.holders.item(chore)] += demand(chore)
        for root, branches in self.rooted:
            for parent, chore, children in reversed(branches):
                rest = demand(chore)
                for child in children:
                    flows[child, chore] = need[child]
                    rest -= need[child]
                flows[parent, chore] = rest
                need[parent] -= rest
            balanced &= need[root] == 0
        return flows, balanced


def make_acyclic(earnings: dict[Edge, Rational]) -> dict[Edge, Rational]:
    """MakeAcyclic: cancel cycles, keeping what each agent earns and each chore pays out.

    Edges join a rooted forest one by one. Chore j is node ~j, and `up` holds a node's parent
    with the earning on the edge to it.
    """
    up: dict[int, tuple[int, Rational]] = {}

    def reroot(node: int) -> None:
        above = up.pop(node, None)
        while above is not None:
            parent, amount = above
            above, up[parent] = up.get(parent), (node, amount)
            node = parent

    for (agent, chore), amount in sorted(earnings.items()):
        reroot(agent)
        path = [~chore]
        while path[-1] in up:
            path.append(up[path[-1]][0])
        if path.pop() == agent:
            moved = min(amount, *(up[node][1] for node in path if node >= 0))
            amount -= moved
            for node in path:
                parent, was = up.pop(node)
                if now := was - moved if node >= 0 else was + moved:
                    up[node] = parent, now
        if amount:
            up[agent] = ~chore, amount
    return {(max(node, to), ~min(node, to)): amount for node, (to, amount) in up.items()}
