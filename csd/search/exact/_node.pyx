"""The rows of the current node, kept up to date as the walk narrows and widens it.

A row is *alive* if the selected features leave it in some box of the node, and *sure* if they leave
it in all. For each candidate the node keeps a histogram of the alive positive rows, and one of the
sure negative rows. A decision changes few rows, so only those are counted again.
"""

import numpy as np

from csd.search.exact._walk cimport IN, OUT
from csd.search.exact._window cimport Window
from csd.search.heuristics._space cimport sort_by_code


cdef class Node(Walk):
    def __init__(self, problem, int64_t scale, checkpoint):
        """Weights are multiplied by `scale`."""
        Walk.__init__(self, problem)
        self.magnitudes = <int64_t*>self.keep(np.abs(problem.weights) * scale)
        self.excluded_by = <int32_t*>self.keep(np.zeros(self.n_rows, dtype=np.int32))
        self.doubted_by = <int32_t*>self.keep(np.zeros(self.n_rows, dtype=np.int32))
        self.changed = <int32_t*>self.keep(np.zeros(self.n_rows + 1, dtype=np.int32))
        self.positives = self.sorted_rows(np.flatnonzero(problem.weights > 0), checkpoint)
        self.negatives = self.sorted_rows(np.flatnonzero(problem.weights <= 0), checkpoint)
        self.sure_negative = self.negatives.alive
        self.tracks_positives = len(self.free_features) > 0

    cdef Rows sorted_rows(self, rows, checkpoint) except *:
        cdef const int32_t* listed = <int32_t*>self.keep(rows.astype(np.int32))
        cdef Py_ssize_t feature, i, count = len(rows), n_bins = self.offsets[self.n_features]
        cdef const int32_t* codes
        cdef Rows result = Rows(
            count,
            <int32_t*>self.keep(np.empty(self.n_features * count, dtype=np.int32)),
            <int32_t*>self.keep(np.zeros(n_bins, dtype=np.int32)),
            <int64_t*>self.keep(np.zeros(n_bins, dtype=np.int64)),
            0,
        )
        for feature in range(self.n_features):
            checkpoint()
            codes = self.all_codes + feature * self.n_rows
            with nogil:
                sort_by_code(
                    codes,
                    listed,
                    count,
                    self.n_levels[feature] + 1,
                    result.starts + self.offsets[feature],
                    result.by_code + feature * count,
                )
                for i in range(count):
                    result.histograms[self.offsets[feature] + codes[listed[i]]] += self.magnitudes[listed[i]]
        for i in range(count):
            result.alive += self.magnitudes[listed[i]]
        return result

    cdef void count_selection(self, int32_t feature, int32_t step) noexcept nogil:
        cdef Window window = self.windows[feature]
        cdef int32_t code, n_ordered = self.n_ordered[feature]
        self.exclude(feature, 0, window.min_start, step)
        self.exclude(feature, window.max_end, n_ordered, step)
        self.doubt(feature, 0, window.max_start, step)
        self.doubt(feature, max(window.max_start, window.min_end), n_ordered, step)
        for code in range(n_ordered, self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] != IN:
                self.doubt(feature, code, code + 1, step)
            if self.switches[self.offsets[feature] + code] == OUT:
                self.exclude(feature, code, code + 1, step)

    cdef void count_switch(self, int32_t feature, int32_t code, int32_t step) noexcept nogil:
        if self.switches[self.offsets[feature] + code] == OUT:
            self.exclude(feature, code, code + 1, step)
        else:
            self.doubt(feature, code, code + 1, -step)

    cdef void count_narrowing(self, int32_t feature, Window wide, Window narrow, int32_t step) noexcept nogil:
        self.exclude(feature, wide.min_start, narrow.min_start, step)
        self.exclude(feature, narrow.max_end, wide.max_end, step)
        if wide.max_start < wide.min_end:
            self.doubt(feature, narrow.max_start, wide.max_start, -step)
            self.doubt(feature, wide.min_end, narrow.min_end, -step)
        else:
            self.doubt(feature, narrow.max_start, narrow.min_end, -step)

    cdef void exclude(self, int32_t feature, int32_t first, int32_t end, int32_t step) noexcept nogil:
        """Count that every box excludes the codes in [first, end) of a selected feature."""
        cdef Rows* rows
        cdef Py_ssize_t sign, i, n_changed = 0
        cdef int64_t weight
        if first >= end:
            return
        for sign in range(2):
            rows = &self.positives if sign else &self.negatives
            n_changed = self.tally(rows, self.excluded_by, feature, first, end, step)
            weight = 0
            for i in range(n_changed):
                weight += self.magnitudes[self.changed[i]]
            rows.alive -= step * weight
        self.update_histograms(&self.positives, n_changed, -step)  # `changed` now lists positives.

    cdef void doubt(self, int32_t feature, int32_t first, int32_t end, int32_t step) noexcept nogil:
        """Count that some box excludes the codes in [first, end) of a selected feature."""
        cdef Py_ssize_t i, n_changed
        cdef int64_t weight = 0
        if first >= end:
            return
        if self.tracks_positives:
            self.tally(&self.positives, self.doubted_by, feature, first, end, step)
        n_changed = self.tally(&self.negatives, self.doubted_by, feature, first, end, step)
        for i in range(n_changed):
            weight += self.magnitudes[self.changed[i]]
        self.sure_negative -= step * weight
        self.update_histograms(&self.negatives, n_changed, -step)

    cdef Py_ssize_t tally(
        self, Rows* rows, int32_t* counters, int32_t feature, int32_t first, int32_t end, int32_t step
    ) noexcept nogil:
        """Add `step` to these codes' rows' counters. Lists in `changed` the rows that leave or reach 0."""
        cdef const int32_t* by_code = rows.by_code + feature * rows.count
        cdef const int32_t* starts = rows.starts + self.offsets[feature]
        cdef int32_t* changed = self.changed
        cdef int32_t row, crossing = step < 0
        cdef Py_ssize_t i, n_changed = 0
        # Writing every row and advancing only for some avoids a branch that is hard to predict.
        for i in range(starts[first], starts[end]):
            row = changed[n_changed] = by_code[i]
            n_changed += counters[row] == crossing
            counters[row] += step
        self.work += starts[end] - starts[first]
        return n_changed

    cdef void update_histograms(self, Rows* rows, Py_ssize_t n_changed, int64_t sign) noexcept nogil:
        cdef const int32_t* changed = self.changed
        cdef const int64_t* magnitudes = self.magnitudes
        cdef const int32_t* codes
        cdef int64_t* histogram
        cdef Py_ssize_t index, i
        if n_changed == 0:
            return
        for index in range(self.n_candidates):
            codes = self.all_codes + self.candidates[index] * self.n_rows
            histogram = rows.histograms + self.offsets[self.candidates[index]]
            for i in range(n_changed):
                histogram[codes[changed[i]]] += sign * magnitudes[changed[i]]
        self.work += n_changed * self.n_candidates
