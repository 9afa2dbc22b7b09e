"""Branch and bound over allocations. It lists those that may meet some limits, one at a time.

The caller judges each exactly, and tightens the limits. A branch is cut only if no allocation in it
can meet them: by integers where a tie matters, and elsewhere by doubles with room to spare.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT64_MAX, int64_t, uint64_t

cdef double SPARE = 1e-9
cdef int64_t UNREACHABLE = 1LL << 55


cdef inline int compare(int64_t a, int64_t b, int64_t c, int64_t d) noexcept nogil:
    """The sign of a * b - c * d, for numbers below 2**56. A small difference fits 64 bits."""
    cdef double left = <double> a * b, right = <double> c * d
    cdef int64_t difference = <int64_t> (<uint64_t> a * <uint64_t> b - <uint64_t> c * <uint64_t> d)
    if fabs(left - right) > 2.0 ** 62:
        return 1 if left > right else -1
    return (difference > 0) - (difference < 0)


@cython.final
cdef class Branching:
    """Chores are given out in their order in `costs`, each to the agents in its row of `tries`.

    An agent's costs may be rounded down, by at most its `slack` in all. `shares` are the costs over
    each agent's total. A chore that is `like` the last goes to no earlier agent, and an agent gets
    nothing before its `twin` has something. With `logs` of the costs, only fPO is let through.

    The limits are `caps` on each agent's cost, `most_total` on the sum of the shares, and a factor.
    """

    cdef const int64_t[:, ::1] costs
    cdef const int64_t[::1] slack, light, heavy
    cdef const double[:, ::1] shares, logs
    cdef const Py_ssize_t[:, ::1] tries
    cdef const Py_ssize_t[::1] twin, like
    cdef int64_t[:, ::1] rest, largest, smallest  # of the chores from each one on
    cdef int64_t[:, ::1] seen, need  # [i, h]: what h's chores cost i, and what they must
    cdef int64_t[::1] loads, dropped_now, counts, top
    cdef double[:, :, ::1] gaps  # per depth: the most that one agent's log rate can pass another's
    cdef double[::1] least_rest, spent
    cdef Py_ssize_t[::1] owners, tried
    cdef public int64_t[::1] caps
    cdef public double most_total
    cdef public bint must_gain  # whether someone must stay below its cap
    cdef readonly int64_t nodes
    cdef readonly bint finished
    cdef int n, m, depth, dropped
    cdef bint limited, about_envy, strict
    cdef int64_t above, below, all_light

    def __cinit__(self, costs, slack, shares, tries, like, twin, logs):
        cdef int m = costs.shape[0], n = costs.shape[1]
        self.costs, self.slack, self.shares, self.tries = costs, slack, shares, tries
        self.like, self.twin, self.logs, self.n, self.m = like, twin, logs, n, m
        self.rest, self.largest = onwards(np.add, costs), onwards(np.maximum, costs)
        self.smallest = onwards(np.minimum, costs)
        self.least_rest = onwards(np.add, shares.min(axis=1))
        self.seen, self.need = np.zeros((2, n, n), np.int64)
        self.loads, self.dropped_now, self.counts = np.zeros((3, n), np.int64)
        self.owners, self.tried = np.zeros((2, m + 1), np.intp)
        self.top, self.spent = np.zeros(m + 1, np.int64), np.zeros(m + 1)
        self.caps, self.most_total = np.full(n, INT64_MAX), INFINITY
        if logs is not None:
            self.gaps = np.tile(np.where(np.eye(n), 0, INFINITY), (m + 1, 1, 1))

    def measure(self, bint about_envy, int dropped, light, heavy):
        """Choose the notion, before the search. `dropped` is -1 for the cheapest chore.

        Each agent's weight lies between its `light` and its `heavy`.
        """
        self.about_envy, self.dropped, self.light, self.heavy = about_envy, dropped, light, heavy
        self.all_light = light.sum()

    def limit_factor(self, int64_t above, int64_t below, bint strict):
        """From now on the notion's factor must be at most above / below, or `strict`ly less."""
        self.limited, self.above, self.below, self.strict = True, above, below, strict
        for i in range(self.n):
            self.weigh(i)

    def advance(self, int64_t nodes):
        """The next allocation; or None, if the search has `finished` or has tried so many nodes."""
        cdef int64_t until = self.nodes + nodes
        cdef bint found = False
        with nogil:
            while not (found or self.finished) and self.nodes < until:
                found = self.step()
        return np.array(self.owners[:self.m]) if found else None

    cdef bint step(self) noexcept nogil:
        """Try the next agent for this chore, or else go back. True at a whole allocation."""
        cdef int j = self.depth, h
        if j == self.m or self.tried[j] == self.n:
            self.finished = j == 0
            if j:
                self.take_back()
            return False
        h = self.tries[j, self.tried[j]]
        self.tried[j] += 1
        if (self.like[j] and h < self.owners[j - 1]) or (
                self.twin[h] >= 0 and not self.counts[self.twin[h]]):
            return False
        self.nodes += 1
        if self.costs[j, h] > self.caps[h] - self.seen[h, h] or (
                self.logs is not None and not self.stays_efficient(j, h)):
            return False
        self.give(j, h, 1)
        if not (self.has_room() and (not self.limited or self.may_be_fair())):
            self.take_back()
            return False
        return self.depth == self.m

    cdef inline void take_back(self) noexcept nogil:
        self.give(self.depth - 1, self.owners[self.depth - 1], -1)

    cdef void give(self, int j, int h, int sign) noexcept nogil:
        cdef int i
        for i in range(self.n):
            self.seen[i, h] += sign * self.costs[j, i]
        self.owners[j], self.tried[j + 1] = h, 0
        self.spent[j + 1] = self.spent[j] + self.shares[j, h]
        self.counts[h] += sign
        self.depth += sign
        if self.limited:
            self.weigh(h)

    cdef void weigh(self, int i) noexcept nogil:
        """An agent's load, which never falls as it gains chores, and what it needs of others."""
        cdef int j, k, h, count = 0, most = 1 if self.dropped < 0 else self.dropped
        cdef int64_t key, dropped = 0
        for j in range(self.depth if most else 0):
            if self.owners[j] == i and self.costs[j, i]:
                k, key = count, self.costs[j, i] if self.dropped > 0 else -self.costs[j, i]
                while k and self.top[k - 1] < key:
                    self.top[k], k = self.top[k - 1], k - 1
                self.top[k], count = key, min(count + 1, most)
        for k in range(count):
            dropped += max(self.top[k], -self.top[k])
        self.loads[i], self.dropped_now[i] = self.seen[i, i] - dropped, dropped
        for h in range(self.n if self.about_envy else 0):
            if h and self.light[h] == self.light[h - 1]:
                self.need[i, h] = self.need[i, h - 1]
            else:
                self.need[i, h] = self.least_other(i, self.light[h])

    cdef int64_t least_other(self, int i, int64_t weight) noexcept nogil:
        """The least that the bundle of someone of this weight may cost agent i."""
        cdef int64_t load = self.loads[i] * weight
        if not load:
            return 0
        cdef double rough = <double> load * self.below / (<double> self.above * self.heavy[i])
        if not rough * self.heavy[i] < UNREACHABLE:
            return UNREACHABLE
        cdef int64_t other = <int64_t> (rough * (1 - 2.0 ** -50))
        while compare(other * self.heavy[i], self.above, load, self.below) < self.strict:
            other += 1
        return other - self.slack[i]

    cdef bint may_be_fair(self) noexcept nogil:
        """What each agent needs of the other bundles must come from the chores that are left."""
        cdef int i, h, j = self.depth, n = self.n
        cdef int64_t lack, lacking, chores, wanted = 0
        for i in range(n):
            if not self.about_envy:
                if self.least_other(i, self.all_light) > self.rest[0, i]:
                    return False
                continue
            lacking = 0
            for h in range(n):
                lacking += max(self.need[i, h] - self.seen[i, h], 0) if h != i else 0
                if lacking > self.rest[j, i]:
                    return False
        for h in range(n if self.about_envy else 0):
            chores = 0
            for i in range(n):
                lack = self.need[i, h] - self.seen[i, h] if h != i else 0
                while lack > chores * self.largest[j, i]:
                    chores += 1
            wanted += chores
        return wanted <= self.m - j

    cdef bint has_room(self) noexcept nogil:
        """The chores that are left, each at its least share, must fit under the limits."""
        cdef int i, j = self.depth
        cdef int64_t left
        cdef double room = 0, own, total
        cdef bint gains = not self.must_gain
        for i in range(self.n):
            left, total = self.caps[i] - self.seen[i, i], max(self.rest[0, i], 1)
            if left < 0:
                return False
            gains |= left > 0 or self.slack[i] > 0
            own = min(left, self.fair_room(i)) if self.limited else left
            room += (own + self.slack[i]) / total if own >= self.smallest[j, i] else 0
        return (gains and self.least_rest[j] <= room + SPARE
                and self.spent[j] + self.least_rest[j] <= self.most_total + SPARE)

    cdef inline double fair_room(self, int i) noexcept nogil:
        """A bound on the cost that an agent can still take on within the factor."""
        cdef double total = self.rest[0, i] + self.slack[i], dropped, others = self.all_light
        cdef double largest = self.largest[self.depth, i]
        if self.dropped < 0:
            dropped = self.dropped_now[i] if self.dropped_now[i] else largest
        else:
            dropped = self.dropped_now[i] + self.dropped * largest
        others -= self.light[i] * self.about_envy
        if not others:
            return INFINITY
        cdef double factor = <double> self.above * self.heavy[i] / (self.below * others)
        return (factor * total + dropped) / (1 + factor * self.about_envy) * (
            1 + SPARE) - self.seen[i, i]

    cdef bint stays_efficient(self, int j, int h) noexcept nogil:
        """Whether some rates still leave every chore with a best agent. A free chore needs none."""
        cdef int a, b, n = self.n
        cdef double through
        self.gaps[j + 1, :, :] = self.gaps[j, :, :]
        for b in range(n if self.logs[j, h] > -INFINITY else 0):
            through = self.logs[j, b] - self.logs[j, h]
            if not through + self.gaps[j, b, h] >= -SPARE:
                return False
            for a in range(n):
                self.gaps[j + 1, h, a] = min(self.gaps[j + 1, h, a], through + self.gaps[j, b, a])
        for a in range(n):
            through = self.gaps[j, a, h]
            for b in range(n if a != h else 0):
                self.gaps[j + 1, a, b] = min(self.gaps[j, a, b], through + self.gaps[j + 1, h, b])
        for a in range(n):  # or else rounding could build up around a tie
            self.gaps[j + 1, a, a] = 0
        return True


def onwards(operation, values):
    """Each row reduced with all the later ones, and then a row of zeros."""
    reduced = operation.accumulate(values[::-1])[::-1]
    return np.concatenate([reduced, np.zeros((1, *values.shape[1:]), values.dtype)])
