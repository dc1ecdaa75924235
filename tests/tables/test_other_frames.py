"""Frames of other libraries, and Arrow's own files."""

import datetime as dt
import uuid
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from lgdfit import DataError, ParameterError, read_history


@pytest.mark.parametrize(
    "convert", [pa.table, pl.from_pandas, lambda frame: pl.from_pandas(frame).lazy()]
)
def test_frames_of_other_libraries(loans, cohorts, assert_clean, convert):
    assert_clean(read_history(convert(loans), convert(cohorts)), cohorts)


@pytest.mark.parametrize("labels", [pl.Categorical, pl.Enum(["Unused", "Retail", "Crédit"])])
@pytest.mark.parametrize("form", [None, "write_parquet", "write_ipc", "write_ipc_stream"])
def test_the_types_of_polars(loans, assert_clean, tmp_path, labels, form):
    frame = pl.from_pandas(loans).with_columns(
        pl.col("segment").cast(labels),
        pl.col("default_date").dt.replace_time_zone("Asia/Tokyo"),
        pl.col("lgd").cast(pl.Float32),
        ead=pl.Series([Decimal(f"{ead:.2f}") for ead in loans["ead"]]),
        history=pl.Series([[1, 2]] * 8),
    )
    if form:
        getattr(frame, form)(tmp_path / "loans")
    assert_clean(read_history(tmp_path / "loans" if form else frame))


@pytest.mark.parametrize(
    ("ids", "kind"),
    [
        ([2**60 + 1, 2**60 + 2], pa.int64()),
        ([2**63 + 1, 2**63 + 2], pa.uint64()),
        ([Decimal(10**25 + 1), Decimal(10**25 + 2)], pa.decimal128(38)),
        ([uuid.UUID(int=254), uuid.UUID(int=255)], pa.binary(16)),
    ],
)
def test_long_ids_beside_a_missing_one(ids, kind):
    stored = pa.array([*(getattr(key, "bytes", key) for key in ids), None], kind)
    days = [dt.date(year, 1, 1) for year in (2007, 2008, 2009)]
    read = read_history(pa.table({"id": stored, "default_date": days, "lgd": [0.5] * 3}))
    assert list(map(str, read.loans["id"].dropna())) == list(map(str, ids))


def test_a_stream_is_read_once(loans):
    # With no id, the columns are loaded a first time to tell what kind of table this is.
    table = pa.table(loans.drop(columns="id").assign(default_rate=0.01, segment="all loans"))
    stream = pa.concat_tables([table, table]).to_reader(max_chunksize=3)
    assert read_history(stream).periods["n_lgd"].tolist() == [4, 4, 6]


def test_the_hash_follows_the_values(loans):
    frames = [loans, loans.copy(), loans.assign(lgd=0.5)]
    first, same, other = (read_history(pl.from_pandas(f)).sources[0].sha256 for f in frames)
    assert first == same != other


def test_what_is_no_frame(loans):
    with pytest.raises(ParameterError, match=r"not pandas\.Series"):
        read_history(pd.Series([0.1]))
    with pytest.raises(DataError, match="the history table, a polars Series"):
        read_history(pl.Series([0.1]))
    with pytest.raises(DataError, match=r"a polars LazyFrame \(.*absent"):
        read_history(pl.from_pandas(loans).lazy().select("absent"))
    with pytest.raises(DataError, match="no rows"):
        read_history(pl.from_pandas(loans).clear())
