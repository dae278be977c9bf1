"""The boxes that differ from a parent in one feature's cut, with their sizes and weights.

A neighbour moves one bound inwards or outwards, takes another set of categories, or drops the cut.
All are read off one histogram, over the rows that pass the parent's other cuts.

The measure is not known here, so the caller scores the neighbours. Few need scoring. Draw those of
one scan as points (size, weight): every measure peaks at a corner of their upper convex hull.

    weight |      o   o             o  corner: a candidate
           |   o    .   .  o        .  left out
           | o   .    .
           +---------------- size

Neighbours that miss a limit have a hull of their own, so they hide no admissible one.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

import numpy as np

from csd.model.box import Box, Span, Subset

from csd.search.heuristics._sums cimport COUNT, WEIGHT, Sums

# A feature that is new to a box is scanned in at most so many bins. Later moves use every code.
cdef int32_t MOST_BINS = 256

# What `blame` holds for a row, unless exactly one feature excludes it.
cdef enum:
    MEMBER = -1
    SEVERAL = -2

cdef enum Kind:
    NO_CUT
    SPAN  # The codes from `first` to `last`.
    SPAN_OR_MISSING
    ONLY  # The categories in listed[first:last + 1].
    ALL_BUT
    SWITCHED  # The parent's categories, with those listed taken in or out.

cdef struct Move:
    int32_t kind
    int32_t first
    int32_t last
    int32_t n_kept  # Categories.

cdef struct Candidate:
    double size
    double weight
    double closeness
    uint64_t shape  # A hash of which bounds the box has, whatever their values.
    int32_t parent
    int32_t feature
    Move move

CANDIDATE = np.dtype([("size", "f8"), ("weight", "f8"), ("closeness", "f8"), ("rest", "V32")])

cdef struct Ranked:
    double key
    int64_t index


@cython.final
cdef class Neighbours(Sums):
    cdef list parents
    cdef int32_t max_categories
    cdef int32_t[::1] blame, rows
    cdef uint8_t[::1] kept
    # The feature at hand: its parent, its histogram, and the sums over all of that.
    cdef int32_t parent, feature
    cdef uint64_t other_shapes
    cdef int64_t[:, ::1] bins
    cdef int64_t[::1] total
    # The scan at hand: each trial is a move with its sums.
    cdef Py_ssize_t n_trials
    cdef int64_t[:, ::1] trial_sums
    cdef int32_t[:, ::1] trial_moves, hulls
    cdef int64_t[:, ::1] ranking
    # The results.
    cdef Py_ssize_t n_candidates, n_listed
    cdef uint8_t[::1] candidates
    cdef int32_t[::1] listed

    def __init__(self, problem, sizes):
        Sums.__init__(self, problem, sizes)
        n_codes = problem.n_levels.max() + 1
        most_trials = max(n_codes, 2 * problem.n_levels[problem.nominal].max(initial=0) + 2) + 2
        self.max_categories = min(problem.constraints.max_categories or n_codes, n_codes)
        self.blame = np.empty(self.n_rows, dtype=np.int32)
        self.rows = np.empty(self.n_rows + 1, dtype=np.int32)
        self.kept = np.empty(n_codes, dtype=np.uint8)
        self.bins = np.empty((n_codes, self.n_columns), dtype=np.int64)
        self.total = np.empty(self.n_columns, dtype=np.int64)
        self.trial_sums = np.empty((most_trials, self.n_columns), dtype=np.int64)
        self.trial_moves = np.empty((most_trials, 4), dtype=np.int32)
        self.hulls = np.empty((2, most_trials), dtype=np.int32)
        self.ranking = np.empty((most_trials, 2), dtype=np.int64)
        self.candidates = np.empty(1024 * sizeof(Candidate), dtype=np.uint8)
        self.listed = np.empty(1024, dtype=np.int32)

    def of(self, list parents, checkpoint=None):
        """The candidates' size, weight and closeness to the limits, valid until the next call."""
        self.parents, self.n_candidates, self.n_listed = parents, 0, 0
        for index, box in enumerate(parents):
            if checkpoint:
                checkpoint()
            self.parent = index
            self.expand(box.cuts)
        return np.frombuffer(self.candidates, CANDIDATE, self.n_candidates)

    def box(self, Py_ssize_t index):
        cdef Candidate candidate = (<Candidate*>&self.candidates[0])[index]
        cdef Move move = candidate.move
        cdef int32_t feature = candidate.feature, n_levels = self.n_levels[feature]
        cuts = dict(self.parents[candidate.parent].cuts)
        before = cuts.pop(feature, None)
        if move.kind in (SPAN, SPAN_OR_MISSING):
            cuts[feature] = Span(move.first, move.last, move.kind == SPAN_OR_MISSING)
        elif move.kind != NO_CUT:
            codes = {self.listed[place] for place in range(move.first, move.last + 1)}
            if move.kind == SWITCHED and before is not None:
                codes ^= before.codes | {n_levels} if before.missing else before.codes
            elif move.kind != ONLY:
                codes ^= set(range(n_levels + self.has_missing[feature]))
            cuts[feature] = Subset(frozenset(codes - {n_levels}), n_levels in codes)
        return Box(cuts)

    def leaders(self, const double[:] scores, double floor, Py_ssize_t n):
        """The `n` best candidates above `floor` that differ in shape: (index, score, shape)."""
        cdef const Candidate* candidates = <Candidate*>&self.candidates[0]
        cdef int32_t[::1] slots = np.empty(n, dtype=np.int32)
        cdef Py_ssize_t index, slot, worst = 0, n_filled = 0
        for index in range(self.n_candidates):
            if not scores[index] > floor:
                continue
            slot = 0
            while slot < n_filled and candidates[slots[slot]].shape != candidates[index].shape:
                slot += 1
            if slot == n:
                slot = worst
            if slot == n_filled:
                n_filled += 1
            elif scores[index] <= scores[slots[slot]]:
                continue
            slots[slot] = index
            if n_filled == n:
                for slot in range(n):
                    if scores[slots[slot]] < scores[slots[worst]]:
                        worst = slot
                floor = scores[slots[worst]]
        return [(slots[s], scores[slots[s]], candidates[slots[s]].shape) for s in range(n_filled)]

    cdef void expand(self, cuts):
        cdef int32_t feature
        cdef uint64_t shape = 0
        self.blame[:] = MEMBER
        self.is_selected[:] = False
        for feature, cut in cuts.items():
            self.is_selected[feature] = True
            self.exclude(feature, cut)
            shape += self.shape_of_cut(feature, cut)
        self.permit()
        cdef Py_ssize_t n_members = self.list_rows(MEMBER, 0)
        for feature in range(self.n_features):
            PyErr_CheckSignals()
            self.feature, self.other_shapes = feature, shape
            if self.is_selected[feature]:
                self.other_shapes -= self.shape_of_cut(feature, cuts[feature])
                self.recut(cuts[feature], self.list_rows(feature, n_members))
            elif self.permitted[feature]:
                self.recut(None, n_members)

    cdef void exclude(self, int32_t feature, cut):
        cdef const int32_t* codes = &self.codes[feature, 0]
        cdef const uint8_t* kept = &self.kept[0]
        cdef int32_t* blame = &self.blame[0]
        cdef int32_t low, high, missing_code, blamed
        cdef Py_ssize_t row
        cdef bint inside
        if self.nominal[feature]:
            self.mark_kept(feature, cut)
            for row in range(self.n_rows):
                blamed = feature if blame[row] == MEMBER else SEVERAL
                blame[row] = blame[row] if kept[codes[row]] else blamed
            return
        low, high, missing_code = cut.low, cut.high, self.n_levels[feature] if cut.missing else -1
        for row in range(self.n_rows):
            inside = ((low <= codes[row]) & (codes[row] <= high)) | (codes[row] == missing_code)
            blamed = feature if blame[row] == MEMBER else SEVERAL
            blame[row] = blame[row] if inside else blamed

    cdef void mark_kept(self, int32_t feature, cut):
        cdef int32_t code
        memset(&self.kept[0], cut is None, self.n_levels[feature] + 1)
        if cut is not None:
            for code in cut.codes:
                self.kept[code] = True
            self.kept[self.n_levels[feature]] = cut.missing

    cdef Py_ssize_t list_rows(self, int32_t blamed, Py_ssize_t n_listed) noexcept:
        """Append the rows with this blame to the first `n_listed`. Returns the new length."""
        cdef const int32_t* blame = &self.blame[0]
        cdef int32_t* rows = &self.rows[0]
        cdef Py_ssize_t row
        for row in range(self.n_rows):
            rows[n_listed] = row
            n_listed += blame[row] == blamed
        return n_listed

    cdef void recut(self, cut, Py_ssize_t n_rows):
        """Add the candidates that replace `cut`, which is None if the feature has none."""
        cdef int32_t feature = self.feature, n_levels = self.n_levels[feature], shift = 0, code
        while cut is None and not self.nominal[feature] and n_levels >> shift > MOST_BINS:
            shift += 1
        cdef int32_t n_bins = (n_levels + (1 << shift) - 1) >> shift
        self.fill(&self.bins[0, 0], feature, shift, &self.rows[0], n_rows)
        self.total[:] = 0
        for code in range(n_bins + 1):
            self.add(&self.total[0], &self.total[0], code, 1)
        if cut is not None:
            self.emit(&self.total[0], Move(NO_CUT, 0, 0, 0))
        if self.nominal[feature]:
            self.try_subsets(cut)
        elif cut is None or cut.low > cut.high:
            self.try_spans(0, n_bins - 1, n_bins, shift)
        else:
            self.try_spans(cut.low, cut.high, n_bins, shift)

    cdef void try_spans(self, int32_t low, int32_t high, int32_t n_bins, int32_t shift):
        cdef int missing
        for missing in range(1 + (self.bins[n_bins, COUNT] > 0)):
            if not self.no_lower[self.feature]:
                self.try_bounds(high, -1, missing, n_bins, shift)
            if not self.no_upper[self.feature]:
                self.try_bounds(low, 1, missing, n_bins, shift)

    cdef void try_bounds(self, int32_t fixed, int32_t step, bint missing, int32_t n_bins, int32_t shift):
        """Keep one bound at the bin `fixed`, and move the other away from it, bin by bin."""
        cdef int32_t kind = SPAN_OR_MISSING if missing else SPAN
        cdef int32_t last = self.n_levels[self.feature] - 1, moving = fixed, low, high
        cdef int64_t* sums = self.start_scan()
        if missing:
            self.add(sums, sums, n_bins, 1)
            sums = self.note(Move(kind, 0, -1, 0))
        while 0 <= moving < n_bins:
            if self.bins[moving, COUNT]:
                self.add(sums, sums, moving, 1)
                low, high = min(fixed, moving) << shift, ((max(fixed, moving) + 1) << shift) - 1
                sums = self.note(Move(kind, low, min(high, last), 0))
            moving += step
        # The last trial has no row beyond its moving bound, and so does not need that bound.
        cdef Move* moves = <Move*>&self.trial_moves[0, 0]
        if self.n_trials > missing and step < 0:
            moves[self.n_trials - 1].first = 0
        elif self.n_trials > missing:
            moves[self.n_trials - 1].last = last
        self.emit_corners(True)

    cdef void try_subsets(self, cut):
        """The hull of all sets of categories has their prefixes by mean weight as its corners.

        Under `max_categories` the purest few may be tiny, so orders that favour large categories
        are tried too. Single categories and single changes reach sets that fit a limit closely.
        """
        cdef int32_t n_levels = self.n_levels[self.feature]
        cdef double mean = self.total[WEIGHT] / <double>max(self.total[self.size_column], 1)
        self.try_prefixes(True, 0)
        if n_levels > 2 * self.max_categories + 1:
            self.try_prefixes(False, 0)
            if mean != 0:
                self.try_prefixes(False, mean)
        if n_levels + self.has_missing[self.feature] > 2:
            self.try_single_categories(cut)

    cdef void try_prefixes(self, bint by_mean, double price):
        """Order the categories by mean weight, or else by weight less `price` times size."""
        cdef int32_t n_levels = self.n_levels[self.feature], code, place, n_present = 0, n_kept = 0
        cdef Ranked* ranking = <Ranked*>&self.ranking[0, 0]
        cdef double weight, size
        for code in range(n_levels + 1):
            if self.bins[code, COUNT]:
                weight, size = self.bins[code, WEIGHT], self.bins[code, self.size_column]
                weight = weight / max(size, 1) if by_mean else weight - price * size
                ranking[n_present] = Ranked(-weight, code)
                n_present += 1
        qsort(ranking, n_present, sizeof(Ranked), _compare)
        cdef int32_t start = self.reserve_listed(n_present), end = start + n_present - 1
        cdef int32_t n_dropped = n_present - (self.bins[n_levels, COUNT] > 0)
        cdef int64_t* sums = self.start_scan()
        for place in range(start, end + 1):
            code = self.listed[place] = ranking[place - start].index
            n_kept += code < n_levels
            n_dropped -= code < n_levels
            self.add(sums, sums, code, 1)
            if n_kept <= self.max_categories:
                sums = self.note(Move(ONLY, start, place, n_kept))
            elif n_dropped <= self.max_categories:
                sums = self.note(Move(ALL_BUT, place + 1, end, n_levels - n_dropped))
        self.emit_corners(True)

    cdef void try_single_categories(self, cut):
        """Each category alone, and each one added to the parent's or taken from them."""
        cdef int32_t n_levels = self.n_levels[self.feature], code, place, sign, n_after
        cdef int32_t n_kept = n_levels if cut is None else len(cut.codes)
        # The last row of the trials is spare, and holds the parent's own sums.
        cdef int64_t* own = &self.trial_sums[self.trial_sums.shape[0] - 1, 0]
        cdef int64_t* sums = self.start_scan()
        self.mark_kept(self.feature, cut)
        memset(own, 0, self.n_columns * sizeof(int64_t))
        for code in range(n_levels + 1):
            self.add(own, own, code, self.kept[code])
        for code in range(n_levels + 1):
            if self.bins[code, COUNT] == 0:
                continue
            place = self.reserve_listed(1)
            self.listed[place] = code
            memcpy(sums, &self.bins[code, 0], self.n_columns * sizeof(int64_t))
            sums = self.note(Move(ONLY, place, place, code < n_levels))
            sign = -1 if self.kept[code] else 1
            n_after = n_kept + sign * (code < n_levels)
            if min(n_after, n_levels - n_after) <= self.max_categories:
                self.add(sums, own, code, sign)
                sums = self.note(Move(SWITCHED, place, place, n_after))
        self.emit_corners(False)

    cdef int32_t reserve_listed(self, Py_ssize_t n_codes) except -1:
        self.n_listed += n_codes
        if self.n_listed > self.listed.shape[0]:
            self.listed = np.resize(self.listed, 2 * self.n_listed)
        return self.n_listed - n_codes

    cdef inline void add(self, int64_t* result, const int64_t* sums, int32_t code, int64_t sign) noexcept:
        cdef const int64_t* added = &self.bins[code, 0]
        cdef Py_ssize_t column
        for column in range(self.n_columns):
            result[column] = sums[column] + sign * added[column]

    cdef inline int64_t* start_scan(self) noexcept:
        """Returns the first trial's sums, which are zero."""
        self.n_trials = 0
        return <int64_t*>memset(&self.trial_sums[0, 0], 0, self.n_columns * sizeof(int64_t))

    cdef inline int64_t* note(self, Move move) noexcept:
        """Finish a trial. Returns the next one's sums, which start as a copy of its own."""
        cdef int64_t* sums = &self.trial_sums[self.n_trials, 0]
        cdef Py_ssize_t column, n_columns = self.n_columns
        (<Move*>&self.trial_moves[0, 0])[self.n_trials] = move
        self.n_trials += 1
        for column in range(n_columns):
            sums[n_columns + column] = sums[column]
        return sums + n_columns

    cdef void emit_corners(self, bint is_sorted):
        """Make candidates of both hulls' corners, and of the trial that misses the limits least.

        The hulls come from Andrew's monotone chain, which needs the trials sorted by size.
        """
        cdef Ranked* ranking = <Ranked*>&self.ranking[0, 0]
        cdef const Move* moves = <Move*>&self.trial_moves[0, 0]
        cdef const int64_t* sums
        cdef int32_t* hull
        cdef Py_ssize_t place, trial, length, closest = -1
        cdef Py_ssize_t[2] lengths = [0, 0]
        cdef double closeness = 1, highest = -1
        cdef bint is_admissible
        if not is_sorted:
            for trial in range(self.n_trials):
                ranking[trial] = Ranked(self.trial_sums[trial, self.size_column], trial)
            qsort(ranking, self.n_trials, sizeof(Ranked), _compare)
        for place in range(self.n_trials):
            trial = place if is_sorted else ranking[place].index
            sums = &self.trial_sums[trial, 0]
            if sums[self.size_column] == 0 or sums[COUNT] == self.total[COUNT]:
                continue
            if self.n_limits:
                closeness = self.closeness(sums)
            is_admissible = closeness == 1
            if highest < closeness < 1:
                highest, closest = closeness, trial
            hull, length = &self.hulls[<int>is_admissible, 0], lengths[is_admissible]
            while length >= 2 and not self.is_corner(hull[length - 2], hull[length - 1], trial):
                length -= 1
            hull[length], lengths[is_admissible] = trial, length + 1
        for is_admissible in (True, False):
            for place in range(lengths[is_admissible]):
                trial = self.hulls[<int>is_admissible, place]
                self.emit(&self.trial_sums[trial, 0], moves[trial])
        if closest >= 0:
            self.emit(&self.trial_sums[closest, 0], moves[closest])

    cdef inline bint is_corner(self, Py_ssize_t left, Py_ssize_t middle, Py_ssize_t right) noexcept:
        """Does the middle trial lie above the line between the other two?"""
        cdef const int64_t* a = &self.trial_sums[left, 0]
        cdef const int64_t* b = &self.trial_sums[middle, 0]
        cdef const int64_t* c = &self.trial_sums[right, 0]
        cdef Py_ssize_t size = self.size_column
        if c[size] == b[size]:
            return b[WEIGHT] > c[WEIGHT]
        return (
            <double>(b[WEIGHT] - a[WEIGHT]) * (c[size] - a[size])
            > <double>(c[WEIGHT] - a[WEIGHT]) * (b[size] - a[size])
        )

    cdef int emit(self, const int64_t* sums, Move move) except -1:
        if (self.n_candidates + 1) * <Py_ssize_t>sizeof(Candidate) > self.candidates.shape[0]:
            self.candidates = np.resize(self.candidates, 2 * self.candidates.shape[0])
        (<Candidate*>&self.candidates[0])[self.n_candidates] = Candidate(
            sums[self.size_column],
            sums[WEIGHT],
            self.closeness(sums),
            self.other_shapes + self.shape_of(self.feature, move),
            self.parent,
            self.feature,
            move,
        )
        self.n_candidates += 1
        return 0

    cdef uint64_t shape_of_cut(self, int32_t feature, cut) except? 0:
        if self.nominal[feature]:
            return self.shape_of(feature, Move(ONLY, 0, 0, len(cut.codes)))
        return self.shape_of(feature, Move(SPAN, cut.low, cut.high, 0))

    cdef inline uint64_t shape_of(self, int32_t feature, Move move) noexcept:
        """A hash of the feature and of which bounds it has, or of 0, 1, 2 or more categories."""
        if move.kind == NO_CUT:
            return 0
        cdef uint64_t form = min(move.n_kept, 3)
        if not self.nominal[feature]:
            form = (move.first > 0) + 2 * (move.last < self.n_levels[feature] - 1)
        cdef uint64_t mixed = (4 * <uint64_t>feature + form + 1) * 0x9E3779B97F4A7C15ULL
        return (mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9ULL


cdef int _compare(const void* first, const void* second) noexcept nogil:
    cdef Ranked a = (<const Ranked*>first)[0], b = (<const Ranked*>second)[0]
    if a.key != b.key:
        return 1 if a.key > b.key else -1
    return 1 if a.index > b.index else -1
