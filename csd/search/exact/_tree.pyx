"""The depth-first branch and bound; see docs/exact.md.

It runs in short slices of work, so that its caller can watch the clock and Ctrl-C.
"""

from libc.stdint cimport int32_t, int64_t

import numpy as np

from csd.model.box import Box, Span, Subset

from csd.search.exact._pruning cimport Pruner
from csd.search.exact._node cimport END, OPEN, OUT, START, SWITCH, Decision
from csd.search.exact._window cimport UNLIMITED, Gains, Histogram, Window, gain, scan

# What evaluating a node did.
cdef enum:
    PRUNED
    NARROWED  # Evaluate it again: it has shrunk, or has given a better box.
    BRANCHED  # Split it by `choice`.

# One decision on the way from the root. Its opposite is still to come if `is_pending`.
cdef struct Step:
    Decision decision
    bint is_pending
    int32_t n_candidates
    Py_ssize_t n_changes


cdef class Tree(Pruner):
    cdef readonly bint is_done
    cdef readonly int64_t total_work
    cdef int64_t needed_weight, choice_weight
    cdef bint improved
    cdef Step* path
    cdef Py_ssize_t depth, root_changes
    cdef int32_t root_candidates
    cdef Decision choice

    def __init__(self, problem, sizes, checkpoint):
        Pruner.__init__(self, problem, sizes, checkpoint)
        # A code can be a start and an end, and each decision rules out at least one of these.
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
        for feature, kind, code, excludes in decisions:
            self.descend(Decision(feature, kind, code, excludes), False)

    def give_away(self):
        """Give up the unvisited subtree nearest the root, as decisions for another tree's `start`."""
        cdef Py_ssize_t level
        cdef Decision decision
        decisions = []
        for level in range(self.depth):
            decision = self.path[level].decision
            excludes = decision.excludes ^ self.path[level].is_pending
            decisions.append((decision.feature, decision.kind, decision.code, excludes))
            if self.path[level].is_pending:
                self.path[level].is_pending = False
                return decisions
        return None

    def run(self, int64_t floor, int64_t work):
        """Go on for about `work` steps. Returns a box heavier than `floor` once one turns up.

        Once the tree is done, no box is heavier than the highest floor that it was given.
        """
        self.needed_weight, self.work, self.improved = (floor + 1) * self.scale, 0, False
        with nogil:
            while not self.is_done and self.work < work and not self.improved:
                self.visit()
        self.total_work += self.work
        return self.outer_box() if self.improved else None

    cdef int visit(self) except -1 nogil:
        """Evaluate the node. Then go down, or back to the last decision whose opposite is pending."""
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
            decision.excludes = not decision.excludes
            self.descend(decision, False)
        return 0

    cdef int descend(self, Decision decision, bint is_pending) except -1 nogil:
        self.path[self.depth] = Step(decision, is_pending, self.n_candidates, self.n_changes)
        self.depth += 1
        return self.decide(decision)

    cdef int evaluate(self) except -1 nogil:
        cdef int64_t alive = self.positives.alive, sure = self.sure_negative
        cdef int64_t slack = alive - self.needed_weight, lacking = self.min_size - self.positives.n_alive
        cdef int32_t index
        self.spare_rows = self.negatives.n_alive - lacking
        if self.spare_rows < 0 or slack < 0 or slack < max(lacking, 0) * self.lightest_negative:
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
            code = window.max_end
            while running <= best // 2:
                code -= 1
                running += gain(&bins, code)
            self.choice = Decision(feature, END, code, True)
        return BRANCHED

    cdef void offer_splits(self, int32_t feature) noexcept nogil:
        cdef Window window = self.windows[feature]
        cdef int32_t code
        self.offer_split(feature, START, window.min_start, window.max_start)
        self.offer_split(feature, END, window.min_end, window.max_end)
        for code in range(self.n_ordered[feature], self.n_codes[feature]):
            if self.switches[self.offsets[feature] + code] == OPEN:
                self.offer_split(feature, SWITCH, code, code + 1)

    cdef void offer_split(self, int32_t feature, int32_t kind, int32_t first, int32_t end) noexcept nogil:
        """Make this range of open codes the `choice` if it has the most weight so far.

        It is split at its median weight. Excluding the outer half comes first if that half is
        mostly negative.
        """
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
                window = self.windows[feature]
                cuts[feature] = Span(window.min_start, window.max_end - 1, n_levels in inside)
        return Box(cuts)
