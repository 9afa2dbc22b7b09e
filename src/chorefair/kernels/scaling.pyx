"""Sinkhorn's scaling at one temperature, with Nesterov's momentum and demands that follow it."""

import numpy as np

from libc.math cimport exp, fabs, log, pow
from libc.stdint cimport int64_t

from chorefair._common cimport CF_LANES, cf_choose_vectors, cf_share_out, spend
from chorefair.kernels.amounts cimport Amounts

cf_choose_vectors()

WIDTH = 2 * CF_LANES  # the rows are padded to a multiple of this
cdef double REACH = 25  # the largest shift, which with the unit keeps single precision in range
cdef double UNIT = 1e10


def settle(const float[:, ::1] affinities, int n, Amounts amounts, const double[::1] payments,
           double heat, int iterations):
    """The shift of each holder's log rate, over the heat, at which it gets about its supply.

    Item j is shared out in proportion to affinities[j, i] * exp(-shift_i). `payments` are the
    chores' before the shift.
    """
    cdef int i, j, iteration, run = 0, width = affinities.shape[1]
    cdef int64_t unchecked = 0
    cdef double mean, got, due, step, error, agreement, floor = 1e-6 / n
    result = np.zeros(n)
    cdef double[::1] shift = result, velocity = np.zeros(n), ahead = np.empty(n)
    cdef double[::1] sums = np.ones(affinities.shape[0])
    cdef float[::1] weights = np.zeros(width, np.float32), parts = np.empty(width, np.float32)
    with nogil:
        for iteration in range(iterations):
            spend(&unchecked, affinities.shape[0] * <int64_t> (width // 2 + 20))
            run += 1
            mean = error = agreement = 0
            for i in range(n):
                ahead[i] = shift[i] + velocity[i] * (run - 1) / (run + 2)
                mean += ahead[i] / n
            for i in range(n):
                ahead[i] = min(max(ahead[i] - mean, -REACH), REACH)
                weights[i] = exp(-ahead[i])
            if amounts.power and iteration % 4 < 1 + (iteration == 1):
                for j in range(payments.shape[0]):
                    amounts.payments[j] = payments[j] * (
                        pow(weights[j], heat) if amounts.tall else pow(sums[j], -heat))
                amounts.update()
            parts[:] = 0
            for j in range(affinities.shape[0]):
                cf_share_out(&affinities[j, 0], &weights[0], amounts.demands[j] * UNIT, width,
                             &parts[0], &sums[j])
            for i in range(n):
                got, due = parts[i] * (weights[i] / UNIT), amounts.supplies[i]
                step = min(max(log((got + floor) / (due + floor)), -3), 3)
                velocity[i], shift[i] = ahead[i] + step - shift[i] + mean, ahead[i] + step
                error += fabs(got - due)
                agreement += (got - due) * velocity[i]
            if error < 1e-3 and iteration > 1:
                break
            if agreement < 0:  # the momentum points downhill
                run = 0
    return result
