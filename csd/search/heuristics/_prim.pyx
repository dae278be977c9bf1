"""PRIM's peeling. A peel takes its rows out of every histogram, so each row is handled once."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport ceil, floor
from libc.stdint cimport int32_t, int64_t

import numpy as np

from csd.search.heuristics._space cimport Bin, Space


# Removes the codes from `first` to `last` of one feature.
cdef struct Peel:
    int32_t feature
    int32_t first
    int32_t last
    Bin removed


cdef class Peeler(Space):
    """Each peel leaves the heaviest box. Given the rows' `sizes`, see `prim.trajectory` instead."""

    cdef double alpha, best_gain
    cdef bint by_mean
    cdef int64_t max_categories, total_size
    cdef Bin total
    cdef Peel best
    cdef const int64_t[::1] sizes
    cdef int64_t[::1] offsets, size_bins
    cdef int64_t[:, ::1] bins
    cdef int32_t[::1] rows, peeled, lows, highs, n_dropped

    def __init__(self, problem, double alpha, sizes):
        Space.__init__(self, problem)
        self.alpha, self.by_mean = alpha, sizes is not None
        self.max_categories = min(problem.constraints.max_categories or self.n_rows, self.n_rows)
        self.n_dropped = np.zeros(self.n_features, dtype=np.int32)
        self.offsets = np.concatenate([[0], np.cumsum(problem.n_levels + 1, dtype=np.int64)])
        self.bins = np.zeros((self.offsets[self.n_features], 2), dtype=np.int64)
        self.rows = np.arange(self.n_rows, dtype=np.int32)
        self.peeled = np.arange(self.n_rows, dtype=np.int32)
        self.lows = np.zeros(self.n_features, dtype=np.int32)
        self.highs = problem.n_levels - 1
        self.total = Bin(problem.weights.sum(), self.n_rows)
        if self.by_mean:
            self.sizes, self.total_size = sizes, sizes.sum()
            self.size_bins = np.zeros(self.bins.shape[0], dtype=np.int64)
        self.permit()
        self.count_peeled(self.n_rows, 1)

    def run(self, double beta0):
        """The peels as (feature, first, last), and the weights and sizes of all boxes on the way."""
        cdef Py_ssize_t feature
        peels, weights = [], [self.total.weight]
        sizes = [self.total_size if self.by_mean else self.total.count]
        while self.total.count / <double>self.n_rows > beta0:
            PyErr_CheckSignals()
            self.best.removed = Bin(0, 0)
            self.permit()
            for feature in range(self.n_features):
                if self.permitted[feature] and self.n_levels[feature] + self.has_missing[feature] > 1:
                    self.consider_feature(feature)
            if self.best.removed.count == 0:
                break
            self.apply(self.best)
            peels.append((self.best.feature, self.best.first, self.best.last))
            weights.append(self.total.weight)
            sizes.append(self.total_size if self.by_mean else self.total.count)
        return peels, weights, sizes

    cdef void consider_feature(self, int32_t feature) noexcept:
        cdef const Bin* bins = <Bin*>&self.bins[self.offsets[feature], 0]
        cdef int32_t code, n_levels = self.n_levels[feature]
        cdef int64_t count = self.total.count - bins[n_levels].count
        cdef int32_t n_dropped = self.n_dropped[feature] + 1
        if self.nominal[feature]:
            if min(n_dropped, n_levels - n_dropped) <= self.max_categories:
                for code in range(n_levels):
                    self.consider(Peel(feature, code, code, bins[code]))
        elif count > 0:
            while bins[self.lows[feature]].count == 0:
                self.lows[feature] += 1
            while bins[self.highs[feature]].count == 0:
                self.highs[feature] -= 1
            # numpy's midpoint quantile lies between two neighbours among the sorted values. A peel
            # keeps the values strictly beyond it, so it removes the outer neighbour and all before.
            if not self.no_lower[feature]:
                self.consider_end(feature, 1, <int64_t>floor((count - 1) * self.alpha) + 1)
            if not self.no_upper[feature]:
                self.consider_end(feature, -1, count - <int64_t>ceil((count - 1) * (1 - self.alpha)))
        self.consider(Peel(feature, n_levels, n_levels, bins[n_levels]))

    cdef void consider_end(self, int32_t feature, int32_t step, int64_t n_peeled) noexcept:
        """Peel `n_peeled` rows and their ties from one end, up to the nearest value kept."""
        cdef const Bin* bins = <Bin*>&self.bins[self.offsets[feature], 0]
        cdef int32_t last = self.n_levels[feature] - 1
        cdef int32_t code = self.lows[feature] if step > 0 else self.highs[feature]
        cdef Bin removed = Bin(0, 0)
        while 0 <= code <= last and (removed.count < n_peeled or bins[code].count == 0):
            removed.weight += bins[code].weight
            removed.count += bins[code].count
            code += step
        if step > 0:
            self.consider(Peel(feature, 0, code - 1, removed))
        else:
            self.consider(Peel(feature, code + 1, last, removed))

    cdef inline void consider(self, Peel peel) noexcept:
        if peel.removed.count > 0 and self.total.count - peel.removed.count >= self.min_size:
            if self.by_mean:
                self.consider_mean(peel)
            elif self.best.removed.count == 0 or peel.removed.weight < self.best.removed.weight:
                self.best = peel

    cdef void consider_mean(self, Peel peel) noexcept:
        cdef int64_t removed = self.size_of(peel), left = self.total_size - removed
        if removed == 0 or left == 0:
            return
        cdef double mean_after = (self.total.weight - peel.removed.weight) / <double>left
        cdef double gain = (mean_after - self.total.weight / <double>self.total_size) / removed
        if self.best.removed.count == 0 or gain > self.best_gain:
            self.best, self.best_gain = peel, gain

    cdef int64_t size_of(self, Peel peel) noexcept:
        cdef const int64_t* size_bins = &self.size_bins[self.offsets[peel.feature]]
        cdef int64_t size = 0
        cdef int32_t code, first = peel.first, last = peel.last
        if first < self.n_levels[peel.feature]:
            first, last = max(first, self.lows[peel.feature]), min(last, self.highs[peel.feature])
        for code in range(first, last + 1):
            size += size_bins[code]
        return size

    cdef void apply(self, Peel peel) noexcept:
        cdef const int32_t* codes = &self.codes[peel.feature, 0]
        cdef Py_ssize_t i, n_kept = 0, n_peeled = 0
        cdef int32_t row
        for i in range(self.total.count):
            row = self.rows[i]
            if peel.first <= codes[row] <= peel.last:
                self.peeled[n_peeled] = row
                n_peeled += 1
            else:
                self.rows[n_kept] = row
                n_kept += 1
        if self.by_mean:
            self.total_size -= self.size_of(peel)
        self.n_dropped[peel.feature] += peel.first < self.n_levels[peel.feature]
        self.count_peeled(n_peeled, -1)
        self.total = Bin(self.total.weight - peel.removed.weight, n_kept)
        self.is_selected[peel.feature] = True

    cdef void count_peeled(self, Py_ssize_t n_peeled, int64_t sign) noexcept:
        cdef Py_ssize_t feature, i
        cdef const int32_t* codes
        cdef Bin* bins
        cdef int32_t row
        for feature in range(self.n_features):
            if not self.permitted[feature]:
                continue  # A quota that is used up stays so, and the histogram is never read.
            codes, bins = &self.codes[feature, 0], <Bin*>&self.bins[self.offsets[feature], 0]
            for i in range(n_peeled):
                row = self.peeled[i]
                bins[codes[row]].weight += sign * self.weights[row]
                bins[codes[row]].count += sign
            if self.by_mean:
                for i in range(n_peeled):
                    row = self.peeled[i]
                    self.size_bins[self.offsets[feature] + codes[row]] += sign * self.sizes[row]
