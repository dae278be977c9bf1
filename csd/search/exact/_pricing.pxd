from libc.stdint cimport int32_t, int64_t, uint8_t

from csd.search.exact._walk cimport Walk


# The rows that were alive when the trail had `n_changes` entries.
cdef struct Snapshot:
    int32_t* rows
    int32_t count
    Py_ssize_t n_changes


cdef class PricedNode(Walk):
    # The sums: the weight first, and then the row limits.
    cdef int32_t n_sums
    cdef const int64_t* coefficients  # By sum and row.
    cdef int64_t* least  # By sum, what an improving box must reach.
    cdef int64_t total_weight  # More than the magnitude of any box's weight.
    cdef const double* units  # By sum, the factor that brings it to the common scale.
    cdef const uint8_t* signs  # By row: 1 if it helps a sum, plus 2 if it harms one.

    # The alive rows. The arrays below `rows` go by position in it.
    cdef Snapshot* snapshot  # The top of a stack, each at most 3/4 as long as the one below.
    cdef int32_t n_alive
    cdef int32_t* rows
    cdef int64_t* doubts  # The sum of `doubt_units` over the features that could exclude the row.
    cdef double* alive_coefficients  # By sum and position.
    cdef double* scratch
    cdef int64_t* positive  # The priced weight is about positive - negative.
    cdef int64_t* negative
    cdef int64_t* doubt_units  # By feature.
    cdef int64_t* alive_sums  # By sum.

    # The search for prices.
    cdef double* prices_by_stage
    cdef double* prices  # The current node's. They add up to 1.
    cdef int32_t n_tries
    cdef double* surpluses  # By try and sum.
    cdef double best_margin
    cdef double* best_prices
    cdef double* target_prices
    cdef double* tableau
    cdef int32_t* labels

    cdef void gather_rows(self) noexcept nogil
    cdef bint meets_limits(self) noexcept nogil
    cdef int64_t price_rows(self) noexcept nogil
    cdef bint reprice(self, const double* kept, double margin) noexcept nogil
