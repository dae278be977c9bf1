"""Depth-first branch and bound over nodes. It runs in slices, so its caller keeps control."""

from libc.stdint cimport int32_t, int64_t

import numpy as np

from csd.model.box import Box, Span, Subset

from csd.search.exact._bounds cimport Bounds
from csd.search.exact._node cimport END, OPEN, OUT, START, SWITCH, Decision
from csd.search.exact._window cimport UNLIMITED, Gains, Histogram, Window, gain, scan

cdef enum:
    PRUNED
    NARROWED  # Evaluate the node again.
    BRANCHED

# One decision on the way from the root. Its opposite is still to come if `is_pending`.
cdef struct Step:
    Decision decision
    bint is_pending
    int32_t n_candidates
    Py_ssize_t n_changes


cdef class Tree(Bounds):
    cdef readonly bint is_done
    cdef readonly int64_t total_work
    cdef int64_t need, choice_weight
    cdef bint improved
    cdef Step* path
    cdef Py_ssize_t depth, root_changes
    cdef int32_t root_candidates
    cdef Decision choice

    def __init__(self, problem, sizes, checkpoint):
        Bounds.__init__(self, problem, sizes, checkpoint)
        # Each decision closes at least one of a code's two cuts.
        most_steps = 2 * self.offsets[self.n_features] + 1
        self.path = <Step*>self.keep(np.empty(most_steps * sizeof(Step), dtype=np.uint8))
        # Selecting a feature that no quota limits costs nothing, so the root has done it.
        quotas = problem.constraints.all_quotas(self.n_features)
        limited = {f for quota in quotas if len(quota.features) > quota.most for f in quota.features}
        free = [feature for feature in range(self.n_features) if feature not in limited]
        self.tracks_positives = len(free) > 0
        permitted = [self.candidates[index] for index in range(self.n_candidates)]
        self.n_candidates = 0
        for feature in sorted(limited.intersection(permitted)):
            self.candidates[self.n_candidates] = feature
            self.n_candidates += 1
        for feature in free:
            checkpoint()
            self.select(feature)
        self.root_changes, self.root_candidates = self.n_changes, self.n_candidates
        self.is_done = True

    def start(self, decisions=()):
        """Search the boxes that these decisions leave; all boxes by default."""
        self.undo(self.root_changes)
        self.n_candidates, self.depth, self.is_done = self.root_candidates, 0, False
        for feature, kind, code, cuts in decisions:
            self.descend(Decision(feature, kind, code, cuts), False)

    def give_away(self):
        """Decisions for another tree's `start`: the largest part still to come. None if none."""
        cdef Py_ssize_t level
        cdef Decision decision
        decisions = []
        for level in range(self.depth):
            decision = self.path[level].decision
            cuts = decision.cuts ^ self.path[level].is_pending
            decisions.append((decision.feature, decision.kind, decision.code, cuts))
            if self.path[level].is_pending:
                self.path[level].is_pending = False
                return decisions
        return None

    def run(self, int64_t floor, int64_t work):
        """Go on for about `work` steps. Returns a box heavier than `floor` once one turns up.

        If the tree is done, there is none above the highest floor that it was given.
        """
        self.need, self.work, self.improved = (floor + 1) * self.scale, 0, False
        with nogil:
            while not self.is_done and self.work < work and not self.improved:
                self.visit()
        self.total_work += self.work
        return self.outer_box() if self.improved else None

    cdef int visit(self) except -1 nogil:
        cdef int verdict = self.evaluate()
        cdef Decision decision
        self.work += 50
        if verdict == BRANCHED:
            self.descend(self.choice, True)
        elif verdict == PRUNED:
            while self.depth > 0 and not self.path[self.depth - 1].is_pending:
                self.depth -= 1
            if self.depth == 0:
                self.is_done = True
                return 0
            self.depth -= 1
            self.undo(self.path[self.depth].n_changes)
            self.n_candidates = self.path[self.depth].n_candidates
            decision = self.path[self.depth].decision
            decision.cuts = not decision.cuts
            self.descend(decision, False)
        return 0

    cdef int descend(self, Decision decision, bint is_pending) except -1 nogil:
        self.path[self.depth] = Step(decision, is_pending, self.n_candidates, self.n_changes)
        self.depth += 1
        return self.decide(decision)

    cdef int evaluate(self) except -1 nogil:
        cdef int64_t alive = self.positives.alive, sure = self.sure_negative
        cdef int64_t spare = alive - self.need, lacking = self.min_size - self.positives.n_alive
        cdef int32_t index
        self.room = self.negatives.n_alive - lacking
        if self.room < 0 or spare < 0 or spare < max(lacking, 0) * self.lightest_negative:
            return PRUNED
        if spare >= self.negatives.alive:
            self.improved = True
            return NARROWED
        if self.n_candidates > 0 and not self.bound_candidates(spare):
            return PRUNED
        if self.n_candidates == 0:
            spare -= sure
            if spare < 0:
                return PRUNED
        elif self.reward > 1 and self.gains[self.leader].best > 0:
            # Settling the selected features first pays only if that could prune the node.
            if (self.negatives.alive - sure) * self.reward // 2 <= self.excess:
                return self.split_leader()

        cdef bint with_shares = self.n_candidates == 0 and self.tracks_positives
        for index in range(self.n_selected):
            self.survey(self.selected[index], with_shares)
        if with_shares and not self.bound_selected(spare):
            return PRUNED
        for index in range(self.n_selected):
            self.trim(self.selected[index], spare)
        if self.sure_negative != sure or self.positives.alive != alive:
            return NARROWED
        self.choice_weight = 0
        for index in range(self.n_selected):
            self.offer_splits(self.selected[index])
        if self.choice_weight > 0:
            return BRANCHED
        if self.n_candidates > 0 and self.gains[self.leader].best > 0:
            return self.split_leader()
        return NARROWED

    cdef int split_leader(self) noexcept nogil:
        """Select the leading candidate with at least half of its best gain, or rule that out."""
        cdef int32_t code, feature = self.leader
        cdef Histogram bins = self.candidate_bins(feature)
        cdef Window window = self.windows[feature]
        cdef Gains gains = scan(bins, &window, UNLIMITED)
        cdef int64_t running = 0, best = max(gains.low, gains.high)
        cdef bint is_switch = False
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] == OPEN and gain(&bins, code) > best:
                best, is_switch = gain(&bins, code), True
                self.choice = Decision(feature, SWITCH, code, True)
        if is_switch:
            return BRANCHED
        if gains.low >= gains.high:
            code = 0
            while running <= best // 2:
                running += gain(&bins, code)
                code += 1
            self.choice = Decision(feature, START, code, True)
        else:
            code = window.d
            while running <= best // 2:
                code -= 1
                running += gain(&bins, code)
            self.choice = Decision(feature, END, code, True)
        return BRANCHED

    cdef void offer_splits(self, int32_t feature) noexcept nogil:
        cdef Window window = self.windows[feature]
        cdef int32_t code
        self.offer_split(feature, START, window.a, window.b)
        self.offer_split(feature, END, window.c, window.d)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] == OPEN:
                self.offer_split(feature, SWITCH, code, code + 1)

    cdef void offer_split(self, int32_t feature, int32_t kind, int32_t first, int32_t end) noexcept nogil:
        """Of all open ranges, bisect the one with most weight; the better-looking half goes first."""
        cdef const int64_t* positive = self.open_positive + self.offsets[feature]
        cdef const int64_t* negative = self.open_negative + self.offsets[feature]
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

    cdef outer_box(self):
        """The node's largest box."""
        cdef int32_t index, feature, code, n_levels
        cuts = {}
        for index in range(self.n_selected):
            feature = self.selected[index]
            n_levels = self.n_levels[feature]
            inside = {
                code
                for code in range(self.n_ordered[feature], self.n_codes[feature])
                if self.switches[self.offsets[feature] + code] != OUT
            }
            if self.nominal[feature]:
                cuts[feature] = Subset(frozenset(inside - {n_levels}), n_levels in inside)
            else:
                cuts[feature] = Span(self.windows[feature].a, self.windows[feature].d - 1, n_levels in inside)
        return Box(cuts)
