"""Writing a table of results, in which users' text stays text."""

import io
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from lgdfit.errors import ParameterError
from lgdfit.files import PathLike, whole_file
from lgdfit.tables.cells import FORMULA, as_text, from_text

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

_BATCH = 50_000
_SHEET_ROWS = 1_048_575
_READ_ONLY = ".xls .xlsm .xlsb .ods .dta .sas7bdat .rds .rdata .rda .feather .arrow .zip .xz"


def check_format(path: PathLike) -> str:
    """The name's ending, unless it promises a format that is only read."""
    suffix = Path(path).suffix.lower()
    if suffix in _READ_ONLY.split():
        raise ParameterError(f"Cannot write {path}. Choose a name in .csv, .xlsx or .parquet.")
    return suffix


def write_table(
    frame: pd.DataFrame, path: PathLike, inputs: Iterable[PathLike | None] = ()
) -> None:
    """Write Parquet, xlsx or else CSV, as the name ends."""
    suffix = check_format(path)
    if suffix == ".xlsx" and len(frame) > _SHEET_ROWS:
        raise ParameterError(f"A sheet holds only {_SHEET_ROWS:,} rows. Write .csv or .parquet.")
    mixed = [name for name in frame if frame[name].dtype == object]
    if suffix == ".xlsx":
        # Excel has no dates with a time zone.
        mixed += list(frame.select_dtypes("datetimetz"))
    frame = frame.assign(**{name: _as_text(frame[name]) for name in mixed})
    with whole_file(path, inputs) as scratch:
        if suffix == ".parquet":
            frame.to_parquet(scratch, index=False)
        elif suffix == ".xlsx":
            scratch.write_bytes(_workbook(frame))
        else:
            _write_csv(frame, scratch)


def write_text(sheet: "Worksheet", row: int, column: int, text: str, *style: object) -> int:
    """Text in a cell: XlsxWriter's general ``write`` would make formulas and links of it."""
    if not text:
        return sheet.write_blank(row, column, None, *style)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for rich text, and would not escape it.
        text += " "
    return sheet.write_string(row, column, text, *style)


def _workbook(frame: pd.DataFrame) -> bytes:
    """Made in memory, since XlsxWriter hides a full disk behind an error of its own."""
    content, options = io.BytesIO(), {"options": {"in_memory": True}}
    with pd.ExcelWriter(content, engine="xlsxwriter", engine_kwargs=options) as writer:
        sheet = writer.book.add_worksheet()
        sheet.add_write_handler(str, write_text)
        frame.to_excel(writer, sheet_name=sheet.name, index=False)
    return content.getvalue()


def _as_text(cells: pd.Series) -> pd.Series:
    return from_text(as_text(cells)).set_axis(cells.index)


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Through Arrow, which formats numbers ten times as fast as pandas."""
    headers = _guarded(pd.Series(frame.columns, dtype=object)).to_pylist()
    table = pa.table([_csv_column(cells) for _, cells in frame.items()], headers)
    delimiter = "\t" if ".tsv" in path.suffixes else ","

    def text(start: int) -> pa.Buffer:
        sink = pa.BufferOutputStream()
        options = pyarrow.csv.WriteOptions(include_header=start == 0, delimiter=delimiter)
        pyarrow.csv.write_csv(table.slice(start, _BATCH), sink, options)
        return sink.getvalue()

    with pa.output_stream(path, compression="detect") as stream, ThreadPoolExecutor(4) as pool:
        for part in pool.map(text, range(0, max(len(table), 1), _BATCH)):
            stream.write(part)


def _csv_column(cells: pd.Series) -> pa.Array | pa.ChunkedArray:
    if cells.dtype.kind not in "iufbM":
        return _guarded(cells)
    column = pa.array(cells, from_pandas=True)
    if pa.types.is_timestamp(column.type) and cells.equals(cells.dt.normalize()):
        return column.cast(pa.date32())
    return column


def _guarded(cells: pd.Series) -> pa.ChunkedArray:
    return pc.replace_substring_regex(as_text(cells), f"^({FORMULA})", r"'\1")
