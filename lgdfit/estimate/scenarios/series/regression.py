"""One side's yearly effects on economic series, with errors that are an AR(1) and sampling noise.

The estimate is that of restricted maximum likelihood. The draws are of a posterior, on a grid of
the errors' deviation and persistence.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import chdtrc, softmax

from lgdfit.arguments import Array
from lgdfit.estimate.checks.yearly_effects import Effects
from lgdfit.estimate.scenarios.memory import Filtered, carried, filtered

_PERSISTENCE = np.linspace(0.0, 0.9, 10)
_DEVIATIONS = np.linspace(0.03, 5.97, 100)
"""In units of the scatter that ordinary least squares leaves."""


class Solved(NamedTuple):
    """For B pairs of ``variance`` and ``persistence``. ``coefficients`` start with the constant."""

    variance: Array
    persistence: Array
    coefficients: Array
    covariance: Array
    loglik: Array
    state: Filtered

    def ahead(self, design: Array, years: Array) -> tuple[Array, Array]:
        """(B, n) the shift's mean and variance, so many ``years`` after the last one known."""
        last = self.state.last[:, -1] - (self.state.last[:, :-1] * self.coefficients).sum(axis=1)
        rest, variance = carried(
            last, self.state.last_variance, self.variance, self.persistence, years
        )
        return self.coefficients @ design.T + rest, variance


@dataclass(frozen=True, eq=False)
class Regression:
    """The ``effects`` on ``values`` (T, k): the series, ``lag`` years before each.

    ``early`` (T, 0 or 1) marks the years before a break. The fit has set that level without the
    series, and so with some of the cycle in it: here it is found anew.
    """

    effects: Effects
    values: Array
    lag: int
    early: Array

    def scores(self, values: Array) -> Array:
        """They keep any unit well conditioned."""
        return np.asarray((values - self.values.mean(axis=0)) / self.values.std(axis=0))

    def design(self, values: Array) -> Array:
        """The constant, the break and the series, for years after any break."""
        late = np.zeros((len(values), self.early.shape[1]))
        return np.column_stack([np.ones(len(values)), late, self.scores(values)])

    @cached_property
    def own(self) -> Array:
        return np.column_stack([np.ones(len(self.values)), self.early, self.scores(self.values)])

    @property
    def of_series(self) -> slice:
        return slice(1 + self.early.shape[1], None)

    @cached_property
    def fitted(self) -> Array:
        """(T,) the shift that each year's series would give today."""
        return np.asarray(self.design(self.values) @ self.best.coefficients[0])

    def leverage(self, values: Array) -> Array:
        """How far each row lies from the history's years, given how the series move together."""
        scores, own = self.scores(values), self.scores(self.values)
        return (scores * np.linalg.solve(own.T @ own, scores.T).T).sum(axis=1)

    def at(self, variance: Array, persistence: Array) -> Solved:
        columns, effects = np.column_stack([self.own, self.effects.shift])[None], self.effects
        state = filtered(effects.year, columns, effects.noise[None], variance, persistence)
        information, pull = state.products[:, :-1, :-1], state.products[:, :-1, -1]
        covariance = np.linalg.inv(information)
        coefficients = (covariance @ pull[..., None])[..., 0]
        squares = state.products[:, -1, -1] - (coefficients * pull).sum(axis=1)
        loglik = -0.5 * (state.log_volume + np.linalg.slogdet(information)[1] + squares)
        return Solved(variance, persistence, coefficients, covariance, loglik, state)

    @cached_property
    def _scatter(self) -> float:
        rest = self.effects.shift - self.own @ np.linalg.lstsq(self.own, self.effects.shift)[0]
        squares = rest @ rest / (len(rest) - self.own.shape[1])
        return float(np.sqrt(max(squares, 0.25 * self.effects.usual_noise, 1e-8)))

    @cached_property
    def _grid(self) -> Solved:
        deviation, persistence = np.meshgrid(self._scatter * _DEVIATIONS, _PERSISTENCE)
        return self.at(deviation.ravel() ** 2, persistence.ravel())

    @cached_property
    def _posterior(self) -> Array:
        """The prior is 1 over a usual year's whole deviation, as behind least squares' t-test."""
        whole = self._grid.variance + self.effects.usual_noise
        return np.asarray(softmax(self._grid.loglik - 0.5 * np.log(whole)))

    @cached_property
    def best(self) -> Solved:
        top = self._grid.loglik.argmax()
        near, persistence = np.sqrt(self._grid.variance[top]), self._grid.persistence[[top]]
        reach = self._scatter * (_DEVIATIONS[1] - _DEVIATIONS[0])
        found = minimize_scalar(
            lambda deviation: -self.at(np.array([deviation**2]), persistence).loglik[0],
            bounds=(max(near - reach, 0), near + reach),
            options={"xatol": 1e-4 * self._scatter},
        )
        return self.at(np.array([found.x**2]), persistence)

    def draws(self, uniform: Array, normal: Array) -> Solved:
        """From (B,) ``uniform`` and ``normal`` random numbers, (B,) for each coefficient."""
        chances = np.cumsum(self._posterior)
        picks = np.searchsorted(chances[:-1], uniform)
        found = self.at(self._grid.variance[picks], self._grid.persistence[picks])
        noise = (np.linalg.cholesky(found.covariance) @ normal[..., None])[..., 0]
        return found._replace(coefficients=found.coefficients + noise)

    @cached_property
    def p_value(self) -> float:
        """Wald's test that all slopes are 0, averaged over the posterior of the errors."""
        part = self.of_series
        slopes, covariance = self._grid.coefficients[:, part], self._grid.covariance[:, part, part]
        distance = (slopes * np.linalg.solve(covariance, slopes[..., None])[..., 0]).sum(axis=1)
        return float(self._posterior @ chdtrc(slopes.shape[1], distance))

    @cached_property
    def residuals(self) -> tuple[Array, Array]:
        """Each year's, in its own deviations, and the share of that deviation that is not noise."""
        total = self.best.variance + self.effects.noise
        rest = self.effects.shift - self.own @ self.best.coefficients[0]
        return rest / np.sqrt(total), np.sqrt(self.best.variance / total)

    @property
    def explained(self) -> float:
        """The series' adjusted R², with each effect weighted by its precision; at least 0."""
        root = (self.best.variance + self.effects.noise) ** -0.5
        shift, levels = (
            root * self.effects.shift,
            root[:, None] * self.own[:, : self.of_series.start],
        )
        rest = shift - levels @ np.linalg.lstsq(levels, shift)[0]
        whole = rest @ rest / (len(shift) - levels.shape[1])
        left = (self.residuals[0] ** 2).sum() / (len(shift) - self.own.shape[1])
        return float(max(1 - left / whole, 0.0)) if whole > 0 else 0.0
