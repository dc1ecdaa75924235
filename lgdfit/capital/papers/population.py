"""Drawing the borrowers of Witzany's two simulations."""

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array, in_range
from lgdfit.errors import ParameterError

MONTH = 1 / 12

Normal = tuple[float, float]
"""The mean and standard deviation of a trait across borrowers."""


def draw_above(
    rng: np.random.Generator, name: str, trait: Normal, size: int, lowest: float
) -> Array:
    """Draws from a normal distribution that is cut off below ``lowest``."""
    moments = in_range(name, trait, -np.inf, np.inf, ends="()")
    if moments.shape != (2,) or moments[1] < 0:
        raise ParameterError(f"{name} must be a pair (mean, standard deviation), not {trait!r}.")
    mean, sd = moments
    if mean <= lowest:
        raise ParameterError(f"The mean of {name} must be above {lowest:g}, not {mean:g}.")
    kept = ndtr((mean - lowest) / sd) if sd > 0 else 1.0
    return mean - sd * ndtri(kept * rng.uniform(np.finfo(float).eps, 1, size))
