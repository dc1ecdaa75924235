"""The coordinates that NUTS moves in, where the posterior is close to a standard normal.

There a draw takes about seven gradients and tuning is short, whatever the size of the book.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lgdfit.arguments import Array
from lgdfit.bayes.model.latent import Latent
from lgdfit.bayes.model.marginal import Marginal
from lgdfit.bayes.model.scores import FromSampler, with_slopes
from lgdfit.bayes.sampling.centring import Centring
from lgdfit.errors import DataError
from lgdfit.likelihood.climb import Summit, climb

LogDensity = Callable[[Array], tuple[float, Array]]
"""The posterior's log density and its gradient, at the scores."""

_OTHER_PEAK = 0.01


class Geometry:
    """Three steps lead from the sampler's point to the scores: a linear one from the curvature at
    the mode, the straightening that `Unknown` describes, and the `Centring` of any shocks.

    Attributes:
        size: The number of coordinates.
        other_peak: The share of the posterior that lies in a separate peak, at the other sign of q.
    """

    def __init__(self, likelihood: Marginal | Latent) -> None:
        self.likelihood, self.book = likelihood, likelihood.book
        self.size, self.other_peak = len(likelihood.labels), 0.0
        start = np.array(self.book.survey.start)
        if not start.size:
            reasons = (note.message for note in self.book.plan.unknown.values() if note.serious)
            remedy = next(reasons, "Hold fewer parameters.")
            raise DataError(f"There is nothing to sample: all is held or unknown. {remedy}")
        self._centring: Centring | None = None
        self._tune(start, np.zeros((len(start), len(start))))
        summit = self._climb(start)
        self._tune(summit.x, summit.axes)
        if self._centring is not None:
            summit = self._climb(summit.x)
            self._tune(summit.x, summit.axes)
        if not np.isfinite(self._height(summit.x)):
            raise DataError(
                "The model gives these data no probability, so there is no posterior. Check the "
                "held parameters and the priors, or use the family empirical."
            )
        if self.book.priors.signed and "q" not in self.book.held:
            summit = self._higher(summit)
            self._tune(summit.x, summit.axes)
        self._mode, self._axes = summit.x, _symmetric(summit.axes)

    def _straight(self, x: Array) -> Array:
        source = FromSampler(x)
        self.book.walk(source)
        return source.result()

    def _tune(self, x: Array, axes: Array) -> None:
        if isinstance(self.likelihood, Latent):
            self._centring = Centring(self.likelihood, self._straight(x[None])[0, :-1])
        else:
            near = x + np.random.default_rng(0).standard_normal((16, len(x))) @ axes.T
            self.likelihood.tune(self._straight(near)[:, :-1])

    def _own_density(self, scores: Array) -> tuple[float, Array]:
        """PyMC's density up to a constant, for the search, which need not wait for its import."""
        value, gradient = self.likelihood(scores)
        return value - 0.5 * float(scores @ scores), gradient - scores

    def _objective(self, points: Array, nodes: int) -> tuple[Array, Array]:
        units = np.zeros(self.size - points.shape[1])
        found = [self._density(self._own_density, x, units) for x in points]
        return np.array([one[0] for one in found]), np.array([one[1] for one in found])

    def _height(self, x: Array) -> float:
        return self._objective(x[None], 0)[0][0]

    def _climb(self, x: Array) -> Summit:
        return climb(self._objective, x, 0)

    def _higher(self, first: Summit) -> Summit:
        """One factor can have a peak for each sign of q, and NUTS crosses no deep valley."""
        of_q = [label == "q" or label.startswith("q of ") for label in self.book.survey.labels]
        second = self._climb(np.where(of_q, -first.x, first.x))
        heights = [self._height(x) for x in (first.x, second.x, (first.x + second.x) / 2)]
        masses = heights[:2] + np.linalg.slogdet([first.axes, second.axes])[1]
        if not heights[2] < min(heights[:2]) - 2:
            return first if masses[0] >= masses[1] else second
        share = float(np.exp(masses.min() - np.logaddexp(*masses)))
        self.other_peak = share if share > _OTHER_PEAK else 0.0
        return (first, second)[int(masses.argmax())]

    def _density(self, density: LogDensity, x: Array, units: Array) -> tuple[float, Array, Array]:
        """The log density, and its slopes by the straightened parameters and the shocks' units."""
        mapped, slopes = with_slopes(self._straight, x)
        scores, log_jacobian, by_unit = mapped[:-1], mapped[-1], units
        try:
            if self._centring is None:
                value, gradient = density(scores)
            else:
                centred = self._centring(scores, units)
                value, gradient = density(np.append(scores, centred.shocks))
                by_score, by_unit = centred.back(gradient[len(x) :])
                value, gradient = value + centred.log_jacobian, gradient[: len(x)] + by_score
        except np.linalg.LinAlgError:
            return -np.inf, 0 * x, 0 * units
        value, by_x = value + log_jacobian, slopes[:, :-1] @ gradient + slopes[:, -1]
        if not np.isfinite(value + by_x.sum() + by_unit.sum()):
            return -np.inf, 0 * x, 0 * units
        return value, by_x, by_unit

    def density(self, density: LogDensity, y: Array) -> tuple[float, Array]:
        """``density`` and its gradient in the sampler's coordinates."""
        size = len(self._mode)
        value, by_x, by_unit = self._density(density, self._mode + self._axes @ y[:size], y[size:])
        return float(value), np.append(by_x @ self._axes, by_unit)

    def scores(self, y: Array) -> Array:
        """The scores of the sampler's points (B, size)."""
        size = len(self._mode)
        scores = self._straight(self._mode + y[:, :size] @ self._axes.T)[:, :-1]
        if self._centring is None:
            return scores
        pairs = zip(scores, y[:, size:], strict=True)
        return np.column_stack([scores, [self._centring(*pair).shocks for pair in pairs]])


def _symmetric(axes: Array) -> Array:
    """The same covariance, by axes that stay near the coordinates, whose tails differ."""
    sd = np.linalg.norm(axes, axis=1)[:, None]
    directions, lengths, _ = np.linalg.svd(axes / sd)
    return sd * (directions * lengths) @ directions.T
