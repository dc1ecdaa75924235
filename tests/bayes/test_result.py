"""What a Bayesian fit gives: draws, diagnostics, files, and the checks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt

import lgdfit
from lgdfit.bayes.libraries import quiet
from lgdfit.bayes.sampling import health
from lgdfit.estimate.predictive import mixed_loss_quantile
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.simulation import named_family

short_runs = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")


def test_estimates_are_medians_and_intervals_are_quantiles(fitted):
    posterior, limits = fitted.idata["posterior"], fitted.conf_int(0.9)
    for name in ("pd", "rho", "q", "omega"):
        assert fitted.params[name] == pytest.approx(float(posterior[name].median()))
    draws, (lower, upper) = posterior["downturn_lgd"].to_numpy(), limits.loc["downturn_lgd"]
    assert (draws < lower).mean() <= 0.05 <= (draws <= lower).mean()
    assert (draws > upper).mean() <= 0.05 <= (draws >= upper).mean()


def test_the_diagnostics_are_arvizs(fitted):
    with quiet():
        import arviz

        r_hat = arviz.rhat(fitted.idata)
    assert fitted.diagnostics["max_r_hat"] == pytest.approx(
        max(float(r_hat[name].max()) for name in r_hat.data_vars)
    )
    assert fitted.diagnostics["divergences"] == int(fitted.idata["sample_stats"]["diverging"].sum())
    assert fitted.converged
    assert "R-hat" in fitted.summary().split("\n\n")[0]


@pytest.mark.parametrize(
    ("shift", "diverging", "code"),
    [(0, 0, None), (0, 1, "sampler_doubtful"), (0, 100, "not_converged"), (2, 0, "not_converged")],
)
def test_poor_chains_are_named(shift, diverging, code):
    draws = np.random.default_rng(0).standard_normal((4, 500))
    draws[0] += shift
    with quiet():
        found = health.diagnose({"x": draws, "held": 0 * draws}, np.arange(2000) < diverging)
    assert [note.code for note in health.health_notes(found)] == [code] * bool(code)
    assert health.converged(found) == (code != "not_converged")


def test_a_run_that_is_too_short_warns_first(history):
    with pytest.warns(lgdfit.LgdfitWarning) as caught:
        fit = lgdfit.fit(history, estimator="bayes", chains=2, draws=12, tune=20, jobs=1)
    assert not fit.converged
    assert "sampler did not converge" in str(caught[0].message)
    assert fit.summary().startswith("DID NOT CONVERGE")


@pytest.mark.slow
def test_the_seed_alone_decides_the_draws(history, sample):
    told = []
    short = {"draws": 30, "tune": 30, "target_accept": 0.8}
    first, apart, other = (
        sample(history, **short, **more).drawn_values["downturn_lgd"]
        for more in ({}, {"jobs": 2, "progress": lambda *step: told.append(step)}, {"seed": 1})
    )
    np.testing.assert_array_equal(first, apart)
    assert not np.isin(first, other).any()
    done = [step[1] for step in told]
    assert done == sorted(done)
    assert (told[0], told[-1]) == (("Sampling", 0, 120), ("Sampling", 120, 120))


@short_runs
def test_the_draws_flow_through_compare_and_elgd(history, fitted):
    table, limits = lgdfit.compare(history, fit=fitted), fitted.conf_int()
    ends = ["lower", "upper"]
    np.testing.assert_allclose(
        table.loc["model", ends].astype(float), limits.loc["downturn_lgd"], atol=2e-3
    )
    by_model = ["frye_beta", "frye_normal", "pykhtin", "tasche", "kupiec", "frye_jacobs"]
    assert (table.loc[by_model, "upper"] > table.loc[by_model, "lower"] + 0.01).all()
    assert lgdfit.estimate_elgd(history, fit=fitted)["model"] == pytest.approx(
        fitted.figures["elgd"]
    )
    elgd = lgdfit.elgd_intervals(history, fit=fitted).loc["model", ends].astype(float)
    np.testing.assert_allclose(elgd, limits.loc["elgd"], atol=2e-3)


def test_a_saved_fit_keeps_its_draws(fitted, tmp_path):
    fitted.save(tmp_path / "fit.json")
    loaded = lgdfit.load_fit(tmp_path / "fit.json")
    pd.testing.assert_frame_equal(loaded.tidy(), fitted.tidy())
    assert (loaded.settings, loaded.diagnostics) == (fitted.settings, fitted.diagnostics)
    assert loaded.predictive_downturn_lgd() == pytest.approx(fitted.predictive_downturn_lgd())
    with pytest.raises(lgdfit.ParameterError, match="only until it is saved"):
        lgdfit.bayes.save_idata(loaded, tmp_path / "fit.nc")


def test_idata_comes_back_from_netcdf(fitted, tmp_path):
    lgdfit.bayes.save_idata(fitted, tmp_path / "fit.nc")
    with quiet():
        import arviz

        back = arviz.from_netcdf(tmp_path / "fit.nc")
        for group, name in {
            "posterior": "downturn_lgd",
            "prior": "rho",
            "log_likelihood": "history",
            "prior_predictive": "mean_lgd",
            "posterior_predictive": "default_rate",
            "observed_data": "default_rate",
        }.items():
            np.testing.assert_array_equal(back[group][name], fitted.idata[group][name])


def model(q, rho):
    family = named_family("beta", {"a": 0.8, "b": 1.2, "p0": 0.2, "p1": 0.08})
    ones = np.ones(len(q))
    family = type(family)({name: value * ones for name, value in family.params.items()})
    return FactorModel(
        0.02 * ones[:, None], np.ones(1), rho * ones, np.array(q), 0.7 * ones, family
    )


def test_without_uncertainty_the_predictive_figure_is_the_plain_one():
    same = model([0.3] * 64, 0.1)
    rate = same.figure("stress_default_rate")[0]
    assert mixed_loss_quantile(same, 0.999, 0) / rate == pytest.approx(0.60359, abs=1e-3)


def test_the_predictive_figure_is_that_of_plain_simulation(fitted):
    draws, rng = fitted.sample(), np.random.default_rng(1)
    z, other = rng.standard_normal((2, len(draws), 1000))
    omega, rates = draws.omega[:, None], fitted.model().default_rate(z)
    losses = rates * draws.lgd(omega * z + np.sqrt(1 - omega**2) * other)
    expected = np.quantile(losses, 0.99) / np.quantile(rates, 0.99)
    assert fitted.predictive_downturn_lgd(0.99) == pytest.approx(expected, abs=4e-3)
    assert fitted.predictive_downturn_lgd() > fitted.figures["downturn_lgd"]


def test_predictive_checks_pass_a_true_model_and_fail_a_false_one(history, fitted):
    after, before = (lgdfit.bayes.predictive_check(fitted, prior=x) for x in (False, True))
    assert after["p_value"].min() > 0.01
    assert after.loc["default_rate_worst", "observed"] == history.periods["default_rate"].max()
    widths = [(x["upper"] - x["lower"])["mean_lgd_mean"] for x in (after, before)]
    assert 3 * widths[0] < widths[1]
    calm = replace(fitted.estimate.draws, rho=0 * fitted.estimate.draws.rho)
    wrong = replace(fitted, estimate=replace(fitted.estimate, draws=calm))
    assert lgdfit.bayes.predictive_check(wrong).loc["default_rate_sd", "p_value"] < 0.01


def test_the_plot_shows_the_observed_periods(history, fitted):
    ax = lgdfit.bayes.plot_predictive(fitted)
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), np.sort(history.periods["default_rate"]))
    plt.close(ax.figure)


def test_the_default_priors_are_those_of_the_manual(fitted):
    table = lgdfit.bayes.prior_and_posterior(fitted, 0.9)
    for name, ends in {"rho": (0.005, 0.5), "q": (0.03, 0.75), "omega": (-0.6, 0.95)}.items():
        np.testing.assert_allclose(table.loc[name, ["prior_lower", "prior_upper"]], ends, atol=0.06)


@pytest.mark.slow
@short_runs
def test_the_sensitivity_table_shows_a_strong_prior(history, sample):
    fit = sample(history, draws=150)
    table = lgdfit.bayes.prior_sensitivity(fit, {"strong": {"q": (0.6, 0.62)}}, jobs=1)
    assert table.loc["fitted", "downturn_lgd"] == fit.figures["downturn_lgd"]
    assert table.loc["strong", "q"] == pytest.approx(0.61, abs=0.01)
    assert table.loc["strong", "change"] > 0.1


def test_a_prior_at_odds_with_the_data_is_named(history, sample):
    fit = sample(history, draws=100, priors={"pd": (0.0001, 0.0005), "rho": (0.01, 0.03)})
    assert any(note.code == "prior_conflict" and note.serious for note in fit.notes)


@pytest.mark.slow
@short_runs
def test_leaving_out_years_finds_the_second_factor(simulated, sample):
    fit = sample(simulated(years=25, obligors=5000, q=0.4, omega=0.3))
    table = lgdfit.bayes.compare_factors(fit, jobs=1)
    assert table.loc[2, "difference"] == 0
    assert table.loc[1, "difference"] < -2 * table.loc[1, "difference_se"]
    # Each parameter costs about one unit of elpd.
    assert 10 < fit.loglik - table.loc[2, "elpd"] < 40


def test_the_checks_need_a_bayesian_fit(history):
    with pytest.raises(lgdfit.ParameterError, match="estimator bayes"):
        lgdfit.bayes.predictive_check(lgdfit.fit(history))
