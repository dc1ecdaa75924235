"""Loans counted by step: one falls at or below step k with probability N(theta_k - u)."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.likelihood.sides.base import Score, Side
from lgdfit.model.factor import normal_log_density


class StepCounts(Side[Array]):
    """``counts`` (T, K + 1) has no empty step; ``held`` maps an edge's position to its value.

    The coordinates are the middle edge and the logs of the gaps. A large book pins the gaps
    and leaves the middle to the few years, so this keeps the sharp and the flat directions apart.
    """

    def __init__(self, counts: Array, held: Mapping[int, float]) -> None:
        self.counts, self.size, self.located = counts, counts.shape[1] - 1, not held
        self.observed = counts.sum(axis=1) > 0
        self._edges = ndtri(np.cumsum(counts.sum(axis=0))[:-1] / counts.sum())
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
        gaps = np.diff(self._edges) * stretch[:, None] + 0 * x.sum(axis=1, keepdims=True)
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

    def _chances(self, state: Array, u: Array) -> tuple[Array, Array]:
        z = state[:, None, None, :] - u[..., None]
        # N(z) less 1 where z > 0, so that a step far up the scale keeps its digits.
        tail = np.copysign(ndtr(-np.abs(z)), -z)
        chances = _between(tail)
        chances += _crossing(z)
        return z, np.maximum(chances, 1e-300)

    def _total(self, by_step: Array) -> Array:
        return (by_step @ self.counts[:, :, None])[..., 0]

    def value(self, state: Array, u: Array) -> Array:
        return self._total(np.log(self._chances(state, u)[1]))

    def bend(self, state: Array, u: Array) -> tuple[Array, Array]:
        z, chances = self._chances(state, u)
        density = np.exp(normal_log_density(z))
        slopes = _between(density) / chances
        return -self._total(slopes), self._total(slopes**2 + _between(z * density) / chances)

    def score(self, state: Array, u: Array) -> Score:
        z, chances = self._chances(state, u)
        density, ratio = np.exp(normal_log_density(z)), self.counts[:, None, :] / chances
        by_edge = density * (ratio[..., :-1] - ratio[..., 1:])
        return Score(
            self._total(np.log(chances)),
            -by_edge.sum(axis=3),
            lambda weights: (np.einsum("btnk,btn->bk", by_edge, weights), 0.0),
        )


def _between(at_edges: Array) -> Array:
    """Each step's upper value less its lower one, with zero beyond the outer edges."""
    result = np.empty((*at_edges.shape[:-1], at_edges.shape[-1] + 1))
    result[..., :-1] = at_edges
    result[..., -1] = 0
    result[..., 1:] -= at_edges
    return result


def _crossing(z: Array) -> Array:
    """Which step holds zero."""
    holds = np.ones((*z.shape[:-1], z.shape[-1] + 1), bool)
    below = np.signbit(z)
    holds[..., :-1] = ~below
    holds[..., 1:] &= below
    return holds
