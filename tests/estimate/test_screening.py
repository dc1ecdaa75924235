"""The screens of a fit. benchmarks/screens.py measures how often each is right."""

import json
import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import ndtr, ndtri

import lgdfit
from lgdfit.drivers.columns import facility_columns
from lgdfit.estimate.checks import yearly_effects as module
from lgdfit.estimate.checks.screening import SCREENS, Screening
from lgdfit.estimate.checks.yearly_effects import Effects, slopes, yearly_effects
from lgdfit.fitting.run import fit_history
from lgdfit.likelihood.settings import Settings
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.simulation import named_family

books = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "books.py"))


@cache
def tables(**kind):
    return books["Book"](**kind).tables(np.random.default_rng(1))


def screening(*frames, portfolio=None, **settings):
    history = lgdfit.read_history(*frames)
    fit = fit_history(history, Settings(**settings, portfolio=portfolio), screened=False)
    return Screening(
        fit.solution, history, None if portfolio is None else facility_columns(portfolio)
    )


def raised(found):
    return {note.code: note for note in found.notes()}


def test_the_effects_of_exact_rates_are_their_probits():
    rates, means = np.random.default_rng(0).uniform(0.01, 0.6, (2, 9))
    table = pd.DataFrame({"year": range(2001, 2010), "default_rate": rates / 9, "mean_lgd": means})
    for effects, shares in zip(
        yearly_effects(screening(table).solution), (rates / 9, means), strict=True
    ):
        np.testing.assert_allclose(np.diff(effects.shift), np.diff(ndtri(shares)), atol=1e-6)


def test_at_one_persistence_the_test_is_that_of_generalised_least_squares(monkeypatch):
    """statsmodels' GLS is the peer. Years are missing, and the noise is negligible."""
    monkeypatch.setattr(module, "_PERSISTENCE", np.array([0.6]))
    year, (y, z) = np.delete(np.arange(17), [4, 9]), np.random.default_rng(0).normal(size=(2, 15))
    effects = Effects(year, y, np.full(15, 1e-10))
    found = slopes(effects, [z], year[:, None] * 1.0, effects)
    peer = sm.GLS(y, np.column_stack([year, z, 1 + 0 * z]), 0.6 ** abs(year[:, None] - year)).fit()
    assert found.slope[0] == pytest.approx(peer.params[0])
    assert 2 * min(found.not_above[0], 1 - found.not_above[0]) == pytest.approx(peer.pvalues[0])


def test_a_stable_book_raises_nothing():
    assert not raised(screening(*tables()))


def test_the_reference_book_warns_until_it_has_its_drivers(shared, cli, notes):
    paths = shared / "drivers/defaults.csv", shared / "drivers/cohorts.csv"
    history = lgdfit.read_history(*paths)
    with pytest.warns(lgdfit.LgdfitWarning, match="has drifted|mix of loans differs"):
        plain = lgdfit.fit(history)
    assert notes(plain)["drift"].serious is notes(plain)["mix"].serious is True
    fit = lgdfit.fit(history, drivers=["ltv", "collateral"])
    assert notes(fit).keys() & SCREENS.keys() == {"mix"}
    gap = fit.figures["downturn_lgd_history_mix"] - fit.figures["downturn_lgd"]
    assert f"{100 * gap:.1f} points below" in notes(fit)["mix"].message
    done = cli("fit", paths[0], "--cohorts", paths[1], "--no-intervals", "--json")
    assert done.status == 0
    assert "--drivers, mark a new policy" in json.dumps(done.json["warnings"])


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"estimator": "moments"},
        {"estimator": "two-step"},
        {"family": "beta", "estimator": "joint-mle"},
    ],
)
def test_drift_is_worth_what_the_mean_lgd_has_moved(settings):
    loans, cohorts = tables(drift=1, obligors=50_000)
    # The truth, from the loans' own drivers in an average economy.
    noise = np.random.default_rng(0).standard_normal((1, len(loans)))
    by_year = pd.Series(books["probit"](loans, 0.0, noise)).groupby(loans["year"]).mean()
    sign = screening(loans, cohorts, **settings).sign("drift")
    assert "a falling trend" in sign.evidence
    assert sign.stake == pytest.approx(by_year.mean() - by_year.iloc[-1], abs=0.025)


def test_a_step_is_dated_and_a_break_answers_it():
    note = raised(screening(*tables(step=6)))["drift"]
    assert "a step up in 2011" in note.message
    assert "break_year=2011" in note.message
    assert "drift" not in raised(screening(*tables(step=6), break_year=2011))


def test_quarters_without_cohorts_show_the_drift_of_their_years():
    loans = tables(drift=1)[0]
    quarter = loans["year"].astype(str) + "Q" + (loans.index % 4 + 1).astype(str)
    found = screening(loans[["lgd"]].assign(period=quarter))
    sign, yearly = found.sign("drift"), screening(loans).sign("drift")
    assert (sign.stake, sign.p_value) == pytest.approx((yearly.stake, yearly.p_value), rel=0.2)
    assert "Over 2001 to 2020" in sign.evidence
    assert "a long cycle could pass for it" in sign.evidence
    with pytest.raises(lgdfit.DataError, match="It needs years"):
        found.sign("lag")


@pytest.mark.parametrize("years", [1, 2])
def test_a_lag_is_measured_and_worth_the_gap_to_the_standalone_figure(years):
    found = screening(*tables(years=40, lag=years))
    assert f"at a lag of {years} year" in raised(found)["lag"].message
    figures = found.solution.figures
    gap = figures["downturn_lgd_standalone"] - figures["downturn_lgd"]
    assert found.sign("lag").stake == pytest.approx(gap)


def test_one_factor_does_not_hide_a_lag():
    assert "factors=2" in raised(screening(*tables(years=40, lag=1), factors=1))["lag"].message


def test_lgd_that_falls_with_defaults_has_no_lag():
    z, noise = np.random.default_rng(0).standard_normal((2, 30))
    rates = {"default_rate": ndtr(0.3 * z - 2), "mean_lgd": ndtr(0.05 * noise - 0.2 * z)}
    assert screening(pd.DataFrame({"year": range(1991, 2021), **rates})).sign("lag").p_value > 0.05


def test_exposure_counts_within_years_and_not_between_them():
    loans, cohorts = tables(size_link=0.15)
    weighted = loans["lgd"] * loans["ead"] / loans.groupby("year")["ead"].transform("mean")
    found = screening(loans, cohorts)
    assert found.sign("exposure_size").stake == pytest.approx((weighted - loans["lgd"]).mean())
    assert "drivers='log(ead)'" in raised(found)["exposure_size"].message
    between = loans.assign(ead=np.exp(20 * loans.groupby("year")["lgd"].transform("mean")))
    assert screening(between, cohorts).sign("exposure_size").stake < 1e-9


def test_pools_are_weighted_by_the_latest_defaults_or_the_performing_portfolio():
    loans, cohorts = tables(drift=1)
    loans = loans.assign(lgd=loans["lgd"].mask(loans.index % 9 == 0))
    means, mean = loans.groupby("lgd_pool")["lgd"].mean(), loans["lgd"].mean()
    latest = loans.dropna().query("year > 2017")["lgd_pool"].map(means).mean()
    assert screening(loans, cohorts).sign("mix").stake == pytest.approx(mean - latest)
    book = pd.DataFrame({"lgd_pool": ["LOW ltv", "unsecured", "high LTV"], "pd": [0.01, 0.03, 1]})
    today = 0.25 * means["low LTV"] + 0.75 * means["unsecured"]
    assert screening(loans, cohorts, portfolio=book).sign("mix").stake == pytest.approx(
        today - mean
    )


@pytest.mark.parametrize(
    ("portfolio", "years", "reason"),
    [
        ({"lgd_pool": ["unsecured", "ships"]}, 20, "pools of the portfolio: 'ships'"),
        ({"ead": [1.0, 2.0]}, 20, "no column lgd_pool"),
        (None, 3, "All the defaults are recent"),
    ],
)
def test_a_mix_that_cannot_be_compared_says_why(portfolio, years, reason):
    found = screening(*tables(years=years), portfolio=portfolio and pd.DataFrame(portfolio))
    with pytest.raises(lgdfit.DataError, match=reason):
        found.sign("mix")


def test_each_segment_is_screened_and_its_notes_are_saved(notes, tmp_path):
    parts = {"steady": tables(), "stepping": tables(step=6)}
    loans, cohorts = (
        pd.concat([part[k].assign(segment=name) for name, part in parts.items()]) for k in (0, 1)
    )
    fit_history(lgdfit.read_history(loans, cohorts), Settings(), by_segment=True).save(
        tmp_path / "fit.json"
    )
    segments = lgdfit.load_fit(tmp_path / "fit.json").segments
    assert ["drift" in notes(segments[name]) for name in parts] == [False, True]


def test_the_benchmarks_truth_by_brute_force_is_the_models_figure():
    def all_or_nothing(loans, v, noise):
        return 1.0 * (0.3 * v + np.sqrt(1 - 0.3**2) * noise[0] > ndtri(0.6))

    pd_, *links = np.array([[books[name]] for name in ("PD", "RHO")] + [[0.3], [books["OMEGA"]]])
    model = FactorModel(pd_[None], np.ones(1), *links, named_family("two_point", {"mean": 0.4}))
    book = books["Book"](losses=all_or_nothing)
    true = books["true_figures"](tables()[0], book, np.random.default_rng(0))
    assert true == pytest.approx({name: model.figure(name)[0] for name in true}, abs=0.006)
