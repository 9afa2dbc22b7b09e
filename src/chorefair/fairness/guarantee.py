"""Guarantees in words. The words are what is checked, for a fresh result and a saved one."""

import re

import numpy as np

from chorefair.errors import InputError
from chorefair.exact.numbers import Rational, from_text, quote, rational, text
from chorefair.exact.payments import Payments
from chorefair.fairness.audit import Audit

BALANCED = "fPO, and bundle sizes differ by at most one"
_FACTOR = r"(?:([0-9/]+)-)?"
_EITHER = re.compile(rf"fPO, and each agent is {_FACTOR}EF1 or EF2")
_ENVY = re.compile(rf"(?:weighted )?{_FACTOR}(EF[12X])(?: and fPO|, the best .*)?")


def within(factor: Rational, notion: str) -> str:
    """Such as "4-EFX"; a factor of 1 goes unsaid."""
    return notion if factor == 1 else f"{text(factor)}-{notion}"


def _factor(written: str | None) -> Rational:
    return rational(from_text(written)) if written else 1


def kept(guarantee: str, audit: Audit, payments: Payments | None) -> bool:
    """Whether the allocation keeps the guarantee. For fPO, the payments must prove it."""
    if "fPO" in guarantee and (payments is None or payments.violations(most=1)):
        return False
    if match := _ENVY.fullmatch(guarantee):
        return bool(max(audit._factors(match[2])) <= _factor(match[1]))
    if match := _EITHER.fullmatch(guarantee):
        factor = _factor(match[1])
        ef1 = audit._factors("ef1")
        return all(x <= factor or audit._factors("ef2")[i] <= 1 for i, x in enumerate(ef1))
    if guarantee == BALANCED:
        return int(np.ptp(np.bincount(audit.owners, minlength=len(audit.instance.agents)))) <= 1
    if guarantee == "fPO":
        return True
    raise InputError(f"unknown guarantee {quote(guarantee)}")
