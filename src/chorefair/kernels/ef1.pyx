"""The search for EF1 in the MPB graph. `rules/ef1_search.py` has the same steps exactly.

The table of least ratios finds the candidates for each step, and rates of 106 bits decide among
them, so that the search can tell a tie from a near tie.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, frexp, ldexp
from libc.stdint cimport int64_t
from libc.string cimport memset

from chorefair._common cimport cf_choose_vectors, cf_least, cf_lower, fill, kept, spend
from chorefair.kernels.costs cimport View, cost_at
from chorefair.kernels.precise cimport (
    Fine, exceeds, normal, product, product_below, quotient, scaled,
)
from chorefair.kernels.ratios cimport Bundle, Ratios

cf_choose_vectors()

cdef double NEAR = 1 + 2.0 ** -40  # doubles within this may be equal

cdef struct Agent:
    Fine rate
    double total, rest  # costs over the weight: of its chores, and of all but the costliest
    Fine label          # the factor on the reached agents' rates at which one wants a chore of its
    int source          # the first such agent
    int seen            # how many of the reached agents the label accounts for


@cython.final
cdef class Search:
    """Transfers and changes of rates, until payments are envy-free up to one chore.

    Agent o earns d_oj r_o from chore j, for r = high + low. Ratios within `tie` count as equal.
    """

    cdef Ratios table
    cdef View* view
    cdef const double[::1] weights
    cdef Agent* agents
    cdef int* witnesses    # [o, i]: 1 + the chore of least ratio, or 0 until it is asked for
    cdef int* reached
    cdef double* asked     # [o]: the least ratio times rate over the reached agents, in doubles
    cdef double* inverses  # of the rates; infinite for a reached agent
    cdef double* column
    cdef int n, count
    cdef double tie
    cdef int64_t unchecked
    cdef list memory
    cdef readonly int64_t steps

    def __cinit__(self, Ratios table, const double[::1] high, const double[::1] low,
                  const double[::1] weights, double tie):
        cdef int o, n = table.n
        self.table, self.view, self.n = table, &table.costs.view, n
        self.weights, self.tie, self.memory = weights, tie, []
        self.agents = <Agent*> kept(self.memory, n, sizeof(Agent))
        self.reached = <int*> kept(self.memory, <size_t> (n + 1) * n, sizeof(int))
        self.witnesses = self.reached + n
        self.asked = <double*> kept(self.memory, 3 * n, sizeof(double))
        self.inverses, self.column = self.asked + n, self.asked + 2 * n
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
        self.agents[o].total = (rest + largest) / self.weights[o]

    cdef inline double excess(self, int o) noexcept nogil:
        return self.agents[o].rest * self.agents[o].rate.high

    # The MPB graph

    cdef int witness(self, int o, int i) noexcept nogil:
        """One of o's chores whose d_ij / d_oj is exactly the least."""
        cdef int* known = &self.witnesses[<Py_ssize_t> o * self.n + i]
        cdef Bundle* bundle = &self.table.bundles[o]
        cdef double cost, own, least = 0, base = 0, bound = self.table.rows[o][i] * NEAR
        cdef Py_ssize_t slot
        cdef int j
        for slot in range(0 if known[0] else bundle.count):
            j, self.table.work = bundle.items[slot], self.table.work + 10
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
        """Rates of reached agents are kept times the level, so that all fall as it rises."""
        self.agents[i].rate = product(self.agents[i].rate, level)
        self.reached[self.count], self.inverses[i] = i, INFINITY
        self.count += 1
        cf_lower(self.table.column(i, self.column), self.agents[i].rate.high, self.n, self.asked)

    cdef void label(self, int o) noexcept nogil:
        cdef Agent* agent = &self.agents[o]
        cdef Fine label
        cdef int i, k
        self.table.work += 2 * (self.count - agent.seen)
        for k in range(agent.seen, self.count):
            i = self.reached[k]
            if self.table.rows[o][i] * self.agents[i].rate.high <= self.asked[o] * NEAR:
                label = self.ratio(self.witness(o, i), i, o)
                if agent.source < 0 or exceeds(agent.label, label, self.tie):
                    agent.label, agent.source = label, i
        agent.seen = self.count

    cdef int richest(self, double bound, const Fine* level) noexcept nogil:
        """Of the agents whose ratio is within the bound, and label within the level if one is
        given, the first that earns most without its best-paid chore."""
        cdef int o, best = -1
        for o in range(self.n):
            if self.asked[o] * self.inverses[o] <= bound and not (
                    level and exceeds(self.agents[o].label, level[0], self.tie)):
                if best < 0 or self.excess(o) > self.excess(best) * NEAR:
                    best = o
        return best

    cdef int next_giver(self, Fine* level) noexcept nogil:
        """The richest agent with a chore that a reached one wants. The level rises until one has."""
        cdef double bound = cf_least(self.asked, self.inverses, self.n) * NEAR
        cdef Fine least
        cdef int o = self.richest(bound, NULL)
        self.table.work += 3 * self.n
        if not 0 < bound < INFINITY:
            return -1
        self.label(o)
        if not exceeds(self.agents[o].label, level[0], self.tie):
            return o
        least = self.agents[o].label
        for o in range(self.n):
            if self.asked[o] * self.inverses[o] <= bound:
                self.label(o)
                if exceeds(least, self.agents[o].label, 0):
                    least = self.agents[o].label
        if exceeds(least, level[0], self.tie):
            level[0] = least
        return self.richest(bound, level)

    # A step

    cdef int spare_chore(self, int o, Fine level, double least) noexcept nogil:
        """The best-paid chore that the source wants, without which o earns more than the least."""
        cdef Agent* agent = &self.agents[o]
        cdef Bundle* bundle = &self.table.bundles[o]
        cdef double own, left, most = 0, bound = self.table.rows[o][agent.source] * NEAR
        cdef Py_ssize_t slot
        cdef int j, best = -1
        self.table.work += 10 * bundle.count
        for slot in range(bundle.count):
            j = bundle.items[slot]
            own = cost_at(self.view, j, o)
            left = own / self.weights[o]
            left = agent.rest if 2 * left > agent.total else agent.total - left
            if ((own > most or own == most and j < best) and left * agent.rate.high > least * NEAR
                    and cost_at(self.view, j, agent.source) <= own * bound
                    and not exceeds(self.ratio(j, agent.source, o), level, 2 * self.tie)):
                best, most = j, own
        return best

    cdef int transfer(self, int j, int o, int i) except -1 nogil:
        self.table.remove_exactly(j)
        self.table.add(j, i)
        memset(&self.witnesses[<Py_ssize_t> o * self.n], 0, self.n * sizeof(int))
        memset(&self.witnesses[<Py_ssize_t> i * self.n], 0, self.n * sizeof(int))
        self.add_up(o)
        self.add_up(i)
        return 0

    cdef int poorest(self) noexcept nogil:
        """The first least earner, or -1 if it earns as much as anyone less one chore.

        It also starts a search, and keeps the rates in range.
        """
        cdef int o, exponent, best = 0
        cdef double least = INFINITY, worst = 0, top = 0
        cdef Agent* agent
        for o in range(self.n):
            top = max(top, self.agents[o].rate.high)
        frexp(top, &exponent)
        top = ldexp(1, -exponent)
        for o in range(self.n):
            agent = &self.agents[o]
            agent.rate = Fine(agent.rate.high * top, agent.rate.low * top)
            agent.source, agent.seen, self.inverses[o] = -1, 0, 1 / agent.rate.high
            if agent.total * agent.rate.high * NEAR < least:
                best, least = o, agent.total * agent.rate.high
            worst = max(worst, self.excess(o))
        fill(self.asked, self.n, INFINITY)
        self.count, self.table.work = 0, self.table.work + 8 * self.n
        return best if worst > least * NEAR else -1

    cdef int step(self) except -1 nogil:
        """Search from the least earner up to one transfer; return 0 when there is none to make."""
        cdef int k, j = -1, o = self.poorest()
        cdef Fine level = Fine(1, 0)
        if o < 0:
            return 0
        cdef double least = self.agents[o].total * self.agents[o].rate.high
        while o >= 0 and j < 0:
            spend(&self.unchecked, self.table.work)
            self.table.work = 0
            self.reach(o, level)
            if (o := self.next_giver(&level)) >= 0:
                j = self.spare_chore(o, level, least / level.high)
        for k in range(self.count):
            self.agents[self.reached[k]].rate = quotient(self.agents[self.reached[k]].rate, level)
        if j >= 0:
            self.transfer(j, o, self.agents[o].source)
        return j >= 0

    def run(self, int64_t budget):
        """Take steps until there have been `budget`. Returns whether none is needed before that."""
        with nogil:
            while self.steps < budget and self.step():
                self.steps += 1
        return self.steps < budget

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

    cdef int tied_chore(self, int o, int i) noexcept nogil:
        cdef int j
        if self.table.rows[o][i] * self.agents[i].rate.high > self.agents[o].rate.high * NEAR:
            return -1
        j = self.witness(o, i)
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
