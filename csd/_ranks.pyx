"""Rank codes of one column."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free

import numpy as np

ctypedef fused value_t:
    double
    int64_t

cdef double LARGEST_EXACT_FLOAT = 2.0 ** 53
cdef double INFINITY = float("inf")


def rank_floats(const double[:] values, int32_t[:, ::1] codes, Py_ssize_t feature):
    """Fill codes[feature], with the last code for NaN. Returns (n_levels, has_missing)."""
    cdef Py_ssize_t row, n_rows = values.shape[0], n_missing = 0
    cdef double value, least = INFINITY, most = -INFINITY
    cdef bint whole = True
    for row in range(n_rows):
        value = values[row]
        if not -LARGEST_EXACT_FLOAT < value < LARGEST_EXACT_FLOAT or value != <int64_t>value:
            whole = False
            break
        least = min(least, value)
        most = max(most, value)
    if whole and most - least < 4 * n_rows:
        return _by_counting(values, <int64_t>least, <int64_t>(most - least), &codes[feature, 0]), False

    copy = np.empty(n_rows)
    cdef double[::1] packed = copy
    for row in range(n_rows):
        value = values[row]
        if value == INFINITY or value == -INFINITY:
            raise OverflowError
        if value != value:
            value = INFINITY  # Sorts last, and keeps numpy on its vectorised sort.
            n_missing += 1
        packed[row] = value
    cdef const Py_ssize_t[::1] order = copy.argsort()
    return _by_order(&packed[0], order, &codes[feature, 0]) - (n_missing > 0), n_missing > 0


def rank_integers(const int64_t[:] values, int32_t[:, ::1] codes, Py_ssize_t feature):
    """Fill codes[feature]. Returns the number of levels."""
    cdef Py_ssize_t row, n_rows = values.shape[0]
    cdef int64_t least = values[0], most = values[0]
    for row in range(n_rows):
        least = min(least, values[row])
        most = max(most, values[row])
    if <uint64_t>most - <uint64_t>least < <uint64_t>(4 * n_rows):
        return _by_counting(values, least, most - least, &codes[feature, 0])
    copy = np.array(values)
    cdef const int64_t[::1] packed = copy
    cdef const Py_ssize_t[::1] order = copy.argsort()
    return _by_order(&packed[0], order, &codes[feature, 0])


cdef int32_t _by_counting(
    const value_t[:] values, int64_t least, int64_t spread, int32_t* codes
) except -1:
    cdef int32_t* ranks = <int32_t*>calloc(spread + 1, sizeof(int32_t))
    cdef Py_ssize_t row, offset
    cdef int32_t seen, n_levels = 0
    if ranks == NULL:
        raise MemoryError
    for row in range(values.shape[0]):
        codes[row] = <int32_t>(<int64_t>values[row] - least)
        ranks[codes[row]] = 1
    for offset in range(spread + 1):
        seen = ranks[offset]
        ranks[offset] = n_levels
        n_levels += seen
    for row in range(values.shape[0]):
        codes[row] = ranks[codes[row]]
    free(ranks)
    return n_levels


cdef int32_t _by_order(const value_t* values, const Py_ssize_t[::1] order, int32_t* codes) noexcept:
    cdef Py_ssize_t i
    cdef int32_t code = 0
    cdef value_t value, previous = values[order[0]]
    for i in range(order.shape[0]):
        value = values[order[i]]
        code += value != previous
        codes[order[i]] = code
        previous = value
    return code + 1
