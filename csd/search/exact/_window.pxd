"""The intervals that a node still allows on one feature, and the best of them on a histogram."""

from libc.stdint cimport int32_t, int64_t

cdef extern from *:
    const int64_t UNLIMITED "(1LL << 61)"

# The intervals [start, end) whose start and end each lie in a range. The ranges may overlap.
#
#              min_start     max_start     min_end       max_end
#     outside  |    open     |   inside    |    open     |  outside
cdef struct Window:
    int32_t min_start
    int32_t max_start
    int32_t min_end
    int32_t max_end

# Weight by code. Excluding a code gains reward * negative[code] - penalty * positive[code].
cdef struct Histogram:
    const int64_t* positive
    const int64_t* negative
    int64_t reward
    int64_t penalty

# What an interval gains by the codes that it excludes from [min_start, max_end).
cdef struct Gains:
    int64_t best  # The most that a start and an end gain together.
    int64_t low  # The most that a start gains alone.
    int64_t high  # The most that an end gains alone.
    int64_t at_max_start
    int64_t at_min_end


cdef inline int64_t gain(const Histogram* bins, int32_t code) noexcept nogil:
    return bins.reward * bins.negative[code] - bins.penalty * bins.positive[code]


cdef inline Gains scan(Histogram bins, Window* window, int64_t slack) noexcept nogil:
    """The window's gains. Drops the starts and ends that exclude more positive weight than `slack`."""
    cdef int64_t low = 0, high = 0, at_max_start = 0, at_min_end = 0, lost = 0, running, best, best_start
    cdef int32_t code
    for code in range(window.min_start, window.max_start):
        lost += bins.positive[code]
        if lost > slack:
            window.max_start = code
            break
        at_max_start += gain(&bins, code)
        low = max(low, at_max_start)
    lost = 0
    for code in range(window.max_end - 1, window.min_end - 1, -1):
        lost += bins.positive[code]
        if lost > slack:
            window.min_end = code + 1
            break
        at_min_end += gain(&bins, code)
        high = max(high, at_min_end)
    if window.max_start <= window.min_end:
        return Gains(low + high, low, high, at_max_start, at_min_end)

    # The best start may lie beyond the best end, so pair each end with the best start up to it.
    running = best_start = 0
    for code in range(window.min_start, window.min_end):
        running += gain(&bins, code)
        best_start = max(best_start, running)
    lost = at_min_end
    best = best_start + lost
    for code in range(window.min_end, window.max_end):
        lost -= gain(&bins, code)
        if code < window.max_start:
            running += gain(&bins, code)
            best_start = max(best_start, running)
        best = max(best, best_start + lost)
    return Gains(best, low, high, at_max_start, at_min_end)


cdef inline void close_inner(Histogram bins, Window* window, Gains gains, int64_t least) noexcept nogil:
    """Lower max_start and raise min_end past the values with which no interval gains `least`.

    `here` is the gain of the value in question, and `other` the most that the other end can add.
    """
    cdef int64_t here = gains.at_max_start, other = gains.high, running = 0
    cdef int32_t code, start = window.max_start, end = window.min_end
    if start > end:
        other = 0
        for code in range(window.max_end - 1, start - 1, -1):
            running += gain(&bins, code)
            other = max(other, running)
    while start > window.min_start and here + other < least:
        start -= 1
        here -= gain(&bins, start)
        if start >= end:
            running += gain(&bins, start)
            other = max(other, running)
    here, other, running = gains.at_min_end, gains.low, 0
    if window.max_start > end:
        other = 0
        for code in range(window.min_start, min(start, end)):
            running += gain(&bins, code)
            other = max(other, running)
    while end < window.max_end and here + other < least:
        here -= gain(&bins, end)
        if end < start:
            running += gain(&bins, end)
            other = max(other, running)
        end += 1
    window.max_start, window.min_end = start, end


cdef inline void close_outer(Histogram bins, Window* window, Gains gains, int64_t least) noexcept nogil:
    """Raise min_start and lower max_end past the values with which no interval gains `least`."""
    cdef int64_t here = 0
    while window.min_start < window.max_start and here + gains.high < least:
        here += gain(&bins, window.min_start)
        window.min_start += 1
    here = 0
    while window.max_end > window.min_end and here + gains.low < least:
        window.max_end -= 1
        here += gain(&bins, window.max_end)


cdef inline void close_dominated(Histogram bins, Window* window) noexcept nogil:
    """Take in the innermost codes without negative rows, and leave out the outermost without positive."""
    while window.max_start > window.min_start and bins.negative[window.max_start - 1] == 0:
        window.max_start -= 1
    while window.min_end < window.max_end and bins.negative[window.min_end] == 0:
        window.min_end += 1
    while window.min_start < window.max_start and bins.positive[window.min_start] == 0:
        window.min_start += 1
    while window.max_end > max(window.min_start, window.min_end) and bins.positive[window.max_end - 1] == 0:
        window.max_end -= 1
