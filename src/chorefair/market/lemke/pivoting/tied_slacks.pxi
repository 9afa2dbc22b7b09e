# The lexicographic rule among a crowd of tied MPB slacks between two trees, without listing them.
#
# The slack of (i, j) is its own epsilon, plus those on the way to i in one tree, less those on the
# way to j in the other. So the first epsilon of a tree's edges splits that tree, and the side that
# it lowers wins if it has a tie. Taking the edges in order narrows both trees down to the winner.
# A tie's own epsilon rules it out when its turn comes, unless it is the last one left.

cimport cython
from libc.stdint cimport INT64_MAX, int64_t
from libc.stdlib cimport qsort

from chorefair.kernels.common cimport cf_first_in_group, kept

cdef enum:  # what is known of a node that is alive
    UNREAD = 1
    TIED = 2
    BARREN = 3

cdef struct Slack:
    int64_t rank
    int agent, chore

cdef struct Side:  # the nodes inside or outside a stretch of the list; or else one leaf
    int start, stop
    bint inside
    int leaf

cdef struct Source:  # a shared chore or a holder of leaves, with the last of them
    int node, last


cdef inline Side everything(int leaf) noexcept nogil:
    return Side(0, 0, False, leaf)


cdef inline bint covers(Side side, int position) noexcept nogil:
    return (side.start <= position < side.stop) == side.inside


cdef int ascending(const void* a, const void* b) noexcept nogil:
    return (<const int*> a)[0] - (<const int*> b)[0]


@cython.final
cdef class TiedSlacks:
    """The ties are the pairs whose d_ij r_i / p_j, in units of the scales, is within `limit`."""

    cdef System system
    cdef Forest forest
    cdef Holdings holdings
    cdef Gaps gaps
    cdef Paths paths
    cdef double limit
    cdef unsigned char* alive  # the nodes that may still be an end of the winner
    cdef int[2] starts, stops  # where they lie in the list: for the agents, and for the chores
    cdef int givers, leaf      # the chores' tree; and the one leaf that is left of it, or -1
    cdef Source* sources
    cdef int* near
    cdef int* askers
    cdef int source_count, last
    cdef bint thinned          # whether a source has died
    cdef Slack latest          # the tie of greatest rank among those still alive

    def __cinit__(self, Gaps gaps, Paths paths):
        cdef System system = paths.system
        self.system, self.forest, self.holdings = system, gaps.forest, gaps.holdings
        self.gaps, self.paths = gaps, paths
        self.alive = <unsigned char*> kept(system.memory, system.n + 1 + system.m, 1)
        self.sources = <Source*> kept(system.memory, 2 * system.n + 2, sizeof(Source))
        self.near = <int*> kept(system.memory, system.m + system.n + 2, sizeof(int))
        self.askers = self.near + system.m

    cdef inline bint tied(self, int i, int j) noexcept nogil:
        return self.system.cost(i, j) * self.forest.rates[i] <= self.limit * self.forest.payment(j)

    cdef int last_unclaimed(self, int i) noexcept nogil:
        """Of an agent's ties with unclaimed chores, the one of greatest rank; or -1."""
        cdef int j = -1, best = -1
        while self.system.favouring and (j := self.system.favoured_after(i, j)) >= 0:
            if j > best and self.holdings.chores[j].holder == self.system.n and self.tied(i, j):
                best = j
        return best if best >= 0 else self.holdings.unclaimed.last_within(
            i, self.limit * self.forest.inverses[i], self.holdings.holders[self.system.n].last + 1)

    cdef Slack winner(self, int takers, int givers) noexcept nogil:
        """Of the least slacks from one tree's agents to another's chores, the one that leaves."""
        cdef int i
        self.limit = self.gaps.measure(takers, givers) * (1 + 1.25 * ROUNDING)
        if self.gaps.tie_count <= self.gaps.few:
            return self.winner_of_few()
        self.begin(takers, givers)
        self.latest = self.search(everything(-1), everything(-1), -1)
        for i in range(self.system.n):
            if self.latest.agent < i and not self.system.favours(self.latest.agent,
                                                                 self.latest.chore):
                return self.latest
            if self.alive[i] and self.forest.unfavoured[i]:
                self.split_at(i)
        return self.winner_of_favoured() if self.system.favouring else self.latest

    cdef inline void challenge(self, int i, int j, Slack* best) noexcept nogil:
        if best.agent < 0 or self.paths.compare_slacks(i, j, best.agent, best.chore) < 0:
            best.agent, best.chore = i, j

    cdef Slack winner_of_few(self) noexcept nogil:
        cdef Slack best = Slack(-1, -1, -1)
        cdef int t, k, i, j, o
        for t in range(self.gaps.tie_count):
            i, o = self.gaps.ties[t].agent, self.gaps.ties[t].holder
            if o == self.system.n:
                self.challenge(i, self.last_unclaimed(i), &best)
                continue
            for k in range(self.holdings.count(o)):
                if self.tied(i, j := self.holdings.items(o)[k]):
                    self.challenge(i, j, &best)
        return best

    cdef Slack winner_of_favoured(self) noexcept nogil:
        """Once the other rows have had their turn, only the favoured and the ground's are left."""
        cdef Slack best = self.latest
        cdef int at, i, j
        for at in range(self.starts[0], self.stops[0]):
            i, j = self.forest.order[at], -1
            if i < self.system.n and self.alive[i]:
                while (j := self.system.favoured_after(i, j)) >= 0:
                    if self.is_in(everything(self.leaf), j) and self.tied(i, j):
                        self.challenge(i, j, &best)
        for j in range(self.system.m if self.latest.agent == self.system.n else 0):
            if self.is_in(everything(self.leaf), j) and self.tied(self.system.n, j):
                self.challenge(self.system.n, j, &best)
        return best

    cdef inline bint is_in(self, Side chores, int j) noexcept nogil:
        if chores.leaf >= 0:
            return j == chores.leaf
        cdef int v = self.forest.node_of(j)
        return (self.alive[v] and self.forest.nodes[v].tree == self.givers
                and covers(chores, self.forest.position[v]))

    cdef void begin(self, int takers, int givers) noexcept nogil:
        cdef int at, v
        self.givers, self.leaf, self.source_count, self.thinned = givers, -1, 0, True
        self.starts[0] = self.forest.position[self.forest.roots[takers]]
        self.starts[1] = self.forest.position[self.forest.roots[givers]]
        self.stops[0] = self.starts[0] + self.forest.size_of(takers)
        self.stops[1] = self.starts[1] + self.forest.size_of(givers)
        for at in range(self.forest.length):
            self.alive[self.forest.order[at]] = (
                (self.starts[0] <= at < self.stops[0]) | (self.starts[1] <= at < self.stops[1]))
        for at in range(self.starts[1], self.stops[1]):
            v = self.forest.order[at]
            self.sources[self.source_count] = Source(v, self.last_at(v))
            self.source_count += self.last_at(v) >= 0

    cdef inline int last_at(self, int v) noexcept nogil:
        return v - self.system.n - 1 if v > self.system.n else self.holdings.holders[v].last

    cdef void split_at(self, int i) noexcept nogil:
        """Take an agent's edges in order, apart from the favoured ones."""
        cdef int k, j, listed, count = 0, n = self.forest.n, at = self.forest.position[i] + 1
        cdef bint gives = self.forest.nodes[i].tree == self.givers
        cdef int64_t rank
        if self.forest.nodes[i].parent > n:
            self.near[0], count = self.forest.nodes[i].parent - n - 1, 1
        while at < self.forest.end(i):
            self.near[count], count = self.forest.order[at] - n - 1, count + 1
            at += self.forest.sizes[self.forest.order[at]]
        for k in range(self.holdings.count(i) if gives else 0):
            j = self.holdings.items(i)[k]
            if self.holdings.chores[j].degree == 1:
                self.near[count], count = j, count + 1
        listed, count = count, 0
        for k in range(listed):
            self.near[count] = self.near[k]
            count += not self.system.favours(i, self.near[k])
        if count > 1:
            qsort(self.near, count, sizeof(int), ascending)
        for k in range(count):
            j = self.near[k]
            if self.alive[self.forest.node_of(j)]:
                rank = self.system.rank(i, j)
                if self.latest.rank < rank or not self.alive[i]:
                    return
                if self.holdings.chores[j].degree == 1:
                    self.prefer_leaf(j, rank)
                else:
                    self.prefer_side(i, j, gives, rank)

    cdef void prefer_leaf(self, int j, int64_t rank) noexcept nogil:
        """If the leaf has no tie after this rank, later searches pass it by on their own."""
        cdef Slack found = self.latest
        if found.chore != j:
            found = self.search(everything(-1), everything(j), rank)
        if found.agent >= 0:
            self.latest, self.leaf = found, j
            self.kill(self.starts[1], self.stops[1])

    cdef void prefer_side(self, int i, int j, bint gives, int64_t rank) noexcept nogil:
        """An edge's epsilon lowers the rates on its agent's side, against the payments."""
        cdef int v = self.forest.below(i, j), start = self.forest.position[v]
        cdef Side side = Side(start, self.forest.end(v), (v == i) != gives, -1)
        cdef Slack found = self.latest
        cdef int end = self.forest.node_of(found.chore) if gives else found.agent
        if not covers(side, self.forest.position[end]):
            found = (self.search(everything(-1), side, rank) if gives
                     else self.search(side, everything(self.leaf), rank))
        if found.agent >= 0:
            self.latest = found
        if side.inside == (found.agent >= 0):
            self.kill(self.starts[gives], side.start)
            self.kill(side.stop, self.stops[gives])
            self.starts[gives], self.stops[gives] = side.start, side.stop
        else:
            self.kill(side.start, side.stop)

    cdef void kill(self, int at, int stop) noexcept nogil:
        """Among the nodes that are left, a dead one heads a dead subtree."""
        cdef int v
        while at < stop:
            v = self.forest.order[at]
            if self.alive[v]:
                self.thinned |= self.forest.nodes[v].tree == self.givers and self.last_at(v) >= 0
                self.alive[v], at = False, at + 1
            else:
                at += self.forest.sizes[v]

    cdef Slack search(self, Side agents, Side chores, int64_t floor) noexcept nogil:
        """The tie of greatest rank above a floor, between two sides. Its agent is -1 if none."""
        cdef Slack best = Slack(floor, -1, -1)
        cdef int v, at = self.starts[0], stop = self.stops[0], count = 0, top = -1
        if agents.inside:
            at, stop = agents.start, agents.stop
        if chores.leaf < 0 and self.thinned:
            self.thin()
        self.system.work += 20 * (stop - at)
        while at < stop:
            v = self.forest.order[at]
            if self.alive[v] and covers(agents, at):
                self.askers[count], at = v, at + 1
                count += v <= self.forest.n
                top = max(top, v if v <= self.forest.n else -1)
            else:
                at += self.forest.sizes[v]
        if count:  # the last agent most often wins, and then the rest take no time
            self.search_from(top, chores, &best)
        for at in range(count):
            if self.askers[at] != top and best.rank < INT64_MAX:
                self.search_from(self.askers[at], chores, &best)
        return best

    cdef void thin(self) noexcept nogil:
        cdef int k, count = 0
        self.last, self.thinned = -1, False
        for k in range(self.source_count):
            if self.alive[self.sources[k].node]:
                self.sources[count], count = self.sources[k], count + 1
                self.last = max(self.last, self.sources[k].last)
        self.source_count = count

    cdef inline void contend(self, int i, int j, Slack* best) noexcept nogil:
        if self.system.rank(i, j) > best.rank and self.tied(i, j):
            best[0] = Slack(self.system.rank(i, j), i, j)

    cdef inline void search_from(self, int i, Side chores, Slack* best) noexcept nogil:
        cdef int k, v, j = -1, n = self.forest.n
        cdef int64_t base = INT64_MAX - self.system.m if i == n else <int64_t> i * self.system.m
        if chores.leaf >= 0:
            self.contend(i, chores.leaf, best)
            return
        while self.system.favouring and i < n and (j := self.system.favoured_after(i, j)) >= 0:
            if self.is_in(chores, j):
                self.contend(i, j, best)
        if base + self.last <= best.rank or (self.source_count > 16 and self.is_barren(i)):
            return
        self.system.work += 5 * self.source_count
        for k in range(self.source_count):
            v = self.sources[k].node
            if base + self.sources[k].last > best.rank and covers(chores, self.forest.position[v]):
                if v > n:
                    self.contend(i, v - n - 1, best)
                else:
                    self.search_leaves(i, v, best)

    cdef bint is_barren(self, int i) noexcept nogil:
        """Whether an agent has no tie at all. Ties may be many, and yet all with a few agents."""
        cdef int holder, n = self.system.n
        cdef double limit = self.limit * self.forest.inverses[i]
        if self.alive[i] == UNREAD:
            self.system.work += n
            holder = cf_first_in_group(
                self.holdings.table.column(i, self.gaps.scratch), self.forest.inverses,
                self.forest.trees, self.givers, limit, 0, n)
            self.alive[i] = TIED if holder < n or (
                not self.givers and self.holdings.unclaimed.least[i] <= limit) else BARREN
        return self.alive[i] == BARREN

    cdef void search_leaves(self, int i, int o, Slack* best) noexcept nogil:
        cdef int k, j
        cdef double limit = self.limit * self.forest.rates[o] * self.forest.inverses[i]
        if o == self.system.n:
            if self.holdings.unclaimed.least[i] <= limit and (j := self.last_unclaimed(i)) >= 0:
                self.contend(i, j, best)
        elif self.holdings.table.rows[o][i] <= limit:
            for k in range(self.holdings.count(o)):
                j = self.holdings.items(o)[k]
                if self.holdings.chores[j].degree == 1:
                    self.contend(i, j, best)
