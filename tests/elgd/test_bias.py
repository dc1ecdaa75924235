import numpy as np
import pytest
from scipy.special import ndtr

import lgdfit
from lgdfit.elgd.bias import lgd_function
from lgdfit.model.factor import default_rate


@pytest.mark.parametrize(
    ("rho", "line"), [(0.05, (-1.56781, 0.33765)), (0.21, (-2.06520, 0.49860))]
)
def test_lgd_function_of_fryes_setting_computed(rho, line):
    assert lgd_function(0.005, rho, 0.1, 0.3) == pytest.approx(line, abs=1e-5)


@pytest.mark.parametrize(
    ("rho", "years", "printed", "simulated"),
    [(0.05, 5, 0.092, 0.0907), (0.21, 5, 0.066, 0.0648), (0.21, 10, 0.077, 0.0767)],
)
def test_frye_2004_figure_4(rho, years, printed, simulated):
    row = lgdfit.elgd_bias().set_index(["rho", "years"]).loc[rho, years]
    assert row["expected_mean"] == pytest.approx(printed, abs=0.002)
    assert row["expected_mean"] == pytest.approx(simulated, abs=1e-4)
    assert row["factor"] * row["expected_mean"] == pytest.approx(0.1)


@pytest.mark.parametrize("obligors", [1, 50, 2000])
def test_a_finite_book_matches_simulated_histories(obligors):
    rng = np.random.default_rng(3)
    a, b = lgd_function(0.005, 0.21, 0.1, 0.3)
    z = rng.standard_normal((300_000, 5))
    counts = rng.binomial(obligors, default_rate(0.005, 0.21, z))
    seen = counts.any(axis=1)
    means = np.average(ndtr(a + b * z[seen]), axis=1, weights=counts[seen])
    ours = lgdfit.elgd_bias(5, 0.21, obligors=obligors)["expected_mean"].item()
    assert ours == pytest.approx(means.mean(), abs=4 * means.std() / np.sqrt(len(means)))


def test_the_bias_fades_with_years_and_needs_both_kinds_of_risk():
    factors = lgdfit.elgd_bias([1, 10, 100, 100_000], 0.21)["factor"]
    assert factors.is_monotonic_decreasing
    assert factors.iloc[-1] == pytest.approx(1, abs=1e-3)
    assert lgdfit.elgd_bias(5, 0)["factor"].item() == pytest.approx(1)
    assert lgdfit.elgd_bias(5, 0.21, stress_lgd=0.1)["factor"].item() == pytest.approx(1)


@pytest.mark.parametrize(
    ("given", "says"),
    [({"years": 0}, "years"), ({"rho": 21}, "rho"), ({"stress_lgd": 0.05}, "at or above elgd")],
)
def test_bad_arguments(given, says):
    with pytest.raises(lgdfit.ParameterError, match=says):
        lgdfit.elgd_bias(**given)
