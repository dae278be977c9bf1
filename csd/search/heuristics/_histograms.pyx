"""Weight and count per code, over a set of rows that changes a little at a time.

Boxes that a search visits in turn differ in few rows, so a histogram is updated by those rows
where that is less work than filling it anew. A feature with many values keeps only a coarse
histogram, which fits in the cache and shows whether the fine one is worth filling.
"""

from libc.string cimport memset

import numpy as np

# Adds to both fields of a bin in one vector instruction, which compilers do not find by themselves.
cdef extern from *:
    """
    typedef int64_t csd_pair __attribute__((vector_size(16), aligned(8), may_alias));
    #define csd_add_to_bin(bin, weight, count) (*(csd_pair*)(bin) += (csd_pair){weight, count})
    """
    void _add "csd_add_to_bin" (Bin* target, int64_t weight, int64_t count) noexcept nogil

cdef int32_t MOST_BINS = 1024
cdef int32_t FEW_BINS = 512  # Four such histograms fit in the first-level cache.


cdef class Histograms(Space):
    def __init__(self, problem):
        Space.__init__(self, problem)
        cdef Py_ssize_t feature, row, most_levels = 0
        self.members = np.zeros(self.n_rows, dtype=np.uint8)
        self.rows = np.empty(self.n_rows + 1, dtype=np.int32)
        self.changed = np.empty(self.n_rows + 1, dtype=np.int32)
        self.shifts = np.zeros(self.n_features, dtype=np.int32)
        self.offsets = np.zeros(self.n_features + 1, dtype=np.int64)
        self.versions = np.zeros(self.n_features, dtype=np.int64)
        self.version = 1
        for feature in range(self.n_features):
            while not self.nominal[feature] and self.n_levels[feature] >> self.shifts[feature] > MOST_BINS:
                self.shifts[feature] += 1
                most_levels = max(most_levels, self.n_levels[feature])
            self.offsets[feature + 1] = (
                self.offsets[feature] + (self.n_levels[feature] >> self.shifts[feature]) + 1
            )
        self.coarse_bins = np.empty((self.offsets[self.n_features], 2), dtype=np.int64)
        self.fine_bins = np.empty((most_levels + 1, 2), dtype=np.int64)
        self.lightest, self.heaviest = -1, 1
        for row in range(self.n_rows):
            self.lightest = min(self.lightest, self.weights[row])
            self.heaviest = max(self.heaviest, self.weights[row])

    cdef void move_to(self, const uint8_t* members) noexcept:
        """List the new members, and the rows that joined or left. The histograms follow on use."""
        cdef Py_ssize_t row, n_members = 0, n_changed = 0
        cdef int64_t weight = 0
        cdef uint8_t inside
        cdef uint8_t* before = &self.members[0]
        cdef int32_t* rows = &self.rows[0]
        cdef int32_t* changed = &self.changed[0]
        cdef const int64_t* weights = &self.weights[0]
        for row in range(self.n_rows):
            inside = members[row]
            rows[n_members] = changed[n_changed] = row
            n_members += inside
            n_changed += inside ^ before[row]
            weight += inside * weights[row]
            before[row] = inside
        self.total, self.n_changed = Bin(weight, n_members), n_changed
        self.version += 1

    cdef const Bin* coarse(self, Py_ssize_t feature) noexcept nogil:
        """One bin per 2**shift codes. It is updated if only one move behind, and else refilled."""
        cdef Bin* bins = <Bin*>&self.coarse_bins[self.offsets[feature], 0]
        cdef const int32_t* codes = &self.codes[feature, 0]
        cdef const int64_t* weights = &self.weights[0]
        cdef int32_t row, shift = self.shifts[feature]
        cdef int64_t sign
        cdef Py_ssize_t i
        if self.can_update(feature):
            for i in range(self.n_changed):
                row = self.changed[i]
                sign = 2 * self.members[row] - 1
                _add(bins + (codes[row] >> shift), sign * weights[row], sign)
        elif self.versions[feature] < self.version:
            memset(bins, 0, (self.offsets[feature + 1] - self.offsets[feature]) * sizeof(Bin))
            _fill(self, bins, codes, shift)
        self.versions[feature] = self.version
        return bins

    cdef bint can_update(self, Py_ssize_t feature) noexcept nogil:
        """Is the histogram one move behind, and did that move change fewer rows than it left?"""
        return 0 < self.versions[feature] == self.version - 1 and self.n_changed < self.total.count

    cdef void update_in_fours(self) noexcept:
        """Do the work of `coarse` for most permitted features with few values, four in each pass."""
        cdef Py_ssize_t[2][4] groups
        cdef Py_ssize_t[2] lengths = [0, 0]
        cdef Py_ssize_t feature
        cdef int by_changes
        for feature in range(self.n_features):
            if self.permitted[feature] and self.n_levels[feature] <= FEW_BINS:
                if self.versions[feature] < self.version:
                    by_changes = self.can_update(feature)
                    groups[by_changes][lengths[by_changes]] = feature
                    lengths[by_changes] = (lengths[by_changes] + 1) % 4
                    if lengths[by_changes] == 0:
                        self.update_four(groups[by_changes], by_changes)

    cdef void update_four(self, const Py_ssize_t* features, bint by_changes) noexcept:
        cdef Bin* bins[4]
        cdef const int32_t* codes[4]
        cdef const int32_t* rows = &self.changed[0] if by_changes else &self.rows[0]
        cdef const uint8_t* members = &self.members[0]
        cdef const int64_t* weights = &self.weights[0]
        cdef Py_ssize_t i, j, row
        cdef int64_t sign, weight
        for j in range(4):
            bins[j] = <Bin*>&self.coarse_bins[self.offsets[features[j]], 0]
            codes[j] = &self.codes[features[j], 0]
            self.versions[features[j]] = self.version
            if not by_changes:
                memset(bins[j], 0, (self.n_levels[features[j]] + 1) * sizeof(Bin))
        for i in range(self.n_changed if by_changes else self.total.count):
            row = rows[i]
            sign = 2 * members[row] - 1
            weight = sign * weights[row]
            for j in range(4):
                _add(bins[j] + codes[j][row], weight, sign)

    cdef const Bin* fine(self, Py_ssize_t feature, int32_t low, int32_t high) noexcept:
        """One bin per code. All members lie from `low` to `high`, or are missing; only those
        bins are valid, and only until the next call."""
        if self.shifts[feature] == 0:
            return self.coarse(feature)
        cdef Bin* bins = <Bin*>&self.fine_bins[0, 0]
        memset(bins + low, 0, max(high - low + 1, 0) * sizeof(Bin))
        bins[self.n_levels[feature]] = Bin(0, 0)
        _fill(self, bins, &self.codes[feature, 0], 0)
        return bins

    cdef bint may_exceed(self, Py_ssize_t feature, int64_t weight) noexcept:
        """False only if no interval of this feature keeps members heavier than `weight`."""
        if self.shifts[feature] == 0:
            return True
        cdef const Bin* bins = self.coarse(feature)
        cdef Py_ssize_t i, last = self.offsets[feature + 1] - self.offsets[feature] - 1
        cdef double slope = self.heaviest / <double>(self.heaviest - self.lightest)
        cdef double gain = 0, running = 0, best = 0
        # An interval holds the bins between its two end bins whole. Of an end bin it holds at best
        # the rows of positive weight. Those weigh at most `gain`, which they reach if every row
        # in the bin has either the heaviest or the lightest weight of the table.
        for i in range(last + 1):
            gain = slope * (bins[i].weight - bins[i].count * <double>self.lightest)
            best = max(best, running + gain)
            running = max(running + bins[i].weight, gain)
        if self.has_missing[feature]:
            best += gain  # The last bin holds the missing rows, which join any interval.
        return best * (1 + 1e-9) + 1 > weight


cdef inline void _fill(Histograms owner, Bin* bins, const int32_t* codes, int32_t shift) noexcept nogil:
    cdef const int64_t* weights = &owner.weights[0]
    cdef const int32_t* rows = &owner.rows[0]
    cdef Py_ssize_t i
    for i in range(owner.total.count):
        _add(bins + (codes[rows[i]] >> shift), weights[rows[i]], 1)
