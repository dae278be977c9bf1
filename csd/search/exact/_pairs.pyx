"""Whether pairs of features may beat a floor, for sixteen second features at once; see sieve.py.

A small branch and bound runs over the first feature's start and end. A box has at most the positive
rows of a node's widest interval, and at least the negative rows of its narrowest:

    start              end
    [ first .. last ]  [ first .. last ]
    + + + + + + + + + + + + + + + + + +      positive rows that count
                  - - - - -                  negative rows that count

One scan of these rows' histogram gives a second feature's best interval. The histograms lie side
by side in lanes of 32 bits, which the compiler turns into vector instructions on any CPU. Weights
are rounded up to fit, which makes no box lighter.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t

import numpy as np

cdef enum:
    LANES = 16
    WORK_PER_CHECK = 2_000_000

SUM_BITS = 30  # Weights are rounded up until their sum has no more bits. Tests lower it.

# The rows of one sign, in the order of the first feature. Those from `first` up to `end` count.
cdef struct Run:
    const int64_t* starts  # By code of the first feature.
    const int32_t* weights
    const int32_t* cells  # By row and lane: its place in the histograms.
    int64_t first
    int64_t end


cdef class PairSearch:
    cdef object problem, checkpoint
    cdef list rows, starts, weights
    cdef Run[2] runs
    cdef int32_t* histograms
    cdef int32_t n_first_codes, n_second_codes, floor
    cdef uint32_t passed  # A bit for each lane.
    cdef int64_t n_nodes_left, next_check
    cdef readonly int64_t work

    def __init__(self, problem, first, floor, checkpoint):
        self.problem, self.checkpoint, self.n_first_codes = problem, checkpoint, problem.n_levels[first]
        shift = max(int(np.abs(problem.weights).sum()).bit_length() - SUM_BITS, 0)
        self.floor = min(max(floor >> shift, -1), 2**31 - 1)
        codes = problem.codes[first]
        order = codes.argsort(kind="stable")
        self.rows = [order[sign * problem.weights[order] > 0] for sign in (-1, 1)]
        self.starts = [codes[rows].searchsorted(np.arange(self.n_first_codes + 1)) for rows in self.rows]
        self.weights = [(-(-problem.weights[rows] >> shift)).astype(np.int32) for rows in self.rows]

    def passing(self, list seconds, int64_t most_nodes):
        """Those of `seconds` with which the first feature may beat the floor."""
        passed = []
        for start in range(0, len(seconds), LANES):
            features = seconds[start : start + LANES]
            self.sift(features, most_nodes)
            passed += [feature for lane, feature in enumerate(features) if self.passed >> lane & 1]
        return passed

    cdef void sift(self, list features, int64_t most_nodes):
        cdef const int64_t[::1] starts
        cdef const int32_t[::1] weights
        cdef const int32_t[:, ::1] cells
        self.n_second_codes = self.problem.n_levels[features].max()
        cdef int32_t[::1] histograms = np.zeros(self.n_second_codes * LANES, dtype=np.int32)
        by_lane = self.problem.codes[np.resize(features, LANES)].T * LANES + np.arange(LANES, dtype=np.int32)
        by_sign = [np.ascontiguousarray(by_lane[rows]) for rows in self.rows]
        for sign in range(2):
            starts, weights, cells = self.starts[sign], self.weights[sign], by_sign[sign]
            self.runs[sign] = Run(&starts[0], &weights[0], &cells[0, 0], 0, 0)
        self.histograms, self.passed, self.n_nodes_left = &histograms[0], 0, most_nodes
        self.work += 30_000 + 2 * by_lane.size
        with nogil:
            self.search(0, self.n_first_codes - 1, 0, self.n_first_codes - 1)

    cdef int search(self, int32_t first_start, int32_t last_start, int32_t first_end, int32_t last_end) except -1 nogil:
        """Mark the lanes that may beat the floor. Here an interval holds both its start and its end."""
        cdef int32_t middle
        cdef uint32_t above
        last_start, first_end = min(last_start, last_end), max(first_end, first_start)
        if first_start > last_end:
            return 0
        if self.work >= self.next_check:
            self.next_check = self.work + WORK_PER_CHECK
            with gil:
                self.checkpoint()
        self.n_nodes_left -= 1
        self.count(&self.runs[0], last_start, max(first_end + 1, last_start))
        self.count(&self.runs[1], first_start, last_end + 1)
        self.work += 2 * self.n_second_codes
        above = _lanes_above(self.histograms, self.n_second_codes, self.floor) & ~self.passed
        if above == 0 or self.n_nodes_left <= 0 or (first_start == last_start and first_end == last_end):
            self.passed |= above
        elif last_start - first_start >= last_end - first_end:
            middle = (first_start + last_start) // 2
            self.search(first_start, middle, first_end, last_end)
            self.search(middle + 1, last_start, first_end, last_end)
        else:
            middle = (first_end + last_end) // 2
            self.search(first_start, last_start, first_end, middle)
            self.search(first_start, last_start, middle + 1, last_end)
        return 0

    cdef void count(self, Run* run, int32_t first_code, int32_t end_code) noexcept nogil:
        """Make the histograms hold these codes' rows, by moving both ends of the run."""
        cdef int64_t first = run.starts[first_code], end = run.starts[end_code]
        if first == end or first >= run.end or end <= run.first:
            self.add(run, run.first, run.end, -1)
            run.first = run.end = first
        self.add(run, run.first, first, -1)
        self.add(run, first, run.first, 1)
        self.add(run, run.end, end, 1)
        self.add(run, end, run.end, -1)
        run.first, run.end = first, end

    cdef void add(self, const Run* run, int64_t first, int64_t end, int32_t sign) noexcept nogil:
        cdef int32_t* histograms = self.histograms
        cdef const int32_t* cells
        cdef int64_t row, lane
        cdef int32_t weight
        for row in range(first, end):
            cells, weight = run.cells + row * LANES, sign * run.weights[row]
            for lane in range(LANES):
                histograms[cells[lane]] += weight
        self.work += 8 * max(end - first, 0)


cdef uint32_t _lanes_above(const int32_t* histograms, Py_ssize_t n_codes, int32_t floor) noexcept nogil:
    """Kadane's scan. Sign bits stand in for maxima, which the oldest vector instructions lack."""
    cdef int32_t[LANES] running
    cdef int32_t[LANES] shortfall
    cdef Py_ssize_t code, lane
    cdef int32_t total
    cdef uint32_t above = 0
    for lane in range(LANES):
        running[lane] = shortfall[lane] = 0
    for code in range(n_codes):
        for lane in range(LANES):
            total = running[lane] + histograms[code * LANES + lane]
            running[lane] = total & ~(total >> 31)
            shortfall[lane] |= floor - running[lane]
    for lane in range(LANES):
        above |= <uint32_t>(shortfall[lane] < 0) << lane
    return above
