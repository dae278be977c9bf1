"""The branch and bound for problems with limits on rows or on categories; see docs/exact.md."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

from csd.search.exact._listing cimport merit, opposite
from csd.search.exact._relaxation cimport (
    CANDIDATE, DOMINANCE, DROPS_FEW, FEW_DROPPED, FEW_KEPT, FULL_LIST, KEEPS_FEW, MARGIN, NEW_PRICES, PLAIN, Relaxation
)
from csd.search.exact._walk cimport BRANCHED, END, IN, NARROWED, OPEN, OUT, PRUNED, START, SWITCH, Decision
from csd.search.exact._window cimport UNLIMITED, Gains, Histogram, Window, close_dominated, gain, scan

# A category is minor if its feature has more than this many, and it holds less than one in this many rows.
MANY = 16


cdef class LimitedTree(Relaxation):
    cdef const uint8_t* is_minor  # By code.

    def __init__(self, problem, checkpoint):
        Relaxation.__init__(self, problem)
        is_minor = np.zeros(self.offsets[self.n_features], dtype=np.uint8)
        for feature in np.flatnonzero(problem.nominal & (problem.n_levels > MANY)):
            checkpoint()
            counts = np.bincount(problem.codes[feature], minlength=problem.n_levels[feature])
            is_minor[self.offsets[feature] :][: len(counts)] = counts * MANY < problem.n_rows
        self.is_minor = <uint8_t*>self.keep(is_minor)
        self.make_root(checkpoint)

    cdef int evaluate(self) except -1 nogil:
        cdef int32_t index
        if self.is_stale:
            for index in range(self.n_selected):
                if self.is_long[self.selected[index]] and not self.keep_list_short(self.selected[index]):
                    return PRUNED
            self.gather_rows()
        if self.meets_limits() and self.has_short_lists():
            self.improved = True
            return NARROWED
        if not self.relax():
            self.times_fired[<int>(NEW_PRICES if self.n_tries else MARGIN)] += 1
            return PRUNED
        cdef bint tries_again = self.n_sums > 1 and self.reprice(self.relaxed_solution(), min(self.margin, self.slack))
        self.narrow_candidates()
        for index in range(self.n_selected):
            if self.takes_part(self.selected[index]):
                self.narrow(self.selected[index], self.margin)
            self.drop_dominated(self.selected[index])
        if tries_again:
            return NARROWED
        if self.choose_split():
            return BRANCHED
        # Nothing is open. Unless that is news, the node's only box has failed the exact test above.
        return NARROWED if self.is_stale else PRUNED

    cdef int keep_list_short(self, int32_t feature) except -1 nogil:
        """False if a selected feature lists too many categories. Once its list is full, settles the rest."""
        cdef uint8_t unlisted = self.form(feature)
        cdef int32_t code, room
        self.doubt_units[feature] = PLAIN
        if unlisted == OPEN:
            return True
        room = self.listing(feature, opposite(unlisted)).room
        if room == 0:
            self.times_fired[<int>FULL_LIST] += 1
            for code in range(self.n_levels[feature]):
                if self.switches[self.offsets[feature] + code] == OPEN:
                    self.set_switch(feature, code, unlisted)
        elif self.count_categories(feature, OPEN) > 3 * room:
            self.doubt_units[feature] = DROPS_FEW if unlisted == IN else KEEPS_FEW
            self.times_fired[<int>(FEW_DROPPED if unlisted == IN else FEW_KEPT)] += 1
        return room >= 0

    cdef bint has_short_lists(self) noexcept nogil:
        """Does the node's largest box meet max_categories?"""
        cdef int32_t index, feature, n_out
        for index in range(self.n_selected):
            feature = self.selected[index]
            if self.is_long[feature]:
                n_out = self.count_categories(feature, OUT)
                if min(n_out, self.n_levels[feature] - n_out) > self.max_categories:
                    return False
        return True

    cdef int narrow_candidates(self) except -1 nogil:
        cdef int32_t index, feature
        cdef int64_t allowed
        for index in range(self.n_candidates - 1, -1, -1):
            feature = self.candidates[index]
            # A candidate that is not among the best must take the place of the worst of them.
            allowed = self.margin - max(self.best_gains[self.n_more - 1] - self.cuts[feature].gain, 0)
            if allowed >= 0:
                self.narrow(feature, allowed)
            self.times_fired[<int>CANDIDATE] += allowed < 0
            if allowed < 0 or not (self.has_open_window(feature) or self.best_switch(feature, True) >= 0):
                self.drop_candidate(index)
        return 0

    cdef int drop_dominated(self, int32_t feature) except -1 nogil:
        """Keep the codes whose rows harm no sum, and exclude those whose rows help none.

        Under max_categories, only moves that shorten the list are safe.
        """
        cdef Histogram bins = self.open_bins(feature)
        cdef Window window = self.windows[feature]
        cdef int32_t code
        cdef Py_ssize_t n_before = self.n_changes
        cdef bint is_free
        close_dominated(bins, &window)
        self.set_window(feature, window)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] != OPEN:
                continue
            is_free = not self.is_long[feature] or code == self.n_levels[feature]
            if bins.negative[code] == 0 and (is_free or self.form(feature) == IN):
                self.set_switch(feature, code, IN)
            elif bins.positive[code] == 0 and (is_free or self.form(feature) == OUT):
                self.set_switch(feature, code, OUT)
        self.times_fired[<int>DOMINANCE] += self.n_changes - n_before
        return 0

    cdef bint choose_split(self) noexcept nogil:
        """Set the `choice`. False if nothing is open.

        Minor categories come last. One of them hardly moves the margin, while a feature that is
        the only one left open has its best cut found by one scan.
        """
        cdef int32_t index, feature, code, candidate = self.best_candidate(False)
        for index in range(self.n_selected):
            feature = self.selected[index]
            if self.form(feature) == OPEN:
                self.choice = Decision(feature, SWITCH, self.n_levels[feature] + 1, False)
                return True
        # With several features to come the margin is loose, so those are chosen first. The last one
        # waits for as long as settling the doubtful negative rows could use up the margin.
        if candidate >= 0 and (
            self.n_more > 1 or (self.doubtful_negative <= self.margin and self.cuts[candidate].gain > 0)
        ):
            return self.split_candidate(candidate, False)
        self.choice_weight = 0
        for index in range(self.n_selected):
            self.offer_splits(self.selected[index])
        if self.choice_weight > 0:
            return True
        if candidate >= 0:
            return self.split_candidate(candidate, False)
        return self.split_minor()

    cdef bint split_minor(self) noexcept nogil:
        """Of each feature's most promising open category, split the heaviest. False if there is none."""
        cdef int32_t index, feature, code, best_feature = -1, best_code = 0
        cdef int64_t weight, best_weight = -1
        cdef Histogram bins
        for index in range(self.n_selected + self.n_candidates):
            feature = self.selected[index] if index < self.n_selected else self.candidates[index - self.n_selected]
            bins = self.open_bins(feature) if self.is_selected[feature] else self.charged_bins(feature)
            code = self.best_switch(feature, True)
            weight = bins.positive[code] + bins.negative[code] if code >= 0 else -1
            if weight > best_weight:
                best_feature, best_code, best_weight = feature, code, weight
        if best_feature < 0:
            return False
        if not self.is_selected[best_feature]:
            return self.split_candidate(best_feature, True)
        bins = self.open_bins(best_feature)
        self.choice = Decision(best_feature, SWITCH, best_code, gain(&bins, best_code) > 0)
        return True

    cdef void offer_splits(self, int32_t feature) noexcept nogil:
        cdef Window window = self.windows[feature]
        cdef Histogram bins = self.open_bins(feature)
        cdef Py_ssize_t offset = self.offsets[feature]
        cdef int32_t code
        self.offer_split(feature, START, window.min_start, window.max_start, bins)
        self.offer_split(feature, END, window.min_end, window.max_end, bins)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[offset + code] == OPEN and not self.is_minor[offset + code]:
                self.offer_split(feature, SWITCH, code, code + 1, bins)

    cdef void offer_split(self, int32_t feature, int32_t kind, int32_t first, int32_t end, Histogram bins) noexcept nogil:
        """Make this range of open codes the `choice` if it has the most weight so far.

        It is split at its median weight. Excluding the outer half comes first if that half is
        mostly negative.
        """
        cdef const int64_t* positive = bins.positive
        cdef const int64_t* negative = bins.negative
        cdef int64_t total = 0, passed = 0, balance = 0
        cdef int32_t code, step = -1 if kind == END else 1
        for code in range(first, end):
            total += positive[code] + negative[code]
        if total <= self.choice_weight:
            return
        code = end - 1 if kind == END else first
        while True:
            passed += positive[code] + negative[code]
            balance += negative[code] - positive[code]
            if passed >= total - passed:
                break
            code += step
        self.choice_weight = total
        self.choice = Decision(feature, kind, code + (kind == START), balance > 0)

    cdef void split_by_gain(self, int32_t feature, Histogram bins, Gains gains) noexcept nogil:
        """Choose to ask whether a candidate's better end makes over half of its best gain."""
        cdef int64_t running = 0, best = max(gains.low, gains.high)
        cdef int32_t code
        if gains.low >= gains.high:
            code = 0
            while running <= best // 2:
                running += gain(&bins, code)
                code += 1
            self.choice = Decision(feature, START, code, True)
        else:
            code = self.windows[feature].max_end
            while running <= best // 2:
                code -= 1
                running += gain(&bins, code)
            self.choice = Decision(feature, END, code, True)

    cdef int32_t best_candidate(self, bint with_minor) noexcept nogil:
        """The candidate of most gain that has something to split, or -1."""
        cdef int32_t index, feature, best = -1
        for index in range(self.n_candidates):
            feature = self.candidates[index]
            if best < 0 or self.cuts[feature].gain > self.cuts[best].gain:
                if self.has_open_window(feature) or self.best_switch(feature, with_minor) >= 0:
                    best = feature
        return best

    cdef bint split_candidate(self, int32_t feature, bint with_minor) noexcept nogil:
        """Ask whether it makes its most promising cut or, if none gains at these prices, any cut."""
        cdef Histogram bins = self.charged_bins(feature)
        cdef Window window = self.windows[feature]
        cdef Gains gains = scan(bins, &window, UNLIMITED)
        cdef int64_t best = max(gains.low, gains.high)
        cdef int32_t code = self.best_switch(feature, with_minor)
        cdef bint keeps = self.cuts[feature].categories.listed == IN
        if self.form(feature) == OPEN:
            self.choice = Decision(feature, SWITCH, self.n_levels[feature] + 1, keeps)
        elif code >= 0 and (best == 0 or gain(&bins, code) > best):
            self.choice = Decision(feature, SWITCH, code, gain(&bins, code) > 0)
        elif best > 0:
            self.split_by_gain(feature, bins, gains)
        elif window.max_start > 0:
            self.choice = Decision(feature, START, 1, False)
        else:
            self.choice = Decision(feature, END, window.max_end - 1, False)
        return True

    cdef bint has_open_window(self, int32_t candidate) noexcept nogil:
        return self.windows[candidate].max_start > 0 or self.windows[candidate].min_end < self.n_ordered[candidate]

    cdef int32_t best_switch(self, int32_t feature, bint with_minor) noexcept nogil:
        """The open switch that is most worth listing, or -1."""
        cdef Histogram bins = self.charged_bins(feature)
        cdef Py_ssize_t offset = self.offsets[feature]
        cdef uint8_t listed = IN if self.form(feature) == OUT else OUT
        cdef int32_t code, best = -1
        if self.is_selected[feature] and not self.takes_part(feature):  # Then the heaviest.
            bins, listed = self.open_bins(feature), OUT
            bins.penalty = -1
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[offset + code] == OPEN and (with_minor or not self.is_minor[offset + code]):
                if best < 0 or merit(&bins, code, listed) > merit(&bins, best, listed):
                    best = code
        return best
