"""Local search toward EFX, in doubles. Every step passes chores between two agents."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp
from libc.stdint cimport int64_t, uint64_t

from chorefair._common cimport cf_add, cf_choose_vectors, mix, spend, unit_interval

cf_choose_vectors()


cdef inline double envy(double load, double other) noexcept nogil:
    """The penalty for one pair: a part for envy at all, and a part for how much."""
    return 1.05 - other / load if load > other else 0


@cython.final
cdef class Search:
    """Positive costs, one row a chore. An agent's load omits its cheapest chore.

    An agent envies a bundle that costs it less than its load times `strictness`.
    """

    cdef const double[:, ::1] costs
    cdef double[:, ::1] bundles  # [h, i]: the cost to i of h's chores
    cdef double[:, ::1] trial
    cdef double[::1] load
    cdef Py_ssize_t[::1] owners
    cdef int[::1] first, after, size, envied, moved
    cdef unsigned char[::1] moving
    cdef int n, count
    cdef double strictness
    cdef uint64_t state
    cdef int64_t work, budget

    def __init__(self, const double[:, ::1] costs, owners, double strictness, uint64_t seed):
        cdef int i, j, n = costs.shape[1], m = costs.shape[0]
        self.costs, self.n, self.strictness, self.state = costs, n, strictness, mix(seed)
        self.owners = np.array(owners, dtype=np.intp)
        self.bundles, self.trial, self.load = np.zeros((n, n)), np.empty((2, n)), np.zeros(n)
        self.first = np.full(n, -1, dtype=np.intc)
        self.size, self.envied = np.zeros((2, n), dtype=np.intc)
        self.after, self.moved = np.empty((2, m), dtype=np.intc)
        self.moving = np.zeros(m, dtype=np.uint8)
        with nogil:
            for j in range(m):
                self.give(j, self.owners[j])
            for i in range(n):
                self.refresh(i)

    cdef inline int below(self, int count) noexcept nogil:
        self.state += 1
        return mix(self.state) % count

    cdef inline void give(self, int j, int i) noexcept nogil:
        self.owners[j], self.after[j], self.first[i] = i, self.first[i], j
        self.size[i] += 1

    cdef double load_of(self, int a, int b) noexcept nogil:
        """The load of a, once the chores marked as moving have passed between a and b."""
        cdef double cost, total = 0, least = INFINITY
        cdef int side, j
        for side in range(2 if b >= 0 else 1):
            j = self.first[b if side else a]
            while j >= 0:
                if self.moving[j] == side:
                    cost = self.costs[j, a]
                    total += max(cost, least) if least < INFINITY else 0
                    least = min(cost, least)
                j = self.after[j]
        return total * self.strictness

    cdef int refresh(self, int a) except -1 nogil:
        """Sum a bundle afresh, so that rounding never builds up, and recount the envy."""
        cdef int i, j = self.first[a]
        spend(&self.work, (self.size[a] + 4) * <int64_t> self.n)
        for i in range(self.n):
            self.envied[i] -= self.load[i] > self.bundles[a, i]
            self.bundles[a, i] = 0
        while j >= 0:
            cf_add(&self.costs[j, 0], self.n, &self.bundles[a, 0])
            j = self.after[j]
        self.bundles[a, a] = INFINITY
        self.load[a] = self.load_of(a, -1)
        for i in range(self.n):
            self.envied[i] += self.load[i] > self.bundles[a, i]
        self.envied[a] = 0
        for i in range(self.n):
            self.envied[a] += self.load[a] > self.bundles[i, a]
        return 0

    cdef inline void mark(self, int j) noexcept nogil:
        if j >= 0 and not self.moving[j]:
            self.moving[j], self.moved[self.count] = True, j
            self.count += 1

    cdef void mark_all(self, int a, int kept) noexcept nogil:
        cdef int j = self.first[a]
        while j >= 0:
            if j != kept:
                self.mark(j)
            j = self.after[j]

    cdef double change(self, int a, int b) except? -1 nogil:
        """The change in the total penalty if the marked chores pass between a and b."""
        cdef int i, j, k
        cdef double way, total, load_a = self.load_of(a, b), load_b = self.load_of(b, a)
        cdef double* new_a = &self.trial[0, 0]
        cdef double* new_b = &self.trial[1, 0]
        spend(&self.work, (self.count + 10) * <int64_t> self.n + self.size[a] + self.size[b])
        for i in range(self.n):
            new_a[i], new_b[i] = self.bundles[a, i], self.bundles[b, i]
        for k in range(self.count):
            j = self.moved[k]
            way = 1 if self.owners[j] == b else -1
            for i in range(self.n):
                new_a[i] += way * self.costs[j, i]
                new_b[i] -= way * self.costs[j, i]
        total = (envy(load_a, max(new_b[a], 0)) - envy(self.load[a], self.bundles[b, a])
                 + envy(load_b, max(new_a[b], 0)) - envy(self.load[b], self.bundles[a, b]))
        for i in range(self.n):
            if i != a and i != b:
                total += (
                    envy(self.load[i], max(new_a[i], 0)) - envy(self.load[i], self.bundles[a, i])
                    + envy(self.load[i], max(new_b[i], 0)) - envy(self.load[i], self.bundles[b, i])
                    + envy(load_a, self.bundles[i, a]) - envy(self.load[a], self.bundles[i, a])
                    + envy(load_b, self.bundles[i, b]) - envy(self.load[b], self.bundles[i, b]))
        return total

    cdef int settle(self, int a, int b, bint accept) except -1 nogil:
        """Pass the marked chores, or only clear the marks."""
        cdef int side, k, j
        cdef int* link
        for side in range(2 * accept):
            link = &self.first[b if side else a]
            while link[0] >= 0:
                if self.moving[link[0]]:
                    link[0] = self.after[link[0]]
                    self.size[b if side else a] -= 1
                else:
                    link = &self.after[link[0]]
        for k in range(self.count):
            j = self.moved[k]
            self.moving[j] = False
            if accept:
                self.give(j, a + b - self.owners[j])
        self.count = 0
        if accept:
            self.refresh(a)
            self.refresh(b)
        return 0

    cdef int any_chore(self, int a) noexcept nogil:
        """One of an agent's chores: its cheapest half the time. -1 if it has none."""
        cdef int _, j = self.first[a], best = j
        if j >= 0 and self.below(2):
            for _ in range(self.below(self.size[a])):
                j = self.after[j]
            return j
        while j >= 0:
            if self.costs[j, a] < self.costs[best, a]:
                best = j
            j = self.after[j]
        return best

    cdef int most_envied(self, int a) noexcept nogil:
        cdef int h, best = 0
        for h in range(self.n):
            if self.bundles[h, a] < self.bundles[best, a]:
                best = h
        return best

    cdef double factor(self, double ceiling) noexcept nogil:
        """The EFX factor, or 1 if that is more. The search for it stops at the ceiling."""
        cdef int i
        cdef double worst = 1
        for i in range(self.n):
            if self.envied[i] and worst < ceiling:
                worst = max(worst, 1 + 1e-15, self.load[i] / self.bundles[self.most_envied(i), i])
        return worst

    cdef void propose(self, int* a, int* b) noexcept nogil:
        """Mark a random change around an envious agent, or the bundle that it envies most."""
        cdef int kind, i = self.below(self.n)
        while not self.envied[i]:
            i = (i + 1) % self.n
        kind = self.below(10)
        a[0] = i if kind < 6 else self.below(self.n)
        b[0] = self.most_envied(i) if 3 <= kind < 9 else self.below(self.n)
        if a[0] == b[0]:
            a[0] = (a[0] + 1 + self.below(self.n - 1)) % self.n
        kind = self.below(16)
        if kind < 14:
            self.mark(self.any_chore(a[0]))
        else:
            self.mark_all(a[0], self.any_chore(a[0]) if kind == 14 else -1)
        if 6 <= kind < 13:
            self.mark(self.any_chore(b[0]))
        if kind == 11:
            self.mark(self.any_chore(a[0] if self.below(2) else b[0]))
        if kind == 13 or kind == 15:
            self.mark_all(b[0], -1)

    def anneal(self, int64_t budget):
        """Search until no one envies or the budget is spent. Returns the fairest owners seen."""
        cdef int a = 0, b = 0
        cdef int64_t step = 0, cycle_start = 0, cycle = 200 * self.n
        cdef double delta, heat, now, best = self.factor(INFINITY)
        cdef bint accept
        result = np.array(self.owners)
        cdef Py_ssize_t[::1] fairest = result
        with nogil:
            while step < budget and best > 1:
                if step - cycle_start == cycle:
                    cycle_start, cycle = step, cycle + cycle // 4
                # The first cycle is nearly greedy. Each later one cools from a random walk.
                heat = (0.3 if cycle_start else 0.02) * exp(-5.0 * (step - cycle_start) / cycle)
                step += 1
                self.propose(&a, &b)
                delta = self.change(a, b)
                self.state += 1
                accept = delta <= 0 or unit_interval(self.state) < exp(-delta / heat)
                self.settle(a, b, accept)
                if accept:
                    now = self.factor(best)
                    if now < best:
                        best = now
                        fairest[:] = self.owners
        return result

    cdef bint cheapen(self, int j, int b, int k, const double[::1] scale) except -1 nogil:
        """Give j to b, for k if that is a chore, if it saves cost and adds no envy."""
        cdef int a = self.owners[j]
        cdef double before = self.costs[j, a] * scale[a], now = self.costs[j, b] * scale[b]
        cdef bint accept
        if k >= 0:
            before, now = before + self.costs[k, b] * scale[b], now + self.costs[k, a] * scale[a]
        if not now < before * (1 - 1e-12):
            return False
        self.mark(j)
        self.mark(k)
        self.budget -= 1
        accept = self.change(a, b) <= 0
        self.settle(a, b, accept)
        return accept

    def descend(self, const double[::1] scale, int64_t budget):
        """Lower the total of cost times scale by moves and exchanges. Returns the owners."""
        cdef int j, b, k, a
        cdef bint changed = True
        self.budget = budget
        with nogil:
            while changed:
                changed = False
                for j in range(self.costs.shape[0]):
                    spend(&self.work, self.n)
                    for b in range(self.n):
                        a = self.owners[j]
                        if self.budget <= 0 or (self.costs[j, b] * scale[b]
                                                >= self.costs[j, a] * scale[a]):
                            continue
                        k = self.first[b]
                        self.budget -= self.size[b] // self.n
                        changed |= self.cheapen(j, b, -1, scale)
                        while k >= 0 and self.owners[j] == a and self.budget > 0:
                            changed |= self.cheapen(j, b, k, scale)
                            k = self.after[k]
        return np.array(self.owners)
