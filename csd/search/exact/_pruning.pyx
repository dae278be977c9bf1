"""The pruning rules: they discard a node, or those of its boxes that cannot beat the best box known.

docs/exact.md proves each rule, under the name that its docstring gives here.

No box of a node weighs more than its alive positive rows. Against that ideal, a box *loses* the
weight of each positive row that it excludes and of each negative row that it keeps. `slack` is the
most that it may lose and still beat the best box known.
"""

from libc.string cimport memset

import numpy as np

from csd.search.exact._node cimport Rows
from csd.search.exact._walk cimport IN, OPEN, OUT
from csd.search.exact._window cimport UNLIMITED, close_dominated, close_inner, close_outer, gain, scan

# Weights are scaled up to about this sum, so that dividing them among features rounds little away.
cdef int64_t SCALED_TOTAL = 2**40


cdef class Pruner(Node):
    def __init__(self, problem, checkpoint):
        total = int(np.abs(problem.weights).sum())
        self.scale = max(SCALED_TOTAL // max(total, 1), 1)
        self.total = total * self.scale
        Node.__init__(self, problem, self.scale, checkpoint)
        n_bins = self.offsets[self.n_features]
        self.gains = <Gains*>self.keep(np.empty(self.n_features * sizeof(Gains), dtype=np.uint8))
        self.best_gains = <int64_t*>self.keep(np.empty(self.n_features + 1, dtype=np.int64))
        self.open_positive = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        self.open_negative = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        self.shared_positive = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        self.sole_negative = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        # Shares are nudged down, so that rounding can only make the rule prune less.
        shares = (1 - 1e-12) / np.maximum(np.arange(self.n_features + 2), 1)
        shares[1] = 1 if self.total < 2**53 else shares[1]
        self.shares = <double*>self.keep(shares)

    cdef Histogram candidate_bins(self, int32_t feature) noexcept nogil:
        return Histogram(
            self.positives.histograms + self.offsets[feature],
            self.negatives.histograms + self.offsets[feature],
            self.reward,
            self.penalty,
        )

    cdef Histogram open_bins(self, int32_t feature) noexcept nogil:
        return Histogram(self.open_positive + self.offsets[feature], self.open_negative + self.offsets[feature], 1, 1)

    cdef int prune_candidates(self, int64_t slack) except -1 nogil:
        """The candidates' rule. False if no choice of further features can beat the best box.

        Otherwise it drops the candidates, starts and ends that cannot be part of such a choice.

        With r more features, let each one's cut exclude the sure negative weight q and the alive
        positive weight p. Together they gain at most sum(r * q - p) / r, and each term is
        maximised on one histogram. With r = 2 and best terms of 10, 8 and 3, the gain is at most
        (10 + 8) / 2. If 7 is needed, the third feature is dropped: (10 + 3) / 2 falls short.
        """
        cdef int32_t index, feature, rank, n_more = min(self.k - self.n_selected, self.n_candidates)
        cdef int64_t best, least, total = 0
        cdef Window window
        cdef Histogram bins
        # Where r * q could overflow, the weaker sum(q) serves.
        cdef bint fits = self.total <= UNLIMITED // n_more // n_more
        self.reward, self.penalty = n_more if fits else 1, fits
        memset(self.best_gains, 0, n_more * sizeof(int64_t))
        self.best_candidate = self.candidates[0]
        for index in range(self.n_candidates):
            feature = self.candidates[index]
            window, bins = self.windows[feature], self.candidate_bins(feature)
            self.work += 10 + window.max_start + self.n_codes[feature] - window.min_end
            self.gains[feature] = scan(bins, &window, slack)
            self.set_window(feature, window)
            self.gains[feature].best += _switch_gains(self, feature, &bins)
            best = self.gains[feature].best
            if best > self.best_gains[0]:
                self.best_candidate = feature
            rank = n_more
            while rank > 0 and best > self.best_gains[rank - 1]:
                self.best_gains[rank] = self.best_gains[rank - 1]
                rank -= 1
            self.best_gains[rank] = best
        for rank in range(n_more):
            total = min(total + self.best_gains[rank], UNLIMITED)
        self.margin = total + self.reward * (slack - self.sure_negative)
        if self.margin < 0:
            return False
        for index in range(self.n_candidates - 1, -1, -1):
            feature = self.candidates[index]
            # What this feature must gain, even with the best r - 1 others beside it.
            least = max(self.gains[feature].best, self.best_gains[n_more - 1]) - self.margin
            if self.gains[feature].best < least:
                self.drop_candidate(index)
                continue
            window, bins = self.windows[feature], self.candidate_bins(feature)
            close_inner(bins, &window, self.gains[feature], least - _switch_gains(self, feature, &bins))
            self.set_window(feature, window)
            if window.max_start == 0 and window.min_end == self.n_codes[feature]:
                self.drop_candidate(index)
        return True

    cdef int prune_selected(self, int64_t slack) except -1 nogil:
        """The selected features' rule. False if their open codes must lose more than `slack`.

        A negative row that only one feature can still exclude is charged to that feature. A
        positive row that d features could exclude charges each 1 / d of its weight. No row is
        charged more than its weight, so the features' least losses add up.
        """
        cdef int32_t index, feature, code
        cdef int64_t margin = slack, least
        cdef Window window
        cdef Histogram bins
        for index in range(self.n_selected):
            feature = self.selected[index]
            window, bins = self.windows[feature], _shared_bins(self, feature)
            self.gains[feature] = scan(bins, &window, UNLIMITED)
            margin += self.gains[feature].best
            for code in range(window.min_start, window.max_start):
                margin -= bins.negative[code]
            for code in range(max(window.max_start, window.min_end), window.max_end):
                margin -= bins.negative[code]
            for code in range(self.n_ordered[feature], self.n_codes[feature]):
                if self.switches[self.offsets[feature] + code] == OPEN:
                    margin -= min(bins.negative[code], bins.positive[code])
            if margin < 0:
                return False
        for index in range(self.n_selected):
            feature = self.selected[index]
            window, bins = self.windows[feature], _shared_bins(self, feature)
            least = self.gains[feature].best - margin
            close_inner(bins, &window, self.gains[feature], least)
            close_outer(bins, &window, self.gains[feature], least)
            self.set_window(feature, window)
        return True

    cdef int trim(self, int32_t feature, int64_t slack) except -1 nogil:
        """Trimming and dominance, on one selected feature.

        A cut is dropped if it alone loses more than `slack`. A code without negative rows is never
        worth excluding, and one without positive rows is never worth keeping.
        """
        cdef Py_ssize_t offset = self.offsets[feature]
        cdef Histogram bins = self.open_bins(feature)
        cdef Window window = self.windows[feature]
        cdef int32_t code
        scan(bins, &window, slack)
        close_dominated(bins, &window)
        self.set_window(feature, window)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[offset + code] != OPEN:
                continue
            if bins.negative[code] == 0 or bins.positive[code] > slack:
                self.set_switch(feature, code, IN)
            elif bins.positive[code] == 0:
                self.set_switch(feature, code, OUT)
        return 0

    cdef void count_open_codes(self, int32_t feature, bint with_shares) noexcept nogil:
        """Fill the histograms over a selected feature's open codes, from the rows still alive."""
        cdef Window window = self.windows[feature]
        cdef int32_t code
        self.count_codes(feature, window.min_start, window.max_start, with_shares)
        self.count_codes(feature, max(window.max_start, window.min_end), window.max_end, with_shares)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] == OPEN:
                self.count_codes(feature, code, code + 1, with_shares)

    cdef void count_codes(self, int32_t feature, int32_t first, int32_t end, bint with_shares) noexcept nogil:
        if first >= end:
            return
        cdef Py_ssize_t i, sign, offset = self.offsets[feature]
        cdef const int32_t* codes = self.all_codes + feature * self.n_rows
        cdef const int32_t* by_code
        cdef const int32_t* starts
        cdef const int32_t* excluded_by = self.excluded_by
        cdef const int32_t* doubted_by = self.doubted_by
        cdef const int64_t* magnitudes = self.magnitudes
        cdef int32_t* alive = self.changed
        cdef int64_t* whole
        cdef int64_t* part
        cdef Rows* rows
        cdef int32_t row, n_alive
        for sign in range(2):
            rows = &self.positives if sign else &self.negatives
            whole = (self.open_positive if sign else self.open_negative) + offset
            part = (self.shared_positive if sign else self.sole_negative) + offset
            by_code, starts = rows.by_code + feature * rows.count, rows.starts + offset
            n_alive = 0
            for i in range(starts[first], starts[end]):
                alive[n_alive] = by_code[i]
                n_alive += excluded_by[by_code[i]] == 0
            self.work += starts[end] - starts[first] + end - first + n_alive
            memset(whole + first, 0, (end - first) * sizeof(int64_t))
            for i in range(n_alive):
                whole[codes[alive[i]]] += magnitudes[alive[i]]
            if not with_shares:
                continue
            memset(part + first, 0, (end - first) * sizeof(int64_t))
            for i in range(n_alive):
                row = alive[i]
                if sign:
                    part[codes[row]] += <int64_t>(magnitudes[row] * self.shares[doubted_by[row]])
                else:
                    part[codes[row]] += magnitudes[row] * (doubted_by[row] == 1)


cdef inline Histogram _shared_bins(Pruner node, int32_t feature) noexcept nogil:
    cdef Py_ssize_t offset = node.offsets[feature]
    return Histogram(node.shared_positive + offset, node.sole_negative + offset, 1, 1)


cdef inline int64_t _switch_gains(Pruner node, int32_t feature, const Histogram* bins) noexcept nogil:
    """The most that a candidate gains by excluding open switches."""
    cdef int64_t total = 0
    cdef int32_t code
    for code in range(node.n_ordered[feature], node.n_codes[feature]):
        if node.switches[node.offsets[feature] + code] == OPEN:
            total += max(gain(bins, code), 0)
    return total
