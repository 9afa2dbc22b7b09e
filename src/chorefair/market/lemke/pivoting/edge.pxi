# One edge of the path: z and one variable of each row are free, and together they trace a line.
#
# Every tree but the ground's has one scale, which its balance gives as a linear function of Q and
# z. A loose tree has no uncapped chore, so its balance fixes Q and z, and its scale moves instead.

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from chorefair.kernels.common cimport kept

cdef struct Line:  # x + t dx, with the sums of the sizes of their terms
    double x, dx, size, dsize


cdef inline Line line(double x, double dx) noexcept nogil:
    return Line(x, dx, fabs(x), fabs(dx))


cdef inline Line times(double a, Line u) noexcept nogil:
    return Line(a * u.x, a * u.dx, fabs(a) * u.size, fabs(a) * u.dsize)


cdef inline Line plus(Line u, double a, Line v) noexcept nogil:
    return Line(u.x + a * v.x, u.dx + a * v.dx,
                u.size + fabs(a) * v.size, u.dsize + fabs(a) * v.dsize)


cdef inline double reach(Line u, double t, double side) noexcept nogil:
    """A bound on the value at t: from above for side 1, and from below for -1."""
    if t == INFINITY:
        return side * INFINITY
    return u.x + t * u.dx + side * 2 * ROUNDING * (u.size + fabs(t) * u.dsize)


cdef inline Line shortfall(const Sums* sums, Line Q, Line z) noexcept nogil:
    """What the agents of a subtree must earn from its uncapped chores."""
    cdef double owed = sums.due - sums.capped, size = sums.due + sums.capped
    return Line(owed * Q.x - sums.count * z.x, owed * Q.dx - sums.count * z.dx,
                size * Q.size + sums.count * z.size, size * Q.dsize + sums.count * z.dsize)


cdef inline Line surplus(const Sums* sums, Line scale, Line Q, Line z) noexcept nogil:
    return plus(times(sums.paid, scale), -1, shortfall(sums, Q, z))


@cython.final
cdef class Edge:
    """The line through the vertex (Q, z). On it, slope * Q + rise * z is the ground's payments."""

    cdef System system
    cdef Forest forest
    cdef Line Q, z
    cdef Line* scales
    cdef double slope, rise
    cdef int loose  # the loose tree, or -1

    def __cinit__(self, Forest forest, double Q, double z):
        self.system, self.forest, self.Q, self.z = forest.system, forest, line(Q, 0), line(z, 0)
        self.scales = <Line*> kept(self.system.memory, forest.n + 1, sizeof(Line))

    cdef bint leave(self, int64_t entering) noexcept nogil:
        """Find the line, run the way in which the entering variable grows. False if there is none.

        z enters only at the start, where it comes down the ray.
        """
        if not self.solve():
            return False
        self.run(1)
        cdef Line u = times(-1, self.z) if entering == Z else self.value(entering)
        if u.dx < 0:
            self.run(-1)
        return fabs(u.dx) > ROUNDING * u.dsize

    cdef bint solve(self) noexcept nogil:
        cdef Sums* sums = &self.forest.root(0).sums
        cdef double A = sums.due - sums.capped, G = sums.paid
        cdef double B = self.system.all_covers - sums.count
        cdef double a, off
        cdef int tree
        if fabs(A) <= ROUNDING * (sums.due + sums.capped):
            A = 0
        self.slope, self.rise, self.loose = A, B, -1
        for tree in range(1, self.forest.tree_count):
            if self.forest.root(tree).sums.paid == 0:
                if self.loose >= 0:
                    return False
                self.loose = tree
        if self.loose >= 0:
            sums = &self.forest.root(self.loose).sums
            a = (sums.due - sums.capped) / sums.count
            if A + B * a == 0:
                return False
            self.Q = line(G / (A + B * a), 0)
            self.z = line(a * self.Q.x, 0)
        elif A == 0 and B == 0:
            return False
        else:
            off = (G - A * self.Q.x - B * self.z.x) / (A * A + B * B)
            self.Q, self.z = line(self.Q.x + off * A, B), line(self.z.x + off * B, -A)
        return True

    cdef void run(self, double way) noexcept nogil:
        cdef int tree
        cdef Sums* sums
        self.Q.dx *= way
        self.z.dx *= way
        self.scales[0] = line(1, 0)
        for tree in range(1, self.forest.tree_count):
            sums = &self.forest.root(tree).sums
            self.scales[tree] = line(0, way) if tree == self.loose else times(
                1 / sums.paid, shortfall(sums, self.Q, self.z))

    cdef void advance(self, double step) noexcept nogil:
        self.Q.x += step * self.Q.dx
        self.z.x += step * self.z.dx

    cdef inline Line rate(self, int i) noexcept nogil:
        return times(self.forest.rates[i], self.scales[self.forest.nodes[i].tree])

    cdef inline Line payment(self, int j) noexcept nogil:
        return times(self.forest.payment(j), self.scales[self.forest.tree_of(j)])

    cdef inline Line surplus_of(self, int v) noexcept nogil:
        cdef Node* node = &self.forest.nodes[v]
        return surplus(&node.sums, self.scales[node.tree], self.Q, self.z)

    cdef inline Line flow_above(self, int v) noexcept nogil:
        return times(self.forest.nodes[v].sign, self.surplus_of(v))

    cdef inline Line headroom(self, int j) noexcept nogil:
        """c_j Q + z - payment: the limit's slack, or minus beta_j."""
        return plus(plus(self.z, self.system.limits[j], self.Q), -1, self.payment(j))

    cdef Line value(self, int64_t variable) noexcept nogil:
        cdef int i, j
        cdef int64_t row = variable >> 1
        if row < self.system.n:
            if variable & 1:
                return self.surplus_of(row)
            return plus(line(self.system.top_rates[row], 0), -1, self.rate(row))
        if row >= self.system.limit_rows:
            return times(1 if variable & 1 else -1, self.headroom(row - self.system.limit_rows))
        self.system.ends(row, &i, &j)
        if variable == self.system.slack_of(i, j):
            return plus(times(self.system.cost(i, j), self.rate(i)), -1, self.payment(j))
        return self.flow_above(self.forest.below(i, j))
