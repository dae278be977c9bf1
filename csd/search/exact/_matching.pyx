"""Pair positive rows with negative rows that a box must take along; see row_branching.py."""

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memmove

import numpy as np


def match(
    const int32_t[:, ::1] points,
    const int64_t[::1] weights,
    const int32_t[:, ::1] bounds,
    const int64_t[::1] positives,
    const int64_t[::1] negatives,
    const int64_t[::1] distances,
    const int64_t[::1] refused,
):
    """Each positive row's weight less that of its partners, or -1 if it brings a refused row along.

    Also returns the work done. The rows are listed by rising distance from the bounds, and a row can
    only bring nearer ones along. It takes the farthest of them, which fewest others could use.
    """
    cdef Py_ssize_t i, j, feature, row, n_near = 0, n_free = 0, n_features = points.shape[1]
    cdef int64_t paired, work = 0
    result = np.full(positives.shape[0], -1, dtype=np.int64)
    cdef int64_t[::1] unpaired = result
    cdef int64_t[:, ::1] free = np.empty((negatives.shape[0] + 1, 2), dtype=np.int64)  # Row, weight left.
    cdef int32_t[:, ::1] widened = np.empty((2, n_features), dtype=np.int32)
    cdef int32_t* low = &widened[0, 0]
    cdef int32_t* high = &widened[1, 0]
    with nogil:
        for i in range(positives.shape[0]):
            row = positives[i]
            for feature in range(n_features):
                low[feature] = min(bounds[0, feature], points[row, feature])
                high[feature] = max(bounds[1, feature], points[row, feature])
            work += 2 * n_features + 4 * (refused.shape[0] + n_free)
            for j in range(refused.shape[0]):
                if _is_inside(&points[refused[j], 0], low, high, n_features):
                    break
            else:
                while n_near < negatives.shape[0] and distances[negatives[n_near]] <= distances[row]:
                    free[n_free, 0], free[n_free, 1] = negatives[n_near], -weights[negatives[n_near]]
                    n_near, n_free = n_near + 1, n_free + 1
                unpaired[i], j = weights[row], n_free
                while j > 0 and unpaired[i] > 0:
                    j -= 1
                    if _is_inside(&points[free[j, 0], 0], low, high, n_features):
                        paired = min(unpaired[i], free[j, 1])
                        unpaired[i] -= paired
                        free[j, 1] -= paired
                        if free[j, 1] == 0:
                            n_free -= 1
                            memmove(&free[j, 0], &free[j + 1, 0], (n_free - j) * 2 * sizeof(int64_t))
    return result, work


cdef inline bint _is_inside(
    const int32_t* point, const int32_t* low, const int32_t* high, Py_ssize_t n_features
) noexcept nogil:
    cdef Py_ssize_t feature
    for feature in range(n_features):
        if point[feature] < low[feature] or point[feature] > high[feature]:
            return False
    return True
