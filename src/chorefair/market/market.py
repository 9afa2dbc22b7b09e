"""A market: costs, earning requirements and earning limits."""

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq

from chorefair.errors import InputError
from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import (
    Floats,
    Integer,
    Rational,
    brief,
    log_ratios,
    over_one_denominator,
    positive,
)
from chorefair.instance import Instance, problem_of
from chorefair.labels.matching import PerItem, per_item


class Market:
    """Positive costs, with e and c as integers over one `denominator`.

    `limits` has one entry a chore, or one entry for them all. A limit of None becomes the sum
    of the requirements, which no chore can exceed.
    """

    def __init__(
        self, matrix: Matrix, earnings: list[Rational], limits: list[Rational | None]
    ) -> None:
        self.matrix, self.unlimited = matrix, limits == [None]
        total = sum(earnings)
        limits = [total if limit is None else limit for limit in limits]
        distinct = list({*earnings, *limits})  # equal amounts share one integer
        numerators, self.denominator = over_one_denominator(distinct)
        integer = dict(zip(distinct, numerators, strict=True)).__getitem__
        self.earnings, self._limits = list(map(integer, earnings)), list(map(integer, limits))
        self.total = sum(self.earnings)
        supply = self._limits[0] * matrix.m if len(limits) == 1 else sum(self._limits)
        if self.total > supply:
            raise InputError(
                f"no equilibrium exists: the earning requirements sum to {brief(total)}, but the "
                f"earning limits sum to only {brief(mpq(supply, self.denominator))}"
            )
        self.all_capped = self.total == supply

    def terms(self) -> tuple[list[Rational], list[Rational] | None]:
        """Each agent's requirement, and each chore's limit if there are any."""
        requirements = [mpq(e, self.denominator) for e in self.earnings]
        limits = (mpq(self.limit(j), self.denominator) for j in range(self.matrix.m))
        return requirements, None if self.unlimited else list(limits)

    @classmethod
    def uniform(cls, matrix: Matrix, limit: Rational) -> "Market":
        """The paper's market: every agent earns 1, and every chore has one limit."""
        return cls(matrix, [mpq(1)] * matrix.n, [limit])

    @classmethod
    def parse(cls, instance: Instance, earnings: PerItem, limits: Any) -> "Market":
        """From the arguments of the public functions."""
        problem = problem_of(instance)
        problem.refuse_constraints("an equilibrium")
        problem.require_positive(
            "an equilibrium needs positive costs, since a free chore would pay nothing"
        )
        required = per_item(earnings, instance.agents, "earnings", "agent")
        if _unlimited(limits):
            return cls(problem.matrix, required, [None])
        if np.isscalar(limits) or hasattr(limits, "denominator"):
            return cls(problem.matrix, required, [positive(limits, "limits", zero=True)])
        if isinstance(limits, list | tuple) or (isinstance(limits, np.ndarray) and limits.ndim):
            limits = [sum(required) if _unlimited(limit) else limit for limit in limits]
        caps = per_item(limits, instance.chores, "limits", "chore", zero=True)
        return cls(problem.matrix, required, caps)

    def pooled(self, matrix: Matrix) -> "Market":
        """The same limits, for one agent with these costs and all the requirements."""
        pooled = copy.copy(self)
        pooled.matrix, pooled.earnings = matrix, [self.total]
        return pooled

    def limit(self, chore: int) -> Integer:
        return self._limits[chore if len(self._limits) > 1 else 0]

    @cached_property
    def log_limits(self) -> Floats:
        """log(c_j / sum e): one a chore, or one to broadcast."""
        return log_ratios(self._limits, self.total)

    def shares(self) -> tuple[Floats, Floats]:
        """e and c as doubles, in units of sum e. A limit above 1 cannot bind, and becomes 1."""
        total = int(self.total)
        limits = np.fromiter((min(int(c), total) / total for c in self._limits), float)
        earnings = np.fromiter((int(e) / total for e in self.earnings), float)
        return earnings, np.broadcast_to(limits, self.matrix.m)


def _unlimited(limit: object) -> bool:
    return limit is None or (isinstance(limit, float) and limit == math.inf)
