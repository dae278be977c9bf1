"""The loops of the reduction: values that need no cut between them, and equal rows."""

from libc.stdint cimport int32_t, uint8_t, uint64_t

import numpy as np

from csd.search.exact.limits import long_features, row_signs

cdef enum:
    MIXED = 3  # Some rows help and some harm; see row_signs.


def merge_values(problem, const uint8_t[::1] is_permitted, checkpoint):
    """Returns the new codes, the new numbers of levels, and each feature's new code by old level."""
    cdef const int32_t[:, ::1] codes = problem.codes
    cdef const int32_t[::1] n_levels = problem.n_levels
    cdef const uint8_t[::1] signs_by_row = row_signs(problem)
    cdef const uint8_t[::1] is_long = long_features(problem).view(np.uint8)
    cdef const uint8_t[::1] nominal = problem.nominal.view(np.uint8)
    new_codes, new_n_levels = np.empty_like(problem.codes), np.zeros_like(problem.n_levels)
    all_merged = np.zeros(problem.n_levels.sum() + len(n_levels), dtype=np.int32)
    cdef int32_t[:, ::1] recoded = new_codes
    cdef int32_t[::1] counts = new_n_levels, storage = all_merged
    cdef int32_t* merged
    cdef int32_t[MIXED] code_by_signs
    cdef int32_t signs, previous, n
    cdef Py_ssize_t feature, row, level, offset = 0
    by_level = []
    for feature in range(codes.shape[0]):
        checkpoint()
        # `merged` first holds the signs that occur among each level's rows, and then its new code.
        merged, n, previous = &storage[offset], 0, -1
        code_by_signs[:] = [-1, -1, -1]
        if is_permitted[feature]:
            for row in range(codes.shape[1]):
                merged[codes[feature, row]] |= signs_by_row[row]
        for level in range(n_levels[feature]):
            signs = MIXED if is_long[feature] and is_permitted[feature] else merged[level]
            if signs != MIXED and code_by_signs[signs] >= 0 and (nominal[feature] or signs == previous):
                merged[level] = code_by_signs[signs]
            else:
                merged[level] = n
                if signs != MIXED:
                    code_by_signs[signs] = n
                n += 1
            previous = signs
        merged[n_levels[feature]] = counts[feature] = n
        for row in range(codes.shape[1]):
            recoded[feature, row] = merged[codes[feature, row]]
        by_level.append(all_merged[offset : offset + n_levels[feature]])
        offset += n_levels[feature] + 1
    return new_codes, new_n_levels, by_level


def equal_rows(const int32_t[:, ::1] codes):
    """An order of the rows, and the places in it where a row differs from the one before."""
    cdef Py_ssize_t feature, row, i, n_rows = codes.shape[1], n_starts = 1
    hash_array, start_array = np.zeros(n_rows, dtype=np.uint64), np.zeros(n_rows, dtype=np.intp)
    cdef uint64_t[::1] hashes = hash_array
    cdef Py_ssize_t[::1] starts = start_array
    for feature in range(codes.shape[0]):
        for row in range(n_rows):
            hashes[row] = hashes[row] * 0x5851F42D4C957F2DULL + codes[feature, row]
    order_array = hash_array.argsort(kind="stable")
    cdef const Py_ssize_t[::1] order = order_array
    for i in range(1, n_rows):
        feature = 0
        if hashes[order[i]] == hashes[order[i - 1]]:  # The hash only proposes; the codes decide.
            while feature < codes.shape[0] and codes[feature, order[i]] == codes[feature, order[i - 1]]:
                feature += 1
        starts[n_starts] = i
        n_starts += feature < codes.shape[0]
    return order_array, start_array[:n_starts]
