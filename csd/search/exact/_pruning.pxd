from libc.stdint cimport int32_t, int64_t

from csd.search.exact._conflicts cimport Conflicts
from csd.search.exact._gains cimport Bins, Groups
from csd.search.exact._node cimport NEGATIVE, POSITIVE, Node
from csd.search.exact._walk cimport OPEN
from csd.search.exact._window cimport Window

# A selected feature's open codes: bins over its window, and then one for each switch.
cdef struct Survey:
    int32_t n_bins
    int32_t* edges
    int64_t* charges[2]  # By sign.
    int64_t* alive[2]

# The pruning rules. docs/exact.md says why they hold.
cdef enum:
    NODE  # The margin is below 0.
    CANDIDATE  # It would use up the margin in place of the worst of the best candidates.
    CANDIDATE_CUT  # The best cut with this start or end would use up the margin.
    SELECTED_CUT  # Likewise, for a selected feature,
    SWITCH_STATE  # and for one state of its switch.
    LOSS_ALONE  # A start or an end excludes more positive weight than the slack.
    DOMINATED_CUT  # Codes without a negative row go inside, and those without a positive one outside.
    DOMINATED_SWITCH  # Likewise.
    CONFLICTS  # See _conflicts.pyx.
    N_RULES


cdef class Pruner(Node):
    cdef int64_t scale
    cdef int64_t* shares[2]  # By sign and state: the charge for each unit of weight, plus ALIVE.
    cdef int32_t bins_per_range
    cdef Survey* surveys
    cdef Groups* groups
    cdef int64_t* running
    cdef int32_t* positions
    cdef int64_t* switch_gains
    cdef int64_t* best_gains  # Of the candidates, in falling order.
    cdef Conflicts conflicts
    cdef int32_t fewest_for_conflicts
    cdef readonly int64_t[N_RULES] uses  # How often each pruning rule has applied.

    # Set by `prune`.
    cdef int64_t margin, candidate_share
    cdef int32_t n_more, leader
    cdef int32_t* open_features  # The selected features that have open codes.
    cdef int32_t n_open
    cdef int64_t open_weight, closed_weight  # The alive weight in these codes, and how much of it `prune` closed.

    cdef int prune(self, int64_t slack) except -1 nogil
    cdef int64_t candidates_gain(self, int64_t slack) noexcept nogil
    cdef bint survives_conflicts(self, int64_t slack) noexcept nogil
    cdef int narrow_candidates(self) except -1 nogil
    cdef int narrow_selected(self, int32_t feature, int64_t slack) except -1 nogil
    cdef void survey(self, int32_t feature) noexcept nogil
    cdef void add_bins(self, int32_t feature, int32_t first, int32_t end) noexcept nogil
    cdef void sum_bins(self, int32_t feature, const int32_t* edges, int32_t n_bins, int32_t first_bin) noexcept nogil

    cdef inline Bins candidate_bins(self, int32_t feature) noexcept nogil:
        cdef const int64_t* positive = self.histogram(&self.rows[POSITIVE], feature)
        return Bins(
            self.n_bins[feature],
            self.all_edges + feature * self.edges_per_feature,
            positive,
            self.histogram(&self.rows[NEGATIVE], feature),
            self.candidate_share,
            self.scale,
            positive,
        )

    cdef inline Bins selected_bins(self, int32_t feature) noexcept nogil:
        cdef Survey* survey = self.surveys + feature
        return Bins(
            survey.n_bins, survey.edges, survey.charges[POSITIVE], survey.charges[NEGATIVE], 1, 1, survey.alive[POSITIVE]
        )

    cdef inline int64_t switch_gain(self, int32_t feature, const Bins* bins, int32_t code) noexcept nogil:
        """What excluding a switch gains; 0 unless it is open."""
        cdef int32_t index = bins.count + code - self.n_ordered[feature]
        if self.switches[self.offsets[feature] + code] != OPEN:
            return 0
        return bins.reward * bins.negative[index] - bins.penalty * bins.positive[index]
