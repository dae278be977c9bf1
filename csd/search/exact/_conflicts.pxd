from libc.stdint cimport int32_t, int64_t

from csd.search.exact._node cimport Node

# One way to exclude a negative row: by a feature's start, its end, or a switch.
cdef struct Way:
    const int32_t* codes  # The feature's, by row of the table.
    int32_t low  # The rows with codes from `low` to `high` go with it.
    int32_t high
    const int32_t* positives  # In the feature's order. Those that go with it stand from `first`,
    int32_t first  # the nearest, in steps of 1 or -1 until `end`.
    int32_t end
    int32_t step
    int32_t* jumps  # By position: how many more after it are known to be used up.


cdef class Conflicts:
    cdef int64_t* left[2]  # By sign and row: the open weight that no conflict has used.
    cdef int32_t* queue
    cdef int32_t* jumps
    cdef int64_t work

    cdef int64_t least_loss(self, Node node, const int32_t* features, int32_t n_features, int64_t slack) noexcept nogil
    cdef int32_t line_up(self, Node node) noexcept nogil
    cdef int32_t find_ways(self, Node node, const int32_t* features, int32_t n_features, int32_t row, Way* ways) noexcept nogil
    cdef int64_t use_conflict(self, Node node, int32_t row, Way* ways, int32_t n_ways) noexcept nogil
    cdef int32_t best_partner(self, Node node, Way** ways, int32_t n_ways) noexcept nogil
    cdef int32_t next_unused(self, const Way* way, int32_t start) noexcept nogil
