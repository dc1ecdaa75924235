import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import lgdfit
from lgdfit.estimate.intervals.bootstrap import _limits
from lgdfit.estimate.quantities import limits_of

HISTORY = lgdfit.read_history(*lgdfit.simulate(years=15, obligors=1000, seed=4))
PROBITS = ndtri(0.02) + 0.3 * np.random.default_rng(1).normal(size=10)
RATES = lgdfit.read_history(
    pd.DataFrame({"year": range(2001, 2011), "default_rate": ndtr(PROBITS)})
)
THIN = lgdfit.read_history(
    pd.DataFrame({"year": range(2001, 2007), "obligors": 200, "defaults": [0, 0, 2, 0, 0, 0]})
)


@pytest.fixture(scope="module")
def fit():
    return lgdfit.fit(HISTORY, family="beta")


def test_on_exact_rates_the_default_limits_of_rho_are_the_exact_ones():
    variance = 10 * PROBITS.var() / stats.chi2.ppf([0.975, 0.025], 9)
    limits = lgdfit.fit(RATES).conf_int().loc["rho"]
    assert list(limits) == pytest.approx(variance / (1 + variance), rel=0.02)


def test_on_exact_rates_and_means_the_limits_of_omega_are_the_bivariate_normals():
    """The reference prior is 1 / (s1 s2 (1 - omega²)). The integral over the means and deviations
    leaves (1 - omega²) ** ((n - 3) / 2) times the one below (Bayarri, 1981)."""
    own = np.random.default_rng(2).normal(size=10)
    scores = -0.3 + 0.3 * (PROBITS - PROBITS.mean()) + 0.12 * own
    table = RATES.periods[["default_rate"]].assign(mean_lgd=ndtr(scores)).reset_index(names="year")
    r, n = np.corrcoef(PROBITS, scores)[0, 1], len(scores)
    omega, w = np.linspace(-0.9995, 0.9995, 2000), np.linspace(-8, 8, 801)[:, None]
    density = (1 - omega**2) ** ((n - 3) / 2) * ((np.cosh(w) - omega * r) ** (1 - n)).sum(axis=0)
    exact = np.interp([0.025, 0.975], density.cumsum() / density.sum(), omega)
    limits = lgdfit.fit(lgdfit.read_history(table)).conf_int().loc["omega"]
    assert list(limits) == pytest.approx(exact, abs=0.02)


def test_the_bootstrap_moves_its_limits_by_twice_the_bias():
    """Resamples that lie 0.25 below the estimate show that it lies 0.25 below the truth."""
    resamples = ndtri((np.arange(20_000) + 0.5) / 20_000)
    limits = _limits(resamples, 0.25, 0.95, (-np.inf, np.inf))
    assert limits == pytest.approx([0.5 - 1.96, 0.5 + 1.96], abs=0.01)


@pytest.mark.parametrize(
    "method", ["default", pytest.param("profile", marks=pytest.mark.slow), "bootstrap"]
)
def test_limits_hold_the_estimate_and_stay_in_range(fit, method):
    limits, estimates = fit.conf_int(method=method, resamples=39), fit.tidy()["estimate"]
    assert list(limits) == ["lower", "upper"]
    for name, lower, upper in limits.itertuples():
        low, high = limits_of(fit.plan, name)
        # A limit that misses the estimate is moved onto it, so only a strict test can see that.
        assert low <= lower < estimates[name] < upper <= high, name
    widths = [table.diff(axis=1)["upper"] for table in (limits, fit.conf_int())]
    assert (widths[0] / widths[1]).between(0.4, 1.6).all()


@pytest.mark.slow
def test_a_profile_limit_of_a_parameter_costs_the_chi_squared_quantile(fit):
    for value in lgdfit.fit(HISTORY).conf_int(0.9, method="profile").loc["pd"]:
        held = lgdfit.fit(HISTORY, fixed={"pd": value})
        assert 2 * (fit.loglik - held.loglik) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.01)


def test_a_higher_level_gives_wider_limits(fit):
    narrow, wide = fit.conf_int(0.8), fit.conf_int(0.99)
    assert (wide["lower"] < narrow["lower"]).all()
    assert (wide["upper"] >= narrow["upper"]).all()


def test_the_seed_decides_the_limits_and_hardly_moves_them(fit):
    same, other = (lgdfit.fit(HISTORY, family="beta", seed=seed).conf_int() for seed in (0, 1))
    assert same.equals(fit.conf_int())
    assert not other.equals(same)
    assert (other - same).abs().div(same["upper"] - same["lower"], axis=0).max(axis=None) < 0.12


@pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
def test_failed_resamples_are_counted_and_shown():
    defaults = pd.DataFrame({"year": [2001, 2003], "lgd": [0.0, 1.0]})
    cohorts = pd.DataFrame({"year": range(2001, 2007), "obligors": 200})
    fit = lgdfit.fit(lgdfit.read_history(defaults, cohorts))
    with pytest.warns(lgdfit.LgdfitWarning, match=r"\d+ of 40 resamples failed"):
        limits = fit.conf_int(method="bootstrap", resamples=40)
    assert 0 < limits.attrs["failed"] < 40


def test_a_bootstrap_of_few_years_warns():
    with pytest.warns(lgdfit.LgdfitWarning, match="under 10 periods.*far too short"):
        lgdfit.fit(RATES.select(range(2001, 2008))).conf_int(method="bootstrap", resamples=3)


def test_two_defaults_leave_rho_wide_open():
    lower, upper = lgdfit.fit(THIN).conf_int().loc["rho"]
    assert lower == 0
    assert 0.5 < upper <= 1


def test_the_correction_raises_rho_and_q(fit):
    ratios = lgdfit.fit(HISTORY, correct=True).params[["rho", "q"]] / fit.params[["rho", "q"]]
    assert ratios.between(1.01, 1.15).all()


def test_an_unknown_method_lists_the_valid_ones(fit):
    with pytest.raises(lgdfit.ParameterError, match="default, profile, bootstrap"):
        fit.conf_int(method="wald")
