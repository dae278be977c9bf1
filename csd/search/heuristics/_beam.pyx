"""The beam search that Beam and BI share.

The beam has `width` slots, each with a box. A round takes each box that is new as a parent, and
offers the beam candidates that differ from it in one feature's cut. Beam's candidates move one
bound; BI's candidate (`whole_intervals`) is the best interval. Both read their weights off the
feature's histogram over the parent's members.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset

import numpy as np

from csd._utils import threads
from csd.model.box import Box, Span, Subset
from csd.search.heuristics.subsets import heaviest_short_subset, heaviest_subset

from csd.search.heuristics._histograms cimport Histograms
from csd.search.heuristics._space cimport Bin


# For a nominal feature, `low` is the index of its categories in Beam.subsets.
cdef struct Cut:
    int32_t low
    int32_t high
    int32_t missing

# A slot holds a parent's box with one feature's cut replaced, so a candidate needs no copy of it.
cdef struct Slot:
    int64_t weight
    int32_t parent
    int32_t feature
    int32_t changed
    Cut cut

cdef int32_t ALL_CATEGORIES = -1


cdef class Beam(Histograms):
    cdef Py_ssize_t width, worst, parent, feature, n_threads
    cdef bint whole_intervals
    cdef Slot* slots
    cdef Cut* parents
    cdef Cut* full
    cdef Cut* next_parents
    cdef uint8_t[::1] inside
    cdef list subsets
    cdef dict subset_indices
    cdef object max_categories

    def __init__(self, problem, Py_ssize_t width, bint whole_intervals, Py_ssize_t n_threads=1):
        Histograms.__init__(self, problem)
        self.width, self.whole_intervals, self.n_threads = width, whole_intervals, n_threads
        self.max_categories = problem.constraints.max_categories
        self.subsets, self.subset_indices = [], {}
        self.slots = <Slot*>self.keep(np.zeros(width * sizeof(Slot), dtype=np.uint8))
        self.full = <Cut*>self.keep(np.zeros(self.n_features * sizeof(Cut), dtype=np.uint8))
        self.parents = <Cut*>self.keep(np.zeros(width * self.n_features * sizeof(Cut), dtype=np.uint8))
        self.next_parents = <Cut*>self.keep(np.zeros(width * self.n_features * sizeof(Cut), dtype=np.uint8))
        self.inside = np.empty(self.n_rows, dtype=np.uint8)

        cdef Py_ssize_t feature, slot
        cdef int64_t weight = problem.weights.sum()
        for feature in range(self.n_features):
            self.full[feature] = Cut(
                ALL_CATEGORIES if self.nominal[feature] else 0,
                self.n_levels[feature] - 1,
                self.has_missing[feature],
            )
        memcpy(self.parents, self.full, self.n_features * sizeof(Cut))
        for slot in range(width):
            # All slots start alike, so the first one's candidates stand for all.
            self.slots[slot] = Slot(weight, 0, 0, slot == 0, self.full[0])

    def run(self, checkpoint=None):
        """The best box. If `checkpoint` raises, `best` still gives the best one so far."""
        while changed := self.start_round():
            for slot in changed:
                PyErr_CheckSignals()
                if checkpoint:
                    checkpoint()
                self.expand(slot)
        return self.best()

    def best(self):
        cdef Py_ssize_t slot, best = 0
        for slot in range(self.width):
            if self.slots[slot].weight > self.slots[best].weight:
                best = slot
        return self.as_box(self.slots + best)

    cdef list start_round(self):
        """Make each slot's box a parent. Returns the slots that the last round changed."""
        cdef Py_ssize_t index, n = self.n_features
        cdef Slot* slot
        changed = []
        for index in range(self.width):
            slot = self.slots + index
            memcpy(self.next_parents + index * n, self.parents + slot.parent * n, n * sizeof(Cut))
            self.next_parents[index * n + slot.feature] = slot.cut
            if slot.changed:
                changed.append(index)
            slot.parent, slot.changed = index, False
        self.parents, self.next_parents = self.next_parents, self.parents
        return changed

    cdef void expand(self, Py_ssize_t parent):
        cdef Cut* box = self.parents + parent * self.n_features
        cdef Py_ssize_t feature
        cdef const Bin* bins
        self.enter(box)
        self.permit()
        if self.n_threads > 1:
            n_cells = min(self.n_changed, self.total.count) * np.count_nonzero(self.permitted)
            if n_cells >= threads.FEWEST_CELLS:
                threads.share_features(self.update_histograms, self.n_features, self.n_threads)
        self.update_in_fours()
        for feature in range(self.n_features):
            if not self.permitted[feature]:
                continue
            if not self.may_exceed(feature, self.slots[self.worst].weight):
                continue
            self.parent, self.feature = parent, feature
            bins = self.fine(feature, box[feature].low, box[feature].high)
            if self.nominal[feature]:
                self.offer_subset(bins, box[feature])
            else:
                self.offer_spans(bins, box[feature])

    def update_histograms(self, features):
        cdef Py_ssize_t feature
        for feature in features:
            if self.permitted[feature]:
                with nogil:
                    self.coarse(feature)

    cdef void enter(self, const Cut* box):
        """Make the box's members the rows of the histograms."""
        cdef Py_ssize_t feature, row, n_rows = self.n_rows
        cdef uint8_t* inside = &self.inside[0]
        cdef const int32_t* codes
        cdef const uint8_t[::1] categories
        cdef int32_t low, missing_code
        cdef uint32_t n_codes
        memset(inside, 1, n_rows)
        for feature in range(self.n_features):
            self.is_selected[feature] = not _same(box[feature], self.full[feature])
            if not self.is_selected[feature]:
                continue
            codes, low = &self.codes[feature, 0], box[feature].low
            if self.nominal[feature]:
                categories = self.subsets[low]
                for row in range(n_rows):
                    inside[row] &= categories[codes[row]]
            else:
                n_codes = box[feature].high - low + 1
                missing_code = self.n_levels[feature] if box[feature].missing else -1
                for row in range(n_rows):
                    inside[row] &= (<uint32_t>(codes[row] - low) < n_codes) | (codes[row] == missing_code)
        self.move_to(inside)

    cdef void offer_spans(self, const Bin* bins, Cut cut) noexcept:
        """Offer candidates with the missing rows inside, if there are any, then without."""
        cdef Bin absent = bins[self.n_levels[self.feature]]
        cdef Bin values = Bin(self.total.weight - absent.weight, self.total.count - absent.count)
        cdef int missing
        for missing in range(absent.count > 0, -1, -1):
            cut.missing = missing
            if self.whole_intervals:
                self.offer_best_interval(bins, cut, absent if missing else Bin(0, 0))
            else:
                self.offer_moved_bounds(bins, cut, values, absent if missing else Bin(0, 0))
        if absent.count == 0 or values.count == 0:
            return
        if not self.whole_intervals or values.weight > self.total.weight:
            self.offer(cut, values.weight, values.count)
        if not self.whole_intervals or absent.weight > self.total.weight:
            if not (self.no_lower[self.feature] and self.no_upper[self.feature]):
                self.offer(Cut(0, -1, True), absent.weight, absent.count)

    cdef void offer_moved_bounds(self, const Bin* bins, Cut cut, Bin values, Bin extra) noexcept:
        cdef int32_t code
        cdef int64_t weight = values.weight + extra.weight, count = values.count
        cdef int64_t floor = self.slots[self.worst].weight
        if not self.no_lower[self.feature]:
            for code in range(cut.low, cut.high + 1):
                if weight > floor and bins[code].count and count < values.count:
                    floor = self.offer(Cut(code, cut.high, cut.missing), weight, count + extra.count)
                weight -= bins[code].weight
                count -= bins[code].count
        weight, count = extra.weight, 0
        if not self.no_upper[self.feature]:
            for code in range(cut.low, cut.high + 1):
                weight += bins[code].weight
                count += bins[code].count
                if weight > floor and bins[code].count and count < values.count:
                    floor = self.offer(Cut(cut.low, code, cut.missing), weight, count + extra.count)

    cdef void offer_best_interval(self, const Bin* bins, Cut cut, Bin extra) noexcept:
        """Kadane's scan: the best interval that ends at a code starts where the prefix is lightest.

        With weights 2, -3, 4, -1 the prefixes before each code are 0, 2, -1, 3. The best interval
        ending at the third code starts there too (3 - -1 = 4), and none beats it.
        `start` trails `code`, so that only starts which leave min_size rows are considered.
        """
        cdef bint no_lower = self.no_lower[self.feature], no_upper = self.no_upper[self.feature]
        cdef int64_t least_count = max(self.min_size - extra.count, 1)
        cdef int32_t code, start = cut.low, low = cut.low, last = cut.high
        cdef Bin through = Bin(0, 0), before_start = Bin(0, 0), lightest = Bin(INT64_MAX, 0)
        cdef Bin best = self.total
        cdef Cut best_cut = cut
        # Most features have no interval good enough for the beam. A simpler scan shows that sooner.
        cdef int64_t heaviest = _heaviest_run(bins, cut)
        if heaviest + extra.weight <= max(best.weight, self.slots[self.worst].weight):
            return
        if heaviest > 0 and least_count == 1 and not (no_lower or no_upper):
            best.count = _narrow_to_run(bins, &cut, heaviest) + extra.count
            self.offer(cut, heaviest + extra.weight, best.count)
            return
        while last >= cut.low and bins[last].count == 0:
            last -= 1
        for code in range(cut.low, last + 1):
            if bins[code].count == 0:
                continue
            through.weight += bins[code].weight
            through.count += bins[code].count
            while through.count - before_start.count >= least_count:
                if before_start.weight < lightest.weight and bins[start].count:
                    if not no_lower or before_start.count == 0:
                        lightest, low = before_start, start
                before_start.weight += bins[start].weight
                before_start.count += bins[start].count
                start += 1
            if lightest.weight == INT64_MAX or (no_upper and code < last):
                continue
            if through.weight - lightest.weight + extra.weight > best.weight:
                best.weight = through.weight - lightest.weight + extra.weight
                best.count = through.count - lightest.count + extra.count
                best_cut = Cut(0 if no_lower else low, cut.high if no_upper else code, cut.missing)
        if best.weight > self.total.weight:
            self.offer(best_cut, best.weight, best.count)

    cdef void offer_subset(self, const Bin* bins, Cut cut):
        cdef Py_ssize_t code, n_levels = self.n_levels[self.feature]
        cdef int64_t weight = 0, count = 0
        for code in range(n_levels + 1):
            weight += max(bins[code].weight, 0)
        if weight <= self.slots[self.worst].weight:
            return
        pairs = np.asarray(<int64_t[: n_levels + 1, :2]><int64_t*>bins)
        if self.max_categories is None:
            categories = heaviest_subset(pairs[:, 0], pairs[:, 1], self.min_size)
        else:
            current = np.ones(n_levels + 1, dtype=bool)
            if cut.low != ALL_CATEGORIES:
                current = np.frombuffer(self.subsets[cut.low], dtype=bool)
            categories = heaviest_short_subset(
                pairs[:, 0], pairs[:, 1], self.min_size, current, self.max_categories
            )
        weight, count = pairs[categories].sum(axis=0)
        if count < self.total.count and (weight > self.total.weight or not self.whole_intervals):
            key = categories.tobytes()
            if key not in self.subset_indices:
                self.subset_indices[key] = len(self.subsets)
                self.subsets.append(key)
            self.offer(Cut(self.subset_indices[key], 0, 0), weight, count)

    cdef int64_t offer(self, Cut cut, int64_t weight, int64_t count) noexcept:
        """Replace the first of the worst slots, if the candidate beats it and is new.

        Returns the weight that the next candidate must beat.
        """
        cdef Slot candidate = Slot(weight, self.parent, self.feature, True, cut)
        cdef Slot* slots = self.slots
        cdef Py_ssize_t slot, worst = 0
        if weight <= slots[self.worst].weight or count < self.min_size:
            return slots[self.worst].weight
        for slot in range(self.width):
            if slots[slot].weight == weight and self.same_box(&candidate, slots + slot):
                return slots[self.worst].weight
        slots[self.worst] = candidate
        for slot in range(1, self.width):
            if slots[slot].weight < slots[worst].weight:
                worst = slot
        self.worst = worst
        return slots[worst].weight

    cdef bint same_box(self, const Slot* first, const Slot* second) noexcept:
        cdef Py_ssize_t feature
        if not _same(first.cut, self.cut_of(second, first.feature)):
            return False
        for feature in range(self.n_features):
            if not _same(self.cut_of(first, feature), self.cut_of(second, feature)):
                return False
        return True

    cdef inline Cut cut_of(self, const Slot* slot, Py_ssize_t feature) noexcept:
        if feature == slot.feature:
            return slot.cut
        return self.parents[slot.parent * self.n_features + feature]

    cdef as_box(self, const Slot* slot):
        cdef Py_ssize_t feature
        cdef Cut cut
        cuts = {}
        for feature in range(self.n_features):
            cut = self.cut_of(slot, feature)
            if _same(cut, self.full[feature]):
                continue
            if self.nominal[feature]:
                *flags, missing = self.subsets[cut.low]
                cuts[feature] = Subset(frozenset(np.flatnonzero(flags).tolist()), bool(missing))
            else:
                cuts[feature] = Span(cut.low, cut.high, cut.missing == 1)
        return Box(cuts)


cdef inline int64_t _heaviest_run(const Bin* bins, Cut cut) noexcept:
    cdef int64_t prefix = 0, lightest_prefix = 0, heaviest = 0
    cdef int32_t code
    for code in range(cut.low, cut.high + 1):
        prefix += bins[code].weight
        heaviest = max(heaviest, prefix - lightest_prefix)
        lightest_prefix = min(lightest_prefix, prefix)
    return heaviest


cdef inline int64_t _narrow_to_run(const Bin* bins, Cut* cut, int64_t weight) noexcept:
    """Narrow the cut to the first interval of this weight, which none exceeds. Returns its count."""
    cdef int64_t running = 0, count = 0
    cdef int32_t code = cut.low, low = cut.low
    while running < weight:
        running += bins[code].weight
        code += 1
        low = code if running < 0 else low
        running = max(running, 0)
    while bins[low].count == 0:
        low += 1
    cut.low, cut.high = low, code - 1
    for code in range(low, code):
        count += bins[code].count
    return count


cdef inline bint _same(Cut first, Cut second) noexcept:
    return first.low == second.low and first.high == second.high and first.missing == second.missing
