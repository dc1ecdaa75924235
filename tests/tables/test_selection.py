"""The general controls: conditions, codes and years, and several faults in one run."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit import DataError, ParameterError, read_history

BOOK = pd.DataFrame(
    {
        "id": [f"L{n}" for n in range(12)],
        "Default Date": [f"{2007 + n % 4}-0{1 + n % 9}-15" for n in range(12)],
        "EAD in EUR": [500, 1500, 2500] * 4,
        "lgd": np.arange(12) / 20,
        "Land": ["DE", "at", "O'Neill & Co"] * 4,
        "note": ["x", None, "x"] * 4,
    }
)


@pytest.fixture(params=["frame", "csv", "german", "xlsx", "parquet"])
def book(request, tmp_path):
    path = tmp_path / "book"
    if request.param == "frame":
        return BOOK
    if request.param == "german":
        BOOK.to_csv(path, index=False, sep=";", decimal=",")
    elif request.param == "xlsx":
        BOOK.to_excel(path := tmp_path / "book.xlsx", index=False)
    else:
        getattr(BOOK, f"to_{request.param}")(path, index=False)
    return path


CONDITIONS = {
    "Land = de": BOOK["Land"] == "DE",
    "land != DE": BOOK["Land"] != "DE",
    "Land in (DE, AT)": BOOK["Land"].isin(["DE", "at"]),
    "Land not in DE, AT": BOOK.index % 3 == 2,
    '''Land == "O'Neill & Co"''': BOOK.index % 3 == 2,
    "EAD in EUR > 500": BOOK.index % 3 > 0,
    "ead <= 1500.0 and lgd >= 0.15": (BOOK.index % 3 < 2) & (BOOK.index >= 3),
    "lgd != 0.10": BOOK.index != 2,
    "note is empty": BOOK.index % 3 == 1,
    "note is not empty": BOOK.index % 3 != 1,
    "default_date > 2007": BOOK.index % 4 > 0,
    "Default Date >= 2007-05-15": BOOK.index > 0,
    "default_date != 2010": BOOK.index % 4 < 3,
}


def test_conditions_keep_the_rows_that_meet_them(book):
    for condition, kept in CONDITIONS.items():
        found = read_history(book, where=condition).loans["id"].tolist()
        assert found == BOOK["id"][kept].tolist(), condition


@pytest.mark.parametrize(
    "condition",
    [
        "__import__('os').system('x')",
        "Land = DE or Land = AT",
        "1 < ead < 5",
        "Land =",
        "a && b",
        3,
    ],
)
def test_what_is_no_condition_is_refused(condition):
    with pytest.raises(ParameterError, match="Write it like"):
        read_history(BOOK, where=condition)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "Country = DE"}, "no header 'Country'"),
        ({"where": "Land = FR"}, "no row has 'FR'. It has 'DE', 'at'"),
        ({"where": "Land > 3"}, "'DE' is not a number"),
        ({"where": "lgd > 20%"}, "without a % sign"),
        ({"where": ["Land = DE", "ead > 500"]}, "No row of"),
        ({"codes": {"Country": {"D": "DE"}}}, "no header 'Country'"),
        ({"years": "1990-1995"}, "run from 2007 to 2010"),
    ],
)
def test_an_option_that_finds_nothing_is_refused(options, message):
    with pytest.raises(DataError, match=message):
        read_history(BOOK, **options)


def test_a_mistyped_word_is_named(notes):
    note = notes(read_history(BOOK, where="Land != 'ONeill & Co'"))["word_not_found"]
    assert note.serious
    assert "Did you mean" in note.message


def test_rows_keep_their_numbers_and_those_left_out_are_not_read(write):
    text = "year,kind,lgd\n2001,a,junk\n2001,b,0.1\n2002,b,0.2\n1999,b,junk\n2003,b,{}\n"
    options = {"where": "kind = b", "years": "2000-"}
    assert len(read_history(write(text.format(0.3)), **options).loans) == 3
    with pytest.raises(DataError, match="row 6, column 'lgd'"):
        read_history(write(text.format("x")), **options)


def test_a_condition_reaches_each_table_that_has_its_column(notes):
    cohorts = pd.DataFrame({"year": [2007, 2008, 2009, 2010] * 2, "Land": ["DE"] * 4 + ["AT"] * 4})
    history = read_history(BOOK, cohorts.assign(obligors=[50] * 4 + [900] * 4), where="Land = DE")
    assert history.periods["default_rate"].tolist() == [0.02] * 4
    assert "cohorts_not_selected" not in notes(history)
    pooled = read_history(BOOK, cohorts[["year"]][:4].assign(obligors=950), where="Land = DE")
    assert notes(pooled)["cohorts_not_selected"].serious


def test_a_condition_on_grades_that_stand_side_by_side():
    wide = pd.DataFrame({"year": range(2001, 2006), "A": 0.01, "BB": 0.02, "B": 0.05})
    cohorts = read_history(wide, where=["grade != A", "year >= 2002"], years="-2004").cohorts
    assert cohorts["default_rate"].tolist() == [0.02, 0.05] * 3


def test_codes_in_any_column(book):
    codes = {"lgd": {"0": "missing"}, "Land": {"DE": "home", "AT": "home"}, "ead": {500: 100}}
    history = read_history(book, columns={"segment": "Land"}, codes=codes)
    assert history.segments == ["home", "O'Neill & Co"]
    assert history.loans["lgd"].isna().tolist() == [True] + [False] * 11
    assert history.loans["ead"].tolist() == [100, 1500, 2500] * 4


@pytest.mark.parametrize("years", ["2008-2010", "2008-", "2008,2009:2010", range(2008, 2011)])
def test_years_apply_before_the_tables_are_matched(years):
    cohorts = pd.DataFrame({"year": range(2008, 2011), "obligors": 100})
    with pytest.raises(DataError, match="years='2008-2010'"):
        read_history(BOOK, cohorts)
    assert read_history(BOOK, cohorts, years=years).periods["defaults"].to_dict() == {
        2008: 3, 2009: 3, 2010: 3,
    }  # fmt: skip


@pytest.mark.parametrize("years", ["2010-2008", "recent", (2005, 2019), [], [2008.5], "-"])
def test_what_are_no_years(years):
    with pytest.raises(ParameterError, match="years"):
        read_history(BOOK, years=years)


def test_every_fault_is_named_in_one_run(write):
    defaults = "default_date,ead,loss,status\n2007-01-31,-5,x,O\n31/02/2008,5,1,closed\n"
    cohorts = "year,obligors,defaults\n2007,5,9\n2008,5,1\n2008,5,1\n"
    with pytest.raises(DataError, match="6 things are wrong") as caught:
        read_history(write(defaults), write(cohorts, "cohorts.csv"))
    for words in ("9 defaults but", "second row", "'x' is not", "'O' is", "of -5", "31/02/2008"):
        assert words in str(caught.value)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Default Flag", ["Ja", "Nein"]),
        ("Loan Status", ["Charged Off", "Paid in full"]),
        ("Loan Status", ["it's $5 off", "Current"]),
        ("status", ["C", "O"]),
    ],
)
def test_a_refusal_prints_what_to_paste(cli, write, header, rows):
    lines = [f"{2001 + n // 4},{rows[n % 2]},0.4" for n in range(12)]
    path = write("\n".join([f"year,{header},lgd", *lines]))
    refusal = cli("inspect", path)
    advice = re.findall(r"""--(?:where "[^"]+"|code \S+=\w+)""", refusal.err)
    assert (refusal.status, bool(advice)) == (2, True)
    outcome = cli("inspect", path, *shlex.split(" ".join(advice)), "--json")
    assert outcome.json["periods"][0]["defaults"] == (4 if header == "status" else 2)


def test_the_controls_of_a_portfolio(cli, write):
    path = write("id,Klasse,pd,lgd,ead,Land\nA,U,0.01,0.4,100,DE\nB,U,0.02,0.4,50,AT\n")
    options = ["--column", "asset_class=Klasse", "--code", "Klasse:U=corporate"]
    outcome = cli("capital", path, *options, "--where", "Land = AT", "--json")
    assert outcome.json["totals"]["ead"] == 50
    assert "--years needs --history" in cli("capital", path, *options, "--years", "2009").err


def test_economic_series_as_they_are_downloaded(write):
    days = pd.bdate_range("2007-01-01", "2009-12-31")
    rows = [f"{d:%Y-%m-%d},{c},{d.year - 2000 + (c == 'FR')}" for d in days for c in ("DE", "FR")]
    path = write("\n".join(["observation_date,geo,VIX", "2006-12-29,DE,.", *rows]))
    series = lgdfit.read_macro(path, where="geo = DE", years="2007-").series
    assert series["VIX"].to_dict() == {2007: 7, 2008: 8, 2009: 9}
    labelled = pd.DataFrame({"year": [2007, 2008], "unit": "per cent", "gdp": 1.0})
    assert list(lgdfit.read_macro(labelled).series) == ["gdp"]
    with pytest.raises(DataError, match="comes twice"):
        lgdfit.read_macro(pd.DataFrame({"year": [2007, 2008, 2008], "gdp": 1.0}))


def test_the_options_of_a_run_settle_only_what_its_series_leave_open(cli, write):
    rise = dict(zip(range(2001, 2011), [1, 3, 2, 5, 4, 8, 9, 3, 2, 1], strict=True))
    rows = [f"{y};1000;{5 * x};0,{30 + 3 * x + y % 2}" for y, x in rise.items()]
    history = write("\n".join(["year;obligors;defaults;mean_lgd", *rows]), "history.csv")
    plain = "\n".join(["year,U", *(f"{y},{x}.125" for y, x in rise.items())])
    quarters = [f"01/{m:02d}/{y},{x}.125" for y, x in rise.items() for m in (1, 4, 7, 10)]
    command = ["compare", history, "--no-intervals", "--method", "eba_extrapolation", "--json"]
    for text in (plain, "\n".join(["Tag,U", *quarters])):
        named = ["--column", "year=Tag"] if "Tag" in text else []
        options = ["--macro", write(text), "--decimal", "comma", "--date-order", "dmy", *named]
        found = cli(*command, *options).json["methods"]["eba_extrapolation"]
        assert found["parameters"]["value"] == 9.125
