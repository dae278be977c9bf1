"""A set of boxes, narrowed and widened in place as the branch and bound walks its tree.

docs/exact.md draws a node. A feature is *selected* (it counts against k and the other quotas), a
*candidate* for selection, or left unrestricted. A row is *alive* if the selected features leave it
in some box of the node, and *sure* if they leave it in all.

For each candidate the node keeps a histogram of the alive positive rows, and one of the sure
negative rows. A decision changes few rows, so only those are counted again. Each change goes on a
trail, from which `undo` takes it back.
"""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp

import numpy as np

from csd.search.heuristics._space cimport sort_by_code


cdef class Node(Space):
    def __init__(self, problem, sizes, int64_t scale, checkpoint):
        """`sizes` says how many of the table's rows each row stands for. Weights are multiplied by `scale`.

        `checkpoint` is called now and then, and may raise to abandon the work.
        """
        Space.__init__(self, problem)
        cdef int32_t feature
        self.storage = []
        n_ordered = np.where(problem.nominal, 0, problem.n_levels).astype(np.int32)
        offsets = np.concatenate([[0], np.cumsum(problem.n_levels + 3, dtype=np.int64)])
        self.all_codes = &self.codes[0, 0]
        self.magnitudes = <int64_t*>self.keep(np.abs(problem.weights) * scale)
        self.sizes = <int64_t*>self.keep(np.array(sizes, dtype=np.int64))
        self.offsets = <int64_t*>self.keep(offsets)
        self.n_ordered = <int32_t*>self.keep(n_ordered)
        self.n_codes = <int32_t*>self.keep(problem.n_levels + problem.has_missing)
        self.excluded_by = <int32_t*>self.keep(np.zeros(self.n_rows, dtype=np.int32))
        self.doubted_by = <int32_t*>self.keep(np.zeros(self.n_rows, dtype=np.int32))
        self.changed = <int32_t*>self.keep(np.zeros(self.n_rows + 1, dtype=np.int32))
        self.windows = <Window*>self.keep(np.zeros((self.n_features, 4), dtype=np.int32))
        self.switches = <uint8_t*>self.keep(np.full(offsets[self.n_features], OPEN, dtype=np.uint8))
        self.is_selected = <uint8_t*>self.keep(np.zeros(self.n_features, dtype=np.uint8))
        self.permitted = <uint8_t*>self.keep(np.zeros(self.n_features, dtype=np.uint8))
        self.selected = <int32_t*>self.keep(np.zeros(self.n_features, dtype=np.int32))
        self.candidates = <int32_t*>self.keep(np.zeros(self.n_features, dtype=np.int32))
        self.positives = self.sorted_rows(np.flatnonzero(problem.weights > 0), checkpoint)
        self.negatives = self.sorted_rows(np.flatnonzero(problem.weights <= 0), checkpoint)
        self.sure_negative = self.negatives.alive

        self.permit(self.is_selected, self.permitted)
        for feature in range(self.n_features):
            self.windows[feature] = Window(
                0,
                0 if self.no_lower[feature] else self.n_ordered[feature],
                self.n_ordered[feature] if self.no_upper[feature] else 0,
                self.n_ordered[feature],
            )
            if self.permitted[feature]:
                self.candidates[self.n_candidates] = feature
                self.n_candidates += 1

    def __dealloc__(self):
        free(self.trail)

    cdef void* keep(self, array) except NULL:
        """The data of an array that lives as long as the node."""
        cdef Py_buffer view
        array = np.ascontiguousarray(array if array.size else np.zeros(1))
        self.storage.append(array)
        PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
        cdef void* data = view.buf
        PyBuffer_Release(&view)
        return data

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
            result.n_alive += self.sizes[listed[i]]
        return result

    cdef int decide(self, Decision decision) except -1 nogil:
        cdef int32_t feature = decision.feature, code = decision.code
        cdef Window window = self.windows[feature]
        if decision.kind == SWITCH:
            self.set_switch(feature, code, OUT if decision.excludes else IN)
        else:
            if decision.kind == START and decision.excludes:
                window.min_start = max(window.min_start, code)
            elif decision.kind == START:
                window.max_start = min(window.max_start, code - 1)
            elif decision.excludes:
                window.max_end = min(window.max_end, code)
            else:
                window.min_end = max(window.min_end, code + 1)
            self.set_window(feature, window)
        if decision.excludes and not self.is_selected[feature]:
            self.select(feature)
        return 0

    cdef int select(self, int32_t feature) except -1 nogil:
        cdef int32_t index
        self.is_selected[feature] = True
        self.selected[self.n_selected] = feature
        self.n_selected += 1
        self.permit(self.is_selected, self.permitted)
        for index in range(self.n_candidates - 1, -1, -1):
            if self.candidates[index] == feature or not self.permitted[self.candidates[index]]:
                self.drop_candidate(index)
        self.record(feature, SELECT, 0)
        self.count_selection(feature, 1)
        return 0

    cdef int set_window(self, int32_t feature, Window window) except -1 nogil:
        cdef Window before = self.windows[feature]
        window.max_start = min(window.max_start, window.max_end)
        window.min_end = max(window.min_end, window.min_start)
        if memcmp(&window, &before, sizeof(Window)):
            self.record(feature, START, 0)
            self.windows[feature] = window
            if self.is_selected[feature]:
                self.count_narrowing(feature, before, window, 1)
        return 0

    cdef int set_switch(self, int32_t feature, int32_t code, uint8_t state) except -1 nogil:
        self.record(feature, SWITCH, code)
        self.switches[self.offsets[feature] + code] = state
        if self.is_selected[feature]:
            self.count_switch(feature, code, 1)
        return 0

    cdef void drop_candidate(self, int32_t index) noexcept nogil:
        """Swap it behind the others, so that restoring the count brings it back."""
        cdef int32_t feature = self.candidates[index]
        self.n_candidates -= 1
        self.candidates[index] = self.candidates[self.n_candidates]
        self.candidates[self.n_candidates] = feature

    cdef int record(self, int32_t feature, int32_t kind, int32_t code) except -1 nogil:
        cdef void* larger
        if self.n_changes == self.trail_capacity:
            larger = realloc(self.trail, (2 * self.trail_capacity + 64) * sizeof(Change))
            if larger == NULL:
                with gil:
                    raise MemoryError
            self.trail, self.trail_capacity = <Change*>larger, 2 * self.trail_capacity + 64
        self.trail[self.n_changes] = Change(feature, kind, code, self.n_candidates, self.windows[feature])
        self.n_changes += 1
        return 0

    cdef void undo(self, Py_ssize_t n_changes) noexcept nogil:
        cdef Change change
        while self.n_changes > n_changes:
            self.n_changes -= 1
            change = self.trail[self.n_changes]
            self.n_candidates = change.n_candidates
            if change.kind == SELECT:
                self.count_selection(change.feature, -1)
                self.is_selected[change.feature] = False
                self.n_selected -= 1
            elif change.kind == SWITCH:
                if self.is_selected[change.feature]:
                    self.count_switch(change.feature, change.code, -1)
                self.switches[self.offsets[change.feature] + change.code] = OPEN
            else:
                if self.is_selected[change.feature]:
                    self.count_narrowing(change.feature, change.before, self.windows[change.feature], -1)
                self.windows[change.feature] = change.before

    # Below, a step of 1 makes a change and a step of -1 takes it back.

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
        cdef int64_t weight, size
        if first >= end:
            return
        for sign in range(2):
            rows = &self.positives if sign else &self.negatives
            n_changed = self.tally(rows, self.excluded_by, feature, first, end, step)
            weight = size = 0
            for i in range(n_changed):
                weight += self.magnitudes[self.changed[i]]
                size += self.sizes[self.changed[i]]
            rows.alive -= step * weight
            rows.n_alive -= step * size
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
