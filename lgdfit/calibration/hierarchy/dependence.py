"""How far the true long-run LGD may lie above the observed one, when years depend on each other.

A cycle that lasts makes the years count as fewer. And the worst years, which a short history is
likely to lack, have both the highest LGDs and the most weight. The model here has both:

    x_t = G(default rate) = mu + sigma u_t        mean LGD_t = a + b x_t + tau e_t + noise_t

where u and e are AR(1) with one persistence. The true long-run LGD is a + b x at the mean of x
over defaults. The priors are flat.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, log_ndtr, ndtri, softmax, stdtr

from lgdfit.arguments import Array

FEWEST_YEARS = 3
# The work grows with the cube of the years.
_MOST_YEARS = 100
_PERSISTENCE = np.linspace(0.0, 0.9, 7)
_NODES = (np.arange(12) + 0.5) / 12


class _Regression(NamedTuple):
    """At each persistence: the coefficients, their unscaled covariance, and the squares left."""

    slopes: Array
    covariance: Array
    squares: Array
    freedom: int
    log_likelihood: Array


def _regress(y: Array, design: Array, covariance: Array) -> _Regression:
    root = np.linalg.cholesky(covariance)
    white = np.linalg.solve(root, np.column_stack([design, y])[None])
    x, z = white[..., :-1], white[..., -1:]
    inverse = np.linalg.inv(x.swapaxes(1, 2) @ x)
    slopes, freedom = inverse @ x.swapaxes(1, 2) @ z, len(y) - design.shape[1]
    squares = ((z - x @ slopes) ** 2).sum(axis=(1, 2)) + 1e-300
    volume = np.linalg.slogdet(inverse)[1] / 2 - np.log(root.diagonal(0, 1, 2)).sum(axis=1)
    fit = volume - freedom / 2 * np.log(squares)
    return _Regression(slopes[..., 0], inverse, squares, freedom, fit)


def _mean_over_defaults(cycle: _Regression) -> Array:
    """E[x N(x)] / E[N(x)] on a grid of the posterior of mu and sigma, for each persistence."""
    variance = (cycle.squares[:, None] / chdtri(cycle.freedom, _NODES))[..., None]
    mean = cycle.slopes[..., None] + np.sqrt(variance * cycle.covariance) * ndtri(_NODES)
    k = mean / np.sqrt(1 + variance)
    mills = np.exp(-(k**2) / 2 - log_ndtr(k)) / np.sqrt(2 * np.pi)
    return np.reshape(mean + variance / np.sqrt(1 + variance) * mills, (len(_PERSISTENCE), -1))


def upper_limit(years: Array, rates: Array, means: Array, noise: Array, p: float) -> float:
    """The posterior's p-quantile of the true long-run LGD. ``noise`` is each mean's variance."""
    years, rates, means, noise = (x[-_MOST_YEARS:] for x in (years, rates, means, noise))
    lasting = _PERSISTENCE[:, None, None] ** np.abs(np.subtract.outer(years, years))
    x, design = ndtri(rates), np.ones((len(years), 1))
    points, evidence = np.ones((len(_PERSISTENCE), 1, 1)), np.zeros(len(_PERSISTENCE))
    if x.std() > 1e-6:
        cycle = _regress(x, design, lasting)
        at, evidence = _mean_over_defaults(cycle), cycle.log_likelihood
        design, points = np.column_stack([design, x]), np.stack([np.ones_like(at), at], axis=-1)
    rest = means - design @ np.linalg.lstsq(design, means, rcond=None)[0]
    scatter, usual = rest @ rest / (len(rest) - design.shape[1]), np.median(noise)
    shared = max(scatter - usual, 0.25 * usual, 1e-12)
    line = _regress(means, design, shared * lasting + np.diag(noise))
    centre = (points @ line.slopes[..., None])[..., 0]
    spread = ((points @ line.covariance) * points).sum(axis=-1) * line.squares[:, None]
    error, weights = np.sqrt(spread / line.freedom) + 1e-12, softmax(evidence + line.log_likelihood)

    def short(limit: float) -> float:
        return float(weights @ stdtr(line.freedom, (limit - centre) / error).mean(axis=1) - p)

    # No mean of LGDs lies beyond the highest there can be, however little the years say.
    low, high = means.min() - 1, max(1.0, means.max())
    if short(low) >= 0 or short(high) <= 0:
        return low if short(low) >= 0 else high
    return float(brentq(short, low, high, xtol=1e-7))
