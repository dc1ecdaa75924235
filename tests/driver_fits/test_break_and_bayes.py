import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

import lgdfit
from lgdfit.estimate.intervals.profile import profile_limits
from lgdfit.parallel import UNWATCHED

EARLY = (0.6, -0.7)


@pytest.mark.parametrize("drivers", [None, "ltv,collateral"])
def test_the_figures_are_at_the_later_level(drivers, fitted, tables):
    """The two books have the same factors, and differ in the years before the break."""
    plain, broken = (
        fitted(drivers, given=tables(obligors=10_000, early=early), break_year=2008)
        for early in ((0, 0), EARLY)
    )
    moved = (broken.params - plain.params)[["break_default", "break_lgd"]]
    assert list(moved) == pytest.approx(EARLY, abs=0.15)
    assert broken.params["pd"] == pytest.approx(plain.params["pd"], rel=0.1)
    assert broken.figures["elgd"] == pytest.approx(plain.figures["elgd"], abs=0.02)
    dots = [one.plot().collections[1].get_offsets().data for one in (plain, broken)]
    assert (np.abs(np.median((dots[0] - dots[1])[:7], axis=0)) < [0.003, 0.03]).all()


def test_a_break_in_exact_rates_is_the_difference_of_their_means(fitted, tables):
    cohorts = tables(early=EARLY)[1]
    rates = pd.DataFrame({"year": cohorts["year"], "default_rate": cohorts["defaults"] / 2500})
    fit, probits = fitted(None, given=(rates,), break_year=2008), ndtri(rates["default_rate"])
    expected = probits[:7].mean() - probits[7:].mean()
    assert fit.params["break_default"] == pytest.approx(expected, abs=1e-3)
    limits = fit.conf_int(method="bootstrap", resamples=39, jobs=1).loc["break_default"]
    assert 0.1 < limits["lower"] < expected < limits["upper"]


@pytest.mark.parametrize("year", [2001, 2015])
def test_a_break_needs_years_on_both_sides(year, fitted, notes):
    with pytest.raises(lgdfit.DataError, match="runs from 2001 to 2014"):
        fitted(None, break_year=year)
    assert notes(fitted(None, break_year=2014))["break_late"].serious


def test_a_break_with_few_years_on_each_side_has_sound_intervals(fitted, tables):
    fit = fitted(None, given=tables(seed=2, years=4, obligors=20_000), break_year=2003)
    assert not fit.draws.notes


@pytest.mark.slow
def test_intervals_and_tests_with_drivers_and_a_break(fitted):
    fit = fitted(break_year=2008)
    names = ["coef[ltv]", "break_lgd", "elgd_history_mix"]
    profile = profile_limits(fit.plan, names, 0.95, UNWATCHED)
    assert not fit.draws.notes
    widths = np.diff(list(profile.values())) / np.diff(fit.conf_int().loc[names])
    assert ((widths > 0.7) & (widths < 1.05)).all()
    assert fit.tests(resamples=19, jobs=1).loc["q = 0", "p_value"] == 0.05


@pytest.mark.slow
def test_bayes_agrees_with_the_likelihood(fitted, tmp_path):
    fit = fitted(
        estimator="bayes", chains=2, draws=200, tune=60, target_accept=0.8, break_year=2008
    )
    best = fitted(break_year=2008)
    names = [name for name in best.params.index if name.startswith(("coef", "break"))]
    np.testing.assert_allclose(fit.tidy().loc[names], best.tidy().loc[names], atol=0.2)
    assert fit.figures["elgd"] == pytest.approx(best.figures["elgd"], abs=0.02)
    assert list(fit.idata["posterior"]["term"]) == ["ltv", "collateral=unsecured"]
    assert lgdfit.bayes.predictive_check(fit).loc["mean_lgd_mean", "p_value"] > 0.2
    fit.save(tmp_path / "fit.json")
    pd.testing.assert_frame_equal(lgdfit.load_fit(tmp_path / "fit.json").effects(), fit.effects())


def test_the_command(cli, tables, tmp_path):
    for name, table in zip(("defaults", "cohorts"), tables(), strict=True):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    (book := tmp_path / "book.csv").write_text("ltv,collateral\n0.6,secured\n0.9,unsecured\n")
    line = [
        "fit",
        tmp_path / "defaults.csv",
        "--cohorts",
        tmp_path / "cohorts.csv",
        "--no-intervals",
    ]
    line += ["--drivers", "ltv", "--drivers", "collateral", "--portfolio", book]
    found = cli(*line, "--break-year", 2008, "--json").json
    assert found["drivers"]["mix"] == "the 2 facilities of the portfolio"
    assert {"coef[ltv]", "break_lgd", "downturn_lgd_history_mix"} <= set(found["estimates"])
    assert "out of time" in " ".join(cli(*line).out.split())
    assert "input" in cli(*line, "-o", book).err


def test_the_reading_options_reach_the_portfolio(cli, tmp_path):
    book = pd.read_csv(lgdfit.example_path("portfolio.csv")).query("pd < 1")
    book[book["segment"] == "consumer"].to_csv(plain := tmp_path / "plain.csv", index=False)
    book.assign(pd=100 * book["pd"]).rename(columns={"pd": "P12", "ltv": "Now"}).to_csv(
        other := tmp_path / "other.csv", index=False
    )
    line = ["fit", "--example", "--drivers", "ltv", "--no-intervals", "--json"]
    line += ["--where", "segment = consumer", "--portfolio"]
    named = ["--column", "pd=P12", "--column", "ltv=Now", "--unit", "pd=percent"]
    found = [cli(*line, *more).json["estimates"]["elgd"] for more in ([plain], [other, *named])]
    assert found[0]["estimate"] == pytest.approx(found[1]["estimate"])
    history = lgdfit.read_history(lgdfit.example_path(), where="segment = consumer")
    with pytest.warns(lgdfit.LgdfitWarning) as said:
        lgdfit.fit(history, drivers="ltv", portfolio=lgdfit.example_path("portfolio.csv"))
    assert any("and the portfolio without" in str(one.message) for one in said)
