"""What the holders supply and the items demand, as the payments change."""

import numpy as np

cimport cython
from libc.math cimport pow


@cython.final
cdef class Amounts:
    """Agents earn `earnings`, which sum to 1. Chore j pays out min(t counts_j p_j ** power, c_j).

    With a power of 0, every chore pays out its limit. If `tall`, the chores are the holders.
    """

    def __cinit__(self, const double[::1] earnings, const double[:] limits,
                  const double[::1] counts, double power, bint tall):
        self.earnings, self.limits, self.counts = earnings, limits, counts
        self.power, self.tall = power, tall
        self.payments = np.array(limits)
        self.supplies, self.demands = &earnings[0], &self.payments[0]
        if tall:
            self.supplies, self.demands = self.demands, self.supplies

    cdef void update(self) noexcept nogil:
        """Replace each payment by what is paid out, with sum 1, by Newton's method from below.

        A negative amount stands for a chore that is not yet capped.
        """
        cdef Py_ssize_t j, m = self.limits.shape[0]
        cdef double* amounts = &self.payments[0]
        cdef double top = 0, total = 0, left = 1, scale = 0
        cdef bint changed = True
        for j in range(m):
            amounts[j] = -amounts[j]
        while changed:
            top = total = 0
            for j in range(m):
                top = max(top, -amounts[j])
            if top == 0:
                return
            top = 1 / top
            for j in range(m):
                total += self.weight(j, top) if amounts[j] < 0 else 0
            scale, changed = max(left, 0) / total, False
            for j in range(m):
                if amounts[j] < 0 and self.weight(j, top) * scale > self.limits[j]:
                    amounts[j], changed = self.limits[j], True
                    left -= self.limits[j]
        for j in range(m):
            if amounts[j] < 0:
                amounts[j] = self.weight(j, top) * scale

    cdef inline double weight(self, Py_ssize_t j, double unit) noexcept nogil:
        cdef double weight = -self.payments[j] * unit
        weight = weight if self.power == 1 else pow(weight, self.power)
        return weight if self.counts is None else weight * self.counts[j]

    def paid_out(self):
        return np.asarray(self.payments)
