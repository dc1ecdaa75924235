"""A portfolio as the factor model sees it, and its loss if no obligor were large enough to matter.

Two independent standard normals drive every segment: the default factor Z, and W, which gives a
segment its LGD factor omega Z + sqrt(1 - omega²) W.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.model.factor import default_rate, normal_nodes
from lgdfit.model.steps import Steps

_FACTOR = np.linspace(-12, 12, 4801)
_ALONG = np.linspace(-8, 8, 3201)
_LINES = 31
_PD_RESOLUTION = 0.002


@dataclass(frozen=True, eq=False)
class Pool:
    """Obligors that share a fit. ``pd`` rises, and ``share`` is of the whole portfolio's EAD."""

    pd: Array
    share: Array
    rho: float
    q: float
    omega: float
    steps: Steps

    def lgd_factor(self, z: Array, w: Array) -> Array:
        return self.omega * z + np.sqrt(1 - self.omega**2) * w


class GranularLoss:
    """The loss rate as a function of Z and W, and its tail by quadrature."""

    def __init__(self, pools: Sequence[Pool]) -> None:
        self._tables = [
            (pool, _log_defaulted_share(pool), pool.steps.conditional_mean([pool.q], _FACTOR)[0])
            for pool in pools
        ]

    def __call__(self, z: Array, w: Array) -> Array:
        losses = [
            np.exp(np.interp(z, _FACTOR, defaulted))
            * np.interp(pool.lgd_factor(z, w), _FACTOR, lgd)
            for pool, defaulted, lgd in self._tables
        ]
        return np.sum(losses, axis=0)

    def worst_direction(self, alpha: float) -> float:
        """The angle from Z towards W at which a stress of that rarity costs most."""
        angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
        radius = max(ndtri(alpha), 1.0)
        return float(angles[np.argmax(self(*rotate(radius, 0.0, angles)))])

    def figures(self, alpha: float) -> dict[str, float]:
        """Expected loss, VaR and expected shortfall, on lines that run in the worst direction."""
        across, line_weights = normal_nodes(_LINES)
        loss = self(*rotate(_ALONG, across[:, None], self.worst_direction(alpha)))
        mass = line_weights[:, None] * np.diff(ndtr(_ALONG))
        low, high = np.minimum(loss[:, :-1], loss[:, 1:]), np.maximum(loss[:, :-1], loss[:, 1:])
        width = np.maximum(high - low, 1e-300)

        def above(level: float) -> Array:
            return mass * np.clip(high - level, 0, width) / width

        var = low.min()
        if above(var).sum() > 1 - alpha:
            var = brentq(lambda x: above(x).sum() - (1 - alpha), var, high.max(), xtol=1e-14)
        excess = (above(var) * ((high + np.maximum(low, var)) / 2 - var)).sum()
        return {
            "expected_loss": (mass * (low + high) / 2).sum(),
            "var": var,
            "expected_shortfall": var + excess / (1 - alpha),
        }


def rotate(
    along: Array | float, across: Array | float, angle: Array | float
) -> tuple[Array, Array]:
    """Z and W at a point given along and across the direction ``angle``."""
    cos, sin = np.cos(angle), np.sin(angle)
    return cos * along - sin * across, sin * along + cos * across


def _log_defaulted_share(pool: Pool) -> Array:
    # PDs that differ by under 1% share their EAD-weighted mean, whose error is of second order.
    _, group = np.unique(np.round(ndtri(pool.pd) / _PD_RESOLUTION), return_inverse=True)
    shares = np.bincount(group, pool.share)
    pds = np.bincount(group, pool.share * pool.pd) / shares
    total = np.zeros_like(_FACTOR)
    for pd, share in zip(pds, shares, strict=True):
        total += share * default_rate(pd, pool.rho, _FACTOR)
    return np.log(np.maximum(total, 1e-300))
