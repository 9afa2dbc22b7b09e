cimport cython


@cython.final
cdef class SupplyDemand:
    cdef const double[::1] earnings, counts
    cdef const double[:] limits
    cdef double[::1] payments, paid
    cdef const double* supplies
    cdef const double* demands
    cdef double power
    cdef bint tall

    cdef void update(self) noexcept nogil
    cdef double weigh(self) noexcept nogil
