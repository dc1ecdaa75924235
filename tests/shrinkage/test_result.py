"""A fit by shrinkage: what it holds, what it takes, and what it says of its prior."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import lgdfit
from lgdfit import LgdfitWarning
from lgdfit.likelihood.plan import Plan
from lgdfit.shrinkage.priors import quantiles

LOANS, COHORTS = lgdfit.simulate(years=12, obligors=3000, persistence=0.5, seed=1)
HISTORY = lgdfit.read_history(LOANS, COHORTS)
TESTS = Path(__file__).parents[1]


def shrunk(history=HISTORY, **options):
    return lgdfit.fit(history, estimator="shrinkage", **options)


@pytest.fixture(scope="module")
def fit():
    return shrunk()


def test_figures_are_posterior_means_and_the_parameters_give_the_downturn_lgd(fit):
    for name in (*fit.figures.index, "rho", "omega", "persistence"):
        assert fit.solution.estimates[name] == pytest.approx(fit.drawn_values[name].mean())
    assert fit.params["q"] == pytest.approx(fit.drawn_values["q"].mean(), abs=0.02)
    assert fit.model().downturn_lgd()[0] == pytest.approx(fit.figures["downturn_lgd"])


def test_the_seed_alone_decides_the_draws(fit):
    assert shrunk().figures.equals(fit.figures)
    assert 0 < abs(shrunk(seed=1).figures - fit.figures).max() < 0.01


def test_it_is_saved_as_version_2_and_opens_whole(fit, tmp_path):
    fit.save(path := tmp_path / "fit.json")
    again = lgdfit.load_fit(path)
    assert '"version": 2' in path.read_text()
    assert again.summary() == fit.summary()
    assert again.settings == fit.settings
    pd.testing.assert_frame_equal(lgdfit.prior_effect(again), lgdfit.prior_effect(fit))


def test_the_saved_sample_still_opens():
    """Seven simulated years of yearly rates, with a prior of rho."""
    saved = lgdfit.load_fit(TESTS / "estimate/saved/v2-simulated-shrinkage.json")
    assert saved.settings.options["priors"]["rho"]["between"] == [0.05, 0.2]
    assert saved.tidy().loc["downturn_lgd"].tolist() == pytest.approx(
        [0.66475, 0.46935, 0.87016], abs=1e-4
    )


def test_it_imports_no_sampler():
    code = (
        "import sys, lgdfit; "
        "lgdfit.fit(lgdfit.read_history(lgdfit.simulate()[1]), estimator='shrinkage').conf_int(); "
        "sys.exit(any(name in sys.modules for name in ('pymc', 'pytensor', 'nutpie')))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_drivers_and_a_portfolio_give_facilities_that_agree_with_the_mix(example):
    book = pd.DataFrame({"ltv": [0.9] * 3, "collateral": "unsecured"})
    fit = shrunk(example, drivers="ltv,collateral", portfolio=book, break_year=2012)
    assert {"coef[ltv]", "break_lgd", "persistence"} <= set(fit.params.index)
    assert fit.figures["downturn_lgd"] > fit.figures["downturn_lgd_history_mix"] + 0.05
    own = fit.predict(book).iloc[0]
    assert own["downturn_lgd"] == pytest.approx(fit.figures["downturn_lgd"], abs=0.001)
    assert own["elgd"] == pytest.approx(fit.figures["elgd"], abs=0.01)


@pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
@pytest.mark.parametrize(
    ("tables", "options", "known", "unknown"),
    [
        ([COHORTS], {}, "stress_default_rate", "q"),
        ([LOANS], {}, "downturn_lgd_standalone", "omega"),
        ([LOANS], {"fixed": {"pd": 0.02, "rho": 0.1, "omega": 0.6}}, "downturn_lgd", None),
        ([LOANS, COHORTS], {"fixed": {"q": 0}}, "downturn_lgd", "omega"),
        ([LOANS, COHORTS], {"factors": 1, "family": "beta"}, "downturn_lgd", None),
        ([LOANS.assign(lgd=0.4), COHORTS], {}, "mean_annual_lgd", "q"),
        ([COHORTS.assign(defaults=0)], {}, "pd", "rho"),
    ],
)
def test_each_shape_gives_what_it_can(tables, options, known, unknown):
    history = lgdfit.read_history(*tables)
    table, plain = shrunk(history, **options).tidy(), lgdfit.fit(history, **options).tidy()
    limits = table.loc[known].fillna(table.loc[known, "estimate"])
    assert limits["lower"] - 1e-9 <= plain.loc[known, "estimate"] <= limits["upper"] + 1e-9
    assert unknown is None or table.loc[unknown].isna().all()
    for name, value in options.get("fixed", {}).items():
        assert (table.loc[name] == value).all()


def test_the_prior_stands_in_for_one_year_of_lgds_with_a_warning():
    with pytest.warns(LgdfitWarning) as said:
        fit = shrunk(lgdfit.read_history(LOANS.query("year == 2012"), COHORTS))
    assert any("too thin to estimate q, omega" in str(w.message) for w in said)
    assert np.isfinite(fit.figures).all()


def test_the_table_of_what_the_prior_did(fit):
    table = lgdfit.prior_effect(fit)
    figure, width = table["downturn_lgd"], table["upper"] - table["lower"]
    assert figure["data"] == pytest.approx(lgdfit.fit(HISTORY).figures["downturn_lgd"])
    assert table.loc["both", ["downturn_lgd", "lower", "upper"]].tolist() == pytest.approx(
        fit.tidy().loc["downturn_lgd"].tolist()
    )
    assert table.loc["prior", ["omega", "persistence"]].tolist() == pytest.approx(
        [3.5 / 6.5, 0.4], abs=0.005
    )
    assert table.loc["prior", "mean_annual_lgd"] == pytest.approx(fit.model().steps.mean()[0])
    assert figure["wide"] == pytest.approx(shrunk(priors="wide").figures["downturn_lgd"])
    assert width["wide"] > width["both"]
    texts = lgdfit.plot_prior_effect(table, Figure().subplots()).texts
    assert [text.get_text() for text in texts] == [f"{x:.1%}" for x in figure]


def test_twice_as_wide_doubles_a_log_deviation_and_quarters_a_betas_weight(fit):
    scores = np.random.default_rng(0).standard_normal(100_000)
    wide = quantiles(Plan(fit.plan.data, fit.settings), 2)
    assert np.log(np.tan(np.arcsin(wide["q"](np.array([0, 1]))))) == pytest.approx(
        np.log(0.25) + np.array([0, 1.3])
    )
    persistence = wide["persistence"](scores)
    assert (persistence.mean(), persistence.var()) == pytest.approx((0.4, 0.24 / 1.75), abs=0.005)


def test_a_stated_prior_replaces_the_default_and_is_held_against_the_data(fit):
    near = shrunk(priors={"q": (0.25, 0.27)})
    assert near.params["q"] == pytest.approx(0.26, abs=0.005)
    with pytest.warns(LgdfitWarning) as said:
        far = shrunk(priors={"q": (0.85, 0.86)})
    assert any("contradict the prior: they point to a lower q" in str(w.message) for w in said)
    assert far.figures["downturn_lgd"] > fit.figures["downturn_lgd"] + 0.1


def test_data_against_the_default_prior_are_warned_of():
    history = lgdfit.read_history(*lgdfit.simulate(omega=-0.8))
    with pytest.warns(LgdfitWarning) as said:
        shrunk(history)
    assert any("point to a lower omega" in str(w.message) for w in said)


@pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
def test_with_one_factor_the_data_can_make_q_negative():
    history = lgdfit.read_history(*lgdfit.simulate(omega=-1))
    own, plain = shrunk(history, factors=1).params, lgdfit.fit(history, factors=1).params
    assert own[["q", "rho"]].tolist() == pytest.approx(plain[["q", "rho"]].tolist(), abs=0.04)


def test_version_1_of_the_priors_file_serves_and_names_what_has_no_effect(example):
    with pytest.warns(LgdfitWarning, match=r"pd\[BB\] has no effect on the estimator shrinkage"):
        fit = shrunk(example, priors=TESTS / "bayes/priors-v1.toml")
    assert fit.settings.options["priors"]["omega"]["sure"] == 0.8


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda fit: shrunk(persistent=True), "belongs to bayes"),
        (lambda fit: shrunk(correct=True), "Leave the correction out"),
        (lambda fit: shrunk(priors={"q": (5, 25)}), "write 5% as 0.05"),
        (lambda fit: fit.conf_int(method="profile"), "credible intervals only"),
        (lambda fit: lgdfit.prior_effect(lgdfit.fit(HISTORY)), "estimator shrinkage"),
        (lambda fit: lgdfit.compare(HISTORY, priors={"q": (5, 25)}), "write 5% as 0.05"),
        (lambda fit: lgdfit.compare(fit, priors="wide"), "has its own priors"),
    ],
)
def test_what_it_cannot_take_is_refused(fit, call, says):
    with pytest.raises(lgdfit.ParameterError, match=says):
        call(fit)


@pytest.mark.parametrize(("persistence", "noted"), [(0.0, False), (0.8, True)])
def test_the_default_fit_points_here_when_the_years_look_dependent(persistence, noted, notes):
    history = lgdfit.read_history(lgdfit.simulate(years=30, persistence=persistence)[1])
    note = notes(lgdfit.fit(history)).get("periods_persist")
    assert (note is not None and "estimator='shrinkage'" in note.message) == noted
    assert "periods_persist" not in notes(shrunk(history))
