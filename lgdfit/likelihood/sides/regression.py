"""Frye's (2000) model of yearly mean LGDs: each is mu + sigma (q V + sqrt(1 - q²) noise).

``theta`` is mu and the noise's standard deviation, sigma / stretch. Given the default factor this
is a regression, whose residual lets one factor explain rates and means that are both exact.
"""

from collections.abc import Mapping

import numpy as np

from lgdfit.arguments import Array
from lgdfit.likelihood.sides.base import Score, Side
from lgdfit.model.factor import normal_log_density


class Regression(Side[Array]):
    """``means`` (T,) may be NaN. ``held`` may give ``mu`` and ``sigma``."""

    size = 2

    def __init__(self, means: Array, held: Mapping[str, float]) -> None:
        self.observed, self.located = np.isfinite(means), "mu" not in held
        self._means, self._held = np.nan_to_num(means), held
        self._centre, self._sd = held.get("mu", np.nanmean(means)), np.nanstd(means)

    def start(self, stretch: float) -> Array:
        x = np.array([0.0, np.log(self._sd / stretch)])
        return x[[self.located, "sigma" not in self._held]]

    def expand(self, x: Array, stretch: Array) -> Array:
        sd = self._held["sigma"] / stretch if "sigma" in self._held else np.exp(x[:, -1])
        return np.column_stack([self._centre + sd * (x[:, 0] if self.located else 0), sd])

    def guess(self, state: Array) -> Array:
        return (self._means - state[:, :1]) / state[:, 1:] * self.observed

    def _miss(self, state: Array, u: Array) -> Array:
        return (self.guess(state)[..., None] - u) * self.observed[:, None]

    def value(self, state: Array, u: Array) -> Array:
        density = normal_log_density(self._miss(state, u)) - np.log(state[:, 1:, None])
        return density * self.observed[:, None]

    def bend(self, state: Array, u: Array) -> tuple[Array, Array]:
        return self._miss(state, u), 0 * u + self.observed[:, None]

    def score(self, state: Array, u: Array) -> Score:
        miss = self._miss(state, u)
        by_sd = miss * self.guess(state)[..., None] - self.observed[:, None]

        def average(weights: Array) -> tuple[Array, float]:
            return np.einsum("pbtn,btn->bp", [miss, by_sd], weights) / state[:, 1:], 0.0

        return Score(self.value(state, u), miss, average)
