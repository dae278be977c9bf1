"""What a node's selected features leave of each row, and the candidates' histograms.

A row is *alive* if it is in the node's largest box, and *sure* if it is in the smallest. The
histograms count the sure positive rows, and the alive negative rows that at most one selected
feature could still exclude. docs/exact.md says why.
"""

from libc.stdlib cimport free
from libc.string cimport memcpy, memset

import numpy as np

from csd.search.exact._binning import Binning

from csd.search.exact._order cimport fill_buckets, position
from csd.search.exact._walk cimport IN, OUT, grown
from csd.search.exact._window cimport Window

# How `change` moves a row's state.
cdef enum:
    SETTLE = -1
    EXCLUDE = 0
    DOUBT = 1

cdef enum:
    CHUNK = 512  # Rows whose bins stay in the cache while all candidates are updated.

# Sizes that tests lower, so that small tables take the paths of large ones.
MOST_BUCKETS = 4096
MOST_SORTED_CELLS = 2**22  # Beyond this, features that are not selected lose their order.


cdef class Node(Walk):
    def __init__(self, problem, checkpoint, binning=None):
        Walk.__init__(self, problem)
        self.binning = binning = binning or Binning(problem, checkpoint)
        self.n_bins = <int32_t*>self.keep(binning.n_bins)
        self.all_edges = <int32_t*>self.keep(binning.edges)
        self.edges_per_feature = binning.edges.shape[1]
        cdef int64_t* first_bins = <int64_t*>self.keep(np.zeros(self.n_features + 1, dtype=np.int64))
        cdef Py_ssize_t feature
        for feature in range(self.n_features):
            first_bins[feature + 1] = (
                first_bins[feature] + self.n_bins[feature] + self.n_codes[feature] - self.n_ordered[feature]
            )
        self.first_bins = first_bins
        self.n_slots = min(max(self.k, MOST_SORTED_CELLS // self.n_rows), self.n_features)
        self.slots = <int32_t*>self.keep(np.full(2 * self.n_features, -1, dtype=np.int32))
        self.slot_features = self.slots + self.n_features
        self.narrow = <int32_t*>self.keep(np.empty(self.n_features, dtype=np.int32))
        self.make_room()
        memset(self.stack, 0, self.stack_size * sizeof(int64_t))
        self.set_up_rows(NEGATIVE)
        self.set_up_rows(POSITIVE)

    def __dealloc__(self):
        free(self.stack)

    cdef void set_up_rows(self, int sign):
        cdef Rows* rows = &self.rows[sign]
        cdef Py_ssize_t feature, slot, row, n_switches, count = len(self.binning.table_rows[sign])
        cdef int32_t shift = 0, most_buckets = MOST_BUCKETS, n_buckets = 0
        rows.count = rows.n_counted = count
        rows.table_rows = <int32_t*>self.keep(self.binning.table_rows[sign])
        rows.magnitudes = <int64_t*>self.keep(self.binning.magnitudes[sign])
        rows.mask = -1 if len(self.binning.magnitudes[sign]) > 1 else 0
        rows.bins = <uint8_t*>self.keep(self.binning.bins[sign])
        rows.last_counted = 1 if sign == POSITIVE else 2
        rows.states = <int32_t*>self.keep(np.empty(count, dtype=np.int32))
        # Each selected feature can doubt a row and settle it, and one can exclude it.
        rows.trail = <int32_t*>self.keep(np.empty((2 * self.k + 1) * count + 1, dtype=np.int32))
        rows.due = <int32_t*>self.keep(np.empty(2 * count + 1, dtype=np.int32))
        rows.histograms = rows.own_histograms
        for row in range(count):
            rows.states[row], rows.due[row] = 1, row
            rows.alive += rows.magnitudes[row & rows.mask]
        rows.counted, rows.n_due = rows.alive, count
        self.update_histograms(rows)

        for feature in range(self.n_features):
            while self.n_ordered[feature] >> shift > most_buckets:
                shift += 1
            n_switches = self.n_codes[feature] - self.n_ordered[feature]
            n_buckets = max(n_buckets, min(self.n_ordered[feature], most_buckets) + n_switches + 3)
        rows.orders = <Order*>self.keep(np.empty(self.n_slots * sizeof(Order), dtype=np.uint8))
        cdef int32_t* scratch = <int32_t*>self.keep(np.empty(count + (1 << shift) + 1, dtype=np.int32))
        cdef int32_t* numbers = <int32_t*>self.keep(np.empty((self.n_slots, count + n_buckets), dtype=np.int32))
        cdef uint8_t* flags = <uint8_t*>self.keep(np.empty((self.n_slots, n_buckets), dtype=np.uint8))
        for slot in range(self.n_slots):
            rows.orders[slot] = Order(
                NULL, rows.table_rows, 0, 0, numbers, numbers + count, flags + slot * n_buckets, scratch
            )
            numbers += count + n_buckets
        self.most_buckets = most_buckets

    cdef Order* order_of(self, int32_t feature, int sign) noexcept nogil:
        """A selected feature's order. It takes the next slot that no selected feature holds."""
        cdef int32_t each, holder, shift = 0
        cdef Order* order
        while self.slots[feature] < 0:
            self.next_slot = (self.next_slot + 1) % self.n_slots
            holder = self.slot_features[self.next_slot]
            if holder >= 0:
                if self.is_selected[holder]:
                    continue
                self.slots[holder] = -1
            self.slots[feature], self.slot_features[self.next_slot] = self.next_slot, feature
            while self.n_ordered[feature] >> shift > self.most_buckets:
                shift += 1
            for each in range(2):
                order = self.rows[each].orders + self.next_slot
                order.codes = self.all_codes + feature * self.n_rows
                order.n_codes, order.shift = self.n_codes[feature], shift
                fill_buckets(order, self.rows[each].count)
        return self.rows[sign].orders + self.slots[feature]

    # Changes are not taken back one by one: `restore` does that.

    cdef void count_selection(self, int32_t feature) noexcept nogil:
        cdef Window window = self.windows[feature]
        cdef int32_t code, state, n_ordered = self.n_ordered[feature]
        self.change(feature, 0, window.min_start, EXCLUDE)
        self.change(feature, window.max_end, n_ordered, EXCLUDE)
        self.change(feature, window.min_start, window.max_start, DOUBT)
        self.change(feature, max(window.max_start, window.min_end), window.max_end, DOUBT)
        for code in range(n_ordered, self.n_codes[feature]):
            state = self.switches[self.offsets[feature] + code]
            if state != IN:
                self.change(feature, code, code + 1, EXCLUDE if state == OUT else DOUBT)

    cdef void count_switch(self, int32_t feature, int32_t code) noexcept nogil:
        self.change(feature, code, code + 1, EXCLUDE if self.switches[self.offsets[feature] + code] == OUT else SETTLE)

    cdef void count_narrowing(self, int32_t feature, Window wide, Window narrow) noexcept nogil:
        self.change(feature, wide.min_start, narrow.min_start, EXCLUDE)
        self.change(feature, narrow.max_end, wide.max_end, EXCLUDE)
        if wide.max_start < wide.min_end:
            self.change(feature, narrow.max_start, wide.max_start, SETTLE)
            self.change(feature, wide.min_end, narrow.min_end, SETTLE)
        else:
            self.change(feature, narrow.max_start, narrow.min_end, SETTLE)

    cdef void change(self, int32_t feature, int32_t first, int32_t end, int32_t step) noexcept nogil:
        """Move the states of the alive rows with these codes."""
        cdef Rows* rows
        cdef Order* order
        cdef int32_t sign, start, stop
        if first >= end:
            return
        for sign in range(2):
            rows, order = &self.rows[sign], self.order_of(feature, sign)
            start, stop = position(order, first), position(order, end)
            if rows.n_due > rows.count:
                self.update_histograms(rows)
            if step == EXCLUDE:
                _exclude(rows, order.rows + start, stop - start)
            else:
                _step(rows, order.rows + start, stop - start, step)
            self.work += 20 + 2 * (stop - start)

    cdef void update_histograms(self, Rows* rows) noexcept nogil:
        cdef Py_ssize_t i, index, feature, first, n_bins, offset, n_narrow = 0, n_due = rows.n_due
        cdef int64_t* histogram
        cdef const int32_t* codes
        cdef int32_t row
        cdef bint starts_anew = (n_due - rows.n_counted) * self.n_candidates > 2 * <int64_t>rows.count
        rows.n_due = 0
        if n_due == 0 or self.n_candidates == 0:
            return
        if starts_anew:
            n_due = _list_counted(rows)
        offset, rows.histograms = rows.own_histograms - rows.histograms, rows.own_histograms
        for index in range(self.n_candidates):
            feature = self.candidates[index]
            histogram, n_bins = self.histogram(rows, feature), self.first_bins[feature + 1] - self.first_bins[feature]
            if starts_anew:
                memset(histogram, 0, n_bins * sizeof(int64_t))
            elif offset:
                memcpy(histogram, histogram - offset, n_bins * sizeof(int64_t))
            if n_bins <= 256:  # Its bins fit in a byte.
                self.narrow[n_narrow] = feature
                n_narrow += 1
                continue
            codes = self.all_codes + feature * self.n_rows
            for i in range(n_due):
                row = max(rows.due[i], ~rows.due[i])
                histogram[codes[rows.table_rows[row]]] += _signed_magnitude(rows, rows.due[i])
        first = 0
        while first < n_due:
            _add_chunk(self, rows, rows.due + first, min(n_due - first, CHUNK), n_narrow)
            first += CHUNK
        self.work += (n_due + 30) * (self.n_candidates + 2) // 2

    cdef int make_room(self) except -1 nogil:
        """For histograms of the node's own, so that those below on the stack stay as they are."""
        cdef Py_ssize_t sign, size = self.first_bins[self.n_features] if self.n_candidates else 0
        cdef Py_ssize_t needed = self.stack_size + 2 * size + 2 * sizeof(Rows) // sizeof(int64_t)
        if needed > self.stack_capacity:  # The next `save` fits too.
            self.stack = <int64_t*>grown(self.stack, &self.stack_capacity, needed, sizeof(int64_t))
        for sign in range(2):
            self.rows[sign].own_histograms = self.stack_size
            self.stack_size += size
        return 0

    cdef Py_ssize_t save(self) except -1 nogil:
        cdef Py_ssize_t mark = self.stack_size
        self.update_histograms(&self.rows[NEGATIVE])
        self.update_histograms(&self.rows[POSITIVE])
        memcpy(self.stack + mark, self.rows, 2 * sizeof(Rows))
        self.stack_size += 2 * sizeof(Rows) // sizeof(int64_t)
        self.make_room()
        return mark

    cdef void restore(self, Py_ssize_t mark) noexcept nogil:
        cdef Py_ssize_t sign, n_changes
        cdef Rows* rows
        for sign in range(2):
            rows, n_changes = &self.rows[sign], self.rows[sign].n_changes
            memcpy(rows, <Rows*>(self.stack + mark) + sign, sizeof(Rows))
            _take_back(rows, n_changes)
        self.stack_size = mark


# The loops below are most of the search's time. They have no branch that depends on a row: a list
# takes every row, and grows only if the row belongs there. The trail holds 4 * row + step + 1.

cdef void _exclude(Rows* rows, const int32_t* listed, Py_ssize_t n_listed) noexcept nogil:
    cdef int32_t* states = rows.states
    cdef int32_t* trail = rows.trail + rows.n_changes
    cdef int32_t* due = rows.due + rows.n_due
    cdef Py_ssize_t i, n_changes = 0, n_due = 0
    cdef int32_t row, state, last_counted = rows.last_counted
    for i in range(n_listed):
        row = listed[i]
        state = states[row]
        states[row] = min(state, -state)
        trail[n_changes], due[n_due] = 4 * row + EXCLUDE + 1, ~row
        n_changes += state > 0
        n_due += <unsigned>(state - 1) < <unsigned>last_counted
    if rows.mask:
        for i in range(n_changes):
            rows.alive -= rows.magnitudes[trail[i] >> 2]
    else:
        rows.alive -= n_changes * rows.magnitudes[0]
    _note_changes(rows, n_changes, n_due, -1)


cdef void _step(Rows* rows, const int32_t* listed, Py_ssize_t n_listed, int32_t step) noexcept nogil:
    cdef int32_t* states = rows.states
    cdef int32_t* trail = rows.trail + rows.n_changes
    cdef int32_t* due = rows.due + rows.n_due
    cdef Py_ssize_t i, n_changes = 0, n_due = 0
    cdef int32_t row, state, is_alive, leaves = -(step == DOUBT)
    cdef int32_t crossing = rows.last_counted + (step == SETTLE)
    for i in range(n_listed):
        row = listed[i]
        state = states[row]
        is_alive = state > 0
        states[row] = state + (step & -is_alive)
        trail[n_changes], due[n_due] = 4 * row + step + 1, row ^ leaves
        n_changes += is_alive
        n_due += state == crossing
    _note_changes(rows, n_changes, n_due, -step)


cdef inline void _note_changes(Rows* rows, Py_ssize_t n_changes, Py_ssize_t n_due, int32_t sign) noexcept nogil:
    cdef Py_ssize_t i
    cdef int64_t weight = 0 if rows.mask else sign * n_due * rows.magnitudes[0]
    if rows.mask:
        for i in range(rows.n_due, rows.n_due + n_due):
            weight += _signed_magnitude(rows, rows.due[i])
    rows.counted += weight
    rows.n_counted += sign * n_due
    rows.n_changes += n_changes
    rows.n_due += n_due


cdef void _take_back(Rows* rows, Py_ssize_t n_changes) noexcept nogil:
    """Undo the changes from `rows.n_changes` up to `n_changes`."""
    cdef int32_t* states = rows.states
    cdef const int32_t* trail = rows.trail
    cdef Py_ssize_t i
    cdef int32_t row
    for i in range(n_changes - 1, rows.n_changes - 1, -1):
        row = trail[i] >> 2
        states[row] = max(states[row], -states[row]) + 1 - (trail[i] & 3)


cdef Py_ssize_t _list_counted(Rows* rows) noexcept nogil:
    cdef const int32_t* states = rows.states
    cdef int32_t* due = rows.due
    cdef int32_t row, last_counted = rows.last_counted
    cdef Py_ssize_t n_due = 0
    for row in range(rows.count):
        due[n_due] = row
        n_due += <unsigned>(states[row] - 1) < <unsigned>last_counted
    return n_due


cdef inline int64_t _signed_magnitude(const Rows* rows, int32_t entry) noexcept nogil:
    cdef int32_t leaves = -(entry < 0)
    return (rows.magnitudes[(entry ^ leaves) & rows.mask] ^ leaves) - leaves


cdef void _add_chunk(Node node, Rows* rows, const int32_t* due, Py_ssize_t n_due, Py_ssize_t n_narrow) noexcept nogil:
    """Update four histograms at a time, so that no addition waits for the one before."""
    cdef const uint8_t* bins[CHUNK]
    cdef int64_t[CHUNK] weights
    cdef const uint8_t* row
    cdef int64_t weight
    cdef int64_t* first
    cdef int64_t* second
    cdef int64_t* third
    cdef int64_t* fourth
    cdef Py_ssize_t i, a, b, c, d, index = 0
    for i in range(n_due):
        bins[i] = rows.bins + max(due[i], ~due[i]) * node.n_features
        weights[i] = _signed_magnitude(rows, due[i])
    while index + 4 <= n_narrow:
        a, b, c, d = node.narrow[index], node.narrow[index + 1], node.narrow[index + 2], node.narrow[index + 3]
        first, second = node.histogram(rows, a), node.histogram(rows, b)
        third, fourth = node.histogram(rows, c), node.histogram(rows, d)
        for i in range(n_due):
            row, weight = bins[i], weights[i]
            first[row[a]] += weight
            second[row[b]] += weight
            third[row[c]] += weight
            fourth[row[d]] += weight
        index += 4
    while index < n_narrow:
        a = node.narrow[index]
        first = node.histogram(rows, a)
        for i in range(n_due):
            first[bins[i][a]] += weights[i]
        index += 1
