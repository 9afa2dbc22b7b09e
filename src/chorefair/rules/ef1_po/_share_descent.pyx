"""A descent that evens out an EF1 allocation. Chores move only between agents who tie for them."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from chorefair.kernels.arrays cimport doubles, import_array, indices
from chorefair.kernels.common cimport fill, kept

import_array()

cdef double CLOSE = 1e-12


@cython.final
cdef class ShareDescent:
    """It works in doubles, and changes `owners` in place. The caller checks the result."""

    cdef const double* costs
    cdef const double* rates
    cdef const double* weights
    cdef Py_ssize_t* owners
    cdef Py_ssize_t* start
    cdef Py_ssize_t* loose
    cdef double* seen  # [h, i]: what h's chores cost i
    cdef double* scales
    cdef double* worst
    cdef int n, m, count
    cdef int64_t work
    cdef double envy
    cdef list memory

    def __cinit__(self, costs, rates, weights, owners):
        cdef int i, j, ties, m = len(owners), n = len(rates)
        self.n, self.m, self.memory = n, m, [costs, rates, weights, owners]
        self.costs, self.rates = doubles(costs, m * n), doubles(rates, n)
        self.weights, self.owners = doubles(weights, n), indices(owners, m)
        self.start = <Py_ssize_t*> kept(self.memory, 2 * m, sizeof(Py_ssize_t))
        self.seen = <double*> kept(self.memory, n * (n + 2), sizeof(double))
        self.loose, self.scales = self.start + m, self.seen + n * n
        self.worst = self.scales + n
        for j in range(m):
            ties, self.start[j] = 0, self.owners[j]
            for i in range(n):
                self.seen[self.owners[j] * n + i] += self.costs[j * n + i]
                self.scales[i] += self.costs[j * n + i]
                ties += self.ties(i, j)
            self.loose[self.count] = j
            self.count += ties > 1
        for i in range(n):
            self.scales[i] = 1 / (self.scales[i] * self.weights[i]) if self.scales[i] else 0

    def run(self, int64_t work):
        """Head for no envy, and keep that only if it is reached. Then lower the greatest shares.

        Returns each chore that has moved, after its new owner.
        """
        cdef int j
        self.envy, self.work = self.measure(), work // 2
        self.descend(True)
        if self.envy:
            for j in range(self.m):
                self.move(j, self.start[j])
        self.envy, self.work = INFINITY if self.envy else 0, self.work + work // 2
        self.descend(False)
        return [(self.owners[j], j) for j in range(self.m) if self.owners[j] != self.start[j]]

    cdef inline bint ties(self, int i, int j) noexcept nogil:
        cdef int o = self.owners[j], n = self.n
        cdef const double* row = self.costs + j * n
        return row[i] * self.rates[i] <= row[o] * self.rates[o] * (1 + CLOSE)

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
        cdef int o = self.owners[j], n = self.n
        cdef double envy, mine = self.seen[o * n + o], theirs = self.seen[h * n + h]
        cdef double before = max(mine * self.scales[o], theirs * self.scales[h])
        mine += (self.costs[back * n + o] if back >= 0 else 0) - self.costs[j * n + o]
        theirs += self.costs[j * n + h] - (self.costs[back * n + h] if back >= 0 else 0)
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
        cdef int i, n = self.n
        if j >= 0 and self.owners[j] != h:
            for i in range(self.n):
                self.seen[self.owners[j] * n + i] -= self.costs[j * n + i]
                self.seen[h * n + i] += self.costs[j * n + i]
            self.owners[j] = h

    cdef double measure(self) noexcept nogil:
        """The sum of each agent's greatest envy, as a share. Infinite unless it is EF1."""
        cdef int i, j, h, n = self.n
        cdef double least, total = 0
        self.work -= self.n * (self.n + 4) + self.m
        fill(self.worst, self.n, 0)
        for j in range(self.m):
            i = self.owners[j]
            self.worst[i] = max(self.worst[i], self.costs[j * n + i])
        for i in range(self.n):
            least = INFINITY
            for h in range(self.n):
                least = min(least, self.seen[h * n + i] / self.weights[h]) if h != i else least
            least *= self.weights[i] * (1 + CLOSE)
            if self.seen[i * n + i] - self.worst[i] > least:
                return INFINITY
            total += max(self.seen[i * n + i] - least, 0) * self.scales[i]
        return total
