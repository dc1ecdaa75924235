"""Frye's LGD = mu + sigma Y, censored at 0 and at 1 where the data pile up there."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.model.families.base import Domain
from lgdfit.model.families.continuous import (
    NODES,
    ContinuousFamily,
    legendre,
    mean_normal_log_density,
    normal_start,
)
from lgdfit.model.steps import Steps

_SIGMAS = 10.0


class Normal(ContinuousFamily):
    name = "normal"
    domains: ClassVar[Mapping[str, Domain]] = {"mu": "real", "sigma": "positive"}

    @staticmethod
    def statistics(x: Array) -> Array:
        return np.array([x, x * x])

    def log_density(self, statistics: Array) -> Array:
        return mean_normal_log_density(statistics[0], statistics[1], *self._columns("mu", "sigma"))

    def tails(self, x: Array) -> tuple[Array, Array]:
        return ndtr(self.score(x)), ndtr(-self.score(x))

    def score(self, x: Array) -> Array:
        mu, sigma = self._columns("mu", "sigma")
        return (x - mu) / sigma

    def _partial_quantile(self, p: Array) -> Array:
        mu, sigma = self._columns("mu", "sigma")
        return mu + sigma * ndtri(p)

    @staticmethod
    def _start(statistics: Array) -> dict[str, Array]:
        return normal_start(statistics[0], statistics[1])

    @property
    def _limits(self) -> tuple[float, float]:
        return 0.0 if self.masses[0] else -np.inf, 1.0 if self.masses[1] else np.inf

    def cdf(self, x: ArrayLike) -> Array:
        at = np.atleast_2d(np.asarray(x, dtype=float))
        below = np.where(at < self._limits[0], 0.0, self.tails(np.clip(at, *self._limits))[0])
        return np.where(self.masses[1] & (at >= self.top[:, None]), 1.0, below)

    def quantile(self, p: ArrayLike) -> Array:
        x = np.maximum(self._partial_quantile(np.atleast_2d(p)), self._limits[0])
        return np.where(self.masses[1] & (x >= 1), self.top[:, None], x)

    def _quadrature(self, nodes: int) -> tuple[Array, Array, Array, Array]:
        mu, sigma = self._columns("mu", "sigma")
        low, high = (np.clip(mu + side * _SIGMAS * sigma, *self._limits) for side in (-1, 1))
        points, weights = legendre(nodes)
        half = (high - low) / 2
        return low[:, 0], high[:, 0], low + half * (points + 1), half * weights

    def steps(self, nodes: int = NODES) -> Steps:
        low, high, x, weights = self._quadrature(nodes)
        to_top = (self.top - high) * self.masses[1]
        return Steps(
            low,
            np.column_stack([0 * low, weights, to_top]),
            self.score(np.column_stack([low, x, np.ones_like(low)])),
        )
