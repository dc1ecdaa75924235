from dataclasses import replace

import numpy as np

from lgdfit.likelihood.sides.step_counts import StepCounts
from lgdfit.shrinkage.summaries import summarise


def test_rounding_does_not_choose_the_axes_of_more_coordinates_than_periods():
    rng = np.random.default_rng(0)
    found = summarise(StepCounts(rng.integers(5, 30, (4, 12)).astype(float), {}), np.nan)
    other = replace(found, moves=found.moves * (1 + 1e-15 * rng.normal(size=found.moves.shape)))
    np.testing.assert_allclose(other.axes[0], found.axes[0], atol=1e-6)
