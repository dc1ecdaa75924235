"""The normal distribution function of a large array, about three times as fast as SciPy's.

N(x) is the value at the nearest point of a table, plus the integral of the density over the
distance d from there. With m the middle of that stretch, the integral is

    density(m) d (1 + (m² - 1) d² / 24)

and the next term is (m d)⁵ / 1920 of N(x) in the lower tail: 1e-15 at x = -9, and 1e-12 at the end.
"""

import numpy as np
from scipy.special import ndtr

from lgdfit.arguments import Array

_PER_UNIT, _LOWEST, _HIGHEST = 1024, -37, 9
_TABLE = ndtr(np.arange(_LOWEST * _PER_UNIT, _HIGHEST * _PER_UNIT + 1) / _PER_UNIT)
_TABLE[0] = 0.0
# A short array does not repay the twenty calls, and a long one must be cut to stay in the cache.
_FEWEST, _AT_ONCE = 2_000, 16_000


def normal_cdf(x: Array) -> Array:
    """N(x), as `scipy.special.ndtr`, except that what is below 1e-299 may be 0."""
    if x.size < _FEWEST or x.dtype != float:
        return ndtr(x)
    flat, result = x.ravel(), np.empty(x.size)
    with np.errstate(invalid="ignore", under="ignore"):
        for start in range(0, x.size, _AT_ONCE):
            result[start : start + _AT_ONCE] = _from_the_table(flat[start : start + _AT_ONCE])
    return result.reshape(x.shape)


def _from_the_table(x: Array) -> Array:
    x = x.clip(_LOWEST, _HIGHEST)
    nearest = np.rint(x * _PER_UNIT)
    known = _TABLE.take(nearest.astype(np.intp) - _LOWEST * _PER_UNIT, mode="clip")
    d = x - nearest * (1 / _PER_UNIT)
    square = np.square(x - 0.5 * d)
    series = (square - 1) * d * d + 24
    return known + np.exp(-0.5 * square - np.log(24 * np.sqrt(2 * np.pi))) * d * series
