"""The tables of a workbook: at most one on each sheet."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.tables import limits
from lgdfit.tables.cells import Cells, RawTable, cell_text
from lgdfit.tables.formats.content import Content, damaged
from lgdfit.tables.formats.frames import Meanings, is_time
from lgdfit.tables.formats.sheets import USUAL_EPOCH, Grid, xls_sheets, zipped_sheets
from lgdfit.tables.headers import NUMBER_KINDS, TIME_KINDS
from lgdfit.tables.layout import Knows, find_header_row, joined, read_header, title_notes
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import counted, listed, quoted

ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
# From 1970 to 2099, and the last day of 9999. Years, 20071, 200703 and 20070331 lie outside.
_SERIAL = re.compile(r"(\d{5}|295\d{4})([.,]\d+)?")
_FIRST_DAY, _LAST_DAY = dt.date(1970, 1, 1), dt.date(2099, 12, 31)


def open_workbook(
    content: Content, knows: Knows, wanted: str | None, meanings: Meanings
) -> list[RawTable]:
    """The sheet ``wanted``, or else each visible sheet that has a header the reader knows."""
    with damaged(content.name, "a workbook"):
        sheets = (xls_sheets if content.head(4) == XLS_MARK else zipped_sheets)(content)
        chosen = (
            [s for s in sheets if s.visible]
            if wanted is None
            else [sheets[find_sheet([s.name for s in sheets], wanted, content)]]
        )
        grids = {sheet.name: sheet.read() for sheet in chosen}
    headers = {name: find_header_row(grid.rows, knows) for name, grid in grids.items()}
    filled = [name for name, (_, (_, cells)) in headers.items() if cells]
    known = [name for name in filled if headers[name][1][0]]
    for name in () if known else grids:
        limits.check_extent(f"{content.name}, sheet {name!r}", grids[name].extent)
    if not filled:
        where = content.name if wanted is None else f"{content.name}, sheet {wanted!r}"
        raise DataError(f"{where} is empty. It needs a header row and rows of data.")
    return [
        _table(content, name, grids[name], headers[name][0], meanings)
        for name in known or filled[:1]
    ]


def find_sheet(names: list[str], wanted: str, content: Content) -> int:
    for position, name in enumerate(names):
        if name == wanted or (wanted not in names and label_key(name) == label_key(wanted)):
            return position
    choices = listed(map(quoted, names), 30)
    raise DataError(f"{content.name} has no sheet {wanted!r}. Choose from: {choices}.")


def _table(content: Content, sheet: str, grid: Grid, at: int, meanings: Meanings) -> RawTable:
    name = f"{content.name}, sheet {sheet!r}"
    headers, top, skip = read_header(grid.rows, at)
    limits.check_shape(name, columns=sum(map(bool, headers)))
    times = {i for i, column in meanings(headers).items() if is_time(column)}
    body = _Body(name, grid, skip, headers, times)
    return RawTable(
        name,
        headers,
        body.load,
        str(content.path),
        content.sha256,
        sheet=sheet,
        shows_percent=body.shows_percent,
        notes=title_notes(name, grid.rows[:top]),
        titles=joined(grid.rows[:top]),
    )


@dataclass(frozen=True)
class _Body:
    """The rows below the header, which is row number ``skip``. ``times`` are columns of dates."""

    name: str
    grid: Grid
    skip: int
    headers: list[str]
    times: set[int]

    def load(self, kinds: Mapping[int, str]) -> Cells:
        limits.check_extent(self.name, self.grid.extent)
        columns = {i: self._column(i, kind) for i, kind in kinds.items()}
        cells = Cells(columns, range(self.skip + 1, len(self.grid.rows) + 1))
        for i, kind in kinds.items():
            if self.grid.epoch != USUAL_EPOCH and (kind in TIME_KINDS or i in self.times):
                self._date_serials(cells, i)
        return cells

    def _date_serials(self, cells: Cells, position: int) -> None:
        """Elsewhere a serial number is taken to count from 1900, which here it does not."""
        epoch, column = self.grid.epoch, cells.columns[position]
        days = pd.Series([_serial_day(cell, epoch) for cell in column], dtype=object)
        if count := days.count():
            cells.columns[position] = days.where(days.notna(), column.astype(object))
            message = (
                f"{self.name}: column {self.headers[position]!r} has {counted(count, 'date')} as "
                f"serial numbers, which were counted from {epoch}, as the workbook's own dates are."
            )
            cells.notes.append(Note("date_system", message))

    def _column(self, position: int, kind: str) -> pd.Series:
        cells: list[object] = [row[position] for row in self.grid.rows]
        if kind not in NUMBER_KINDS:
            # A year or a segment merged over several rows is stored in the first of them alone.
            for top, bottom, column in self.grid.merged:
                if column == position and self.skip <= top < len(cells):
                    cells[top : bottom + 1] = [cells[top]] * len(cells[top : bottom + 1])
        cells = [None if cell == "" else cell for cell in cells[self.skip :]]
        numeric = set(map(type, cells)) <= {float, int, type(None)}
        return pd.Series(cells, dtype=float if numeric else object)

    def shows_percent(self, position: int) -> bool | None:
        rows = self.grid.rows
        numbers = (
            i for i in range(self.skip, len(rows))
            if type(rows[i][position]) in (float, int) and rows[i][position]
        )  # fmt: skip
        with damaged(self.name, "a workbook"):
            formats = [self.grid.number_format(row, position) for row in islice(numbers, 200)]
        shown = {"%" in _LITERAL.sub("", form) for form in formats if form is not None}
        return shown.pop() if len(shown) == 1 else None if formats else False


def _serial_day(cell: object, epoch: dt.date) -> dt.date | None:
    if not (serial := _SERIAL.fullmatch(cell_text(cell))):
        return None
    day = epoch + dt.timedelta(min(int(serial[1]), (dt.date.max - epoch).days))
    return day if _FIRST_DAY <= day <= _LAST_DAY or day == dt.date.max else None
