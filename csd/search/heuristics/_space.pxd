from libc.stdint cimport int32_t, int64_t, uint8_t


cdef struct Bin:
    int64_t weight
    int64_t count


cdef class Space:
    cdef Py_ssize_t n_rows, n_features
    cdef int64_t min_size
    cdef list storage
    cdef const int32_t[:, ::1] codes
    cdef const int32_t[::1] n_levels
    cdef const int64_t[::1] weights
    cdef const uint8_t[::1] has_missing, nominal, no_lower, no_upper
    cdef const uint8_t[:, ::1] quota_features
    cdef const int64_t[::1] quota_sizes
    cdef uint8_t[::1] is_selected, permitted

    cdef void* keep(self, array) except NULL
    cdef void permit(self) noexcept nogil
