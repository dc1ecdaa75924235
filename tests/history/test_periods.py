"""Periods in their many spellings, financial years, and rates that cover more than their row."""

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit import DataError, read_history

QUARTERS = [f"{year}Q{q}" for year in (2007, 2008) for q in (1, 2, 3, 4)]
MONTHS = [f"{year}-{m:02d}" for year in (2007, 2008) for m in range(1, 13)]
YEARS = list(range(1998, 2014))


def each(form, periods):
    return [form.format(y=int(p[:4]), n=int(p[5:])) for p in periods]


@pytest.mark.parametrize(
    ("header", "labels", "periods"),
    [
        ("period", [f"{y}/{(y + 1) % 100:02d}" for y in YEARS], YEARS),
        ("Geschäftsjahr", [f"{y}-{y + 1}" for y in YEARS], YEARS),
        ("year", [f"FY{y % 100:02d}" for y in YEARS], YEARS),
        ("year", [y % 100 for y in YEARS], YEARS),
        ("Periode", range(1, 17), list(range(1, 17))),
        ("date", [(pd.Timestamp(y, 12, 31) - pd.Timestamp(1960, 1, 1)).days for y in YEARS], YEARS),
        ("date", [(pd.Timestamp(y, 1, 1) - pd.Timestamp(1970, 1, 1)).days for y in YEARS], YEARS),
        ("period", 2007 + np.arange(8) / 4, QUARTERS),
        ("period", each("{y},{n}", QUARTERS), QUARTERS),
        ("period", each("{y}{n}", QUARTERS), QUARTERS),
        ("period", each("{y}-{n}", QUARTERS), QUARTERS),
        ("Quartal", each("{n}/{y}", QUARTERS[:4]), QUARTERS[:4]),
        ("trimestre", each("T{n} {y}", QUARTERS), QUARTERS),
        ("qtr", each("{y}0{n}", QUARTERS), QUARTERS),
        ("quarter", range(1, 6), ["1Q1", "1Q2", "1Q3", "1Q4", "2Q1"]),
        ("period", (2007 + np.arange(24) / 12).round(3), MONTHS),
        ("month", each("{y}.{n:02d}", MONTHS), MONTHS),
        ("Monat", each("{y}{n:02d},0", MONTHS), MONTHS),
        ("period", each("{y} M{n}", MONTHS), MONTHS),
        ("month", each("{y}-{n}", MONTHS[:4] + MONTHS[12:16]), MONTHS[:4] + MONTHS[12:16]),
    ],
)
def test_periods_that_only_the_whole_column_explains(header, labels, periods):
    cohorts = pd.DataFrame({header: labels, "obligors": 100, "defaults": 2})
    assert read_history(cohorts).periods.index.tolist() == periods
    if header != "date":
        loans = pd.DataFrame({header: list(labels) * 2, "lgd": 0.4})
        assert read_history(loans).periods.index.tolist() == periods


def test_half_years_are_not_read_as_months():
    labels = [f"{year}-{half}" for year in (2007, 2008, 2009) for half in (1, 2)]
    with pytest.raises(DataError, match="half-years"):
        read_history(pd.DataFrame({"period": labels, "obligors": 100, "defaults": 2}))


def test_day_numbers_of_an_unknown_origin_are_warned_of(notes):
    history = read_history(pd.DataFrame({"default_date": [14990, 15400, 15810], "lgd": 0.4}))
    assert history.periods.index.tolist() == [2001, 2002, 2003]
    assert notes(history)["periods_assumed"].serious


def test_a_local_midnight_in_utc_is_warned_of(loans, notes):
    assert "periods_assumed" not in notes(read_history(loans))
    loans["default_date"] += pd.Timedelta(hours=23)
    assert notes(read_history(loans))["periods_assumed"].serious


# The years run from October to September, and have 2, 3 and 1 defaults.
DATED = pd.DataFrame(
    {
        "default_date": pd.to_datetime(
            ["2006-10-01", "2007-09-30", "2007-11-05", "2008-02-01", "2008-08-31", "2009-03-03"]
        ),
        "lgd": [0.1, 0.1, 0.5, 0.5, 0.5, 0.3],
    }
)


@pytest.mark.parametrize(
    ("header", "labels", "first"),
    [
        ("year", ["FY07", "FY08", "FY09"], 2007),
        ("Fiscal year", [2006, 2007, 2008], 2006),
        ("year", ["2006/07", "2007/08", "2008/09"], 2007),
        ("date", ["2006-10-01", "2007-10-01", "2008-10-01"], 2007),
        ("date", ["2007-09-30", "2008-09-30", "2009-09-30"], 2007),
    ],
)
def test_financial_years(header, labels, first, notes):
    cohorts = pd.DataFrame({header: labels, "obligors": 100, "defaults": [2, 3, 1]})
    periods = read_history(DATED, cohorts, year_end="September").periods
    assert periods["mean_lgd"].to_dict() == {first: 0.1, first + 1: 0.5, first + 2: 0.3}
    try:
        note = notes(read_history(DATED, cohorts))["financial_years"]
        said = note.message if note.serious else ""
    except DataError as error:
        said = str(error)
    assert ("year_end='September'" if header == "date" else "year_end=MONTH") in said


def test_a_naming_that_the_defaults_do_not_tell_is_asked_for():
    cohorts = pd.DataFrame({"year": range(2005, 2011), "obligors": 100})
    with pytest.raises(DataError, match="year_end='September:start' or"):
        read_history(DATED, cohorts, year_end=9)
    periods = read_history(DATED, cohorts, year_end="sep:start", years="2006-2008").periods
    assert periods["defaults"].tolist() == [2, 3, 1]


@pytest.mark.parametrize("fiscal", [False, True])
def test_quarters_join_into_financial_years(fiscal):
    quarters = pd.period_range("2006-10", periods=12, freq="Q-SEP" if fiscal else "Q")
    labels = [f"FY{q.qyear} Q{q.quarter}" if fiscal else str(q) for q in quarters]
    cohorts = pd.DataFrame({"period": labels, "obligors": 100})
    periods = read_history(DATED, cohorts, year_end=9).by_year().periods
    assert periods["defaults"].to_dict() == {2007: 2, 2008: 3, 2009: 1}
    if not fiscal:
        with pytest.raises(DataError, match="middle of a calendar quarter"):
            read_history(DATED, cohorts, year_end=8).by_year()


def test_economic_series_follow_the_financial_year(one):
    level = np.array([1, 3, 2, 5, 4, 8, 9, 3, 2, 1.0])
    years = pd.DataFrame({"year": range(2001, 2011), "mean_lgd": 0.3 + level / 50 + [0, 0.01] * 5})
    months = pd.period_range("2001-04", periods=120, freq="M").astype(str)
    macro = pd.DataFrame({"month": months, "u": np.repeat(level, 12)})
    history = read_history(years.assign(default_rate=level / 100), year_end="March")
    found = one(history, "eba_extrapolation", macro=macro, lags=0, intervals=False).parameters
    assert (found["year"], found["value"]) == (2007, 9)


def simulated(per_year, obligors=20_000):
    """Each period's defaults over twelve years, at a PD of 2% a year."""
    rng = np.random.default_rng(0)
    rates = np.repeat(0.02 * rng.lognormal(0, 0.3, 12), per_year) / per_year
    periods = pd.period_range("2001", periods=len(rates), freq="M" if per_year == 12 else "Q")
    defaults = rng.binomial(obligors, rates)
    return pd.DataFrame({"period": periods.astype(str), "obligors": obligors, "defaults": defaults})


@pytest.mark.parametrize("per_year", [4, 12])
@pytest.mark.parametrize("rates", ["rolling", "trailing"])
def test_windows_of_twelve_months(per_year, rates, notes):
    table = simulated(per_year)
    assert "rates_of_a_year" not in notes(read_history(table))
    windows = table["defaults"].rolling(per_year).sum()
    overlapping = table.assign(
        defaults=windows.shift((1 - per_year) * (rates == "rolling"))
    ).dropna()
    assert "overlapping" in notes(read_history(overlapping))["rates_of_a_year"].message
    assert "rates_of_a_year" not in notes(read_history(overlapping, rates="per_period"))
    pd.testing.assert_frame_equal(
        read_history(overlapping, rates=rates).periods, read_history(table).by_year().periods
    )


def test_annualised_rates(notes):
    table = pd.DataFrame({"DATE": pd.date_range("2001", periods=12, freq="QS"), "CORCCACBS": 4.0})
    with pytest.raises(
        DataError, match=r"'default_rate': 'CORCCACBS'.*rates='annualised'.*a stock"
    ):
        read_history(table)
    history = read_history(table, columns={"default_rate": "CORCCACBS"}, rates="annualised")
    assert history.by_year().periods["default_rate"].tolist() == pytest.approx([0.04] * 3)
    assert notes(history)["not_a_default_rate"].serious
    assert notes(read_history(table.set_axis(["date", "dr"], axis=1)))["rates_of_a_year"].serious
    with pytest.raises(DataError, match="header speaks of a year"):
        read_history(table.set_axis(["date", "Default rate, annualized"], axis=1))


@pytest.mark.parametrize("growth", [1.1, 0.9])
def test_a_book_that_changes_size_within_the_year(growth):
    obligors = (100_000 * growth ** np.arange(36)).round()
    months = pd.period_range("2001", periods=36, freq="M").astype(str)
    table = pd.DataFrame({"month": months, "obligors": obligors, "defaults": obligors // 100})
    periods = read_history(table).by_year().periods
    assert periods["default_rate"].tolist() == pytest.approx([1 - 0.99**12] * 3, rel=0.02)
    assert periods["defaults"].sum() == table["defaults"].sum()


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Kumulierte Ausfälle nach Jahrgang\nyear,obligors,defaults\n{}", {}),
        ("year,obligors,defaults\n{}\nNote: loans by year of origination.", {}),
        ("Vintage,obligors,defaults\n{}", {"year": "Vintage"}),
        ("year,obligors,Lifetime defaults\n{}", {"defaults": "Lifetime defaults"}),
    ],
)
def test_vintages_are_warned_of(write, notes, text, columns):
    path = write(text.format("2001,100,9\n2002,100,12\n2003,100,8"))
    with pytest.warns(lgdfit.LgdfitWarning) as issued:
        lgdfit.fit(read_history(path, columns=columns))
    assert any("vintages" in str(warning.message) for warning in issued)
    assert "vintages" not in notes(read_history(path, columns=columns, rates="per_period"))


@pytest.mark.parametrize("per_year", [4, 12])
def test_running_totals_of_each_year(per_year, notes):
    table = simulated(per_year)
    running = table.assign(defaults=table.groupby(table.index // per_year)["defaults"].cumsum())
    assert "running totals" in notes(read_history(running))["rates_of_a_year"].message
    pd.testing.assert_frame_equal(
        read_history(running, rates="year_to_date").periods, read_history(table).periods
    )
    rates = running[["period"]].assign(default_rate=running["defaults"] / 20_000)
    years = read_history(rates, rates="year_to_date").by_year().periods["default_rate"]
    assert years.tolist() == pytest.approx(rates["default_rate"][per_year - 1 :: per_year].tolist())
    with pytest.raises(DataError, match="period before this is missing"):
        read_history(running.drop(index=1), rates="year_to_date")


def test_dates_six_months_apart(notes):
    dates = pd.date_range("2001-06-30", periods=8, freq="6ME")
    history = read_history(pd.DataFrame({"date": dates, "obligors": 100, "defaults": 2}))
    assert notes(history)["periods_assumed"].serious
    with pytest.raises(DataError, match="No year has all its quarters"):
        history.by_year()
