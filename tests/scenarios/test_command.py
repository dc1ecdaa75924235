"""``lgdfit scenarios``, and the fan chart."""

import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import lgdfit

RATES = "scenario,year,weight,default_rate\nbase,2024,0.7,0.015\n[red]$x$,2024,0.3,0.04\n"


@pytest.fixture
def saved(driven, tmp_path):
    driven.save(tmp_path / "fit.json")
    return tmp_path / "fit.json"


def test_rows_as_text_json_and_a_file(cli, driven, saved, write, tmp_path):
    paths, out, plot = write(RATES), tmp_path / "rows.csv", tmp_path / "fan.svg"
    rows, done = driven.scenarios(paths), cli("scenarios", paths, "--fit", saved, "--json").json
    assert_allclose([row["lgd"] for row in done["rows"]], rows["lgd"])
    assert done["weighted"]["loss_rate"] == pytest.approx(rows["loss_rate"] @ [0.7, 0.3])
    shown = cli("scenarios", paths, "--fit", saved, "-o", out, "--plot", plot).out
    assert "[red]$x$ (30%)" in shown
    assert f"+{done['weighted']['above_central']:.1%}" in shown
    assert_allclose(pd.read_csv(out)["loss_rate"], rows["loss_rate"])
    assert "[red]" in plot.read_text()


def test_a_project_brings_its_series_and_portfolio(cli, saved, write, tmp_path):
    paths, out = write("scenario,year,gdp_growth\nbase,1,0.02\nbase,2,0.0\n"), tmp_path / "o.csv"
    words, data = ("scenarios", paths, "--fit", saved), lgdfit.example_path().parent
    files = ("--macro", data / "macro.csv", "--portfolio", data / "portfolio.csv")
    done = cli(*words, "--project", data, "--json", "-o", out).json
    assert done["rows"] == cli(*words, *files, "--json").json["rows"]
    assert pd.read_csv(out)["base_2_loss"].sum() == pytest.approx(done["rows"][1]["loss"])
    first = cli(*words, *files, "--json", "--where", "year = 1").json["rows"]
    assert [row["lgd"] for row in first] == pytest.approx([done["rows"][0]["lgd"]])
    shown = cli(*words, *files).out
    assert all(text in shown for text in ("The link to", "By segment", "no weights"))


def test_the_reading_options_reach_the_portfolio(cli, saved, write):
    book = write("LoanToValue,collateral,live\n0.5,unsecured,y\n9,x,n\n", "book.csv")
    words = ("scenarios", write(RATES), "--fit", saved, "--portfolio", book, "--json")
    done = cli(*words, "--column", "ltv=LoanToValue", "--where", "live = y")
    assert done.json["segments"][0]["facilities"] == 1


def test_refusals(cli, saved, write):
    paths = write(RATES)
    for more, problem in (
        (("-o", paths), "input"),
        (("--lags", "1"), "--macro"),
        (("--plot", "fan.txt"), ".png"),
        (("--column", "weight=w"), "no header 'w'"),
    ):
        done = cli("scenarios", paths, "--fit", saved, *more)
        assert (done.status, done.out) == (2, "")
        assert problem in done.err


@pytest.mark.parametrize(("count", "bands", "labels"), [(2, 6, 3), (9, 0, 2)])
def test_the_fan_chart(plain, each, count, bands, labels):
    found = plain.scenarios_in_full(each(2021, default_rate=[0.02, 0.04, *[0.03] * (count - 2)]))
    figure = found.plot(Figure(layout="constrained"))
    lgd = figure.axes[1]
    assert (len(lgd.collections), len(figure.legends[0].texts)) == (bands, labels)
    assert_allclose([line.get_ydata()[0] for line in lgd.lines[1:]], found.rows["lgd"])
    if bands:
        ends = lgd.collections[-1].get_paths()[0].vertices[:, 1]
        assert [ends.min(), ends.max()] == list(found.rows.loc[1, ["lgd_lower", "lgd_upper"]])
