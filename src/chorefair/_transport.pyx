"""The ascent in doubles: a dual network simplex on log costs, warm from round to round.

The basis is a forest on the agents. Chore j hangs under its `home` agent, and agent i hangs
under `up` through the shared chore `via`. A leaf chore costs nothing in a walk of the tree.
Agent i's `level` is log r_i, so log p_j = base + level of its home.

Pivots look only at a short list of candidate arcs. `scan` and `absorb` extend that list from
the dense matrix until no arc outside it undercuts a payment. Costs carry a fixed noise of a
few parts in 10**12, which spreads ties evenly and keeps the simplex from stalling.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, fabs, log
from libc.stdint cimport int64_t
from libc.stdlib cimport free

from chorefair._common cimport (
    CF_LANES, cf_choose_vectors, cf_lane_minima, cf_lower, grow, mix, spend, unit_interval, zeroed,
)

cf_choose_vectors()

cdef double NOISE = 2.0 ** -37
cdef double UNDERCUT = 4 * NOISE  # a smaller violation is a tie, or left to exact arithmetic
cdef enum:
    NOISE_STARTS = 8192
    CROWDED = 1000  # chores an agent, from which only the closest calls are listed

cdef struct Arc:
    int other
    int next
    double cost

cdef struct Arcs:
    Arc* items
    Py_ssize_t count, room

cdef struct Agent:
    int up, via, child, before, after
    int size      # agents in the subtree
    double cost   # of the arc to `via`
    double own    # requirement, less the demands of the chores at home
    double need   # `own` summed over the subtree: the flow on the arc to `via`

cdef struct Chore:
    int home, slot, first
    int kids      # agents that hang under it
    double base   # cost of the arc to `home`
    double demand
    double taken  # flow to the kids

cdef struct Crossing:
    double slack, cost
    int agent, chore


cdef inline int push(Arcs* arcs, int other, int next, double cost) except -1 nogil:
    if arcs.count == arcs.room:
        arcs.items = <Arc*> grow(arcs.items, &arcs.room, sizeof(Arc))
    arcs.items[arcs.count].other = other
    arcs.items[arcs.count].next = next
    arcs.items[arcs.count].cost = cost
    arcs.count += 1
    return 0


cdef inline void sift(Crossing* heap, Py_ssize_t count, Py_ssize_t at) noexcept nogil:
    cdef Crossing moved = heap[at]
    cdef Py_ssize_t child = 2 * at + 1
    while child < count:
        if child + 1 < count and heap[child + 1].slack < heap[child].slack:
            child += 1
        if heap[child].slack >= moved.slack:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = moved


@cython.final
cdef class Ascent:
    """Maximise over spanning trees, for true costs proportional to costs ** power.

    Requirements sum to 1. With `fixed`, every chore's demand is its limit.
    """

    cdef const double[:, ::1] costs
    cdef const double[::1] earnings
    cdef const double[:] limits
    cdef double[::1] level, rate, noise
    cdef int[:, ::1] favourites  # per chore, its best agents in the last scan
    cdef int[:, ::1] offers      # per block of chores, each agent's best chore
    cdef float[::1] margins      # per chore, how far its second agent is behind
    cdef int[::1] side, path
    cdef unsigned char[::1] inside
    cdef Agent* agents
    cdef Chore* chores
    cdef Arcs pool        # every candidate arc, linked by chore
    cdef Arcs* reach      # the same arcs, by agent
    cdef Arcs* held       # by agent, the chores at home that have somewhere else to go
    cdef Crossing* heap
    cdef Py_ssize_t crossings, heap_room
    cdef int n, m, side_size, roots
    cdef double power, tiny
    cdef bint fixed
    cdef int64_t work, budget
    cdef readonly int block
    cdef readonly int64_t pivots

    def __cinit__(self, const double[:, ::1] costs, double power, const double[::1] earnings,
                  const double[:] limits, bint fixed, levels):
        cdef int i, j, n = costs.shape[1], m = costs.shape[0]
        self.costs, self.power, self.earnings, self.limits = costs, power, earnings, limits
        self.n, self.m, self.fixed = n, m, fixed
        self.tiny = 1e-14
        self.budget = 1000 * <int64_t> n + 10 * <int64_t> m
        self.block = max(n // 2, m // 64, 4)
        self.level, self.rate = np.array(levels, dtype=float), np.empty(n)
        self.noise = np.empty(n + min(m, NOISE_STARTS))
        self.favourites = np.empty((m, min(n, 3 if m < CROWDED * n else 2)), dtype=np.intc)
        self.offers = np.empty(((m + self.block - 1) // self.block, n), dtype=np.intc)
        self.margins = np.zeros(m, dtype=np.float32)
        self.side, self.path = np.empty(n, dtype=np.intc), np.empty(n, dtype=np.intc)
        self.inside = np.zeros(n, dtype=np.uint8)
        self.agents = <Agent*> zeroed(n, sizeof(Agent))
        self.chores = <Chore*> zeroed(m, sizeof(Chore))
        self.reach = <Arcs*> zeroed(n, sizeof(Arcs))
        self.held = <Arcs*> zeroed(n, sizeof(Arcs))
        for i in range(self.noise.shape[0]):
            self.noise[i] = 1 + NOISE * unit_interval(i)
        for i in range(n):
            self.agents[i].up = self.agents[i].via = self.agents[i].child = -1
        for j in range(m):
            self.chores[j].home = self.chores[j].first = -1
        self.roots = n
        self.set_rates()

    def __dealloc__(self):
        cdef int i
        if self.held != NULL:
            for i in range(self.n):
                free(self.reach[i].items)
                free(self.held[i].items)
        free(self.reach)
        free(self.held)
        free(self.pool.items)
        free(self.agents)
        free(self.chores)
        free(self.heap)

    # The dense matrix

    cdef inline const double* noise_of(self, int j) noexcept nogil:
        return &self.noise[j if self.m <= NOISE_STARTS else mix(j) % NOISE_STARTS]

    cdef inline double jitter(self, int i, int j) noexcept nogil:
        # Apart from the scan's noise: the arcs that the scan picks all have nearly the least.
        return NOISE * unit_interval(<int64_t> j * self.n + i)

    cdef inline double cost(self, int i, int j) noexcept nogil:
        return log(self.costs[j, i]) + self.jitter(i, j)

    cdef inline double payment(self, int j) noexcept nogil:
        return self.chores[j].base + self.level[self.chores[j].home]

    cdef void set_rates(self) noexcept nogil:
        cdef int i
        cdef double least = INFINITY
        for i in range(self.n):
            least = min(least, self.level[i])
        for i in range(self.n):
            self.level[i] -= least
            self.rate[i] = exp(min(self.level[i], 500))

    def scan(self, int first, int last):
        """Find the most promising arcs in blocks first..last-1. Threads may share the blocks."""
        cdef double[:, ::1] scratch = np.empty((2, self.n))
        cdef double* value = &scratch[0, 0]
        cdef double* slack = &scratch[1, 0]
        cdef double[CF_LANES] least, where
        cdef double payment = 1
        cdef int b, j, k, lane, best
        with nogil:
            for b in range(first, last):
                scratch[1, :] = INFINITY
                self.offers[b, :] = -1
                for j in range(b * self.block, min((b + 1) * self.block, self.m)):
                    cf_lane_minima(&self.costs[j, 0], &self.rate[0], self.noise_of(j), self.n,
                                   value, least, where)
                    for k in range(self.favourites.shape[1]):
                        best = 0
                        for lane in range(1, CF_LANES):
                            best = lane if least[lane] < least[best] else best
                        self.favourites[j, k] = best + <int> where[best]
                        if k == 0:
                            payment = least[best]
                        elif k == 1:
                            self.margins[j] = min(least[best] / payment - 1, 1e30)
                        least[best] = INFINITY
                    value[self.favourites[j, 0]] = INFINITY
                    cf_lower(value, 1 / payment, self.n, slack, &self.offers[b, 0], j)

    def absorb(self):
        """Move each undercut chore to its best agent, and list the scan's arcs.

        Returns how many chores moved. After none, the tree is optimal for the whole matrix.
        """
        cdef int i, j, k, moved = 0
        cdef double cost
        cdef float margin = INFINITY
        if self.m >= CROWDED * self.n:
            margin = np.quantile(self.margins[:: 1 + self.m // 10_000], 0.25)
        with nogil:
            for j in range(self.m):
                spend(&self.work, 30)
                i = self.favourites[j, 0]
                cost = self.cost(i, j)
                if self.chores[j].home < 0:
                    self.chores[j].home, self.chores[j].base = i, cost
                    moved += 1
                elif cost + self.level[i] < self.payment(j) - UNDERCUT:
                    self.undercut(i, j, cost)
                    moved += 1
            if moved:
                for j in range(self.m):
                    spend(&self.work, 100)
                    for k in range(self.favourites.shape[1] if self.margins[j] <= margin else 1):
                        self.add_arc(self.favourites[j, k], j)
                for k in range((self.m + self.block - 1) // self.block):
                    spend(&self.work, 50 * self.n)
                    for i in range(self.n):
                        if self.offers[k, i] >= 0:
                            self.add_arc(i, self.offers[k, i])
        return moved

    cdef int undercut(self, int i, int j, double cost) except -1 nogil:
        cdef int k, after, kid = self.agents[self.chores[j].home].child
        while self.chores[j].kids:
            after = self.agents[kid].after
            if self.agents[kid].via == j:
                self.unlink(kid)
            kid = after
        self.add_arc(i, j)
        k = self.chores[j].first
        while k >= 0 and self.pool.items[k].other != i:
            k = self.pool.items[k].next
        if k >= 0:
            self.pool.items[k].cost = cost
            k = self.reach[i].count - 1
            while self.reach[i].items[k].other != j:
                k -= 1
            self.reach[i].items[k].cost = cost
        self.rehome(j, i, cost)
        return 0

    cdef int add_arc(self, int i, int j) except -1 nogil:
        """List an arc. One that undercuts is made dearer, until `absorb` sets it right."""
        cdef Chore* chore = &self.chores[j]
        cdef int k = chore.first
        if i == chore.home:
            return 0
        if k < 0:
            self.store_arc(chore.home, j, chore.base)
            chore.slot = self.held[chore.home].count
            push(&self.held[chore.home], j, 0, 0)
        while k >= 0:
            if self.pool.items[k].other == i:
                return 0
            k = self.pool.items[k].next
        return self.store_arc(i, j, max(
            self.cost(i, j), self.payment(j) - self.level[i] + self.jitter(i, j) / 4))

    cdef int store_arc(self, int i, int j, double cost) except -1 nogil:
        push(&self.pool, i, self.chores[j].first, cost)
        self.chores[j].first = self.pool.count - 1
        return push(&self.reach[i], j, 0, cost)

    cdef int widen(self, bint giving, double excess) except -1 nogil:
        """List the best arcs of the dense matrix across the cut; return how many."""
        cdef int i, j, k, best, added = 0, takers = 0
        cdef double least, x
        cdef const double* noise
        cdef Crossing top
        self.set_rates()
        for i in range(self.n):
            if self.inside[i] != giving:
                self.path[takers] = i
                takers += 1
        self.crossings = 0
        for j in range(self.m):
            if self.inside[self.chores[j].home] == giving:
                spend(&self.work, takers + 20)
                least, best, noise = INFINITY, self.path[0], self.noise_of(j)
                for k in range(takers):
                    i = self.path[k]
                    x = self.costs[j, i] * self.rate[i] * noise[i]
                    if x < least:
                        least, best = x, i
                self.cross(log(least) - self.payment(j), 0, best, j)
        self.heapify()
        while self.crossings and (added < 8 + self.side_size or excess > 0):
            top = self.pop()
            self.add_arc(top.agent, top.chore)
            excess -= self.chores[top.chore].demand / 2
            added += 1
        return added

    # The forest

    cdef void link(self, int i, int j, double cost) noexcept nogil:
        cdef Agent* agent = &self.agents[i]
        cdef int up = self.chores[j].home
        agent.up, agent.via, agent.cost = up, j, cost
        agent.before, agent.after = -1, self.agents[up].child
        if agent.after >= 0:
            self.agents[agent.after].before = i
        self.agents[up].child = i
        self.chores[j].kids += 1
        self.roots -= 1

    cdef void unlink(self, int i) noexcept nogil:
        cdef Agent* agent = &self.agents[i]
        if agent.before >= 0:
            self.agents[agent.before].after = agent.after
        else:
            self.agents[agent.up].child = agent.after
        if agent.after >= 0:
            self.agents[agent.after].before = agent.before
        self.chores[agent.via].kids -= 1
        agent.up = agent.via = -1
        self.roots += 1

    cdef int rehome(self, int j, int i, double cost) except -1 nogil:
        """Hang chore j, with its kids, under agent i."""
        cdef Chore* chore = &self.chores[j]
        cdef int after, old = chore.home, kid = self.agents[old].child, left = chore.kids
        cdef Arcs* held = &self.held[old]
        chore.home, chore.base = i, cost
        if old == i:
            return 0
        self.agents[old].own += chore.demand
        self.agents[i].own -= chore.demand
        held.count -= 1
        held.items[chore.slot] = held.items[held.count]
        self.chores[held.items[chore.slot].other].slot = chore.slot
        chore.slot = self.held[i].count
        push(&self.held[i], j, 0, 0)
        while left:
            after = self.agents[kid].after
            if self.agents[kid].via == j:
                self.unlink(kid)
                self.link(kid, j, self.agents[kid].cost)
                left -= 1
            kid = after
        return 0

    cdef int reroot(self, int i) except -1 nogil:
        cdef int j, up, length = 0
        cdef double base
        while self.agents[i].up >= 0:
            self.path[length] = i
            length += 1
            i = self.agents[i].up
        while length:
            length -= 1
            i = self.path[length]
            up, j = self.agents[i].up, self.agents[i].via
            base = self.chores[j].base
            self.unlink(i)
            self.rehome(j, i, self.agents[i].cost)
            self.link(up, j, base)
        return 0

    cdef void recount(self, int root) noexcept nogil:
        """List the subtree in `side`, and work out its flows."""
        cdef int k = 0, kid
        cdef Agent* agent
        self.side[0], self.side_size = root, 1
        while k < self.side_size:
            agent = &self.agents[self.side[k]]
            agent.need, agent.size = agent.own, 1
            kid = agent.child
            while kid >= 0:
                self.side[self.side_size] = kid
                self.side_size += 1
                self.chores[self.agents[kid].via].taken = 0
                kid = self.agents[kid].after
            k += 1
        for k in range(self.side_size - 1, 0, -1):
            agent = &self.agents[self.side[k]]
            self.agents[agent.up].need += agent.need
            self.agents[agent.up].size += agent.size
            self.chores[agent.via].taken += agent.need

    cdef void propagate(self, int i, double need, int size) noexcept nogil:
        cdef Agent* agent
        while i >= 0:
            agent = &self.agents[i]
            agent.need += need
            agent.size += size
            if agent.via >= 0:
                self.chores[agent.via].taken += need
            i = agent.up

    # The pivot

    cdef int leave(self) except -2 nogil:
        """Cut the most infeasible arc for its subtree's size (dual steepest edge).

        Returns the root of a tree of at most half the agents that must be joined to the rest,
        or -1 when the forest is one tree with no negative flow.
        """
        cdef int i, j, size, up, best = -1
        cdef double flow, score, top = -1
        cdef Agent* agent
        for i in range(self.n):
            agent = &self.agents[i]
            size = agent.size
            if agent.up < 0:
                if 2 * size > self.n:
                    continue
                flow = agent.need
            else:
                flow = min(agent.need, self.chores[agent.via].demand - self.chores[agent.via].taken)
                if flow >= -self.tiny:
                    continue
                if 2 * size > self.n:
                    size = self.n - size
            score = flow * flow / size
            if score > top and (agent.up < 0 or self.roots == 1 or 2 * agent.size <= self.n):
                top, best = score, i
        if best < 0 or self.agents[best].up < 0:
            return best
        agent = &self.agents[best]
        up, j = agent.up, agent.via
        flow = self.chores[j].demand - self.chores[j].taken
        self.unlink(best)
        if agent.need <= flow:
            self.chores[j].taken -= agent.need
        else:
            self.rehome(j, best, agent.cost)
            self.recount(best)
        self.propagate(up, -agent.need, -agent.size)
        if 2 * agent.size > self.n and self.roots == 2:
            while self.agents[up].up >= 0:
                up = self.agents[up].up
            return up
        return best

    cdef inline int cross(self, double slack, double cost, int i, int j) except -1 nogil:
        if self.crossings == self.heap_room:
            self.heap = <Crossing*> grow(self.heap, &self.heap_room, sizeof(Crossing))
        cdef Crossing* arc = &self.heap[self.crossings]
        arc.slack, arc.cost, arc.agent, arc.chore = slack, cost, i, j
        self.crossings += 1
        return 0

    cdef void heapify(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.crossings // 2 - 1, -1, -1):
            sift(self.heap, self.crossings, k)

    cdef Crossing pop(self) noexcept nogil:
        cdef Crossing top = self.heap[0]
        self.crossings -= 1
        self.heap[0] = self.heap[self.crossings]
        sift(self.heap, self.crossings, 0)
        return top

    cdef inline bint blocks(self, int j, double excess) noexcept nogil:
        return self.chores[j].kids or self.chores[j].demand >= excess - self.tiny

    cdef int ratio_test(self, bint giving, double excess) except -1 nogil:
        """Heap the arcs across the cut, up to the first that is sure to end the step."""
        cdef int i, j, k, a, s
        cdef double slack, paid, cutoff = INFINITY
        cdef Arc* arc
        cdef Chore* chore
        cdef const double* level = &self.level[0]
        cdef const unsigned char* inside = &self.inside[0]
        self.crossings = 0
        for s in range(self.side_size):
            i = self.side[s]
            spend(&self.work, 4 * self.reach[i].count)
            if giving:
                for k in range(self.held[i].count):
                    j = self.held[i].items[k].other
                    paid, a = self.chores[j].base + level[i], self.chores[j].first
                    while a >= 0:
                        arc = &self.pool.items[a]
                        slack, a = arc.cost + level[arc.other] - paid, arc.next
                        if (slack < cutoff) & (inside[arc.other] == 0):
                            self.cross(slack, arc.cost, arc.other, j)
                            if self.blocks(j, excess):
                                cutoff = slack
            else:
                for k in range(self.reach[i].count):
                    arc = &self.reach[i].items[k]
                    chore = &self.chores[arc.other]
                    slack = arc.cost + level[i] - chore.base - level[chore.home]
                    if (slack < cutoff) & (inside[chore.home] == 0):
                        self.cross(slack, arc.cost, i, arc.other)
                        if self.blocks(arc.other, excess):
                            cutoff = slack
        self.heapify()
        return 0

    cdef int join(self, int root) except -1 nogil:
        """Shift a tree's levels until it is balanced, and hang it on the arc that ends the step.

        This is a long step: every leaf chore passed on the way changes sides.
        """
        cdef int s, old
        cdef bint entered = False, giving = self.agents[root].need < 0
        cdef double step, demand, excess = fabs(self.agents[root].need)
        cdef Crossing top
        self.recount(root)
        for s in range(self.side_size):
            self.inside[self.side[s]] = True
        while not entered:
            self.ratio_test(giving, excess)
            step = 0
            while self.crossings and not entered:
                top = self.pop()
                old, demand = self.chores[top.chore].home, self.chores[top.chore].demand
                if self.inside[old] != giving:
                    continue
                step, entered = top.slack, self.blocks(top.chore, excess)
                if not entered:
                    self.rehome(top.chore, top.agent, top.cost)
                    self.propagate(top.agent if giving else old, -demand if giving else demand, 0)
                    excess -= demand
            for s in range(self.side_size):
                self.level[self.side[s]] += step if giving else -step
            if not entered and not self.widen(giving, excess):
                giving, excess = not giving, 0  # one side has no chores: only rounding is left
        for s in range(self.side_size):
            self.inside[self.side[s]] = False
        return self.enter(top, giving)

    cdef int enter(self, Crossing arc, bint giving) except -1 nogil:
        cdef Chore* chore = &self.chores[arc.chore]
        cdef int root = chore.home if giving else arc.agent
        cdef double base = chore.base
        self.reroot(root)
        self.recount(root)
        if not chore.kids:
            chore.taken = 0
        self.propagate(arc.agent if giving else chore.home,
                       self.agents[root].need, self.agents[root].size)
        if giving:
            self.rehome(arc.chore, arc.agent, arc.cost)
            self.recount(root)
        self.link(root, arc.chore, base if giving else arc.cost)
        chore.taken += self.agents[root].need
        return 0

    # The ascent

    cdef int set_demands(self) except -1 nogil:
        """demand_j = min(t p_j, c_j) with sum 1, by Newton's method from below.

        A negative demand stands for a chore that is not yet capped, and holds its payment.
        """
        cdef int i, j
        cdef double top, total = 0, left = 1, scale = 0
        cdef bint changed = not self.fixed
        for j in range(self.m):
            self.chores[j].demand = self.limits[j] if self.fixed else -1
        while changed:
            spend(&self.work, 10 * <int64_t> self.m)
            if total < 1e-200:
                top = -INFINITY
                for j in range(self.m):
                    if self.chores[j].demand < 0:
                        top = max(top, self.payment(j))
                for j in range(self.m):
                    if self.chores[j].demand < 0:
                        self.chores[j].demand = -1e-300 - exp(self.power * (self.payment(j) - top))
                        total -= self.chores[j].demand
                if total == 0:
                    break
            scale, total, changed = max(left, 0) / total, 0, False
            for j in range(self.m):
                if -self.chores[j].demand * scale > self.limits[j]:
                    self.chores[j].demand, changed = self.limits[j], True
                    left -= self.limits[j]
                elif self.chores[j].demand < 0:
                    total -= self.chores[j].demand
        for i in range(self.n):
            self.agents[i].own = self.earnings[i]
        for j in range(self.m):
            if self.chores[j].demand < 0:
                self.chores[j].demand *= -scale
            self.agents[self.chores[j].home].own -= self.chores[j].demand
        total = 0
        for i in range(self.n):
            if self.agents[i].up < 0:
                self.recount(i)
                total += self.agents[i].need
        self.tiny = 1e-14 + 4 * fabs(total)
        return 0

    def ascend(self, int64_t rounds):
        """Alternate demands and transportation problems on the listed arcs.

        Returns whether the tree carries its own demands, which ends the ascent on these arcs.
        """
        cdef int root
        cdef int64_t before = -1
        with nogil:
            while before < self.pivots and rounds:
                before, rounds = self.pivots, rounds - 1
                self.set_demands()
                # Should doubles circle, the budget leaves a spanning tree for exact pivots.
                while self.pivots < self.budget or self.roots > 1:
                    spend(&self.work, 2 * self.n)
                    root = self.leave()
                    if root < 0:
                        break
                    self.join(root)
                    self.pivots += 1
                    if self.pivots == self.budget:
                        self.tiny = INFINITY
            self.set_rates()
        return before == self.pivots

    def forest(self):
        """Each chore's home, and the other arcs of the tree as (agent, chore)."""
        cdef int i, j
        result = np.empty(self.m, dtype=np.intp)
        cdef Py_ssize_t[::1] homes = result
        for j in range(self.m):
            homes[j] = self.chores[j].home
        return result, [(i, self.agents[i].via) for i in range(self.n) if self.agents[i].up >= 0]

    def levels(self):
        """log r_i, for the costs as given."""
        return np.array(self.level)
