from libc.stdint cimport int32_t, int64_t, uint8_t

from csd.search.heuristics._space cimport Space
from csd.search.exact._window cimport Window


# A switch is a code that is in or out on its own: a category, or "missing". Its states:
cdef enum:
    OPEN
    IN
    OUT

# What a decision or a change is about.
cdef enum:
    START
    END
    SWITCH
    SELECT

# One side of a branch. With `excludes`, start >= code, or end <= code, or the switch `code` is
# out. Without it, the opposite holds.
cdef struct Decision:
    int32_t feature
    int32_t kind
    int32_t code
    int32_t excludes

# What is needed to take one change back.
cdef struct Change:
    int32_t feature
    int32_t kind
    int32_t code
    int32_t n_candidates
    Window before

# The rows of one sign.
cdef struct Rows:
    Py_ssize_t count
    int32_t* by_code  # For each feature, the rows in the order of their codes.
    int32_t* starts  # For each feature and code, where its rows start in `by_code`.
    int64_t* histograms  # For each candidate, the weight by code of the alive positives or sure negatives.
    int64_t alive  # The weight of the alive rows.
    int64_t n_alive  # The number of the table's rows behind them.


cdef class Node(Space):
    cdef list storage
    cdef const int32_t* all_codes
    cdef const int64_t* magnitudes  # By row, the absolute weight times the scale.
    cdef const int64_t* sizes
    cdef const int64_t* offsets  # Where each feature starts in an array by code.
    cdef const int32_t* n_ordered  # By feature. The codes from here to n_codes are switches.
    cdef const int32_t* n_codes
    cdef Rows positives, negatives
    cdef int64_t sure_negative  # The weight of the negative rows that are in every box.
    cdef int64_t work  # Elementary steps, each about a nanosecond.
    cdef bint tracks_positives  # Whether `doubted_by` is kept for the positive rows too.
    cdef int32_t* excluded_by  # By row, how many selected features exclude it. 0 means alive.
    cdef int32_t* doubted_by  # By row, how many exclude it or still could. 0 means sure.
    cdef int32_t* changed  # Scratch space for a list of rows.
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
