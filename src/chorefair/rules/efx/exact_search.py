"""The exact search for the best EFX factor, for small instances."""

from gmpy2 import mpq

from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Indices, Rational
from chorefair.fairness.bundles import Bundles
from chorefair.fairness.notions import EFX
from chorefair.fairness.search import Budget, Search, is_searchable

MAX_NODES = 20_000_000


def fairest(matrix: Matrix, owners: Indices) -> tuple[Indices, bool]:
    """Owners with the least factor, counting all up to 1 alike; and whether that is proven.

    Of those, they have the least total share, unless the budget runs out.
    """

    def key(owners: Indices) -> tuple[Rational, Rational]:
        bundles = Bundles(matrix, owners)
        return max(mpq(1), bundles.worst_envy(None)), sum(map(mpq, bundles.costs, matrix.totals))

    if not is_searchable(matrix.n, matrix.m):
        return owners, False
    best, rows, proven = key(owners), matrix.rows(), True
    for by_factor in (True, False)[best[0] == 1 :]:
        budget = Budget(MAX_NODES // matrix.n // (1 if by_factor else 20))
        search = Search(rows, budget, notion=EFX)
        leaves = iter(search)
        while not (by_factor and best[0] == 1):
            search.limit_factor(best[0], strict=by_factor)
            if not by_factor:
                search.limit_total_share(best[1])
            if (found := next(leaves, None)) is None:
                proven &= search.finished or not by_factor
                break
            if (found_key := key(found)) < best:
                best, owners = found_key, found
    return owners, proven
