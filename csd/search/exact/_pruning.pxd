from libc.stdint cimport int32_t, int64_t

from csd.search.exact._node cimport Node
from csd.search.exact._window cimport Gains, Histogram, Window


cdef class Pruner(Node):
    cdef int64_t scale, total  # The weights' factor, and the sum of their magnitudes after it.

    # Set by prune_candidates.
    cdef int64_t reward, penalty  # See Histogram.
    cdef int64_t margin  # By how much the candidates' gains exceed what an improvement needs.
    cdef int32_t best_candidate
    cdef Gains* gains  # By feature.
    cdef int64_t* best_gains  # In falling order.

    # The weight of the alive rows by code, for the open codes of the selected features.
    cdef int64_t* open_positive
    cdef int64_t* open_negative
    cdef int64_t* shared_positive  # Each row divided among the features that could exclude it.
    cdef int64_t* sole_negative  # Only the rows that no other feature could exclude.
    cdef double* shares  # 1 / d for d features, rounded down.

    cdef int prune_candidates(self, int64_t slack) except -1 nogil
    cdef int prune_selected(self, int64_t slack) except -1 nogil
    cdef int trim(self, int32_t feature, int64_t slack) except -1 nogil
    cdef void count_open_codes(self, int32_t feature, bint with_shares) noexcept nogil
    cdef void count_codes(self, int32_t feature, int32_t first, int32_t end, bint with_shares) noexcept nogil
    cdef Histogram open_bins(self, int32_t feature) noexcept nogil
    cdef Histogram candidate_bins(self, int32_t feature) noexcept nogil
