"""The MPB graph in doubles: its near ties, and shortest paths. The caller checks them exactly."""

import numpy as np

from libc.math cimport fma
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy

from chorefair.kernels.common cimport (
    cf_any_within, cf_choose_vectors, cf_relax, cf_slack, grow, mix, spend,
)
from chorefair.kernels.costs cimport Costs, cost_at
from chorefair.kernels.precise cimport product_below
from chorefair.kernels.ratios cimport Ratios

cf_choose_vectors()

cdef double TIE = 1 + 2.0 ** -40
cdef enum:
    STRETCH = 64  # agents tested at once for a near tie

cdef struct Pair:
    int agent, chore
    double slack

cdef struct Best:
    int chore
    double cost, own

PAIR = np.dtype([("agent", np.intc), ("chore", np.intc), ("slack", float)])


cdef inline bint repeats(double[:, ::1] seen, double a, double b, double c,
                         double d) noexcept nogil:
    """Whether a small cache holds this key already. It does afterwards."""
    cdef double blend = a + 0.7548776662 * b + 0.5698402909 * c + 0.3247179572 * d
    cdef uint64_t bits
    memcpy(&bits, &blend, 8)
    cdef double* slot = &seen[mix(bits) & (seen.shape[0] - 1), 0]
    if slot[0] == a and slot[1] == b and slot[2] == c and slot[3] == d:
        return True
    slot[0], slot[1], slot[2], slot[3] = a, b, c, d
    return False


def near_ties(Costs costs, const Py_ssize_t[::1] chores, const Py_ssize_t[::1] starts,
              const double[::1] rates, const double[::1] rests, const double[::1] offered,
              const double[::1] groups, const double[::1] alike, double bound, double ceiling,
              bint exact, int first, int last):
    """The pairs (i, j) with d_ij offered_i <= bound d_oj rates_o, for holders first..last-1.

    Holder o has chores[starts[o]:starts[o + 1]]. Each pair comes with d_ij r_i / p_j - 1, for
    r = rates + rests, and is dropped if that is above the ceiling.

    If the costs are `exact`, each holder and agent give one pair: the first of least ratio.
    Then `alike` may be given, and pairs are dropped that are plainly no violation, or that repeat
    a comparison. Agents in one of the `groups` have exactly equal rates, and those that are alike
    ask exactly the same for chore 0.
    """
    cdef int n = costs.holders, o, i, j, stretch, base, width
    cdef Py_ssize_t k, count = 0, room = 0
    cdef double own, limit, skip, paid, slack
    cdef const double* row
    cdef const double* before = NULL
    cdef bint copy  # of the holder's last chore, so that it adds nothing
    cdef Pair* pairs = NULL
    cdef double[::1] scratch = np.empty(n)
    cdef double[:, ::1] seen = np.zeros((1024 if n > 16 else 1, 4))
    cdef double[:, ::1] memory = np.zeros((n, 3))
    cdef Best* best = <Best*> &memory[0, 0]  # an `own` of 0 is none
    cdef bint distinct = alike is not None
    try:
        with nogil:
            for o in range(first, last):
                skip = groups[o] if distinct else -1
                for k in range(starts[o], starts[o + 1]):
                    j = chores[k]
                    row = costs.row(j, &scratch[0])
                    own = row[o]
                    limit = own * rates[o] * bound if own else -1
                    copy = (exact and k > starts[o] and row != before and own == before[o]
                            and not memcmp(row, before, n * sizeof(double)))
                    before = row
                    for stretch in range(0 if copy else (n + STRETCH - 1) // STRETCH):
                        base = stretch * STRETCH
                        width = min(STRETCH, n - base)
                        if not cf_any_within(row + base, &offered[base], &groups[base], width,
                                             limit, skip, own):
                            continue
                        for i in range(base, base + width):
                            if (row[i] * offered[i] <= limit and i != o
                                    and (groups[i] != skip or row[i] < own)
                                    and (not best[i].own or product_below(
                                        row[i], best[i].own, best[i].cost, own))):
                                best[i] = Best(j, row[i], own)
                    if exact and k + 1 < starts[o + 1]:
                        continue
                    for i in range(n):
                        if not best[i].own:
                            continue
                        own, best[i].own = best[i].own, 0
                        if distinct and alike[i] == alike[o] and not product_below(
                                best[i].cost, cost_at(&costs.view, 0, o),
                                own, cost_at(&costs.view, 0, i)):
                            continue
                        paid = own * rates[o]
                        slack = cf_slack(best[i].cost, rates[i], rests[i], paid,
                                         fma(own, rates[o], -paid) + own * rests[o]) / paid
                        if slack <= ceiling and not (distinct and repeats(
                                seen, groups[o], groups[i], best[i].cost, own)):
                            if count == room:
                                pairs = <Pair*> grow(pairs, &room, sizeof(Pair))
                            pairs[count], count = Pair(i, best[i].chore, slack), count + 1
        return np.frombuffer((<char*> pairs)[:count * sizeof(Pair)] if count else b"", PAIR)
    finally:
        free(pairs)


cdef int find_cycle(const int[::1] parent, int[::1] mark) noexcept nogil:
    cdef int start, i
    mark[:] = -1
    for start in range(parent.shape[0]):
        i = start
        while i >= 0 and mark[i] < 0:
            mark[i], i = start, parent[i]
        if i >= 0 and mark[i] == start:
            return i
    return -1


def on_cycle(const int[::1] parent):
    """A node on a cycle of parent pointers, or -1."""
    return find_cycle(parent, np.empty(parent.shape[0], dtype=np.intc))


def shortest_paths(Ratios table, int[::1] parent):
    """Bellman-Ford on products, from parents at a ratio of 1 or none. It stops at a cycle."""
    cdef int n = table.n, o
    cdef int64_t work = 0
    cdef bint changed = True
    cdef int[::1] mark = np.empty(n, dtype=np.intc)
    cdef double[::1] length = np.ones(n), pushed = np.full(n, np.inf)
    with nogil:
        while changed and find_cycle(parent, mark) < 0:
            changed = False
            for o in range(n):
                if table.bundles[o].count and length[o] < pushed[o]:
                    spend(&work, n)
                    pushed[o], changed = length[o], True
                    cf_relax(table.rows[o], length[o] * TIE, n, &length[0], &parent[0], o)
                    if length[o] < 1e-150:  # past any true distance, so a cycle has closed
                        break
