"""The charges and the alive weight in runs of rows that a selected feature leaves open."""

from libc.stdint cimport int32_t, int64_t

from csd.search.exact._node cimport Rows

# Rows of equal weight need only be counted. One number then holds both sums, the count of alive rows
# in its upper half, as the shares of MOST_RUNNING rows fit in the lower.
cdef extern from *:
    const int64_t ALIVE "(1LL << 32)"

cdef enum:
    MOST_RUNNING = 4096


cdef inline void sum_ranges(
    const Rows* rows,
    const int64_t* shares,
    const int32_t* listed,
    const int32_t* positions,
    int32_t n_ranges,
    int64_t* running,
    int64_t* charges,
    int64_t* alive,
) noexcept nogil:
    """Range i is listed[positions[i]:positions[i + 1]].

    A loop for each short range would end unpredictably, so one loop keeps running sums.
    """
    cdef int32_t index, n_listed, start = positions[0]
    cdef int64_t charge, weight
    if positions[n_ranges] - start <= MOST_RUNNING:
        _run_up(rows, shares, listed + start, positions[n_ranges] - start, running)
        for index in range(n_ranges):
            _between(rows, running, positions[index] - start, positions[index + 1] - start, charges + index, alive + index)
        return
    for index in range(n_ranges):
        charges[index] = alive[index] = 0
        while start < positions[index + 1]:
            n_listed = min(positions[index + 1] - start, MOST_RUNNING)
            _run_up(rows, shares, listed + start, n_listed, running)
            _between(rows, running, 0, n_listed, &charge, &weight)
            charges[index] += charge
            alive[index] += weight
            start += n_listed


cdef inline void _run_up(
    const Rows* rows, const int64_t* shares, const int32_t* listed, Py_ssize_t n_listed, int64_t* running
) noexcept nogil:
    cdef const int32_t* states = rows.states
    cdef const int64_t* magnitudes = rows.magnitudes
    cdef int64_t charge = 0, alive = 0, magnitude, share
    cdef Py_ssize_t i
    running[0] = running[1] = 0
    if rows.mask:
        for i in range(n_listed):
            share, magnitude = shares[states[listed[i]]], magnitudes[listed[i]]
            charge += (share & (ALIVE - 1)) * magnitude
            alive += (share >> 32) * magnitude
            running[2 * i + 2], running[2 * i + 3] = charge, alive
    else:
        for i in range(n_listed):
            charge += shares[states[listed[i]]]
            running[i + 1] = charge


cdef inline void _between(
    const Rows* rows, const int64_t* running, Py_ssize_t first, Py_ssize_t end, int64_t* charge, int64_t* alive
) noexcept nogil:
    cdef int64_t both = running[end] - running[first] if not rows.mask else 0
    if rows.mask:
        charge[0], alive[0] = running[2 * end] - running[2 * first], running[2 * end + 1] - running[2 * first + 1]
    else:
        charge[0], alive[0] = (both & (ALIVE - 1)) * rows.magnitudes[0], (both >> 32) * rows.magnitudes[0]
