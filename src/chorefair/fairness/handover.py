"""EF1 under forbidden pairs, which is a property of the payments.

On the costs it would say little, since one forbidden chore makes a whole bundle infinitely dear.
"""

import numpy as np
from gmpy2 import mpq

from chorefair.exact.numbers import Integer, Rational
from chorefair.exact.payments import Payments
from chorefair.fairness.bundles import Bundles
from chorefair.problem import Weights


def is_ef1_on_handover(payments: Payments, weights: Weights) -> bool:
    """Without its best-paid chore, no agent earns more than one who may do any of its paid ones."""
    matrix = payments.matrix
    bundles = Bundles(matrix, payments.holders)

    def worth(agent: int, cost: Integer) -> Rational:
        paid = payments.rates[agent] * cost
        return paid if weights is None else mpq(paid, weights[agent])

    earnings = [worth(i, cost) for i, cost in enumerate(bundles.costs)]
    rising = np.array(sorted(range(matrix.n), key=earnings.__getitem__))
    for i in range(matrix.n):
        if (excess := worth(i, bundles.load(i, 1))) > earnings[rising[0]]:
            able = rising[bundles.takers(i)[rising]]
            if len(able) and excess > earnings[able[0]]:
                return False
    return True
