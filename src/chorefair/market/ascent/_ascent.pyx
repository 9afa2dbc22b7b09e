"""The ascent in doubles: pivots, and between them the demands of the current payments.

Both raise one objective, so the demands need not wait for the transportation problem to be solved.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t

from chorefair.kernels.arrays cimport import_array, indices, new_indices
from chorefair.kernels.common cimport spend
from chorefair.market._supply_demand cimport SupplyDemand
from chorefair.kernels.costs cimport Costs
from chorefair.kernels.ratios cimport Place
from chorefair.market.ascent._simplex cimport Simplex
from chorefair.market.ascent._tree cimport Node

import_array()


@cython.final
cdef class Ascent:
    """From any rates. `work` counts the entries read since the first pass over the matrix."""

    cdef Simplex simplex
    cdef SupplyDemand amounts
    cdef int64_t unchecked
    cdef readonly int64_t work

    def __cinit__(self, Costs costs, rates, SupplyDemand amounts):
        self.simplex, self.amounts = Simplex(costs.jittered(), rates), amounts
        with nogil:
            self.simplex.assign()
        self.simplex.table.keep_columns()
        self.simplex.table.work = 0

    cdef void renew(self) noexcept nogil:
        cdef int j
        cdef const double* rates = self.simplex.cut.rates
        cdef const Place* places = self.simplex.table.places
        self.simplex.set_rates()
        if self.amounts.power:
            for j in range(self.amounts.m):
                self.amounts.payments[j] = (1 / rates[j] if self.amounts.tall
                                            else rates[places[j].holder] / places[j].inverse)
            self.amounts.update()
        self.simplex.set_amounts(self.amounts.supplies, self.amounts.demands)

    def ascend(self, int64_t work):
        """Pivot until the tree carries its own demands, and return True; or until `work` is done.

        Should doubles circle, a cap on the pivots leaves a spanning tree for exact ones.
        """
        cdef int64_t n = self.simplex.costs.holders, m = self.simplex.costs.items
        cdef int64_t before = -1, until, most = 1000 * n + 10 * m
        with nogil:
            while before < self.simplex.pivots < most and self.work < work:
                self.renew()
                before, until = self.simplex.pivots, self.work + 60 * (m + 2 * n)
                while self.work < until and self.simplex.pivot():
                    self.work += self.simplex.table.work
                    spend(&self.unchecked, self.simplex.table.work)
                    self.simplex.table.work = 0
        return not before < self.simplex.pivots < most

    @property
    def pivots(self):
        return self.simplex.pivots

    def forest(self):
        """Each item's holder, and the other arcs of the tree as (holder, item)."""
        cdef int j, v, holder
        cdef Node* nodes = self.simplex.tree.nodes
        result, links = new_indices(self.simplex.costs.items), []
        cdef Py_ssize_t* holders = indices(result, self.simplex.costs.items)
        for j in range(self.simplex.costs.items):
            holders[j] = self.simplex.table.places[j].holder
        for v in range(2 * self.simplex.costs.holders):
            if nodes[v].parent >= 0:
                holder, j = min(v, nodes[v].parent), nodes[max(v, nodes[v].parent)].item
                if holder != holders[j]:
                    links.append((holder, j))
        return result, links

    def rates(self):
        return np.array([self.simplex.cut.rates[i] for i in range(self.simplex.costs.holders)])
