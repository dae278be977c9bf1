from libc.stdint cimport int32_t, int64_t

from csd.search.exact._node cimport Node
from csd.search.exact._window cimport Gains, Histogram, Window


cdef class Bounds(Node):
    cdef int64_t scale, total, excess, reward, penalty
    cdef double room, per_positive, per_negative, lightest_negative
    cdef int32_t k, leader
    cdef Gains* gains
    cdef int64_t* top
    cdef double* shares
    # By code, over the open codes of the selected features.
    cdef int64_t* open_positive
    cdef int64_t* open_negative
    cdef int64_t* shared_positive
    cdef int64_t* sole_negative

    cdef int bound_candidates(self, int64_t spare) except -1 nogil
    cdef int bound_selected(self, int64_t spare) except -1 nogil
    cdef int trim(self, int32_t feature, int64_t spare) except -1 nogil
    cdef void survey(self, int32_t feature, bint with_shares) noexcept nogil
    cdef void survey_codes(self, int32_t feature, int32_t first, int32_t end, bint with_shares) noexcept nogil
    cdef void keep_size(self, Histogram bins, Window* window) noexcept nogil
    cdef Histogram candidate_bins(self, int32_t feature) noexcept nogil
