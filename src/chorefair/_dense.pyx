"""Passes over the whole cost matrix, which is stored with one row a chore."""

import numpy as np

from libc.math cimport INFINITY, frexp, ldexp
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from chorefair._common cimport cf_add, cf_choose_vectors, cf_survey, mix

cf_choose_vectors()


ctypedef fused number:
    double
    int64_t


def transpose(const number[:, :] source, double[:, ::1] target):
    """Copy in tiles that stay in cache."""
    cdef Py_ssize_t rows = source.shape[0], columns = source.shape[1], band, tile, r, c
    with nogil:
        for band in range((columns + 63) // 64):
            for tile in range((rows + 31) // 32):
                for c in range(64 * band, min(64 * band + 64, columns)):
                    for r in range(32 * tile, min(32 * tile + 32, rows)):
                        target[c, r] = source[r, c]


def survey(const double[:, ::1] values):
    """Per agent: least cost, greatest cost, lowest set bit, and sum of rough base-2 logs.

    A NaN anywhere makes the first least cost NaN.
    """
    cdef int n = values.shape[1], i
    cdef Py_ssize_t j
    cdef bint bad = False
    result = np.empty((4, n))
    cdef double[:, ::1] out = result
    cdef int64_t[::1] bits = np.zeros(n, dtype=np.int64)
    with nogil:
        for i in range(n):
            out[0, i], out[1, i], out[2, i] = INFINITY, 0, INFINITY
        for j in range(values.shape[0]):
            bad |= cf_survey(&values[j, 0], n, &out[0, 0], &out[1, 0], &out[2, 0], &bits[0])
        for i in range(n):
            out[3, i] = bits[i] / 1048576.0 - 1023.0 * values.shape[0]
    if bad:
        result[0, 0] = np.nan
    return result


cdef inline uint64_t fingerprint(const double* row, Py_ssize_t n, Py_ssize_t step) noexcept nogil:
    cdef uint64_t bits, total = 0
    cdef Py_ssize_t k
    for k in range((n + step - 1) // step):
        memcpy(&bits, &row[k * step], 8)
        total += (bits ^ bits >> 29) * (<uint64_t> (2 * k + 1) * (k * 0x9E3779B97F4A7C16ULL + 1))
    return mix(total)


def first_equal(const double[:, ::1] values, const Py_ssize_t[::1] rows, Py_ssize_t step):
    """For each of some rows, the first of them with the same hash of every step-th entry.

    With a step of 1, the rows are compared too.
    """
    cdef Py_ssize_t k, at, n = values.shape[1], size = 2 * rows.shape[0] + 1
    cdef uint64_t key
    cdef uint32_t[::1] keys = np.empty(size, dtype=np.uint32)
    cdef int[::1] firsts = np.full(size, -1, dtype=np.intc)
    result = np.empty(rows.shape[0], dtype=np.intp)
    cdef Py_ssize_t[::1] out = result
    with nogil:
        for k in range(rows.shape[0]):
            key = fingerprint(&values[rows[k], 0], n, step)
            at = (key >> 32) * size >> 32
            while firsts[at] >= 0 and (keys[at] != <uint32_t> key or step == 1 and memcmp(
                    &values[firsts[at], 0], &values[rows[k], 0], 8 * n)):
                at = (at + 1) % size
            if firsts[at] < 0:
                firsts[at], keys[at] = rows[k], <uint32_t> key
            out[k] = firsts[at]
    return result


cpdef object integer(double value, int shift):
    """value * 2**shift, which must be a whole number."""
    cdef int exponent
    cdef double mantissa = frexp(value, &exponent)
    if exponent + shift <= 62:
        return <int64_t> ldexp(value, shift)
    return <object> (<int64_t> ldexp(mantissa, 53)) << <object> (exponent + shift - 53)


def integers(const double[:] values, int shift):
    cdef Py_ssize_t k
    return [integer(values[k], shift) for k in range(values.shape[0])]


def integer_rows(const double[:, ::1] values, int shift):
    """`integer` of every cost, agent by agent."""
    cdef Py_ssize_t i, j
    return [[integer(values[j, i], shift) for j in range(values.shape[0])]
            for i in range(values.shape[1])]


def integer_sums(const double[:] values, const Py_ssize_t[:] groups, Py_ssize_t count,
                 int shift):
    """The exact sum of value * 2**shift in each group, for fewer than 2**31 values."""
    cdef int64_t[:, ::1] limbs = np.zeros((count, 3), dtype=np.int64)
    cdef list totals = [0] * count
    cdef Py_ssize_t k, g
    cdef double x, scale = ldexp(1, shift), base = 4294967296.0
    cdef int64_t top, middle
    for k in range(values.shape[0]):
        x, g = values[k] * scale, groups[k]
        if 0 < x < base * base * base:
            top = <int64_t> (x / (base * base))
            x -= top * (base * base)
            middle = <int64_t> (x / base)
            limbs[g, 0] += <int64_t> (x - middle * base)
            limbs[g, 1] += middle
            limbs[g, 2] += top
        elif values[k]:
            totals[g] += integer(values[k], shift)
    for g in range(count):
        totals[g] += limbs[g, 0]
        if limbs[g, 1] or limbs[g, 2]:
            totals[g] += ((<object> limbs[g, 2] << 32) + limbs[g, 1]) << 32
    return totals


def cheapest_bundles(const double[:, ::1] costs, const Py_ssize_t[::1] chores,
                     const Py_ssize_t[::1] starts, const double[::1] weights,
                     int first, int last):
    """For each agent, the two least cost / weight among the others' bundles first..last-1.

    Agent h holds chores[starts[h]:starts[h + 1]]. Returns the least, the runner-up and the
    holder of the least.
    """
    cdef int n = costs.shape[1], i, h
    cdef Py_ssize_t k
    cdef double x
    result = np.full((3, n), np.inf)
    cdef double[:, ::1] out = result
    cdef double[::1] total = np.empty(n)
    with nogil:
        for h in range(first, last):
            total[:] = 0
            for k in range(starts[h], starts[h + 1]):
                cf_add(&costs[chores[k], 0], n, &total[0])
            total[h] = INFINITY
            for i in range(n):
                x = total[i] / weights[h]
                if x < out[0, i]:
                    out[0, i], out[1, i], out[2, i] = x, out[0, i], h
                elif x < out[1, i]:
                    out[1, i] = x
    return result
