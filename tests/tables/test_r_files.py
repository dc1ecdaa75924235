"""Files that R 4.5 wrote, by files/samples.R."""

import bz2
import gzip
import lzma
from pathlib import Path

import pytest

from lgdfit import DataError, read_history
from lgdfit.tables.cells import cell_text
from lgdfit.tables.opening import open_tables
from lgdfit.tables.reading import Column, ReadOptions, read_table

FILES = Path(__file__).parent / "files"
BOOK, LOANS = FILES / "book.RData", FILES / "loans.rds"
TYPES = ReadOptions(sheet="types")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, bytes])
def test_a_tibble_in_any_packing(write, assert_clean, pack):
    assert_clean(read_history(write(pack(gzip.decompress(LOANS.read_bytes())), "loans.rds")))


@pytest.mark.parametrize("path", [BOOK, FILES / "list.rds"])
def test_defaults_and_cohorts_are_found(path, cohorts, assert_clean, notes):
    history = read_history(path)
    assert_clean(history, cohorts)
    assert "row_names" in notes(history)


def test_a_data_frame_is_chosen_like_a_sheet():
    assert read_history(BOOK, sheet="Cohorts").loans is None
    with pytest.raises(DataError, match="Choose from: 'loans', 'cohorts', 'types'"):
        read_history(BOOK, sheet="code")
    with pytest.raises(DataError, match="has no sheet"):
        read_history(LOANS, sheet="loans")


def test_each_type_and_its_missing_value():
    expected = {
        "whole": ["1", "", "3"],
        "truth": ["True", "", "False"],
        "text": ["é", "", "ü"],
        "level": ["b", "", "a"],
        "long": ["9007199254740993", "", "-1"],
        "run": ["2007", "2008", "2009"],
        "digits": ["12", "", "7"],
        "sorted": ["1", "2", "3"],
        "coded": ["retail", "", "3"],
        "months": ["2009-01", "", "2009-12"],
    }
    [raw] = open_tables(BOOK, "history", [], TYPES)
    cells = raw.load({raw.headers.index(header): "id" for header in expected})
    assert {raw.headers[i]: list(map(cell_text, c)) for i, c in cells.columns.items()} == expected


@pytest.mark.parametrize(
    ("header", "days"),
    [
        ("day", ["1969-12-31", "NaT", "NaT"]),
        ("tokyo", ["2009-01-01", "NaT", "NaT"]),
        ("local", ["2009-01-01", "NaT", "2009-07-01"]),
    ],
)
def test_dates_are_the_days_that_r_showed(header, days):
    table = read_table(
        BOOK, [Column(header, "date"), Column("run", "id")], role="defaults", options=TYPES
    )
    assert table[header].astype("datetime64[D]").astype(str).tolist() == days
    assert [note.code for note in table.notes] == ["time_zone"] * (header == "local")


def test_what_is_no_table(write):
    with pytest.raises(DataError, match="holds no data frame"):
        read_history(FILES / "model.rds")
    with pytest.raises(DataError, match="only R can read"):
        read_history(FILES / "bytes.rds")
    with pytest.raises(DataError, match="data frame 'types', column 'nested' cannot be read"):
        read_table(BOOK, [Column("nested", "number")], role="macro", options=TYPES)
    whole = gzip.decompress(LOANS.read_bytes())
    for size in range(10, len(whole), 37):
        with pytest.raises(DataError, match="cannot be read as R data"):
            read_history(write(whole[:size], "cut.rds"))
