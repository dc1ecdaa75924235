"""Shares whose expectation is N(theta + u): default rates by grade, or yearly mean LGDs."""

from collections.abc import Mapping

import numpy as np
from scipy.special import gammaln, ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.likelihood.sides.base import Score, Side, hazard, log_tails
from lgdfit.model.factor import normal_log_density

# The quadrature is exact for a normal peak however narrow, so a very narrow one stands in for a
# point. It changes a fitted variance by its square.
_POINT_WIDTH = 1e-4


class _Shares(Side[Array]):
    """``held`` maps a grade's position to its given threshold, such as G(pd)."""

    def __init__(self, thresholds: Array, order: Array, held: Mapping[int, float]) -> None:
        self.size, self.located = len(thresholds), not held
        self._free = [grade for grade in order if grade not in held]
        self._thresholds = thresholds
        self._held = np.array([held.get(grade, 0.0) for grade in range(self.size)])
        # The first coordinate moves all free grades, and the others are distances from it.
        self.direct = self._free[1:]
        self.skews = dict(enumerate(-thresholds[self.direct], 1))

    def start(self, stretch: float) -> Array:
        x = stretch * self._thresholds[self._free]
        x[1:] -= x[:1]
        return x

    def expand(self, x: Array, stretch: Array) -> Array:
        theta = stretch[:, None] * self._held + 0 * x[:, :1].sum(axis=1, keepdims=True)
        theta[:, self._free] = x[:, :1]
        theta[:, self.direct] += x[:, 1:]
        return theta


class Binomial(_Shares):
    """``shares`` of ``sizes`` trials, both (T, G), with the binomial coefficients included."""

    def __init__(self, shares: Array, sizes: Array, held: Mapping[int, float]) -> None:
        self.hits = np.nan_to_num(shares) * sizes
        self.misses = sizes - self.hits
        self.observed = sizes.sum(axis=1) > 0
        self._sizes = sizes
        coefficients = gammaln(sizes + 1) - gammaln(self.hits + 1) - gammaln(self.misses + 1)
        self._constant = coefficients.sum(axis=1)[:, None]
        hits = self.hits.sum(axis=0)
        super().__init__(ndtri((hits + 0.5) / (sizes.sum(axis=0) + 1)), np.argsort(-hits), held)

    def guess(self, state: Array) -> Array:
        total = self._sizes.sum(axis=1) + 1
        expected = ndtr(state) @ self._sizes.T
        return ndtri((self.hits.sum(axis=1) + 0.5) / total) - ndtri((expected + 0.1) / total)

    def _terms(self, state: Array, u: Array) -> tuple[Array, Array, Array]:
        eta = state[:, None, :, None] + u[:, :, None, :]
        return eta, *log_tails(eta)

    def _total(self, of_hit: Array, of_miss: Array) -> Array:
        return (self.hits[:, None, :] @ of_hit + self.misses[:, None, :] @ of_miss)[:, :, 0]

    def value(self, state: Array, u: Array) -> Array:
        return self._total(*self._terms(state, u)[1:]) + self._constant

    def bend(self, state: Array, u: Array) -> tuple[Array, Array]:
        eta, hit, miss = self._terms(state, u)
        up, down = hazard(eta, hit), hazard(eta, miss)
        return self._total(up, -down), self._total(up * (up + eta), down * (down - eta))

    def score(self, state: Array, u: Array) -> Score:
        eta, hit, miss = self._terms(state, u)
        slopes = self.hits[..., None] * hazard(eta, hit) - self.misses[..., None] * hazard(
            eta, miss
        )
        return Score(
            self._total(hit, miss) + self._constant,
            slopes.sum(axis=2),
            lambda weights: (np.einsum("btgn,btn->bg", slopes, weights), 0.0),
        )


class Exact(_Shares):
    """``probits`` (T,), each equal to theta + u, or NaN. The likelihood is their density."""

    exact = True

    def __init__(self, probits: Array, held: Mapping[int, float]) -> None:
        self.observed = np.isfinite(probits)
        self.probits = np.nan_to_num(probits)
        super().__init__(np.array([np.nanmean(probits)]), np.arange(1), held)

    def start(self, stretch: float) -> Array:
        return super().start(1.0)

    def guess(self, state: Array) -> Array:
        return (self.probits - state) * self.observed

    def _miss(self, state: Array, u: Array) -> Array:
        return (self.guess(state)[..., None] - u) * self.observed[:, None] / _POINT_WIDTH

    def value(self, state: Array, u: Array) -> Array:
        density = normal_log_density(self._miss(state, u)) - np.log(_POINT_WIDTH)
        return density * self.observed[:, None]

    def bend(self, state: Array, u: Array) -> tuple[Array, Array]:
        return self._miss(state, u) / _POINT_WIDTH, 0 * u + self.observed[:, None] / _POINT_WIDTH**2

    def score(self, state: Array, u: Array) -> Score:
        slope = self._miss(state, u) / _POINT_WIDTH
        return Score(
            self.value(state, u),
            slope,
            lambda weights: ((slope * weights).sum(axis=(1, 2))[:, None], 0.0),
        )
