from libc.stdint cimport int32_t, int64_t

from csd.search.exact._walk cimport Walk


# The rows of one sign.
cdef struct Rows:
    Py_ssize_t count
    int32_t* by_code  # For each feature, the rows in the order of their codes.
    int32_t* starts  # For each feature and code, where its rows start in `by_code`.
    int64_t* histograms  # For each candidate, the weight by code of the alive positives or sure negatives.
    int64_t alive  # The weight of the alive rows.


cdef class Node(Walk):
    cdef const int64_t* magnitudes  # By row, the absolute weight times the scale.
    cdef Rows positives, negatives
    cdef int64_t sure_negative  # The weight of the negative rows that are in every box.
    cdef bint tracks_positives  # Whether `doubted_by` is kept for the positive rows too.
    cdef int32_t* excluded_by  # By row, how many selected features exclude it. 0 means alive.
    cdef int32_t* doubted_by  # By row, how many exclude it or still could. 0 means sure.
    cdef int32_t* changed  # Scratch space for a list of rows.

    cdef Rows sorted_rows(self, rows, checkpoint) except *
    cdef void exclude(self, int32_t feature, int32_t first, int32_t end, int32_t step) noexcept nogil
    cdef void doubt(self, int32_t feature, int32_t first, int32_t end, int32_t step) noexcept nogil
    cdef Py_ssize_t tally(self, Rows* rows, int32_t* counters, int32_t feature, int32_t first, int32_t end, int32_t step) noexcept nogil
    cdef void update_histograms(self, Rows* rows, Py_ssize_t n_changed, int64_t sign) noexcept nogil
