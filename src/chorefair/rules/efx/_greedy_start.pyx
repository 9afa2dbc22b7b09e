"""Deal the chores out one by one, each to an agent who stays EFX with it, in doubles.

A bundle that grows makes no one else envious, so only the taker needs a look. If the order is by
falling cost for every agent, there always is a taker once envy has been traded away along cycles
(Li, Li and Wu, arXiv 2103.11849). Otherwise the result may miss EFX.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from chorefair.kernels.common cimport cf_add, cf_choose_vectors, cf_first_within, cf_least, spend

cf_choose_vectors()

cdef enum:
    TRIES = 24  # takers looked at for one chore, before and after a trade


@cython.final
cdef class GreedyStart:
    """Positive costs, one row a chore. The taker is the able one of least cost times scale."""

    cdef const double[:, ::1] costs
    cdef const double[::1] scale
    cdef double[:, ::1] bundles, seen  # [bundle, agent] and the reverse; `seen` hides one's own
    cdef double[::1] own, smallest     # the costs of an agent's bundle, and of its cheapest chore
    cdef double[::1] rival             # the cost of `rivals`, the cheapest other bundle seen
    cdef double[::1] keys, ones
    cdef int[::1] held, holder, rivals, visited, first, after
    cdef int n, walks
    cdef int64_t work

    def __init__(self, const double[:, ::1] costs, const double[::1] scale):
        n = self.n = costs.shape[1]
        self.costs, self.scale = costs, scale
        self.bundles, self.seen = np.zeros((2, n, n))
        np.fill_diagonal(np.asarray(self.seen), np.inf)
        self.own, self.rival, self.keys = np.zeros((3, n))
        self.smallest, self.ones = np.full(n, np.inf), np.ones(n)
        self.held, self.holder = np.tile(np.arange(n, dtype=np.intc), (2, 1))
        self.rivals = (np.arange(n, dtype=np.intc) + 1) % n
        self.visited, self.first = np.full((2, n), -1, dtype=np.intc)
        self.after = np.empty(costs.shape[0], dtype=np.intc)

    cdef inline int least(self, const double* values, const double* factors) noexcept nogil:
        return cf_first_within(values, factors, cf_least(values, factors, self.n), 0, self.n)

    cdef inline double load_with(self, int i, int j) noexcept nogil:
        return self.own[i] + max(0, self.costs[j, i] - self.smallest[i])

    cdef int look(self, int i) except -1 nogil:
        """Find the other bundle that is cheapest for one agent, and show it to all."""
        cdef int h, bundle = self.least(&self.seen[i, 0], &self.ones[0])
        spend(&self.work, 4 * self.n)
        for h in range(self.n):
            if self.bundles[bundle, h] < self.rival[h] and self.held[h] != bundle:
                self.rivals[h], self.rival[h] = bundle, self.bundles[bundle, h]
        return 0

    cdef int taker(self, int j) except -2 nogil:
        cdef int i, _
        for _ in range(TRIES):
            for i in range(self.n):
                self.keys[i] = (self.costs[j, i] if self.load_with(i, j) <= self.rival[i]
                                else INFINITY)
            i = self.least(&self.keys[0], &self.scale[0])
            if self.keys[i] == INFINITY:
                break
            self.look(i)
            if self.load_with(i, j) <= self.rival[i]:
                return i
        return -1

    cdef int trade(self, int i) except -1 nogil:
        """Follow the envy from an agent to one who has none, passing bundles round any cycle."""
        cdef int start, bundle, following
        self.walks += 1
        while self.visited[i] != self.walks:
            self.visited[i] = self.walks
            self.look(i)
            if self.own[i] <= self.rival[i]:
                return i
            i = self.holder[self.rivals[i]]
        start = following = i
        while True:
            i, bundle = following, self.rivals[following]
            following = self.holder[bundle]
            self.take_over(i, bundle)
            if following == start:
                return start

    cdef void take_over(self, int i, int bundle) noexcept nogil:
        cdef int j = self.first[bundle], old = self.held[i]
        self.seen[i, old], self.seen[i, bundle] = self.own[i], INFINITY
        self.rivals[i], self.rival[i] = old, self.own[i]
        self.held[i], self.holder[bundle], self.own[i] = bundle, i, self.bundles[bundle, i]
        self.smallest[i] = INFINITY
        while j >= 0:
            self.smallest[i], j = min(self.smallest[i], self.costs[j, i]), self.after[j]

    cdef int least_harmed(self, int j) noexcept nogil:
        cdef int i
        for i in range(self.n):
            self.keys[i] = self.load_with(i, j) / (self.rival[i] + 1e-300)
        return self.least(&self.keys[0], &self.ones[0])

    cdef void give(self, int j, int i) noexcept nogil:
        cdef int h, bundle = self.held[i]
        cf_add(&self.costs[j, 0], self.n, &self.bundles[bundle, 0])
        for h in range(self.n):
            self.seen[h, bundle] = self.bundles[bundle, h]
            if self.rivals[h] == bundle:
                self.rival[h] = self.bundles[bundle, h]
        self.seen[i, bundle], self.own[i] = INFINITY, self.bundles[bundle, i]
        self.smallest[i] = min(self.smallest[i], self.costs[j, i])
        self.after[j], self.first[bundle] = self.first[bundle], j

    def deal(self, const Py_ssize_t[::1] order):
        """Returns the owners."""
        cdef int i, j, k, bundle
        result = np.empty(order.shape[0], dtype=np.intp)
        cdef Py_ssize_t[::1] owners = result
        with nogil:
            for k in range(order.shape[0]):
                j = order[k]
                if (i := self.taker(j)) < 0:
                    i = self.trade(self.least_harmed(j))
                    self.look(i)
                    if self.load_with(i, j) > self.rival[i] and (i := self.taker(j)) < 0:
                        i = self.least_harmed(j)
                self.give(j, i)
            for bundle in range(self.n):
                j = self.first[bundle]
                while j >= 0:
                    owners[j], j = self.holder[bundle], self.after[j]
        return result
