# Who holds each chore, and what is summed over an agent's chores so that pivots need not read them.
#
# A chore's holder is one of the agents that it has an edge to, and the ground only if no other.
# A chore with one edge is a leaf, and counts as a part of its holder.

cimport cython
from libc.math cimport INFINITY

from chorefair.kernels.common cimport kept
from chorefair.kernels.costs cimport Costs
from chorefair.kernels.precise cimport Fine, added
from chorefair.kernels.ratios cimport Ratios

cdef struct Chore:
    int holder, degree
    bint capped
    double cost  # to the holder

cdef struct Tally:  # a running sum, and the most that it has been
    Fine sum
    double peak
    int count

cdef struct Holder:
    Tally paid, capped  # over the leaves: the costs of the uncapped, and the limits of the capped
    int last            # the last leaf, or -1
    # Bounds on cost over limit, and on the limit: from above if uncapped, from below if capped.
    double steepest, widest, flattest, narrowest


cdef inline bint count_in(Tally* tally, double term, int sign) noexcept nogil:
    """Add or take away a term. False once so much has cancelled that the sum must be made anew."""
    tally.count += sign
    if not tally.count:
        tally[0] = Tally(Fine(0, 0), 0, 0)
        return True
    tally.sum = added(tally.sum, Fine(sign * term, 0))
    tally.peak = max(tally.peak, tally.sum.high)
    return tally.sum.high >= tally.peak * 2.0 ** -20


@cython.final
cdef class Holdings:
    """`table` has the least ratios of what the agents hold, and `unclaimed` those of the rest."""

    cdef System system
    cdef Ratios table
    cdef Unclaimed unclaimed
    cdef Chore* chores
    cdef Holder* holders

    def __cinit__(self, System system):
        cdef int o
        self.system, self.unclaimed = system, Unclaimed(system)
        self.table = Ratios(Costs(system.costs.base, system.ceilings.base))
        self.table.keep_columns()
        self.chores = <Chore*> kept(system.memory, system.m, sizeof(Chore))
        self.holders = <Holder*> kept(system.memory, system.n + 1, sizeof(Holder))
        for o in range(system.n + 1):
            self.recount(o)

    cdef inline int count(self, int o) noexcept nogil:
        return self.unclaimed.count if o == self.system.n else self.table.bundles[o].count

    cdef inline const int* items(self, int o) noexcept nogil:
        return self.unclaimed.items if o == self.system.n else self.table.bundles[o].items

    cdef int hold(self, int j, int o, int degree, bint capped) except -1 nogil:
        """Give a chore that has no holder to one."""
        self.chores[j] = Chore(o, degree, capped, self.system.cost(o, j))
        if o == self.system.n:
            self.unclaimed.add(j)
        else:
            self.table.add(j, o)
        self.enter(j)
        return 0

    cdef int change(self, int j, int o, int degree, bint capped) except -1 nogil:
        cdef Chore* chore = &self.chores[j]
        cdef int before = chore.holder
        cdef bint accurate = self.tally(j, -1)
        if o == before:
            chore.degree, chore.capped = degree, capped
            self.enter(j)
        else:
            if before == self.system.n:
                self.unclaimed.remove(j)
            else:
                self.table.remove_exactly(j)
            self.hold(j, o, degree, capped)
        if not accurate:
            self.recount(before)
        elif self.holders[before].last == j:
            self.find_last(before)
        return 0

    cdef void find_last(self, int o) noexcept nogil:
        cdef int k, j = self.holders[o].last
        if o == self.system.n:
            while j >= 0 and self.chores[j].holder != o:
                j -= 1
        else:
            j = -1
            for k in range(self.count(o)):
                if self.chores[self.items(o)[k]].degree == 1:
                    j = max(j, self.items(o)[k])
        self.holders[o].last = j

    cdef inline bint tally(self, int j, int sign) noexcept nogil:
        cdef Chore* chore = &self.chores[j]
        if chore.degree > 1:
            return True
        if chore.capped:
            return count_in(&self.holders[chore.holder].capped, self.system.limits[j], sign)
        return count_in(&self.holders[chore.holder].paid, chore.cost, sign)

    cdef inline void enter(self, int j) noexcept nogil:
        cdef Chore* chore = &self.chores[j]
        cdef Holder* holder = &self.holders[chore.holder]
        cdef double limit = self.system.limits[j]
        self.tally(j, 1)
        if chore.degree == 1:
            holder.last = max(holder.last, j)
        if chore.capped:
            holder.flattest = min(holder.flattest, chore.cost / limit)
            holder.narrowest = min(holder.narrowest, limit)
        else:
            holder.steepest = max(holder.steepest, chore.cost / limit)
            holder.widest = max(holder.widest, limit)

    cdef void recount(self, int o) noexcept nogil:
        """Make a holder's sums anew, and its bounds tight. Both only loosen as chores leave."""
        cdef Holder* holder = &self.holders[o]
        cdef int k
        holder.paid = holder.capped = Tally(Fine(0, 0), 0, 0)
        holder.last, holder.steepest, holder.widest = -1, 0, 0
        holder.flattest = holder.narrowest = INFINITY
        for k in range(self.count(o)):
            self.enter(self.items(o)[k])
