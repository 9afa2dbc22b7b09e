"""Passes over the whole cost matrix, which is stored with one row a chore."""

import numpy as np

from libc.math cimport INFINITY, frexp, ldexp
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy

from chorefair.kernels.common cimport cf_add, cf_choose_vectors, cf_prefetch, cf_survey, mix

cf_choose_vectors()


ctypedef fused number:
    double
    int64_t


def transpose(const number[:, :] source, double[:, ::1] target):
    """Copy in tiles that stay in cache, each while the next is fetched."""
    cdef Py_ssize_t rows = source.shape[0], columns = source.shape[1], band, tile, r, c, line
    with nogil:
        for band in range((columns + 15) // 16):
            for tile in range((rows + 63) // 64):
                for c in range(16 * band, min(16 * band + 16, columns)):
                    if 64 * tile + 128 <= rows:
                        for line in range(8):
                            cf_prefetch(&target[c, 64 * tile + 64 + 8 * line])
                            cf_prefetch(&source[64 * tile + 64 + 8 * (c % 8) + line, c])
                    for r in range(64 * tile, min(64 * tile + 64, rows)):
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


def kinds(const double[:, ::1] values, Py_ssize_t most):
    """Number the distinct rows: each row's kind, and each kind's first row. None past `most`."""
    cdef Py_ssize_t i, j, at, n = values.shape[1], size = 2 * most + 3, count = 0
    cdef uint64_t key, bits
    cdef uint64_t[::1] factors = np.empty(n, dtype=np.uint64), keys = np.empty(most, np.uint64)
    cdef int[::1] seen = np.full(size, -1, dtype=np.intc)
    result = np.empty(values.shape[0], dtype=np.intp), np.empty(most, dtype=np.intp)
    cdef Py_ssize_t[::1] kind = result[0], firsts = result[1]
    for i in range(n):
        factors[i] = mix(i)
    with nogil:
        for j in range(values.shape[0]):
            if j and not memcmp(&values[j - 1, 0], &values[j, 0], n * sizeof(double)):
                kind[j] = kind[j - 1]
                continue
            key = 0
            for i in range(n):
                memcpy(&bits, &values[j, i], 8)
                key += (bits ^ bits >> 32) * factors[i]
            at = mix(key) % size
            while seen[at] >= 0 and (keys[seen[at]] != key or memcmp(
                    &values[firsts[seen[at]], 0], &values[j, 0], n * sizeof(double))):
                at = (at + 1) % size
            if seen[at] < 0:
                if count == most:
                    with gil:
                        return None
                seen[at], keys[count], firsts[count], count = count, key, j, count + 1
            kind[j] = seen[at]
    return result[0], result[1][:count]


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


def replaced(const double[:, ::1] values, keep, const double[::1] others):
    """A copy that has each column's own other value wherever `keep` is false."""
    result = np.empty((values.shape[0], values.shape[1]))
    cdef const unsigned char[:, ::1] kept = keep.view(np.uint8)
    cdef double[:, ::1] out = result
    cdef double choices[2]  # indexed, since a branch on a random mask is several times slower
    cdef Py_ssize_t i, j
    with nogil:
        for j in range(values.shape[0]):
            for i in range(values.shape[1]):
                choices[0], choices[1] = others[i], values[j, i]
                out[j, i] = choices[kept[j, i] != 0]
    return result
