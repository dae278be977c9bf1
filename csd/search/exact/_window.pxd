"""The cuts that one feature still has open, and the best of them on a histogram."""

from libc.stdint cimport int32_t, int64_t

cdef extern from *:
    const int64_t UNLIMITED "(1LL << 61)"

# An interval of codes [start, end) with a <= start <= b, c <= end <= d and start <= end.
# Codes in [b, c) are surely inside, codes outside [a, d) surely outside; the rest are open.
cdef struct Window:
    int32_t a
    int32_t b
    int32_t c
    int32_t d

# Excluding a code gains `reward` times its negative weight, less `penalty` times its positive.
cdef struct Histogram:
    const int64_t* positive
    const int64_t* negative
    int64_t reward
    int64_t penalty

cdef struct Gains:
    int64_t best  # Of both bounds together.
    int64_t low  # The best of the lower bound alone.
    int64_t high
    int64_t at_b  # Of the lower bound at its innermost.
    int64_t at_c


cdef inline int64_t gain(const Histogram* bins, int32_t code) noexcept nogil:
    return bins.reward * bins.negative[code] - bins.penalty * bins.positive[code]


cdef inline Gains scan(Histogram bins, Window* window, int64_t spare) noexcept nogil:
    """The gains, over [a, d). Closes the cuts that lose more positive weight than `spare`."""
    cdef int64_t low = 0, high = 0, at_b = 0, at_c = 0, lost = 0, running, best, best_start
    cdef int32_t code
    for code in range(window.a, window.b):
        lost += bins.positive[code]
        if lost > spare:
            window.b = code
            break
        at_b += gain(&bins, code)
        low = max(low, at_b)
    lost = 0
    for code in range(window.d - 1, window.c - 1, -1):
        lost += bins.positive[code]
        if lost > spare:
            window.c = code + 1
            break
        at_c += gain(&bins, code)
        high = max(high, at_c)
    if window.b <= window.c:
        return Gains(low + high, low, high, at_b, at_c)

    # The two bounds could cross, so pair each end with the best start up to it.
    running = best_start = 0
    for code in range(window.a, window.c):
        running += gain(&bins, code)
        best_start = max(best_start, running)
    lost = at_c
    best = best_start + lost
    for code in range(window.c, window.d):
        lost -= gain(&bins, code)
        if code < window.b:
            running += gain(&bins, code)
            best_start = max(best_start, running)
        best = max(best, best_start + lost)
    return Gains(best, low, high, at_b, at_c)


cdef inline void close_inner(Histogram bins, Window* window, Gains gains, int64_t least) noexcept nogil:
    """Close the innermost cuts for as long as no interval with them gains `least`."""
    cdef int64_t here = gains.at_b, other = gains.high, running = 0
    cdef int32_t code, b = window.b, c = window.c
    if b > c:
        other = 0
        for code in range(window.d - 1, b - 1, -1):
            running += gain(&bins, code)
            other = max(other, running)
    while b > window.a and here + other < least:
        b -= 1
        here -= gain(&bins, b)
        if b >= c:
            running += gain(&bins, b)
            other = max(other, running)
    here, other, running = gains.at_c, gains.low, 0
    if window.b > c:
        other = 0
        for code in range(window.a, min(b, c)):
            running += gain(&bins, code)
            other = max(other, running)
    while c < window.d and here + other < least:
        here -= gain(&bins, c)
        if c < b:
            running += gain(&bins, c)
            other = max(other, running)
        c += 1
    window.b, window.c = b, c


cdef inline void close_outer(Histogram bins, Window* window, Gains gains, int64_t least) noexcept nogil:
    """Close the outermost cuts for as long as no interval with them gains `least`."""
    cdef int64_t here = 0
    while window.a < window.b and here + gains.high < least:
        here += gain(&bins, window.a)
        window.a += 1
    here = 0
    while window.d > window.c and here + gains.low < least:
        window.d -= 1
        here += gain(&bins, window.d)
