from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport realloc

from csd.search.exact._window cimport Window
from csd.search.heuristics._space cimport Space


# A switch is a code that is in or out on its own: a category, or "missing". Its states:
cdef enum:
    OPEN
    IN
    OUT

# What a decision or a change is about.
cdef enum:
    START
    END
    SWITCH
    SELECT
    NOTHING

# One side of a branch. With `excludes`, start >= code, or end <= code, or the switch `code` is
# out. Without it, the opposite holds.
cdef struct Decision:
    int32_t feature
    int32_t kind
    int32_t code
    int32_t excludes

# What is needed to take one change back, or to make it again.
cdef struct Change:
    int32_t feature
    int32_t kind
    int32_t code
    int32_t n_candidates
    Window before
    Window after  # For a switch, min_start holds its new state.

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
    Py_ssize_t saved  # For `restore`.


cdef class Walk(Space):
    cdef list free_features  # Those that no quota limits.
    cdef const int32_t* all_codes
    cdef const int64_t* offsets  # Where each feature starts in an array by code.
    cdef const int32_t* n_ordered  # By feature. The codes from here to n_codes are switches.
    cdef const int32_t* n_codes
    cdef int32_t k

    # The current node.
    cdef Window* windows
    cdef uint8_t* switches
    cdef int32_t* selected
    cdef int32_t* candidates
    cdef int32_t n_selected, n_candidates
    cdef Change* trail
    cdef Py_ssize_t n_changes, trail_capacity
    cdef bint is_stale  # A selected feature has changed since the tree last cleared this.

    # The way to it.
    cdef Step* path
    cdef Py_ssize_t depth, path_capacity, root_changes, root_saved
    cdef bytes root_candidates
    cdef readonly bint is_done
    cdef readonly bint is_midway  # The node is to be evaluated again. Starting anew would repeat work.
    cdef readonly int64_t total_work
    cdef int64_t work  # Elementary steps, each about a nanosecond.
    cdef int64_t floor  # Only boxes above this weight are of interest.

    # Set by evaluate.
    cdef bint improved  # The node's largest box is admissible and above the floor.
    cdef Decision choice
    cdef int64_t choice_weight

    cdef void make_root(self, checkpoint)
    cdef int redo(self, Change change) except -1 nogil
    cdef bytes hint(self, Py_ssize_t depth)
    cdef int take_hint(self, Py_ssize_t depth, bytes hint) except -1
    cdef int visit(self) except -1 nogil
    cdef int backtrack(self) except -1 nogil
    cdef int descend(self, Decision decision, bint is_pending) except -1 nogil
    cdef int push(self, Decision decision, bint is_pending) except -1 nogil
    cdef int evaluate(self) except -1 nogil
    cdef outer_box(self)
    cdef int decide(self, Decision decision) except -1 nogil
    cdef int join_selected(self, int32_t feature) except -1 nogil
    cdef int select(self, int32_t feature) except -1 nogil
    cdef int set_window(self, int32_t feature, Window window) except -1 nogil
    cdef int set_switch(self, int32_t feature, int32_t code, uint8_t state) except -1 nogil
    cdef void drop_candidate(self, int32_t index) noexcept nogil
    cdef void undo(self, Py_ssize_t n_changes) noexcept nogil
    cdef int record(self, int32_t feature, int32_t kind, int32_t code, Window after) except -1 nogil
    cdef Py_ssize_t save(self) except -1 nogil
    cdef void restore(self, Py_ssize_t mark) noexcept nogil
    cdef void count_selection(self, int32_t feature) noexcept nogil
    cdef void count_switch(self, int32_t feature, int32_t code) noexcept nogil
    cdef void count_narrowing(self, int32_t feature, Window wide, Window narrow) noexcept nogil


cdef inline void* grown(void* items, Py_ssize_t* capacity, Py_ssize_t needed, size_t item_size) except NULL nogil:
    items = realloc(items, (2 * needed + 64) * item_size)
    if items == NULL:
        with gil:
            raise MemoryError
    capacity[0] = 2 * needed + 64
    return items
