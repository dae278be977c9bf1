"""The branch and bound for problems that constrain only features; see docs/exact.md."""

from libc.stdint cimport int32_t, int64_t

from csd.search.exact._pruning cimport Pruner
from csd.search.exact._walk cimport BRANCHED, END, NARROWED, OPEN, PRUNED, START, SWITCH, Decision
from csd.search.exact._window cimport UNLIMITED, Gains, Histogram, Window, gain, scan


cdef class Tree(Pruner):
    def __init__(self, problem, checkpoint):
        Pruner.__init__(self, problem, checkpoint)
        self.make_root(checkpoint)

    cdef int evaluate(self) except -1 nogil:
        cdef int64_t alive = self.positives.alive, sure = self.sure_negative
        cdef int64_t slack = alive - (self.floor + 1) * self.scale
        cdef int32_t index
        if slack < 0:
            return PRUNED
        if slack >= self.negatives.alive:  # The node's largest box is an improvement.
            self.improved = True
            return NARROWED
        if self.n_candidates > 0 and not self.prune_candidates(slack):
            return PRUNED
        if self.n_candidates == 0:
            slack -= sure
            if slack < 0:
                return PRUNED
        elif self.reward > 1 and self.gains[self.best_candidate].best > 0:
            # Splitting a selected feature makes negative rows sure. If half of those in doubt
            # would not use up the margin, splitting a candidate prunes sooner.
            if (self.negatives.alive - sure) * self.reward // 2 <= self.margin:
                return self.split_best_candidate()

        cdef bint with_shares = self.n_candidates == 0 and self.tracks_positives
        for index in range(self.n_selected):
            self.count_open_codes(self.selected[index], with_shares)
        if with_shares and not self.prune_selected(slack):
            return PRUNED
        for index in range(self.n_selected):
            self.trim(self.selected[index], slack)
        if self.sure_negative != sure or self.positives.alive != alive:
            return NARROWED
        self.choice_weight = 0
        for index in range(self.n_selected):
            self.offer_splits(self.selected[index])
        if self.choice_weight > 0:
            return BRANCHED
        if self.n_candidates > 0 and self.gains[self.best_candidate].best > 0:
            return self.split_best_candidate()
        return NARROWED

    cdef int split_best_candidate(self) noexcept nogil:
        """Branch on whether the best candidate makes a cut with over half of its best gain."""
        cdef int32_t code, feature = self.best_candidate
        cdef Histogram bins = self.candidate_bins(feature)
        cdef Window window = self.windows[feature]
        cdef Gains gains = scan(bins, &window, UNLIMITED)
        cdef int64_t best = max(gains.low, gains.high)
        cdef bint is_switch = False
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] == OPEN and gain(&bins, code) > best:
                best, is_switch = gain(&bins, code), True
                self.choice = Decision(feature, SWITCH, code, True)
        if not is_switch:
            self.split_by_gain(feature, bins, gains)
        return BRANCHED

    cdef void offer_splits(self, int32_t feature) noexcept nogil:
        cdef Window window = self.windows[feature]
        cdef Histogram bins = self.open_bins(feature)
        cdef int32_t code
        self.offer_split(feature, START, window.min_start, window.max_start, bins)
        self.offer_split(feature, END, window.min_end, window.max_end, bins)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] == OPEN:
                self.offer_split(feature, SWITCH, code, code + 1, bins)
