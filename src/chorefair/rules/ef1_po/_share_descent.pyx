"""A descent that evens out an EF1 allocation. Chores move only between agents who tie for them."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

cdef double CLOSE = 1e-12


@cython.final
cdef class ShareDescent:
    """It works in doubles, and changes `owners` in place. The caller checks the result."""

    cdef const double[:, ::1] costs
    cdef const double[::1] rates, weights
    cdef Py_ssize_t[::1] owners, loose
    cdef double[:, ::1] seen  # [h, i]: what h's chores cost i
    cdef double[::1] scales, worst
    cdef int n, m, count
    cdef int64_t work
    cdef double envy

    def __cinit__(self, const double[:, ::1] costs, const double[::1] rates,
                  const double[::1] weights, Py_ssize_t[::1] owners):
        cdef int i, j, ties, m = costs.shape[0], n = costs.shape[1]
        self.costs, self.rates, self.weights, self.owners = costs, rates, weights, owners
        self.n, self.m, self.seen, self.loose = n, m, np.zeros((n, n)), np.empty(m, np.intp)
        self.scales, self.worst = np.zeros(n), np.empty(n)
        for j in range(m):
            ties = 0
            for i in range(n):
                self.seen[owners[j], i] += costs[j, i]
                self.scales[i] += costs[j, i]
                ties += self.ties(i, j)
            self.loose[self.count] = j
            self.count += ties > 1
        for i in range(n):
            self.scales[i] = 1 / (self.scales[i] * weights[i]) if self.scales[i] else 0

    def run(self, int64_t work):
        """Head for no envy, and keep that only if it is reached. Then lower the greatest shares."""
        cdef int j
        cdef Py_ssize_t[::1] start = self.owners.copy()
        self.envy, self.work = self.measure(), work // 2
        self.descend(True)
        if self.envy:
            for j in range(self.m):
                self.move(j, start[j])
        self.envy, self.work = INFINITY if self.envy else 0, self.work + work // 2
        self.descend(False)

    cdef inline bint ties(self, int i, int j) noexcept nogil:
        cdef int o = self.owners[j]
        return self.costs[j, i] * self.rates[i] <= self.costs[j, o] * self.rates[o] * (1 + CLOSE)

    cdef void descend(self, bint against_envy) noexcept nogil:
        """Try each move of one chore, and each exchange of two, until none helps."""
        cdef int a, b, h, j
        cdef bint helped = True
        while helped and self.work > 0 and (self.envy or not against_envy):
            helped = False
            for a in range(self.count):
                j = self.loose[a]
                for h in range(self.n if self.work > 0 else 0):
                    if h != self.owners[j] and self.ties(h, j):
                        helped |= self.attempt(j, h, -1, against_envy)
                for b in range(a if self.work > 0 else 0):
                    h = self.owners[self.loose[b]]
                    if (h != self.owners[j] and self.ties(h, j)
                            and self.ties(self.owners[j], self.loose[b])):
                        helped |= self.attempt(j, h, self.loose[b], against_envy)
                self.work -= 2 * (self.n + a)

    cdef bint attempt(self, int j, int h, int back, bint against_envy) noexcept nogil:
        """Pass a chore to h, and perhaps take one `back`, if that is better and still EF1."""
        cdef int o = self.owners[j]
        cdef double envy, mine = self.seen[o, o], theirs = self.seen[h, h]
        cdef double before = max(mine * self.scales[o], theirs * self.scales[h])
        mine += (self.costs[back, o] if back >= 0 else 0) - self.costs[j, o]
        theirs += self.costs[j, h] - (self.costs[back, h] if back >= 0 else 0)
        cdef bint evener = max(mine * self.scales[o], theirs * self.scales[h]) < before - CLOSE
        if self.work <= 0 or not (evener or against_envy):
            return False
        self.move(j, h)
        self.move(back, o)
        envy = self.measure()
        if envy < INFINITY and (envy < self.envy - CLOSE or (evener and envy <= self.envy)):
            self.envy = envy if against_envy else self.envy
            return True
        self.move(j, o)
        self.move(back, h)
        return False

    cdef inline void move(self, int j, int h) noexcept nogil:
        cdef int i
        if j >= 0 and self.owners[j] != h:
            for i in range(self.n):
                self.seen[self.owners[j], i] -= self.costs[j, i]
                self.seen[h, i] += self.costs[j, i]
            self.owners[j] = h

    cdef double measure(self) noexcept nogil:
        """The sum of each agent's greatest envy, as a share. Infinite unless it is EF1."""
        cdef int i, j, h
        cdef double least, total = 0
        self.work -= self.n * (self.n + 4) + self.m
        self.worst[:] = 0
        for j in range(self.m):
            i = self.owners[j]
            self.worst[i] = max(self.worst[i], self.costs[j, i])
        for i in range(self.n):
            least = INFINITY
            for h in range(self.n):
                least = min(least, self.seen[h, i] / self.weights[h]) if h != i else least
            least *= self.weights[i] * (1 + CLOSE)
            if self.seen[i, i] - self.worst[i] > least:
                return INFINITY
            total += max(self.seen[i, i] - least, 0) * self.scales[i]
        return total
