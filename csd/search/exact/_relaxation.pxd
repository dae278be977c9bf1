from libc.stdint cimport int32_t, int64_t, uint8_t

from csd.search.exact._listing cimport Listing
from csd.search.exact._pricing cimport PricedNode
from csd.search.exact._window cimport Gains, Histogram


# A row's doubts are three counts of 20 bits in one integer. A selected feature that could exclude
# the row adds one of these units.
cdef extern from *:
    const int64_t PLAIN "1LL"
    const int64_t DROPS_FEW "(1LL << 20)"  # It can exclude only a few of its open categories.
    const int64_t KEEPS_FEW "((1LL << 40) + 1)"  # It can keep only a few, and counts as plain too.

# The pruning rules. Each one's use is counted, so that the tests can tell that they reach it.
cpdef enum Pruning:
    MARGIN  # It is below 0 at the node's first prices,
    NEW_PRICES  # or at better ones.
    TRIMMING  # A start, an end or a switch excludes more positive weight than the slack.
    CANDIDATE  # It would use up the margin in place of the worst of the best candidates.
    NARROW_WINDOW  # The best cut with this start or end would use up the margin.
    FORCED_SWITCH  # Likewise. A category would replace the last one listed, or yield to the next.
    DOMINANCE  # Codes that harm no sum go inside, and those that help none outside, at any prices.
    FORCED_FORM  # The best "in", or the best "not in", would use up the margin.
    KEEPS_TOO_LITTLE  # Even the most positive categories that "in" can list lose more than the slack.
    FULL_LIST  # The list has no room left, so the open categories stay unlisted.
    FEW_DROPPED  # "not in" can exclude few of many open categories, so their negative rows are counted.
    FEW_KEPT  # "in" can keep few of many open categories, so it alone is charged their positive rows.

# One feature's best cut on its histogram.
cdef struct BestCut:
    int64_t gain  # Of the three parts together.
    Gains interval
    Listing categories
    Listing missing
    int64_t other_form  # While the form is open, the categories' gain in the worse one.

# Rows with a weight each.
cdef struct RowList:
    int32_t count
    int32_t* rows
    int64_t* weights
    int64_t* by_row  # The same weights for all rows of the table, if `is_spread`.
    int64_t total

# A feature's rows outside its most frequent code.
cdef struct RareRows:
    int32_t count  # Or -1, if they are many.
    int32_t usual_code
    const int32_t* rows


cdef class Relaxation(PricedNode):
    cdef readonly int64_t[12] times_fired  # By Pruning.
    cdef int32_t max_categories
    cdef const uint8_t* is_long  # By feature: max_categories rules out some of its cuts.

    # Set by relax.
    cdef int64_t slack, margin
    cdef int64_t doubtful_negative  # The negative weight that the margin leaves out.
    cdef int32_t n_more  # How many more features may be selected.
    cdef BestCut* cuts  # By feature.
    cdef int64_t* best_gains  # Of the candidates, in falling order.
    cdef int32_t* best_candidates

    # By code: the weight of the alive rows, and what a feature is charged and credited for excluding them.
    cdef int64_t* open_positive
    cdef int64_t* open_negative
    cdef int64_t* charges
    cdef int64_t* credits

    cdef RowList charged, credited  # What the candidates' histograms count.
    cdef bint is_spread
    cdef RareRows* rare  # By feature.
    cdef int32_t* doubtful  # The positions of the rows that are alive but not sure.
    cdef int32_t n_doubtful
    cdef const double* shares  # 1 / n, nudged down so that rounding can only make a rule prune less.
    cdef int64_t* ranked
    cdef uint8_t* marks

    cdef int relax(self) except -1 nogil
    cdef int64_t sort_rows(self) noexcept nogil
    cdef void count_selected(self, int32_t feature) noexcept nogil
    cdef void count_candidate(self, int32_t feature) noexcept nogil
    cdef bint takes_part(self, int32_t feature) noexcept nogil
    cdef int trim(self, int32_t feature, Histogram bins, int64_t slack) except -1 nogil
    cdef int64_t find_best_cut(self, int32_t feature) noexcept nogil
    cdef int narrow(self, int32_t feature, int64_t allowed) except -1 nogil
    cdef int narrow_switches(self, int32_t feature, Listing* listing, int64_t allowed) except -1 nogil
    cdef const double* relaxed_solution(self) noexcept nogil
    cdef void exclude_best_cut(self, int32_t feature) noexcept nogil
    cdef uint8_t form(self, int32_t feature) noexcept nogil
    cdef int set_form(self, int32_t feature, uint8_t unlisted) except -1 nogil
    cdef int32_t count_categories(self, int32_t feature, uint8_t state) noexcept nogil
    cdef Listing listing(self, int32_t feature, uint8_t listed) noexcept nogil
    cdef Histogram open_bins(self, int32_t feature) noexcept nogil
    cdef Histogram charged_bins(self, int32_t feature) noexcept nogil
