"""An upper bound on the boxes of three features, from a grid of their bins; see sieve.py.

A box has at most the positive rows of the cells that it touches, and at least the negative rows of
the cells that it covers. A small branch and bound runs over the first two features' starts and
ends, on cumulative sums, and one scan takes the third feature's best interval.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

cdef enum:
    MOST_CELLS = 128

# One feature's cells, each of 2**shift bins. A cell is wide if a cut can fall inside it.
cdef struct Axis:
    Py_ssize_t feature
    Py_ssize_t n_cells
    int32_t shift
    uint8_t[MOST_CELLS + 1] is_wide

# For x and y: the first and last edge at or just below the start, and those at or just above the end.
cdef struct Ranges:
    int32_t[4] first
    int32_t[4] last

cdef struct Grid:
    const Axis* x
    const Axis* y
    const Axis* z
    int64_t* sums[2]  # By sign, edge of x, edge of y and cell of z: the weight below both edges.
    int64_t floor
    int64_t n_nodes_left


def may_exceed(binning, list features, Py_ssize_t n_cells, int64_t floor, int64_t most_nodes):
    """Those of features[2:] that may beat `floor` together with the first two, and the work done."""
    cdef Py_ssize_t index, sign, n_thirds = len(features) - 2, size = 0
    cdef uint8_t[::1] memory = np.zeros(len(features) * sizeof(Axis), dtype=np.uint8)
    cdef Axis* axes = <Axis*>&memory[0]
    for index in range(len(features)):
        _set_up(axes + index, features[index], binning, n_cells)
        size = max(size, axes[index].n_cells * (index >= 2))
    size *= (axes[0].n_cells + 1) * (axes[1].n_cells + 1)
    cdef int64_t[:, :, ::1] sums = np.zeros((2, n_thirds, size), dtype=np.int64)
    cdef const uint8_t[:, ::1] bins
    cdef const int64_t[::1] magnitudes
    cdef int64_t work = 0
    for sign in range(2):
        bins, magnitudes = binning.bins[sign], binning.magnitudes[sign]
        with nogil:
            _count(bins, magnitudes, axes, n_thirds, &sums[sign, 0, 0], size)
        work += bins.shape[0] * (n_thirds + 2) + n_thirds * size
    cdef Grid grid
    cdef Ranges ranges
    cdef bint is_passing
    grid.x, grid.y, grid.floor = axes, axes + 1, floor
    for index in range(4):
        ranges.first[index] = index % 2
        ranges.last[index] = axes[index // 2].n_cells - 1 + index % 2
    passing = []
    for index in range(n_thirds):
        grid.z, grid.n_nodes_left = axes + 2 + index, most_nodes
        with nogil:
            for sign in range(2):
                grid.sums[sign] = &sums[sign, index, 0]
                _accumulate(&grid, grid.sums[sign])
            is_passing = _search(&grid, ranges)
        work += (most_nodes - grid.n_nodes_left) * (20 + 2 * grid.z.n_cells)
        if is_passing:
            passing.append(features[2 + index])
    return passing, work


cdef void _set_up(Axis* axis, Py_ssize_t feature, binning, Py_ssize_t n_cells):
    cdef const int32_t[::1] edges = binning.edges[feature]
    cdef Py_ssize_t cell, n_bins = binning.n_bins[feature]
    axis.feature = feature
    while (n_bins - 1) >> axis.shift >= min(n_cells, MOST_CELLS):
        axis.shift += 1
    axis.n_cells = ((n_bins - 1) >> axis.shift) + 1
    for cell in range(axis.n_cells):
        axis.is_wide[cell] = edges[min((cell + 1) << axis.shift, n_bins)] > edges[cell << axis.shift] + 1


cdef void _count(
    const uint8_t[:, ::1] bins,
    const int64_t[::1] magnitudes,
    const Axis* axes,
    Py_ssize_t n_thirds,
    int64_t* sums,
    Py_ssize_t size,
) noexcept nogil:
    """A block of rows at a time, so that one grid and the block both stay in the cache."""
    cdef int32_t[4096] columns
    cdef Py_ssize_t row, index, n_rows, n_cells, first = 0, width = bins.shape[1]
    cdef Py_ssize_t mask = -1 if magnitudes.shape[0] > 1 else 0
    cdef int32_t shift
    cdef const uint8_t* block
    cdef int64_t* grid
    while first < bins.shape[0]:
        n_rows, block = min(bins.shape[0] - first, 4096), &bins[first, 0]
        for row in range(n_rows):
            columns[row] = ((block[row * width + axes[0].feature] >> axes[0].shift) + 1) * (axes[1].n_cells + 1)
            columns[row] += (block[row * width + axes[1].feature] >> axes[1].shift) + 1
        for index in range(n_thirds):
            block, grid = &bins[first, axes[2 + index].feature], sums + index * size
            n_cells, shift = axes[2 + index].n_cells, axes[2 + index].shift
            for row in range(n_rows):
                grid[columns[row] * n_cells + (block[row * width] >> shift)] += magnitudes[(first + row) & mask]
        first += n_rows


cdef void _accumulate(const Grid* grid, int64_t* sums) noexcept nogil:
    cdef Py_ssize_t x, y, i, step = grid.z.n_cells, plane = (grid.y.n_cells + 1) * step
    cdef int64_t* line
    for x in range(1, grid.x.n_cells + 1):
        for y in range(1, grid.y.n_cells + 1):
            line = sums + x * plane + y * step
            for i in range(step):
                line[i] += line[i - step]
        line = sums + x * plane
        for i in range(plane):
            line[i] += line[i - plane]


cdef bint _search(Grid* grid, Ranges ranges) noexcept nogil:
    """False only if no box in these ranges is above the floor."""
    cdef int32_t side, middle, widest = 0
    cdef Ranges outer
    while True:
        grid.n_nodes_left -= 1
        if ranges.first[0] >= ranges.last[1] or ranges.first[2] >= ranges.last[3]:
            return False
        if _upper_bound(grid, &ranges) <= grid.floor:
            return False
        for side in range(4):
            if ranges.last[side] - ranges.first[side] > ranges.last[widest] - ranges.first[widest]:
                widest = side
        if ranges.last[widest] == ranges.first[widest] or grid.n_nodes_left <= 0:
            return True
        middle, outer = (ranges.first[widest] + ranges.last[widest]) // 2, ranges
        if widest % 2:
            outer.first[widest], ranges.last[widest] = middle + 1, middle
        else:
            outer.last[widest], ranges.first[widest] = middle, middle + 1
        if _search(grid, outer):
            return True


cdef inline int64_t _upper_bound(const Grid* grid, const Ranges* ranges) noexcept nogil:
    cdef int64_t[MOST_CELLS] positive
    cdef int64_t[MOST_CELLS] negative
    cdef int64_t spared, running = 0, best = 0
    cdef Py_ssize_t cell
    _rectangle(grid, 1, ranges.first[0], ranges.last[1], ranges.first[2], ranges.last[3], positive)
    _rectangle(
        grid,
        0,
        ranges.last[0] + grid.x.is_wide[ranges.last[0]],
        ranges.first[1] - grid.x.is_wide[ranges.first[1] - 1],
        ranges.last[2] + grid.y.is_wide[ranges.last[2]],
        ranges.first[3] - grid.y.is_wide[ranges.first[3] - 1],
        negative,
    )
    # `running` is the best interval that goes on past the cell. Its two end cells may be spared.
    for cell in range(grid.z.n_cells):
        spared = negative[cell] * grid.z.is_wide[cell]
        best = max(best, running + positive[cell] - negative[cell] + spared)
        running = max(max(running, spared) + positive[cell] - negative[cell], 0)
    return best


cdef inline void _rectangle(
    const Grid* grid, int sign, Py_ssize_t left, Py_ssize_t right, Py_ssize_t low, Py_ssize_t high, int64_t* weights
) noexcept nogil:
    """The weight between these edges, for each cell of z."""
    cdef Py_ssize_t i, step = grid.z.n_cells, plane = (grid.y.n_cells + 1) * step
    cdef const int64_t* before = grid.sums[sign] + min(left, right) * plane
    cdef const int64_t* through = grid.sums[sign] + right * plane
    low, high = min(low, high) * step, high * step
    for i in range(step):
        weights[i] = through[high + i] - through[low + i] - before[high + i] + before[low + i]
