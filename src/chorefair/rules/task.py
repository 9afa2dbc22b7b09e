"""What a rule is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass

from chorefair.exact import Indices, Rational, text
from chorefair.fairness.audit import Audit
from chorefair.fairness.bundles import Weights
from chorefair.instance import Instance
from chorefair.market.certificate import Solution
from chorefair.market.problem import Market
from chorefair.market.solve import solve
from chorefair.matrix import Matrix
from chorefair.payments import Prices


@dataclass
class Task:
    """The chores that cost everyone something. `chores` are their indices in the instance."""

    instance: Instance
    matrix: Matrix
    chores: Indices
    method: str = "ascent"
    weights: Weights = None
    seed: int = 0
    budget: int | None = None
    steps: int = 0

    def solve(self, market: Market, method: str | None = None) -> Solution:
        solution = solve(market, method or self.method)
        self.steps += solution.steps
        return solution


@dataclass(frozen=True)
class Promise:
    """A guarantee in words, with its exact test."""

    words: str
    kept: Callable[[Audit], bool]

    @classmethod
    def of(cls, notion: str, factor: Rational = 1, suffix: str = "") -> "Promise":
        """That a notion holds within a factor."""
        prefix = "" if factor == 1 else f"{text(factor)}-"
        return cls(f"{prefix}{notion.upper()}{suffix}", lambda a: max(a._factors(notion)) <= factor)


@dataclass(frozen=True)
class Outcome:
    """`prices` are given exactly when fPO is promised. `failure` says why a search gave up."""

    owners: Indices
    promise: Promise
    prices: Prices | None = None
    failure: str | None = None
