# The lexicographic rule: row k's constant gains epsilon ** (k + 1), and of the tied blockers the
# one that then reaches zero first leaves. No epsilon is ever given a value.
#
# The agent and chore rows come first. They treat all the slacks of one gap alike, and settle most
# ties. Only a gap that survives them is opened, to find its winner.

cimport cython
from libc.math cimport fabs
from libc.stdint cimport INT64_MAX, int64_t

from chorefair.kernels.common cimport kept, spend

cdef double SAME = 2.0 ** -36  # of a coefficient of epsilon, relative to the size of its terms

cdef struct Gradient:  # of a blocker's step, over the epsilons
    Blocker of
    int[3] trees       # the trees whose balances have multipliers of their own
    double[3] pulls    # those multipliers
    int count
    double market      # the multiplier of the definition of Q
    double sign        # of the subtree that a flow sums
    double* level      # per node: the coefficient of a relative change of its level, summed below
    double size, seed
    double pace        # all of the above are of the value; this turns them into the step's
    bint complete


cdef inline int order(double a, double b, double size) noexcept nogil:
    return 0 if fabs(a - b) <= SAME * size else (-1 if a < b else 1)


@cython.final
cdef class TieBreak:
    cdef System system
    cdef Forest forest
    cdef Edge edge
    cdef RatioTest test
    cdef Paths paths
    cdef TiedSlacks slacks
    cdef Chore* chores
    cdef Node* nodes
    cdef double* levels
    cdef int first_afloat  # the first agent outside the ground's tree

    def __cinit__(self, RatioTest test):
        self.system, self.forest, self.edge, self.test = test.system, test.forest, test.edge, test
        self.paths, self.nodes = Paths(test.forest), test.forest.nodes
        self.slacks, self.chores = TiedSlacks(test.gaps, self.paths), test.forest.holdings.chores
        self.levels = <double*> kept(
            self.system.memory, 2 * (self.system.n + 1 + self.system.m), sizeof(double))

    cdef int choose(self, Blocker* chosen) except -1 nogil:
        """Find the blocker that leaves: z if it can, else the lexicographic least."""
        cdef Blocker* blockers = self.test.blockers
        cdef Gradient[2] pair
        cdef Gradient* leader = &pair[0]
        cdef Gradient* rival = &pair[1]
        cdef Py_ssize_t b, count = 1
        cdef int sign
        leader.level, rival.level = self.levels, self.levels + self.system.n + 1 + self.system.m
        if self.test.count > 1 and blockers[0].variable != Z:
            self.first_afloat = self.system.n
            for b in range(1, self.forest.tree_count):
                self.first_afloat = min(self.first_afloat, self.forest.root(b).first)
            self.differentiate(leader, blockers[0])
            for b in range(1, self.test.count):
                spend(&self.system.work, 100)
                if self.plainly_loses(blockers[b].below, leader.of.below):
                    continue
                self.differentiate(rival, blockers[b])
                if (sign := self.compare_balances(rival, leader)) < 0:
                    leader, rival, count = rival, leader, 0
                if sign <= 0:
                    blockers[count], count = blockers[b], count + 1
        chosen[0] = self.opened(blockers[0])
        if count > 1:
            self.differentiate(leader, chosen[0])
        for b in range(1, count):
            spend(&self.system.work, 100)
            self.differentiate(rival, self.opened(blockers[b]))
            if self.compare_edges(rival, leader) < 0:
                leader, rival, chosen[0] = rival, leader, rival.of
        return 0

    cdef inline bint plainly_loses(self, int v, int u) noexcept nogil:
        """Whether the flow above v loses to that above u, by the first agent under either.

        This is the commonest tie. Before the first agent afloat, a flow of the ground's tree has
        only the rows of its own subtree.
        """
        if min(v, u) < 0 or self.nodes[v].tree or self.nodes[u].tree:
            return False
        if self.nodes[v].first < min(self.nodes[u].first, self.first_afloat):
            return self.nodes[v].sign > 0
        return (self.nodes[u].first < min(self.nodes[v].first, self.first_afloat)
                and self.nodes[u].sign < 0)

    cdef Blocker opened(self, Blocker blocker) noexcept nogil:
        """A gap as the MPB slack that wins it. Any other blocker stays as it is."""
        if blocker.variable != GAP:
            return blocker
        cdef Slack best = self.slacks.winner(blocker.agent, blocker.chore)
        return self.test.slack_in(blocker, best.agent, best.chore)

    cdef int seeds(self, Blocker* blocker, int* nodes, double* weights) noexcept nogil:
        """The nodes whose rate or payment is a term of a blocker, and those terms."""
        cdef int i = blocker.agent, j = blocker.chore
        if blocker.below >= 0:
            return 0
        if blocker.variable == GAP:
            nodes[0], nodes[1] = self.forest.roots[i], self.forest.roots[j]
            weights[0], weights[1] = self.test.gaps.to(j)[i], -1
            return 2
        if j < 0:
            nodes[0], weights[0] = blocker.variable >> 1, -self.forest.rates[blocker.variable >> 1]
            return 1
        nodes[0], weights[0] = self.paths.place(j), -self.forest.payment(j)
        if i < 0:
            weights[0] *= -1 if self.chores[j].capped else 1
            return 1
        nodes[1], weights[1] = i, self.system.cost(i, j) * self.forest.rates[i]
        return 2

    cdef inline bint is_limit(self, Blocker* blocker) noexcept nogil:
        return blocker.variable >> 1 >= self.system.limit_rows

    cdef void differentiate(self, Gradient* g, Blocker blocker) noexcept nogil:
        """The gradient's multipliers, by one pass backwards through `Edge.solve`.

        A variable involves two trees at most, so this takes constant time.
        """
        cdef int[2] seeded
        cdef int k, loose = self.edge.loose
        cdef double Q = 0, z = 0, a, A = self.edge.slope, B = self.edge.rise
        cdef Sums* sums
        g.count = self.seeds(&blocker, seeded, g.pulls)
        g.of, g.complete, g.seed, g.size, g.pace = blocker, False, 0, 0, 1 / blocker.speed
        if self.is_limit(&blocker):
            z, g.size = 1 if blocker.variable & 1 else -1, 1
            Q = z * self.system.limits[blocker.chore]
        for k in range(g.count):
            g.trees[k] = self.nodes[seeded[k]].tree
            g.seed += fabs(g.pulls[k])
        if blocker.below >= 0:
            sums = &self.nodes[blocker.below].sums
            g.sign = self.nodes[blocker.below].sign
            g.count, g.trees[0], g.pulls[0] = 1, self.nodes[blocker.below].tree, g.sign * sums.paid
            Q, z, g.size = g.sign * (sums.capped - sums.due), g.sign * sums.count, 1
        for k in range(g.count):
            sums = &self.forest.root(g.trees[k]).sums
            g.pulls[k] = -g.pulls[k] / sums.paid if g.trees[k] and sums.paid else 0
            Q -= (sums.due - sums.capped) * g.pulls[k]
            z += sums.count * g.pulls[k]
        if loose >= 0:
            sums = &self.forest.root(loose).sums
            a = (sums.due - sums.capped) / sums.count
            g.market = (Q + a * z) / (A + a * B)
            g.trees[g.count], g.pulls[g.count] = loose, (g.market * B - z) / sums.count
            g.count += 1
        else:
            g.market = z / B if B else Q / A
        g.size += fabs(g.market)
        for k in range(g.count):
            g.size += fabs(g.pulls[k])

    cdef inline double pull(self, Gradient* g, int tree) noexcept nogil:
        """The coefficient of the agent and chore rows of a tree, outside a flow's subtree."""
        cdef double term = -g.market
        cdef int k
        for k in range(g.count):
            if g.trees[k] == tree:
                term += g.pulls[k]
        return term if tree else 0

    cdef inline double balance(self, Gradient* g, int v) noexcept nogil:
        """The coefficient of a node's agent row or chore row. A leaf has its holder's."""
        if v > self.system.n:
            v = self.forest.node_of(v - self.system.n - 1)
        return self.pull(g, self.nodes[v].tree) + (
            g.sign if g.of.below >= 0 and self.forest.is_under(v, g.of.below) else 0)

    cdef inline int first_unlike(self, Gradient* a, Gradient* b, double size) noexcept nogil:
        """A bound on the first node whose row may differ, by the trees and subtree that a names."""
        cdef int k, tree, first = self.system.n + 1 + self.system.m
        for k in range(a.count):
            tree = a.trees[k]
            if tree and order(self.pull(a, tree) * a.pace, self.pull(b, tree) * b.pace, size):
                first = min(first, self.forest.root(tree).first)
        return min(first, self.nodes[a.of.below].first) if a.of.below >= 0 else first

    cdef int compare_balances(self, Gradient* a, Gradient* b) noexcept nogil:
        """The sign of the first agent or chore row in which the two steps differ."""
        cdef double size = a.size * a.pace + b.size * b.pace
        cdef int v, sign, first = min(self.first_unlike(a, b, size), self.first_unlike(b, a, size))
        if self.first_afloat < min(first, self.system.n) and order(
                a.market * a.pace, b.market * b.pace, size):
            first = self.first_afloat
        for v in range(first, self.system.n + 1 + self.system.m):
            sign = order(self.balance(a, v) * a.pace, self.balance(b, v) * b.pace, size)
            if sign and v != self.system.n:
                return sign
            self.system.work += 20
        return 0

    cdef int compare_edges(self, Gradient* a, Gradient* b) noexcept nogil:
        """The sign of the first MPB or limit row in which the two steps differ."""
        cdef int i = a.of.agent, j = a.of.chore, h = b.of.agent, k = b.of.chore, sign
        cdef int64_t first = INT64_MAX
        if j >= 0 and k >= 0 and self.forest.tree_of(j) == self.forest.tree_of(k):
            if i >= 0 and h >= 0 and self.nodes[i].tree == self.nodes[h].tree:
                return self.paths.compare_slacks(i, j, h, k)
            if (i < 0 and h < 0 and self.system.limits[j] == self.system.limits[k]
                    and self.chores[j].capped == self.chores[k].capped):
                sign = self.paths.first_between(self.paths.place(k), self.paths.place(j), &first,
                                                (j < k) - (k < j))
                return -sign if self.chores[j].capped else sign
        self.system.work += 100 * (self.system.n + self.system.m)
        return self.compare_in_full(a, b)

    cdef int compare_in_full(self, Gradient* a, Gradient* b) noexcept nogil:
        cdef double u = a.pace, w = b.pace, size = a.size * u + b.size * w
        cdef int64_t first
        cdef int v, found, n = self.system.n
        cdef int sign = self.paths.own_rows(a.of.agent, a.of.chore, b.of.agent, b.of.chore, &first)
        self.complete(a)
        self.complete(b)
        for v in range(n + 1 + self.system.m):
            if self.paths.edge_above(v) < first:
                found = order(a.level[v] * u, b.level[v] * w, a.seed * u + b.seed * w
                              + size * self.forest.root(self.nodes[v].tree).sums.paid)
                if found:
                    first, sign = self.paths.edge_above(v), found if v > n else -found
        for v in range(self.system.m):
            if sign:
                break
            sign = order(self.limit_term(a, v) * u, self.limit_term(b, v) * w, size)
        return sign

    cdef void complete(self, Gradient* g) noexcept nogil:
        """The MPB rows of the gradient."""
        cdef int[2] seeded
        cdef double[2] weights
        cdef int j, k, v, n = self.system.n
        if g.complete:
            return
        g.complete = True
        for v in range(n + 1):
            g.level[v] = 0
        for j in range(self.system.m):
            v = self.paths.place(j)
            g.level[v] = 0 if self.chores[j].capped else (
                self.nodes[v].level * (self.balance(g, v) + g.market))
        for k in range(self.seeds(&g.of, seeded, weights)):
            g.level[seeded[k]] += weights[k]
        for j in range(self.system.m):
            if self.chores[j].degree == 1:
                g.level[self.chores[j].holder] += g.level[n + 1 + j]
        for k in range(self.forest.length - 1, -1, -1):
            v = self.forest.order[k]
            if self.nodes[v].parent >= 0:
                g.level[self.nodes[v].parent] += g.level[v]

    cdef inline double limit_term(self, Gradient* g, int j) noexcept nogil:
        cdef double term = 0
        if self.chores[j].capped:
            term = self.balance(g, self.system.n + 1 + j) + g.market
        if g.of.variable >> 1 == self.system.limit_rows + j:
            term += 1 if g.of.variable & 1 else -1
        return term
