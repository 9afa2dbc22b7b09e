"""Who gets the chores that cost someone nothing."""

import numpy as np

from chorefair.exact.matrix import Matrix
from chorefair.exact.numbers import Indices, Mask


def spread(matrix: Matrix, free: Mask, owners: Indices) -> None:
    """Give each to whoever has the fewest chores, among those it is free for.

    The chores with the fewest such agents go first.
    """
    counts, chores = np.bincount(owners[~free], minlength=matrix.n), free.nonzero()[0]
    willing = (matrix.approx == 0)[chores]
    for k in willing.sum(axis=1).argsort(kind="stable").tolist():
        agents = willing[k].nonzero()[0]
        owners[chores[k]] = i = agents[counts[agents].argmin()]
        counts[i] += 1
