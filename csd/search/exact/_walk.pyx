"""The depth-first walk over nodes that both trees share; see docs/exact.md.

A node is a set of boxes. A feature is *selected* (it counts against k and the other quotas), a
*candidate* for selection, or left unrestricted. There is one node in memory: each change to it goes
on a trail, from which `undo` takes it back. A tree adds `evaluate`, which prunes the node or
chooses how to split it.

The walk runs in short slices of work, so that its caller can watch the clock and Ctrl-C.
"""

from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy

import numpy as np

from csd.model.box import Box, Span, Subset
from csd.search.exact.parts import Subtree


cdef class Walk(Space):
    def __init__(self, problem):
        Space.__init__(self, problem)
        cdef int32_t feature
        self.all_codes = &self.codes[0, 0]
        self.offsets = <int64_t*>self.keep(np.concatenate([[0], np.cumsum(problem.n_levels + 3, dtype=np.int64)]))
        self.n_ordered = <int32_t*>self.keep(np.where(problem.nominal, 0, problem.n_levels).astype(np.int32))
        self.n_codes = <int32_t*>self.keep(problem.n_levels + problem.has_missing)
        self.k = min(problem.constraints.k or self.n_features, self.n_features)
        self.windows = <Window*>self.keep(np.zeros((self.n_features, 4), dtype=np.int32))
        self.switches = <uint8_t*>self.keep(np.zeros(self.offsets[self.n_features], dtype=np.uint8))  # All OPEN.
        self.selected = <int32_t*>self.keep(np.zeros(self.n_features, dtype=np.int32))
        self.candidates = <int32_t*>self.keep(np.zeros(self.n_features, dtype=np.int32))

        quotas = problem.constraints.all_quotas(self.n_features)
        in_quota = {f for quota in quotas if len(quota.features) > quota.most for f in quota.features}
        self.free_features = sorted(set(range(self.n_features)) - in_quota)
        self.permit()
        for feature in range(self.n_features):
            self.windows[feature] = Window(
                0,
                0 if self.no_lower[feature] else self.n_ordered[feature],
                self.n_ordered[feature] if self.no_upper[feature] else 0,
                self.n_ordered[feature],
            )
            if self.permitted[feature] and feature in in_quota:
                self.candidates[self.n_candidates] = feature
                self.n_candidates += 1

    def __dealloc__(self):
        free(self.trail)
        free(self.path)

    cdef void make_root(self, checkpoint):
        """Select the features that no quota limits, which costs nothing. Ends a tree's `__init__`.

        `checkpoint` is called now and then, and may raise to abandon the work.
        """
        for feature in self.free_features:
            checkpoint()
            self.select(feature)
        self.root_changes, self.root_candidates = self.n_changes, _as_bytes(self.candidates, self.n_candidates * sizeof(int32_t))
        self.is_done = True
        self.root_saved = self.save()

    def start(self, part=None):
        """Search a part of the tree. What this object did before has no effect on the course."""
        cdef bytes trail, candidates = part[len(part) - 1].candidates if part else self.root_candidates
        cdef const Change* changes
        cdef Py_ssize_t n_changes
        self.undo(self.root_changes)
        self.n_candidates, self.depth, self.is_done = len(self.root_candidates) // sizeof(int32_t), 0, False
        memcpy(self.candidates, <const char*>candidates, len(candidates))
        self.restore(self.root_saved)
        self.save()
        self.take_hint(0, b"")
        if not part:
            return
        for subtree in part:
            trail, n_changes = subtree.trail, subtree.n_changes
            changes = <const Change*><const char*>trail
            with nogil:
                while self.n_changes < n_changes:
                    self.redo(changes[self.n_changes])
            self.n_candidates = subtree.n_candidates
            self.take_hint(self.depth, subtree.hint)
            feature, kind, code, excludes = subtree.decision or (0, NOTHING, 0, 0)
            self.push(Decision(feature, kind, code, not excludes), True)
        self.backtrack()

    def rest(self):
        """The subtrees that are still to be visited, for `start`."""
        if self.is_done:
            return ()
        cdef Py_ssize_t depth
        cdef Step step
        trail = _as_bytes(self.trail, self.n_changes * sizeof(Change))
        # Dropped candidates stand behind the others, so one list serves every depth.
        candidates = _as_bytes(self.candidates, len(self.root_candidates))
        subtrees = []
        for depth in range(self.depth):
            step = self.path[depth]
            if step.is_pending:
                opposite = step.decision.feature, step.decision.kind, step.decision.code, not step.decision.excludes
                subtrees.append(Subtree(trail, step.n_changes, candidates, step.n_candidates, opposite, self.hint(depth)))
        here = Subtree(trail, self.n_changes, candidates, self.n_candidates, None, self.hint(self.depth))
        return (*subtrees, here)

    cdef int redo(self, Change change) except -1 nogil:
        self.n_candidates = change.n_candidates
        if change.kind == SELECT:
            return self.join_selected(change.feature)
        if change.kind == SWITCH:
            return self.set_switch(change.feature, change.code, change.after.min_start)
        return self.set_window(change.feature, change.after)

    def run(self, int64_t floor, int64_t work):
        """Go on for about `work` steps. Returns a box heavier than `floor` once one turns up.

        Once the tree is done, no box is heavier than the highest floor that it was given.
        """
        self.floor, self.work, self.improved = floor, 0, False
        with nogil:
            while not self.is_done and self.work < work and not self.improved:
                self.visit()
        self.total_work += self.work
        return self.outer_box() if self.improved else None

    cdef int visit(self) except -1 nogil:
        """Evaluate the node. Then go down, or back to the last decision whose opposite is pending."""
        cdef int verdict = self.evaluate()
        self.work += 50
        self.is_midway = verdict == NARROWED
        if verdict == BRANCHED:
            self.descend(self.choice, True)
        elif verdict == PRUNED:
            self.backtrack()
        return 0

    cdef int backtrack(self) except -1 nogil:
        cdef Step step
        while self.depth > 0 and not self.path[self.depth - 1].is_pending:
            self.depth -= 1
        if self.depth == 0:
            self.is_done = True
            return 0
        self.depth -= 1
        step = self.path[self.depth]
        self.undo(step.n_changes)
        self.n_candidates = step.n_candidates
        self.restore(step.saved)
        step.decision.excludes = not step.decision.excludes
        return self.descend(step.decision, False)

    cdef int descend(self, Decision decision, bint is_pending) except -1 nogil:
        self.push(decision, is_pending)
        return 0 if decision.kind == NOTHING else self.decide(decision)

    cdef int push(self, Decision decision, bint is_pending) except -1 nogil:
        if self.depth == self.path_capacity:
            self.path = <Step*>grown(self.path, &self.path_capacity, self.depth + 1, sizeof(Step))
        self.path[self.depth] = Step(decision, is_pending, self.n_candidates, self.n_changes, self.save() if is_pending else 0)
        self.depth += 1
        return 0

    cdef int evaluate(self) except -1 nogil:
        """PRUNED, NARROWED or BRANCHED."""
        with gil:
            raise NotImplementedError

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

    cdef int decide(self, Decision decision) except -1 nogil:
        cdef int32_t feature = decision.feature, code = decision.code
        cdef Window window = self.windows[feature]
        if decision.kind == SWITCH:
            self.set_switch(feature, code, OUT if decision.excludes else IN)
        else:
            if decision.kind == START and decision.excludes:
                window.min_start = max(window.min_start, code)
            elif decision.kind == START:
                window.max_start = min(window.max_start, code - 1)
            elif decision.excludes:
                window.max_end = min(window.max_end, code)
            else:
                window.min_end = max(window.min_end, code + 1)
            self.set_window(feature, window)
        if decision.excludes and not self.is_selected[feature]:
            self.select(feature)
        return 0

    cdef int select(self, int32_t feature) except -1 nogil:
        cdef int32_t index
        self.is_selected[feature] = True
        self.permit()
        for index in range(self.n_candidates - 1, -1, -1):
            if self.candidates[index] == feature or not self.permitted[self.candidates[index]]:
                self.drop_candidate(index)
        return self.join_selected(feature)

    cdef int join_selected(self, int32_t feature) except -1 nogil:
        self.is_selected[feature] = True
        self.selected[self.n_selected] = feature
        self.n_selected += 1
        self.record(feature, SELECT, 0, self.windows[feature])
        self.count_selection(feature)
        return 0

    cdef int set_window(self, int32_t feature, Window window) except -1 nogil:
        cdef Window before = self.windows[feature]
        window.max_start = min(window.max_start, window.max_end)
        window.min_end = max(window.min_end, window.min_start)
        if memcmp(&window, &before, sizeof(Window)):
            self.record(feature, START, 0, window)
            self.windows[feature] = window
            if self.is_selected[feature]:
                self.count_narrowing(feature, before, window)
        return 0

    cdef int set_switch(self, int32_t feature, int32_t code, uint8_t state) except -1 nogil:
        self.record(feature, SWITCH, code, Window(state, 0, 0, 0))
        self.switches[self.offsets[feature] + code] = state
        if self.is_selected[feature]:
            self.count_switch(feature, code)
        return 0

    cdef void drop_candidate(self, int32_t index) noexcept nogil:
        """Swap it behind the others, so that restoring the count brings it back."""
        cdef int32_t feature = self.candidates[index]
        self.n_candidates -= 1
        self.candidates[index] = self.candidates[self.n_candidates]
        self.candidates[self.n_candidates] = feature

    cdef int record(self, int32_t feature, int32_t kind, int32_t code, Window after) except -1 nogil:
        if self.n_changes == self.trail_capacity:
            self.trail = <Change*>grown(self.trail, &self.trail_capacity, self.n_changes + 1, sizeof(Change))
        self.trail[self.n_changes] = Change(feature, kind, code, self.n_candidates, self.windows[feature], after)
        self.n_changes += 1
        self.is_stale |= self.is_selected[feature]
        return 0

    cdef void undo(self, Py_ssize_t n_changes) noexcept nogil:
        cdef Change change
        while self.n_changes > n_changes:
            self.n_changes -= 1
            change = self.trail[self.n_changes]
            self.n_candidates = change.n_candidates
            self.is_stale |= self.is_selected[change.feature]
            if change.kind == SELECT:
                self.is_selected[change.feature] = False
                self.n_selected -= 1
            elif change.kind == SWITCH:
                self.switches[self.offsets[change.feature] + change.code] = OPEN
            else:
                self.windows[change.feature] = change.before

    # Where a decision's opposite is pending, a tree may keep a copy of what it would not undo.

    cdef Py_ssize_t save(self) except -1 nogil:
        return 0

    cdef void restore(self, Py_ssize_t mark) noexcept nogil:
        pass

    # What a tree has learnt at a depth of the path travels with the subtrees. The root's hint is empty.

    cdef bytes hint(self, Py_ssize_t depth):
        return b""

    cdef int take_hint(self, Py_ssize_t depth, bytes hint) except -1:
        return 0

    # A tree hears here of each change to a selected feature, but not of its undoing.

    cdef void count_selection(self, int32_t feature) noexcept nogil:
        pass

    cdef void count_switch(self, int32_t feature, int32_t code) noexcept nogil:
        pass

    cdef void count_narrowing(self, int32_t feature, Window wide, Window narrow) noexcept nogil:
        pass


cdef bytes _as_bytes(const void* data, Py_ssize_t size):
    return (<const char*>data)[:size] if size else b""
