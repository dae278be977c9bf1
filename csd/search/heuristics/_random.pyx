"""Random boxes. To score one, start from the rows of its narrowest cut and filter by the others."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport INT64_MIN, int32_t, int64_t, uint32_t, uint64_t

import numpy as np

from csd.search.heuristics._space cimport Bin, Space


cdef struct Cut:
    int32_t feature
    int32_t low
    int32_t high
    int32_t missing


cdef class Sampler(Space):
    cdef uint64_t state
    cdef int32_t[:, ::1] sorted_rows, cuts
    cdef int32_t[::1] starts, order, rows
    cdef int64_t[::1] offsets
    cdef Py_ssize_t most_features

    def __init__(self, problem, uint64_t seed):
        Space.__init__(self, problem)
        self.state = seed
        self.most_features = min(problem.constraints.k or self.n_features, self.n_features)
        self.offsets = np.concatenate([[0], np.cumsum(problem.n_levels + 3, dtype=np.int64)])
        self.starts = np.zeros(self.offsets[self.n_features], dtype=np.int32)
        self.sorted_rows = np.empty((self.n_features, self.n_rows), dtype=np.int32)
        self.cuts = np.empty((self.n_features, 4), dtype=np.int32)
        self.order = np.arange(self.n_features, dtype=np.int32)
        self.rows = np.empty(self.n_rows, dtype=np.int32)
        for feature in range(self.n_features):
            self.sort_rows(feature)

    cdef void sort_rows(self, Py_ssize_t feature) noexcept:
        """Counting sort: code c gets the sorted rows from starts[c] up to starts[c + 1]."""
        cdef const int32_t* codes = &self.codes[feature, 0]
        cdef int32_t* starts = &self.starts[self.offsets[feature]]
        cdef Py_ssize_t row, code
        for row in range(self.n_rows):
            starts[codes[row] + 2] += 1
        for code in range(self.n_levels[feature] + 1):
            starts[code + 2] += starts[code + 1]
        for row in range(self.n_rows):
            self.sorted_rows[feature, starts[codes[row] + 1]] = row
            starts[codes[row] + 1] += 1

    def run(self, Py_ssize_t n_iterations):
        """The cuts of the best box drawn, as rows of (feature, low, high, missing)."""
        cdef Py_ssize_t n_cuts
        cdef int64_t best_weight = INT64_MIN
        cdef Bin score
        best = []
        for _ in range(n_iterations):
            PyErr_CheckSignals()
            n_cuts = self.draw_box()
            if n_cuts == 0:
                break
            score = self.score(n_cuts)
            if score.weight > best_weight and score.count >= self.min_size:
                best_weight, best = score.weight, np.asarray(self.cuts[:n_cuts]).tolist()
        return best

    cdef inline int32_t below(self, uint32_t limit) noexcept:
        """SplitMix64: a seed gives the same boxes with every version of numpy."""
        self.state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t mixed = self.state
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9ULL
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBULL
        return (((mixed ^ (mixed >> 31)) >> 32) * limit) >> 32

    cdef Py_ssize_t draw_box(self) noexcept:
        """Restrict the features in random order, skipping those that a quota forbids."""
        cdef Py_ssize_t i, other, n_cuts = 0
        cdef int32_t feature
        cdef bint has_quotas = self.quota_sizes.shape[0] > 0
        self.is_selected[:] = 0
        for i in range(self.n_features):
            other = i + self.below(self.n_features - i)
            feature = self.order[other]
            self.order[other], self.order[i] = self.order[i], feature
            if has_quotas:
                self.permit()
                if not self.permitted[feature]:
                    continue
            self.is_selected[feature] = True
            (<Cut*>&self.cuts[n_cuts, 0])[0] = self.draw_cut(feature)
            n_cuts += 1
            if n_cuts == self.most_features:
                break
        return n_cuts

    cdef Cut draw_cut(self, int32_t feature) noexcept:
        cdef int32_t n_levels = self.n_levels[feature]
        if n_levels == 0:
            return Cut(feature, 0, -1, True)
        cdef int32_t first = self.below(n_levels)
        cdef int32_t second = first if self.nominal[feature] else self.below(n_levels)
        return Cut(
            feature,
            0 if self.no_lower[feature] else min(first, second),
            n_levels - 1 if self.no_upper[feature] else max(first, second),
            self.below(2) if self.has_missing[feature] else False,
        )

    cdef Bin score(self, Py_ssize_t n_cuts) noexcept:
        cdef const Cut* cuts = <Cut*>&self.cuts[0, 0]
        cdef const int32_t* starts
        cdef const int32_t* codes
        cdef int32_t* rows = &self.rows[0]
        cdef Py_ssize_t i, j, size, narrowest = 0, n_rows = self.n_rows + 1
        cdef int32_t row, missing_code
        cdef int64_t weight = 0
        cdef Cut cut
        for i in range(n_cuts):
            starts = &self.starts[self.offsets[cuts[i].feature]]
            size = starts[cuts[i].high + 1] - starts[cuts[i].low]
            if size < n_rows:
                narrowest, n_rows = i, size
        cut = cuts[narrowest]
        starts = &self.starts[self.offsets[cut.feature]]
        for j in range(n_rows):
            rows[j] = self.sorted_rows[cut.feature, starts[cut.low] + j]
        if cut.missing:
            for j in range(starts[self.n_levels[cut.feature]], self.n_rows):
                rows[n_rows] = self.sorted_rows[cut.feature, j]
                n_rows += 1
        for i in range(n_cuts):
            if i == narrowest:
                continue
            cut, size = cuts[i], 0
            codes = &self.codes[cut.feature, 0]
            missing_code = self.n_levels[cut.feature] if cut.missing else -1
            for j in range(n_rows):
                row = rows[size] = rows[j]
                size += ((cut.low <= codes[row]) & (codes[row] <= cut.high)) | (codes[row] == missing_code)
            n_rows = size
        for j in range(n_rows):
            weight += self.weights[rows[j]]
        return Bin(weight, n_rows)
