"""Equally weighted draws from the matching posterior, by adaptive importance sampling."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.estimate.intervals.matching import Posterior
from lgdfit.estimate.intervals.no_defaults import with_empty_grades
from lgdfit.estimate.intervals.weights import (
    TOO_FEW,
    effective,
    flattened,
    normalised,
    resampled,
    sobol,
    student,
)
from lgdfit.likelihood.climb import climb
from lgdfit.likelihood.maximise import objective_of
from lgdfit.likelihood.parameters import Draws
from lgdfit.likelihood.plan import Plan
from lgdfit.wording import option

DRAWS = 2048
_PILOT, _PILOT_ROUNDS = 256, 3
_BATCH, _MOST_BATCHES = 1024, 16
_ENOUGH = 1200
_NODES = 5


def draw(plan: Plan) -> Draws:
    if not plan.optimum.converged:
        raise DataError("The likelihood's peak was not found, so there are no intervals.")
    rng = np.random.default_rng([plan.settings.seed, 0])
    natural, count = np.repeat(plan.optimum.natural, DRAWS, axis=0), float(DRAWS)
    if plan.optimum.x.size:
        with np.errstate(all="ignore"):
            natural, count = sample_posterior(Posterior(plan.problem, plan.optimum), rng)
    parameters = with_empty_grades(plan, plan.parameters(natural), rng)
    if count >= TOO_FEW:
        return Draws(parameters)
    message = (
        f"The default intervals rest on only {count:.0f} effective draws and may be too "
        f"narrow. Check them against profile intervals ({option('intervals', 'profile')})."
    )
    return Draws(parameters, (Note("rough_intervals", message, serious=True),))


@dataclass(frozen=True, eq=False)
class _Proposal:
    """Student's t in the outer coordinates, and a normal in the shapes given those."""

    posterior: Posterior
    centre: Array
    scale: Array
    shape_scale: Array
    shape_path: Array

    def sample(self, uniform: Array) -> tuple[Array, Array]:
        """Points from rows of uniform numbers, and their log density up to a constant."""
        size = len(self.centre)
        (t, of_outer), normal = student(uniform[:, : size + 1]), ndtri(uniform[:, size + 1 :])
        outer = self.centre + t @ self.scale.T
        shapes = self.posterior.features(outer) @ self.shape_path + normal @ self.shape_scale.T
        return np.column_stack([outer, shapes]), of_outer - 0.5 * (normal**2).sum(axis=1)

    def adapted(self, y: Array, log_weights: Array, slopes: Array) -> _Proposal:
        size = len(self.centre)
        usable = np.isfinite(log_weights)
        y, slopes, log_weights = y[usable], slopes[usable], log_weights[usable]
        weights = flattened(log_weights)
        centre = weights @ y[:, :size]
        spread = (y[:, :size] - centre).T * weights @ (y[:, :size] - centre)
        # One Newton step from each point gives the best shapes there, free of sampling noise.
        best = y[:, size:] + slopes[:, size:] @ self.shape_scale @ self.shape_scale.T
        root = np.sqrt(weights)[:, None]
        path = np.linalg.lstsq(root * self.posterior.features(y[:, :size]), root * best, 1e-5)[0]
        scale = np.linalg.cholesky(0.75 * spread + 0.1 * self.scale @ self.scale.T)
        return replace(self, centre=centre, scale=scale, shape_path=path)


def _first_proposal(posterior: Posterior, mode: Array, axes: Array) -> _Proposal:
    size, root = posterior.outer, np.linalg.cholesky(axes @ axes.T)
    moves = np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]) @ root[:, :size].T + mode
    path = np.linalg.lstsq(posterior.features(moves[:, :size]), moves[:, size:], 1e-5)[0]
    return _Proposal(posterior, mode[:size], 1.2 * root[:size, :size], root[size:, size:], path)


def sample_posterior(posterior: Posterior, rng: np.random.Generator) -> tuple[Array, float]:
    """Natural parameters, and the effective number of draws behind them."""
    first = posterior.outer + (not posterior.problem.likelihood.default.located)
    objective = objective_of(posterior.problem, posterior.mapping, first)
    summit = climb(objective, posterior.start(), 9)
    proposal = _first_proposal(posterior, summit.x, summit.axes)
    for _ in range(_PILOT_ROUNDS):
        y, log_density = proposal.sample(sobol(_PILOT, len(summit.x) + 1, rng))
        value, slopes = objective(y, 3)
        proposal = proposal.adapted(y, value - log_density, slopes)
    points, log_weights = [], []
    for _ in range(_MOST_BATCHES):
        y, log_density = proposal.sample(sobol(_BATCH, len(summit.x) + 1, rng))
        mapped = posterior.mapping(y)
        inside = np.isfinite(mapped).all(axis=1)
        points.append(mapped[inside, :-1])
        value = posterior.problem.likelihood.value(points[-1], _NODES) + mapped[inside, -1]
        log_weights.append(value - log_density[inside])
        weights = normalised(np.concatenate(log_weights))
        if effective(weights) >= _ENOUGH:
            break
    natural = np.concatenate(points)
    # q times omega drives the stress figures.
    order = np.lexsort([natural[:, 0], natural[:, 1] * natural[:, 2]])
    return natural[resampled(weights, order, DRAWS, rng)], effective(weights)
