"""The search for EF1 in the MPB graph. `rules/ef1_po/transfers.py` has the same steps exactly.

The table of least ratios finds the candidates for each step, and rates of 106 bits decide among
them, so that the search can tell a tie from a near tie.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, frexp, ldexp
from libc.stdint cimport int64_t
from libc.string cimport memset

from chorefair.kernels.common cimport (
    cf_choose_vectors, cf_first_within, cf_least, cf_lower, fill, kept, spend,
)
from chorefair.kernels.costs cimport View, cost_at
from chorefair.kernels.precise cimport (
    Fine, exceeds, normal, product, product_below, quotient, scaled,
)
from chorefair.kernels.ratios cimport Bundle, Ratios

cf_choose_vectors()

cdef double NEAR = 1 + 2.0 ** -40  # doubles within this may be equal

cdef struct Agent:
    Fine rate
    double rest, largest  # costs over the weight: of its chores but the costliest, and of that one
    Fine label            # the level at which it has an MPB edge with a reached agent
    int source            # the first such agent
    int seen              # how many of the reached agents the label accounts for
    int tier              # 0 until it is set aside


@cython.final
cdef class Search:
    """Transfers and changes of rates, until payments are envy-free up to one chore.

    Agent o earns d_oj r_o from chore j, for r = high + low. Ratios within `tie` count as equal.
    A round is Dijkstra's search. The reached agents' rates have then fallen by the factor `level`,
    or risen by it if the round is `pushing`; until the round ends, they are kept as at level 1.

    If the costs are `restricted`, some are infinite, and a round may reach a set with no way out.
    That is set aside as a tier: below the rest after a pull, and above them after a push.
    """

    cdef Ratios table
    cdef View* view
    cdef const double[::1] weights
    cdef Agent* agents
    cdef int* witnesses   # [o, i]: 1 + the chore of least ratio, or 0 until it is asked for
    cdef int* reached
    cdef double* nearest  # times `scales`, each agent's label in doubles
    cdef double* scales   # infinite for a reached agent
    cdef double* column
    cdef int n, count, aside
    cdef bint pushing, restricted
    cdef double tie
    cdef int64_t lead     # agents reached in pulls, less those reached in pushes
    cdef int64_t reaches, unchecked, work
    cdef list memory
    cdef readonly int64_t steps

    def __cinit__(self, Ratios table, const double[::1] high, const double[::1] low,
                  const double[::1] weights, double tie, bint restricted):
        cdef int o, n = table.n
        self.restricted = restricted
        self.table, self.view, self.n = table, &table.costs.view, n
        self.weights, self.tie, self.memory = weights, tie, []
        self.agents = <Agent*> kept(self.memory, n, sizeof(Agent))
        self.reached = <int*> kept(self.memory, <size_t> (n + 1) * n, sizeof(int))
        self.witnesses = self.reached + n
        self.nearest = <double*> kept(self.memory, 3 * n, sizeof(double))
        self.scales, self.column = self.nearest + n, self.nearest + 2 * n
        for o in range(n):
            self.agents[o].rate = normal(high[o], low[o])
            self.add_up(o)

    cdef void add_up(self, int o) noexcept nogil:
        cdef Bundle* bundle = &self.table.bundles[o]
        cdef double cost, rest = 0, largest = 0
        cdef Py_ssize_t slot
        self.table.work += 4 * bundle.count
        for slot in range(bundle.count):
            cost = 1 / self.table.places[bundle.items[slot]].inverse
            rest += min(cost, largest)
            largest = max(cost, largest)
        self.agents[o].rest = rest / self.weights[o]
        self.agents[o].largest = largest / self.weights[o]

    cdef inline double earning(self, int o) noexcept nogil:
        return (self.agents[o].rest + self.agents[o].largest) * self.agents[o].rate.high

    cdef inline double excess(self, int o) noexcept nogil:
        """The earning without the best-paid chore."""
        return self.agents[o].rest * self.agents[o].rate.high

    # The MPB graph

    cdef int witness(self, int o, int i) noexcept nogil:
        """One of o's chores whose d_ij / d_oj is exactly the least. It makes the entry exact."""
        cdef int* known = &self.witnesses[<Py_ssize_t> o * self.n + i]
        if known[0]:
            return known[0] - 1
        self.table.confirm(o, i)
        cdef Bundle* bundle = &self.table.bundles[o]
        cdef double cost, own, least = 0, base = 0, bound = self.table.rows[o][i] * NEAR
        cdef Py_ssize_t slot
        cdef int j
        self.table.work += 10 * bundle.count
        for slot in range(bundle.count):
            j = bundle.items[slot]
            cost = cost_at(self.view, j, i)
            if cost * self.table.places[j].inverse <= bound:
                own = cost_at(self.view, j, o)
                if not known[0] or product_below(cost, base, least, own):
                    known[0], least, base = j + 1, cost, own
        return known[0] - 1

    cdef inline Fine ratio(self, int j, int i, int o) noexcept nogil:
        """What i asks for a chore, over what its holder o is paid."""
        self.table.work += 30
        return quotient(scaled(self.agents[i].rate, cost_at(self.view, j, i)),
                        scaled(self.agents[o].rate, cost_at(self.view, j, o)))

    cdef void reach(self, int i, Fine level) noexcept nogil:
        cdef Fine* rate = &self.agents[i].rate
        self.reached[self.count], self.scales[i] = i, INFINITY
        self.count += 1
        if self.pushing:
            rate[0] = quotient(rate[0], level)
            cf_lower(self.table.rows[i], 1 / rate.high, self.n, self.nearest)
        else:
            rate[0] = product(rate[0], level)
            cf_lower(self.table.column(i, self.column), rate.high, self.n, self.nearest)

    cdef inline double rough(self, int agent, int source) noexcept nogil:
        """A lower bound on what one reached agent would make `nearest`."""
        if self.pushing:
            return self.table.rows[source][agent] * (1 / self.agents[source].rate.high)
        return self.table.rows[agent][source] * self.agents[source].rate.high

    cdef bint label(self, int agent) noexcept nogil:
        """Bring a label up to date. False if `nearest` came from a stale entry, and has risen."""
        cdef Agent* own = &self.agents[agent]
        cdef double bound = self.nearest[agent] * NEAR
        cdef Fine label
        cdef int k, o, i, j, source
        self.table.work += 4 * (self.count - own.seen)
        for k in range(own.seen, self.count):
            source = self.reached[k]
            if self.rough(agent, source) <= bound:
                o, i = source if self.pushing else agent, agent if self.pushing else source
                j = self.witness(o, i)
                if self.table.rows[o][i] == INFINITY:
                    continue
                label = self.ratio(j, i, o)
                if own.source < 0 or exceeds(own.label, label, self.tie):
                    own.label, own.source = label, source
        own.seen = self.count
        if own.source >= 0 and self.rough(agent, own.source) <= bound:
            return True
        own.source, own.seen, self.nearest[agent] = -1, 0, INFINITY
        for k in range(self.count):
            self.nearest[agent] = min(self.nearest[agent], self.rough(agent, self.reached[k]))
        return False

    cdef inline int next_within(self, int o, double bound) noexcept nogil:
        if o + 1 < self.n and self.nearest[o + 1] * self.scales[o + 1] <= bound:
            return o + 1
        return cf_first_within(self.nearest, self.scales, bound, o + 1, self.n)

    cdef int fittest(self, double bound, const Fine* level) noexcept nogil:
        """The first least earner in a push, and in a pull the first of greatest excess.

        Only agents count whose label is within the bound in doubles, and within any level given.
        """
        cdef int o = -1, best = -1
        while (o := self.next_within(o, bound)) < self.n:
            if not (level and exceeds(self.agents[o].label, level[0], self.tie)):
                if best < 0 or (self.earning(o) * NEAR < self.earning(best) if self.pushing
                                else self.excess(o) > self.excess(best) * NEAR):
                    best = o
        return best

    cdef int next_agent(self, Fine* level) noexcept nogil:
        """The fittest agent with an MPB edge to a reached one. The level rises until one has."""
        cdef double bound
        cdef Fine least
        cdef int o
        while True:
            bound = cf_least(self.nearest, self.scales, self.n) * NEAR
            self.table.work += 3 * self.n
            if not 0 < bound < INFINITY:
                return -1
            if self.label(o := self.fittest(bound, NULL)):
                break
        if not exceeds(self.agents[o].label, level[0], self.tie):
            return o
        least, o = self.agents[o].label, -1
        while (o := self.next_within(o, bound)) < self.n:
            while self.nearest[o] * self.scales[o] <= bound and not self.label(o):
                pass
            if self.agents[o].source >= 0 and exceeds(least, self.agents[o].label, 0):
                least = self.agents[o].label
        if exceeds(least, level[0], self.tie):
            level[0] = least
        return self.fittest(bound, level)

    # A round

    cdef inline bint suits(self, int j, int o, int i, double mark) noexcept nogil:
        """Whether a transfer leaves the taker's excess below the mark in a push, and the giver's
        earning above it in a pull."""
        cdef int agent = i if self.pushing else o
        cdef Agent* own = &self.agents[agent]
        cdef double cost = cost_at(self.view, j, agent) / self.weights[agent]
        if self.pushing:
            return (own.rest + min(cost, own.largest)) * own.rate.high * NEAR < mark
        cost = own.largest - cost if own.largest > cost * (1 + 2.0 ** -50) else 0
        return (own.rest + cost) * own.rate.high > mark * NEAR

    cdef int spare_chore(self, int o, int i, Fine level, double mark) noexcept nogil:
        """The first best-paid of o's chores that is MPB for i and suits, or -1."""
        cdef Bundle* bundle = &self.table.bundles[o]
        self.table.least(o, i)
        cdef double own, most = 0, bound = self.table.rows[o][i] * NEAR
        cdef Py_ssize_t slot
        cdef int j, best = -1
        self.table.work += 10 * bundle.count
        for slot in range(bundle.count if bound < INFINITY else 0):
            j = bundle.items[slot]
            if cost_at(self.view, j, i) * self.table.places[j].inverse <= bound:
                own = cost_at(self.view, j, o)
                if ((own > most or own == most and j < best) and self.suits(j, o, i, mark)
                        and not exceeds(self.ratio(j, i, o), level, 2 * self.tie)):
                    best, most = j, own
        return best

    cdef int transfer(self, int j, int o, int i) except -1 nogil:
        self.table.remove(j)
        self.table.add(j, i)
        memset(&self.witnesses[<Py_ssize_t> o * self.n], 0, self.n * sizeof(int))
        memset(&self.witnesses[<Py_ssize_t> i * self.n], 0, self.n * sizeof(int))
        self.add_up(o)
        self.add_up(i)
        return 0

    cdef int begin(self) noexcept nogil:
        """The agent that a round starts from, or -1 if none is needed. It keeps rates in range."""
        cdef int o, exponent, poorest = -1, richest = -1
        cdef double unit = 0
        cdef Agent* agent
        self.pushing = self.lead > 0
        for o in range(self.n):
            unit = unit if self.agents[o].tier else max(unit, self.agents[o].rate.high)
        frexp(unit, &exponent)
        unit = ldexp(1, -exponent)
        for o in range(self.n):
            agent = &self.agents[o]
            if agent.tier:
                self.scales[o] = INFINITY
                continue
            if poorest < 0:
                poorest = richest = o
            agent.rate = Fine(agent.rate.high * unit, agent.rate.low * unit)
            agent.source, agent.seen = -1, 0
            self.scales[o] = agent.rate.high if self.pushing else 1 / agent.rate.high
            poorest = o if self.earning(o) * NEAR < self.earning(poorest) else poorest
            richest = o if self.excess(o) > self.excess(richest) * NEAR else richest
        fill(self.nearest, self.n, INFINITY)
        self.count, self.table.work = 0, self.table.work + 8 * self.n
        if poorest < 0 or not self.excess(richest) > self.earning(poorest) * NEAR:
            return -1
        return richest if self.pushing else poorest

    cdef int choose(self, int agent, Fine level, double mark) noexcept nogil:
        """The chore to pass between an agent and its source, or -1."""
        cdef int source = self.agents[agent].source
        if self.pushing:
            return self.spare_chore(source, agent, level, mark * level.high)
        return self.spare_chore(agent, source, level, mark / level.high)

    cdef int round(self) except -1 nogil:
        """Search up to one transfer, and go on back along the path. Returns 0 if it is stuck."""
        cdef int k, source, j = -1, agent = self.begin()
        cdef Fine level = Fine(1, 0)
        cdef Fine* rate
        if agent < 0:
            return 0
        cdef double mark = self.excess(agent) if self.pushing else self.earning(agent)
        while j < 0:
            spend(&self.unchecked, self.table.work)
            self.work += self.table.work
            self.table.work = 0
            self.reach(agent, level)
            self.reaches += 1
            if self.reaches == 8 * self.n:  # a long search repays a copy of the table's columns
                with gil:
                    self.table.keep_columns()
            if (agent := self.next_agent(&level)) < 0:  # no way out, or none that doubles reach
                break
            j = self.choose(agent, level, mark)
        for k in range(self.count):
            rate = &self.agents[self.reached[k]].rate
            rate[0] = product(rate[0], level) if self.pushing else quotient(rate[0], level)
        self.lead += -self.count if self.pushing else self.count
        if agent < 0:
            return self.restricted and self.set_aside()
        mark = mark * level.high if self.pushing else mark / level.high
        while j >= 0:
            source = self.agents[agent].source
            self.transfer(j, self.table.places[j].holder, agent if self.pushing else source)
            agent = source
            j = self.choose(agent, Fine(1, 0), mark) if self.agents[agent].source >= 0 else -1
        return 1

    cdef bint set_aside(self) noexcept nogil:
        """The reached agents, if no chore may cross to or from them as the round needs."""
        cdef int k
        for k in range(self.n):
            if self.scales[k] < INFINITY and self.nearest[k] < INFINITY:
                return False
        for k in range(self.count):
            self.agents[self.reached[k]].tier = (self.n - self.aside) * (1 if self.pushing else -1)
        self.aside += 1
        return True

    def run(self, int64_t budget, int64_t work):
        """Make rounds until none is needed, or there have been `budget`.

        Returns True if it has only paused, after reading about `work` entries.
        """
        self.work = 0
        with nogil:
            while self.work < work and self.steps < budget and self.round():
                self.steps += 1
        return self.work >= work

    # The outcome

    def owners(self):
        result = np.empty(self.table.costs.items, dtype=np.intp)
        cdef Py_ssize_t[::1] owners = result
        cdef int j
        for j in range(owners.shape[0]):
            owners[j] = self.table.places[j].holder
        return result

    def rates(self):
        """Each agent's, as two doubles to be added."""
        return [(self.agents[o].rate.high, self.agents[o].rate.low) for o in range(self.n)]

    def tiers(self):
        """No one may do a chore of a higher tier, and rates compare only within one."""
        return np.array([self.agents[o].tier for o in range(self.n)], dtype=np.intp)

    cdef int tied_chore(self, int o, int i) noexcept nogil:
        cdef int j
        if self.agents[o].tier != self.agents[i].tier:
            return -1
        if self.table.rows[o][i] * self.agents[i].rate.high > self.agents[o].rate.high * NEAR:
            return -1
        j = self.witness(o, i)
        if self.table.rows[o][i] == INFINITY:
            return -1
        return -1 if exceeds(self.ratio(j, i, o), Fine(1, 0), 4 * self.tie) else j

    def ties(self):
        """A forest that spans the ties, as (agent, chore, next agent) from the roots down."""
        cdef int root, known, i, j, at = 0
        cdef unsigned char[::1] found = np.zeros(self.n, dtype=np.uint8)
        steps, self.count = [], 0
        for root in range(self.n):
            if not found[root]:
                found[root], self.reached[self.count] = True, root
                self.count += 1
            while at < self.count:
                known, at = self.reached[at], at + 1
                spend(&self.unchecked, 50 * self.n)
                for i in range(self.n):
                    if not found[i] and ((j := self.tied_chore(known, i)) >= 0
                                         or (j := self.tied_chore(i, known)) >= 0):
                        found[i], self.reached[self.count] = True, i
                        self.count += 1
                        steps.append((known, j, i))
        return steps
