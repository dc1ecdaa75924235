"""How far the true long-run LGD may lie above the observed one, when years depend on each other.

A cycle that lasts makes the years count as fewer. And the worst years, which a short history is
likely to lack, have both the highest LGDs and the most weight. The model here has both:

    x_t = G(default rate) = mu + sigma u_t        G(mean LGD_t) = a + b x_t + tau e_t + noise_t

where u and e are AR(1) with one persistence. The true long-run LGD is its mean over defaults.
The priors are flat, but for a wide one on sigma, without which a few years would allow any cycle.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, log_ndtr, ndtr, ndtri, softmax, stdtrit

from lgdfit.arguments import Array

FEWEST_YEARS = 3
# The work grows with the cube of the years.
_MOST_YEARS = 100
_PERSISTENCE = np.linspace(0.0, 0.85, 10)
_USUAL_SIGMA, _LOG_SPREAD = 0.33, 0.7
# Evenly spread points in a cube, by the powers of the root of x^4 = x + 1: no seed is needed.
_POINTS = (0.5 + np.outer(1.2207440846057596 ** -np.arange(1, 4), np.arange(1, 1025))) % 1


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
    inverse = np.linalg.inv(information := x.swapaxes(1, 2) @ x)
    slopes, freedom = inverse @ x.swapaxes(1, 2) @ z, len(y) - design.shape[1]
    squares = ((z - x @ slopes) ** 2).sum(axis=1) + 1e-300
    roots = (root, np.linalg.cholesky(information))
    volume = -sum(np.log(each.diagonal(0, 1, 2)).sum(axis=1) for each in roots)
    fit = np.asarray(volume)[:, None] - freedom / 2 * np.log(squares)
    # The line is that of independent years, as the long-run LGD is, and only its error changes.
    weights = inverse[0] @ np.linalg.solve(covariance[0], design).T
    plain = np.broadcast_to(slopes[0, :, 0], slopes.shape[:2])
    return _Regression(plain, weights @ covariance @ weights.T, squares, freedom, fit)


def _cycle(x: Array, lasting: Array) -> tuple[Array, Array, Array]:
    """Draws of E[x N(x)] / E[N(x)] and of sigma^2 for each persistence, and their log weights."""
    found = _regress(x, np.ones((len(x), 1)), lasting)
    variance = found.squares / chdtri(found.freedom, _POINTS[0])
    mean = found.slopes + np.sqrt(variance * found.covariance[:, 0]) * ndtri(_POINTS[1])
    k = mean / np.sqrt(1 + variance)
    mills = np.exp(-(k**2) / 2 - log_ndtr(k)) / np.sqrt(2 * np.pi)
    prior = -((np.log(np.sqrt(variance) / _USUAL_SIGMA) / _LOG_SPREAD) ** 2) / 2
    return mean + variance / np.sqrt(1 + variance) * mills, variance, found.log_likelihood + prior


def upper_limit(
    years: Array, rates: Array, counts: Array, means: Array, within: float, p: float
) -> float:
    """The posterior's p-quantile of the true long-run LGD. ``within`` is one LGD's variance."""
    years, rates, counts, means = (x[-_MOST_YEARS:] for x in (years, rates, counts, means))
    top = 1.0 if means.max() <= 1 else 1.25 * means.max()
    usual = np.clip(np.average(means, weights=counts) / top, 1e-6, 1 - 1e-6)
    # One more loan at the mean keeps a thin year off the ends of the scale.
    extra = 1 if within else 1e-3 * counts
    y = ndtri((counts * means / top + extra * usual) / (counts + extra))
    noise = within / top**2 / counts * 2 * np.pi * np.exp(ndtri(usual) ** 2)
    lasting = _PERSISTENCE[:, None, None] ** np.abs(np.subtract.outer(years, years))
    x, design = ndtri(rates), np.ones((len(y), 1))
    at, variance, weights = np.zeros((3, len(_PERSISTENCE), _POINTS.shape[1]))
    if x.std() > 1e-6:
        design, (at, variance, weights) = np.column_stack([design, x]), _cycle(x, lasting)
    rest = y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
    scatter, typical = rest @ rest / (len(y) - design.shape[1]), np.median(noise)
    line = _regress(
        y, design, max(scatter - typical, typical / 4, 1e-12) * lasting + np.diag(noise)
    )
    points = np.stack([np.ones_like(at), at], axis=-1)[..., : design.shape[1]]
    error = np.sqrt(
        ((points @ line.covariance) * points).sum(axis=-1) * line.squares / line.freedom
    )
    scores = (points @ line.slopes[..., None])[..., 0] + error * stdtrit(line.freedom, _POINTS[2])
    spread = line.slopes[:, -1:] ** 2 * variance + np.average(rest**2, weights=counts)
    draws = top * ndtr(scores / np.sqrt(1 + spread)).ravel()
    order, shares = np.argsort(draws), softmax(weights + line.log_likelihood).ravel()
    return float(np.interp(p, np.cumsum(shares[order]), draws[order]))
