"""What no box of a node can beat, and which cuts no improving box has.

Throughout, `spare` is the weight that a box may lose against the node's ideal, which has every
positive row still alive and no negative one, and yet beat the best box known. Each negative row
that it keeps loses weight, and so does each positive row that it excludes.
"""

from libc.string cimport memset

import numpy as np

from csd.search.exact._node cimport IN, OPEN, OUT, Rows
from csd.search.exact._window cimport UNLIMITED, close_inner, close_outer, gain, scan

# Weights are scaled up to about this sum, so that little is lost in dividing them.
cdef int64_t SCALED_TOTAL = 2**40


cdef class Bounds(Node):
    def __init__(self, problem, sizes, checkpoint):
        total = int(np.abs(problem.weights).sum())
        self.scale = max(SCALED_TOTAL // max(total, 1), 1)
        self.total = total * self.scale
        Node.__init__(self, problem, sizes, self.scale, checkpoint)
        n_bins = self.offsets[self.n_features]
        self.k = min(problem.constraints.k or self.n_features, self.n_features)
        self.gains = <Gains*>self.keep(np.empty(self.n_features * sizeof(Gains), dtype=np.uint8))
        self.top = <int64_t*>self.keep(np.empty(self.n_features + 1, dtype=np.int64))
        self.open_positive = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        self.open_negative = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        self.shared_positive = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        self.sole_negative = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        # Every float here is nudged to the side on which rounding can only weaken a bound.
        shares = (1 - 1e-12) / np.maximum(np.arange(self.n_features + 2), 1)
        shares[1] = 1 if self.total < 2**53 else shares[1]
        self.shares = <double*>self.keep(shares)
        per_row = problem.weights * float(self.scale) / sizes
        self.per_positive = max(per_row.max(), 1) * (1 + 1e-9)
        self.per_negative = max(-per_row.min(), 1) * (1 + 1e-9)
        self.lightest_negative = -per_row[per_row <= 0].max(initial=-self.per_negative) * (1 - 1e-9)

    cdef Histogram candidate_bins(self, int32_t feature) noexcept nogil:
        return Histogram(
            self.positives.histograms + self.offsets[feature],
            self.negatives.histograms + self.offsets[feature],
            self.reward,
            self.penalty,
        )

    cdef int bound_candidates(self, int64_t spare) except -1 nogil:
        """False if adding candidates cannot help. Otherwise drops those that cannot, sets the
        `leader`, and `excess` to the margin by which the bound is met.

        Say r more features may be selected, and their cuts each exclude the sure negative weight
        q and the positive weight p. Together they exclude at most sum(q), and at least max(p),
        which is at least sum(p) / r. So they gain at most sum(r * q - p) / r, and each term of
        that sum is maximised on one histogram. With r = 2 and best terms of 10, 8 and 3, the gain
        is at most 9. If 7 is needed, the third feature is out: (10 + 3) / 2 falls short.
        """
        cdef int32_t index, feature, rank, budget = min(self.k - self.n_selected, self.n_candidates)
        cdef int64_t best, least, total = 0
        cdef Window window
        cdef Histogram bins
        # Where r * q could overflow, the weaker sum(q) serves.
        cdef bint fits = self.total <= UNLIMITED // budget // budget
        self.reward, self.penalty = budget if fits else 1, fits
        memset(self.top, 0, budget * sizeof(int64_t))
        self.leader = self.candidates[0]
        for index in range(self.n_candidates):
            feature = self.candidates[index]
            window, bins = self.windows[feature], self.candidate_bins(feature)
            self.work += 10 + window.b + self.n_codes[feature] - window.c
            if self.min_size:
                self.keep_size(bins, &window)
            self.gains[feature] = scan(bins, &window, spare)
            self.set_window(feature, window)
            self.gains[feature].best += _switch_gains(self, feature, &bins)
            best = self.gains[feature].best
            if best > self.top[0]:
                self.leader = feature
            rank = budget
            while rank > 0 and best > self.top[rank - 1]:
                self.top[rank] = self.top[rank - 1]
                rank -= 1
            self.top[rank] = best
        for rank in range(budget):
            total = min(total + self.top[rank], UNLIMITED)
        self.excess = total + self.reward * (spare - self.sure_negative)
        if self.excess < 0:
            return False
        for index in range(self.n_candidates - 1, -1, -1):
            feature = self.candidates[index]
            least = max(self.gains[feature].best, self.top[budget - 1]) - self.excess
            if self.gains[feature].best < least:
                self.drop_candidate(index)
                continue
            window, bins = self.windows[feature], self.candidate_bins(feature)
            close_inner(bins, &window, self.gains[feature], least - _switch_gains(self, feature, &bins))
            self.set_window(feature, window)
            if window.b == 0 and window.c == self.n_codes[feature]:
                self.drop_candidate(index)
        return True

    cdef int bound_selected(self, int64_t spare) except -1 nogil:
        """False if the selected features' open cuts must lose more than `spare`.

        A negative row that only one feature can still exclude is that feature's to lose. A
        positive row that d features could exclude charges each 1 / d of its weight, so at most
        its whole weight. The features' least losses then add up, and each is one scan.
        """
        cdef int32_t index, feature, code
        cdef int64_t excess = spare, least
        cdef Window window
        cdef Histogram bins
        for index in range(self.n_selected):
            feature = self.selected[index]
            window, bins = self.windows[feature], _shared_bins(self, feature)
            self.gains[feature] = scan(bins, &window, UNLIMITED)
            excess += self.gains[feature].best
            for code in range(window.a, window.b):
                excess -= bins.negative[code]
            for code in range(max(window.b, window.c), window.d):
                excess -= bins.negative[code]
            for code in range(self.n_ordered[feature], self.n_codes[feature]):
                if self.switches[self.offsets[feature] + code] == OPEN:
                    excess -= min(bins.negative[code], bins.positive[code])
            if excess < 0:
                return False
        for index in range(self.n_selected):
            feature = self.selected[index]
            window, bins = self.windows[feature], _shared_bins(self, feature)
            least = self.gains[feature].best - excess
            close_inner(bins, &window, self.gains[feature], least)
            close_outer(bins, &window, self.gains[feature], least)
            self.set_window(feature, window)
        return True

    cdef int trim(self, int32_t feature, int64_t spare) except -1 nogil:
        """Close a selected feature's cuts that lose too much alone, or that a neighbour dominates.

        A code without negatives is never worth excluding, nor one without positives worth
        keeping, unless its rows count towards a minimum size.
        """
        cdef Py_ssize_t offset = self.offsets[feature]
        cdef Histogram bins = Histogram(self.open_positive + offset, self.open_negative + offset, 1, 1)
        cdef Window window = self.windows[feature]
        cdef int32_t code
        scan(bins, &window, spare)
        if self.min_size:
            self.keep_size(bins, &window)
        while window.b > window.a and bins.negative[window.b - 1] == 0:
            window.b -= 1
        while window.c < window.d and bins.negative[window.c] == 0:
            window.c += 1
        if self.min_size == 0:
            while window.a < window.b and bins.positive[window.a] == 0:
                window.a += 1
            while window.d > max(window.a, window.c) and bins.positive[window.d - 1] == 0:
                window.d -= 1
        self.set_window(feature, window)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[offset + code] != OPEN:
                continue
            if bins.negative[code] == 0 or bins.positive[code] > spare:
                self.set_switch(feature, code, IN)
            elif bins.positive[code] == 0 and self.min_size == 0:
                self.set_switch(feature, code, OUT)
        return 0

    cdef void keep_size(self, Histogram bins, Window* window) noexcept nogil:
        """Close the cuts that exclude more rows than there is `room` for."""
        cdef double lost = 0
        cdef int32_t code
        for code in range(window.a, window.b):
            lost += bins.positive[code] / self.per_positive + bins.negative[code] / self.per_negative
            if lost > self.room:
                window.b = code
                break
        lost = 0
        for code in range(window.d - 1, window.c - 1, -1):
            lost += bins.positive[code] / self.per_positive + bins.negative[code] / self.per_negative
            if lost > self.room:
                window.c = code + 1
                break

    cdef void survey(self, int32_t feature, bint with_shares) noexcept nogil:
        """Fill the histograms over a selected feature's open codes, from the rows still alive."""
        cdef Window window = self.windows[feature]
        cdef int32_t code
        self.survey_codes(feature, window.a, window.b, with_shares)
        self.survey_codes(feature, max(window.b, window.c), window.d, with_shares)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] == OPEN:
                self.survey_codes(feature, code, code + 1, with_shares)

    cdef void survey_codes(self, int32_t feature, int32_t first, int32_t end, bint with_shares) noexcept nogil:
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


cdef inline Histogram _shared_bins(Bounds node, int32_t feature) noexcept nogil:
    cdef Py_ssize_t offset = node.offsets[feature]
    return Histogram(node.shared_positive + offset, node.sole_negative + offset, 1, 1)


cdef inline int64_t _switch_gains(Bounds node, int32_t feature, const Histogram* bins) noexcept nogil:
    cdef int64_t total = 0
    cdef int32_t code
    for code in range(node.n_ordered[feature], node.n_codes[feature]):
        if node.switches[node.offsets[feature] + code] == OPEN:
            total += max(gain(bins, code), 0)
    return total
