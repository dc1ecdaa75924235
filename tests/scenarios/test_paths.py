"""Reading a scenario file."""

import pandas as pd
import pytest

from lgdfit import DataError, ParameterError

HEAD = "scenario,year,weight,default_rate\n"


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (f"{HEAD}a,2021,0.5,0.01\nb,2021,0.4,0.02\n", r"add up to 0.9 \(a 0.5, b 0.4\)"),
        (f"{HEAD}a,2021,0.25,0.01\na,2022,0.25,0.02\n", "add up to 0.25"),
        (f"{HEAD}a,2021,1,0.01\na,2022,0.5,0.02\n", "row 3.*another weight"),
        (f"{HEAD}a,2021,1,0.01\nb,2021,,0.02\n", "row 3.*no weight"),
        (f"{HEAD}a,2021,1.5,0.01\nb,2021,-0.5,0.02\n", "row 3.*negative"),
        (f"{HEAD}a,2021,1,0.01\na,2023,1,0.02\n", "'a' lacks 2022"),
        (f"{HEAD}a,2021,1,0.01\na,2022,1,0.02\nb,2022,0,0.1\n", "'b' lacks 2021"),
        (f"{HEAD}a,2021,1,0.01\nA,2021,1,0.02\n", "row 3.*twice"),
        (f"{HEAD}a,2021,1,0.01\na,,1,0.02\n", "row 3, column 'year'"),
        (f"{HEAD}a,2021,1,0.01\na,2022,1,\n", "row 3.*missing"),
        (f"{HEAD}a,2021,1,0.01\na,2022,1,0\n", "row 3.*above 0"),
        (f"{HEAD}a,2021Q1,1,0.01\na,2021Q2,1,0.01\n", "not years"),
        (f"{HEAD}a,2021,1,0.6\na,2022,1,0.8\n", "percent cannot be told"),
        ("scenario,year,gdp\na,2021,0.01\na,2022,\n", "row 3, column 'gdp'.*no value"),
        ("scenario,year\na,2021\n", "neither"),
        ("year,default_rate\n2021,0.01\n", "no column 'scenario'"),
    ],
)
def test_what_is_wrong_is_named(plain, write, text, problem):
    with pytest.raises(DataError, match=problem):
        plain.scenarios(write(text))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Szenario;Jahr;Gewicht;Ausfallrate (%)\nup;2021;25;1,5\ndown;2021;75;3\n", {}),
        ("Scenario,Date,Probability,PD\nup,2021-12-31,25%,1.5%\ndown,2021-12-31,75%,3%\n", {}),
        (f"{HEAD}up,2021,0.25,150\ndown,2021,0.75,300\n", {"units": {"default_rate": "bp"}}),
        (
            "name,year,weight,dr,set\nup,2021,0.25,0.015,a\ndown,2021,0.75,0.03,a\nx,1,1,1,b\n",
            {"columns": {"scenario": "name"}, "where": "set = a"},
        ),
    ],
)
def test_it_is_read_like_any_table(plain, write, text, options):
    clean = write(f"{HEAD}up,2021,0.25,0.015\ndown,2021,0.75,0.03\n", "clean.csv")
    pd.testing.assert_frame_equal(plain.scenarios(write(text), **options), plain.scenarios(clean))


def test_rounded_thirds_are_thirds(plain, each, notes):
    found = plain.scenarios_in_full(each(default_rate=[0.01, 0.02, 0.03], weight=[0.333] * 3))
    assert found.rows["weight"].tolist() == pytest.approx([1 / 3] * 3)
    assert "0.999" in notes(found)["weights_rounded"].message


def test_limits_and_options(plain, each):
    with pytest.raises(DataError, match="limit is 5,000"):
        plain.scenarios(each(default_rate=[0.02] * 5001))
    for options in ({"level": 95}, {"lags": -1}, {"portfolios": "book.csv"}):
        with pytest.raises(ParameterError, match=next(iter(options))):
            plain.scenarios(each(default_rate=0.02), **options)
