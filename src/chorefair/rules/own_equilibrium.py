"""`round_equilibrium`: the paper's roundings, on an equilibrium from anywhere."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gmpy2 import mpq

from chorefair.errors import InputError
from chorefair.exact import Number, Rational, brief, per_item, positive, quote
from chorefair.instance import Costs, Instance, PerItem
from chorefair.market.certificate import certify
from chorefair.market.forest import Forest, make_acyclic
from chorefair.market.problem import Market
from chorefair.payments import Edge, Prices
from chorefair.rules.allocation import Allocation
from chorefair.rules.rounding import HALF, ef1_rounding, rounding


def round_equilibrium(
    costs: Costs, *, payments: PerItem, earnings: Any, limit: Number = 0.5, repair: bool = True
) -> Allocation:
    """Round an exact equilibrium in which every agent earns 1. Its graph may have cycles.

    Parameters
    ----------
    costs : array, nested lists, dict of dicts, DataFrame or Instance
    payments : one per chore
    earnings : {(agent index, chore index): amount}, or an agents x chores table
    limit : number from 1/2 to 1
        The earning limit of every chore. Below 1, `alg:rounding` makes each agent
        1/(1 - limit)-EF1 or EF2. At 1, `alg:efone-rounding` gives (n-1)-EF1.
    repair : bool
        At limit 1, False leaves out the repair, which gives 2(n-1)-EF1.

    Examples
    --------
    >>> quarters = [[0.25] * 4] * 2
    >>> round_equilibrium([[1] * 4] * 2, payments=0.5, earnings=quarters).guarantee
    'fPO, and each agent is 2-EF1 or EF2'
    """
    instance, cap = Instance(costs), positive(limit, "limit")
    if not HALF <= cap <= 1:
        raise InputError(f"limit: {brief(cap)} is not between 1/2 and 1")
    if instance.weights is not None and len(set(instance.weights)) > 1:
        raise InputError("the roundings cannot honour weights")
    market = Market.parse(instance, 1, cap)
    given = per_item(payments, instance.chores, "payments", "chore")
    flows = _edges(instance, earnings)
    prices = _checked_prices(instance, given, flows, cap)
    forest = Forest.of(len(instance.agents), prices.holders, sorted(make_acyclic(flows)))
    solution = certify(market, prices.held_by(forest.holders), forest, 0)
    if cap < 1:
        return Allocation(instance, "rounding", rounding(solution, cap), 0)
    return Allocation(instance, "ef1-rounding", ef1_rounding(solution, repair=repair), 0)


def _edges(instance: Instance, earnings: Any) -> dict[Edge, Rational]:
    n, m = len(instance.agents), len(instance.chores)
    if not isinstance(earnings, Mapping):
        try:
            table = Instance(earnings.toarray() if hasattr(earnings, "toarray") else earnings).costs
        except InputError as error:
            raise InputError(f"earnings: {error}".replace("cost", "amount")) from None
        earnings = {(i, j): table[i, j] for i, j in np.argwhere(table != 0).tolist()}
    flows = {}
    for edge, amount in earnings.items():
        if not (isinstance(edge, tuple) and len(edge) == 2 and edge[0] in range(n) and edge[1] in range(m)):
            raise InputError(f"earnings: {quote(edge)} is not an (agent index, chore index) pair")
        if amount := positive(amount, f"earnings {edge}", zero=True):
            flows[int(edge[0]), int(edge[1])] = amount
    return flows


def _checked_prices(
    instance: Instance, payments: list[Rational], flows: dict[Edge, Rational], cap: Rational
) -> Prices:
    def refuse(reason: str) -> InputError:
        return InputError(f"not an exact equilibrium: {reason} (a float means its binary value)")

    matrix = instance._matrix
    earned, paid_out = [mpq(0)] * matrix.n, [mpq(0)] * matrix.m
    rates, holders = [mpq(0)] * matrix.n, np.zeros(matrix.m, dtype=np.intp)
    for (i, j), amount in flows.items():
        earned[i] += amount
        paid_out[j] += amount
        rates[i], holders[j] = max(rates[i], payments[j] / matrix.entry(i, j)), i
    for agent, amount in zip(instance.agents, earned, strict=True):
        if amount != 1:
            raise refuse(f"agent {quote(agent)} earns {brief(amount)}, not 1")
    for chore, amount, payment in zip(instance.chores, paid_out, payments, strict=True):
        if amount != (due := min(payment, cap)):
            raise refuse(f"chore {quote(chore)} pays out {brief(amount)}, not {brief(due)}")
    for i, j in flows:
        if rates[i] * matrix.entry(i, j) != payments[j]:
            raise refuse(f"{instance._place(i, j)}: the agent earns from a chore that is not MPB")
    prices = Prices.from_rates(matrix, holders, rates)
    for i, j in prices.violations():
        raise refuse(f"{instance._place(i, j)}: this has less pain per buck than the agent's own")
    return prices
