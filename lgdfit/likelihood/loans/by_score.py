"""A single loan's figures, which depend on its score alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lgdfit.arguments import Array
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.families.empirical import Empirical

_SPACING, _MOST_SCORES, _FINE = 0.3, 97, 4001
_REACH, _LARGEST_EDGE = 5.0, 9.0


@dataclass(frozen=True, eq=False)
class ScoreTable:
    """The model at a few scores, and a spline through its figures. The mean default scores 0.

    With drivers a parametric family is fitted to each score's steps, as it is to those of a mix.
    Without them a score moves the family's own normal scores.
    """

    plan: Plan
    parameters: Parameters
    family: str | None = None

    @cached_property
    def _at_scores(self) -> tuple[Array, FactorModel]:
        plan, best = self.plan, self.parameters
        steps = plan.model(best, self.family, mix=None).steps
        edges = np.clip(
            best.edges if plan.data.drivers else steps.edges, -_LARGEST_EDGE, _LARGEST_EDGE
        )
        low, high = edges.min(initial=0) - _REACH, edges.max(initial=0) + _REACH
        shifts = np.linspace(low, high, min(int((high - low) / _SPACING), _MOST_SCORES))[:, None]
        grade_pd, rho, q, omega = (
            x.repeat(len(shifts), axis=0) for x in (best.grade_pd, best.rho, best.q, best.omega)
        )
        many = Parameters(grade_pd, rho, q, omega, best.edges - shifts)
        scores = shifts[:, 0] / np.sqrt(1 - np.nan_to_num(best.q) ** 2)
        if plan.data.drivers:
            return scores, plan.model(many, self.family, mix=None)
        model = FactorModel(grade_pd, plan.data.mix, rho, q, omega, None)
        return scores, replace(
            model, family=Empirical(steps.levels + 0 * shifts, steps.edges - shifts)
        )

    @cached_property
    def scores(self) -> Array:
        """So close together that straight lines may join the `figure` at them."""
        few = self._at_scores[0]
        return np.linspace(few[0], few[-1], _FINE)

    @property
    def model(self) -> FactorModel:
        """A set of parameters for each of a few scores."""
        return self._at_scores[1]

    def nearest(self, scores: Array) -> Array:
        """The set of `model` that is closest to each score."""
        few = self._at_scores[0]
        return np.rint(np.interp(scores, few, np.arange(len(few)))).astype(int)

    def figure(self, name: str) -> Array:
        return self.through(self.model.figure(name, self.plan.settings.alpha))

    def through(self, values: Array) -> Array:
        """At `scores`, the curve through a figure of each set of `model`."""
        from scipy.interpolate import CubicSpline

        scores, model = self._at_scores
        # A family cannot be fitted at a score where next to no loss is partial.
        if (known := np.isfinite(values)).mean() < 0.5:
            return np.full(_FINE, np.nan)
        scores, values = scores[known], values[known]
        curve = CubicSpline(scores, values)(np.clip(self.scores, scores[0], scores[-1]))
        return np.clip(curve, values.min(), min(values.max(), model.steps.levels[known].max()))

    def look_up(self, scores: Array, figure: Array) -> Array:
        """A `figure` at many scores. The grid is even, so it needs no search."""
        low, high = self.scores[[0, -1]]
        position = (np.clip(scores, low, high) - low) * ((_FINE - 1) / (high - low))
        below = position.astype(np.intp)
        position -= below
        return figure[below] + position * np.diff(figure, append=figure[-1])[below]

    def first_known(self, *names: str) -> tuple[str, Array]:
        """The first of these figures that the fit can give, or else the first."""
        for name in names:
            if not np.isnan((values := self.figure(name))[0]):
                return name, values
        return names[0], values
