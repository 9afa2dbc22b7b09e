"""The built-in measures that a sweep records only if its spec names them."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from chorefair.exact.matrix import Matrix
from chorefair.fairness.audit import Audit, greatest_share, measures_of
from chorefair.fairness.bundles import ratio
from chorefair.fairness.maximin import Share, maximin_shares


class Measure(NamedTuple):
    """`measure` gives an exact value, or None, for each of the record's `keys`."""

    keys: tuple[str, ...]
    measure: Callable[[Audit], tuple[Any, ...]]


@lru_cache(maxsize=1)  # the rules of a sweep take turns on one instance
def _shares(matrix: Matrix) -> list[Share]:
    return maximin_shares(matrix.rows(), matrix.n)


def _mms(report: Audit) -> tuple[Any, ...]:
    """The factor against proven bounds on the shares, and whether it is that against the shares."""
    measures = measures_of(report)
    if measures.problem.weights or measures.problem.constraints:
        return None, None
    costs, shares = measures.bundles.costs, _shares(measures.problem.matrix)
    most = max(map(ratio, costs, (share.bound for share in shares)))
    return most, most == max(map(ratio, costs, (share.worst for share in shares)))


OPTIONAL = {
    "mms": Measure(("mms", "mms_exact"), _mms),
    "greatest_share": Measure(("greatest_share",), lambda report: (greatest_share(report),)),
}
