from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lgdfit

DEFAULTS = """Loan ID;Default Date;EAD;Status;LGD (%);Comment
007;13.01.2021;1.000,00;closed;12;=1+1
008;13.01.2022;2.000,00;closed;34;-5
009;13.01.2023;500,00;closed;56;
"""
FLOWS = """Ref,date,amount,kind
007,2022-01-13,550,recovery
008,2023-01-13,2200,recovery
"""
FILES = ("defaults.csv", "--cashflows", "flows.csv", "--flow-column", "id=Ref")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("defaults.csv").write_text(DEFAULTS)
    Path("flows.csv").write_text(FLOWS)


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.xlsx", "out.parquet"])
def test_the_file_is_a_history(cli, name):
    outcome = cli("workout", *FILES, "--rate", 0.1, "-o", name, "--json")
    assert outcome.json["counts"].items() >= {"defaults": 3, "without_flows": 1}.items()
    assert outcome.json["mean_lgd"]["as_is"] == pytest.approx(0.5)
    loans = lgdfit.read_history(name).loans
    assert loans["lgd"].tolist() == pytest.approx([0.5, 0, 1])
    assert loans["id"].tolist() == ["007", "008", "009"]


def test_other_columns_are_kept_as_text(cli):
    for name in ("out.csv", "out.xlsx"):
        cli("workout", *FILES, "--rate", 0.1, "-o", name)
    written = pd.read_csv("out.csv", keep_default_na=False)
    assert written["Comment"].tolist() == ["'=1+1", "-5", ""]
    assert written["LGD (%)_given"].tolist() == [12, 34, 56]
    assert pd.read_excel("out.xlsx", engine="calamine")["Comment"][0] == "=1+1"


def test_both_tables_in_one_workbook(cli):
    with pd.ExcelWriter("book.xlsx") as book:
        pd.read_csv("flows.csv").rename(columns={"Ref": "id"}).to_excel(book, sheet_name="Flows")
        table = pd.DataFrame({"id": [7], "default_date": ["2021-01-13"], "ead": [1000]})
        table.to_excel(book, sheet_name="Defaults")
    outcome = cli("workout", "book.xlsx", "--cashflows", "book.xlsx", "--rate", 0.1, "--json")
    assert outcome.json["mean_lgd"]["as_is"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*FILES, "--rate", 0.1, "-o", "flows.csv"), "is an input"),
        ((*FILES, "--rate", 0.1, "-o", "out.xls"), "Choose a name in"),
        ((*FILES, "-o", "out.csv"), "--rate 0.05"),
        ((*FILES, "--market"), "just one of"),
        ((*FILES[:3], "--rate", 0.1), "--flow-column id=HEADER"),
        ((FILES[0], "--rate", 0.1), "--cashflows FILE"),
    ],
)
def test_a_refusal_writes_nothing(cli, arguments, message):
    outcome = cli("workout", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
    assert sorted(path.name for path in Path().iterdir()) == ["defaults.csv", "flows.csv"]
    assert Path("flows.csv").read_text() == FLOWS


def test_open_workouts_are_shown_in_three_ways(cli):
    options = ("--example", "--rate", 0.05, "--as-of", "2021-12-31")
    out = cli("workout", *options, "--open", "closed-only", "-o", "out.csv").out
    assert all(text in out for text in ("Closed only", "As is", "Projected", "simulated"))
    written = pd.read_csv("out.csv")
    assert written["is_open"].any()
    assert written["lgd"].isna().equals(written["is_open"])


def test_a_spread_that_rises_in_bad_years_raises_downturn_lgd(cli):
    cohorts = lgdfit.example_path("cohorts.csv")
    rates = lgdfit.read_history(cohorts).periods["default_rate"]
    (0.02 + 3 * rates).rename("spread").to_csv("rates.csv")
    options = ("--example", "--rate", 0.02, "--rate-table", "rates.csv")
    spreads = cli("workout", *options, "-o", "out.csv", "--json").json["spreads"]
    assert spreads["cyclical"]["downturn_lgd"] > spreads["constant"]["downturn_lgd"] + 0.01
    fit = lgdfit.fit(lgdfit.read_history("out.csv", cohorts))
    assert spreads["cyclical"]["downturn_lgd"] == pytest.approx(
        fit.figures["downturn_lgd"], abs=1e-5
    )
    assert "Cyclical" in cli("workout", *options).out


@pytest.mark.parametrize(
    ("flag", "rows"),
    [
        ("--market", "year,price\n2001,40\n2002,25.5\n"),
        ("--market", "year,price,par\n2001,400,1000\n2002,51,200\n"),
        ("--implied", "year,Spread (bp),PD\n2001,120,2%\n2002,745,10%\n"),
    ],
)
def test_lgd_from_the_market(cli, flag, rows):
    Path("bonds.csv").write_text(rows)
    assert cli("workout", "bonds.csv", flag, "-o", "out.csv").status == 0
    np.testing.assert_allclose(pd.read_csv("out.csv")["lgd"], [0.6, 0.745])
