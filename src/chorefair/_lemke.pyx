"""Lemke's scheme on `lcp:3` in doubles, on the basis forest, with the lexicographic rule.

The parts are in `market/lemke/pivoting`, one a file. They are compiled as one module, so that
their many small calls are inlined.
"""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t

from chorefair.kernels.common cimport cf_choose_vectors, spend

include "market/lemke/pivoting/system.pxi"
include "market/lemke/pivoting/unclaimed.pxi"
include "market/lemke/pivoting/holdings.pxi"
include "market/lemke/pivoting/forest.pxi"
include "market/lemke/pivoting/edge.pxi"
include "market/lemke/pivoting/gaps.pxi"
include "market/lemke/pivoting/ratio_test.pxi"
include "market/lemke/pivoting/near_ties.pxi"
include "market/lemke/pivoting/paths.pxi"
include "market/lemke/pivoting/tied_slacks.pxi"
include "market/lemke/pivoting/lexicographic.pxi"

cf_choose_vectors()

cdef enum:
    LOST = -2


@cython.final
cdef class Path:
    """The path from a given edge: `free_rows` have their variable free, the rest their slack.

    `entering` is the variable that grows from the vertex (Q, z). With `rests`, blockers that are
    close are put in order by `NearTies`.
    """

    cdef Forest forest
    cdef Edge edge
    cdef RatioTest ratio_test
    cdef NearTies near_ties
    cdef TieBreak tie_break
    cdef int64_t entering, pivots
    cdef uint64_t landmark
    cdef readonly bint lost

    def __cinit__(self, System system, free_rows, int64_t entering, double Q, double z,
                  const double[::1] rests):
        self.forest, self.entering = Forest(system, free_rows), entering
        self.edge = Edge(self.forest, Q, z)
        self.ratio_test = RatioTest(self.edge)
        self.near_ties = None if rests is None else NearTies(self.ratio_test, rests)
        self.tie_break = TieBreak(self.ratio_test)

    cdef int64_t pivot(self) except -4 nogil:
        """Go to the end of the edge. Returns the variable that leaves, or LOST."""
        cdef Blocker leaving
        if not (self.edge.leave(self.entering) and self.ratio_test.run()):
            return LOST
        if self.near_ties is not None and not self.near_ties.narrow():
            return LOST
        self.tie_break.choose(&leaving)
        if self.steps_back(leaving):
            return LOST
        self.edge.advance(leaving.step)
        if leaving.variable != Z:
            self.entering = leaving.variable ^ 1  # the complementary pivot rule
            self.forest.flip(self.entering)
            self.forest.settle()
            self.ratio_test.gaps.follow(self.forest.change)
        return leaving.variable

    cdef bint steps_back(self, Blocker leaving) noexcept nogil:
        """Whether the blocker was negative already."""
        if self.entering == Z:
            return False
        cdef Line u = self.edge.value(self.entering)
        return u.x + (leaving.step + 64 * leaving.slop) * fabs(u.dx) < -64 * ROUNDING * u.size

    cdef bint loops(self) noexcept nogil:
        """Brent's test: whether this is the basis that was noted at the last power of two."""
        if self.pivots and self.forest.fingerprint == self.landmark:
            return True
        self.pivots += 1
        if self.pivots & (self.pivots - 1) == 0:
            self.landmark = self.forest.fingerprint
        return False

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
                spend(&self.forest.system.work, 100 * self.forest.n + 1000)
                left = self.pivot()
                self.lost = left == LOST or (left != Z and self.loops())
                if not self.lost:
                    leaving[count], z[count] = left, self.edge.z.x if left != Z else 0
                    count += 1
        return variables[:count], heights[:count]
