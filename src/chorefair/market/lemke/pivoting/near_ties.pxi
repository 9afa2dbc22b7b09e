# Blockers that are too close for doubles, put in order with numbers of 106 bits.
#
# The ratio test is the filter. Near the end of the step every blocker that passed it is almost
# zero, so it is enough to evaluate them closely at that one point; their speeds need no more bits.

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from chorefair.kernels.common cimport kept, spend
from chorefair.kernels.precise cimport Fine, added, product, quotient, scaled

cdef double FINER = 2.0 ** -48  # what is left of a blocker's slop

cdef struct FineSums:  # surplus = paid * scale - owed * Q + count * z
    Fine paid, owed


cdef inline Fine less(Fine x, Fine y) noexcept nogil:
    return added(x, Fine(-y.high, -y.low))


@cython.final
cdef class NearTies:
    """`rests` holds what doubles leave out of the earnings, the limits and the ceilings, in turn.

    The costs must be exact as they are.
    """

    cdef System system
    cdef Forest forest
    cdef RatioTest test
    cdef const double[::1] rests
    cdef Fine* levels  # per node; in the end, the rates and payments themselves
    cdef FineSums* sums
    cdef Fine* scales
    cdef Fine Q, z
    cdef double bound

    def __cinit__(self, RatioTest test, const double[::1] rests):
        cdef int count = test.system.n + 1 + test.system.m
        self.system, self.forest, self.test, self.rests = test.system, test.forest, test, rests
        self.levels = <Fine*> kept(self.system.memory, count, sizeof(Fine))
        self.sums = <FineSums*> kept(self.system.memory, count, sizeof(FineSums))
        self.scales = <Fine*> kept(self.system.memory, self.system.n + 1, sizeof(Fine))

    cdef int narrow(self) except -1 nogil:
        """Keep only the blockers that still tie, with each gap opened into its slacks.

        Returns whether there is any.
        """
        cdef Py_ssize_t b, listed = self.test.count, count = 0
        cdef Blocker blocker = self.test.blockers[0]
        cdef double step = blocker.step
        if listed == 1 and blocker.variable != GAP:
            return True
        spend(&self.system.work, 50 * (self.system.n + self.system.m))
        self.sum_trees()
        self.go_to(step)
        self.bound = INFINITY
        for b in range(listed):
            blocker = self.test.blockers[b]
            if blocker.variable == GAP:
                self.offer_slacks(blocker)
            else:
                self.offer(blocker, self.value(blocker))
        for b in range(listed, self.test.count):
            blocker = self.test.blockers[b]
            if blocker.step - FINER * blocker.slop <= self.bound:
                blocker.step += step
                self.test.blockers[count], count = blocker, count + 1
        self.test.count = count
        return count > 0

    cdef inline int offer(self, Blocker blocker, Fine value) except -1 nogil:
        """Steps count from the point, for now."""
        blocker.step = value.high / blocker.speed
        if blocker.step - FINER * blocker.slop <= self.bound:
            self.bound = min(self.bound, blocker.step + FINER * blocker.slop)
            self.test.add(blocker)
        return 0

    cdef int offer_slacks(self, Blocker gap) except -1 nogil:
        cdef int at, i, j, top = self.forest.roots[gap.agent]
        cdef Fine paid
        for j in range(self.system.m):
            if self.forest.tree_of(j) == gap.chore:
                spend(&self.system.work, 10 * self.forest.sizes[top])
                paid = self.payment(j)
                for at in range(self.forest.position[top], self.forest.end(top)):
                    if (i := self.forest.order[at]) <= self.system.n:
                        self.offer(self.test.slack_in(gap, i, j), less(self.asked(i, j), paid))
        return 0

    cdef inline Fine limit(self, int j) noexcept nogil:
        return Fine(self.system.limits[j], self.rests[self.system.n + j])

    cdef inline Fine cost(self, int i, int j) noexcept nogil:
        cdef int n = self.system.n
        return Fine(self.system.cost(i, j), self.rests[n + self.system.m + j] if i == n else 0)

    cdef inline Fine asked(self, int i, int j) noexcept nogil:
        return product(self.levels[i], self.cost(i, j))

    cdef inline Fine payment(self, int j) noexcept nogil:
        return self.asked(self.forest.holdings.chores[j].holder, j)

    cdef void sum_trees(self) noexcept nogil:
        """The forest's levels and sums over again, with more bits."""
        cdef int at, v, j, parent, n = self.system.n
        cdef FineSums* sums
        for at in range(self.forest.length):
            v = self.forest.order[at]
            parent = self.forest.nodes[v].parent
            self.sums[v].paid = self.sums[v].owed = Fine(0, 0)
            if v < n:
                self.sums[v].owed = Fine(self.system.earnings[v], self.rests[v])
            if parent < 0 or v < n == parent:
                self.levels[v] = Fine(self.forest.nodes[v].level, 0)
            elif v > n:
                self.levels[v] = self.asked(parent, v - n - 1)
            else:
                self.levels[v] = quotient(self.levels[parent], self.cost(v, parent - n - 1))
        for j in range(self.system.m):
            sums = &self.sums[self.forest.node_of(j)]
            if self.forest.holdings.chores[j].capped:
                sums.owed = less(sums.owed, self.limit(j))
            else:
                sums.paid = added(sums.paid, self.payment(j))
        for at in range(self.forest.length - 1, -1, -1):
            v = self.forest.order[at]
            if (parent := self.forest.nodes[v].parent) >= 0:
                self.sums[parent].paid = added(self.sums[parent].paid, self.sums[v].paid)
                self.sums[parent].owed = added(self.sums[parent].owed, self.sums[v].owed)

    cdef inline Fine shortfall(self, int v) noexcept nogil:
        return less(product(self.sums[v].owed, self.Q),
                    scaled(self.z, self.forest.nodes[v].sums.count))

    cdef void go_to(self, double step) noexcept nogil:
        """Take the doubles' point after a step, and move it onto the line."""
        cdef int tree, root, i, n = self.system.n, loose = self.test.edge.loose
        cdef double A = self.test.edge.slope, B = self.test.edge.rise, miss, owed, count, gap
        self.Q = Fine(self.test.edge.Q.x + step * self.test.edge.Q.dx, 0)
        self.z = Fine(self.test.edge.z.x + step * self.test.edge.z.dx, 0)
        miss = less(self.sums[n].paid,
                    added(self.shortfall(n), scaled(self.z, self.system.all_covers))).high
        if loose < 0:
            self.shift(miss * A / (A * A + B * B), miss * B / (A * A + B * B))
        else:
            root = self.forest.roots[loose]
            owed, count = self.sums[root].owed.high, self.forest.nodes[root].sums.count
            gap = self.shortfall(root).high
            self.shift((miss * count - gap * B) / (A * count + B * owed),
                       (miss * owed + gap * A) / (A * count + B * owed))
        self.scales[0] = Fine(1, 0)
        for tree in range(1, self.forest.tree_count):
            root = self.forest.roots[tree]
            self.scales[tree] = (Fine(step * self.test.edge.scales[tree].dx, 0) if tree == loose
                                 else quotient(self.shortfall(root), self.sums[root].paid))
        for i in range(n):
            self.levels[i] = product(self.levels[i], self.scales[self.forest.nodes[i].tree])

    cdef inline void shift(self, double Q, double z) noexcept nogil:
        self.Q, self.z = added(self.Q, Fine(Q, 0)), added(self.z, Fine(z, 0))

    cdef Fine value(self, Blocker blocker) noexcept nogil:
        cdef int v = blocker.below, j = blocker.chore
        cdef int64_t row = blocker.variable >> 1
        if blocker.variable == Z:
            return self.z
        if v >= 0:
            return scaled(less(product(self.sums[v].paid, self.scales[self.forest.nodes[v].tree]),
                               self.shortfall(v)), self.forest.nodes[v].sign)
        if j < 0:
            return less(Fine(self.system.top_rates[row], 0), self.levels[row])
        return scaled(less(added(product(self.limit(j), self.Q), self.z), self.payment(j)),
                      1 if blocker.variable & 1 else -1)
