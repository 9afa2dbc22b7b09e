"""The NP-hard questions, by SciPy's MILP solver: integral PO and maximin shares."""

from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Floats, Indices, Integer, fraction
from chorefair.fairness.bundles import Bundles
from chorefair.runtime.interrupts import held

T = TypeVar("T")


@dataclass(frozen=True)
class Verdict(Generic[T]):
    """An answer to a hard question, and what it rests on.

    Attributes
    ----------
    value
        None when the answer is unknown.
    basis : {"exact", "tolerance", "unknown"}
        "tolerance" means that the solver found nothing better, within its tolerances.
    owners : tuple of int, or None
        An allocation that bears the answer out, rechecked exactly.
    """

    value: T | None
    basis: Literal["exact", "tolerance", "unknown"]
    owners: tuple[int, ...] | None = None

    def __bool__(self) -> bool:
        return bool(self.value)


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


def pareto_optimal(bundles: Bundles, time_limit: float | None) -> Verdict[bool]:
    """Look for an allocation that costs no one more and someone less."""
    matrix, now = bundles.matrix, bundles.costs
    costs = np.array([_scaled(row, now[i] or 1) for i, row in enumerate(matrix.rows())])
    owners, optimal = _assign(costs, np.array([1000.0 * bool(cost) for cost in now]), time_limit)
    if owners is not None:
        new = Bundles(matrix, owners).costs
        if new != now and all(a <= b for a, b in zip(new, now, strict=True)):
            return Verdict(False, "exact", tuple(owners.tolist()))
        if optimal and new == now:
            return Verdict(True, "tolerance")
    return Verdict(None, "unknown")


def maximin_share(matrix: Matrix, agent: int, time_limit: float | None) -> Verdict[Any]:
    """The least cost, to this agent, of the worst bundle in a split into n."""
    n, values = matrix.n, matrix.values[:, agent]
    row = matrix.integers(values)
    ranked = sorted(row, reverse=True) + [0] * (n + 1)
    floor = max(ranked[0], ranked[n - 1] + ranked[n], -(-sum(row) // n))
    loads, owners = [0] * n, np.empty(matrix.m, dtype=np.intp)
    for j in np.argsort(-values, kind="stable").tolist():
        owners[j] = lightest = loads.index(min(loads))
        loads[lightest] += row[j]
    worst, optimal = max(loads), False
    if worst > floor:
        found, optimal = _assign(np.tile(_scaled(row, floor), (n, 1)), None, time_limit)
        if found is not None and (cost := max(matrix.bundle_costs(agent, found))) < worst:
            worst, owners = cost, found
    if worst > floor and not optimal:
        return Verdict(None, "unknown")
    share = fraction(worst * matrix.units[agent])
    return Verdict(share, "exact" if worst == floor else "tolerance", tuple(owners.tolist()))
