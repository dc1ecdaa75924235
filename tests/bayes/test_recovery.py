"""Posteriors against the truth, maximum likelihood and numerical integration."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import lgdfit

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")]

TRUTH = {"pd": 0.02, "rho": 0.1, "q": 0.3, "omega": 0.7}


def assert_inside(fit, truth, level=0.99):
    limits = fit.conf_int(level)
    for name, value in truth.items():
        assert limits.loc[name, "lower"] < value < limits.loc[name, "upper"], name


@pytest.mark.parametrize("family", ["empirical", "beta"])
def test_a_long_history_agrees_with_mle_and_holds_the_truth(simulated, sample, family):
    history = simulated(years=100, obligors=3000, **TRUTH)
    fit = sample(history, family=family)
    mle = lgdfit.fit(history, family=family, estimator="joint-mle")
    assert fit.converged
    assert_inside(fit, TRUTH | {"downturn_lgd": 0.60359})
    for name in [*TRUTH, *["a", "b", "p0", "p1"] * (family == "beta")]:
        assert abs(fit.params[name] - mle.params[name]) < 0.4 * fit.drawn_values[name].std(), name


@pytest.mark.parametrize("persistent", [False, True])
def test_the_posterior_is_that_of_a_grid(sample, persistent):
    """With persistence held near 0 by its prior, sampled factors must give the same answer."""
    defaults = np.array([0, 3, 11, 2, 0, 6])
    cohorts = pd.DataFrame({"year": range(2001, 2007), "obligors": 300, "defaults": defaults})
    priors = {"pd": (0.001, 0.1), "rho": (0.02, 0.4), "persistence": (-0.001, 0.001)}
    history = lgdfit.read_history(cohorts)
    fit = sample(history, priors=priors, persistent=persistent, draws=600)
    grids = {
        name: ndtr(np.mean(ends) + np.linspace(-4, 4, 81) * np.ptp(ends) / 2 / ndtri(0.95))
        for name in ("pd", "rho")
        for ends in [ndtri(priors[name])]
    }
    z, rho = np.linspace(-6, 6, 121), grids["rho"][:, None]
    rates = ndtr((ndtri(grids["pd"])[:, None, None] + np.sqrt(rho) * z) / np.sqrt(1 - rho))
    prior = stats.norm.pdf(np.linspace(-4, 4, 81))
    mass = np.outer(prior, prior)
    for count in defaults:
        mass *= stats.binom.pmf(count, 300, np.clip(rates, 1e-100, 1)) @ stats.norm.pdf(z)
    for axis, name in ((1, "pd"), (0, "rho")):
        own, line = mass.sum(axis=axis) / mass.sum(), ndtri(grids[name])
        sd, draws = np.sqrt(own @ (line - own @ line) ** 2), ndtri(fit.drawn_values[name])
        assert draws.mean() == pytest.approx(own @ line, abs=0.15 * sd)
        assert draws.std() == pytest.approx(sd, rel=0.12)


def test_persistence_is_recovered_and_widens_the_interval(simulated, sample):
    history = simulated(years=45, obligors=5000, persistence=0.7, **TRUTH)
    fit, independent = sample(history, persistent=True, draws=300), sample(history)
    assert fit.converged
    assert_inside(fit, TRUTH | {"persistence": 0.7, "lgd_persistence": 0.7})
    assert fit.conf_int().loc["persistence", "lower"] > 0.4
    assert fit.drawn_values["pd"].std() > 1.5 * independent.drawn_values["pd"].std()
    assert "periods_persist" in {note.code for note in independent.notes}
    chances = [
        lgdfit.bayes.predictive_check(one).loc["default_rate_autocorrelation", "p_value"]
        for one in (independent, fit)
    ]
    assert chances[0] < 0.01 < chances[1]
    z = fit.idata["posterior"]["z"].mean(["chain", "draw"])
    assert stats.spearmanr(z, history.periods["default_rate"]).statistic > 0.98
    with pytest.raises(lgdfit.ParameterError, match="independent periods"):
        lgdfit.bayes.compare_factors(fit)


def test_the_hierarchy_recovers_its_segments_and_lends_to_the_small_one(
    segmented, sample, tmp_path
):
    segments = {"low": (0.2, 0.5, 3000), "high": (0.45, 1.5, 3000), "small": (0.3, 0.8, 30)}
    history = segmented(segments, typical=True)
    fit = sample(history, hierarchical=True, draws=300)
    for name, (q, a, _) in segments.items():
        mean = 0.08 + 0.72 * a / (a + 1.2)
        truth = TRUTH | {"q": q, "mean_annual_lgd": mean, "segment_correlation": 0.7}
        assert_inside(fit.segments[name], truth)
    low, high, small = (fit.segments[name] for name in segments)
    assert low.converged
    assert (low.drawn_values["q"] < high.drawn_values["q"]).mean() > 0.99
    alone = lgdfit.fit(history.segment("small")).conf_int()
    widths = [(x["upper"] - x["lower"])["q"] for x in (small.conf_int(), alone)]
    assert widths[0] < 0.8 * widths[1]
    fit.save(tmp_path / "fit.json")
    loaded = lgdfit.load_fit(tmp_path / "fit.json")
    table = lgdfit.compare(history, fit=loaded, by_segment=True, methods=["model", "frye_beta"])
    assert table.loc[("small", "model"), "downturn_lgd"] == small.figures["downturn_lgd"]
    assert table[["lower", "upper"]].notna().all(axis=None)
    assert "q of small" in lgdfit.bayes.pymc_model(loaded).named_vars


def test_a_family_that_misfits_gets_the_warning_of_joint_mle(shared, sample):
    folder = shared / "fdic"
    history = lgdfit.read_history(folder / "defaults.csv", cohorts=folder / "cohorts.csv")
    fit = sample(history, family="beta", draws=100)
    assert any(text.startswith("bayes strays from mle") for text in fit.warnings)


def test_a_grade_without_defaults_has_a_posterior_that_follows_its_prior(sample):
    years = list(range(2001, 2009))
    cohorts = pd.DataFrame({"year": years * 2, "grade": ["A"] * 8 + ["B"] * 8, "obligors": 200})
    cohorts["defaults"] = [0] * 8 + [3, 9, 20, 12, 4, 2, 7, 5]
    fit = sample(lgdfit.read_history(cohorts), priors={"pd[A]": (0.0001, 0.0003)})
    assert fit.params["pd[A]"] == pytest.approx(0.00017, rel=0.15)
    assert any("rests largely on its prior" in text for text in fit.warnings)
    assert not any("is 0 because" in text for text in fit.warnings)
    assert list(fit.idata["posterior"]["grade_pd"].coords["grade"]) == ["A", "B"]


def test_yearly_means_agree_with_the_closed_form(shared, sample):
    history = lgdfit.read_history(shared / "altman" / "annual.csv")
    fit, mle = sample(history), lgdfit.fit(history)
    assert fit.settings.family == "two_point"
    assert_inside(fit, mle.params.to_dict(), level=0.6)


def test_what_the_data_cannot_tell_stays_unknown(history, sample):
    alone = lgdfit.read_history(
        pd.DataFrame({"year": history.loans["period"].astype(int), "lgd": history.loans["lgd"]})
    )
    fit = sample(alone, factors=1, draws=100, priors={"rho": (0.1, 0.2)})
    assert fit.params[["pd", "rho"]].isna().all()
    assert np.isnan(fit.predictive_downturn_lgd())
    assert (fit.drawn_values["q"] > 0).all()
    assert any("The prior of rho has no effect" in text for text in fit.warnings)


def test_held_parameters_stay_and_the_rest_are_sampled(history, sample):
    held = {"pd": 0.02, "a": 0.8, "b": 1.2, "p0": 0.2, "p1": 0.08}
    fit = sample(history, family="beta", fixed=held, draws=60, tune=40)
    assert fit.params[list(held)].to_dict() == held
    assert_inside(fit, {"rho": 0.1, "q": 0.3})
