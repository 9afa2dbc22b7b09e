"""What the holders supply and the items demand, as the payments change."""

import numpy as np

cimport cython
from libc.math cimport pow

from chorefair.kernels.common cimport fill


@cython.final
cdef class SupplyDemand:
    """Agents earn `earnings`, which sum to 1. Chore j pays out min(t counts_j p_j ** power, c_j).

    With a power of 0, every chore pays out its limit. If `tall`, the chores are the holders.
    """

    def __cinit__(self, const double[::1] earnings, const double[:] limits,
                  const double[::1] counts, double power, bint tall):
        self.earnings, self.limits, self.counts = earnings, limits, counts
        self.power, self.tall = power, tall
        self.paid, self.payments = np.array(limits), np.empty(limits.shape[0] if power else 0)
        self.supplies, self.demands = &earnings[0], &self.paid[0]
        if tall:
            self.supplies, self.demands = self.demands, self.supplies

    cdef void update(self) noexcept nogil:
        """Find what the `payments` pay out, with sum 1, by Newton's method from below.

        A negative amount stands for a chore that is not yet capped, and holds its weight.
        """
        cdef Py_ssize_t j, m = self.limits.shape[0]
        cdef double* paid = &self.paid[0]
        cdef double weight, total = 0, left = 1, scale = 0
        cdef bint changed = True
        fill(paid, m, -1)
        while changed:
            if total < 1e-200 and not (total := self.weigh()):
                return
            scale, total, changed = max(left, 0) / total, 0, False
            for j in range(m):
                weight = max(-paid[j], 0)
                if weight * scale > self.limits[j]:
                    paid[j], changed = self.limits[j], True
                    left -= self.limits[j]
                else:
                    total += weight
        for j in range(m):
            paid[j] = max(paid[j], -paid[j] * scale)

    cdef double weigh(self) noexcept nogil:
        """Weigh the chores that are not capped against the dearest of them. Returns the sum."""
        cdef Py_ssize_t j
        cdef double* paid = &self.paid[0]
        cdef double weight, top = 0, total = 0
        for j in range(self.limits.shape[0]):
            top = max(top, self.payments[j] if paid[j] < 0 else 0)
        top = 1 / top
        for j in range(self.limits.shape[0]):
            if paid[j] < 0:
                weight = self.payments[j] * top
                weight = weight if self.power == 1 else pow(weight, self.power)
                paid[j] = -1e-300 - (weight if self.counts is None else weight * self.counts[j])
                total -= paid[j]
        return total

    def paid_out(self):
        return np.asarray(self.paid)
