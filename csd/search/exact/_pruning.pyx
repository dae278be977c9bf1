"""What no box of a node can beat, and which cuts no improving box has; see docs/exact.md.

A box *loses* each alive positive row that it excludes and each negative row that it keeps, and an
improving box loses at most `slack`. The rows' weights are divided among the features as *charges*,
such that a box is never charged more than it loses. Each feature's cut is then chosen on its own.
"""

from libc.string cimport memcmp, memset

import numpy as np

from csd.search.exact._gains cimport drop_inner_groups, drop_outer_groups, find_gains
from csd.search.exact._listing cimport insert_ranked
from csd.search.exact._order cimport Order, position
from csd.search.exact._sums cimport ALIVE, MOST_RUNNING, sum_ranges
from csd.search.exact._walk cimport IN, OUT
from csd.search.exact._window cimport UNLIMITED

# Charges are weights times a scale, which every number up to 16 divides if the weights leave room.
cdef int64_t BEST_SCALE = 720720

BINS_PER_RANGE = 64  # At most, for a selected feature's open starts or ends.
FEWEST_FOR_CONFLICTS = 6  # Open features. With fewer, the charges are nearly as good, and quicker.


cdef class Pruner(Node):
    def __init__(self, problem, checkpoint, binning=None):
        Node.__init__(self, problem, checkpoint, binning)
        cdef int64_t total = self.rows[NEGATIVE].alive + self.rows[POSITIVE].alive
        cdef Py_ssize_t feature, sign, state, room, n_states = 2 * self.k + 5
        self.scale = max(min(BEST_SCALE, UNLIMITED // 2 // max(total, 1)), 1)
        # Excluded rows have negative states, so the tables start in their middle.
        self.shares[NEGATIVE] = <int64_t*>self.keep(np.zeros(2 * n_states, dtype=np.int64)) + n_states // 2
        self.shares[POSITIVE] = self.shares[NEGATIVE] + n_states
        for state in range(2, self.k + 2):
            self.shares[NEGATIVE][state] = ALIVE + self.scale * (state == 2)
            self.shares[POSITIVE][state] = ALIVE + self.scale // (state - 1)

        self.bins_per_range = BINS_PER_RANGE
        self.surveys = <Survey*>self.keep(np.empty(self.n_features * sizeof(Survey), dtype=np.uint8))
        self.groups = <Groups*>self.keep(np.empty(self.n_features * sizeof(Groups), dtype=np.uint8))
        self.running = <int64_t*>self.keep(np.empty(2 * min(self.n_rows, MOST_RUNNING) + 2, dtype=np.int64))
        self.positions = <int32_t*>self.keep(np.empty(self.bins_per_range + 2, dtype=np.int32))
        self.switch_gains = <int64_t*>self.keep(np.empty(2 * self.n_features + 1, dtype=np.int64))
        self.best_gains = self.switch_gains + self.n_features
        self.open_features = <int32_t*>self.keep(np.empty(self.n_features, dtype=np.int32))
        room = 0
        for feature in range(self.n_features):
            room += _room(self, feature)
        cdef int64_t* numbers = <int64_t*>self.keep(np.empty(7 * room, dtype=np.int64))
        for feature in range(self.n_features):
            room = _room(self, feature)
            self.groups[feature].starts, self.groups[feature].ends = numbers, numbers + room
            self.surveys[feature].edges = <int32_t*>(numbers + 2 * room)
            for sign in range(2):
                self.surveys[feature].charges[sign] = numbers + (3 + sign) * room
                self.surveys[feature].alive[sign] = numbers + (5 + sign) * room
            numbers += 7 * room
        self.fewest_for_conflicts = FEWEST_FOR_CONFLICTS
        if self.k >= self.fewest_for_conflicts:
            self.conflicts = Conflicts(self)

    cdef int prune(self, int64_t slack) except -1 nogil:
        """False if every box of the node loses more than `slack`. Otherwise narrows the node.

        A box is charged all counted negative rows, less what its cuts gain. `margin` is what the
        best cuts leave of the slack, so no feature can fall short of its best gain by more.
        """
        cdef int32_t index, feature
        cdef const Window* window
        self.margin = self.scale * (slack - self.rows[NEGATIVE].counted)
        self.n_open = 0
        for index in range(self.n_selected):
            feature = self.selected[index]
            window = self.windows + feature
            if window.min_start < window.max_start or window.min_end < window.max_end or self.n_codes[feature] > self.n_ordered[feature]:
                self.open_features[self.n_open] = feature
                self.n_open += 1
                self.survey(feature)
                self.margin += _best_gain(self, feature, self.selected_bins(feature), slack)
        self.n_more = min(self.k - self.n_selected, self.n_candidates)
        if self.n_more > 0:
            self.candidate_share = self.scale // self.n_more
            self.margin += self.candidates_gain(slack)
        if self.margin < 0:
            self.uses[NODE] += 1
            return False
        if self.n_more == 0 and self.n_open >= self.fewest_for_conflicts and not self.survives_conflicts(slack):
            self.uses[CONFLICTS] += 1
            return False
        self.narrow_candidates()
        self.open_weight = self.closed_weight = 0
        for index in range(self.n_open):
            self.narrow_selected(self.open_features[index], slack)
        return True

    cdef int64_t candidates_gain(self, int64_t slack) noexcept nogil:
        """The sum of the `n_more` best candidates' gains. The best of them is the `leader`."""
        cdef int32_t index, feature, rank
        cdef int64_t gain, total = 0
        cdef int64_t* best = self.best_gains
        self.update_histograms(&self.rows[NEGATIVE])
        self.update_histograms(&self.rows[POSITIVE])
        memset(best, 0, self.n_more * sizeof(int64_t))
        for index in range(self.n_candidates):
            feature = self.candidates[index]
            gain = _best_gain(self, feature, self.candidate_bins(feature), slack)
            if gain > best[0]:
                self.leader = feature
            insert_ranked(best, self.n_more, gain)
        for rank in range(self.n_more):
            total = min(total + best[rank], UNLIMITED)
        return total

    cdef bint survives_conflicts(self, int64_t slack) noexcept nogil:
        """If so, the margin and each feature's charges become all that the conflicts leave."""
        cdef int32_t place, feature, index, code
        cdef int64_t negative
        cdef Survey* survey
        self.margin = slack - self.conflicts.least_loss(self, self.open_features, self.n_open, slack)
        if self.margin < 0:
            return False
        for place in range(self.n_open):
            feature, negative = self.open_features[place], 0
            survey = self.surveys + feature
            for index in range(survey.n_bins):
                _charge_what_is_left(self, feature, index, survey.edges[index], survey.edges[index + 1])
                negative += survey.charges[NEGATIVE][index]
            for code in range(self.n_ordered[feature], self.n_codes[feature]):
                if self.switches[self.offsets[feature] + code] == OPEN:
                    _charge_what_is_left(self, feature, survey.n_bins + code - self.n_ordered[feature], code, code + 1)
            _best_gain(self, feature, self.selected_bins(feature), slack)
            # A start and an end in one bin are both credited its rows, which this margin has no room for.
            self.groups[feature].best = min(self.groups[feature].best, negative)
        return True

    cdef int narrow_candidates(self) except -1 nogil:
        cdef int32_t index, feature
        cdef int64_t gain, least
        cdef Window window
        cdef Groups* groups
        for index in range(self.n_candidates - 1, -1, -1):
            feature = self.candidates[index]
            groups = self.groups + feature
            gain = groups.best + self.switch_gains[feature]
            # What this feature must gain, even with the best others beside it.
            least = max(gain, self.best_gains[self.n_more - 1]) - self.margin
            if gain < least:
                self.uses[CANDIDATE] += 1
                self.drop_candidate(index)
                continue
            window, least = groups.window, least - self.switch_gains[feature]
            drop_inner_groups(self.candidate_bins(feature), &window, groups, least)
            self.uses[CANDIDATE_CUT] += _differ(window, groups.window)
            if _differ(window, self.windows[feature]):
                self.set_window(feature, window)
            if window.max_start == 0 and window.min_end == self.n_codes[feature]:
                self.drop_candidate(index)
        return 0

    cdef int narrow_selected(self, int32_t feature, int64_t slack) except -1 nogil:
        """Drop the cuts that lose too much, and then those that another cut dominates."""
        cdef Bins bins = self.selected_bins(feature)
        cdef Groups* groups = self.groups + feature
        cdef const int64_t* positive = self.surveys[feature].alive[POSITIVE]
        cdef const int64_t* negative = self.surveys[feature].alive[NEGATIVE]
        cdef Window window = groups.window, before
        cdef int32_t index, code
        cdef int64_t gain, weight
        drop_inner_groups(bins, &window, groups, groups.best - self.margin)
        drop_outer_groups(bins, &window, groups, groups.best - self.margin)
        self.uses[SELECTED_CUT] += _differ(window, groups.window)
        window.max_start, window.min_end = min(window.max_start, window.max_end), max(window.min_end, window.min_start)
        before = window
        _drop_dominated(bins, positive, negative, &window)
        self.uses[DOMINATED_CUT] += _differ(window, before)
        self.set_window(feature, window)
        for index in range(bins.count):
            weight = positive[index] + negative[index]
            self.open_weight += weight
            if bins.edges[index] < window.min_start or bins.edges[index] >= window.max_end:
                self.closed_weight += weight
            elif window.max_start <= bins.edges[index] and bins.edges[index + 1] <= window.min_end:
                self.closed_weight += weight
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] != OPEN:
                continue
            index, gain = bins.count + code - self.n_ordered[feature], self.switch_gain(feature, &bins, code)
            self.open_weight += positive[index] + negative[index]
            if negative[index] == 0 or positive[index] > slack or -gain > self.margin:
                self.set_switch(feature, code, IN)
            elif positive[index] == 0 or gain > self.margin:
                self.set_switch(feature, code, OUT)
            else:
                continue
            self.uses[SWITCH_STATE if positive[index] and negative[index] else DOMINATED_SWITCH] += 1
            self.closed_weight += positive[index] + negative[index]
        return 0

    cdef void survey(self, int32_t feature) noexcept nogil:
        """Sum the charges and the alive weight in a selected feature's open codes."""
        cdef Window window = self.windows[feature]
        cdef Survey* survey = self.surveys + feature
        cdef int32_t sign, code
        cdef int32_t[2] edges
        survey.n_bins, survey.edges[0] = 0, window.min_start
        if window.max_start < window.min_end:
            self.add_bins(feature, window.min_start, window.max_start)
            for sign in range(2):  # The codes that are surely inside are one bin, without weight.
                survey.charges[sign][survey.n_bins] = survey.alive[sign][survey.n_bins] = 0
            survey.n_bins += 1
            survey.edges[survey.n_bins] = window.min_end
            self.add_bins(feature, window.min_end, window.max_end)
        else:
            self.add_bins(feature, window.min_start, window.min_end)
            self.add_bins(feature, window.min_end, window.max_start)
            self.add_bins(feature, window.max_start, window.max_end)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] == OPEN:
                edges[0], edges[1] = code, code + 1
                self.sum_bins(feature, edges, 1, survey.n_bins + code - self.n_ordered[feature])

    cdef void add_bins(self, int32_t feature, int32_t first, int32_t end) noexcept nogil:
        """Bins for a range of codes. Their edges are round numbers, as those of the order's buckets are."""
        cdef Survey* survey = self.surveys + feature
        cdef int32_t* edges = survey.edges + survey.n_bins
        cdef int32_t width = 1, n_bins = 0
        if first >= end:
            return
        while (end - first) > <int64_t>width * self.bins_per_range:
            width *= 2
        while first < end:
            n_bins += 1
            edges[n_bins] = first = min((first | (width - 1)) + 1, end)
        self.sum_bins(feature, edges, n_bins, survey.n_bins)
        survey.n_bins += n_bins

    cdef void sum_bins(self, int32_t feature, const int32_t* edges, int32_t n_bins, int32_t first_bin) noexcept nogil:
        cdef Survey* survey = self.surveys + feature
        cdef int32_t* positions = self.positions
        cdef int32_t sign, index
        cdef Order* order
        for sign in range(2):
            order = self.rows[sign].orders + self.slots[feature]
            # Finding a position may sort a bucket, so all are found before any row is read.
            for index in range(n_bins + 1):
                positions[index] = position(order, edges[index])
            sum_ranges(
                &self.rows[sign],
                self.shares[sign],
                order.rows,
                positions,
                n_bins,
                self.running,
                survey.charges[sign] + first_bin,
                survey.alive[sign] + first_bin,
            )
            self.work += 20 + positions[n_bins] - positions[0] + 4 * n_bins


cdef inline int64_t _best_gain(Pruner node, int32_t feature, Bins bins, int64_t slack) noexcept nogil:
    """The most that a feature's interval and switches gain together."""
    cdef Groups* groups = node.groups + feature
    cdef int64_t of_switches = 0
    cdef int32_t code
    groups.window = node.windows[feature]
    find_gains(bins, &groups.window, slack, groups)
    node.uses[LOSS_ALONE] += _differ(groups.window, node.windows[feature])
    for code in range(node.n_ordered[feature], node.n_codes[feature]):
        of_switches += max(node.switch_gain(feature, &bins, code), 0)
    node.switch_gains[feature] = of_switches
    node.work += 30 + 2 * (groups.last_start + bins.count - groups.first_end + node.n_codes[feature] - node.n_ordered[feature])
    return groups.best + of_switches


cdef void _charge_what_is_left(Pruner node, int32_t feature, int32_t index, int32_t first, int32_t end) noexcept nogil:
    """For one bin of a selected feature, which has the codes from `first` up to `end`."""
    cdef Survey* survey = node.surveys + feature
    cdef int32_t sign, place, start, stop
    cdef Order* order
    for sign in range(2):
        survey.charges[sign][index] = 0
        if survey.alive[sign][index]:  # The bin of the codes that are surely inside has none.
            order = node.rows[sign].orders + node.slots[feature]
            start, stop = position(order, first), position(order, end)
            for place in range(start, stop):
                survey.charges[sign][index] += node.conflicts.left[sign][order.rows[place]]
            node.work += 8 + stop - start


cdef inline bint _differ(Window first, Window second) noexcept nogil:
    return memcmp(&first, &second, sizeof(Window)) != 0


cdef inline void _drop_dominated(Bins bins, const int64_t* positive, const int64_t* negative, Window* window) noexcept nogil:
    """Take in the innermost bins without negative rows, and leave out the outermost without positive."""
    cdef const int32_t* edges = bins.edges
    cdef int32_t index
    for index in range(bins.count - 1, -1, -1):
        if edges[index] < window.max_start:
            if negative[index] or window.max_start == window.min_start:
                break
            window.max_start = max(edges[index], window.min_start)
    for index in range(bins.count):
        if edges[index + 1] > window.min_end:
            if negative[index] or window.min_end == window.max_end:
                break
            window.min_end = min(edges[index + 1], window.max_end)
    for index in range(bins.count):
        if edges[index + 1] > window.min_start:
            if positive[index] or window.min_start == window.max_start:
                break
            window.min_start = min(edges[index + 1], window.max_start)
    window.min_end = max(window.min_end, window.min_start)
    for index in range(bins.count - 1, -1, -1):
        if edges[index] < window.max_end:
            if positive[index] or window.max_end == window.min_end:
                break
            window.max_end = max(edges[index], window.min_end)


cdef inline Py_ssize_t _room(Pruner node, Py_ssize_t feature) noexcept:
    """For a feature's bins, whether it is selected or a candidate."""
    cdef Py_ssize_t n_bins = max(min(3 * node.bins_per_range + 3, node.n_ordered[feature]), node.n_bins[feature])
    return n_bins + 1 + node.n_codes[feature] - node.n_ordered[feature]
