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
from lgdfit.model.factor import default_rate, merged_pds, normal_nodes
from lgdfit.model.steps import Steps

_FACTOR = np.linspace(-12, 12, 4801)
_ALONG = np.linspace(-8, 8, 3201)
_LINES, _FEW_LINES, _NEGLIGIBLE = 31, 15, 1e-6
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
        cells = _Cells(self, self.worst_direction(alpha), _LINES)
        low, high, var = cells.low, cells.high, cells.quantile(alpha)
        excess = (cells.above(var) * ((high + np.maximum(low, var)) / 2 - var)).sum()
        return {
            "expected_loss": (cells.mass * (low + high) / 2).sum(),
            "var": var,
            "expected_shortfall": var + excess / (1 - alpha),
        }

    def stress_states(self, alpha: float) -> tuple[Array, Array, Array]:
        """Z, W and a weight: the distribution of the factors, given that the loss is its VaR."""
        angle = self.worst_direction(alpha)
        cells = _Cells(self, angle, _FEW_LINES)
        var = cells.quantile(alpha)
        line, at = np.nonzero((cells.low < var) & (var <= cells.high))
        if not np.ptp(cells.loss) > 1e-12 * var or not len(line):
            return np.array([ndtri(alpha)]), np.zeros(1), np.ones(1)
        before, after = cells.loss[line, at], cells.loss[line, at + 1]
        along = _ALONG[at] + (_ALONG[1] - _ALONG[0]) * (var - before) / (after - before)
        weights = cells.mass[line, at] / np.abs(after - before)
        kept = weights > _NEGLIGIBLE * weights.sum()
        z, w = rotate(along[kept], cells.across[line[kept]], angle)
        return z, w, weights[kept] / weights[kept].sum()


class _Cells:
    """Parallel lines at ``angle``, cut so finely that the loss is straight within a cell."""

    def __init__(self, loss: GranularLoss, angle: float, lines: int) -> None:
        self.across, line_weights = normal_nodes(lines)
        self.loss = loss(*rotate(_ALONG, self.across[:, None], angle))
        self.mass = line_weights[:, None] * np.diff(ndtr(_ALONG))
        ends = self.loss[:, :-1], self.loss[:, 1:]
        self.low, self.high = np.minimum(*ends), np.maximum(*ends)

    def above(self, level: float) -> Array:
        width = np.maximum(self.high - self.low, 1e-300)
        return self.mass * np.clip(self.high - level, 0, width) / width

    def quantile(self, alpha: float) -> float:
        def miss(level: float) -> float:
            return float(self.above(level).sum() - (1 - alpha))

        least = float(self.low.min())
        return brentq(miss, least, self.high.max(), xtol=1e-14) if miss(least) > 0 else least


def rotate(
    along: Array | float, across: Array | float, angle: Array | float
) -> tuple[Array, Array]:
    """Z and W at a point given along and across the direction ``angle``."""
    cos, sin = np.cos(angle), np.sin(angle)
    return cos * along - sin * across, sin * along + cos * across


def _log_defaulted_share(pool: Pool) -> Array:
    pds, shares = merged_pds(pool.pd, pool.share, _PD_RESOLUTION)
    total = np.zeros_like(_FACTOR)
    for pd, share in zip(pds, shares, strict=True):
        total += share * default_rate(pd, pool.rho, _FACTOR)
    return np.log(np.maximum(total, 1e-300))
