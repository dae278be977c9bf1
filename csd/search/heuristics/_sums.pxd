from libc.stdint cimport int32_t, int64_t

from csd.search.heuristics._space cimport Space


cdef enum:
    COUNT = 0
    WEIGHT = 1

# A limit holds if its supply is at least its demand. Each is a column's sum plus a constant.
cdef struct Amount:
    int64_t column  # -1 for none.
    int64_t constant

cdef struct Limit:
    Amount supply
    Amount demand


cdef class Sums(Space):
    cdef Py_ssize_t n_columns, size_column, n_limits
    cdef const int64_t[:, ::1] columns, limits

    cdef void fill(
        self, int64_t* bins, Py_ssize_t feature, int32_t shift, const int32_t* rows, Py_ssize_t n_rows
    ) noexcept
    cdef double closeness(self, const int64_t* sums) noexcept
