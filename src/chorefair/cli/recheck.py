"""Recheck a saved result against the costs."""

from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest

import numpy as np

from chorefair.errors import InputError
from chorefair.exact.numbers import Indices, Rational, quote, rational
from chorefair.exact.payments import Payments
from chorefair.fairness.audit import audit, measures_of
from chorefair.fairness.guarantee import read_guarantee
from chorefair.fairness.owners import owner_indices
from chorefair.fairness.violations import misplaced
from chorefair.instance import Instance, problem_of
from chorefair.io.saved import SavedResult
from chorefair.labels.matching import arranged, positions
from chorefair.market.market import Market
from chorefair.market.user_equilibrium import given_equilibrium
from chorefair.report.chances import every_chance
from chorefair.report.findings import Findings
from chorefair.rules.lottery.lottery import Lottery, lottery, refuse_for_lottery


def recheck(instance: Instance, saved: SavedResult, workers: int = 1) -> Findings:
    """Names are matched as text, so the costs may list them in another order."""
    if saved.earnings is not None:
        return Findings(None, _check_equilibrium(instance, saved))
    if saved.chances is not None:
        checks = _check_lottery(instance, saved)
        if saved.owners is None and saved.bundles is None:
            return Findings(None, checks)
        drawn = recheck(instance, replace(saved, chances=None, guarantee="EF1"), workers)
        return replace(drawn, checks=checks | drawn.checks)
    agents, chores = _places(instance, saved)
    if instance.weights is None and saved.weights is not None:
        instance = Instance(instance, weights=arranged(saved.weights, agents, "weights"))
    report = audit(instance, saved, workers=workers)
    if saved.bundles is not None and saved.owners is not None:
        problem = problem_of(instance)
        listed = owner_indices(problem, replace(saved, bundles=None))
        if (listed != owner_indices(problem, saved.bundles)).any():
            raise InputError('its "owners" and its "bundles" disagree')
    findings, payments, instance = Findings(report), None, report.instance
    if (problem := problem_of(instance)).constraints:
        findings.checks[
            f"the constraints ({', '.join(problem.constraints.kinds)})"
        ] = not report.violations
    if saved.payments is not None:
        payments = _payments_of(
            instance, report.owners, arranged(saved.payments, chores, "payments")
        )
        findings.checks["the payments certify fPO"] = (
            payments is not None and not payments.violations()
        )
    if saved.guarantee is not None:
        evidence = {
            key: arranged(list(map(rational, numbers)), agents, key)
            for key, numbers in (saved.evidence or {}).items()
        }
        claim = read_guarantee(saved.guarantee).with_evidence(problem, evidence)
        findings.checks[f"the guarantee {claim}"] = claim.holds(measures_of(report), payments)
    return findings


def _places(instance: Instance, saved: SavedResult) -> tuple[list[int], list[int]]:
    """The position in the costs of each saved agent, and of each saved chore."""
    try:
        return (
            positions(saved.agents, instance.agents, "agent", "the result", strict=True),
            positions(saved.chores, instance.chores, "chore", "the result", strict=True),
        )
    except InputError as error:
        raise InputError(f"{error}; read the costs with the same options as before") from None


def _payments_of(instance: Instance, owners: Indices, amounts: list[Fraction]) -> Payments | None:
    """The rates behind payments; None unless each owner's are in proportion to its costs."""
    matrix, rates = problem_of(instance).matrix, dict[int, Rational]()
    if len(misplaced(matrix, owners)):
        return None
    for j, (i, payment) in enumerate(zip(owners.tolist(), map(rational, amounts), strict=True)):
        cost = matrix.entry(i, j)
        if bool(cost) != bool(payment) or (
            cost and rates.setdefault(i, payment / cost) != payment / cost
        ):
            return None
    idle = rational(max(amounts, default=0) or 1)  # no positive entry is below 1
    return Payments.from_rates(matrix, owners, [rates.get(i, idle) for i in range(matrix.n)])


def _check_lottery(instance: Instance, saved: SavedResult) -> dict[str, bool]:
    """It is made again, which checks it; and in the saved order, since that breaks its ties."""
    if saved.guarantee not in (None, Lottery.guarantee):
        raise InputError(f"unknown guarantee {quote(saved.guarantee)} for a lottery")
    refuse_for_lottery(problem_of(instance))
    again = lottery(instance.costs[np.ix_(*_places(instance, saved))])
    chances = {(i, j): chance for i, j, chance in every_chance(again)}
    checks = {f"the lottery is {again.guarantee}": chances == saved.chances}
    if saved.outcomes is not None:
        outcomes = ((chance, tuple(plan.owners.tolist())) for chance, plan in again)
        pairs = zip_longest(outcomes, saved.outcomes)
        checks["its outcomes give those chances"] = all(ours == theirs for ours, theirs in pairs)
    if (saved.seed, saved.owners, saved.bundles) != (None, None, None):
        drawn = saved.seed is not None and tuple(again.draw(saved.seed).owners.tolist())
        checks["the plan is the one that its seed draws"] = drawn == saved.owners
    return checks


def _check_equilibrium(instance: Instance, saved: SavedResult) -> dict[str, bool]:
    agents, chores = _places(instance, saved)
    requirements = arranged(saved.requirements or (), agents, "requirements")
    limits = None if saved.limits is None else arranged(saved.limits, chores, "limits")
    payments = arranged(saved.payments or (), chores, "payments")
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
