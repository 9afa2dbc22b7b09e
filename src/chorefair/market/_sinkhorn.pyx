"""Sinkhorn's scaling at one temperature, with Nesterov's momentum and demands that follow it."""

import numpy as np

cimport cython
from libc.math cimport exp, fabs, log, pow
from libc.stdint cimport int64_t

from chorefair.kernels.common cimport CF_LANES, cf_choose_vectors, cf_least, cf_share_out, spend
from chorefair.market._supply_demand cimport SupplyDemand
from chorefair.kernels.costs cimport Costs

cf_choose_vectors()

WIDTH = 2 * CF_LANES  # the rows are padded to a multiple of this
cdef double REACH = 25  # the largest shift, which with the unit keeps single precision in range
cdef double UNIT = 1e10


def over_least(Costs costs, const Py_ssize_t[::1] items, const double[::1] rates,
               float[:, ::1] ratios):
    """Fill in each item's costs times rates, over the least of them. Returns those least."""
    cdef int k, i, n = costs.holders
    cdef int64_t unchecked = 0
    cdef const double* row
    cdef double inverse
    result = np.empty(items.shape[0])
    cdef double[::1] least = result, scratch = np.empty(n)
    with nogil:
        for k in range(items.shape[0]):
            spend(&unchecked, 4 * n)
            row = costs.row(items[k], &scratch[0])
            least[k] = cf_least(row, &rates[0], n)
            inverse = 1 / least[k]
            for i in range(n):
                ratios[k, i] = min(row[i] * rates[i] * inverse, 1e30)
            ratios[k, n:] = 1
    return result


@cython.final
cdef class Scaling:
    """Item j is shared out in proportion to affinities[j, i] * exp(-shift_i).

    `iterations` counts them over all calls, and the momentum carries over too.
    """

    cdef SupplyDemand amounts
    cdef double[::1] velocity
    cdef int n, run
    cdef readonly int iterations
    cdef readonly double error

    def __cinit__(self, SupplyDemand amounts, int n):
        self.amounts, self.n, self.velocity = amounts, n, np.zeros(n)

    def settle(self, const float[:, ::1] affinities, const double[::1] payments, double heat,
               double tolerance, int until):
        """The shift of each holder's log rate, over the heat, at which it gets about its supply.

        `payments` are the chores' before the shift. It stops short of the tolerance on `error`
        when `iterations` reaches `until`, or when the shift would leave single precision.
        """
        cdef int i, j, n = self.n, width = affinities.shape[1], count = 0
        cdef int64_t unchecked = 0
        cdef double mean, got, due, step, agreement, extent = 0, floor = 1e-6 / n
        result = np.zeros(n)
        cdef double[::1] shift = result, ahead = np.empty(n), sums = np.ones(affinities.shape[0])
        cdef float[::1] weights = np.zeros(width, np.float32), parts = np.empty(width, np.float32)
        cdef double* velocity = &self.velocity[0]
        with nogil:
            while count < 2 or (self.iterations < until and self.error > tolerance
                                and extent < REACH - 5):
                spend(&unchecked, affinities.shape[0] * <int64_t> (width // 2 + 20))
                mean = extent = agreement = self.error = 0
                for i in range(n):
                    ahead[i] = shift[i] + velocity[i] * self.run / (self.run + 3)
                    mean += ahead[i] / n
                for i in range(n):
                    ahead[i] = min(max(ahead[i] - mean, -REACH), REACH)
                    weights[i], extent = exp(-ahead[i]), max(extent, fabs(ahead[i]))
                if self.amounts.power and count % 3 == 1:
                    for j in range(payments.shape[0]):
                        self.amounts.payments[j] = payments[j] * (
                            pow(weights[j], heat) if self.amounts.tall else pow(sums[j], -heat))
                    self.amounts.update()
                parts[:] = 0
                for j in range(affinities.shape[0]):
                    cf_share_out(&affinities[j, 0], &weights[0], self.amounts.demands[j] * UNIT,
                                 width, &parts[0], &sums[j])
                count += 1
                if count == 1 and not self.iterations:  # only to find the first demands
                    continue
                for i in range(n):
                    got, due = parts[i] * (weights[i] / UNIT), self.amounts.supplies[i]
                    step = min(max(log((got + floor) / (due + floor)), -3), 3)
                    velocity[i], shift[i] = ahead[i] + step - shift[i] + mean, ahead[i] + step
                    self.error += fabs(got - due)
                    agreement += (got - due) * velocity[i]
                self.run = self.run + 1 if agreement > 0 else 0  # else the momentum points downhill
                self.iterations += 1
        return result
