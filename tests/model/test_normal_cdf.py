import numpy as np
from scipy.special import ndtr

from lgdfit.model.normal_cdf import normal_cdf


def test_it_agrees_with_scipy_far_into_the_tail():
    x = np.linspace(-36.99, 12, 100_000).reshape(4, -1).T
    np.testing.assert_allclose(normal_cdf(x), ndtr(x), rtol=2e-12)
    np.testing.assert_allclose(normal_cdf(x / 5), ndtr(x / 5), rtol=5e-14)


def test_the_ends_and_what_is_unknown():
    x = np.tile([-np.inf, -37.6, 0, 40, np.inf, np.nan], 1000)
    np.testing.assert_array_equal(normal_cdf(x), np.tile([0, 0, 0.5, 1, 1, np.nan], 1000))
