"""Files that could be read to a plausible wrong number."""

import numpy as np
import pandas as pd
import pytest

from lgdfit import DataError, read_history

YEARS = (2001, 2002, 2003)


def yearly(header, *rows):
    """A table with these rows for each year."""
    return "\n".join([header, *(row.format(year) for year in YEARS for row in rows)]) + "\n"


@pytest.mark.parametrize(
    ("name", "plain", "precise"),
    [("lgd", "LGD", "Realised LGD"), ("year", "Year", "Default Year")],
)
def test_a_plain_header_does_not_beat_a_precise_one(name, plain, precise):
    right = pd.DataFrame({"year": YEARS, "lgd": [0.1, 0.2, 0.3]})
    frame = right.rename(columns={name: precise}).assign(**{plain: right[name] - 1})
    with pytest.raises(DataError, match=f"columns={{'{name}': HEADER}}"):
        read_history(frame)
    periods = read_history(frame, columns={name: precise}).periods
    assert periods["mean_lgd"].to_dict() == {2001: 0.1, 2002: 0.2, 2003: 0.3}


def test_amounts_that_only_check_the_rate_need_no_choice(loans, assert_clean):
    assert_clean(read_history(loans.assign(**{"Loss": 1.0, "Net loss": 2.0})))


def test_performing_loans_are_not_defaults(loans, assert_clean):
    assert_clean(read_history(loans.assign(default_flag=1)))
    for flags in ([1, 0] * 4, ["Y", "N"] * 4, [True, False] * 4):
        book = loans.assign(Defaulted=flags)
        with pytest.raises(DataError, match=r"row 2, column 'Defaulted'.*not in default"):
            read_history(book)
    assert_clean(read_history(book, columns={"default_flag": "-"}))


@pytest.mark.parametrize("label", ["", "Total book", "Investment grade", "BBB total", "Summe"])
def test_a_subtotal_is_not_a_grade(write, notes, label):
    rows = "{},A,100,1", "{},BBB,50,1", f"{{}},{label},150,2", "{},B,80,9", "{},Bank,230,11"
    history = read_history(write(yearly("year,grade,obligors,defaults", *rows)))
    assert history.cohorts["grade"].cat.categories.tolist() == ["A", "BBB", "B"]
    assert history.periods["obligors"].tolist() == [230] * 3
    assert "Bank" in notes(history)["rows_skipped"].message


def test_grades_that_add_up_only_in_obligors_are_kept(write):
    rows = "{},A,100,1", "{},B,100,2", "{},C,200,9"
    history = read_history(write(yearly("year,grade,obligors,defaults", *rows)))
    assert history.periods["obligors"].tolist() == [400] * 3


def test_a_segment_subtotal_is_not_a_default(write):
    rows = "{},Retail,10,4", "{},Total return swaps,10,2", "{},Retail Total,10,4"
    history = read_history(write(yearly("year,segment,ead,loss", *rows)))
    assert history.segments == ["Retail", "Total return swaps"]
    assert history.periods["defaults"].tolist() == [2] * 3


def test_a_total_with_no_label(write):
    text = yearly("year;ead;loss", "{};1.000,5;400", "{};20;2")
    assert len(read_history(write(text + ";3.061,5;1.206")).loans) == 6
    with pytest.raises(DataError, match="row 8, column 'year'"):
        read_history(write(text + ";500;100"))


@pytest.mark.parametrize(
    "top",
    [
        '"Facility\nID",year,lgd',
        'id,"Default\r\nYear",lgd',
        '"A title\nin two lines",,\nid,year,lgd',
    ],
)
def test_line_breaks_above_the_data(write, top):
    history = read_history(write(yearly(top, "a,{},0.4")))
    assert history.periods["mean_lgd"].tolist() == [0.4] * 3
    assert not [note for note in history.notes if note.code == "rows_skipped"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Year,A,,B,\n,Obligors,Defaults,Obligors,Defaults", "{},100,1,50,2"),
        (",A,,B,\nYear,Obligors,Defaults,Obligors,Defaults", "{},100,1,50,2"),
        ("Year,Obligors,,Defaults,\n,A,B,A,B", "{},100,50,1,2"),
        ("Year,Obligors,Obligors,Defaults,Defaults\n,A,B,A,B", "{},100,50,1,2"),
        ("Year,Obligors,,Default rate (%),\n,A,B,A,B", "{},100,50,1.0,4.0"),
    ],
)
def test_grades_in_two_rows_of_headers(write, header, row):
    cohorts = read_history(write(yearly(header, row))).cohorts
    found = cohorts[["grade", "obligors", "defaults"]].to_numpy().tolist()
    assert found == [["A", 100, 1], ["B", 50, 2]] * 3


def test_low_default_rates_in_percent_are_asked_about():
    frame = pd.DataFrame({"year": range(2001, 2006), "default_rate": [0.08, 0.1, 0.12, 0.6, 0.09]})
    with pytest.raises(DataError, match=r"units={'default_rate': 'percent'}"):
        read_history(frame)
    assert read_history(frame.assign(grade="CCC")).periods["default_rate"].max() == 0.6


@pytest.mark.parametrize("around", ["Default rates in percent\n{}", "{}Note: all rates in %\n"])
def test_a_title_or_footnote_that_speaks_of_percent(write, around):
    table = yearly("year,default_rate", "{},0.05")
    with pytest.raises(DataError, match="speaks of percent"):
        read_history(write(around.format(table)))
    history = read_history(write(f"For the 99.9% model\n{table}"))
    assert history.periods["default_rate"].tolist() == [0.05] * 3


@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        ([200112, 200212, 200312], [2001, 2002, 2003]),
        (["Mar-01", "Jun-01", "Sep-01"], ["2001Q1", "2001Q2", "2001Q3"]),
        (["2001-03", "2001-04", "2001-06"], ["2001-03", "2001-04", "2001-06"]),
    ],
)
def test_periods_named_by_their_last_month(labels, periods):
    frame = pd.DataFrame({"period": labels, "obligors": 100, "defaults": 2})
    assert read_history(frame).periods.index.tolist() == periods


@pytest.mark.parametrize(("day", "doubted"), [("01-01", False), ("12-31", True), ("04-01", True)])
def test_obligors_counted_late_in_the_year(loans, notes, day, doubted):
    cohorts = pd.DataFrame({"date": [f"{y}-{day}" for y in (2007, 2008, 2009)], "obligors": 100})
    assert ("cohorts_dated_late" in notes(read_history(loans, cohorts))) == doubted


def test_a_count_of_lgds_is_not_the_obligors():
    frame = pd.DataFrame({"year": YEARS, "N": [12, 30, 20], "default_rate": [0.012, 0.03, 0.02]})
    with pytest.raises(DataError, match=r"columns={'obligors': '-'}"):
        read_history(frame)
    periods = read_history(frame, columns={"obligors": "-"}).periods
    assert periods["default_rate"].tolist() == [0.012, 0.03, 0.02]


def test_a_recovery_rate_beside_exposures_in_millions():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"year": YEARS * 40, "ead": rng.lognormal(1.5, 1, 120)})
    rates = rng.random(120)
    with pytest.raises(DataError, match=r"columns={'recovery_rate': 'Recovery'}"):
        read_history(frame.assign(Recovery=rates))
    named = read_history(frame.assign(Recovery=rates), columns={"recovery": "Recovery"})
    np.testing.assert_allclose(named.loans["lgd"], np.maximum(1 - rates / frame["ead"], 0))
    amounts = read_history(frame.assign(Recovery=rates * frame["ead"]))
    np.testing.assert_allclose(amounts.loans["lgd"], 1 - rates)


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("dashes_as_missing", yearly("year,ead,loss", "{},$10.00,$4.00", "{},$10.00, $-  ")),
        ("placeholder_lgd", yearly("year,lgd", "{},0.4", "{},0.5") + "2003,-1"),
        ("gaps", yearly("default_date,lgd", "{}-05-05,0.4") + "1900-01-01,0.4"),
        ("one_default_per_period", yearly("year,segment,lgd", "{},a,0.4", "{},b,0.5")),
        ("scale_break", yearly("year,segment,lgd", *["{},a,45"] * 9, *["{},b,0.45"] * 4)),
        ("uneven_rows", yearly("year,ead,loss,remark", "{},900,400,") + "2003,1,200,4,"),
    ],
)
def test_what_is_warned_of(write, notes, code, text):
    assert notes(read_history(write(text)))[code].serious


def test_a_dash_beside_true_zeros_is_just_missing(write, notes):
    history = read_history(write(yearly("year,ead,loss", "{},10,4", "{},10,0", "{},10,-")))
    assert "dashes_as_missing" not in notes(history)
    assert history.periods["n_lgd"].tolist() == [2] * 3


def test_missing_exposures_are_counted(loans, notes):
    loans.loc[[1, 4], "ead"] = np.nan
    assert "2 defaults (rows 2, 5)" in notes(read_history(loans))["missing_ead"].message


def test_a_formula_error_saved_as_text(write):
    text = "year,obligors,defaults,mean_lgd\n2001,90,0,#DIV/0!\n2002,90,2,0.4\n2003,90,1,0.5"
    np.testing.assert_equal(
        read_history(write(text)).periods["mean_lgd"].tolist(), [np.nan, 0.4, 0.5]
    )


@pytest.mark.parametrize("form", ["%d-%b-%y 12.00.00.000000 AM", "%Y-%m-%d-00.00.00.000000"])
def test_database_timestamps(loans, assert_clean, form):
    assert_clean(read_history(loans.assign(default_date=loans["default_date"].dt.strftime(form))))


def test_only_negative_rates_are_refused(write):
    with pytest.raises(DataError):
        read_history(write(yearly("year,default_rate", "{},-0.12")))


def test_the_exposure_of_a_period_is_that_behind_its_weighted_lgd(loans):
    periods, known = read_history(loans).periods, loans.dropna()
    overall = np.average(periods["ead_weighted_lgd"], weights=periods["ead"])
    assert overall == pytest.approx(np.average(known["lgd"].clip(lower=0), weights=known["ead"]))
