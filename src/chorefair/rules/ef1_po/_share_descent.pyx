"""A descent that evens out an fPO allocation, and keeps it fair."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from chorefair.kernels.arrays cimport doubles, import_array, indices
from chorefair.kernels.common cimport fill, kept

import_array()

cdef double CLOSE = 1e-12
cdef int PASSES = 12  # of Bellman-Ford, after which a move is given up

cdef enum Aim:
    EF1, NO_ENVY, EVEN


@cython.final
cdef class ShareDescent:
    """It works in doubles, and changes `owners` in place. The caller checks the result.

    Chores move between agents who tie for them at the `rates`; or if `repricing`, wherever some
    other rates would prove fPO. `offers` are the costs, with infinity where a pair is not allowed.
    Fairness is EF1 on the `costs`, or without those the promise of `handover.py`.
    """

    cdef const double* costs
    cdef const double* offers
    cdef const double* weights
    cdef Py_ssize_t* owners
    cdef Py_ssize_t* start
    cdef Py_ssize_t* loose
    cdef unsigned char* raised
    cdef double* rates
    cdef double* trial
    cdef double* seen    # [h, i]: what h's chores cost i
    cdef double* ratios  # [h, i]: the least of i's offers for h's chores, over h's
    cdef double* scales
    cdef double* worst
    cdef int n, m, count
    cdef bint repricing, handover
    cdef Aim aim
    cdef int64_t work
    cdef double envy
    cdef list memory

    def __cinit__(self, costs, offers, rates, weights, owners, bint repricing):
        cdef int i, j, ties, m = len(owners), n = len(rates)
        self.n, self.m, self.memory = n, m, [costs, offers, weights, owners]
        self.repricing, self.handover = repricing, costs is None
        self.offers = doubles(offers, m * n)
        self.costs = self.offers if self.handover else doubles(costs, m * n)
        self.weights, self.owners = doubles(weights, n), indices(owners, m)
        self.start = <Py_ssize_t*> kept(self.memory, 2 * m + n, sizeof(Py_ssize_t))
        self.loose, self.raised = self.start + m, <unsigned char*> (self.start + 2 * m)
        self.seen = <double*> kept(self.memory, n * (2 * n + 4), sizeof(double))
        self.ratios, self.scales = self.seen + n * n, self.seen + 2 * n * n
        self.worst, self.rates = self.scales + n, self.scales + 2 * n
        self.trial = self.scales + 3 * n
        memcpy(self.rates, doubles(rates, n), n * sizeof(double))
        for j in range(m):
            ties, self.start[j] = 0, self.owners[j]
            for i in range(n):
                self.seen[self.owners[j] * n + i] += self.cost(j, i)
                self.scales[i] += self.cost(j, i) if self.offers[j * n + i] < INFINITY else 0
                ties += repricing or self.ties(i, j)
            self.loose[self.count] = j
            self.count += ties > 1
        for i in range(n):
            self.scales[i] = 1 / (self.scales[i] * self.weights[i]) if self.scales[i] else 0
            self.tabulate(i)

    def run(self, int64_t work):
        """Reach EF1, and then no envy if it can. Then lower the greatest shares.

        Returns each chore that has moved, after its new owner.
        """
        cdef int j
        if self.repricing and not self.reach(EF1, work):
            return []
        self.envy = 0 if self.reach(NO_ENVY, work // 2) else INFINITY
        self.aim, self.work = EVEN, self.work + work // 2
        self.descend()
        return [(self.owners[j], j) for j in range(self.m) if self.owners[j] != self.start[j]]

    cdef bint reach(self, Aim aim, int64_t work) except -1:
        """Head for it, and keep the moves only if it is reached."""
        cdef int j, size = self.n * sizeof(double)
        cdef Py_ssize_t* before = <Py_ssize_t*> kept(self.memory, self.m, sizeof(Py_ssize_t))
        cdef void* rates = memcpy(kept(self.memory, size, 1), self.rates, size)
        memcpy(before, self.owners, self.m * sizeof(Py_ssize_t))
        self.aim, self.work = aim, work
        self.envy = self.measure()
        self.descend()
        if self.envy:
            for j in range(self.m):
                self.move(j, before[j])
            for j in range(self.n):
                self.tabulate(j)
            memcpy(self.rates, rates, size)
        return not self.envy

    cdef inline double cost(self, int j, int i) noexcept nogil:
        cdef double cost = self.costs[j * self.n + i] if j >= 0 else 0
        return cost if cost < INFINITY else 0

    cdef inline bint ties(self, int i, int j) noexcept nogil:
        """When repricing, whether it is a chore that its owner would pass to i first."""
        cdef int o = self.owners[j], n = self.n
        cdef const double* row = self.offers + j * n
        if self.repricing:
            return row[i] < INFINITY and row[i] <= self.ratios[o * n + i] * row[o] * (1 + CLOSE)
        return row[i] * self.rates[i] <= row[o] * self.rates[o] * (1 + CLOSE)

    cdef void descend(self) noexcept nogil:
        """Try each move of one chore, and each exchange of two, until none helps."""
        cdef int a, b, h, j
        cdef bint helped = True
        while helped and self.work > 0 and (self.envy or self.aim == EVEN):
            helped = False
            for a in range(self.count):
                j = self.loose[a]
                for h in range(self.n if self.work > 0 else 0):
                    if h != self.owners[j] and self.ties(h, j):
                        helped |= self.attempt(j, h, -1)
                for b in range(a if self.work > 0 else 0):
                    h = self.owners[self.loose[b]]
                    if (h != self.owners[j] and self.ties(h, j)
                            and self.ties(self.owners[j], self.loose[b])):
                        helped |= self.attempt(j, h, self.loose[b])
                self.work -= 2 * (self.n + a)

    cdef bint attempt(self, int j, int h, int back) noexcept nogil:
        """Pass a chore to h, and perhaps take one `back`, if that is better and still fair."""
        cdef int o = self.owners[j], n = self.n
        cdef double envy, mine = self.seen[o * n + o], theirs = self.seen[h * n + h]
        cdef double before = max(mine * self.scales[o], theirs * self.scales[h])
        mine += self.cost(back, o) - self.cost(j, o)
        theirs += self.cost(j, h) - self.cost(back, h)
        cdef bint evener = max(mine * self.scales[o], theirs * self.scales[h]) < before - CLOSE
        if self.work <= 0 or (self.aim == EVEN and not evener):
            return False
        self.move(j, h)
        self.move(back, o)
        envy = self.measure()
        cdef bint better = envy < INFINITY and (
            envy < self.envy - CLOSE or (evener and envy <= self.envy))
        if better and (not self.repricing or self.reprice(o, h)):
            self.envy = self.envy if self.aim == EVEN else envy
            return True
        self.move(j, o)
        self.move(back, h)
        if better:
            self.tabulate(o)
            self.tabulate(h)
        return False

    cdef inline void move(self, int j, int h) noexcept nogil:
        cdef int i, n = self.n
        if j >= 0 and self.owners[j] != h:
            for i in range(self.n):
                self.seen[self.owners[j] * n + i] -= self.cost(j, i)
                self.seen[h * n + i] += self.cost(j, i)
            self.owners[j] = h

    cdef double measure(self) noexcept nogil:
        """The sum of each agent's greatest envy, as a share. Infinite unless it is EF1.

        On the way to EF1, it is the envy without the costliest chore.
        """
        cdef int i, j, h, n = self.n
        cdef double least, total = 0
        self.work -= self.m + (0 if self.handover else n * (n + 4))
        fill(self.worst, self.n, 0)
        for j in range(self.m):
            i = self.owners[j]
            self.worst[i] = max(self.worst[i], self.costs[j * n + i])
        for i in range(0 if self.handover else n):
            least = INFINITY
            for h in range(self.n):
                least = min(least, self.seen[h * n + i] / self.weights[h]) if h != i else least
            least *= self.weights[i] * (1 + CLOSE)
            if self.aim == EF1:
                least += self.worst[i]
            elif self.seen[i * n + i] - self.worst[i] > least:
                return INFINITY
            total += max(self.seen[i * n + i] - least, 0) * self.scales[i]
        return total

    cdef void tabulate(self, int h) noexcept nogil:
        cdef int i, j, n = self.n
        cdef double* row = self.ratios + h * n
        fill(row, n, INFINITY)
        for j in range(self.m if self.repricing else 0):
            if self.owners[j] == h and self.offers[j * n + h]:
                self.work -= n + n
                for i in range(n):
                    row[i] = min(row[i], self.offers[j * n + i] / self.offers[j * n + h])

    cdef bint reprice(self, int giver, int taker) noexcept nogil:
        """Raise rates until they prove fPO, and any promise on handover."""
        cdef int h, i, n = self.n
        cdef double ratio, excess
        cdef bint settled = False
        self.tabulate(giver)
        self.tabulate(taker)
        memcpy(self.trial, self.rates, n * sizeof(double))
        memset(self.raised, 1, n)
        for _ in range(PASSES):
            settled = True
            for h in range(n):
                excess = (self.seen[h * n + h] - self.worst[h]) / self.weights[h]
                self.work -= 2 * n * self.raised[h]
                for i in range(n if self.raised[h] else 0):
                    ratio = self.ratios[h * n + i]
                    if self.handover and ratio < INFINITY and excess > 0:
                        ratio = min(ratio, max(self.seen[i * n + i], 0) / self.weights[i] / excess)
                    if self.trial[i] * ratio * (1 + CLOSE) < self.trial[h]:
                        if not ratio:
                            return False
                        self.trial[i], self.raised[i], settled = self.trial[h] / ratio, 1, False
                self.raised[h] = 0
            if settled:
                memcpy(self.rates, self.trial, n * sizeof(double))
                break
        return settled
