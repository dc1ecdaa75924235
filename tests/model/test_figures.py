import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from lgdfit.model.factor import bivariate_normal_cdf
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.simulation import named_family

BETA = named_family("beta", {"a": 0.8, "b": 1.2, "p0": 0.2, "p1": 0.08})


def model(pd=0.02, rho=0.1, q=0.3, omega=0.7, mix=(1.0,), family=BETA):
    links = (np.array([x], float) for x in (rho, q, omega))
    return FactorModel(np.atleast_2d(pd), np.array(mix), *links, family)


def figures(**parameters):
    return {name: x[0] for name, x in model(**parameters).figures().items()}


def test_the_reference_figures_of_the_simulated_history():
    found = figures()
    assert found["elgd"] == pytest.approx(0.42055, abs=1e-5)
    assert found["downturn_lgd"] == pytest.approx(0.60359, abs=1e-4)


@pytest.mark.parametrize("omega", [-1, -0.5, 0, 0.6])
def test_graded_figures_match_simulated_years(omega):
    pds, mix, rng = np.array([0.002, 0.05]), np.array([0.7, 0.3]), np.random.default_rng(0)
    z, other = ndtri(stats.qmc.Sobol(2, seed=rng).random(2**18)).T
    rate = ndtr((ndtri(pds) + np.sqrt(0.2) * z[:, None]) / np.sqrt(0.8)) @ mix
    grid, scores = np.linspace(-6, 6, 121), ndtri((np.arange(2000) + 0.5) / 2000)
    means = [BETA.quantile(ndtr(0.4 * v + np.sqrt(0.84) * scores)).mean() for v in grid]
    loss = rate * np.interp(omega * z + np.sqrt(1 - omega**2) * other, grid, means)
    found = model(pds, 0.2, 0.4, omega, mix).figures(0.99)
    assert found["elgd"][0] == pytest.approx(loss.mean() / rate.mean(), abs=5e-4)
    expected = np.quantile(loss, 0.99) / np.quantile(rate, 0.99)
    assert found["downturn_lgd"][0] == pytest.approx(expected, rel=3e-3)


@given(st.floats(1e-5, 0.5), st.floats(0, 0.6), st.floats(0, 0.9), st.floats(0, 1))
def test_figures_are_in_range_and_in_order(pd, rho, q, omega):
    found = figures(pd=pd, rho=rho, q=q, omega=omega)
    assert all(0 <= value <= 1 for value in found.values())
    assert found["stress_default_rate"] >= pd * (1 - 1e-9)
    assert found["mean_annual_lgd"] <= found["elgd"] + 1e-6
    assert found["mean_annual_lgd"] <= found["downturn_lgd_given_default_stress"] + 1e-6
    for name in ("downturn_lgd", "downturn_lgd_given_default_stress"):
        assert found[name] <= found["downturn_lgd_standalone"] + 1e-4


def test_with_independent_factors_a_heavy_default_tail_puts_downturn_lgd_below_the_mean():
    heavy, v = model(1e-5, 0.5, 0.5, 0), ndtri((np.arange(20_000) + 0.5) / 20_000)
    lgd = heavy.lgd(v)[0]

    def chance_above(loss):
        return ndtr(ndtri(1e-5) / np.sqrt(0.5) - ndtri(np.minimum(loss / lgd, 1))).mean() - 0.001

    found = heavy.figures()
    direct = brentq(chance_above, 1e-6, 0.1) / found["stress_default_rate"]
    assert found["downturn_lgd"] == pytest.approx(direct, abs=1e-4)
    assert direct < found["mean_annual_lgd"]


@pytest.mark.parametrize("omega", [1, 0.999999])
def test_one_factor_makes_the_three_stress_figures_coincide(omega):
    found = figures(omega=omega)
    for name in ("downturn_lgd", "downturn_lgd_given_default_stress"):
        assert found[name] == pytest.approx(found["downturn_lgd_standalone"], abs=1e-4)


def test_without_a_loading_every_lgd_figure_is_the_mean():
    found = figures(q=0, omega=np.nan)
    del found["stress_default_rate"]
    assert list(found.values()) == pytest.approx([0.08 + 0.72 * 0.4] * 5, abs=1e-6)


def test_many_draws_at_once_give_what_each_gives_alone():
    omega = np.linspace(-0.9, 0.95, 120)
    family = named_family(
        "beta", {key: np.repeat(x, 120) for key, x in BETA.params.items() if key in "ab"}
    )
    one = named_family("beta", {"a": 0.8, "b": 1.2})
    many = FactorModel(
        np.full((120, 1), 0.02), np.ones(1), 0 * omega + 0.1, 0 * omega + 0.3, omega, family
    )
    alone = [figures(omega=value, family=one)["downturn_lgd"] for value in omega[::17]]
    assert many.downturn_lgd()[::17] == pytest.approx(alone, rel=2e-3)


@pytest.mark.parametrize("r", [-0.95, -0.3, 0.0, 0.5, 0.98])
def test_the_bivariate_normal_matches_scipy(r):
    points = np.array([[-3, 1.0], [0, 0], [0, -1.5], [2, 2], [-4.2, -2]])
    expected = stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf(points)
    assert bivariate_normal_cdf(*points.T, r) == pytest.approx(expected, abs=1e-7)
