"""Lemke's scheme on `lcp:3` in doubles, on the basis forest, with the lexicographic rule.

Rows are in the paper's order: n agents, m chores, n * m MPB rows, m limits. Row k has the
variable 2k and the slack 2k + 1; z is -1. On an edge of the path z and one variable of each
row are free, and they trace a line.

A chore at its ceiling is drawn as an edge to one more agent, the ground (index n), whose costs
are the ceilings and whose rate is 1. Then p_j is that edge's MPB slack, and the chore row's
slack is its flow. Every tree but the ground's has one scale, which its balance gives as a
linear function of Q and z; a `loose` tree has no uncapped chore, so its scale moves instead.
Nodes are the agents, then the chores. Leaf chores are summed into their agent.

Ties follow the lexicographic rule: row k's constant gains epsilon ** (k + 1), and the variable
that then reaches zero first leaves. No epsilon is ever given a value. A warm start may name a
tree of favoured edges, whose rows come after the other MPB rows, so that ties go their way.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.stdlib cimport free

from chorefair._common cimport cf_any_within, cf_choose_vectors, grow, mix, spend, zeroed
from chorefair.kernels.costs cimport Costs
from chorefair.kernels.ratios cimport Ratios

cf_choose_vectors()

cdef double ROUNDING = 2.0 ** -44  # of a value, relative to the size of its terms
cdef double SAME = 2.0 ** -36      # likewise, of a coefficient of epsilon

cdef enum:
    Z = -1
    LOST = -2
    PAIR = -3  # stands for the MPB slacks between an agent and the chores that another holds

cdef struct Line:  # x + t dx, with the sums of the sizes of their terms
    double x, dx, size, dsize

cdef struct Node:
    int parent, tree, depth
    int edges         # the first of its edges to shared chores, during a walk
    double k          # rate or payment, in units of the tree's scale
    double paid       # surplus = paid * scale - (due - capped) * Q + count * z
    double due, capped, count
    Line surplus      # of the subtree
    int start, stop   # the subtree in preorder, once `sum_subtrees` has run

cdef struct Tree:
    double paid, due, capped, count
    Line scale

cdef struct Chore:
    int holder, after, degree
    bint capped
    double cost       # to the holder

cdef struct Edge:
    int node, next
    double cost

cdef struct Blocker:
    int64_t variable
    double step, slop, speed
    int agent, other  # of an MPB slack: the agent, and the chore (or at first its holder)

cdef struct Difference:  # the last answer of `first_between` for a node
    int64_t pivot, first
    int other, sign

cdef struct Gradient:  # of a blocker's value, over the epsilons
    Blocker of
    int[3] trees       # the trees whose balances have multipliers of their own
    double[3] pulls    # those multipliers
    int count
    double market      # the multiplier of the definition of Q
    int start, stop    # for a flow, the subtree that it sums, in preorder
    double sign
    double* level      # per node: the coefficient of a relative change of its level, summed below
    double size, seed
    bint complete


cdef inline Line times(double a, Line u) noexcept nogil:
    return Line(a * u.x, a * u.dx, fabs(a) * u.size, fabs(a) * u.dsize)


cdef inline Line plus(Line u, double a, Line v) noexcept nogil:
    return Line(u.x + a * v.x, u.dx + a * v.dx,
                u.size + fabs(a) * v.size, u.dsize + fabs(a) * v.dsize)


cdef inline Line line(double x, double dx) noexcept nogil:
    return Line(x, dx, fabs(x), fabs(dx))


cdef inline double reach(Line u, double t, double side) noexcept nogil:
    """A bound on the value at t: from above for side 1, and from below for -1."""
    if t == INFINITY:
        return side * INFINITY
    return u.x + t * u.dx + side * 2 * ROUNDING * (u.size + fabs(t) * u.dsize)


cdef inline int order(double a, double b, double size) noexcept nogil:
    return 0 if fabs(a - b) <= SAME * size else (-1 if a < b else 1)


@cython.final
cdef class Path:
    """The path from a given edge: `free_rows` have their variable free, the rest their slack.

    Requirements sum to 1. `entering` is the variable that grows from the vertex (Q, z).
    The favoured edges are (homes[j], j) and (i, vias[i]); -1 is none.
    """

    cdef const double[:, ::1] costs
    cdef const double[::1] earnings, ceilings, top_rates
    cdef const double[:] limits
    cdef const Py_ssize_t[::1] homes, vias
    cdef bint favouring
    cdef Ratios table
    cdef int[:, ::1] champion, links
    cdef int[::1] first, walked, roots
    cdef unsigned char[::1] earns
    cdef double[::1] low, high, trees_of
    cdef double[:, ::1] leaves, work_space
    cdef Node* nodes
    cdef Tree* trees
    cdef Chore* chores
    cdef Edge* edges
    cdef Line* rates
    cdef Difference* differences
    cdef Blocker* blockers
    cdef Py_ssize_t blocking, room
    cdef int n, m, link_count, walk_length, tree_count, loose
    cdef int64_t mpb_rows, limit_rows, entering, work, pivots
    cdef uint64_t basis, landmark
    cdef Line Q, z
    cdef double bound, slope
    cdef readonly bint lost

    def __cinit__(self, const double[:, ::1] costs, const double[::1] earnings,
                  const double[:] limits, const double[::1] ceilings, const double[::1] top_rates,
                  const Py_ssize_t[::1] homes, const Py_ssize_t[::1] vias,
                  free_rows, int64_t entering, double Q, double z):
        cdef int j, n = costs.shape[1], m = costs.shape[0]
        self.costs, self.earnings, self.limits = costs, earnings, limits
        self.ceilings, self.top_rates, self.n, self.m = ceilings, top_rates, n, m
        self.homes, self.vias, self.favouring = homes, vias, homes[0] >= 0
        self.mpb_rows, self.limit_rows = n + m, n + m + <int64_t> n * m
        self.table = Ratios(Costs(costs, ceilings))
        self.champion = np.full((n + 1, n + 1), -1, dtype=np.intc)
        self.links = np.empty((n + m + 1, 2), dtype=np.intc)
        self.first, self.roots = np.full((2, n + 1), -1, dtype=np.intc)
        self.walked = np.empty(2 * n + 2, dtype=np.intc)
        self.earns = np.zeros(n, dtype=np.uint8)
        self.low, self.high, self.trees_of = np.empty((3, n + 1))
        self.leaves, self.work_space = np.zeros((n + 1, 3)), np.empty((2, n + 1 + m))
        self.nodes = <Node*> zeroed(n + 1 + m, sizeof(Node))
        self.trees = <Tree*> zeroed(n + 1, sizeof(Tree))
        self.chores = <Chore*> zeroed(m, sizeof(Chore))
        self.edges = <Edge*> zeroed(4 * n, sizeof(Edge))
        self.rates = <Line*> zeroed(n + 1, sizeof(Line))
        self.differences = <Difference*> zeroed(n + 1 + m, sizeof(Difference))
        for j in range(m):
            self.chores[j].degree = 1
            self.hold(n, j)
        self.sum_leaves(n)
        for row in sorted(free_rows, reverse=True):  # a chore gains edges before it loses one
            self.flip(2 * row)
        self.entering, self.Q, self.z = entering, line(Q, 0), line(z, 0)

    def __dealloc__(self):
        free(self.nodes)
        free(self.trees)
        free(self.chores)
        free(self.edges)
        free(self.rates)
        free(self.differences)
        free(self.blockers)

    # The basis

    cdef inline double cost(self, int i, int j) noexcept nogil:
        return self.ceilings[j] if i == self.n else self.costs[j, i]

    cdef inline int64_t slack_of(self, int i, int j) noexcept nogil:
        """The variable that is the MPB slack of an edge. Its complement is the flow."""
        if i == self.n:
            return 2 * (self.n + j)
        return 2 * (self.mpb_rows + <int64_t> i * self.m + j) + 1

    cdef inline int64_t rank(self, int i, int j) noexcept nogil:
        """The place of an edge's epsilon in the order. An edge to the ground has none."""
        if i == self.n:
            return INT64_MAX
        return (i + <int64_t> self.n * (self.homes[j] == i or self.vias[i] == j)) * self.m + j

    cdef inline void ends(self, int64_t row, int* i, int* j) noexcept nogil:
        if row < self.mpb_rows:
            i[0], j[0] = self.n, row - self.n
        else:
            i[0], j[0] = (row - self.mpb_rows) // self.m, (row - self.mpb_rows) % self.m

    cdef int hold(self, int o, int j) except -1 nogil:
        cdef Chore* chore = &self.chores[j]
        cdef int* link = &self.first[o]
        while link[0] > j:  # each holder's chores are listed in decreasing order
            link = &self.chores[link[0]].after
        chore.holder, chore.cost, chore.after = o, self.cost(o, j), link[0]
        link[0] = j
        return self.table.add(j, o)

    cdef int release(self, int j) except -1 nogil:
        cdef int* link = &self.first[self.chores[j].holder]
        while link[0] != j:
            link = &self.chores[link[0]].after
        link[0] = self.chores[j].after
        return self.table.remove_exactly(j)

    cdef void sum_leaves(self, int o) noexcept nogil:
        cdef int j = self.first[o]
        cdef double paid = 0, capped = 0, count = 0
        while j >= 0:
            if self.chores[j].degree == 1:
                if self.chores[j].capped:
                    capped, count = capped + self.limits[j], count + 1
                else:
                    paid += self.chores[j].cost
            j = self.chores[j].after
        self.leaves[o, 0], self.leaves[o, 1], self.leaves[o, 2] = paid, capped, count

    cdef int flip(self, int64_t variable) except -1 nogil:
        """Free a variable, in place of its complement."""
        cdef int i, j, holder, k = 0
        cdef int64_t row = variable >> 1
        self.basis ^= mix(row)
        if row < self.n:
            self.earns[row] = not variable & 1
            return 0
        if row >= self.limit_rows:
            j = row - self.limit_rows
            self.chores[j].capped = not variable & 1
            self.sum_leaves(self.chores[j].holder)
            return 0
        self.ends(row, &i, &j)
        holder = self.chores[j].holder
        if variable != self.slack_of(i, j):
            self.links[self.link_count, 0], self.links[self.link_count, 1] = i, j
            self.link_count += 1
            self.chores[j].degree += 1
        else:
            while self.links[k, 1] != j or (i != holder and self.links[k, 0] != i):
                k += 1
            if i == holder:
                self.release(j)
                holder = self.links[k, 0]
                self.hold(holder, j)
            self.link_count -= 1
            self.links[k, 0] = self.links[self.link_count, 0]
            self.links[k, 1] = self.links[self.link_count, 1]
            self.chores[j].degree -= 1
        self.sum_leaves(holder)
        return 0

    # The line

    cdef inline int connect(self, int i, int j, int count) noexcept nogil:
        cdef int node = self.n + 1 + j
        cdef double cost = self.cost(i, j)
        self.edges[count] = Edge(node, self.nodes[i].edges, cost)
        self.edges[count + 1] = Edge(i, self.nodes[node].edges, cost)
        self.nodes[i].edges, self.nodes[node].edges = count, count + 1
        return count + 2

    cdef bint walk(self) noexcept nogil:
        """Root every tree and sum its balance. False if the basis is no forest."""
        cdef int i, j, k, v, at, count = 0, n = self.n
        cdef Node* node
        cdef Node* child
        if self.link_count > n:
            return False
        for i in range(n + 1):
            self.nodes[i].edges = self.nodes[i].tree = -1
        for k in range(self.link_count):
            node = &self.nodes[n + 1 + self.links[k, 1]]
            node.edges = node.tree = -1
        for k in range(self.link_count):
            j = self.links[k, 1]
            if self.nodes[n + 1 + j].edges < 0:
                count = self.connect(self.chores[j].holder, j, count)
            count = self.connect(self.links[k, 0], j, count)
        at = self.walk_length = self.tree_count = 0
        for i in range(n, -1, -1):
            node = &self.nodes[i]
            if node.tree >= 0:
                continue
            node.parent, node.depth = -1, 0
            if i < n and not self.earns[i]:  # r_i is not free: the agent is alone, at rate R
                node.tree, node.k = n, self.top_rates[i]
            else:
                node.tree, node.k = i, 1
                self.trees[i].paid = self.trees[i].due = 0
                self.trees[i].capped = self.trees[i].count = 0
                self.roots[self.tree_count] = i
                self.tree_count += 1
            self.walked[self.walk_length] = i
            self.walk_length += 1
            while at < self.walk_length:
                v, at = self.walked[at], at + 1
                node = &self.nodes[v]
                self.weigh(v)
                k = node.edges
                while k >= 0:
                    if self.edges[k].node != node.parent:
                        child = &self.nodes[self.edges[k].node]
                        if child.tree >= 0:
                            return False
                        child.parent, child.tree, child.depth = v, node.tree, node.depth + 1
                        child.k = (node.k * self.edges[k].cost if v <= n
                                   else node.k / self.edges[k].cost)
                        self.walked[self.walk_length] = self.edges[k].node
                        self.walk_length += 1
                    k = self.edges[k].next
        return True

    cdef inline void weigh(self, int v) noexcept nogil:
        cdef Node* node = &self.nodes[v]
        cdef Tree* tree = &self.trees[node.tree]
        cdef int j = v - self.n - 1
        if j < 0:
            node.paid, node.capped = node.k * self.leaves[v, 0], self.leaves[v, 1]
            node.due = self.earnings[v] if v < self.n else 0
            node.count = self.leaves[v, 2] + (v < self.n)
        elif self.chores[j].capped:
            node.paid, node.due, node.capped, node.count = 0, 0, self.limits[j], 1
        else:
            node.paid, node.due, node.capped, node.count = node.k, 0, 0, 0
        tree.paid += node.paid
        tree.due += node.due
        tree.capped += node.capped
        tree.count += node.count

    cdef inline Line shortfall(self, double due, double capped, double count) noexcept nogil:
        return plus(plus(times(due, self.Q), -capped, self.Q), -count, self.z)

    cdef bint solve(self) noexcept nogil:
        """Find the line: A Q + B z = G, and each tree's scale. False if there is no one line."""
        cdef Tree* tree = &self.trees[self.n]
        cdef double A = tree.due - tree.capped, B = self.n - tree.count, G = tree.paid, a, off
        cdef int k
        if fabs(A) <= ROUNDING * (tree.due + tree.capped):
            A = 0
        self.slope, self.loose = A, -1
        for k in range(1, self.tree_count):
            if self.trees[self.roots[k]].paid == 0:
                if self.loose >= 0:
                    return False
                self.loose = self.roots[k]
        if self.loose >= 0:
            tree = &self.trees[self.loose]
            a = (tree.due - tree.capped) / tree.count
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

    cdef void evaluate(self, double way) noexcept nogil:
        """Every scale, rate and flow on the line, which is run forwards or backwards."""
        cdef int k, v
        cdef Tree* tree
        cdef Node* node
        self.Q.dx *= way
        self.z.dx *= way
        self.trees[self.n].scale = line(1, 0)
        for k in range(1, self.tree_count):
            tree = &self.trees[self.roots[k]]
            tree.scale = line(0, way) if tree.paid == 0 else times(
                1 / tree.paid, self.shortfall(tree.due, tree.capped, tree.count))
        for k in range(self.walk_length):
            v = self.walked[k]
            node = &self.nodes[v]
            node.surplus = plus(times(node.paid, self.trees[node.tree].scale), -1,
                                self.shortfall(node.due, node.capped, node.count))
            if v <= self.n:
                self.rates[v] = times(node.k, self.trees[node.tree].scale)
                self.trees_of[v] = node.tree
        for k in range(self.walk_length - 1, -1, -1):
            node = &self.nodes[self.walked[k]]
            if node.parent >= 0:
                self.nodes[node.parent].surplus = plus(
                    self.nodes[node.parent].surplus, 1, node.surplus)

    cdef inline Line payment(self, int j) noexcept nogil:
        return times(self.chores[j].cost, self.rates[self.chores[j].holder])

    cdef inline Line headroom(self, int j) noexcept nogil:
        """c_j Q + z - payment: the limit's slack, or minus beta_j."""
        return plus(plus(self.z, self.limits[j], self.Q), -1, self.payment(j))

    cdef inline int below(self, int i, int j) noexcept nogil:
        """The lower end of an edge of the forest."""
        return i if self.nodes[i].parent == self.n + 1 + j else self.n + 1 + j

    cdef Line value(self, int64_t variable) noexcept nogil:
        cdef int i, j
        cdef int64_t row = variable >> 1
        if row < self.n:
            if variable & 1:
                return self.nodes[row].surplus
            return plus(line(self.top_rates[row], 0), -1, self.rates[row])
        if row >= self.limit_rows:
            return times(1 if variable & 1 else -1, self.headroom(row - self.limit_rows))
        self.ends(row, &i, &j)
        if variable == self.slack_of(i, j):
            return plus(times(self.cost(i, j), self.rates[i]), -1, self.payment(j))
        return times(-1 if self.below(i, j) == i else 1, self.nodes[self.below(i, j)].surplus)

    # The ratio test

    cdef inline int offer(self, int64_t variable, Line u, int agent, int other) except -1 nogil:
        if u.dx >= -ROUNDING * u.dsize:
            return 0
        cdef double step = u.x / -u.dx
        cdef double slop = ROUNDING * (u.size + fabs(step) * u.dsize) / -u.dx
        if not step - slop <= self.bound:
            return 0
        self.bound = min(self.bound, step + slop)
        return self.block(Blocker(variable, step, slop, -u.dx, agent, other))

    cdef inline int block(self, Blocker blocker) except -1 nogil:
        if self.blocking == self.room:
            self.blockers = <Blocker*> grow(self.blockers, &self.room, sizeof(Blocker))
        self.blockers[self.blocking] = blocker
        self.blocking += 1
        return 0

    cdef inline bint tied(self, int i, int j) noexcept nogil:
        cdef Chore* chore = &self.chores[j]
        return self.cost(i, j) <= chore.cost * self.table.rows[chore.holder][i] * (1 + ROUNDING)

    cdef inline int block_by(self, Blocker pair, int j) except -1 nogil:
        return self.block(Blocker(self.slack_of(pair.agent, j), pair.step, pair.slop,
                                  pair.speed * self.chores[j].cost, pair.agent, j))

    cdef int expand(self, Blocker pair) except -1 nogil:
        """List the pair's tied shared chores, and the one tied leaf that can win.

        Two such leaves differ only in the epsilons of their edges: the holder's counts for a
        leaf, and the agent's against it.
        """
        cdef int i = pair.agent, o = pair.other, k = self.nodes[o].edges, j, leaf = -1
        cdef int64_t merit, best = -1
        while k >= 0:
            j, k = self.edges[k].node - self.n - 1, self.edges[k].next
            if self.chores[j].holder == o and self.tied(i, j):
                self.block_by(pair, j)
        j = self.first[o]
        while j >= 0 and (leaf < 0 or o < i or self.favouring):
            if self.chores[j].degree == 1 and self.tied(i, j):
                merit = self.rank(i, j)
                if self.rank(o, j) < merit:
                    merit = INT64_MAX - self.rank(o, j)
                if merit > best:
                    leaf, best = j, merit
            j = self.chores[j].after
        return self.block_by(pair, leaf) if leaf >= 0 else 0

    cdef void project(self) noexcept nogil:
        """Bound each rate at the longest step still possible."""
        cdef int i
        for i in range(self.n + 1):
            self.high[i] = reach(self.rates[i], self.bound, 1)
            self.low[i] = reach(self.rates[i], self.bound, -1)

    cdef int ratio_test(self) except -1 nogil:
        """List the variables that reach zero first. A leaf's flow never does."""
        cdef int i, j, o, v, k, n = self.n
        cdef Py_ssize_t b, count
        cdef double bound, Q, z
        cdef Chore* chore
        cdef Blocker pair
        self.blocking, self.bound = 0, INFINITY
        self.offer(Z, self.z, -1, -1)
        if self.loose >= 0:
            self.offer(2 * self.loose, self.value(2 * self.loose), -1, -1)
        for k in range(self.walk_length):
            v = self.walked[k]
            o = self.nodes[v].parent
            if v > n:
                self.offer(self.slack_of(o, v - n - 1) ^ 1, self.nodes[v].surplus, -1, -1)
            elif o >= 0:
                self.offer(self.slack_of(v, o - n - 1) ^ 1, times(-1, self.nodes[v].surplus),
                           -1, -1)
            elif v < n and not self.earns[v]:
                self.offer(2 * v + 1, self.nodes[v].surplus, -1, -1)
        self.project()
        for o in range(n + 1):
            if self.first[o] >= 0 and cf_any_within(
                    self.table.rows[o], &self.low[0], &self.trees_of[0], n + 1, self.high[o],
                    self.trees_of[o], 0):
                bound = self.bound
                for i in range(n + 1):
                    if (self.table.rows[o][i] * self.low[i] <= self.high[o]
                            and self.trees_of[i] != self.trees_of[o]):
                        self.offer(PAIR, plus(times(self.table.rows[o][i], self.rates[i]), -1,
                                              self.rates[o]), i, o)
                if self.bound < bound:
                    self.project()
        Q, z = reach(self.Q, self.bound, -1), reach(self.z, self.bound, -1)
        for j in range(self.m):
            chore = &self.chores[j]
            if chore.capped:
                self.offer(2 * (self.limit_rows + j), times(-1, self.headroom(j)), -1, -1)
            elif not chore.cost * self.high[chore.holder] < self.limits[j] * Q + z:
                self.offer(2 * (self.limit_rows + j) + 1, self.headroom(j), -1, -1)
        for b in range(self.blocking):
            pair = self.blockers[b]
            if pair.variable == PAIR and pair.step - pair.slop <= self.bound:
                self.expand(pair)
        count = 0
        for b in range(self.blocking):
            pair = self.blockers[b]
            if pair.variable != PAIR and pair.step - pair.slop <= self.bound:
                self.blockers[count] = pair
                count += 1
        self.blocking = count
        return 0

    # The lexicographic rule

    cdef inline int place(self, int j) noexcept nogil:
        """The node of a chore. A leaf's is filled in here, since the walk passes it by."""
        cdef Node* node = &self.nodes[self.n + 1 + j]
        cdef Node* holder = &self.nodes[self.chores[j].holder]
        if self.chores[j].degree == 1:
            node.parent, node.tree = self.chores[j].holder, holder.tree
            node.depth, node.k = holder.depth + 1, holder.k * self.chores[j].cost
        return self.n + 1 + j

    cdef inline int64_t edge_above(self, int v) noexcept nogil:
        """The rank of the edge to the parent."""
        cdef int parent = self.nodes[v].parent
        if parent < 0:
            return INT64_MAX
        return self.rank(min(v, parent), max(v, parent) - self.n - 1)

    cdef inline int own_rows(self, Blocker* a, Blocker* b, int64_t* first) noexcept nogil:
        """The rank and sign of the first of two MPB slacks' own epsilons, in a - b."""
        cdef int64_t of_a = self.rank(a.agent, a.other) if a.agent >= 0 else INT64_MAX
        cdef int64_t of_b = self.rank(b.agent, b.other) if b.agent >= 0 else INT64_MAX
        first[0] = min(of_a, of_b)
        return (of_a < of_b) - (of_b < of_a)

    cdef inline void first_between(self, int u, int v, int64_t* first, int* sign) noexcept nogil:
        """Note the first epsilon of level(u) - level(v), if it comes before `first`."""
        cdef Difference* known = &self.differences[u]
        cdef int way = 1
        if known.pivot != self.pivots + 1 or known.other != v:
            known[0] = Difference(self.pivots + 1, INT64_MAX, v, 0)
            while u != v and u >= 0:
                if self.nodes[u].depth < self.nodes[v].depth:
                    u, v, way = v, u, -way
                if self.edge_above(u) < known.first:
                    known.first, known.sign = self.edge_above(u), way if u > self.n else -way
                u = self.nodes[u].parent
        if known.first < first[0]:
            first[0], sign[0] = known.first, known.sign

    cdef bint beats(self, Blocker* a, Blocker* b) noexcept nogil:
        """Order two MPB slacks between the same two trees, where only signs on paths matter."""
        cdef int64_t first
        cdef int sign = self.own_rows(a, b, &first)
        self.first_between(a.agent, b.agent, &first, &sign)
        sign = -sign  # payments count against the slack
        self.first_between(self.place(a.other), self.place(b.other), &first, &sign)
        return sign > 0

    cdef int seeds(self, int64_t variable, int* nodes, double* weights) noexcept nogil:
        """The nodes whose rate or payment is a term of the variable, and those terms."""
        cdef int i, j
        cdef int64_t row = variable >> 1
        if row < self.n:
            nodes[0], weights[0] = row, -self.nodes[row].k
            return not variable & 1
        if row >= self.limit_rows:
            nodes[0] = self.place(row - self.limit_rows)
            weights[0] = self.nodes[nodes[0]].k * (-1 if variable & 1 else 1)
            return 1
        self.ends(row, &i, &j)
        nodes[0], nodes[1] = i, self.place(j)
        weights[0], weights[1] = self.cost(i, j) * self.nodes[i].k, -self.nodes[nodes[1]].k
        return 2 if variable == self.slack_of(i, j) else 0

    cdef void sum_subtrees(self) noexcept nogil:
        """Make each node's terms those of its whole subtree, and number the nodes in preorder."""
        cdef int k, size, used = 0
        cdef Node* node
        cdef Node* parent
        for k in range(self.walk_length):
            self.nodes[self.walked[k]].stop = 1
        for k in range(self.walk_length - 1, -1, -1):
            node = &self.nodes[self.walked[k]]
            if node.parent >= 0:
                parent = &self.nodes[node.parent]
                parent.paid += node.paid
                parent.due += node.due
                parent.capped += node.capped
                parent.count += node.count
                parent.stop += node.stop
        for k in range(self.walk_length):  # `stop` holds a size, and then grows with each child
            node = &self.nodes[self.walked[k]]
            size = node.stop
            if node.parent < 0:
                node.start, used = used, used + size
            else:
                node.start = self.nodes[node.parent].stop
                self.nodes[node.parent].stop += size
            node.stop = node.start + 1

    cdef void differentiate(self, Gradient* g, Blocker blocker) noexcept nogil:
        """The gradient's multipliers, by one pass backwards through `solve`.

        A variable involves two trees at most, so this takes constant time.
        """
        cdef int[2] seeded
        cdef int i, j, k, top, n = self.n
        cdef int64_t row = blocker.variable >> 1
        cdef double Q = 0, z = 0, a, B = n - self.trees[n].count
        cdef Node* node
        cdef Tree* tree
        g.count = self.seeds(blocker.variable, seeded, g.pulls)
        g.of, g.complete = blocker, False
        g.seed, g.size, g.start, g.stop = 0, 0, 0, 0
        if row >= self.limit_rows:
            z, g.size = 1 if blocker.variable & 1 else -1, 1
            Q = z * self.limits[row - self.limit_rows]
        for k in range(g.count):
            g.trees[k] = self.nodes[seeded[k]].tree
            g.seed += fabs(g.pulls[k])
        if g.count == 0:
            top, g.sign = row, 1
            if row >= n:
                self.ends(row, &i, &j)
                top = self.below(i, j)
                g.sign = -1 if top == i else 1
            node = &self.nodes[top]
            g.count, g.trees[0], g.pulls[0] = 1, node.tree, g.sign * node.paid
            g.start, g.stop, g.size = node.start, node.stop, 1
            Q, z = g.sign * (node.capped - node.due), g.sign * node.count
        for k in range(g.count):
            tree = &self.trees[g.trees[k]]
            g.pulls[k] = -g.pulls[k] / tree.paid if tree.paid and g.trees[k] != n else 0
            Q -= (tree.due - tree.capped) * g.pulls[k]
            z += tree.count * g.pulls[k]
        if self.loose >= 0:
            tree = &self.trees[self.loose]
            a = (tree.due - tree.capped) / tree.count
            g.market = (Q + a * z) / (self.slope + a * B)
            g.trees[g.count], g.pulls[g.count] = self.loose, (g.market * B - z) / tree.count
            g.count += 1
        else:
            g.market = z / B if B else Q / self.slope
        g.size += fabs(g.market)
        for k in range(g.count):
            g.size += fabs(g.pulls[k])

    cdef inline double balance(self, Gradient* g, int v) noexcept nogil:
        """The coefficient of a node's agent row or chore row. A leaf has its holder's."""
        if v > self.n and self.chores[v - self.n - 1].degree == 1:
            v = self.chores[v - self.n - 1].holder
        cdef double term = g.sign if g.start <= self.nodes[v].start < g.stop else 0
        cdef int k
        if self.nodes[v].tree == self.n:
            return term
        for k in range(g.count):
            if g.trees[k] == self.nodes[v].tree:
                term += g.pulls[k]
        return term - g.market

    cdef void complete(self, Gradient* g) noexcept nogil:
        """The MPB rows of the gradient."""
        cdef int[2] seeded
        cdef double[2] weights
        cdef int j, k, v
        if g.complete:
            return
        g.complete = True
        for v in range(self.n + 1):
            g.level[v] = 0
        for j in range(self.m):
            v = self.place(j)
            g.level[v] = 0 if self.chores[j].capped else (
                self.nodes[v].k * (self.balance(g, v) + g.market))
        for k in range(self.seeds(g.of.variable, seeded, weights)):
            g.level[seeded[k]] += weights[k]
        for j in range(self.m):
            if self.chores[j].degree == 1:
                g.level[self.chores[j].holder] += g.level[self.n + 1 + j]
        for k in range(self.walk_length - 1, -1, -1):
            v = self.walked[k]
            if self.nodes[v].parent >= 0:
                g.level[self.nodes[v].parent] += g.level[v]

    cdef inline double limit_term(self, Gradient* g, int j) noexcept nogil:
        cdef double term = 0
        if self.chores[j].capped:
            term = self.balance(g, self.n + 1 + j) + g.market
        if g.of.variable >> 1 == self.limit_rows + j:
            term += 1 if g.of.variable & 1 else -1
        return term

    cdef int compare(self, Gradient* a, Gradient* b) noexcept nogil:
        """The sign of the first epsilon in which the two blockers' steps differ."""
        cdef double u = 1 / a.of.speed, w = 1 / b.of.speed, size = a.size * u + b.size * w
        cdef int64_t first = INT64_MAX
        cdef int v, found, sign = 0, n = self.n
        for v in range(n + 1 + self.m):
            found = order(self.balance(a, v) * u, self.balance(b, v) * w, size)
            if found and v != n:
                return found
        self.complete(a)
        self.complete(b)
        sign = self.own_rows(&a.of, &b.of, &first)
        for v in range(n + 1 + self.m):
            if self.edge_above(v) < first:
                found = order(a.level[v] * u, b.level[v] * w, a.seed * u + b.seed * w
                              + size * self.trees[self.nodes[v].tree].paid)
                if found:
                    first, sign = self.edge_above(v), found if v > n else -found
        for v in range(self.m):
            if sign:
                break
            sign = order(self.limit_term(a, v) * u, self.limit_term(b, v) * w, size)
        return sign

    cdef inline int* champion_of(self, Blocker* blocker) noexcept nogil:
        return &self.champion[self.nodes[blocker.agent].tree,
                              self.nodes[self.chores[blocker.other].holder].tree]

    cdef Py_ssize_t break_tie(self) except -1 nogil:
        """The blocker that leaves: z if it can, else the lexicographic least."""
        cdef Py_ssize_t b, best = -1
        cdef int* champion
        cdef Gradient leader, rival
        if self.blocking == 1 or self.blockers[0].variable == Z:
            return 0
        for b in range(self.blocking - 1, -1, -1):  # later rows tend to win, so take them first
            if self.blockers[b].agent >= 0:
                spend(&self.work, 30)
                champion = self.champion_of(&self.blockers[b])
                if champion[0] < 0 or self.beats(&self.blockers[b], &self.blockers[champion[0]]):
                    champion[0] = b
        leader.level, rival.level = &self.work_space[0, 0], &self.work_space[1, 0]
        self.sum_subtrees()
        for b in range(self.blocking):
            if self.blockers[b].agent >= 0:
                champion = self.champion_of(&self.blockers[b])
                if champion[0] != b:
                    continue
                champion[0] = -1
            spend(&self.work, self.n + self.m)
            self.differentiate(&rival, self.blockers[b])
            if best < 0 or self.compare(&rival, &leader) < 0:
                leader, rival, best = rival, leader, b
        return best

    cdef int64_t pivot(self) except -4 nogil:
        """Go to the end of the edge. Returns the variable that leaves, or LOST."""
        cdef Line u
        cdef Blocker blocker
        spend(&self.work, self.n * (self.n // 4 + 100) + 2 * self.m)
        if not (self.walk() and self.solve()):
            return LOST
        self.evaluate(1)
        u = times(-1, self.z) if self.entering == Z else self.value(self.entering)
        if not fabs(u.dx) > ROUNDING * u.dsize:
            return LOST
        if u.dx < 0:
            self.evaluate(-1)
        self.ratio_test()
        if not self.blocking:
            return LOST
        blocker = self.blockers[self.break_tie()]
        if self.entering != Z and (u.x + (blocker.step + 64 * blocker.slop) * fabs(u.dx)
                                   < -64 * ROUNDING * u.size):
            return LOST  # the blocker was negative already
        self.Q.x += blocker.step * self.Q.dx
        self.z.x += blocker.step * self.z.dx
        if blocker.variable != Z:
            self.entering = blocker.variable ^ 1
            self.flip(self.entering)
        return blocker.variable

    def run(self, Py_ssize_t budget):
        """Pivot until z leaves, the budget is spent or the path is `lost`.

        Returns the variables that left, and z after each.
        """
        cdef Py_ssize_t count = 0
        cdef int64_t left = 0
        variables, heights = np.empty(budget, dtype=np.int64), np.empty(budget)
        cdef int64_t[::1] leaving = variables
        cdef double[::1] z = heights
        with nogil:
            while count < budget and left != Z and not self.lost:
                left = self.pivot()
                # Brent's test for a loop: meeting the basis noted at the last power of two.
                self.lost = left == LOST or (left != Z and self.pivots > 0
                                             and self.basis == self.landmark)
                if not self.lost:
                    leaving[count], z[count] = left, self.z.x if left != Z else 0
                    count += 1
                    self.pivots += 1
                    if self.pivots & (self.pivots - 1) == 0:
                        self.landmark = self.basis
        return variables[:count], heights[:count]
