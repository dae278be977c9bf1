"""Each row's bin on each candidate feature. Trees only read this, so threads can share it."""

from libc.math cimport M_PI, cos
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

import numpy as np

# Of an ordered feature. A code with many rows gets a bin of its own, so there can be twice as many.
N_BINS = 64
cdef int32_t MOST_BINS = 256
cdef int32_t FEW_CODES = 16  # So many or fewer get a bin each.


class Binning:
    """The rows of positive and of negative weight are numbered apart, as signs 1 and 0.

    A feature's bins are first those of its ordered codes, then one for each switch. A feature with
    more categories than a byte can tell apart has only the latter, so its codes serve as bins.
    """

    def __init__(self, problem, checkpoint):
        has_candidates = bool(problem.constraints.all_quotas(problem.n_features))
        weights = problem.weights
        self.table_rows = [np.flatnonzero(mask).astype(np.int32) for mask in (weights < 0, weights > 0)]
        self.magnitudes = [np.abs(weights[rows]) for rows in self.table_rows]
        for sign, magnitudes in enumerate(self.magnitudes):
            if len(magnitudes) and (magnitudes == magnitudes[0]).all():
                self.magnitudes[sign] = magnitudes[:1].copy()
        width = problem.n_features if has_candidates else 0
        self.bins = [np.zeros((len(rows), width), dtype=np.uint8) for rows in self.table_rows]
        self.n_bins = np.zeros(problem.n_features, dtype=np.int32)  # Without the switches.
        self.edges = np.zeros((problem.n_features, 2 * N_BINS + 2), dtype=np.int32)
        if has_candidates:
            _fill(self, problem, checkpoint)


cdef _fill(binning, problem, checkpoint):
    cdef const int32_t[:, ::1] codes = problem.codes
    cdef const int32_t[::1] n_levels = problem.n_levels
    cdef const uint8_t[::1] nominal = problem.nominal.view(np.uint8)
    cdef const int32_t[::1] negatives = binning.table_rows[0], positives = binning.table_rows[1]
    cdef uint8_t[:, ::1] negative_bins = binning.bins[0], positive_bins = binning.bins[1]
    cdef int32_t[:, ::1] edges = binning.edges
    cdef int32_t[::1] n_bins = binning.n_bins
    cdef int32_t[::1] by_code = np.empty(problem.n_levels.max() + 1, dtype=np.int32)
    cdef uint8_t[::1] has_positive = np.empty(len(by_code), dtype=np.uint8)
    cdef Py_ssize_t feature, row, n_present, n_rows = codes.shape[1]
    cdef int32_t n_marks = N_BINS
    cdef double[128] marks
    for row in range(n_marks + 1):
        # Good cuts often exclude few rows, so the bins are narrower towards both ends.
        marks[row] = (1 - cos(M_PI * row / n_marks)) / 4 + 0.5 * row / n_marks
    for feature in range(codes.shape[0]):
        checkpoint()
        if nominal[feature]:
            for row in range(n_levels[feature] + 1):
                by_code[row] = row % MOST_BINS
        elif n_levels[feature] <= min(FEW_CODES, n_marks):
            n_bins[feature] = n_levels[feature]
            for row in range(n_levels[feature] + 1):
                by_code[row] = edges[feature, row] = row
        else:
            memset(&by_code[0], 0, (n_levels[feature] + 1) * sizeof(int32_t))
            for row in range(n_rows):
                by_code[codes[feature, row]] += 1
            memset(&has_positive[0], 0, n_levels[feature] + 1)
            for row in range(positives.shape[0]):
                has_positive[codes[feature, positives[row]]] = True
            n_present = n_rows - by_code[n_levels[feature]]
            n_bins[feature] = _number_bins(
                &by_code[0], &has_positive[0], n_levels[feature], n_present, marks, n_marks, &edges[feature, 0]
            )
        for row in range(negatives.shape[0]):
            negative_bins[row, feature] = by_code[codes[feature, negatives[row]]]
        for row in range(positives.shape[0]):
            positive_bins[row, feature] = by_code[codes[feature, positives[row]]]


cdef int32_t _number_bins(
    int32_t* by_code,
    const uint8_t* has_positive,
    int32_t n_levels,
    int64_t n_rows,
    const double* marks,
    int32_t n_marks,
    int32_t* edges,
) noexcept:
    """Turn each code's count into its bin. A bin ends where the count passes the next mark.

    A code without positive rows shares the bin of its inner neighbour. A cut between the two is
    then rated exactly, and a small table needs half as many bins.
    """
    cdef bint is_large, is_due
    cdef int32_t code, count, mark = 1, n_bins = 0
    cdef int64_t passed = 0
    cdef bint is_full = True
    for code in range(n_levels):
        count = by_code[code]
        is_large = mark < n_marks and count >= (marks[mark + 1] - marks[mark]) * n_rows
        is_due = is_full or n_levels <= n_marks or (is_large and passed + count >= marks[mark] * n_rows)
        if code == 0 or (is_due and has_positive[code - (2 * passed < n_rows)]):
            edges[n_bins], is_full = code, False
            n_bins += 1
        by_code[code] = n_bins - 1
        passed += count
        while mark < n_marks and passed >= marks[mark] * n_rows:
            mark, is_full = mark + 1, True
    edges[n_bins], by_code[n_levels] = n_levels, n_bins
    return n_bins
