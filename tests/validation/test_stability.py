import numpy as np
import pytest

from lgdfit.validation import population_stability
from lgdfit.validation.stability import join_sparse


def test_index_by_hand():
    expected = 0.2 * np.log(0.7 / 0.5) - 0.2 * np.log(0.3 / 0.5)
    assert population_stability([50, 50, 0], [140, 60, 0])["psi"] == pytest.approx(expected)
    shares = population_stability([0.5, 0.5], [0.7, 0.3])
    assert shares["psi"] == pytest.approx(expected)
    assert np.isnan(shares["p_value"])


def test_p_value_keeps_its_size_for_one_population():
    rng, shares = np.random.default_rng(3), [0.1, 0.2, 0.4, 0.3]
    draws = ((rng.multinomial(400, shares), rng.multinomial(150, shares)) for _ in range(1000))
    assert 0.03 < np.mean([population_stability(*pair)["p_value"] < 0.05 for pair in draws]) < 0.08


def test_a_class_empty_on_one_side_is_infinite_until_joined():
    before, after = np.array([0, 5, 5, 3]), np.array([2, 4, 6, 0])
    assert population_stability(before, after)["psi"] == np.inf
    assert [counts.tolist() for counts in join_sparse(before, after)] == [[5, 8], [6, 6]]
