"""Prices on row limits, chosen anew at each node; see "Limits on rows" in docs/exact.md.

An improving box must reach a least value in each of several sums over its rows: its weight, and
each row limit. So it also reaches any mixture of these sums, and the mixture's factors, the
*prices*, turn the problem into a plain heaviest box again. All prices are valid; good ones prune more.
"""

from libc.math cimport floor
from libc.string cimport memcpy, memset

import numpy as np

from csd.search.exact.limits import row_signs

from csd.search.exact._game cimport solve_game
from csd.search.exact._walk cimport IN, OPEN, OUT, Decision
from csd.search.exact._window cimport Window

cdef enum:
    N_STAGES = 2  # At most one more feature may be selected, or several. Good prices differ between them.
    MOST_SNAPSHOTS = 80  # (4/3) ** 80 is more rows than a table can have.
    TRIES = 3  # Of prices at one node, before it is split.
    ROOT_TRIES = 16

# Each sum's magnitudes are scaled to this total, at which floats err by less than 1 in all.
SCALED_TOTAL = 2.0**50


cdef class PricedNode(Walk):
    def __init__(self, problem):
        Walk.__init__(self, problem)
        cdef int32_t row
        limits = problem.row_limits()
        coefficients = np.array([problem.weights, *[limit.coefficients for limit in limits]], dtype=np.int64)
        totals = np.abs(coefficients).sum(axis=1) + 1
        # A least value beyond the total means the same as the total, which cannot overflow.
        least = [0] + [max(min(limit.least, total), -total) for limit, total in zip(limits, totals[1:].tolist())]
        self.total_weight = totals[0]
        n_sums = self.n_sums = len(coefficients)
        self.coefficients = <int64_t*>self.keep(coefficients)
        self.least = <int64_t*>self.keep(np.array(least, dtype=np.int64))
        self.units = <double*>self.keep(SCALED_TOTAL / totals)
        self.signs = <uint8_t*>self.keep(row_signs(problem))

        self.is_stale = True
        self.snapshot = <Snapshot*>self.keep(np.empty(MOST_SNAPSHOTS * sizeof(Snapshot), dtype=np.uint8))
        self.snapshot[0] = Snapshot(<int32_t*>self.keep(np.empty(4 * self.n_rows, dtype=np.int32)), self.n_rows, 0)
        for row in range(self.n_rows):
            self.snapshot.rows[row] = row
        self.rows = <int32_t*>self.keep(np.empty(self.n_rows, dtype=np.int32))
        self.doubts = <int64_t*>self.keep(np.empty(self.n_rows, dtype=np.int64))
        self.alive_coefficients = <double*>self.keep(np.empty(coefficients.shape))
        self.scratch = <double*>self.keep(np.empty(self.n_rows))
        self.positive = <int64_t*>self.keep(np.empty(self.n_rows, dtype=np.int64))
        self.negative = <int64_t*>self.keep(np.empty(self.n_rows, dtype=np.int64))
        self.doubt_units = <int64_t*>self.keep(np.ones(self.n_features, dtype=np.int64))
        self.alive_sums = <int64_t*>self.keep(np.empty(n_sums, dtype=np.int64))

        self.prices_by_stage = <double*>self.keep(np.zeros((N_STAGES, n_sums)))
        self.surpluses = <double*>self.keep(np.empty((ROOT_TRIES, n_sums)))
        self.best_prices = <double*>self.keep(np.empty(n_sums))
        self.target_prices = <double*>self.keep(np.empty(n_sums))
        self.tableau = <double*>self.keep(np.empty((ROOT_TRIES + 1, n_sums + 1)))
        self.labels = <int32_t*>self.keep(np.empty(ROOT_TRIES + n_sums, dtype=np.int32))

    cdef bytes hint(self, Py_ssize_t depth):
        return (<char*>self.prices_by_stage)[: N_STAGES * self.n_sums * sizeof(double)]

    cdef int take_hint(self, Py_ssize_t depth, bytes hint) except -1:
        memset(self.prices_by_stage, 0, N_STAGES * self.n_sums * sizeof(double))
        for stage in range(N_STAGES):
            self.prices_by_stage[stage * self.n_sums] = 1
        memcpy(self.prices_by_stage, <const char*>hint, len(hint))
        self.n_tries, self.is_stale = 0, True
        return 0

    cdef int descend(self, Decision decision, bint is_pending) except -1 nogil:
        self.n_tries = 0
        return Walk.descend(self, decision, is_pending)

    cdef void undo(self, Py_ssize_t n_changes) noexcept nogil:
        while self.snapshot.n_changes > n_changes:
            self.snapshot -= 1
        Walk.undo(self, n_changes)

    cdef void gather_rows(self) noexcept nogil:
        """List the alive rows, with their doubts and coefficients.

        They are among the rows of the last snapshot on the way here. A selected feature's ordered
        codes get a state in `switches` too, to look rows up in.
        """
        cdef int32_t* rows = self.rows
        cdef int64_t* doubts = self.doubts
        cdef int32_t index, feature, i, row, n_before, n_alive = self.snapshot.count
        cdef int64_t unit, total
        cdef const int32_t* codes
        cdef const int64_t* coefficients
        cdef double* copied
        cdef uint8_t* states
        cdef uint8_t state
        cdef Window window
        memcpy(rows, self.snapshot.rows, n_alive * sizeof(int32_t))
        memset(doubts, 0, n_alive * sizeof(int64_t))
        for index in range(self.n_selected):
            feature = self.selected[index]
            codes, states = self.all_codes + feature * self.n_rows, self.switches + self.offsets[feature]
            window, unit = self.windows[feature], self.doubt_units[feature]
            memset(states, OUT, self.n_ordered[feature])
            memset(states + window.min_start, OPEN, window.max_end - window.min_start)
            memset(states + window.max_start, IN, max(window.min_end - window.max_start, 0))
            n_before, n_alive = n_alive, 0
            for i in range(n_before):
                row = rows[i]
                state = states[codes[row]]
                rows[n_alive], doubts[n_alive] = row, doubts[i] + unit * (state == OPEN)
                n_alive += state != OUT
            self.work += 2 * n_before
        for index in range(self.n_sums):
            coefficients, copied = self.coefficients + index * self.n_rows, self.alive_coefficients + index * self.n_rows
            total = 0
            for i in range(n_alive):
                total += coefficients[rows[i]]
                copied[i] = coefficients[rows[i]]
            self.alive_sums[index] = total
        self.n_alive, self.is_stale = n_alive, False
        self.work += self.n_sums * n_alive
        if 0 < 4 * <int64_t>n_alive <= 3 * <int64_t>self.snapshot.count:
            self.snapshot[1] = Snapshot(self.snapshot.rows + self.snapshot.count, n_alive, self.n_changes)
            self.snapshot += 1
            memcpy(self.snapshot.rows, rows, n_alive * sizeof(int32_t))

    cdef bint meets_limits(self) noexcept nogil:
        """Does the node's largest box reach every sum's least value? This test is exact."""
        cdef int32_t index
        self.least[0] = max(min(self.floor + 1, self.total_weight), -self.total_weight)
        for index in range(self.n_sums):
            if self.alive_sums[index] < self.least[index]:
                return False
        return True

    cdef int64_t price_rows(self) noexcept nogil:
        """Set the alive rows' priced weights, and return the slack.

        A row that helps any sum gets 1 more of `positive`, and one that harms any 1 more of
        `negative`. So a zero in a histogram means "no such row", whatever the prices are.
        """
        cdef double* values = self.scratch
        cdef const double* coefficients
        cdef int64_t* positive = self.positive
        cdef int64_t* negative = self.negative
        cdef double price, needed = 0
        cdef int32_t index, i, n_alive = self.n_alive
        cdef int64_t value, ideal = 0
        cdef uint8_t signs
        if self.n_tries == 0:  # Start from the prices of the last such node.
            self.prices = self.prices_by_stage + self.n_sums * (min(self.k - self.n_selected, self.n_candidates) > 1)
        memset(values, 0, n_alive * sizeof(double))
        for index in range(self.n_sums):
            price, coefficients = self.prices[index] * self.units[index], self.alive_coefficients + index * self.n_rows
            needed += price * self.least[index]
            for i in range(n_alive):
                values[i] += price * coefficients[i]
        for i in range(n_alive):
            value, signs = <int64_t>values[i], self.signs[self.rows[i]]
            positive[i] = max(value, 0) + (signs & 1)
            negative[i] = max(-value, 0) + (signs >> 1)
            ideal += positive[i]
        self.work += (3 + self.n_sums // 2) * n_alive
        # A row has lost less than 2 to the cast and that 1, and the floats less than 1 for each sum.
        return ideal - <int64_t>floor(needed) + 2 * <int64_t>n_alive + self.n_sums + 4

    cdef bint reprice(self, const double* kept, double margin) noexcept nogil:
        """Move the prices after a try that missed pruning by `margin`. True if another try may prune.

        `kept` is the share of each alive row in the relaxed solution that set the margin. Its
        surplus in each sum gives a plane below the margin as a function of the prices. The lowest
        point above all the node's planes is the most that any prices can do.
        """
        cdef double* surplus = self.surpluses + self.n_tries * self.n_sums
        cdef const double* coefficients
        cdef double lowest, step, even, odd
        cdef int32_t index, i, n_alive = self.n_alive
        for index in range(self.n_sums):
            coefficients = self.alive_coefficients + index * self.n_rows
            even, odd = (kept[n_alive - 1] * coefficients[n_alive - 1] if n_alive % 2 else 0), 0
            for i in range(0, n_alive - 1, 2):  # Two running sums do not wait for each other.
                even += kept[i] * coefficients[i]
                odd += kept[i + 1] * coefficients[i + 1]
            surplus[index] = (even + odd - self.least[index]) * self.units[index]
        self.work += self.n_sums * (n_alive + 50)
        if self.n_tries == 0 or margin < self.best_margin:
            self.best_margin = margin
            memcpy(self.best_prices, self.prices, self.n_sums * sizeof(double))
        self.n_tries += 1
        lowest = solve_game(self.surpluses, self.n_tries, self.n_sums, self.target_prices, self.tableau, self.labels)

        cdef bint may_prune = lowest < 0 and self.n_tries < (TRIES if self.depth else ROOT_TRIES)
        if lowest < 0:  # The planes are tight only nearby, so go little further than pruning needs.
            step = min(1.5 * self.best_margin / (self.best_margin - lowest), 1)
        else:  # Later nodes still gain by better prices, but one plane says little about them.
            step = 0.5 if self.n_tries > 1 else 0.03
        for index in range(self.n_sums):
            self.prices[index] = (1 - step) * self.best_prices[index] + step * self.target_prices[index]
        if not may_prune:
            self.n_tries = 0
        return may_prune
