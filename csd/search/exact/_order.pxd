"""Rows in the order of one feature's codes, sorted only as far as the search asks for.

The rows are first put into buckets of 2**shift neighbouring codes, and a bucket is sorted when a
position inside it is needed. On a large table few buckets ever are, and in the others the rows stay
in the order of memory, which the cache prefers.
"""

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy, memset

cdef struct Order:
    const int32_t* codes  # By row of the table.
    const int32_t* table_rows  # The table's row for each of ours.
    int32_t n_codes
    int32_t shift
    int32_t* rows
    int32_t* starts  # Where each bucket starts in `rows`.
    uint8_t* is_sorted
    int32_t* scratch  # Room for all rows, and a counter for each code of a bucket.


cdef inline void fill_buckets(Order* order, int32_t n_rows) noexcept nogil:
    cdef const int32_t* codes = order.codes
    cdef const int32_t* table_rows = order.table_rows
    cdef int32_t* starts = order.starts
    cdef int32_t* buckets = order.scratch
    cdef int32_t* rows = order.rows
    cdef int32_t row, bucket, shift = order.shift, n_buckets = (order.n_codes >> shift) + 1
    memset(starts, 0, (n_buckets + 2) * sizeof(int32_t))
    memset(order.is_sorted, 0, n_buckets)
    for row in range(n_rows):
        buckets[row] = bucket = codes[table_rows[row]] >> shift
        starts[bucket + 2] += 1
    for bucket in range(n_buckets):
        starts[bucket + 2] += starts[bucket + 1]
    for row in range(n_rows):
        rows[starts[buckets[row] + 1]] = row
        starts[buckets[row] + 1] += 1


cdef inline int32_t position(Order* order, int32_t code) noexcept nogil:
    """The number of rows with a lower code. They come first in `rows`."""
    cdef int32_t bucket = code >> order.shift, low, high, middle
    if bucket << order.shift == code:
        return order.starts[bucket]
    if not order.is_sorted[bucket]:
        _sort_bucket(order, bucket)
    low, high = order.starts[bucket], order.starts[bucket + 1]
    while low < high:
        middle = (low + high) >> 1
        if order.codes[order.table_rows[order.rows[middle]]] < code:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void sort_fully(Order* order) noexcept nogil:
    """After this, the order no longer depends on which positions were asked for before."""
    cdef int32_t bucket
    if order.shift:
        for bucket in range((order.n_codes >> order.shift) + 1):
            if not order.is_sorted[bucket]:
                _sort_bucket(order, bucket)


cdef inline void _sort_bucket(Order* order, int32_t bucket) noexcept nogil:
    cdef int32_t* rows = order.rows + order.starts[bucket]
    cdef int32_t i, code, n_rows = order.starts[bucket + 1] - order.starts[bucket]
    cdef int32_t mask = (1 << order.shift) - 1
    cdef int32_t* starts = order.scratch + n_rows
    memcpy(order.scratch, rows, n_rows * sizeof(int32_t))
    memset(starts, 0, (mask + 2) * sizeof(int32_t))
    for i in range(n_rows):
        starts[(order.codes[order.table_rows[rows[i]]] & mask) + 1] += 1
    for code in range(mask):
        starts[code + 1] += starts[code]
    for i in range(n_rows):
        code = order.codes[order.table_rows[order.scratch[i]]] & mask
        rows[starts[code]] = order.scratch[i]
        starts[code] += 1
    order.is_sorted[bucket] = True
