"""Downturn periods. Values marked as computed are those of regulation-calibration.md, section 1."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import lgdfit
from lgdfit.calibration.hierarchy.submission import downturns_of
from lgdfit.calibration.settings import EbaSettings


def found(macro, shift=0, until=2023, **options):
    return downturns_of(EbaSettings(macro=pd.DataFrame(macro), **options), until, shift)


def spans(downturns):
    return [(period[0], period[-1]) for period in downturns.periods]


def quarters(count):
    return [f"{2008 + k // 4}Q{k % 4 + 1}" for k in range(count)]


def test_the_worst_twelve_months_may_start_in_any_quarter_computed():
    downturns = found({"period": quarters(8), "unemployment": [5, 5, 7, 9, 10, 9, 6, 5]}, near=0)
    (trough,) = downturns.troughs
    assert (trough.worst, trough.indicator.label(trough.first)) == (8.75, "2008Q3")
    assert trough.indicator.yearly.max() == 7.5
    assert spans(downturns) == [(2008, 2009)]


def test_a_financial_year_holds_the_same_months_in_one_year():
    macro = {"period": quarters(8), "unemployment": [5, 5, 7, 9, 10, 9, 6, 5]}
    assert spans(found(macro, shift=6, near=0)) == [(2009, 2009)]


@pytest.mark.parametrize(("near", "end"), [(0, 2010), (None, 2010), (0.5, 2011)])
def test_the_example_banks_period_computed(macro, near, end):
    downturns = found(macro, **({} if near is None else {"near": near}))
    assert spans(downturns) == [(2009, end)]
    assert [trough.at for trough in downturns.troughs] == [2009, 2010]
    assert downturns.missing == []


def test_unemployment_as_a_change_gives_a_second_period_computed(macro):
    downturns = found(macro, near=0, indicators={"Unemployment": "change"})
    assert spans(downturns) == [(2009, 2009), (2020, 2020)]
    assert downturns.troughs[1].worst == pytest.approx(0.0186)
    assert downturns.missing == []


def test_a_monthly_price_index_is_read_as_its_growth():
    months = pd.period_range("2000-01", periods=120, freq="M").astype(str)
    growth = np.where((months >= "2006-04") & (months < "2007-04"), -0.02, 0.004)
    (trough,) = found({"month": months, "house_prices": 100 * np.cumprod(1 + growth)}).troughs
    assert (trough.indicator.transform, trough.indicator.label(trough.at)) == ("growth", "2007-03")
    assert trough.worst == pytest.approx(0.98**12 - 1)


@pytest.mark.parametrize(
    ("name", "values", "reading"),
    [
        ("Real GDP", [100, 103, 101, 104], ("growth", "low")),
        ("gdp", [3.1, 0.4, 2.2, 2.5], ("level", "low")),
        ("GDP growth DE", [2.0, 2.2, 2.1, 2.3], ("level", "low")),
        ("unemployment_rate", [5, 6, 7, 6], ("level", "high")),
        ("debt_to_gdp", [50, 60, 70, 60], ("level", None)),
        ("employment", [50, 60, 70, 60], ("level", None)),
    ],
)
def test_a_name_gives_the_reading(name, values, reading):
    (indicator,) = found({"year": range(2001, 2005), name: values}).indicators
    assert (indicator.transform, indicator.bad) == reading


@pytest.mark.parametrize(("between", "expected"), [(8, (2003, 2005)), (4, (2003, 2003))])
def test_an_adjacent_trough_joins_unless_the_economy_recovered(between, expected):
    values = [5, 5, 10, between, 9.9, 5, 5, 5]
    assert spans(found({"year": range(2001, 2009), "unemployment": values})) == [expected]


def test_the_window_leaves_out_older_years_and_a_short_one_is_missing(macro):
    longer = pd.concat([macro.head(1).assign(year=2003, gdp_growth=-0.09), macro])
    assert spans(found(longer)) == [(2009, 2010)]
    assert spans(found(longer, window=21))[0] == (2003, 2003)
    assert "gdp_growth 12 years" in found(macro.tail(12)).missing[0]
    assert "must include unemployment" in found(macro[["year", "gdp_growth"]]).missing[0]


def test_indicators_must_reach_the_historys_end_and_forecasts_push_no_year_out(macro, whole):
    assert "before the history's 2023" in found(macro.assign(year=macro["year"] - 20)).missing[0]
    forecasts = pd.DataFrame({"year": range(2024, 2032), "gdp_growth": 0.02, "unemployment": 0.06})
    assert spans(found(pd.concat([macro, forecasts]))) == [(2009, 2010)]
    gloomy = found(pd.concat([macro, forecasts.assign(unemployment=0.2)]))
    assert "forecasts" in gloomy.notes(lgdfit.read_history(whole).periods)[0].message


@pytest.mark.parametrize("month", [1, 12])
def test_a_yearly_series_in_a_table_of_months(macro, month):
    rows = macro.loc[macro.index.repeat(12)].assign(month=list(range(1, 13)) * len(macro))
    rows["gdp_growth"] = rows["gdp_growth"].where(rows["month"] == month)
    rows["month"] = [f"{y}-{m:02}" for y, m in zip(rows.pop("year"), rows["month"], strict=True)]
    downturns = found(rows, near=0)
    assert (spans(downturns), downturns.missing) == ([(2009, 2010)], [])
    assert downturns.troughs[0].worst == pytest.approx(-0.0161)


def test_an_unknown_series_is_asked_about(calibrate, whole, macro, notes):
    odd = macro.rename(columns={"unemployment": "oil"})
    with pytest.raises(lgdfit.ParameterError, match=r"which way is bad for 'oil'.*growth,low"):
        calibrate(whole, macro=odd)
    told = calibrate(whole, macro=odd, indicators={"oil": "high"})
    assert told.downturn_periods["indicators"].tolist() == ["gdp_growth, oil"]
    ignored = calibrate(whole, macro=odd, indicators={"oil": "ignore"})
    assert ignored.tables["indicators"].index.tolist() == ["gdp_growth"]
    assert "unknown_indicators" in notes(calibrate(whole, macro=odd, downturn_years=2009))


@pytest.mark.parametrize(
    ("indicators", "says"),
    [
        ({"unemployed": "high"}, "Did you mean unemployment"),
        ({"gdp_growth": "high,low"}, "cannot be"),
        ({"gdp_growth": "growth"}, "values of 0 or less"),
    ],
)
def test_a_wrong_reading_is_refused(macro, indicators, says):
    with pytest.raises(lgdfit.LgdfitError, match=says):
        found(macro, indicators=indicators)


def test_named_years_win_but_are_checked(calibrate, example, macro, rating):
    history = example.segment("mortgage")
    with pytest.warns(lgdfit.LgdfitWarning, match="2009-2010, of which no year.*default rate"):
        benign = lgdfit.calibrate(history, macro=macro, downturn_years=[2015])
    assert benign.downturn_periods[["start", "end"]].to_numpy().tolist() == [[2015, 2015]]
    assert rating(benign, "named_years") == "red"


@pytest.mark.parametrize(("indicators", "expected"), [(True, "green"), (False, "untested")])
def test_the_right_years_pass(calibrate, whole, macro, rating, indicators, expected):
    result = calibrate(whole, macro=macro if indicators else None, downturn_years=[2009])
    assert (rating(result, "named_years"), result.draft) == (expected, False)


def test_the_figure_is_shown_for_other_windows_and_lags(calibrate, whole, macro):
    result = calibrate(whole, macro=macro, downturn_years=[2008])
    table = result.tables["sensitivity"].loc["all"]
    assert table.loc[("window", 10), "period"] == "2020-2021"
    for lag in (0, 1):
        again = calibrate(whole, downturn_years=[2008], lags=[lag]).segments["submitted"].item()
        assert table.loc[("lag", lag), "submitted"] == again
    assert table.loc[("lag", 0), "submitted"] < table.loc[("lag", 1), "submitted"] - 0.05


def test_the_plot_shades_the_period_and_keeps_names_as_text(calibrate, whole, macro):
    named = macro.rename(columns={"unemployment": "_$x$"})
    ax = calibrate(whole, macro=named, indicators={"_$x$": "high"}).plot(Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().get_texts()][1] == r"_\$x\$"
    assert [tuple(line.get_xdata()) for line in ax.lines[1::2]] == [(2009,), (2010,)]
    with pytest.raises(lgdfit.DataError, match="no indicator"):
        calibrate(whole).plot()
