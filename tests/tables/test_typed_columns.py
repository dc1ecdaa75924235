"""Timestamps, indexes and value labels, in files and frames whose columns have types."""

import datetime as dt

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lgdfit import DataError, read_history
from lgdfit.history.vocabulary import LOANS
from lgdfit.tables.opening import open_tables
from lgdfit.tables.reading import Column, ReadOptions, read_table

YEARS = [2007, 2008, 2009]
RATES = {"default_rate": [0.008, 0.021, 0.034], "mean_lgd": [0.3, 0.7, 0.4]}


@pytest.fixture(params=["int96", "parquet", "arrow", "pandas", "pandas on arrow"])
def closing_dates(request, tmp_path):
    def read(last, zone=None):
        stamps = pa.array([dt.datetime(2009, 3, 31, 12), last], pa.timestamp("us"))
        source = table = pa.table({"id": [1, 2], "closed": stamps.cast(pa.timestamp("us", zone))})
        if request.param in ("int96", "parquet"):
            source = tmp_path / "a.parquet"
            pq.write_table(table, source, use_deprecated_int96_timestamps=request.param == "int96")
        elif request.param != "arrow":
            source = table.to_pandas(
                types_mapper=pd.ArrowDtype if "arrow" in request.param else None
            )
        return read_table(source, [Column("closed", "date")], role="defaults")["closed"]

    return read


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/New_York"])
@pytest.mark.parametrize(
    "never", [dt.datetime(9999, 12, 31), dt.datetime.max, dt.datetime(9999, 12, 30, 23)]
)
def test_the_last_day_is_no_date_in_any_zone(closing_dates, never, zone):
    days = closing_dates(never, zone)
    assert days.astype("datetime64[D]").tolist() == [dt.date(2009, 3, 31), None]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/New_York"])
def test_the_first_day_does_not_wrap_round(closing_dates, zone):
    with pytest.raises(DataError, match=r"row 2, column 'closed': 000[01]-.* is a placeholder"):
        closing_dates(dt.datetime.min, zone)


def test_an_infinite_date_can_be_written_out():
    days = pa.array([2**31 - 1, 0], pa.int32()).cast(pa.date32())
    [raw] = open_tables(pa.table({"seen": days}), "defaults", [], ReadOptions())
    assert raw.load({0: "id"}).columns[0].dt.year.tolist() == [9999, 1970]


def test_the_last_day_of_nanoseconds_is_no_date():
    frame = pd.DataFrame({"id": [1, 2], "closed": [pd.Timestamp("2009-03-31"), pd.Timestamp.max]})
    days = read_table(frame, [Column("closed", "date")], role="defaults")["closed"]
    assert np.isnat(days).tolist() == [False, True]


@pytest.fixture(params=["frame", "arrow", "to_parquet", "to_csv"])
def saved(request, tmp_path):
    def save(frame):
        if not request.param.startswith("to_"):
            return frame if request.param == "frame" else pa.table(frame)
        getattr(frame, request.param)(tmp_path / "table")
        return tmp_path / "table"

    return save


@pytest.mark.parametrize("name", ["Jahr", None])
@pytest.mark.parametrize("years", [range(2007, 2010), range(2009, 2006, -1), [2001, 2008, 2009]])
def test_years_in_the_index(saved, years, name, notes):
    history = read_history(saved(pd.DataFrame(RATES, pd.Index(years, name=name))))
    assert history.periods["default_rate"][list(years)].tolist() == RATES["default_rate"]
    assert ("row_names" in notes(history)) == (name is None)


def test_row_numbers_are_no_years(saved):
    sliced = pd.DataFrame({"cohort": YEARS, **RATES}, range(1990, 1993))
    assert read_history(saved(sliced)).periods.index.tolist() == YEARS
    with pytest.raises(DataError, match="has no column"):
        read_history(saved(pd.DataFrame(RATES, range(5, 8))))


def test_an_index_that_outlived_its_rows_is_not_used():
    table = pa.table(
        pd.DataFrame({"default_rate": [0.01] * 4}, pd.RangeIndex(2006, 2010, name="year"))
    )
    with pytest.raises(DataError, match="has no column"):
        read_history(table.slice(1))


@pytest.fixture(params=[114, 118])
def stata(request, tmp_path):
    def save(labels, **columns):
        frame = pd.DataFrame({"year": YEARS, "lgd": [0.3, 0.7, 0.4]} | columns)
        path = tmp_path / "a.dta"
        frame.to_stata(path, write_index=False, value_labels=labels, version=request.param)
        return path

    return save


def test_stata_codes_that_share_a_label(stata):
    path = stata({"segment": {1: "retail", 2: "retail"}}, segment=[1, 2, 3])
    assert read_history(path).loans["segment"].tolist() == ["retail", "retail", "3"]


def test_stata_numbers_are_read_by_value(stata):
    labels = {"year": {2008: "crisis"}, "lgd": {0: "none", 1: "all"}, "ead": {999: "missing"}}
    history = read_history(stata(labels, lgd=[0, 1, 0.5], ead=[5, 999, 7]))
    assert history.periods["mean_lgd"].to_dict() == {2007: 0, 2008: 1, 2009: 0.5}
    assert history.loans["ead"].isna().tolist() == [False, True, False]
    assert "999 ('missing') as missing" in " ".join(note.message for note in history.notes)


def test_stata_figures_that_were_encoded_are_their_labels(stata):
    labels = {"year": {1: "2007", 2: "2008", 3: "2009"}, "lgd": {1: ".25", 2: ".5"}}
    periods = read_history(stata(labels, year=[1, 2, 3], lgd=[2, 1, 2])).periods
    assert periods["mean_lgd"].to_dict() == {2007: 0.5, 2008: 0.25, 2009: 0.5}


@pytest.mark.parametrize(
    ("labels", "months"),
    [
        ({3: "quarter end"}, ["01", "02", "03"]),
        ({1: "gennaio", 2: "febbraio", 3: "marzo"}, ["01", "02", "03"]),
        ({1: "Apr", 2: "Jun", 3: "May"}, ["04", "05", "06"]),
        ({1: "April", 2: "May", 3: "June"}, ["04", "05", "06"]),
    ],
)
def test_stata_months(stata, labels, months):
    path = stata({"month": labels}, year=[2009] * 3, month=[1, 2, 3])
    assert read_history(path).periods.index.tolist() == [f"2009-{month}" for month in months]


@pytest.mark.parametrize(
    ("header", "labels", "expected"),
    [
        ("product", {1: "retail", 2: "retail"}, ["retail", "retail", "3"]),
        ("purpose", {1: "car"}, ["car", "2", "3"]),
        ("borrower", {1: "Smith", 2: "Smith", 3: "Jones"}, [1, 2, 3]),
        ("group_id", {1: "3"}, [1, 2, 3]),
        ("id", {1: "A7", 2: "A8", 3: "B1"}, ["A7", "A8", "B1"]),
        ("ead", {1: "least"}, [1, 2, 3]),
        ("default_flag", {0: "performing", 1: "in default (90 days)"}, [1, 2, 3]),
        ("default_flag", {0: "default", 1: "no default"}, ["no default", "2", "3"]),
    ],
)
def test_stata_columns_as_they_stand(stata, header, labels, expected):
    path = stata({header: labels}, **{header: [1, 2, 3]})
    [raw] = open_tables(path, "history", LOANS, ReadOptions())
    assert raw.load({2: "id"}).columns[2].tolist() == expected
