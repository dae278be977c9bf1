from libc.stdint cimport int32_t, int64_t, uint8_t

from csd.search.exact._order cimport Order
from csd.search.exact._walk cimport Walk

cdef enum:
    NEGATIVE
    POSITIVE

# The rows of one sign.
cdef struct Rows:
    int32_t count
    const int32_t* table_rows
    const int64_t* magnitudes  # Read at row & mask, as rows of equal weight share one entry.
    int32_t mask
    const uint8_t* bins
    Order* orders  # By slot.

    # 1 + the selected features that leave the row open, or the negative of that once it is excluded.
    int32_t* states
    int32_t* trail
    Py_ssize_t n_changes
    int64_t alive

    # The rows whose state is from 1 to `last_counted` are counted for the candidates.
    int32_t last_counted
    int32_t n_counted
    int64_t counted
    Py_ssize_t histograms  # Where they are on the node's stack.
    Py_ssize_t own_histograms  # Where they are copied before they change.
    int32_t* due  # Rows still to be added to the histograms, and as ~row those to be taken out.
    Py_ssize_t n_due


cdef class Node(Walk):
    cdef object binning
    cdef Rows[2] rows
    cdef const int32_t* n_bins
    cdef const int32_t* all_edges
    cdef Py_ssize_t edges_per_feature
    cdef const int64_t* first_bins  # Where each feature starts in the histograms.
    cdef int32_t* slots  # By feature, or -1.
    cdef int32_t* slot_features
    cdef int32_t n_slots, next_slot, most_buckets
    cdef int32_t* narrow
    cdef int64_t* stack
    cdef Py_ssize_t stack_size, stack_capacity

    cdef void set_up_rows(self, int sign)
    cdef Order* order_of(self, int32_t feature, int sign) noexcept nogil
    cdef void change(self, int32_t feature, int32_t first, int32_t end, int32_t step) noexcept nogil
    cdef void update_histograms(self, Rows* rows) noexcept nogil
    cdef int make_room(self) except -1 nogil

    cdef inline int64_t* histogram(self, const Rows* rows, Py_ssize_t feature) noexcept nogil:
        return self.stack + rows.histograms + self.first_bins[feature]
