"""Loans counted by step: one falls at or below step k with probability N(theta_k - u)."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.likelihood.sides.base import Score, Side
from lgdfit.model.factor import normal_log_density
from lgdfit.model.normal_cdf import normal_cdf


class StepCounts(Side[Array]):
    """``counts`` (T, K + 1) has no empty step; ``held`` maps an edge's position to its value.

    The coordinates are the middle edge and the logs of the gaps. A large book pins the gaps
    and leaves the middle to the few years, so this keeps the sharp and the flat directions apart.
    """

    def __init__(self, counts: Array, held: Mapping[int, float]) -> None:
        self.counts, self.size, self.located = counts, counts.shape[1] - 1, not held
        self.observed = counts.sum(axis=1) > 0
        self._edges = ndtri(np.cumsum(counts.sum(axis=0))[:-1] / counts.sum())
        self._gaps = np.diff(self._edges)
        self._held = dict(sorted(held.items()))
        self._anchor = min(held) if held else int(np.abs(self._edges).argmin())
        # Between two held edges the gaps have a given sum, so the first is not free.
        self._free = [k for k in range(self.size - 1) if k not in list(self._held)[:-1]]
        self.skews = dict.fromkeys(range(self.located, self.located + len(self._free)), 1.0)

    def start(self, stretch: float) -> Array:
        return self.coordinates(self._edges, stretch)

    def coordinates(self, edges: Array, stretch: float = 1.0) -> Array:
        gaps = np.log(stretch * np.diff(edges))[self._free]
        return np.append(-stretch * edges[self._anchor], gaps) if self.located else gaps

    def expand(self, x: Array, stretch: Array) -> Array:
        gaps = self._gaps * stretch[:, None] + 0 * x.sum(axis=1, keepdims=True)
        gaps[:, self._free] = np.exp(x[:, int(self.located) :])
        for (first, low), (last, high) in pairwise(self._held.items()):
            between = gaps[:, first:last]
            between *= (stretch * (high - low) / between.sum(axis=1))[:, None]
        rising = np.cumsum(np.column_stack([0 * stretch, gaps]), axis=1)
        anchor = -x[:, 0] if self.located else stretch * self._held[self._anchor]
        return rising + (anchor - rising[:, self._anchor])[:, None]

    def guess(self, state: Array) -> Array:
        limits = np.column_stack([state[:, 0] - 1, state, state[:, -1] + 1])
        middles = (limits[:, 1:] + limits[:, :-1]) / 2
        return middles @ self.counts.T / np.maximum(self.counts.sum(axis=1), 1)

    @cached_property
    def _cells(self) -> "_Cells":
        return _Cells(self.counts)

    def _chances(self, state: Array, u: Array) -> tuple[Array, Array]:
        """The scores (E, n, B) of the cells' limits, and the cells' chances (C, n, B)."""
        cells = self._cells
        z = state.T.take(cells.edge, 0)[:, None] - cells.at_limits(u)
        # N(z) less 1 where z > 0, so that a step far up the scale keeps its digits.
        chances = cells.between(np.copysign(normal_cdf(-np.abs(z)), -z))
        chances += cells.hold_zero(z)
        return z, np.maximum(chances, 1e-300, out=chances)

    def value(self, state: Array, u: Array) -> Array:
        return self._cells.total(np.log(self._chances(state, u)[1]))

    def bend(self, state: Array, u: Array) -> tuple[Array, Array]:
        cells, (z, chances) = self._cells, self._chances(state, u)
        density = np.exp(normal_log_density(z))
        slopes = cells.between(density) / chances
        return -cells.total(slopes), cells.total(slopes**2 + cells.between(z * density) / chances)

    def score(self, state: Array, u: Array) -> Score:
        cells, (z, chances) = self._cells, self._chances(state, u)
        density = np.exp(normal_log_density(z))

        def average(weights: Array) -> tuple[Array, float]:
            by_limit = density * cells.to_limits(cells.counts / chances)
            weighted = np.einsum("enb,enb->be", by_limit, cells.at_limits(weights))
            return weighted @ cells.of_edge, 0.0

        slope = -cells.total(cells.between(density) / chances)
        return Score(cells.total(np.log(chances)), slope, average)


class _Cells:
    """The C pairs of a period and a step that hold a loan, and the E limits between them.

    In a thin book most pairs are empty, and leaving them out saves most of the work.
    """

    def __init__(self, counts: Array) -> None:
        (periods, steps), filled = counts.shape, counts != 0
        needed = filled[:, :-1] | filled[:, 1:]
        self._period, self.edge = np.nonzero(needed)
        self.of_edge = np.eye(steps - 1)[self.edge]
        period, step = np.nonzero(filled)
        self.counts = counts[filled][:, None, None]
        # Two further limits stand for minus and plus infinity.
        position, size = np.cumsum(needed).reshape(needed.shape) - 1, len(self.edge)
        position = np.pad(position, [(0, 0), (1, 1)], constant_values=(size, size + 1))
        self._lower, self._upper = position[period, step], position[period, step + 1]
        limits = np.column_stack([self._lower, self._upper])
        finite = limits < size
        signs, starts = (finite * [-1.0, 1.0])[finite], np.append(0, finite.sum(axis=1).cumsum())
        self._differences = csr_array((signs, limits[finite], starts), (len(step), size))
        self._transposed = self._differences.T
        starts = np.searchsorted(period, np.arange(periods + 1))
        self._sums = csr_array((counts[filled], np.arange(len(step)), starts), (periods, len(step)))

    def at_limits(self, by_period: Array) -> Array:
        """(E, n, B) from (B, T, n)."""
        return by_period.transpose(1, 2, 0).take(self._period, 0)

    def hold_zero(self, z: Array) -> Array:
        below = np.empty((len(z) + 2, *z.shape[1:]), bool)
        np.signbit(z, out=below[:-2])
        below[-2], below[-1] = True, False
        return below.take(self._lower, 0) > below.take(self._upper, 0)

    def between(self, at_limits: Array) -> Array:
        """Each cell's upper value less its lower one, with zero beyond the outer edges."""
        return _product(self._differences, at_limits)

    def to_limits(self, by_cell: Array) -> Array:
        """The value of the cell below each limit, less that of the cell above."""
        return _product(self._transposed, by_cell)

    def total(self, by_cell: Array) -> Array:
        """(B, T, n): the sum over each period's loans."""
        return np.ascontiguousarray(_product(self._sums, by_cell).transpose(2, 0, 1))


def _product(matrix: csr_array, values: Array) -> Array:
    return (matrix @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
