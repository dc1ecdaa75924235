"""Fits against values from implementations independent of lgdfit."""

from functools import cache

import pandas as pd
import pytest

import lgdfit

NAMES = ("fdic", "simulated", "bimodal")
STEPS = pd.DataFrame.from_dict(
    {
        "loglik": (-5452.9340, -10922.4364, -158402.5912),
        "pd": (0.005483, 0.018588, 0.018135),
        "rho": (0.23670, 0.07714, 0.07803),
        "q": (0.36435, 0.26404, 0.25364),
        "omega": (0.66078, 0.55257, 0.53633),
        "mean_annual_lgd": (0.19521, 0.36559, 0.35666),
        "elgd": (0.23979, 0.39755, 0.38747),
        "stress_default_rate": (0.11688, 0.10103, 0.09998),
        "downturn_lgd": (0.30244, 0.53741, 0.52279),
        "downturn_lgd_given_default_stress": (0.29746, 0.51539, 0.50015),
        "downturn_lgd_standalone": (0.35350, 0.63945, 0.62810),
    },
    orient="index",
    columns=NAMES,
)
BETA = {
    "fdic": (1.6514, 6.3648, 0.05680, 0),
    "simulated": (0.7963, 1.1994, 0.20044, 0.07658),
    "bimodal": (0.7711, 1.1857, 0.19596, 0.07636),
}
JOINT = pd.DataFrame.from_dict(
    {
        "loglik": (-2640.7404, 756.7672),
        "pd": (0.018306, 0.006112),
        "rho": (0.07827, 0.30324),
        "q": (0.27373, 0.57504),
        "omega": (0.57020, 0.80916),
        "a": (0.7927, 1.4352),
        "b": (1.2047, 5.8854),
        "p0": (0.20518, 0.11177),
        "p1": (0.07500, 0),
        "downturn_lgd": (0.54422, 0.42087),
    },
    orient="index",
    columns=("simulated", "fdic"),
)


@pytest.fixture(scope="module")
def history(shared):
    @cache
    def read(name):
        folder = shared / name
        return lgdfit.read_history(folder / "defaults.csv", cohorts=folder / "cohorts.csv")

    return read


@pytest.fixture(scope="module")
def grade(shared):
    cohorts = pd.read_csv(shared / "sp" / "cohorts.csv")
    return lambda name: lgdfit.read_history(cohorts[cohorts["rating"] == name])


def assert_matches(fit, expected):
    found = {**fit.params, **fit.figures, "loglik": fit.loglik}
    assert fit.converged
    for name, value in expected.items():
        tolerance = {"loglik": 0.01, "omega": 0.005, "a": 0.005, "b": 0.005, "pd": 0.005 * value}
        assert found[name] == pytest.approx(value, abs=tolerance.get(name, 0.001)), name


@pytest.mark.parametrize("name", NAMES)
def test_the_default_fit(history, name):
    assert_matches(lgdfit.fit(history(name)), STEPS[name])


@pytest.mark.parametrize("name", NAMES)
def test_the_weighted_beta_fit_leaves_the_factors_alone(history, name):
    shape = dict(zip(("a", "b", "p0", "p1"), BETA[name], strict=True))
    figure = {"downturn_lgd": 0.3109} if name == "fdic" else {}
    assert_matches(lgdfit.fit(history(name), family="beta"), {**STEPS[name][:5], **shape, **figure})


def test_the_joint_beta_fit_is_quiet_where_beta_is_true(history):
    fit = lgdfit.fit(history("simulated"), family="beta", estimator="joint-mle")
    assert_matches(fit, JOINT["simulated"])


def test_the_joint_beta_fit_warns_on_the_fdic_history(history):
    with pytest.warns(lgdfit.LgdfitWarning, match="strays from mle.*42.1% against 31.1%"):
        fit = lgdfit.fit(history("fdic"), family="beta", estimator="joint-mle")
    assert_matches(fit, JOINT["fdic"])


def test_the_joint_beta_fit_warns_on_two_humps(history):
    with pytest.warns(lgdfit.LgdfitWarning, match="strays from mle"):
        fit = lgdfit.fit(history("bimodal"), family="beta", estimator="joint-mle")
    assert (fit.params["pd"], fit.figures["elgd"]) == pytest.approx((0.18, 0.93), abs=0.01)


@pytest.mark.filterwarnings("ignore:joint-mle strays")
def test_the_joint_likelihood_at_the_true_values(history):
    true = {"pd": 0.02, "rho": 0.1, "q": 0.3, "omega": 0.7}
    true |= {"a": 0.8, "b": 1.2, "p0": 0.2, "p1": 0.08}
    fit = lgdfit.fit(history("simulated"), family="beta", estimator="joint-mle", fixed=true)
    assert fit.loglik == pytest.approx(-2641.35243, abs=1e-4)


@pytest.mark.filterwarnings("ignore:rho is 0")
@pytest.mark.parametrize(
    ("name", "pd", "rho", "loglik", "profile"),
    [
        ("BBB", 0.0022422, 0, -26.24145, (0, 0.0711)),
        ("BB", 0.0105879, 0.058478, -46.22415, (0.0136, 0.1585)),
        ("B", 0.0501666, 0.049244, -69.76755, (0.0221, 0.1106)),
    ],
)
def test_one_grade_against_glmer(grade, name, pd, rho, loglik, profile):
    fit = lgdfit.fit(grade(name))
    assert (fit.params["pd"], fit.params["rho"]) == pytest.approx((pd, rho), rel=2e-4)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    assert list(fit.conf_int(method="profile").loc["rho"]) == pytest.approx(profile, abs=1e-4)


def test_five_grades_on_one_factor(shared):
    fit = lgdfit.fit(lgdfit.read_history(shared / "sp" / "cohorts.csv"))
    assert fit.params["rho"] == pytest.approx(0.05527, abs=1e-4)
    assert fit.loglik == pytest.approx(-196.123, abs=1e-3)
    assert fit.params[[f"pd[{g}]" for g in ("A", "BBB", "BB", "B", "CCC")]].is_monotonic_increasing


def test_moments_against_mcneil_frey_embrechts_and_assetcorr(grade):
    fit = lgdfit.fit(grade("B"), estimator="moments")
    assert fit.params["pd"] == pytest.approx(0.04896, abs=1e-5)
    assert fit.params["rho"] == pytest.approx(0.0667, abs=1e-4)
    assert fit.diagnostics["rho_asymptotic"] == pytest.approx(0.0805, abs=1e-4)
    assert fit.diagnostics["joint_default_probability"] == pytest.approx(0.0031265, abs=1e-7)
    assert fit.diagnostics["default_correlation"] == pytest.approx(0.015665, abs=1e-6)


def test_altmans_yearly_rates(shared):
    fit = lgdfit.fit(lgdfit.read_history(shared / "altman" / "annual.csv"))
    expected = {"pd": 0.01521, "rho": 0.05466, "q": 0.24061, "omega": 0.74262}
    assert_matches(fit, expected | {"mean_annual_lgd": 0.58862})
    assert fit.settings.family == "two_point"
    assert any("two_point" in message for message in fit.warnings)
