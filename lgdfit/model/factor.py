"""The normal factor behind default rates. A larger factor is worse."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, owens_t

from lgdfit.arguments import Array
from lgdfit.model.normal_cdf import normal_cdf

LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)


def default_rate(pd: ArrayLike, rho: ArrayLike, z: ArrayLike) -> Array:
    """DR(Z) = N((G(pd) + sqrt(rho) Z) / sqrt(1 - rho)), Vasicek's conditional default rate."""
    rho = np.asarray(rho, dtype=float)
    return normal_cdf((ndtri(pd) + np.sqrt(rho) * np.asarray(z)) / np.sqrt(1 - rho))


def merged_pds(pd: Array, sizes: Array, step: float) -> tuple[Array, Array]:
    """Fewer PDs, rising, and their sizes. Those within a ``step`` of G(pd) share their mean.

    The error in a default rate is of second order in the step.
    """
    group = np.rint(np.maximum(ndtri(pd), -40) / step).astype(int)
    group -= group.min(initial=0)
    total, defaults = np.bincount(group, sizes), np.bincount(group, sizes * pd)
    return defaults[total > 0] / total[total > 0], total[total > 0]


def normal_log_density(x: Array) -> Array:
    return -0.5 * x * x - LOG_SQRT_2PI


def bivariate_normal_cdf(h: ArrayLike, k: ArrayLike, r: ArrayLike) -> Array:
    """P(X <= h, Y <= k) for standard normals with correlation r, by Owen's T function.

    SciPy's multivariate normal takes one correlation at a time; posterior draws need thousands.
    """
    # Owen's formula divides by h and k, and is continuous at zero and constant in the far tails.
    x, y = (np.clip(np.where(np.equal(a, 0), 1e-100, a), -38.0, 38.0) for a in (h, k))
    r = np.asarray(r, dtype=float)
    rest = np.sqrt(np.maximum((1 - r) * (1 + r), 1e-100))
    value = (
        0.5 * (ndtr(x) + ndtr(y))
        - owens_t(x, (y - r * x) / (x * rest))
        - owens_t(y, (x - r * y) / (y * rest))
        - 0.5 * (x * y < 0)
    )
    return np.clip(value, 0.0, ndtr(np.minimum(x, y)))


@cache
def normal_nodes(count: int) -> tuple[Array, Array]:
    """Gauss-Hermite nodes and weights for an expectation over a standard normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()
