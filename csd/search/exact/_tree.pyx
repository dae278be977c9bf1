"""The branch and bound for problems that constrain only features; see docs/exact.md."""

from libc.stdint cimport int32_t, int64_t

from csd.search.exact._gains cimport Bins, Groups
from csd.search.exact._node cimport NEGATIVE, POSITIVE
from csd.search.exact._pruning cimport Pruner, Survey
from csd.search.exact._walk cimport BRANCHED, END, NARROWED, OPEN, PRUNED, START, SWITCH, Decision
from csd.search.exact._window cimport Window

# Any split is valid. These factors only choose among them, and were tuned on the study's first fold.
cdef double MOSTLY_UNCHANGED = 0.3  # Narrowing that closes more of the open weight is evaluated first.
cdef double OUTER_SHARE = 0.55  # Of a range's weight, on the outer side of its split.
cdef double LAST_FEATURE = 1.5  # How much wider than any open range the last feature's must be, to select it.


cdef class Tree(Pruner):
    def __init__(self, problem, checkpoint, binning=None):
        Pruner.__init__(self, problem, checkpoint, binning)
        self.make_root(checkpoint)

    cdef int evaluate(self) except -1 nogil:
        cdef int64_t slack = self.rows[POSITIVE].alive - self.floor - 1
        cdef int32_t index
        if slack < 0:
            return PRUNED
        if slack >= self.rows[NEGATIVE].alive:  # The node's largest box is an improvement.
            self.improved = True
            return NARROWED
        if not self.prune(slack):
            return PRUNED
        if self.closed_weight > MOSTLY_UNCHANGED * self.open_weight:
            return NARROWED
        self.choice_weight = 0
        for index in range(self.n_open):
            self.offer_splits(self.open_features[index])
        if self.n_more > 0 and self.best_gains[0] > 0 and self.prefers_leader():
            self.split_leader()
            return BRANCHED
        return BRANCHED if self.choice_weight else NARROWED

    cdef bint prefers_leader(self) noexcept nogil:
        """Is the margin due more to the candidates than to the widest open range?"""
        cdef Bins bins = self.candidate_bins(self.leader)
        cdef Groups* groups = self.groups + self.leader
        cdef int64_t low = 0, high = 0, switches = 0
        cdef int32_t index, code
        # The more ways there are to go on selecting, the more a split that comes before them saves.
        cdef double range_weight = min(0.1 + 0.1 * self.n_more + self.n_candidates / 150.0, 1.2)
        if self.choice_weight * self.scale <= self.best_gains[0] // 4:
            return True
        if self.n_more > 1:
            return range_weight * self.choice_weight * self.scale <= min(self.margin, self.best_gains[0])
        for index in range(min(groups.last_start + 1, bins.count)):
            low += bins.positive[index] + bins.negative[index]
        for index in range(max(groups.first_end - 1, 0), bins.count):
            high += bins.positive[index] + bins.negative[index]
        for code in range(self.n_ordered[self.leader], self.n_codes[self.leader]):
            if self.switch_gain(self.leader, &bins, code) > 0:
                index = bins.count + code - self.n_ordered[self.leader]
                switches += bins.positive[index] + bins.negative[index]
        return LAST_FEATURE * self.choice_weight < max(low, high, switches)

    cdef void offer_splits(self, int32_t feature) noexcept nogil:
        """Make the open range or switch with most alive weight the `choice`."""
        cdef Survey* survey = self.surveys + feature
        cdef Window window = self.windows[feature]
        cdef int32_t code, index
        cdef int64_t positive, negative
        self.offer_range(feature, START, window.min_start, window.max_start)
        self.offer_range(feature, END, window.min_end, window.max_end)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] == OPEN:
                index = survey.n_bins + code - self.n_ordered[feature]
                positive, negative = survey.alive[POSITIVE][index], survey.alive[NEGATIVE][index]
                if positive + negative > self.choice_weight:
                    self.choice_weight = positive + negative
                    self.choice = Decision(feature, SWITCH, code, negative > positive)

    cdef void offer_range(self, int32_t feature, int32_t kind, int32_t first, int32_t end) noexcept nogil:
        """Split near the median weight. Excluding the outer side comes first if it is mostly negative."""
        cdef Survey* survey = self.surveys + feature
        cdef const int64_t* positive = survey.alive[POSITIVE]
        cdef const int64_t* negative = survey.alive[NEGATIVE]
        cdef int64_t total = 0, passed = 0, balance = 0
        cdef int32_t index, code, low = 0, high
        if first >= end:
            return
        while survey.edges[low + 1] <= first:
            low += 1
        high = low
        while survey.edges[high] < end:
            total += positive[high] + negative[high]
            high += 1
        if total <= self.choice_weight:
            return
        index = low if kind == START else high - 1
        while True:
            passed += positive[index] + negative[index]
            balance += negative[index] - positive[index]
            if passed >= OUTER_SHARE * total:
                break
            index += 1 if kind == START else -1
        code = min(survey.edges[index + 1], end) if kind == START else max(survey.edges[index], first)
        self.choice_weight, self.choice = total, Decision(feature, kind, code, balance > 0)

    cdef void split_leader(self) noexcept nogil:
        """Ask whether the leader makes over half of its best gain, which selects it."""
        cdef int32_t code, edge, feature = self.leader
        cdef Bins bins = self.candidate_bins(feature)
        cdef Groups* groups = self.groups + feature
        cdef int64_t low = 0, high = 0, best
        cdef double share = min(0.5 + self.n_candidates / 500.0, 0.75)
        for edge in range(groups.last_start + 1):
            low = max(low, groups.starts[edge])
        for edge in range(groups.first_end, bins.count + 1):
            high = max(high, groups.ends[edge])
        best = max(low, high)
        if best > 0 and low >= high:
            edge = 0
            while groups.starts[edge] <= share * best:
                edge += 1
            self.choice = Decision(feature, START, max(bins.edges[edge], 1), True)
        elif best > 0:
            edge = bins.count
            while groups.ends[edge] <= share * best:
                edge -= 1
            self.choice = Decision(feature, END, min(bins.edges[edge], self.n_ordered[feature] - 1), True)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switch_gain(feature, &bins, code) > best:
                best = self.switch_gain(feature, &bins, code)
                self.choice = Decision(feature, SWITCH, code, True)
