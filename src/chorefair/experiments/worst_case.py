"""`worst_case`: a seeded search for the instance on which a rule does worst."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chorefair.errors import InputError
from chorefair.exact.numbers import Indices, Number, brief, nearest_float, whole
from chorefair.experiments.user_code import function_of, is_code
from chorefair.fairness.audit import audit
from chorefair.fairness.measures import Factor
from chorefair.fairness.notions import Notion
from chorefair.fairness.search import Budget
from chorefair.instance import Instance
from chorefair.rules.best import best
from chorefair.rules.core.allocate import allocate
from chorefair.rules.core.catalogue import rule_named
from chorefair.runtime import status
from chorefair.runtime.deadline import checkpoint, limited, part_of_the_time
from chorefair.runtime.max_sizes import check_size
from chorefair.runtime.seeded import Random, seeded

Integers = NDArray[np.int64]
MAX_COST = 2000
PATIENCE = 150  # tries with no gain, after which a climb begins anew
NEAR_BOUND = 0.99
SHRINK_LOSS = 0.002  # of the factor, which small numbers are worth
SHRINK_TRIES = 3000
BEST_NODES = 2_000_000


@dataclass(frozen=True, repr=False)
class WorstCase:
    """The hardest `instance` found, with the rule's `owners` and their exact `factor`."""

    instance: Instance
    factor: Factor
    owners: tuple[int, ...]
    tried: int

    def __repr__(self) -> str:
        return f"<WorstCase: factor {brief(self.factor)} on {self.instance}>"


class Shape(NamedTuple):
    """Costs by kind of agent and kind of chore, with each one's kind. Hard instances have few."""

    table: Integers
    agents: Integers
    chores: Integers

    def costs(self) -> Integers:
        return self.table[np.ix_(np.sort(self.agents), np.sort(self.chores))]


class Judged(NamedTuple):
    shape: Shape
    factor: Factor
    owners: Indices


Judge = Callable[[Shape], Judged]


def worst_case(
    rule: str | Callable[[Instance], Any],
    notion: str = "efx",
    *,
    agents: int = 3,
    chores: int = 10,
    seed: int = 0,
    budget: int = 100_000,
    time_limit: Number | None = None,
) -> WorstCase:
    """Search positive integer costs for a rule's greatest factor, and shrink them to small numbers.

    It stops early within 1% of the rule's proven bound.

    Parameters
    ----------
    rule : name, function, "module:function" or "best"
        A function takes an `Instance`, and returns owners. "best" stands for the least factor of
        any allocation, and so hunts for instances where the notion cannot be met.
    notion : str
        Any that `Audit.factor` takes.
    agents, chores, seed : int
    budget : int
        The most instances to try, apart from up to 3000 in the shrinking.
    time_limit : number, optional
        The most seconds to take, of which the last fifth is for the shrinking.

    Examples
    --------
    >>> worst_case("round-robin", "efx", agents=2, chores=4, budget=200).factor > 10
    True
    """
    wanted, size = Notion.named(notion), (whole(agents, "agents", 1), whole(chores, "chores", 1))
    check_size(*size)
    tries = Budget(whole(budget, "budget", 1))
    judge, goal = _judge(rule, notion), _goal(rule, wanted, agents)
    hunt = _Hunt(size, seeded([whole(seed, "seed")]), rule == "bivalued-efx-po", rule == "best")
    with limited(time_limit):
        hardest = next(climb := hunt.search(judge, goal, tries))
        with part_of_the_time(0.8):
            for harder in climb:
                hardest = harder
        with part_of_the_time(1):
            for smaller in hunt.shrinking(hardest, judge):
                hardest = smaller
    owners = tuple(hardest.owners.tolist())
    return WorstCase(Instance(hardest.shape.costs()), hardest.factor, owners, budget - tries.nodes)


def _judge(rule: Any, notion: str) -> Judge:
    """What gives an instance's exact factor, with the owners behind it."""
    function = function_of(rule, Path.cwd()) if is_code(rule) else None

    def judge(shape: Shape) -> Judged:
        costs = shape.costs()
        if rule == "best":
            found = best(costs, notion, budget=BEST_NODES)
            return Judged(shape, found.factor if found.proven else 0, found.owners)
        instance = Instance(costs)
        try:
            report = (
                audit(instance, function(instance)) if function else allocate(instance, rule).audit
            )
        except InputError as error:
            raise InputError(f"on the costs {costs.tolist()}: {error}") from None
        return Judged(shape, report.factor(notion), report.owners)

    return judge


def _goal(rule: Any, notion: Notion, n: int) -> float:
    if is_code(rule) or rule == "best" or (bound := rule_named(rule).bound) is None:
        return math.inf
    return NEAR_BOUND * bound(n)[1] if Notion.named(bound(n)[0]) == notion else math.inf


@dataclass
class _Hunt:
    """Hill climbing with restarts. `bivalued` keeps every cost at 1 or at one other value.

    A hunt for the `impossible` has little slope to climb below a factor of 1, so until it passes
    that it mostly draws.
    """

    size: tuple[int, int]
    rng: Random
    bivalued: bool
    impossible: bool

    def search(self, judge: Judge, goal: float, tries: Budget) -> Iterator[Judged]:
        """Ever harder instances."""
        judged = judge(current := self.drawn())
        most = height = nearest_float(judged.factor)
        tries.nodes, idle = tries.nodes - 1, 0
        yield judged
        while most < goal and tries.lasts():
            # A climb that is the best so far is worth more patience.
            patience = PATIENCE * (4 if height == most else 1)
            fresh = idle > (0 if self.impossible and height <= 1 else patience)
            shape = self.drawn() if fresh else self.changed(current)
            tries.nodes, found = tries.nodes - 1, nearest_float((judged := judge(shape)).factor)
            idle = 0 if fresh or found > height * 1.001 else idle + 1
            if fresh or found >= height:
                current, height = shape, found
            if found > most:
                status.report(f"factor {(most := found):.4g}")
                yield judged

    def drawn(self) -> Shape:
        rng, (n, m) = self.rng, self.size
        if self.impossible and rng.random() < 0.8:
            return self.mirrored()
        few = self.impossible or rng.random() < 0.5
        a, c = (int(rng.integers(2, 4)), int(rng.integers(2, 5))) if few else (n, m)
        if self.bivalued:
            dear = rng.random((a, c)) < np.where(rng.random(c) < 0.3, 1, rng.random() * 0.6)
            table = np.where(dear, self._cost(2), 1)
        else:
            bases = np.where(rng.random(c) < 0.4, self._cost(2), 1)
            table = np.minimum(bases * rng.integers(1, rng.integers(2, 21), (a, c)), MAX_COST)
        return Shape(
            table,
            rng.integers(0, a, n) if few else np.arange(n),
            rng.integers(0, c, m) if few else np.arange(m),
        )

    def mirrored(self) -> Shape:
        """Kinds of agent who differ only in which of some equally many cheap chores they prefer."""
        rng, (n, m) = self.rng, self.size
        a = 2 if rng.random() < 0.8 else 3
        row = np.sort([1, *(self._cost(2) for _ in range(a + rng.integers(2)))])
        table = np.array([[*np.roll(row[:a], k), *row[a:]] for k in range(a)])
        cheap = a * rng.integers(1, max(2, m // a))
        chores = np.where(np.arange(m) < cheap, np.arange(m) % a, rng.integers(a, len(row), m))
        return Shape(table, np.arange(n) % a, chores)

    def _cost(self, least: int) -> int:
        return max(least, round(math.exp(self.rng.uniform(0, 5))))

    def changed(self, shape: Shape) -> Shape:
        rng, (table, agents, chores) = self.rng, (part.copy() for part in shape)
        (a, c), choice = table.shape, rng.random()
        i, j, factor = (
            rng.integers(a),
            rng.integers(c),
            math.exp(rng.normal(0, rng.choice([0.05, 0.5]))),
        )

        def scaled(costs: Any) -> Any:
            moved = np.where(factor > 1, np.ceil(costs * factor), np.floor(costs * factor))
            return np.clip(moved, 1, MAX_COST)

        if choice < 0.15:
            chores[rng.integers(len(chores))] = j
        elif choice < 0.2:
            agents[rng.integers(len(agents))] = i
        elif self.bivalued and choice < 0.5:
            table[table > 1] = max(2, scaled(table.max()))
        elif self.bivalued:
            table[i, j] = 1 if table[i, j] > 1 else max(2, table.max())
        elif self.impossible and choice < 0.7:
            table[table == table[i, j]] = scaled(table[i, j])
        elif choice < 0.35:
            table[:, j] = scaled(table[:, j])
        elif choice < 0.4:
            table[table >= table[i, j]] = scaled(table[table >= table[i, j]])
        else:
            table[i, j] = scaled(table[i, j])
        return Shape(table, agents, chores)

    def shrinking(self, hardest: Judged, judge: Judge) -> Iterator[Judged]:
        """Ever smaller costs that are nearly as hard."""
        shape, floor = hardest.shape, nearest_float(hardest.factor) * (1 - SHRINK_LOSS)
        tables = self._smaller(shape)
        for _ in range(SHRINK_TRIES):
            checkpoint()
            if (table := next(tables, None)) is None:
                return
            found = judge(shape._replace(table=table))
            if found.factor >= floor and (found.factor > 1 or hardest.factor <= 1):
                tables = self._smaller(shape := found.shape)
                yield found

    def _smaller(self, shape: Shape) -> Iterator[Integers]:
        """Tables with lower costs: all of a value and above, a whole row, or one entry."""
        table, places = shape.table, np.indices(shape.table.shape)
        used = np.isin(places[0], shape.agents) & np.isin(places[1], shape.chores)

        def masks() -> Iterator[Any]:
            yield from (table >= x for x in np.unique(table) if x > 1 or not self.bivalued)
            if not self.bivalued:
                yield from (places[0] == i for i in range(len(table)))
                yield from ((places[0] == i) & (places[1] == j) for i, j in np.argwhere(used))

        for part in (0.1, 0.5, 0.8, 0.95):
            for mask in masks():
                lower = np.where(mask, np.maximum(1, (table * part).astype(np.int64)), table)
                if (lower != table)[used].any():
                    yield lower
