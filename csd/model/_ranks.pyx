"""Rank codes, one column at a time.

Sorting plain integers is several times quicker than `argsort`, above all with many ties. So each
value becomes an unsigned key of the same order, whose last bits give way to its row. The sorted
keys then name the rows, and only keys that agree in their first bits need a second look.
"""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

import numpy as np

ctypedef fused value_t:
    double
    int64_t

cdef double LARGEST_EXACT_FLOAT = 2.0 ** 53
cdef object FLOAT64 = np.dtype(np.float64)
cdef uint64_t SIGN = <uint64_t>1 << 63


cdef class Ranker:
    """Fills rows of `codes`. Each thread needs its own."""

    cdef int32_t[:, ::1] codes
    cdef Py_ssize_t n_rows
    cdef uint64_t row_mask
    cdef object key_array
    cdef uint64_t[::1] keys
    cdef int32_t[::1] scratch

    def __init__(self, codes):
        self.codes, self.n_rows = codes, codes.shape[1]
        self.row_mask = (1 << codes.shape[1].bit_length()) - 1
        self.keys = self.key_array = np.empty(self.n_rows, dtype=np.uint64)
        self.scratch = np.empty(4 * self.n_rows, dtype=np.int32)

    def rank_counts(self, tuple columns, features, int32_t[::1] n_levels):
        """Rank the float columns that hold only small whole numbers. Returns the other features.

        On a small table, a Python call for each such column would cost more than its ranking.
        """
        cdef Py_buffer view
        cdef Py_ssize_t feature
        others = []
        for feature in features:
            values, n_levels[feature] = columns[feature].values, 0
            if values.dtype == FLOAT64:
                PyObject_GetBuffer(values, &view, PyBUF_STRIDES)
                with nogil:
                    n_levels[feature] = self.by_counts(<char*>view.buf, view.strides[0], feature)
                PyBuffer_Release(&view)
            if n_levels[feature] == 0:
                others.append(feature)
        return others

    cdef int32_t by_counts(self, const char* values, Py_ssize_t stride, Py_ssize_t feature) noexcept nogil:
        """The number of levels; 0 unless each value is a whole number that indexes `scratch`."""
        cdef int32_t* codes = &self.codes[feature, 0]
        cdef double value, limit = self.scratch.shape[0]
        cdef int32_t most = 0
        cdef Py_ssize_t row
        for row in range(self.n_rows):
            memcpy(&value, values + row * stride, sizeof(value))
            if not 0 <= value < limit or value != <int32_t>value:
                return 0
            codes[row] = <int32_t>value
            most = max(most, <int32_t>value)
        return _close_up(codes, self.n_rows, &self.scratch[0], most)

    def rank_floats(self, const double[:] values, Py_ssize_t feature):
        """NaN gets the last code. Returns (n_levels, has_missing)."""
        cdef Py_ssize_t row
        cdef double value
        cdef int64_t least = INT64_MAX, most = -INT64_MAX
        cdef uint64_t bits
        cdef bint is_whole = True, has_missing = False, has_infinite = False
        with nogil:
            for row in range(self.n_rows):
                value = values[row]
                if not -LARGEST_EXACT_FLOAT < value < LARGEST_EXACT_FLOAT or value != <int64_t>value:
                    is_whole = False
                    break
                least = min(least, <int64_t>value)
                most = max(most, <int64_t>value)
        if is_whole:
            return _rank_whole(self, values, least, most, feature), False
        with nogil:
            for row in range(self.n_rows):
                value = values[row] + 0.0  # Makes -0.0 equal to 0.0.
                has_infinite |= (value == INFINITY) | (value == -INFINITY)
                if value != value:
                    value, has_missing = INFINITY, True
                memcpy(&bits, &value, sizeof(bits))
                self.set_key(row, bits ^ (SIGN | -(bits >> 63)))
        if has_infinite:
            raise OverflowError
        return self.by_keys(feature) - has_missing, has_missing

    def rank_integers(self, const int64_t[:] values, Py_ssize_t feature):
        """Returns the number of levels."""
        cdef Py_ssize_t row
        cdef int64_t least = values[0], most = values[0]
        with nogil:
            for row in range(self.n_rows):
                least = min(least, values[row])
                most = max(most, values[row])
        return _rank_whole(self, values, least, most, feature)

    cdef inline void set_key(self, Py_ssize_t row, uint64_t key) noexcept nogil:
        self.keys[row] = key & ~self.row_mask | row
        self.scratch[row] = <int32_t>(key & self.row_mask)

    cdef int32_t by_keys(self, Py_ssize_t feature) except -1:
        cdef uint64_t* keys = &self.keys[0]
        cdef int32_t* codes = &self.codes[feature, 0]
        cdef uint64_t mask = self.row_mask
        cdef Py_ssize_t start = 0, end, n_rows = self.n_rows
        cdef int32_t code = 0
        self.key_array.sort()
        with nogil:
            while start < n_rows:
                end = start + 1
                while end < n_rows and keys[end] ^ keys[start] <= mask:
                    end += 1
                if end == start + 1:
                    codes[keys[start] & mask] = code
                else:
                    code = self.by_last_bits(keys + start, end - start, code, codes)
                start, code = end, code + 1
        return code

    cdef inline int32_t by_last_bits(
        self, uint64_t* keys, Py_ssize_t n_keys, int32_t code, int32_t* codes
    ) noexcept nogil:
        """Number keys whose first bits agree, from `code` on. Returns the last code given."""
        cdef const int32_t* last_bits = &self.scratch[0]
        cdef uint64_t row, mask = self.row_mask
        cdef int32_t first = last_bits[keys[0] & mask], differs = 0
        cdef Py_ssize_t i
        for i in range(n_keys):
            row = keys[i] & mask
            differs |= last_bits[row] ^ first
            codes[row] = code
        if differs:
            for i in range(n_keys):
                keys[i] = <uint64_t>last_bits[keys[i] & mask] << 32 | keys[i] & mask
            qsort(keys, n_keys, sizeof(uint64_t), _compare)
            for i in range(1, n_keys):
                code += keys[i] >> 32 != keys[i - 1] >> 32
                codes[keys[i] & mask] = code
        return code


cdef int32_t _rank_whole(
    Ranker ranker, const value_t[:] values, int64_t least, int64_t most, Py_ssize_t feature
) except -1:
    cdef uint64_t spread = <uint64_t>most - <uint64_t>least
    cdef int32_t* codes = &ranker.codes[feature, 0]
    cdef Py_ssize_t row, n_rows = ranker.n_rows
    cdef int32_t n_levels, shift = 0
    if spread >= <uint64_t>ranker.scratch.shape[0]:
        with nogil:
            while spread << shift < SIGN:
                shift += 1
            for row in range(n_rows):
                ranker.set_key(row, (<uint64_t><int64_t>values[row] - <uint64_t>least) << shift)
        return ranker.by_keys(feature)
    # So narrow a range needs no sorting.
    with nogil:
        for row in range(n_rows):
            codes[row] = <int32_t>(<int64_t>values[row] - least)
        n_levels = _close_up(codes, n_rows, &ranker.scratch[0], spread)
    return n_levels


cdef int32_t _close_up(int32_t* codes, Py_ssize_t n_rows, int32_t* ranks, Py_ssize_t most) noexcept nogil:
    """Replace codes from 0 to `most` by their ranks. Returns the number of levels."""
    cdef Py_ssize_t row, code
    cdef int32_t seen, n_levels = 0
    memset(ranks, 0, (most + 1) * sizeof(int32_t))
    for row in range(n_rows):
        ranks[codes[row]] = 1
    for code in range(most + 1):
        seen = ranks[code]
        ranks[code] = n_levels
        n_levels += seen
    for row in range(n_rows):
        codes[row] = ranks[codes[row]]
    return n_levels


cdef int _compare(const void* first, const void* second) noexcept nogil:
    cdef uint64_t a = (<const uint64_t*>first)[0], b = (<const uint64_t*>second)[0]
    return (a > b) - (a < b)
