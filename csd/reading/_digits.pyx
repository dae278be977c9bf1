"""One pass over a column of texts, which reads plain numbers and notes how they are written."""

from libc.math cimport NAN
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp

# So many digits and their power of ten are exact as floats, so one division rounds rightly.
cdef enum:
    SHORT = 15
cdef double[SHORT + 1] POWERS = [float(10**n) for n in range(16)]


cdef inline bint is_gap(const uint8_t* text, int64_t length) noexcept nogil:
    return (
        length == 0
        or (length == 1 and text[0] == c"?")
        or (length == 2 and memcmp(text, b"NA", 2) == 0)
        or (length == 3 and (memcmp(text, b"NaN", 3) == 0 or memcmp(text, b"nan", 3) == 0))
    )


cdef inline const uint8_t* after_digits(
    const uint8_t* at, const uint8_t* end, uint64_t* number
) noexcept nogil:
    cdef uint64_t value = number[0]
    while at < end and <uint8_t>(at[0] - c"0") < 10:
        value = 10 * value + (at[0] - c"0")
        at += 1
    number[0] = value
    return at


def scan(const int64_t[::1] offsets, const uint8_t[::1] content, double[::1] values):
    cdef Py_ssize_t row, n_whole, n_decimals
    cdef const uint8_t *start
    cdef const uint8_t *first
    cdef const uint8_t *at
    cdef const uint8_t *end
    cdef uint64_t digits
    cdef bint has_point = False, has_long = False, are_like_thousands = True
    for row in range(values.shape[0]):
        start, end = &content[0] + offsets[row], &content[0] + offsets[row + 1]
        if is_gap(start, end - start):
            values[row] = NAN
            continue
        values[row] = 0
        if has_long and has_point and not are_like_thousands:
            continue
        first, digits, n_decimals = start + (start[0] == c"-"), 0, 0
        at = after_digits(first, end, &digits)
        n_whole = at - first
        if n_whole == 0 or n_whole > SHORT or (n_whole > 1 and first[0] == c"0"):
            return None
        if at < end and at[0] == c".":
            n_decimals = after_digits(at + 1, end, &digits) - at - 1
            at += n_decimals + 1
            has_point = True
            are_like_thousands &= n_decimals == 3 and first[0] != c"0"
        are_like_thousands &= n_whole <= 3 and at == end
        if at < end and at[0] != c"e" and at[0] != c"E":
            return None
        has_long |= at < end or n_whole + n_decimals > SHORT
        if not has_long:
            values[row] = (1 - 2 * (first - start)) * (<int64_t>digits / POWERS[n_decimals])
    return has_point, has_long, has_point and are_like_thousands
