"""`lgdfit predict`, and capital with each facility's own figure."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lgdfit
from lgdfit import DataError, LgdfitWarning, capital

FIGURES = ["elgd", "downturn_lgd"]
MODEL = {"methods": ["model", "us_mapping"], "floors": False}


@pytest.fixture(scope="module")
def fits(example, tmp_path_factory):
    folder, corporate = tmp_path_factory.mktemp("fits"), example.segment("corporate")
    lgdfit.fit(corporate, drivers=["ltv", "collateral"]).save(folder / "drivers.json")
    lgdfit.fit(corporate).save(folder / "plain.json")
    return {path.stem: path for path in folder.iterdir()}


@pytest.fixture
def book():
    columns = {"id": ["007", "010", "011"], "asset_class": "corporate", "pd": 0.02, "lgd": 0.45}
    more = {"ead": [100, 300, 600], "ltv": [0.6, 1.1, 0.85]}
    return pd.DataFrame(columns | more | {"collateral": ["first lien", "unsecured", "junior lien"]})


@pytest.mark.slow
def test_the_designs_right_answers(cli, shared, write, tmp_path):
    fit, out = tmp_path / "fit.json", tmp_path / "out.csv"
    cli("fit", shared / "drivers", "--drivers", "ltv,collateral", "--no-intervals", "-o", fit)
    book = write("ltv,collateral,elgd\n0.5,secured,\n1.0,unsecured,\n,,0.1\n,,0.5\n,,0.9\n")
    assert cli("predict", book, "--fit", fit, "-o", out).status == 0
    right = [[0.17804, 0.24237], [0.70205, 0.7727], [0.1, 0.14653], [0.5, 0.58554], [0.9, 0.93398]]
    assert_allclose(pd.read_csv(out)[FIGURES], right, atol=0.002)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_the_file_is_the_portfolio_with_its_figures(cli, fits, book, ending, tmp_path):
    path, out = tmp_path / "book.csv", tmp_path / f"out.{ending}"
    book.rename(columns={"ltv": "Beleihung"}).to_csv(path, index=False, sep=";", decimal=",")
    options = ("--fit", fits["drivers"], "--column", "ltv=Beleihung", "-o", out, "--json")
    totals = cli("predict", path, *options).json["totals"]
    read = {"csv": pd.read_csv, "xlsx": partial(pd.read_excel, engine="openpyxl")}.get(ending)
    found = read(out, dtype={"id": str}) if read else pd.read_parquet(out)
    wanted = lgdfit.load_fit(fits["drivers"]).predict(book).rename(columns={"ltv": "Beleihung"})
    pd.testing.assert_frame_equal(found, wanted, check_dtype=False)
    assert (totals["facilities"], totals["ead"]) == (3, 1000)
    assert totals["elgd"] == pytest.approx(wanted["elgd"].mean())
    assert totals["downturn_lgd_by_exposure"] == pytest.approx(
        wanted["downturn_lgd"] @ [0.1, 0.3, 0.6]
    )


def test_a_workbooks_account_numbers_keep_their_digits(cli, fits, book, tmp_path):
    book.assign(account=123456789012345).to_excel(path := tmp_path / "book.xlsx", index=False)
    cli("predict", path, "--fit", fits["drivers"], "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().count(",123456789012345,") == 3


def test_bad_input_writes_nothing(cli, fits, book, tmp_path):
    path, out = tmp_path / "book.csv", tmp_path / "out.csv"
    book.assign(collateral=["first lien", "ship", "unsecured"]).to_csv(path, index=False)
    for target, message in (
        (out, "'ship'"),
        (path, "is an input"),
        (fits["drivers"], "is an input"),
    ):
        outcome = cli("predict", path, "--fit", fits["drivers"], "-o", target)
        assert (outcome.status, message in outcome.err, out.exists()) == (2, True, False)
    kept = cli("predict", path, "--fit", fits["drivers"], "--where", "collateral != ship")
    assert "kept 2 of 3 rows" in kept.out


def test_a_bad_exposure_costs_only_the_weighted_means(cli, fits, write):
    path = write("elgd,ead\n0.2,100\n0.4,\n")
    found = cli("predict", path, "--fit", fits["plain"], "--json").json
    assert found["totals"]["elgd"] == pytest.approx(0.3)
    assert found["totals"]["elgd_by_exposure"] is None
    assert any("row 3, column 'ead'" in warning for warning in found["warnings"])


def test_capital_takes_each_facilitys_figure_under_model_alone(fits, book, notes):
    fit = lgdfit.load_fit(fits["drivers"])
    # The figures of a defaulted exposure are not asked for, so its level does no harm.
    defaulted = book[:1].assign(id="D", pd=1, elbe=0.4, collateral="ship")
    result = capital.by_method(pd.concat([defaulted, book], ignore_index=True), fit, **MODEL)
    assert_allclose(result.exposures["model", "lgd"], [0.45, *fit.predict(book)["downturn_lgd"]])
    assert result.exposures["us_mapping", "lgd"][1:].nunique() == 1
    assert "3 exposures" in notes(result)["own_figures"].message
    assert "unread_columns" not in notes(result)
    with pytest.raises(DataError, match="'ship'"):
        capital.by_method(book.assign(collateral="ship"), fit, **MODEL)


def test_capitals_confidence_level_reaches_each_facility(fits, book, example):
    milder = lgdfit.fit(example.segment("corporate"), drivers=["ltv", "collateral"], alpha=0.99)
    result = capital.by_method(book, lgdfit.load_fit(fits["drivers"]), alpha=0.99, **MODEL)
    assert_allclose(result.exposures["model", "lgd"], milder.predict(book)["downturn_lgd"])


def test_capital_without_drivers_takes_the_elgd_or_else_the_fits_figure(fits, book, notes):
    book = book.drop(columns="ltv").assign(elgd=[0.2, np.nan, 0.6])
    plain, driven = (lgdfit.load_fit(fits[name]) for name in ("plain", "drivers"))
    with (
        pytest.warns(LgdfitWarning, match="lacks the fit's driver 'ltv'.*1 exposure"),
        pytest.warns(LgdfitWarning, match="some of the fit's drivers, but not 'ltv'"),
    ):
        results = {fit: capital.by_method(book, fit, **MODEL) for fit in (plain, driven)}
    for fit, result in results.items():
        low, high = fit.predict(book[["elgd"]].dropna())["downturn_lgd"]
        assert_allclose(result.exposures["model", "lgd"], [low, fit.figures["downturn_lgd"], high])
    assert "1 exposure" in notes(results[plain])["no_elgd"].message


def test_the_command_needs_no_lgd_where_a_facility_has_a_figure(cli, fits, book, tmp_path):
    book.drop(columns="lgd").rename(columns={"ltv": "X"}).to_csv(
        path := tmp_path / "b.csv", index=False
    )
    found = cli(
        "capital", path, "--fit", fits["drivers"], "--column", "ltv=X", "--no-floors", "--json"
    ).json
    wanted = lgdfit.load_fit(fits["drivers"]).predict(book)["downturn_lgd"]
    assert_allclose(pd.DataFrame(found["exposures"])[["lgd", "model_lgd"]].T, [wanted] * 2)
    assert any(warning.startswith("No lgd, so") for warning in found["warnings"])
    assert "lgd is missing" in cli("capital", path, "--fit", fits["plain"]).err
