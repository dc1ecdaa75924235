"""Reaching the other columns of a history or a portfolio."""

import os
import pickle
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import lgdfit
from lgdfit import DataError, ParameterError
from lgdfit.drivers.columns import (
    all_columns,
    facility_columns,
    known_after_default,
    loan_columns,
    outcome_of,
    recent_loans,
)
from lgdfit.tables.options import ReadOptions


@pytest.fixture
def table():
    """The driver `mark` is ten times the LGD, so any slip between rows shows."""
    lgd = np.arange(48) / 100
    return pd.DataFrame(
        {
            "year": [f"{2001 + n % 4}Q{1 + n // 4 % 4}" for n in range(48)],
            "Product": ["a", "b", "b"] * 16,
            "lgd": lgd,
            "mark": (10 * lgd).round(1),
            "Rank": [3.0, 1.0, np.nan, 2.5] * 12,
            "Kind of Collateral": ["none", "house", None, "House ", "house", "car"] * 8,
        }
    )


def saved(table, form, folder):
    if form in ("pandas", "arrow"):
        return table if form == "pandas" else pa.table(table)
    path = folder / f"table.{form}"
    if form == "txt":
        table.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16")
    else:
        getattr(table, {"xlsx": "to_excel"}.get(form, f"to_{form}"))(path, index=False)
    return path


def of_history(source, **options):
    return loan_columns(lgdfit.read_history(source, **options))


@pytest.mark.parametrize("form", ["pandas", "arrow", "csv", "txt", "xlsx", "parquet"])
@pytest.mark.parametrize("reader", [of_history, facility_columns])
def test_every_format_gives_the_same_values(table, form, reader, tmp_path):
    columns = pickle.loads(pickle.dumps(reader(saved(table, form, tmp_path))))
    columns.load(["MARK", "rank"])
    np.testing.assert_allclose(columns.values("MARK"), table["mark"])
    np.testing.assert_array_equal(columns.values("rank")[:4], [3, 1, np.nan, 2.5])
    assert list(columns.values("rank", labels=True).cat.categories) == ["3", "1", "2.5"]
    kinds = columns.values("kind_of_collateral")
    assert kinds.value_counts().to_dict() == {"house": 24, "none": 8, "car": 8}
    assert "labels_merged" in [note.code for note in columns.notes]
    assert columns.values("segment").tolist() == table["Product"].tolist()


def test_rows_stay_aligned_however_a_history_is_cut(table, write):
    lines = table.to_csv(index=False).splitlines()
    text = "\n".join(["Defaults", "", *lines[:9], "", lines[0], *lines[9:], "Total,,,,,"])
    whole = lgdfit.read_history(write(text), where="mark != 0.7", years="2002-2004")
    years = whole.by_year()
    parts = [whole, years, whole.segment("b").select(["2002Q1", "2004Q3"])]
    parts += [pickle.loads(pickle.dumps(years.select([2003, 2004]).segment("a")))]
    assert [len(part.loans) for part in parts] == [35, 35, 4, 8]
    for part in parts:
        columns = loan_columns(part)
        np.testing.assert_allclose(columns.values("mark"), 10 * part.loans["lgd"])
        some = columns.take([3, 0, 2]).take([True, False, True])
        np.testing.assert_allclose(some.values("mark"), 10 * some.values("lgd"))
        np.testing.assert_allclose(some.values("lgd"), part.loans["lgd"][[3, 2]])
    with pytest.raises(ParameterError, match="changed after it was read"):
        loan_columns(replace(whole, loans=whole.loans.sort_values("lgd", ascending=False)))


def test_a_refusal_names_the_row_of_the_file(table, tmp_path):
    history = lgdfit.read_history(saved(table, "csv", tmp_path))
    columns = loan_columns(history.segment("b")).take([4, 5, 6])
    columns.refuse([False] * 3, "mark", "never.")
    with pytest.raises(DataError, match=r"csv, row 10, column 'Rank': too low\. .* 1 more row"):
        columns.refuse([False, True, True], "rank", "too low.")
    with pytest.raises(DataError, match=r"no column 'marc'\. Did you mean 'mark'\?.*'Product'"):
        columns.values("marc")
    assert not columns.has("marc")


def test_a_file_that_changed_or_went_is_an_error(table, tmp_path, monkeypatch):
    path = saved(table, "csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    columns, before = of_history(path.name), path.stat()
    monkeypatch.chdir(tmp_path.parent)
    assert columns.values("rank")[0] == 3
    path.write_text(path.read_text().replace("4.7", "9.9"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(DataError, match="has changed since it was read"):
        columns.values("mark")
    path.unlink()
    with pytest.raises(DataError, match="no longer there"):
        columns.values("mark")
    assert columns.values("rank")[0] == 3


@pytest.mark.parametrize("reader", [of_history, facility_columns])
def test_later_edits_to_a_frame_give_no_wrong_value(table, reader):
    shared = np.arange(48.0)
    table = pd.DataFrame({**table, "shared": shared}, copy=False)
    columns = reader(table)
    table.loc[0, "mark"] = 99
    del table["Rank"]
    given = columns.values("mark")
    given[1] = 99
    np.testing.assert_allclose(columns.values("mark"), np.arange(48) / 10)
    shared[:] = shared[::-1].copy()
    try:
        found = columns.values("shared").tolist()
    except DataError as error:
        found = "has changed" in str(error)
    assert found in (True, list(range(48)))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_what_came_through_a_pipe_is_kept(table, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=[table.to_csv(index=False)], daemon=True).start()
    columns = pickle.loads(pickle.dumps(of_history(pipe)))
    np.testing.assert_allclose(columns.values("mark"), table["mark"])


def test_text_among_numbers_is_named_and_a_code_settles_it(table):
    table = table.assign(ltv=["80%"] * 45 + ["tbd", "n/a", "high"])
    with pytest.raises(DataError, match=r"2 cells \(rows 46, 48\): 'tbd', 'high'"):
        of_history(table).values("ltv")
    columns = of_history(table, codes={"ltv": {"tbd": "missing", "high": "120%"}})
    np.testing.assert_allclose(columns.values("ltv")[44:], [0.8, np.nan, np.nan, 1.2])
    with pytest.raises(DataError, match="rows 1, 2, 3"):
        columns.values("segment", labels=False)
    with pytest.raises(DataError, match="holds dates"):
        of_history(table.assign(start="31/01/2001")).values("start")


def test_the_files_other_numbers_settle_a_decimal_mark(write):
    rows = "".join(f"{2001 + n};0,5;1.200\n" for n in range(3))
    path = write(f"year;lgd;income\n{rows}")
    assert (
        of_history(path).values("income")[0] == facility_columns(path).values("income")[0] == 1200
    )
    with pytest.raises(DataError, match="thousands separator"):
        facility_columns(write("id;income\nA;1.200\n")).values("income")


def test_own_names_are_read_alike_in_a_history_and_a_portfolio(table):
    more = {"Exposure (k)": 2.0, "PD (%)": 2.5, "Rating": 7, "collateral_type": "cash"}
    table = table.drop(columns="Rank").assign(**more, asset_class="bank", lgd_pool=[1, 2] * 24)
    table = table.assign(Product=[None, *table["Product"][1:]], id=range(48))
    book = lgdfit.capital.read_portfolio(table)
    history = of_history(table, columns={"segment": "Product"})
    for columns in (history, facility_columns(table), facility_columns(book)):
        names = ("ead", "Exposure (k)", "pd", "grade", "collateral_type", "lgd_pool")
        assert [columns.values(name)[0] for name in names] == [2000, 2000, 0.025, "7", "cash", "1"]
        assert columns.values("grade", labels=False)[0] == 7
        assert columns.values("segment").isna().sum() == 1
    small = table.drop(columns=["PD (%)", "asset_class"]).assign(pd=0.05)
    assert of_history(small, units={"pd": "percent"}).values("pd")[0] == 0.0005


def test_a_portfolio_is_checked_only_in_the_columns_that_are_used():
    columns = facility_columns(pd.DataFrame({"pd": [0.0, 0.01], "elgd": [0.4, -0.1], "x": [1, 2]}))
    assert columns.values("x").tolist() == [1, 2]
    with pytest.raises(DataError, match=r"row 2, column 'elgd': -0\.1 is negative"):
        columns.values("elgd")


@pytest.mark.parametrize(
    "text",
    [
        "name,collateral\nAcme Ltd,real estate\n,real estate\nBeta Ltd,first lien\n",
        "collateral\nreal estate\nother physical\nfirst lien\n",
        "collateral,ltv\nreal estate,1\n,\n,2\nreal estate,\nTotal,3\nAs of last June,\n",
    ],
)
def test_a_facility_of_words_alone_is_no_footnote(text, write):
    assert len(facility_columns(write(text))) == 3


def test_all_columns_keep_ids_and_numbers_whatever_the_decimal_mark(write):
    text = "id;zip;ead;ltv;;x;x\n12;007;1.200;0,5;;a;b\n13;010;3;1,25;;c;d\n14;020;3;9;;e;f\n"
    found = all_columns(facility_columns(write(text), ReadOptions(where="ltv < 2")))
    assert found.to_dict("list") == {
        "id": ["12", "13"], "zip": ["007", "010"], "ead": [1200, 3], "ltv": [0.5, 1.25],
        "x": ["a", "c"], "x 7": ["b", "d"],
    }  # fmt: skip


def test_the_losss_own_columns_and_those_known_only_after_default(table):
    later = ["Months in workout", "CureFlag", "sale_price", "resolution date"]
    own = ["Verlust_X", "Recovery rate (%)", "workout costs", "lgd_uncapped", "lgd_as_is"]
    usable = ["secured", "procurement", "estimated_lgd", "mark", "sales"]
    table = table.rename(columns={"lgd": own[0]}).assign(**dict.fromkeys(later + own[1:] + usable))
    history = lgdfit.read_history(table, columns={"lgd": own[0]})
    names = [*own, "lgd", *later, *usable]
    assert [name for name in names if outcome_of(history, name)] == [*own, "lgd"]
    assert [name for name in names if known_after_default(history, name)] == [*own, "lgd", *later]


@pytest.mark.parametrize(("a_year", "first"), [(60, 2007), (25, 2006), (24, 2005), (5, 2001)])
def test_recent_loans_are_three_years_or_a_hundred(a_year, first):
    year = np.repeat(np.arange(2001, 2011), a_year)
    history = lgdfit.read_history(
        pd.DataFrame({"year": year, "lgd": np.where(year < 2010, 0.4, None)})
    )
    np.testing.assert_array_equal(recent_loans(history), (year >= first) & (year < 2010))


def test_a_history_of_yearly_figures_has_no_columns(cohorts):
    with pytest.raises(DataError, match="a row per default"):
        loan_columns(lgdfit.read_history(cohorts))
