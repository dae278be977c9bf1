"""The best mixed strategy of a small zero-sum game, by the simplex method."""

from libc.math cimport fabs
from libc.stdint cimport int32_t


cdef inline double solve_game(
    const double* payoffs, int32_t n_rows, int32_t n_columns, double* mix, double* tableau, int32_t* labels
) noexcept nogil:
    """Set `mix` to the mixture of columns whose largest payoff over the rows is least. Returns that.

    With the payoffs A shifted to be positive, this is: maximise sum(y) with A y <= 1 and y >= 0.
    The mixture is y / sum(y), and its payoff is 1 / sum(y). `tableau` has room for one more row and
    column than A, and `labels` for n_columns + n_rows entries.
    """
    cdef int32_t row, column, entering, leaving, width = n_columns + 1
    cdef double* objective = tableau + n_rows * width
    cdef double largest = 1, total = 0, ratio, least_ratio
    for column in range(n_rows * n_columns):
        largest = max(largest, fabs(payoffs[column]))
    for row in range(n_rows):
        for column in range(n_columns):
            tableau[row * width + column] = payoffs[row * n_columns + column] / largest + 2
        tableau[row * width + n_columns] = 1
    for column in range(width):
        objective[column] = -(column < n_columns)
    for column in range(n_columns + n_rows):
        labels[column] = column

    for _ in range(4 * (n_rows + n_columns)):  # Any mixture is valid, so cycling is just cut short.
        entering, leaving, least_ratio = 0, -1, 1e300
        for column in range(n_columns):
            if objective[column] < objective[entering]:
                entering = column
        for row in range(n_rows):
            if tableau[row * width + entering] > 1e-12:
                ratio = tableau[row * width + n_columns] / tableau[row * width + entering]
                if ratio < least_ratio:
                    leaving, least_ratio = row, ratio
        if objective[entering] > -1e-14 or leaving < 0:
            break
        _pivot(tableau, n_rows + 1, width, leaving, entering)
        labels[entering], labels[n_columns + leaving] = labels[n_columns + leaving], labels[entering]

    for column in range(n_columns):
        mix[column] = 1e-30
    for row in range(n_rows):
        if labels[n_columns + row] < n_columns and tableau[row * width + n_columns] > 0:
            mix[labels[n_columns + row]] = tableau[row * width + n_columns]
    for column in range(n_columns):
        total += mix[column]
    for column in range(n_columns):
        mix[column] /= total
    return (1 / total - 2) * largest


cdef inline void _pivot(double* tableau, int32_t height, int32_t width, int32_t leaving, int32_t entering) noexcept nogil:
    cdef double* pivot_row = tableau + leaving * width
    cdef double factor = pivot_row[entering]
    cdef int32_t row, column
    pivot_row[entering] = 1
    for column in range(width):
        pivot_row[column] /= factor
    for row in range(height):
        if row != leaving:
            factor, tableau[row * width + entering] = tableau[row * width + entering], 0
            for column in range(width):
                tableau[row * width + column] -= factor * pivot_row[column]
