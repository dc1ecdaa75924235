"""Draws from the posterior, by adaptive importance sampling.

The four parameters with a prior come from a Student's t, and all others from their normal
distribution under the summaries. The exact likelihood then corrects each draw's weight.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.errors import DataError
from lgdfit.estimate.intervals import weights as importance
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.problem import to_spread
from lgdfit.shrinkage.paths import Paths, draw_paths, open_size
from lgdfit.shrinkage.priors import Quantile, values_at
from lgdfit.shrinkage.summaries import Summary, summarise

DRAWS = 1024
_PILOT, _PILOT_ROUNDS = 256, range(2, 12)
_BATCH, _MOST_BATCHES = 1024, 12
_ENOUGH = 2000
_LEAST_SHARE = 0.25


class Sample(NamedTuple):
    """Equally weighted draws.

    Attributes:
        natural: The parameters as the likelihood takes them.
        scores: (B, n) those with a prior, as its normal scores.
        effective: The effective number of draws behind them.
        power: That of the exact likelihood's correction: 1, unless it left too few draws.
    """

    natural: Array
    scores: Array
    effective: float
    power: float
    sides: Sequence[Summary]


class _Batch(NamedTuple):
    scores: Array
    natural: Array
    paths: Paths
    log_weights: Array
    correction: Array


@dataclass(frozen=True, eq=False)
class _Proposal:
    plan: Plan
    prior: Mapping[str, Quantile]
    sides: Sequence[Summary]
    centre: Array
    scale: Array

    def draw(self, count: int, rng: np.random.Generator) -> _Batch:
        size = len(self.prior) + 1
        uniform = importance.sobol(count, size + open_size(self.sides), rng)
        t, log_density = importance.student(uniform[:, :size])
        scores = self.centre + t @ self.scale.T
        values = values_at(self.prior, scores)
        links = links_of(self.plan, values, count)
        s, r, cos, sin = links.T
        loadings = np.stack([s, 0 * s, r * cos, r * sin], axis=1).reshape(-1, 2, 2)
        persistence, noise = values.get("persistence", 0 * s), ndtri(uniform[:, size:])
        paths = draw_paths(self.sides, self.plan.data.time, loadings, persistence, noise, rng)
        exact, approximate, thetas = 0 * s, 0 * s, []
        for side, step, shifts, spread in zip(self.sides, *paths[:2], (s, r), strict=True):
            exact = exact + side.exact(step, shifts, spread)
            approximate = approximate + side.approximate(step, shifts + step @ side.moves.T)
            thetas.append(side.theta(step))
        of_prior = paths.log_ratio - 0.5 * (scores * scores).sum(axis=1) - log_density
        usable = np.isfinite(of_prior + exact + approximate)
        if usable.mean() < 0.5:
            raise DataError("The posterior cannot be computed. Use the estimator mle or bayes.")
        log_weights = np.where(usable, of_prior + approximate, -1e300)
        correction = np.where(usable, exact - approximate, 0.0)
        return _Batch(scores, np.hstack([links, *thetas]), paths, log_weights, correction)

    def adapted(self, batch: _Batch, correction: Array) -> _Proposal:
        weights = importance.flattened(batch.log_weights + correction)
        centre = weights @ batch.scores
        spread = (batch.scores - centre).T * weights @ (batch.scores - centre)
        scale = np.linalg.cholesky(0.75 * spread + 0.1 * self.scale @ self.scale.T)
        each = zip(self.sides, *batch.paths[:2], batch.natural.T, strict=False)
        sides = [side.refitted(step, shifts, s, weights) for side, step, shifts, s in each]
        return replace(self, sides=sides, centre=centre, scale=scale)


def links_of(plan: Plan, values: Mapping[str, Array], count: int) -> Array:
    """(B, 4): the two spreads, omega and its sine, from the free ``values`` and the held ones."""
    known: dict[str, Array | float] = {**plan.problem.held, **values}
    rho, q, omega = (np.broadcast_to(known[name], count) for name in ("rho", "q", "omega"))
    return np.column_stack([to_spread(np.sqrt(rho)), to_spread(q), omega, np.sqrt(1 - omega**2)])


def sample(plan: Plan, prior: Mapping[str, Quantile], rng: np.random.Generator) -> Sample:
    with np.errstate(all="ignore"):
        proposal, batches = _tuned(plan, prior, rng), []
        for _ in range(_MOST_BATCHES):
            batch = proposal.draw(_BATCH, rng)
            batches.append((batch.scores, batch.natural, batch.log_weights, batch.correction))
            scores, natural, log_weights, correction = map(
                np.concatenate, zip(*batches, strict=True)
            )
            power = _power(log_weights, correction, _LEAST_SHARE / 5)
            weights = importance.normalised(log_weights + power * correction)
            if importance.effective(weights) >= _ENOUGH:
                break
    picked = importance.resampled(weights, np.argsort(_severity(plan, natural)), DRAWS, rng)
    effective = importance.effective(weights)
    return Sample(natural[picked], scores[picked], effective, power, proposal.sides)


def _tuned(plan: Plan, prior: Mapping[str, Quantile], rng: np.random.Generator) -> _Proposal:
    """A long history, or one far from the prior, takes more rounds."""
    spreads = links_of(plan, dict.fromkeys(prior, np.array([np.nan])), 1)[0, :2]
    both = zip((plan.likelihood.default, plan.likelihood.loss), spreads, strict=True)
    sides = [summarise(side, spread) for side, spread in both]
    proposal = _Proposal(plan, prior, sides, np.zeros(len(prior)), np.eye(len(prior)))
    for done in range(1, _PILOT_ROUNDS.stop):
        batch = proposal.draw(_PILOT, rng)
        power = _power(batch.log_weights, batch.correction, _LEAST_SHARE)
        proposal = proposal.adapted(batch, power * batch.correction)
        settled = importance.effective(importance.normalised(batch.log_weights)) > _PILOT / 3
        if settled and done in _PILOT_ROUNDS:
            break
    return proposal


def _power(log_weights: Array, correction: Array, share: float) -> float:
    """The largest power of the correction that leaves this share of the effective draws.

    Hundreds of sparse grades are each a little skewed, and together that is more than weights can
    mend. The result is then close to that of the normal summaries.
    """
    least = share * importance.effective(importance.normalised(log_weights))
    return next(
        power
        for power in (1.0, 0.7, 0.5, 0.3, 0.1, 0.0)
        if importance.effective(importance.normalised(log_weights + power * correction)) >= least
    )


def _severity(plan: Plan, natural: Array) -> Array:
    """Roughly the order of the draws' stress figures. Resampling along it adds little noise."""
    s, r, omega = natural.T[:3]
    if not plan.sides[1].size:
        return natural[:, 4:5].sum(axis=1) + 3 * s
    # Higher edges mean lower losses, and the threshold of a yearly mean higher ones.
    theta = plan.loss_theta(natural)[:, : len(plan.edge_names) or 1].mean(axis=1)
    stress = 3 * r * (s * omega + 0.4 * r) / np.sqrt(s * s + s * r * omega + r * r / 4 + 1e-9)
    return stress + (-theta if plan.edge_names else theta)
