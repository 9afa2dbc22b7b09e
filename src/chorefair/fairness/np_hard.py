"""The NP-hard questions: integral PO and maximin shares.

The exact search comes first. Where it runs out, SciPy's MILP solver may still propose a witness.
"""

from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Floats, Indices, Integer, fraction
from chorefair.fairness.bundles import Bundles
from chorefair.fairness.maximin import maximin_shares, worst_bundle
from chorefair.fairness.search import Budget, Search, is_searchable
from chorefair.runtime.interrupts import held

T = TypeVar("T")
NODES = 20_000_000  # of the exact search, over the number of agents


@dataclass(frozen=True)
class Verdict(Generic[T]):
    """An answer to a hard question, and what it rests on.

    Attributes
    ----------
    value
        None when the answer is unknown.
    basis : {"exact", "tolerance", "unknown"}
        "tolerance" means that the solver found nothing better, within its tolerances. That
        proves nothing, so only an exact verdict can be true in an `if`.
    owners : tuple of int, or None
        An allocation that bears the answer out, rechecked exactly.
    """

    value: T | None
    basis: Literal["exact", "tolerance", "unknown"]
    owners: tuple[int, ...] | None = None

    def __bool__(self) -> bool:
        return bool(self.value) and self.basis == "exact"


def _assign(
    costs: Floats, caps: Floats | None, time_limit: float | None
) -> tuple[Indices | None, bool]:
    """Minimise the total cost under the caps, or without them the greatest cost.

    Returns the owners found, and whether the solver calls them optimal.
    """
    with held():
        from scipy import sparse
        from scipy.optimize import Bounds, LinearConstraint, milp

    n, m = costs.shape
    once = sparse.hstack([*[sparse.identity(m)] * n, sparse.csr_array((m, 1))])
    loads = sparse.hstack([sparse.block_diag(list(costs[:, None])), -np.ones((n, 1))])
    options: dict[str, Any] = {"mip_rel_gap": 0}
    if time_limit is not None:
        options["time_limit"] = time_limit
    result = milp(
        np.append(np.zeros(n * m), 1) if caps is None else np.append(costs.ravel(), 0),
        constraints=[
            LinearConstraint(once, 1, 1),
            LinearConstraint(loads, ub=0 if caps is None else caps),
        ],
        integrality=np.append(np.ones(n * m), 0),
        bounds=Bounds(0, np.append(np.ones(n * m), np.inf if caps is None else 0)),
        options=options,
    )
    owners = None if result.x is None else result.x[:-1].reshape(n, m).argmax(axis=0)
    return owners, result.status == 0


def _scaled(row: list[int], unit: Integer) -> list[float]:
    """Costs in thousandths of the unit. Past twice the unit, a chore is out of reach anyway."""
    return [1000 * min(cost, 2 * int(unit)) / int(unit) for cost in row]


def dominating(rows: list[list[int]], now: Bundles, budget: Budget) -> tuple[Indices | None, bool]:
    """An allocation that costs no one more and someone less, if any; and if that is settled."""
    search = Search(rows, budget, caps=now.costs)
    search.require_gain()
    found = next((owners for owners in search if _dominates(owners, now)), None)
    return found, found is not None or search.finished


def _dominates(owners: Indices, now: Bundles) -> bool:
    new = Bundles(now.matrix, owners).costs
    return new != now.costs and all(a <= b for a, b in zip(new, now.costs, strict=True))


def _halved(time_limit: float | None) -> float | None:
    """The exact search and the solver share the time."""
    return time_limit and time_limit / 2


def pareto_optimal(bundles: Bundles, time_limit: float | None) -> Verdict[bool]:
    """Look for an allocation that costs no one more and someone less."""
    matrix, now = bundles.matrix, bundles.costs
    rows, time_limit = matrix.rows(), _halved(time_limit)
    if is_searchable(matrix.n, matrix.m):
        owners, settled = dominating(rows, bundles, Budget(NODES // matrix.n, time_limit))
        if settled:
            return Verdict(
                owners is None, "exact", None if owners is None else tuple(owners.tolist())
            )
    costs = np.array([_scaled(row, now[i] or 1) for i, row in enumerate(rows)])
    owners, optimal = _assign(costs, np.array([1000.0 * bool(cost) for cost in now]), time_limit)
    if owners is not None:
        if _dominates(owners, bundles):
            return Verdict(False, "exact", tuple(owners.tolist()))
        if optimal and Bundles(matrix, owners).costs == now:
            return Verdict(True, "tolerance")
    return Verdict(None, "unknown")


def maximin_verdicts(matrix: Matrix, time_limit: float | None) -> list[Verdict[Any]]:
    """Each agent's maximin share."""
    rows, n, verdicts = matrix.rows(), matrix.n, list[Verdict[Any]]()
    shares = maximin_shares(rows, n, time_limit := _halved(time_limit))
    for row, unit, (bound, worst, split) in zip(rows, matrix.units, shares, strict=True):
        optimal = False
        if worst > bound:
            found, optimal = _assign(
                np.tile(_scaled(row, bound), (n, 1)), None, time_limit and time_limit / n
            )
            if found is not None and (cost := worst_bundle(row, found)[0]) < worst:
                worst, split = cost, found
        basis: Any = "exact" if worst == bound else "tolerance"
        known = Verdict(fraction(worst * unit), basis, tuple(split.tolist()))
        verdicts.append(known if worst == bound or optimal else Verdict(None, "unknown"))
    return verdicts
