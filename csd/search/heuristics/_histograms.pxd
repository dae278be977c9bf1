from libc.stdint cimport int32_t, int64_t, uint8_t

from csd.search.heuristics._space cimport Bin, Space


cdef class Histograms(Space):
    cdef Bin total
    cdef uint8_t[::1] members
    cdef int32_t[::1] rows, changed, shifts
    cdef int64_t[::1] offsets, versions
    cdef int64_t[:, ::1] coarse_bins, fine_bins
    cdef Py_ssize_t n_changed
    cdef int64_t version, lightest, heaviest

    cdef void move_to(self, const uint8_t* members) noexcept
    cdef const Bin* coarse(self, Py_ssize_t feature) noexcept nogil
    cdef void update_four(self, const Py_ssize_t* features, bint by_changes) noexcept
    cdef void update_in_fours(self) noexcept
    cdef bint can_update(self, Py_ssize_t feature) noexcept nogil
    cdef const Bin* fine(self, Py_ssize_t feature, int32_t low, int32_t high) noexcept
    cdef bint may_exceed(self, Py_ssize_t feature, int64_t weight) noexcept
