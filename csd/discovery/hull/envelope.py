"""The line that no box can lie above, in the plane of size and weight."""

from typing import NamedTuple, Self

import numpy as np


class Envelope(NamedTuple):
    """The vertices of a concave line, by rising size."""

    sizes: np.ndarray
    weights: np.ndarray

    @classmethod
    def of_rows(cls, sizes: np.ndarray, weights: np.ndarray) -> Self:
        """No set of rows is heavier for its size than the rows with most weight per size."""
        density = weights / sizes
        order = np.argsort(-density)
        is_vertex = np.append(np.diff(density[order]) != 0, True)
        return cls(*(np.append(0.0, np.cumsum(x[order])[is_vertex]) for x in (sizes, weights)))

    def below(self, slope: float, level: float) -> Self:
        """Without the part above the line `weight = slope * size + level`."""
        excess = self.weights - (slope * self.sizes + level)
        above = excess > 0
        before = np.flatnonzero(above[:-1] != above[1:])
        reach = excess[before] / (excess[before] - excess[before + 1])
        crossings = self.sizes[before] + reach * np.diff(self.sizes)[before]
        sizes = np.unique([*self.sizes[[0, -1]], *self.sizes[~above], *crossings])
        return type(self)(sizes, np.minimum(self.at(sizes), slope * sizes + level))

    def between(self, least: float, most: float) -> Self:
        inner = self.sizes[(self.sizes > least) & (self.sizes < most)]
        sizes = np.concatenate([[least], inner, [most]])
        return type(self)(sizes, self.at(sizes))

    def at(self, sizes: np.ndarray) -> np.ndarray:
        return np.interp(sizes, self.sizes, self.weights)
