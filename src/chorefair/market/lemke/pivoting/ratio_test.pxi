# The ratio test: the variables that reach zero first along an edge, as far as doubles can tell.

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.stdlib cimport free

from chorefair.kernels.common cimport cf_falling, cf_first_within, grow, kept

cdef enum:
    GAP = -3  # stands for the least MPB slacks from one tree's agents to another's chores

cdef struct Blocker:
    int64_t variable
    double step, slop, speed
    int agent, chore  # of an MPB slack; the two trees of a GAP; otherwise -1
    int below         # the subtree whose surplus a flow is, or -1


@cython.final
cdef class RatioTest:
    """`bound` is the longest step that the `blockers` allow, rounding included."""

    cdef System system
    cdef Forest forest
    cdef Edge edge
    cdef Gaps gaps
    cdef Blocker* blockers
    cdef Py_ssize_t count, room
    cdef double bound
    cdef double* low  # with `high`, bounds on each tree's scale after that step
    cdef double* high

    def __cinit__(self, Edge edge):
        self.system, self.forest, self.edge = edge.system, edge.forest, edge
        self.gaps = Gaps(edge.forest)
        self.low = <double*> kept(self.system.memory, 2 * (self.system.n + 1), sizeof(double))
        self.high = self.low + self.system.n + 1

    def __dealloc__(self):
        free(self.blockers)

    cdef int run(self) except -1 nogil:
        """List the blockers, with z first if it is one. Returns whether there is any."""
        cdef Py_ssize_t b, count = 0
        cdef int root
        self.count, self.bound = 0, INFINITY
        self.offer(Z, self.edge.z, -1, -1, -1)
        if self.edge.loose < 0:
            self.offer_flows()
        elif (root := self.forest.roots[self.edge.loose]) < self.system.n:
            self.offer(2 * root, self.edge.value(2 * root), -1, -1, -1)
        self.offer_gaps()
        self.offer_limits()
        for b in range(self.count):
            if self.blockers[b].step - self.blockers[b].slop <= self.bound:
                self.blockers[count] = self.blockers[b]
                count += 1
        self.count = count
        return count > 0

    cdef inline bint stops(self, Line u) noexcept nogil:
        """Whether a value falls, and may reach zero within the bound."""
        return (u.dx < -ROUNDING * u.dsize) & (
            u.x - ROUNDING * u.size <= fabs(self.bound) * ROUNDING * u.dsize - self.bound * u.dx)

    cdef inline int offer(self, int64_t variable, Line u, int agent, int chore,
                          int below) except -1 nogil:
        cdef double step, slop
        if not self.stops(u):
            return 0
        step = u.x / -u.dx
        slop = ROUNDING * (u.size + fabs(step) * u.dsize) / -u.dx
        self.bound = min(self.bound, step + slop)
        return self.add(Blocker(variable, step, slop, -u.dx, agent, chore, below))

    cdef inline int add(self, Blocker blocker) except -1 nogil:
        if self.count == self.room:
            self.blockers = <Blocker*> grow(self.blockers, &self.room, sizeof(Blocker))
        self.blockers[self.count] = blocker
        self.count += 1
        return 0

    cdef int offer_flows(self) except -1 nogil:
        """Each node's surplus flows to its parent. A leaf's never reaches zero."""
        cdef int tree, at, root
        for tree in range(self.forest.tree_count):
            root = self.forest.roots[tree]
            if 16 * self.forest.sizes[root] > self.forest.length > 32:
                self.sift_flows(tree)
            else:
                for at in range(self.forest.position[root] + 1, self.forest.end(root)):
                    self.offer_flow(self.forest.order[at])
        return 0

    cdef int sift_flows(self, int tree) except -1 nogil:
        """A large tree's flows, by a vector loop that passes only those that may stop the step."""
        cdef Line scale = self.edge.scales[tree], Q = self.edge.Q, z = self.edge.z
        cdef Line whole = self.edge.surplus_of(self.forest.roots[tree])
        cdef double[6] point = [scale.x, Q.x, z.x, scale.dx, Q.dx, z.dx]
        cdef int[64] close
        cdef int k, v, start = 0
        while start < self.forest.length:
            for k in range(cf_falling(
                    self.forest.flow_terms + start, self.forest.room, self.forest.trees + start,
                    tree, point, self.bound,
                    2 * ROUNDING * (whole.size + fabs(self.bound) * whole.dsize),
                    min(64, self.forest.length - start), close)):
                if (v := self.forest.in_slot[start + close[k]]) != self.forest.roots[tree]:
                    self.offer_flow(v)
            start += 64
        return 0

    cdef inline int offer_flow(self, int v) except -1 nogil:
        cdef int n = self.forest.n, parent = self.forest.nodes[v].parent
        cdef int64_t variable = 2 * v + 1 if v < n == parent else self.system.slack_of(
            min(v, parent), max(v, parent) - n - 1) ^ 1
        return self.offer(variable, self.edge.flow_above(v), -1, -1, v)

    cdef void project(self) noexcept nogil:
        cdef int tree
        for tree in range(self.forest.tree_count):
            self.low[tree] = reach(self.edge.scales[tree], self.bound, -1)
            self.high[tree] = reach(self.edge.scales[tree], self.bound, 1)

    cdef int offer_gaps(self) except -1 nogil:
        """The two sides of a fresh cut come first: they usually end the step soonest."""
        cdef Change change = self.forest.change
        cdef int takers, givers, count = self.forest.tree_count
        cdef bint fresh = change.other >= 0 and not change.factor
        if fresh:
            self.offer_gap(change.kept, change.other)
            self.offer_gap(change.other, change.kept)
        self.project()
        self.system.work += count * count
        for givers in range(count):
            takers = -1
            while (takers := cf_first_within(self.gaps.to(givers), self.low, self.high[givers],
                                             takers + 1, count)) < count:
                if takers != givers and not (fresh and min(takers, givers) == change.kept
                                             and max(takers, givers) == change.other):
                    if self.offer_gap(takers, givers):
                        self.project()
        return 0

    cdef inline Line gap(self, int takers, int givers) noexcept nogil:
        return plus(times(self.gaps.to(givers)[takers], self.edge.scales[takers]), -1,
                    self.edge.scales[givers])

    cdef int offer_gap(self, int takers, int givers) except -1 nogil:
        """Returns whether it shortened the step."""
        cdef double bound = self.bound
        if (self.gaps.to(givers)[takers] < INFINITY and self.stops(self.gap(takers, givers))
                and self.gaps.measure(takers, givers) < INFINITY):
            self.offer(GAP, self.gap(takers, givers), takers, givers, -1)
        return self.bound < bound

    cdef int offer_limits(self) except -1 nogil:
        """A holder's chores are read only if its bounds do not keep them from their limits."""
        cdef Line Q = self.edge.Q, z = self.edge.z
        cdef double Q_low = reach(Q, self.bound, -1), z_low = reach(z, self.bound, -1)
        cdef double Q_high = reach(Q, self.bound, 1), z_high = reach(z, self.bound, 1)
        cdef const Holder* holders = self.forest.holdings.holders
        cdef const double* rates = self.forest.rates
        cdef const double* trees = self.forest.trees
        cdef const Holder* holder
        cdef double rate
        cdef int o, tree
        cdef bint clear
        for o in range(self.forest.n + 1):
            holder, rate, tree = &holders[o], rates[o], <int> trees[o]
            clear = z_low >= 0 and (
                holder.steepest * rate * self.high[tree] - Q_low) * holder.widest < z_low
            if (holder.steepest and not clear) or (holder.narrowest < INFINITY and not (
                    (holder.flattest * rate * self.low[tree] - Q_high) * holder.narrowest
                    > z_high)):
                self.offer_limits_of(o)
        return 0

    cdef int offer_limits_of(self, int o) except -1 nogil:
        cdef int k, j
        cdef bint capped
        self.system.work += 30 * self.forest.holdings.count(o)
        for k in range(self.forest.holdings.count(o)):
            j = self.forest.holdings.items(o)[k]
            capped = self.forest.holdings.chores[j].capped
            self.offer(2 * (self.system.limit_rows + j) + (not capped),
                       times(-1 if capped else 1, self.edge.headroom(j)), -1, j, -1)
        self.forest.holdings.recount(o)
        return 0

    cdef inline Blocker slack_in(self, Blocker gap, int i, int j) noexcept nogil:
        """One of the MPB slacks that a gap stands for."""
        return Blocker(self.system.slack_of(i, j), gap.step, gap.slop,
                       gap.speed * self.forest.payment(j), i, j, -1)
