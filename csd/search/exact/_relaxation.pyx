"""The pruning rules on priced weights, and with a limit on categories; see docs/exact.md.

Start from the weight of the alive positive rows, less the negative rows that are *counted* as inside.
Each feature that takes part then makes its best cut on its own: it is credited the counted negative
rows that it excludes, and charged its share of the positive ones. No box of the node is heavier. The
*margin* is by how much this exceeds what an improvement needs, and the *slack* is by how much the
alive positive rows alone do.

Any negative row may be counted, if each feature that could exclude it is credited. Any division of a
positive row is valid, if its shares add up to at most 1. FEW_DROPPED and FEW_KEPT use this freedom to
keep the margin small while thousands of categories are open.

As prices change from node to node, the histograms are counted afresh from the alive rows.
"""

from libc.string cimport memset

import numpy as np

from csd.search.exact.limits import long_features

from csd.search.exact._listing cimport choose, forced_state, insert_ranked, mark_excluded, opposite
from csd.search.exact._walk cimport IN, OPEN, OUT
from csd.search.exact._window cimport UNLIMITED, Window, close_inner, close_outer, gain, scan


cdef class Relaxation(PricedNode):
    def __init__(self, problem):
        PricedNode.__init__(self, problem)
        cdef int32_t feature
        n_bins, n_rows = self.offsets[self.n_features], self.n_rows
        self.max_categories = min(problem.constraints.max_categories or n_rows, n_rows)
        self.is_long = <uint8_t*>self.keep(long_features(problem).view(np.uint8))
        self.cuts = <BestCut*>self.keep(np.empty(self.n_features * sizeof(BestCut), dtype=np.uint8))
        self.best_gains = <int64_t*>self.keep(np.empty(self.n_features + 1, dtype=np.int64))
        self.best_candidates = <int32_t*>self.keep(np.empty(self.n_features + 1, dtype=np.int32))
        self.open_positive = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        self.open_negative = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        self.charges = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        self.credits = <int64_t*>self.keep(np.empty(n_bins, dtype=np.int64))
        self.charged, self.credited = _new_list(self), _new_list(self)
        self.doubtful = <int32_t*>self.keep(np.empty(n_rows, dtype=np.int32))
        shares = (1 - 1e-15) / np.arange(1, self.n_features + 1)
        self.shares = <double*>self.keep(np.concatenate([[0, 1], shares[1:]]))
        self.ranked = <int64_t*>self.keep(np.empty(self.max_categories + 2, dtype=np.int64))
        self.marks = <uint8_t*>self.keep(np.empty(problem.n_levels.max() + 1, dtype=np.uint8))
        self.rare = <RareRows*>self.keep(np.empty(self.n_features * sizeof(RareRows), dtype=np.uint8))
        for feature in range(self.n_features):
            self.rare[feature].count = -1
            if 2 * self.n_codes[feature] < n_rows:
                usual_code = np.bincount(problem.codes[feature]).argmax()
                rows = np.flatnonzero(problem.codes[feature] != usual_code).astype(np.int32)
                if 3 * len(rows) < n_rows:
                    self.rare[feature] = RareRows(len(rows), usual_code, <int32_t*>self.keep(rows))

    cdef int relax(self) except -1 nogil:
        """Set the margin at the current prices. False if that prunes the node."""
        cdef int32_t index, feature, rank, place
        self.slack = self.price_rows()
        if self.slack < 0:
            return False
        self.n_more = min(self.k - self.n_selected, self.n_candidates)
        self.margin = self.slack - self.sort_rows()
        for index in range(self.n_selected):
            feature = self.selected[index]
            self.count_selected(feature)
            if not self.trim(feature, self.open_bins(feature), self.slack):
                return False
            if self.takes_part(feature):
                if self.find_best_cut(feature) < -UNLIMITED // 2:  # It lists too many categories.
                    return False
                self.margin = min(self.margin + self.cuts[feature].gain, UNLIMITED // 2)
        for rank in range(self.n_more):
            self.best_gains[rank] = -1
        for index in range(self.n_candidates):
            feature = self.candidates[index]
            self.count_candidate(feature)
            self.trim(feature, self.charged_bins(feature), self.slack // self.n_more)
            rank = insert_ranked(self.best_gains, self.n_more, self.find_best_cut(feature))
            for place in range(self.n_more, rank, -1):
                self.best_candidates[place] = self.best_candidates[place - 1]
            self.best_candidates[rank] = feature
        for rank in range(self.n_more):
            self.margin = min(self.margin + self.best_gains[rank], UNLIMITED // 2)
        return self.margin >= 0

    cdef bint takes_part(self, int32_t feature) noexcept nogil:
        """Whether a selected feature's best cut is part of the margin."""
        return self.n_more == 0 or self.doubt_units[feature] != PLAIN

    cdef int64_t sort_rows(self) noexcept nogil:
        """List the doubtful rows, and those for the candidates. Returns the counted negative weight."""
        cdef RowList charged = self.charged, credited = self.credited
        cdef const int64_t* positive = self.positive
        cdef const int64_t* negative = self.negative
        cdef const int64_t* doubts = self.doubts
        cdef int32_t* doubtful = self.doubtful
        cdef int32_t i, n_doubtful = 0, most_doubts = self.n_more == 0
        cdef int64_t total = 0, counted = 0
        cdef double share = self.shares[self.n_more]
        cdef bint is_counted
        charged.count = credited.count = 0
        for i in range(self.n_alive):
            is_counted = _n_plain(doubts[i]) <= most_doubts
            total += negative[i]
            counted += negative[i] * is_counted
            doubtful[n_doubtful] = i
            n_doubtful += doubts[i] > 0
            if not most_doubts:
                charged.rows[charged.count] = credited.rows[credited.count] = self.rows[i]
                charged.weights[charged.count] = <int64_t>(positive[i] * share)
                credited.weights[credited.count] = negative[i]
                charged.count += (positive[i] > 1) & (doubts[i] < KEEPS_FEW)
                credited.count += is_counted & (negative[i] > 1)
        self.charged, self.credited, self.n_doubtful = charged, credited, n_doubtful
        self.doubtful_negative, self.is_spread = total - counted, False
        self.work += (2 if most_doubts else 4) * self.n_alive
        # The candidates' lists leave out weights of 1, so those must not be counted either.
        return counted if most_doubts else counted - self.n_alive

    cdef void count_selected(self, int32_t feature) noexcept nogil:
        cdef Py_ssize_t offset = self.offsets[feature]
        cdef const int32_t* codes = self.all_codes + feature * self.n_rows
        cdef const uint8_t* states = self.switches + offset
        cdef int64_t* positive = self.open_positive + offset
        cdef int64_t* negative = self.open_negative + offset
        cdef int64_t* charges = self.charges + offset
        cdef int64_t* credits = self.credits + offset
        cdef bint takes_part = self.takes_part(feature), is_last = self.n_more == 0
        cdef int64_t unit = self.doubt_units[feature]
        cdef int32_t index, i, code
        _clear(self, feature, positive, negative)
        if takes_part:
            _clear(self, feature, charges, credits)
        for index in range(self.n_doubtful):
            i = self.doubtful[index]
            code = codes[self.rows[i]]
            if states[code] != OPEN:
                continue
            positive[code] += self.positive[i]
            negative[code] += self.negative[i]
            if takes_part:
                credits[code] += self.negative[i] * (_n_plain(self.doubts[i]) <= is_last)
                charges[code] += <int64_t>(self.positive[i] * _share(self, self.doubts[i], unit))
        self.work += 4 * self.n_doubtful

    cdef void count_candidate(self, int32_t feature) noexcept nogil:
        cdef const int32_t* codes = self.all_codes + feature * self.n_rows
        cdef int64_t* charges = self.charges + self.offsets[feature]
        cdef int64_t* credits = self.credits + self.offsets[feature]
        cdef RowList charged = self.charged, credited = self.credited
        cdef RareRows rare = self.rare[feature]
        cdef int32_t i, row
        cdef int64_t rare_charges = 0, rare_credits = 0
        memset(charges, 0, self.n_codes[feature] * sizeof(int64_t))
        memset(credits, 0, self.n_codes[feature] * sizeof(int64_t))
        if 0 <= rare.count < (charged.count + credited.count) // 2:
            # Count just the rare rows. The usual code has all the other weight.
            if not self.is_spread:
                _spread(self, &self.charged)
                _spread(self, &self.credited)
                self.is_spread = True
            for i in range(rare.count):
                row = rare.rows[i]
                charges[codes[row]] += charged.by_row[row]
                credits[codes[row]] += credited.by_row[row]
                rare_charges += charged.by_row[row]
                rare_credits += credited.by_row[row]
            charges[rare.usual_code] = self.charged.total - rare_charges
            credits[rare.usual_code] = self.credited.total - rare_credits
            self.work += 3 * rare.count
            return
        for i in range(charged.count):
            charges[codes[charged.rows[i]]] += charged.weights[i]
        for i in range(credited.count):
            credits[codes[credited.rows[i]]] += credited.weights[i]
        self.work += 2 * (charged.count + credited.count)

    cdef int trim(self, int32_t feature, Histogram bins, int64_t slack) except -1 nogil:
        """Drop the cuts that alone exclude more positive weight than `slack`. False if none is left."""
        cdef const uint8_t* switches = self.switches + self.offsets[feature]
        cdef Window window = self.windows[feature]
        cdef Py_ssize_t n_before = self.n_changes
        cdef Listing kept
        cdef int32_t code
        self.cuts[feature].interval = scan(bins, &window, slack)
        self.set_window(feature, window)
        self.work += 20 + 2 * (window.max_start - window.min_start + window.max_end - window.min_end)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if switches[code] == OPEN and bins.positive[code] > slack:
                self.set_switch(feature, code, IN)
        self.work += 8 * (self.n_codes[feature] - self.n_ordered[feature])
        self.times_fired[<int>TRIMMING] += self.n_changes - n_before
        if self.form(feature) != IN:  # An "in" condition keeps at best the most positive categories.
            kept, bins.reward = self.listing(feature, IN), 0
            choose(&kept, bins, switches, self.ranked)
            if -kept.gain > slack:
                self.times_fired[<int>KEEPS_TOO_LITTLE] += 1
                if self.form(feature) == OUT:
                    return False
                self.set_form(feature, IN)
        return True

    cdef int64_t find_best_cut(self, int32_t feature) noexcept nogil:
        cdef const uint8_t* switches = self.switches + self.offsets[feature]
        cdef Histogram bins = self.charged_bins(feature)
        cdef BestCut* cut = &self.cuts[feature]
        cdef Window window = self.windows[feature]
        cdef Listing other
        if self.is_selected[feature]:  # A candidate's trimming has scanned the same histogram.
            cut.interval = scan(bins, &window, UNLIMITED)
        cut.missing = Listing(self.n_levels[feature], self.n_codes[feature], OUT, 1, 0, 0, 0)
        choose(&cut.missing, bins, switches, self.ranked)
        cut.categories = self.listing(feature, IN if self.form(feature) == OUT else OUT)
        choose(&cut.categories, bins, switches, self.ranked)
        if self.form(feature) == OPEN:
            other = self.listing(feature, IN)
            choose(&other, bins, switches, self.ranked)
            if other.gain > cut.categories.gain:
                other, cut.categories = cut.categories, other
            cut.other_form = other.gain
        cut.gain = cut.interval.best + cut.categories.gain + cut.missing.gain
        return cut.gain

    cdef int narrow(self, int32_t feature, int64_t allowed) except -1 nogil:
        """Drop cuts that gain over `allowed` less than the best. A candidate keeps its full cut."""
        cdef Histogram bins = self.charged_bins(feature)
        cdef BestCut* cut = &self.cuts[feature]
        cdef Window window = self.windows[feature]
        cdef uint8_t unlisted = opposite(cut.categories.listed)
        cdef Py_ssize_t n_before = self.n_changes
        close_inner(bins, &window, cut.interval, cut.interval.best - allowed)
        if self.is_selected[feature]:
            close_outer(bins, &window, cut.interval, cut.interval.best - allowed)
        self.set_window(feature, window)
        self.times_fired[<int>NARROW_WINDOW] += self.n_changes - n_before
        self.narrow_switches(feature, &cut.missing, allowed)
        if self.form(feature) != OPEN:
            self.narrow_switches(feature, &cut.categories, allowed)
        elif cut.other_form < cut.categories.gain - allowed and (unlisted == IN or self.is_selected[feature]):
            self.set_form(feature, unlisted)
            self.times_fired[<int>FORCED_FORM] += 1
        return 0

    cdef int narrow_switches(self, int32_t feature, Listing* listing, int64_t allowed) except -1 nogil:
        cdef Histogram bins = self.charged_bins(feature)
        cdef int32_t code
        cdef uint8_t state
        for code in range(listing.first, listing.end):
            if self.switches[self.offsets[feature] + code] == OPEN:
                state = forced_state(listing, &bins, code, allowed)
                if state == IN or (state == OUT and self.is_selected[feature]):
                    self.set_switch(feature, code, state)
                    self.times_fired[<int>FORCED_SWITCH] += 1
        return 0

    cdef const double* relaxed_solution(self) noexcept nogil:
        """How much of each alive row the lesser of margin and slack counts. It only guides the prices."""
        cdef double* kept = self.scratch
        cdef int32_t index, i, most_doubts = self.n_more == 0
        if self.slack < self.margin:  # The positive rows alone are the closer estimate.
            for i in range(self.n_alive):
                kept[i] = self.positive[i] > self.negative[i]
            return kept
        for i in range(self.n_alive):
            kept[i] = 1
        for index in range(self.n_selected):
            if self.takes_part(self.selected[index]):
                self.exclude_best_cut(self.selected[index])
        for index in range(self.n_more):
            self.exclude_best_cut(self.best_candidates[index])
        for i in range(self.n_alive):
            kept[i] *= (self.positive[i] > self.negative[i]) | (_n_plain(self.doubts[i]) <= most_doubts)
        self.work += 2 * self.n_alive
        return kept

    cdef void exclude_best_cut(self, int32_t feature) noexcept nogil:
        """Take from `scratch` the feature's share of each alive row that its best cut excludes."""
        cdef const int32_t* codes = self.all_codes + feature * self.n_rows
        cdef const uint8_t* switches = self.switches + self.offsets[feature]
        cdef Histogram bins = self.charged_bins(feature)
        cdef Window window = self.windows[feature]
        cdef int32_t i, code = window.min_start, start = code, best_start = code, best_end = window.max_end
        cdef int64_t unit = self.doubt_units[feature] if self.is_selected[feature] else 0
        cdef double[2] shares = [1, 1]  # Of a negative and of a positive row.
        cdef int64_t running = 0, start_gain = 0, best = -UNLIMITED
        while True:
            if code <= window.max_start and running > start_gain:
                start, start_gain = code, running
            if code >= window.min_end and start_gain - running >= best:
                best, best_start, best_end = start_gain - running, start, code
            if code == window.max_end:
                break
            if window.max_start <= code < window.min_end:
                code = window.min_end
            else:
                running += gain(&bins, code)
                code += 1
        memset(self.marks, True, self.n_ordered[feature])
        memset(self.marks + best_start, False, best_end - best_start)
        mark_excluded(&self.cuts[feature].categories, bins, switches, self.marks)
        mark_excluded(&self.cuts[feature].missing, bins, switches, self.marks)
        for i in range(self.n_alive):
            shares[1] = _share(self, self.doubts[i], unit)
            self.scratch[i] -= self.marks[codes[self.rows[i]]] * shares[self.positive[i] > self.negative[i]]
        self.work += 2 * self.n_alive + 2 * (window.max_start - window.min_start + window.max_end - window.min_end)

    # A long feature has one more switch, after "missing", for the categories that it does not list.
    # This is its *form*: IN gives a "not in" condition, and OUT an "in" condition.

    cdef uint8_t form(self, int32_t feature) noexcept nogil:
        return self.switches[self.offsets[feature] + self.n_levels[feature] + 1] if self.is_long[feature] else IN

    cdef int set_form(self, int32_t feature, uint8_t unlisted) except -1 nogil:
        return self.set_switch(feature, self.n_levels[feature] + 1, unlisted)

    cdef int32_t count_categories(self, int32_t feature, uint8_t state) noexcept nogil:
        cdef const uint8_t* switches = self.switches + self.offsets[feature]
        cdef int32_t code, count = 0
        for code in range(self.n_levels[feature]):
            count += switches[code] == state
        return count

    cdef Listing listing(self, int32_t feature, uint8_t listed) noexcept nogil:
        cdef int32_t room = self.n_levels[feature]
        if self.is_long[feature]:
            room = self.max_categories - self.count_categories(feature, listed)
        return Listing(self.n_ordered[feature], self.n_levels[feature], listed, room, 0, 0, 0)

    cdef Histogram open_bins(self, int32_t feature) noexcept nogil:
        return Histogram(self.open_positive + self.offsets[feature], self.open_negative + self.offsets[feature], 1, 1)

    cdef Histogram charged_bins(self, int32_t feature) noexcept nogil:
        return Histogram(self.charges + self.offsets[feature], self.credits + self.offsets[feature], 1, 1)


cdef RowList _new_list(Relaxation node) except *:
    cdef int32_t* rows = <int32_t*>node.keep(np.empty(node.n_rows, dtype=np.int32))
    cdef int64_t* weights = <int64_t*>node.keep(np.empty(2 * node.n_rows, dtype=np.int64))
    return RowList(0, rows, weights, weights + node.n_rows, 0)


cdef inline void _spread(Relaxation node, RowList* listed) noexcept nogil:
    cdef int32_t i
    cdef int64_t total = 0
    memset(listed.by_row, 0, node.n_rows * sizeof(int64_t))
    for i in range(listed.count):
        listed.by_row[listed.rows[i]] = listed.weights[i]
        total += listed.weights[i]
    listed.total = total
    node.work += node.n_rows // 4 + listed.count


cdef inline int32_t _n_plain(int64_t doubts) noexcept nogil:
    return doubts & (DROPS_FEW - 1)


cdef inline double _share(Relaxation node, int64_t doubts, int64_t unit) noexcept nogil:
    """The part of a positive row that is charged to a feature of this unit; 0 is a candidate's.

    The first of these kinds that could exclude the row divides it among its features: those that
    keep few, the candidates, the plain ones, and those that drop few.
    """
    if doubts >= KEEPS_FEW:
        return node.shares[doubts >> 40] if unit == KEEPS_FEW else 0
    if node.n_more:
        return node.shares[node.n_more] if unit == 0 else 0
    if _n_plain(doubts):
        return node.shares[_n_plain(doubts)] if unit == PLAIN else 0
    return node.shares[doubts >> 20]


cdef inline void _clear(Relaxation node, int32_t feature, int64_t* positive, int64_t* negative) noexcept nogil:
    """Zero two histograms over a selected feature's open codes."""
    cdef Window window = node.windows[feature]
    cdef int32_t[3] firsts = [window.min_start, window.min_end, node.n_ordered[feature]]
    cdef int32_t[3] ends = [window.max_start, window.max_end, node.n_codes[feature]]
    cdef int32_t part
    for part in range(3):
        memset(positive + firsts[part], 0, (ends[part] - firsts[part]) * sizeof(int64_t))
        memset(negative + firsts[part], 0, (ends[part] - firsts[part]) * sizeof(int64_t))
