"""What every box of a node loses, where no more features can be selected.

    y │  r     p     To exclude the negative row n, a box must end below it or start to its right.
      │     n        The first loses the positive row p, and the second loses q. So every box loses
      │  q           one of n, p and q: they are a *conflict*. So are n and r, which goes with n
      └───────── x   either way.

Conflicts that share no weight add up. They are chosen greedily, the smallest first. Each feature
alone may then be charged the weight that they leave, but two features' charges may not be added.
"""

from libc.string cimport memset

import numpy as np

from csd.search.exact._node cimport NEGATIVE, POSITIVE, Rows
from csd.search.exact._order cimport Order, position, sort_fully
from csd.search.exact._walk cimport OPEN
from csd.search.exact._window cimport Window

# These only choose among valid conflicts, and were tuned on the study's first fold.
cdef enum:
    MOST_FEATURES = 12  # A row that is open in more would use up too many positive rows.
    MOST_WAYS = 2 * MOST_FEATURES
    N_TRIED = 32  # Positive rows, for each place in a conflict.
    WAY_WORTH = 8  # A way that a partner covers, against a feature on which others might need it.
    MOST_WORK = 30_000_000  # For one node, so that the clock and Ctrl-C are seen in time.


cdef class Conflicts:
    def __init__(self, Node node):
        """The node keeps the memory."""
        for sign in range(2):
            self.left[sign] = <int64_t*>node.keep(np.empty(node.rows[sign].count, dtype=np.int64))
        self.queue = <int32_t*>node.keep(np.empty(node.rows[NEGATIVE].count, dtype=np.int32))
        self.jumps = <int32_t*>node.keep(np.empty((node.k, 2, node.rows[POSITIVE].count), dtype=np.int32))

    cdef int64_t least_loss(self, Node node, const int32_t* features, int32_t n_features, int64_t slack) noexcept nogil:
        """It stops above `slack`. Otherwise `left` then holds what one feature's cut loses on top."""
        cdef const Rows* negatives = &node.rows[NEGATIVE]
        cdef Way[MOST_WAYS] ways
        cdef int32_t index, row, n_ways, n_queued = self.line_up(node)
        cdef int64_t used, loss = negatives.alive
        cdef Py_ssize_t n_jumps = 2 * <Py_ssize_t>n_features * node.rows[POSITIVE].count
        for row in range(negatives.count):
            loss -= self.left[NEGATIVE][row]
        for index in range(n_features):
            sort_fully(node.order_of(features[index], POSITIVE))
        memset(self.jumps, 0, n_jumps * sizeof(int32_t))
        self.work = 0
        for index in range(n_queued):
            if loss > slack or self.work > MOST_WORK:
                break
            row = self.queue[index]
            n_ways = self.find_ways(node, features, n_features, row, ways)
            while n_ways and self.left[NEGATIVE][row]:
                used = self.use_conflict(node, row, ways, n_ways)
                if used == 0:
                    break
                loss += used
        for row in range(negatives.count):  # No single cut decides on the others.
            self.left[NEGATIVE][row] *= negatives.states[row] == 2
        node.work += self.work + 4 * node.n_rows + n_jumps // 8
        return loss

    cdef int32_t line_up(self, Node node) noexcept nogil:
        """Fill `left`, and queue the negative rows by the number of features that leave them open."""
        cdef int32_t[MOST_FEATURES + 2] starts
        cdef const Rows* rows
        cdef int32_t sign, row, n_open
        for sign in range(2):
            rows = &node.rows[sign]
            for row in range(rows.count):
                self.left[sign][row] = (rows.states[row] > 1) * rows.magnitudes[row & rows.mask]
        rows = &node.rows[NEGATIVE]
        memset(starts, 0, sizeof(starts))
        for row in range(rows.count):
            n_open = rows.states[row] - 1
            if 0 < n_open <= MOST_FEATURES:
                starts[n_open + 1] += 1
        for n_open in range(1, MOST_FEATURES + 1):
            starts[n_open + 1] += starts[n_open]
        for row in range(rows.count):
            n_open = rows.states[row] - 1
            if 0 < n_open <= MOST_FEATURES:
                self.queue[starts[n_open]] = row
                starts[n_open] += 1
        return starts[MOST_FEATURES + 1]

    cdef int32_t find_ways(self, Node node, const int32_t* features, int32_t n_features, int32_t row, Way* ways) noexcept nogil:
        """All ways to exclude a row, by rising number of partners. None if one of them has no partner."""
        cdef int32_t index, feature, code, side, place, n_ways = 0, n_missing = node.rows[NEGATIVE].states[row] - 1
        cdef Py_ssize_t table_row = node.rows[NEGATIVE].table_rows[row], count = node.rows[POSITIVE].count
        cdef const Window* window
        cdef Order* order
        cdef Way way
        cdef bint is_switch
        cdef bint[2] is_open
        for index in range(n_features):
            feature = features[index]
            window, code = node.windows + feature, node.all_codes[feature * node.n_rows + table_row]
            self.work += 2
            if window.max_start <= code < min(window.min_end, node.n_ordered[feature]):
                continue
            is_switch = code >= node.n_ordered[feature]
            if is_switch and node.switches[node.offsets[feature] + code] != OPEN:
                continue
            is_open[0], is_open[1] = code < window.max_start and not is_switch, is_switch or code >= window.min_end
            order = node.rows[POSITIVE].orders + node.slots[feature]
            for side in range(2):
                if not is_open[side]:
                    continue
                way.codes, way.positives, way.jumps = order.codes, order.rows, self.jumps + (2 * index + side) * count
                if side:
                    way.low, way.high = code, code if is_switch else window.max_end - 1
                    way.first, way.end, way.step = position(order, code), position(order, way.high + 1), 1
                else:
                    way.low, way.high = window.min_start, code
                    way.first, way.end, way.step = position(order, code + 1) - 1, position(order, way.low) - 1, -1
                way.first = self.next_unused(&way, way.first)
                self.work += 20
                if way.first == way.end:
                    return 0
                place = n_ways
                while place > 0 and _length(ways + place - 1) > _length(&way):
                    ways[place] = ways[place - 1]
                    place -= 1
                ways[place], n_ways = way, n_ways + 1
            n_missing -= 1
            if n_missing == 0:
                break
        return n_ways

    cdef int64_t use_conflict(self, Node node, int32_t row, Way* ways, int32_t n_ways) noexcept nogil:
        """Find a partner for each way, and take the same weight from them and the row. 0 if one has none."""
        cdef Way* uncovered[MOST_WAYS]
        cdef int32_t[MOST_WAYS] partners
        cdef int32_t index, partner, table_row, n_left, n_partners = 0
        cdef int64_t used = self.left[NEGATIVE][row]
        for index in range(n_ways):
            uncovered[index] = ways + index
        while n_ways:
            partner = self.best_partner(node, uncovered, n_ways)
            if partner < 0:
                return 0
            partners[n_partners], n_partners = partner, n_partners + 1
            used = min(used, self.left[POSITIVE][partner])
            table_row, n_left = node.rows[POSITIVE].table_rows[partner], 0
            for index in range(1, n_ways):
                uncovered[n_left] = uncovered[index]
                n_left += not _goes_along(uncovered[index], table_row)
            n_ways = n_left
        for index in range(n_partners):
            self.left[POSITIVE][partners[index]] -= used
        self.left[NEGATIVE][row] -= used
        return used

    cdef int32_t best_partner(self, Node node, Way** ways, int32_t n_ways) noexcept nogil:
        """A positive row that goes along on the first way, and on many of the others; or -1."""
        cdef const Rows* rows = &node.rows[POSITIVE]
        cdef int32_t _, index, row, n_covered, worth, best = -1, best_worth = 0, place = ways[0].first
        for _ in range(N_TRIED):
            place = self.next_unused(ways[0], place)
            if place == ways[0].end:
                break
            row, n_covered = ways[0].positives[place], 1
            for index in range(1, n_ways):
                n_covered += _goes_along(ways[index], rows.table_rows[row])
            self.work += 6 + n_ways
            worth = WAY_WORTH * n_covered - rows.states[row]
            if best < 0 or worth > best_worth:
                best, best_worth = row, worth
            if n_covered == n_ways:
                break
            place += ways[0].step
        return best

    cdef int32_t next_unused(self, const Way* way, int32_t start) noexcept nogil:
        """The first position from `start` on whose row has weight left, or the way's end."""
        cdef const int64_t* left = self.left[POSITIVE]
        cdef int32_t jump, found = start
        while found != way.end and left[way.positives[found]] == 0:
            found += way.step * (way.jumps[found] + 1)
            self.work += 3
        while start != found:
            jump, way.jumps[start] = way.jumps[start], way.step * (found - start) - 1
            start += way.step * (jump + 1)
        return found


cdef inline bint _goes_along(const Way* way, int32_t table_row) noexcept nogil:
    return <unsigned>(way.codes[table_row] - way.low) <= <unsigned>(way.high - way.low)


cdef inline int32_t _length(const Way* way) noexcept nogil:
    return way.step * (way.end - way.first)
