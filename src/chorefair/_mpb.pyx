"""Searches of the MPB graph, in doubles. What they propose is checked exactly by the caller.

Costs have one row a chore. Agent o holds chores[starts[o]:starts[o + 1]].
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fma
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from chorefair._common cimport cf_any_within, cf_choose_vectors, cf_lower, mix, spend

cf_choose_vectors()

cdef double TIE = 1 + 2.0 ** -40
cdef enum:
    STRETCH = 64  # agents tested at once for a near tie


cdef inline bint product_below(double a, double b, double c, double d) noexcept nogil:
    """Whether a * b < c * d, exactly."""
    cdef double left = a * b, right = c * d
    if left != right or (a == c and b == d):
        return left < right
    return fma(a, b, -left) < fma(c, d, -right)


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


def near_ties(const double[:, ::1] costs, const Py_ssize_t[::1] chores,
              const Py_ssize_t[::1] starts, const double[::1] rates, const double[::1] offered,
              const double[::1] groups, double bound, bint exact, bint distinct,
              int first, int last):
    """The pairs (i, j) with d_ij offered_i <= bound d_oj rates_o, for holders first..last-1.

    If the costs are `exact`, each holder and agent give one pair: the first of least ratio.
    With `distinct` too, agents in one group have exactly equal rates, and pairs are dropped
    that are plainly no violation, or that repeat a comparison.
    """
    cdef int n = costs.shape[1], o, i, stretch, base, width
    cdef Py_ssize_t k, j, was, count = 0
    cdef double own, limit, skip
    cdef const double* row
    cdef Py_ssize_t[::1] best = np.full(n, -1, dtype=np.intp)
    cdef double[:, ::1] costs_of_best = np.empty((n, 2))
    cdef double[:, ::1] seen = np.zeros((1024 if n > 16 else 1, 4))
    result = np.empty((n * (last - first if exact else starts[last] - starts[first]), 2), np.intp)
    cdef Py_ssize_t[:, ::1] pairs = result
    distinct = distinct and exact
    with nogil:
        for o in range(first, last):
            skip = groups[o] if distinct else -1
            for k in range(starts[o], starts[o + 1]):
                j = chores[k]
                row = &costs[j, 0]
                own = row[o]
                limit = own * rates[o] * bound if own else -1
                for stretch in range((n + STRETCH - 1) // STRETCH):
                    base = stretch * STRETCH
                    width = min(STRETCH, n - base)
                    if not cf_any_within(row + base, &offered[base], &groups[base], width,
                                         limit, skip, own):
                        continue
                    for i in range(base, base + width):
                        if (row[i] * offered[i] > limit or i == o
                                or (groups[i] == skip and row[i] >= own)):
                            continue
                        if not exact:
                            pairs[count, 0], pairs[count, 1] = i, j
                            count += 1
                        elif best[i] < 0 or product_below(row[i], costs_of_best[i, 1],
                                                          costs_of_best[i, 0], own):
                            best[i], costs_of_best[i, 0], costs_of_best[i, 1] = j, row[i], own
            if starts[o] == starts[o + 1]:
                continue
            for i in range(n):
                was, best[i] = best[i], -1
                if was >= 0 and not (distinct and repeats(
                        seen, groups[o], groups[i], costs_of_best[i, 0], costs_of_best[i, 1])):
                    pairs[count, 0], pairs[count, 1] = i, was
                    count += 1
    return result[:count].copy()


def least_ratios(const double[:, ::1] costs, const Py_ssize_t[::1] chores,
                 const Py_ssize_t[::1] starts, const Py_ssize_t[::1] holders,
                 double[:, ::1] ratios, int[:, ::1] where, int first, int last):
    """ratios[k, i] is the least d_ij / d_oj over the chores j of o = holders[k]."""
    cdef int k, o
    cdef Py_ssize_t at, j
    with nogil:
        for k in range(first, last):
            o = holders[k]
            ratios[k, :] = INFINITY
            for at in range(starts[o], starts[o + 1]):
                j = chores[at]
                if costs[j, o]:
                    cf_lower(&costs[j, 0], 1 / costs[j, o], costs.shape[1], &ratios[k, 0],
                             &where[k, 0], j)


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


def shortest_paths(const double[:, ::1] ratios, const Py_ssize_t[::1] holders):
    """Each agent's parent in Bellman-Ford on products; it stops at a cycle below 1."""
    cdef int n = ratios.shape[1], k, o
    cdef int64_t work = 0
    cdef bint changed = True
    result = np.full(n, -1, dtype=np.intc)
    cdef int[::1] parent = result, mark = np.empty(n, dtype=np.intc)
    cdef double[::1] length = np.ones(n), pushed = np.full(n, np.inf)
    with nogil:
        while changed and find_cycle(parent, mark) < 0:
            changed = False
            for k in range(holders.shape[0]):
                o = holders[k]
                if length[o] < pushed[o]:
                    spend(&work, n)
                    pushed[o], changed = length[o], True
                    cf_lower(&ratios[k, 0], length[o] * TIE, n, &length[0], &parent[0], o)
                    if length[o] < 1e-150:  # past any true distance, so a cycle has closed
                        break
    return result


@cython.final
cdef class Ef1Search:
    """Path transfers and payment changes, until payments are envy-free up to one chore.

    Agent o earns d_oj rates_o from chore j. `owners` is changed in place.
    """

    cdef const double[:, ::1] costs
    cdef const double[::1] weights
    cdef Py_ssize_t[::1] owners
    cdef double[::1] rates, total, distance, row
    cdef double[::1] rest       # the total without the best-paid chore
    cdef double[:, ::1] ratios  # [i, o]: the least d_ij / d_oj over o's chores
    cdef int[::1] first, after, source, queue, unreached, scratch
    cdef int n
    cdef int64_t work
    cdef readonly int64_t steps

    def __init__(self, const double[:, ::1] costs, Py_ssize_t[::1] owners,
                 rates, const double[::1] weights):
        cdef int o, j, n = costs.shape[1]
        self.costs, self.owners, self.weights, self.n = costs, owners, weights, n
        self.rates = np.array(rates, dtype=float)
        self.total, self.rest, self.distance, self.row = np.empty((4, n))
        self.first, self.source, self.queue, self.scratch = np.full((4, n), -1, dtype=np.intc)
        self.after = np.empty(costs.shape[0], dtype=np.intc)
        self.ratios = np.empty((n, n))
        self.unreached = np.empty(n, dtype=np.intc)
        with nogil:
            for j in range(costs.shape[0]):
                self.after[j], self.first[owners[j]] = self.first[owners[j]], j
            for o in range(n):
                self.refresh(o)

    cdef int refresh(self, int o) except -1 nogil:
        cdef int i, j = self.first[o]
        cdef double paid, largest = 0
        self.rest[o] = 0
        self.row[:] = INFINITY
        while j >= 0:
            spend(&self.work, self.n + 20)
            paid = self.costs[j, o] * self.rates[o]
            self.rest[o] += min(paid, largest)
            largest = max(paid, largest)
            cf_lower(&self.costs[j, 0], 1 / self.costs[j, o], self.n, &self.row[0],
                     &self.scratch[0], j)
            j = self.after[j]
        self.total[o] = self.rest[o] + largest
        for i in range(self.n):
            self.ratios[i, o] = self.row[i]
        return 0

    cdef int cheapest_tie(self, int o, int i) noexcept nogil:
        """The least paid of o's chores that are best for i."""
        cdef int best = -1, j = self.first[o]
        while j >= 0:
            if (self.costs[j, i] <= self.costs[j, o] * self.ratios[i, o] * TIE
                    and (best < 0 or self.costs[j, o] < self.costs[best, o])):
                best = j
            j = self.after[j]
        return best

    cdef int transfer(self, int j, int i) except -1 nogil:
        cdef int o = self.owners[j]
        cdef int* link = &self.first[o]
        while link[0] != j:
            link = &self.after[link[0]]
        link[0] = self.after[j]
        self.after[j], self.first[i], self.owners[j] = self.first[i], j, i
        self.refresh(o)
        return self.refresh(i)

    cdef bint keeps_enough(self, int o, int j, double least) noexcept nogil:
        """Whether o would earn more than the least without j."""
        cdef double paid = self.costs[j, o] * self.rates[o]
        cdef double kept = self.rest[o] if 2 * paid > self.total[o] else self.total[o] - paid
        return kept / self.weights[o] > least

    cdef int step(self) except -1 nogil:
        """Search from the least earners up to one transfer; return 0 when none is needed.

        A change of payments scales all reached agents alike, so the search goes on after it.
        """
        cdef int o, i, j, head = 0, tail = 0, waiting = 0, k, kept
        cdef double least = INFINITY, worst = 0, gap
        for o in range(self.n):
            least = min(least, self.total[o] / self.weights[o] * TIE)
            worst = max(worst, self.rest[o] / self.weights[o])
        if not worst > least:
            return 0
        for o in range(self.n):
            self.distance[o] = INFINITY
            if self.total[o] / self.weights[o] <= least:
                self.queue[tail], tail = o, tail + 1
            else:
                self.unreached[waiting], waiting = o, waiting + 1
        while True:
            spend(&self.work, 2 * self.n)
            if head < tail:
                i, head = self.queue[head], head + 1
                cf_lower(&self.ratios[i, 0], self.rates[i], self.n, &self.distance[0],
                         &self.source[0], i)
            else:
                gap = INFINITY
                for k in range(waiting):
                    gap = min(gap, self.distance[self.unreached[k]] / self.rates[self.unreached[k]])
                if not 1 < gap < INFINITY:
                    return 0
                least /= gap
                for k in range(waiting):
                    self.distance[self.unreached[k]] /= gap
                for k in range(tail):  # only ratios matter, so lower these, not raise the rest
                    o = self.queue[k]
                    self.rates[o] /= gap
                    self.total[o] /= gap
                    self.rest[o] /= gap
            kept = 0
            for k in range(waiting):
                o = self.unreached[k]
                if self.distance[o] <= self.rates[o] * TIE:
                    j = self.cheapest_tie(o, self.source[o])
                    if j < 0:  # the rates have left the range of doubles
                        return 0
                    if self.keeps_enough(o, j, least):
                        self.transfer(j, self.source[o])
                        return 1
                    self.queue[tail], tail = o, tail + 1
                else:
                    self.unreached[kept], kept = o, kept + 1
            waiting = kept

    def run(self, int64_t budget):
        """Take steps until none is needed or the budget is spent. Returns the rates."""
        with nogil:
            while self.steps < budget and self.step():
                self.steps += 1
        return np.array(self.rates)
