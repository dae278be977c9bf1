from libc.stdint cimport int32_t, int64_t, uint8_t


cdef struct Bin:
    int64_t weight
    int64_t count


cdef class Space:
    cdef Py_ssize_t n_rows, n_features
    cdef int64_t min_size
    cdef const int32_t[:, ::1] codes
    cdef const int32_t[::1] n_levels
    cdef const int64_t[::1] weights
    cdef const uint8_t[::1] has_missing, nominal, no_lower, no_upper
    cdef const uint8_t[:, ::1] quota_features
    cdef const int64_t[::1] quota_sizes

    cdef void permit(self, const uint8_t* selected, uint8_t* permitted) noexcept nogil


cdef inline void sort_by_code(
    const int32_t* codes,
    const int32_t* rows,
    Py_ssize_t n_rows,
    Py_ssize_t n_codes,
    int32_t* starts,
    int32_t* sorted_rows,
) noexcept nogil:
    """Counting sort of `rows` (NULL for all): code c gets sorted_rows[starts[c]:starts[c + 1]].

    `starts` has n_codes + 2 entries, all zero.
    """
    cdef Py_ssize_t i
    cdef int32_t row
    for i in range(n_rows):
        starts[codes[rows[i] if rows else i] + 2] += 1
    for i in range(n_codes):
        starts[i + 2] += starts[i + 1]
    for i in range(n_rows):
        row = rows[i] if rows else i
        sorted_rows[starts[codes[row] + 1]] = row
        starts[codes[row] + 1] += 1
