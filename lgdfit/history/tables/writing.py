"""Writing a table of results, in which users' text stays text."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from lgdfit.errors import ParameterError
from lgdfit.files import PathLike, whole_file
from lgdfit.history.tables.cells import as_text, from_text

_SHEET_ROWS = 1_048_575
# A spreadsheet runs text that starts like this as a formula, unless it is just a number.
_FORMULA = r"[=+@\t\r]|-[^\d.,]|-.*[^\d.,%\s]"


def check_format(path: PathLike) -> str:
    """The name's ending, unless it promises a format that is only read."""
    suffix = Path(path).suffix.lower()
    if suffix in (".xls", ".xlsm", ".xlsb", ".ods", ".dta", ".sas7bdat"):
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
    frame = frame.assign(**{name: _as_text(frame[name]) for name in mixed})
    with whole_file(path, inputs) as scratch:
        if suffix == ".parquet":
            frame.to_parquet(scratch, index=False)
        elif suffix == ".xlsx":
            plain = {"options": {"strings_to_formulas": False, "strings_to_urls": False}}
            with scratch.open("wb") as stream:
                frame.to_excel(stream, index=False, engine="xlsxwriter", engine_kwargs=plain)
        else:
            _write_csv(frame, scratch)


def _as_text(cells: pd.Series) -> pd.Series:
    return from_text(as_text(cells)).set_axis(cells.index)


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    def guarded(cells: pd.Series) -> pd.Series:
        if cells.dtype.kind in "iufbM":
            return cells
        text = _as_text(cells)
        risky = text.str.match(f"(?:{_FORMULA})").to_numpy(dtype=bool)
        return text.mask(risky, "'" + text) if risky.any() else text

    headers = guarded(pd.Series(frame.columns, dtype=object)).tolist()
    safe = pd.DataFrame({i: guarded(cells) for i, (_, cells) in enumerate(frame.items())})
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    safe.to_csv(path, index=False, header=headers, sep=separator, lineterminator="\r\n")
