"""Any bytes give a History or a DataError, and sizes past the limits are refused."""

import contextlib
import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from lgdfit import DataError, read_history
from lgdfit.tables import limits

ROUNDS = 100
fuzz = settings(max_examples=ROUNDS, suppress_health_check=list(HealthCheck))

TABLES = [
    "id,default_date,segment,ead,loss\n1,2001-02-03,a,10,5\n2,2002-02-03,b,10,1\n3,2003-02-03,a,9,0",
    "year,obligor_id,status,lgd\n2001,1,open,0.5\n2002,1,cured,0\n2003,2,closed,1\n2003,2,open,1",
    "year,grade,obligors,defaults\n2001,A,100,1\n2002,A,100,0\n2003,A,90,2\n2003,B,50,5",
    "year,PD,LGD.mean,LGD.vol,n_lgd\n2001,1.2,60,15,3\n2002,0.7,51,23,9\n2003,2.5,55,20,4",
    "year,quarter,A obligors,A defaults,B obligors,B defaults\n"
    "2001,1,9,1,9,2\n2001,2,9,0,9,3\n2001,3,9,1,9,2",
    "year,A,BB\n2001,0.1%,1%\n2002,0%,2%\n2003,0.2%,3%",
]
ODD = (
    '|0|-1|1e308|1e-320|nan|inf|-|Total|All|1,5|1.234|(3)|45%|%|€5|"|2001|2001Q1|Q3|13/01/02|9998'
    "|39903|Mar|lgd|year|quarter|month|ead|obligors|defaults|segment|default_rate|mean_lgd|٣|²"
)
CELLS = st.text(max_size=6) | st.sampled_from(ODD.split("|"))


def history_or_data_error(path):
    with contextlib.suppress(DataError):
        history = read_history(path)
        assert len(history.periods) >= 3
        assert not (history.periods["mean_lgd"] < 0).any()
        assert not np.isinf(history.periods.to_numpy(dtype=float)).any()
        assert history.periods["default_rate"].dropna().between(0, 1).all()


@fuzz
@given(
    mark=st.sampled_from([b"", b"year,lgd\n", b"PK\x03\x04", b"PAR1", b"\x1f\x8b", b"\xff\xfe"]),
    content=st.binary(max_size=300),
)
def test_any_bytes(write, mark, content):
    history_or_data_error(write(mark + content))


@settings(fuzz, max_examples=3 * ROUNDS)
@given(
    table=st.sampled_from(TABLES),
    edits=st.lists(st.tuples(st.integers(-1, 4), st.integers(0, 5), CELLS), max_size=4),
)
@pytest.mark.slow
def test_any_cells(write, table, edits):
    rows = [row.split(",") for row in table.splitlines()]
    for i, j, cell in edits:
        for row in rows[1:] if i < 0 else [rows[i % len(rows)]]:
            row[j % len(row)] = cell
    history_or_data_error(write("\n".join(map(";".join, rows))))


def saved(frame, form):
    stream = io.BytesIO()
    if form == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Data")
        for i, row in enumerate([list(frame), *frame.astype(str).to_numpy().tolist()]):
            for j, cell in enumerate(row):
                sheet.write(i, j, str(cell))
        book.save(stream)
    elif form == "sas":
        return gzip.decompress((Path(__file__).parent / "files/defaults.sas7bdat.gz").read_bytes())
    elif form == "stata":
        frame.to_stata(stream, version=118, time_stamp=pd.Timestamp("2020-01-01"))
    else:
        getattr(frame, f"to_{form}")(stream)
    return stream.getvalue()


@pytest.mark.parametrize("form", ["csv", "excel", "xls", "parquet", "stata", "sas"])
def test_damaged_files(loans, write, form):
    whole = np.frombuffer(saved(loans, form), np.uint8)
    rng = np.random.default_rng(0)
    for _ in range(ROUNDS // 2):
        damaged = whole.copy()
        damaged[rng.choice(np.flatnonzero(whole), 2)] = rng.integers(256, size=2)
        history_or_data_error(write(damaged.tobytes()))


def test_too_many_rows(loans, write, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 7)
    forms = ("csv", "parquet", "stata", "sas")
    for source in (loans, *(write(saved(loans, form), form) for form in forms)):
        with pytest.raises(DataError, match="more than 7 rows"):
            read_history(source)


def test_too_many_columns(write):
    with pytest.raises(DataError, match="more than 2,000 columns"):
        read_history(write("year,lgd" + ",x" * 2000 + "\n"))


def test_too_many_periods():
    with pytest.raises(DataError, match="more than 2,400 periods"):
        read_history(pd.DataFrame({"year": [2001, 2002, 9000], "lgd": 0.5}))


def test_an_archive_that_unpacks_to_too_much(write):
    with pytest.raises(DataError, match="bytes when unpacked"):
        read_history(write(gzip.compress(bytes(2**20)) * 70))
