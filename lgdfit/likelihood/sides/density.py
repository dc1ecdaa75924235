"""Loans under a parametric F: the score y = G(F(LGD)) is normal, with mean q V and variance 1 - q².

``theta`` is the family's free parameters as unconstrained coordinates.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from lgdfit.arguments import Array
from lgdfit.likelihood.chebyshev import LossNodes
from lgdfit.likelihood.losses import LossSummary
from lgdfit.likelihood.sides.base import Score, Side, hazard
from lgdfit.model.families.continuous import ContinuousFamily

# SciPy has no derivative of the incomplete beta function by its shape, so the few sums that hold
# the family are differenced. The rest of the gradient is analytic.
_STEP = 1e-5


class _State(NamedTuple):
    theta: Array
    spread: Array
    sums: Array


class Density(Side[_State]):
    """``family`` (B = 1) gives the starting point and the values of the parameters in ``held``."""

    def __init__(
        self,
        losses: LossSummary,
        nodes: LossNodes,
        family: ContinuousFamily,
        held: Mapping[str, float],
    ) -> None:
        self.family, self.names, self._nodes = family, family.free(held), nodes
        self.size = len(self.names)
        self.observed = losses.counts.sum(axis=1) > 0
        self._zeros = losses.counts[:, :1] * losses.has_zero
        self._totals = losses.counts[:, -1:] * losses.has_total
        self._partial = losses.counts.sum(axis=1, keepdims=True) - self._zeros - self._totals
        self._statistics = family.statistics(nodes.lgd)[:, None, :]

    def start(self, stretch: float) -> Array:
        return self.family.to_line(self.names)[0]

    def _sums(self, theta: Array, spread: Array) -> Array:
        """(4, B, T, 1): the part free of u, the sum of stretched scores, and the masses' edges."""
        family = self.family.from_line(self.names, theta)
        y, stretch = family.score(self._nodes.lgd[None]), np.sqrt(1 + spread[:, None] ** 2)
        rest = family.log_density(self._statistics) - 0.5 * (spread[:, None] * y) ** 2
        ends = np.where(family.masses, family.score(np.array([[0.0, 1.0]])), 0.0) * stretch
        weights = self._nodes.weights.T
        parts = (rest + np.log(stretch)) @ weights, stretch * y @ weights, ends[:, :1], ends[:, 1:]
        return np.array(np.broadcast_arrays(*parts))[..., None]

    def prepare(self, theta: Array, spread: Array) -> _State:
        return _State(theta, spread, self._sums(theta, spread))

    def guess(self, state: _State) -> Array:
        _, scores, low, high = state.sums
        total = scores + self._zeros * (low - 0.5) + self._totals * (high + 0.5)
        return (total / np.maximum(self._partial + self._zeros + self._totals, 1))[..., 0]

    def value(self, state: _State, u: Array) -> Array:
        rest, scores, low, high = state.sums
        masses = self._zeros * log_ndtr(low - u) + self._totals * log_ndtr(u - high)
        return rest + u * (scores - 0.5 * self._partial * u) + masses

    def _slopes(self, state: _State, u: Array) -> tuple[Array, Array, Array]:
        _, scores, low, high = state.sums
        down, up = (hazard(z, log_ndtr(z)) for z in (low - u, u - high))
        return scores - self._partial * u - self._zeros * down + self._totals * up, down, up

    def bend(self, state: _State, u: Array) -> tuple[Array, Array]:
        low, high = state.sums[2:]
        slope, down, up = self._slopes(state, u)
        masses = self._zeros * down * (down + low - u) + self._totals * up * (up + u - high)
        return slope, self._partial + masses

    def score(self, state: _State, u: Array) -> Score:
        slope, down, up = self._slopes(state, u)

        def average(weights: Array) -> tuple[Array, Array]:
            by_sum = np.array([1 + 0 * u, u, self._zeros * down, -self._totals * up])
            gradient = np.einsum("sbtn,btn,sbpt->bp", by_sum, weights, self._jacobian(state))
            return gradient[:, :-1], gradient[:, -1]

        return Score(self.value(state, u), slope, average)

    def _jacobian(self, state: _State) -> Array:
        """(4, B, P + 1, T): the sums' derivatives by ``theta`` and, last, by the spread."""
        point, count = np.column_stack([state.theta, state.spread]), self.size + 1
        moves = _STEP * np.concatenate([np.eye(count), -np.eye(count)])
        moved = (point[:, None, :] + moves).reshape(-1, count)
        sums = self._sums(moved[:, :-1], moved[:, -1]).reshape(4, len(point), 2, count, -1)
        return (sums[:, :, 0] - sums[:, :, 1]) / (2 * _STEP)
