"""The sums over a box's rows that its quality and its limits depend on.

Each row has a few columns: 1 for the count, its weight, its size, and the positive and the negative
part of its coefficient in each limit. Equal columns are stored once.
"""

from libc.string cimport memset

import numpy as np

cdef double ALMOST_ONE = 1 - 1e-9


cdef class Sums(Space):
    def __init__(self, problem, sizes):
        Space.__init__(self, problem)
        columns = [np.ones(self.n_rows, dtype=np.int64), problem.weights]

        def column_of(values):
            if not values.any():
                return -1
            for index, column in enumerate(columns):
                if np.array_equal(column, values):
                    return index
            columns.append(values)
            return len(columns) - 1

        self.size_column = COUNT if sizes is None else column_of(sizes)
        limits = [(COUNT, 0, -1, self.min_size)] if self.min_size > 1 else []
        for _, coefficients, least in problem.constraints.row_limits:
            supply = column_of(np.maximum(coefficients, 0)), max(-least, 0)
            demand = column_of(np.maximum(-coefficients, 0)), max(least, 0)
            limits.append((*supply, *demand))
        self.n_limits = len(limits)
        self.limits = np.array(limits or [(0, 0, 0, 0)], dtype=np.int64)
        # Vector instructions add two columns at a time.
        self.columns = np.column_stack(columns + columns[: len(columns) % 2])
        self.n_columns = self.columns.shape[1]

    cdef void fill(
        self, int64_t* bins, Py_ssize_t feature, int32_t shift, const int32_t* rows, Py_ssize_t n_rows
    ) noexcept:
        """A histogram of these rows, with a bin per 2**shift codes and a last one for "missing"."""
        # The compiler unrolls the inner loop for a constant number of columns.
        if self.n_columns == 2:
            _fill(self, bins, feature, shift, rows, n_rows, 2)
        elif self.n_columns == 4:
            _fill(self, bins, feature, shift, rows, n_rows, 4)
        else:
            _fill(self, bins, feature, shift, rows, n_rows, self.n_columns)

    cdef double closeness(self, const int64_t* sums) noexcept:
        """1 if the sums meet every limit. Else the product of supply / demand over those missed.

        A box of 400 rows has a closeness of 0.25 under a `max_size` of 100.
        """
        cdef const Limit* limits = <const Limit*>&self.limits[0, 0]
        cdef Py_ssize_t index
        cdef int64_t supply, demand
        cdef double closeness = 1
        for index in range(self.n_limits):
            supply, demand = _amount(limits[index].supply, sums), _amount(limits[index].demand, sums)
            if supply < demand:
                closeness *= min(supply / <double>demand, ALMOST_ONE)
        return closeness


cdef inline int64_t _amount(Amount amount, const int64_t* sums) noexcept:
    return amount.constant + (sums[amount.column] if amount.column >= 0 else 0)


cdef inline void _fill(
    Sums sums, int64_t* bins, Py_ssize_t feature, int32_t shift, const int32_t* rows, Py_ssize_t n_rows, Py_ssize_t n_columns
) noexcept:
    cdef int32_t code, n_levels = sums.n_levels[feature], n_bins = (n_levels + (1 << shift) - 1) >> shift
    cdef const int32_t* codes = &sums.codes[feature, 0]
    cdef const int64_t* columns = &sums.columns[0, 0]
    cdef Py_ssize_t i, column
    cdef int64_t first, second
    cdef int64_t* target
    cdef const int64_t* source
    memset(bins, 0, (n_bins + 1) * n_columns * sizeof(int64_t))
    for i in range(n_rows):
        code, source = codes[rows[i]], columns + rows[i] * n_columns
        target = bins + (n_bins if code == n_levels else code >> shift) * n_columns
        for column in range(0, n_columns, 2):
            first, second = source[column], source[column + 1]
            target[column] += first
            target[column + 1] += second
