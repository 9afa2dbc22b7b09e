"""Recheck a saved result against the costs."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from chorefair.errors import InputError
from chorefair.exact.numbers import Indices, Rational, quote, rational
from chorefair.exact.payments import Payments
from chorefair.fairness.audit import audit, measures_of
from chorefair.fairness.guarantee import read_guarantee
from chorefair.instance import Instance, problem_of
from chorefair.io.saved import SavedResult
from chorefair.market.given import given_equilibrium
from chorefair.market.market import Market
from chorefair.report.escape import shown
from chorefair.report.findings import Findings


def recheck(instance: Instance, saved: SavedResult, workers: int = 1) -> Findings:
    """Names are matched as text, so the costs may list them in another order."""
    if saved.earnings is not None:
        return Findings(None, _check_equilibrium(instance, saved))
    agents = _in_order(saved.agents, instance.agents, "agent")
    chores = _in_order(saved.chores, instance.chores, "chore")
    if instance.weights is None and saved.weights is not None:
        instance = Instance(instance, weights=_arranged(saved.weights, agents, "weights"))
    owners: Any = None
    if saved.owners is not None:
        listed = _arranged(saved.owners, chores, "owners")
        owners = [agents[i] if 0 <= i < len(agents) else i for i in listed]
    if saved.bundles is not None:
        agent, chore = _by_text(instance.agents), _by_text(instance.chores)
        bundles = {
            agent.get(str(a), a): [chore.get(str(j), j) for j in js]
            for a, js in saved.bundles.items()
        }
        report = audit(instance, bundles, workers=workers)
        if owners is not None and owners != report.owners.tolist():
            raise InputError('its "owners" and its "bundles" disagree')
    else:
        report = audit(instance, owners, workers=workers)
    findings, payments = Findings(report), None
    if saved.payments is not None:
        payments = _payments_of(
            instance, report.owners, _arranged(saved.payments, chores, "payments")
        )
        findings.checks["the payments certify fPO"] = (
            payments is not None and not payments.violations()
        )
    if saved.guarantee is not None:
        claim = read_guarantee(saved.guarantee)
        findings.checks[f"the guarantee {claim}"] = claim.holds(measures_of(report), payments)
    return findings


def _by_text(names: Sequence[Any]) -> dict[str, Any]:
    return {shown(name): name for name in names} | {str(name): name for name in names}


def _in_order(saved: Sequence[Any] | None, names: Sequence[Any], kind: str) -> list[int]:
    """The index in the costs of each saved name."""
    index = {str(name): k for k, name in enumerate(names)}
    if saved is None:
        return list(range(len(names)))
    for name in sorted(set(map(str, saved)) ^ index.keys())[:1]:
        lacking = "result" if name in index else "costs"
        raise InputError(
            f"{kind} {quote(name)} is not in the {lacking}; read the costs with the same options "
            "as before"
        )
    return [index[str(name)] for name in saved]


def _arranged(values: Sequence[Any], order: list[int], what: str) -> list[Any]:
    if len(values) != len(order):
        raise InputError(f"it has {len(values)} {what}, but {len(order)} are needed")
    return [values[k] for k in np.argsort(order).tolist()]


def _payments_of(instance: Instance, owners: Indices, amounts: list[Fraction]) -> Payments | None:
    """The rates behind payments; None unless each owner's are in proportion to its costs."""
    matrix, rates = problem_of(instance).matrix, dict[int, Rational]()
    for j, (i, payment) in enumerate(zip(owners.tolist(), map(rational, amounts), strict=True)):
        cost = matrix.entry(i, j)
        if bool(cost) != bool(payment) or (
            cost and rates.setdefault(i, payment / cost) != payment / cost
        ):
            return None
    idle = rational(max(amounts, default=0) or 1)  # no positive entry is below 1
    return Payments.from_rates(matrix, owners, [rates.get(i, idle) for i in range(matrix.n)])


def _check_equilibrium(instance: Instance, saved: SavedResult) -> dict[str, bool]:
    agents = _in_order(saved.agents, instance.agents, "agent")
    chores = _in_order(saved.chores, instance.chores, "chore")
    requirements = _arranged(saved.requirements or (), agents, "requirements")
    limits = None if saved.limits is None else _arranged(saved.limits, chores, "limits")
    payments = _arranged(saved.payments or (), chores, "payments")
    earnings = {}
    for (i, j), amount in (saved.earnings or {}).items():
        if i not in range(len(agents)) or j not in range(len(chores)):
            raise InputError(f'"earnings" has the unknown pair ({i}, {j})')
        earnings[agents[i], chores[j]] = amount
    try:
        given_equilibrium(
            problem_of(instance), Market.parse(instance, requirements, limits), payments, earnings
        )
    except InputError as error:
        return {str(error): False}
    return {"an exact equilibrium": True}
