"""The steps that every importance sampler takes: propose, weigh, adapt and resample."""

import numpy as np
from scipy.special import gammaincinv, ndtri
from scipy.stats import qmc

from lgdfit.arguments import Array

TOO_FEW = 200
"""With fewer effective draws than this, a sample is warned of."""
_DEGREES = 5


def sobol(count: int, size: int, rng: np.random.Generator) -> Array:
    return np.clip(qmc.Sobol(size, seed=rng).random(count), 1e-10, 1 - 1e-10)


def student(uniform: Array) -> tuple[Array, Array]:
    """Student's t in one column fewer than ``uniform``, and its log density up to a constant."""
    spread = np.sqrt(2 * gammaincinv(_DEGREES / 2, uniform[:, :1]) / _DEGREES)
    t = ndtri(uniform[:, 1:]) / spread
    return t, -(_DEGREES + t.shape[1]) / 2 * np.log1p((t * t).sum(axis=1) / _DEGREES)


def normalised(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def effective(weights: Array) -> float:
    return float(1 / (weights @ weights))


def flattened(log_weights: Array) -> Array:
    """Flatter weights keep a poor first round from collapsing onto a few points."""
    return next(
        weights
        for power in (1, 0.7, 0.5, 0.3, 0.1, 0.01, 0)
        if effective(weights := normalised(power * log_weights)) > len(log_weights) / 6
    )


def resampled(weights: Array, order: Array, count: int, rng: np.random.Generator) -> Array:
    """The positions that systematic resampling along ``order`` picks, shuffled."""
    marks = (np.arange(count) + 0.5) / count
    return rng.permutation(order[np.searchsorted(np.cumsum(weights[order]), marks)])
