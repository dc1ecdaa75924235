"""The sampling noise of a step's level, which the counts do not show."""

import numpy as np
import pytest
from scipy.special import ndtri

from lgdfit.likelihood.losses import summarise

DRAWS = 2000
LGD = np.sort(np.random.default_rng(0).beta(1.5, 2, 1200))
LOSSES = summarise(LGD, np.zeros(len(LGD), int), 1)
SIZES = LOSSES.counts[0].astype(int)
STANDARD_ERRORS = [x.std() / np.sqrt(len(x)) for x in np.split(LGD, SIZES.cumsum()[:-1])]
EDGES = np.tile(ndtri(SIZES.cumsum()[:-1] / len(LGD)), (DRAWS, 1))


def assert_noise_of_a_mean(levels):
    """Five blocks hold most of a step's spread: 96% of the variance, if its losses are even."""
    assert levels.std(axis=0) == pytest.approx(STANDARD_ERRORS, rel=0.15)
    assert levels.mean(axis=0) == pytest.approx(LOSSES.levels, abs=1e-3)


def test_a_seed_gives_each_level_the_noise_of_its_loans():
    assert_noise_of_a_mean(LOSSES.weighted("empirical", EDGES, seed=0).levels)


def test_without_a_seed_the_levels_are_those_observed():
    assert LOSSES.weighted("empirical", EDGES[:1]).levels[0] == pytest.approx(LOSSES.levels)


def test_a_resample_draws_each_steps_losses_again():
    rng = np.random.default_rng(1)
    levels = [LOSSES.resampled(rng, LOSSES.counts).levels for _ in range(DRAWS)]
    assert_noise_of_a_mean(np.array(levels))
