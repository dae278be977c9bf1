from libc.stdint cimport int32_t, int64_t, uint8_t

from csd.search.heuristics._space cimport Space
from csd.search.exact._window cimport Window


# A category, or "missing", is a switch: it is in or out whatever its neighbours are.
cdef enum:
    OPEN
    IN
    OUT

cdef enum:
    START
    END
    SWITCH
    SELECT

# With `cuts`, the interval starts at or after `code`, or ends at or before it, or the switch
# `code` is out. Without, the opposite holds.
cdef struct Decision:
    int32_t feature
    int32_t kind
    int32_t code
    int32_t cuts

cdef struct Change:
    int32_t feature
    int32_t kind
    int32_t code
    int32_t n_candidates
    Window before

# The rows of one sign.
cdef struct Rows:
    Py_ssize_t count
    int32_t* by_code  # For each feature, sorted by its code.
    int32_t* starts
    int64_t* histograms  # For each candidate, the weight by code of the rows that count.
    int64_t alive  # Weight of the rows that no selected feature surely excludes.
    int64_t n_alive


cdef class Node(Space):
    cdef list storage
    cdef const int32_t* all_codes
    cdef const int64_t* magnitudes
    cdef const int64_t* sizes
    cdef const int64_t* offsets
    cdef const int32_t* n_ordered
    cdef const int32_t* n_codes
    cdef Rows positives, negatives
    cdef int64_t sure_negative, work
    cdef bint tracks_positives
    cdef int32_t* excluded_by  # By row: the selected features that surely exclude it,
    cdef int32_t* doubted_by  # and those that do not surely include it.
    cdef int32_t* changed
    cdef Window* windows
    cdef uint8_t* switches
    cdef uint8_t* is_selected
    cdef uint8_t* permitted
    cdef int32_t* selected
    cdef int32_t* candidates
    cdef int32_t n_selected, n_candidates
    cdef Change* trail
    cdef Py_ssize_t n_changes, trail_capacity

    cdef void* keep(self, array) except NULL
    cdef Rows sorted_rows(self, rows, checkpoint) except *
    cdef int decide(self, Decision decision) except -1 nogil
    cdef int select(self, int32_t feature) except -1 nogil
    cdef int set_window(self, int32_t feature, Window window) except -1 nogil
    cdef int set_switch(self, int32_t feature, int32_t code, uint8_t state) except -1 nogil
    cdef void drop_candidate(self, int32_t index) noexcept nogil
    cdef void undo(self, Py_ssize_t n_changes) noexcept nogil
    cdef int record(self, int32_t feature, int32_t kind, int32_t code) except -1 nogil
    cdef void count_selection(self, int32_t feature, int32_t step) noexcept nogil
    cdef void count_switch(self, int32_t feature, int32_t code, int32_t step) noexcept nogil
    cdef void count_narrowing(self, int32_t feature, Window wide, Window narrow, int32_t step) noexcept nogil
    cdef void exclude(self, int32_t feature, int32_t first, int32_t end, int32_t step) noexcept nogil
    cdef void doubt(self, int32_t feature, int32_t first, int32_t end, int32_t step) noexcept nogil
    cdef Py_ssize_t tally(self, Rows* rows, int32_t* counters, int32_t feature, int32_t first, int32_t end, int32_t step) noexcept nogil
    cdef void update_histograms(self, Rows* rows, Py_ssize_t n_changed, int64_t sign) noexcept nogil
