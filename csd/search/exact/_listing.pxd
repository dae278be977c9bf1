"""The best choice among a feature's open switches, if only so many may be listed."""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from csd.search.exact._walk cimport IN, OPEN, OUT
from csd.search.exact._window cimport UNLIMITED, Histogram, gain


# A condition lists the categories that are OUT ("not in"), or those that are IN ("in").
cdef struct Listing:
    int32_t first  # The codes [first, end).
    int32_t end
    uint8_t listed
    int32_t room  # How many more may be listed.
    # Of the best choice:
    int64_t gain  # Against keeping every open switch.
    int64_t last_merit  # The least merit that is listed, or 0 if there is room left.
    int64_t next_merit  # The greatest merit that is not listed, at least 0.


cdef inline uint8_t opposite(uint8_t state) noexcept nogil:
    return IN + OUT - state


cdef inline int64_t merit(const Histogram* bins, int32_t code, uint8_t listed) noexcept nogil:
    """What listing a switch gains."""
    return gain(bins, code) if listed == OUT else -gain(bins, code)


cdef inline int32_t insert_ranked(int64_t* ranked, int32_t length, int64_t value) noexcept nogil:
    """Keep the `length` greatest values in falling order; one more entry is scratch. Returns the rank."""
    while length > 0 and value > ranked[length - 1]:
        ranked[length] = ranked[length - 1]
        length -= 1
    ranked[length] = value
    return length


cdef inline void choose(Listing* listing, Histogram bins, const uint8_t* switches, int64_t* ranked) noexcept nogil:
    """Fill in the best choice, which lists the `room` greatest merits above 0."""
    cdef int32_t code, room = listing.room
    cdef bint has_room_for_all = room >= listing.end - listing.first
    listing.gain = listing.last_merit = listing.next_merit = 0
    if room < 0:
        listing.gain = -UNLIMITED
        return
    if not has_room_for_all:
        memset(ranked, 0, (room + 1) * sizeof(int64_t))
    for code in range(listing.first, listing.end):
        if switches[code] != OPEN:
            continue
        if listing.listed == IN:
            listing.gain += gain(&bins, code)
        if has_room_for_all:
            listing.gain += max(merit(&bins, code, listing.listed), 0)
        else:
            insert_ranked(ranked, room + 1, merit(&bins, code, listing.listed))
    if not has_room_for_all:
        for code in range(room):
            listing.gain += ranked[code]
        listing.last_merit = ranked[room - 1] if room else UNLIMITED
        listing.next_merit = ranked[room]


cdef inline uint8_t forced_state(const Listing* listing, const Histogram* bins, int32_t code, int64_t allowed) noexcept nogil:
    """The state of a switch in every choice that gains at most `allowed` less than the best, or OPEN."""
    cdef int64_t value = merit(bins, code, listing.listed)
    if listing.last_merit - value > allowed:
        return opposite(listing.listed)
    return listing.listed if value - listing.next_merit > allowed else OPEN


cdef inline void mark_excluded(const Listing* listing, Histogram bins, const uint8_t* switches, uint8_t* marks) noexcept nogil:
    """Mark the open switches that the best choice excludes."""
    cdef int32_t code, n_tied = listing.room
    cdef int64_t value
    cdef bint is_listed
    for code in range(listing.first, listing.end):
        n_tied -= switches[code] == OPEN and merit(&bins, code, listing.listed) > listing.last_merit
    for code in range(listing.first, listing.end):
        marks[code] = False
        if switches[code] == OPEN:
            value = merit(&bins, code, listing.listed)
            is_listed = value > listing.last_merit
            if value == listing.last_merit and value > 0 and n_tied > 0:
                is_listed, n_tied = True, n_tied - 1
            marks[code] = is_listed == (listing.listed == OUT)
