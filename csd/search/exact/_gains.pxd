"""The most that an interval can gain on a histogram whose bins may hold several codes.

A start on a bin's edge gains the negative less the positive charges before it. A start inside a bin
gains at most the bin's negative charge more. So the starts are taken in groups, each from one edge
up to the next, and likewise the ends, each down to the edge before:

    edges         0       4       8       9
    negative          5       2       0
    positive          1       3       4
    starts        0-3     4-7     8       9
    gain at most  0 + 5   4 + 2   3       -1
"""

from libc.stdint cimport int32_t, int64_t

from csd.search.exact._window cimport Window

# The bins cover a window from min_start to max_end.
cdef struct Bins:
    int32_t count
    const int32_t* edges
    const int64_t* positive
    const int64_t* negative
    int64_t penalty  # The charge for each unit of `positive`,
    int64_t reward  # and of `negative`.
    const int64_t* lost  # Positive weight that goes if the bin is excluded.

cdef struct Groups:
    Window window  # What is left of the feature's.
    int64_t* starts  # By edge: the most that its group gains.
    int64_t* ends
    int32_t last_start  # The innermost edges whose groups are in the window.
    int32_t first_end
    int64_t low  # The most that a start gains alone,
    int64_t high  # an end alone,
    int64_t best  # and both together.


cdef inline void find_gains(Bins bins, Window* window, int64_t most_lost, Groups* groups) noexcept nogil:
    """Fill `groups`. Drops the starts and ends that lose more than `most_lost`."""
    cdef const int32_t* edges = bins.edges
    cdef int64_t* starts = groups.starts
    cdef int64_t* ends = groups.ends
    cdef int64_t running = 0, lost = 0, low = 0, high = 0, negative, best, best_start
    cdef int32_t edge = 0, last, max_start = window.max_start, min_end = window.min_end
    while edges[edge] < max_start:
        negative = bins.reward * bins.negative[edge]
        starts[edge] = running + negative * (edges[edge] + 1 < edges[edge + 1])
        low = max(low, starts[edge])
        lost += bins.lost[edge]
        if lost > most_lost or edges[edge + 1] > max_start:
            window.max_start = min(max_start, edges[edge + 1] - 1)
            break
        running += negative - bins.penalty * bins.positive[edge]
        edge += 1
    else:
        starts[edge], low = running, max(low, running)
    last, edge, running, lost = edge, bins.count, 0, 0
    while edges[edge] > min_end:
        negative = bins.reward * bins.negative[edge - 1]
        ends[edge] = running + negative * (edges[edge] - 1 > edges[edge - 1])
        high = max(high, ends[edge])
        lost += bins.lost[edge - 1]
        if lost > most_lost or edges[edge - 1] < min_end:
            window.min_end = max(min_end, edges[edge - 1] + 1)
            break
        running += negative - bins.penalty * bins.positive[edge - 1]
        edge -= 1
    else:
        ends[edge], high = running, max(high, running)
    groups.last_start, groups.first_end, groups.low, groups.high = last, edge, low, high
    if last <= edge:
        groups.best = low + high
        return

    # The best start may lie beyond the best end, so pair each end with the best start up to it.
    best = best_start = 0
    for edge in range(last):
        best_start = max(best_start, starts[edge])
        if edge >= groups.first_end:
            best = max(best, best_start + ends[edge])
    for edge in range(last, bins.count + 1):
        best = max(best, low + ends[edge])
    groups.best = best


cdef inline void drop_inner_groups(Bins bins, Window* window, Groups* groups, int64_t least) noexcept nogil:
    """Drop the innermost starts and ends with which no interval gains `least`.

    Some interval must gain that much. `other` is the most that the other end can add.
    """
    cdef int32_t edge, start = groups.last_start, end = groups.first_end
    cdef int64_t other = groups.high
    if start > end:
        other = 0
        for edge in range(start, bins.count + 1):
            other = max(other, groups.ends[edge])
    while start > 0 and groups.starts[start] + other < least:
        window.max_start = bins.edges[start] - 1
        start -= 1
        if start >= end:
            other = max(other, groups.ends[start])
    other = 0 if start > end else groups.low
    if start > end:
        for edge in range(end + 1):
            other = max(other, groups.starts[edge])
    while end < bins.count and groups.ends[end] + other < least:
        window.min_end = bins.edges[end] + 1
        end += 1
        if end <= start:
            other = max(other, groups.starts[end])
    groups.last_start, groups.first_end = start, end


cdef inline void drop_outer_groups(Bins bins, Window* window, const Groups* groups, int64_t least) noexcept nogil:
    """Drop the outermost starts and ends with which no interval gains `least`."""
    cdef int32_t start = 0, end = bins.count
    while start < groups.last_start and groups.starts[start] + groups.high < least:
        start += 1
    while end > groups.first_end and groups.ends[end] + groups.low < least:
        end -= 1
    window.min_start, window.max_end = bins.edges[start], bins.edges[end]
