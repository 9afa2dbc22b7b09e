"""The table of rules."""

from collections.abc import Callable
from typing import NamedTuple

from gmpy2 import mpq

from chorefair.errors import InputError
from chorefair.exact.numbers import quote
from chorefair.market.market import Market
from chorefair.rules.balanced import balanced_payments, balanced_po
from chorefair.rules.bivalued import bivalued_efx_po
from chorefair.rules.ef1 import ef1_po
from chorefair.rules.efx import efx
from chorefair.rules.picking import round_robin
from chorefair.rules.rounding import HALF, ef1_rounding, rounding
from chorefair.rules.swaps import four_efx
from chorefair.rules.task import Outcome, Task


class Rule(NamedTuple):
    """`bound` gives, for n agents, the notion that the rule targets and its worst-case factor."""

    run: Callable[[Task], Outcome]
    bound: Callable[[int], tuple[str, int]] | None
    fpo: bool = True
    weighted: bool = False


def _two_ef2_po(task: Task) -> Outcome:
    if task.matrix.m > 2 * task.matrix.n:
        return rounding(task.solve(Market.uniform(task.matrix, HALF)), HALF)
    payments = balanced_payments(task, task.matrix)
    return Outcome(payments.holders, "EF2 and fPO", payments)


def _approx_ef1_po(task: Task) -> Outcome:
    if task.matrix.m > task.matrix.n:
        return ef1_rounding(task.solve(Market.uniform(task.matrix, mpq(1))))
    payments = balanced_payments(task, task.matrix)
    return Outcome(payments.holders, "EF1 and fPO", payments)


RULES = {
    "ef1-po": Rule(ef1_po, lambda _: ("ef1", 1), weighted=True),
    "efx": Rule(efx, lambda _: ("efx", 2), fpo=False),
    "round-robin": Rule(round_robin, lambda _: ("ef1", 1), fpo=False, weighted=True),
    "4-efx": Rule(four_efx, lambda _: ("efx", 4), fpo=False),
    "2-ef2-po": Rule(_two_ef2_po, lambda _: ("ef2", 2)),
    "approx-ef1-po": Rule(_approx_ef1_po, lambda n: ("ef1", max(1, n - 1))),
    "balanced-po": Rule(balanced_po, None),
    "bivalued-efx-po": Rule(bivalued_efx_po, lambda _: ("efx", 3)),
}


def rule_named(name: str) -> Rule:
    if not isinstance(name, str) or name not in RULES:
        raise InputError(f"unknown rule {quote(name)}; the rules are {', '.join(RULES)}")
    return RULES[name]
