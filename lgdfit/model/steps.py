"""LGD as a step function of a loan's normal score: Kupiec (2006).

Every family reduces to this form, exactly or as a quadrature rule, so each figure is written once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.model.factor import bivariate_normal_cdf
from lgdfit.model.normal_cdf import normal_cdf

_CELLS_AT_ONCE = 500_000


def step_probabilities(edges: Array) -> Array:
    """The chance that a standard normal falls in each step; the edges run along the last axis."""
    return np.diff(ndtr(edges), prepend=0.0, append=1.0)


@dataclass(frozen=True)
class Steps:
    """LGD(Y) = base + the sum of the jumps whose edge Y exceeds, for B parameter sets at once.

    ``base`` has shape (B,); ``jumps`` and ``edges`` have shape (B, K).
    """

    base: Array
    jumps: Array
    edges: Array

    @classmethod
    def from_levels(cls, levels: ArrayLike, probabilities: ArrayLike) -> Steps:
        """From rising LGD levels and the probability of each."""
        values, chances = np.broadcast_arrays(np.atleast_2d(levels), np.atleast_2d(probabilities))
        below = np.minimum(np.cumsum(chances, axis=1)[:, :-1], 1.0)
        return cls(values[:, 0].astype(float), np.diff(values, axis=1), ndtri(below))

    @property
    def levels(self) -> Array:
        return np.cumsum(np.column_stack([self.base, self.jumps]), axis=1)

    @property
    def probabilities(self) -> Array:
        return step_probabilities(self.edges)

    def mean(self) -> Array:
        """The mean of F, which is the mean annual LGD."""
        return self.base + (self.jumps * ndtr(-self.edges)).sum(axis=1)

    def conditional_mean(
        self, loading: ArrayLike, factor: ArrayLike, variance: Array | float = 0.0
    ) -> Array:
        """E[LGD | factor], where Y = loading * factor + sqrt(1 - loading²) * noise.

        ``loading`` has shape (B,), ``factor`` (B, n) or (n,), and the result (B, n). With a
        ``variance``, the factor is normal, and ``factor`` is its mean.
        """
        slope = np.reshape(np.asarray(loading, dtype=float), (-1, 1))
        rest = np.sqrt(np.maximum(1 - slope**2 * (1 - variance), 1e-24))
        shift = slope / rest * np.atleast_2d(factor)
        total = self.base[:, None] + 0 * shift
        size = max(1, _CELLS_AT_ONCE // max(total.size, 1))
        for start in range(0, self.edges.shape[1], size):
            part = slice(start, start + size)
            passed = normal_cdf(shift[:, :, None] - self.edges[:, None, part] / rest[..., None])
            total = total + (passed @ self.jumps[:, part, None])[..., 0]
        return total

    def mean_by_deal(self, pd: ArrayLike, correlation: ArrayLike) -> Array:
        """E[LGD | default], where ``correlation`` links Y to the borrower's default score."""
        chance, link = (np.reshape(np.asarray(x, float), (-1, 1)) for x in (pd, correlation))
        with np.errstate(invalid="ignore"):
            passed = bivariate_normal_cdf(ndtri(chance), -self.edges, link) / chance
        passed = np.where(link == 0, ndtr(-self.edges), passed)
        return self.base + (self.jumps * passed).sum(axis=1) + 0 * link[:, 0]
