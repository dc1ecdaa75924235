"""Today's book and the history's, kept apart in the comparison and in the report."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lgdfit
from lgdfit.downturn import compare_in_full, evaluate
from lgdfit.drivers.columns import loan_columns
from lgdfit.elgd.today import today_of
from lgdfit.errors import DataError, LgdfitWarning, ParameterError
from lgdfit.likelihood.settings import Settings
from lgdfit.parallel import UNWATCHED
from lgdfit.report.settings import report_settings
from lgdfit.report.writing import produce
from lgdfit.validation import backtesting, model_checks, sensitivity
from lgdfit.validation.refits import for_loans

TERMS = "ltv,collateral"
RISKY = pd.DataFrame({"ltv": [1.1, 1.3], "collateral": ["secured", "unsecured"]})
LEVEL = "=1+1 <b>$\\frac{$"


@pytest.fixture(scope="module")
def history(tables):
    return lgdfit.read_history(*tables())


def test_each_add_on_is_from_its_own_book_and_the_historys_methods_do_not_move(history, fit):
    result = compare_in_full(history, fit=fit, intervals=False)
    table, plain = result.table, compare_in_full(history, intervals=False).table
    unmoved = table["downturn_lgd"].fillna(0) == plain["downturn_lgd"].fillna(0)
    assert (unmoved == (table["describes"] == "history")).all()
    assert table.loc[unmoved, "add_on"].equals(plain.loc[unmoved, "add_on"])
    assert "describes" not in plain
    gap = fit.figures["elgd"] - fit.figures["elgd_history_mix"]
    assert gap < -0.03
    shift = table.loc["model", "long_run_lgd"] - result.long_run_lgd
    assert shift == pytest.approx(gap, abs=0.003)
    assert "witzany_lognormal" not in result.stress_figures
    assert result.downturn_lgd_history_mix == fit.figures["downturn_lgd_history_mix"]
    from_the_fit = compare_in_full(fit, methods="us_mapping", intervals=False)
    for notes in (from_the_fit.eba.notes, evaluate("us_mapping", fit, intervals=False).notes):
        assert f"{-100 * shift:.1f} points below" in notes[0].message
    # With the loans, the figure to submit is for today's mix of the pools that the drivers cut.
    assert result.eba.steps["value"][0] - result.long_run_lgd == pytest.approx(gap, abs=0.01)


def test_the_historys_own_mix_has_the_observed_long_run_lgd(history, fitted, tables):
    today = today_of(fitted(portfolio=tables()[0][["ltv", "collateral"]]))
    assert today.long_run_lgd == pytest.approx(history.loans["lgd"].mean(), abs=0.003)


def test_figures_that_are_too_low_for_the_portfolio_warn(history):
    with pytest.warns(LgdfitWarning, match="eba_fallback: These work from .* points above"):
        lgdfit.compare(history, methods="eba_fallback", drivers=TERMS, portfolio=RISKY)
    fit = lgdfit.fit(history, drivers=TERMS, portfolio=RISKY)
    with pytest.warns(LgdfitWarning, match="All but 'model' describe the history's mix"):
        assert lgdfit.estimate_elgd(fit)["model"] == fit.figures["elgd"]
    with pytest.raises(ParameterError, match="lose this one's portfolio"):
        lgdfit.estimate_elgd(history, rho=0.1, fit=fit)
    with pytest.raises(ParameterError, match="its own portfolio"):
        lgdfit.compare(history, fit=fit, portfolio=RISKY)
    mean = lgdfit.lgd_distributions(fit, quantiles=[0.999]).loc["yearly", "q0.999"]
    assert mean == pytest.approx(fit.figures["downturn_lgd_standalone"], abs=1e-4)


def test_a_wrong_driver_is_an_error_and_not_a_reason(history):
    with pytest.raises(DataError, match="no column 'ltw'"):
        lgdfit.compare(history, drivers="ltw")


def test_segments_say_when_their_mix_is_not_the_portfolios(tables):
    defaults, cohorts = tables(years=8)
    history = lgdfit.read_history(defaults.assign(segment=defaults.index % 2), cohorts)
    options = {"methods": "model", "by_segment": True, "intervals": False}
    for portfolio, warned in ((RISKY, True), (RISKY.assign(segment=[0, 1]), False)):
        result = compare_in_full(history, drivers=TERMS, portfolio=portfolio, **options)
        assert ("segments_without_portfolio" in [n.code for n in result.notes]) == warned
        assert ("portfolio" in result.segments["0"].today.words) != warned


def test_a_fit_for_other_loans_is_the_mean_of_their_predictions(history, fit, tables):
    rows = (history.loans["period"] == 2002).to_numpy()
    other, unseen = for_loans(fit, loan_columns(history).take(rows))
    assert unseen == 0
    each = fit.predict(tables()[0].query("year == 2002")[["ltv", "collateral"]])
    assert other.figures["elgd"] == pytest.approx(each["elgd"].mean(), abs=2e-4)


@pytest.mark.slow
def test_leaving_a_year_out_keeps_the_mix(tables, fitted):
    defaults, cohorts = tables(years=6)
    defaults.loc[defaults["year"] == 2006, "ltv"] += 0.05
    defaults.loc[defaults.query("year == 2005").index[:9], "collateral"] = "rare"
    history, fit = lgdfit.read_history(defaults, cohorts), fitted(given=(defaults, cohorts))
    table = model_checks.influence(history, fit, UNWATCHED).set_index("period")
    latest = defaults.query("year > 2003")[["ltv", "collateral"]]
    without = (frame.query("year != 2006") for frame in (defaults, cohorts))
    expected = fitted(given=tuple(without), portfolio=latest).figures["downturn_lgd"]
    assert table.loc[2006, "downturn_lgd"] == pytest.approx(expected, abs=1e-6)
    assert "no defaults like" in table.loc[2005, "reason"]


def test_the_backtest_predicts_each_years_own_loans(tables, fitted):
    defaults, cohorts = tables(years=8)
    defaults.loc[defaults["year"] < 2006, "collateral"] = "secured"
    defaults.loc[defaults.query("year == 2007").index[:3], "ltv"] = np.nan
    settings = Settings(drivers=TERMS, break_year=2007, portfolio=RISKY)
    result = backtesting.rolling(lgdfit.read_history(defaults, cohorts), settings)
    assert list(result.predictions.index) == [2006, 2007, 2008]
    unseen = len(defaults.query("year == 2006 and collateral == 'unsecured'")) + 3
    assert f"For {unseen} defaults of 2006, 2007" in result.notes[0].message.replace(" and", ",")
    earlier = tuple(frame.query("year < 2008") for frame in (defaults, cohorts))
    own = defaults.query("year == 2008")[["ltv", "collateral"]]
    model = fitted(given=earlier, portfolio=own, break_year=2007).model()
    z = np.linspace(-5, 5, 2001)
    factor = np.interp(result.predictions.loc[2008, "default_rate"], model.default_rate(z)[0], z)
    expected = model.lgd_given_default_factor([factor])[0, 0]
    assert result.predictions.loc[2008, "model"] == pytest.approx(expected, abs=1e-6)


def test_sensitivity_is_to_q_given_the_drivers(fit):
    ends = pd.DataFrame({"lower": fit.params, "upper": 0.995})
    row = sensitivity.at_interval_ends(fit, 0.999, ends.loc[["q"]]).set_index("input").loc["q"]
    assert row["value"] == fit.params["q"] > fit.params["q_mix"]
    assert row["downturn_lgd_low"] == pytest.approx(fit.figures["downturn_lgd"])
    assert row["downturn_lgd_low"] < row["downturn_lgd_high"] <= 1


@pytest.mark.parametrize("drivers", [TERMS, None])
def test_the_families_follow_the_data_on_both_sides_of_a_break(tables, fitted, drivers):
    defaults, cohorts = tables(early=(0.0, 1.0))
    fit = fitted(drivers, given=(defaults, cohorts), break_year=2008)
    edges = np.array([0, 0.25, 0.5, 0.75])
    shares = model_checks.family_shares(fit, "normal", edges).cumsum()[:-1]
    assert shares == pytest.approx([(defaults["lgd"] <= x).mean() for x in edges], abs=0.03)
    later = defaults.query("year >= 2008")["lgd"].mean()
    assert abs(today_of(fit).long_run_lgd - later) < abs(defaults["lgd"].mean() - later) / 2


@pytest.mark.slow
def test_the_report_in_every_format(tables, tmp_path):
    defaults, cohorts = tables(years=7)
    history = lgdfit.read_history(defaults.replace("unsecured", LEVEL), cohorts)
    safe = pd.DataFrame({"ltv": [0.5, 0.55], "collateral": "secured"})
    safe.to_csv(book := tmp_path / "book.csv", index=False)
    options = {"drivers": TERMS, "portfolio": book, "break_year": 2004, "resamples": 19}
    html, xlsx, as_json = paths = [tmp_path / f"report.{end}" for end in ("html", "xlsx", "json")]
    settings = report_settings(options, None)
    report = produce(history, paths, settings, UNWATCHED)
    summary, content = report.summary, json.loads(as_json.read_text("utf-8"))
    assert summary["downturn_lgd"] < summary["long_run_lgd"] < summary["eba_reference"]
    assert summary["add_on"] == summary["downturn_lgd"] - summary["long_run_lgd_today"]
    assert report.findings.loc["add_on", "rating"] == "green"
    assert "at today's mix and level" in report.findings.loc["reference_gap", "evidence"]
    assert report.tables["estimators"]["reason"][1:].str.contains("cannot take").all()
    assert report.tables["influence"]["elgd"].max() < summary["long_run_lgd"] - 0.05
    assert content["tables"]["effects"][1]["to"] == LEVEL
    assert content["audit"]["settings"]["today"].startswith("the 2 facilities of the portfolio")
    assert "portfolio" in [source["role"] for source in content["audit"]["inputs"]]
    assert "<b>$" not in html.read_text("utf-8")
    cells = [c for row in openpyxl.load_workbook(xlsx)["effects"] for c in row if c.value == LEVEL]
    assert [cell.data_type for cell in cells] == ["s"]
