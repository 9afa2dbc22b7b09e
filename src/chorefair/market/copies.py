"""Equal chores as one, for the ascent; and its tree spread over the copies again."""

import numpy as np

from chorefair import _dense
from chorefair.exact import Floats, Indices
from chorefair.market.forest import Forest
from chorefair.matrix import grouped


def originals(costs: Floats, limits: Floats) -> Indices | None:
    """Each chore's first equal, if that leaves at most a third of them. Limits must agree too."""
    m, n = costs.shape
    firsts = chores = np.arange(m)
    if costs.size < 2000:
        return None
    for step in sorted({-(-n // 32), 1}, reverse=True):  # a few agents tell most chores apart
        firsts = _dense.first_equal(costs, chores, step)
        if 3 * np.count_nonzero(firsts == chores) > m:
            return None
    return firsts if (limits == limits[firsts]).all() else None


def spread(merged: Forest, kinds: Indices, earnings: Floats, demands: Floats) -> Forest:
    """Lay each chore's copies in a row, and let its sharers take their parts of it in turn.

    `kinds` gives each copy's chore in the merged forest.
    """
    unmet = earnings - np.bincount(merged.holders, demands, merged.n)
    flows, _ = merged.flows(unmet.tolist(), demands.item)
    copies, starts = grouped(kinds, len(demands))
    holders, links = merged.holders[kinds], []
    for kind, agents in merged.sharers.items():
        row = copies[starts[kind] : starts[kind + 1]]
        taken = np.cumsum([max(flows[i, kind], 0) for i in agents])
        lasts = np.minimum(taken / (taken[-1] or 1) * len(row), len(row) - 1).astype(np.intp)
        lasts[-1] = len(row) - 1
        holders[row] = np.repeat(agents, np.diff(lasts, prepend=-1))
        links += zip(agents[1:], row[lasts[:-1]].tolist(), strict=True)
    return Forest(merged.n, holders, links)
