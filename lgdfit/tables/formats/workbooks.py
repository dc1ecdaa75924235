"""The tables of a workbook: at most one on each sheet."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

import pandas as pd

from lgdfit.errors import DataError
from lgdfit.tables import limits
from lgdfit.tables.cells import Cells, RawTable
from lgdfit.tables.formats.content import Content, damaged
from lgdfit.tables.formats.sheets import Grid, Sheet, xls_sheets, zipped_sheets
from lgdfit.tables.headers import NUMBER_KINDS
from lgdfit.tables.layout import Knows, find_header_row, joined, read_header, title_notes
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import listed, quoted

ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


def open_workbook(content: Content, knows: Knows, wanted: str | None) -> list[RawTable]:
    """The sheet ``wanted``, or else each visible sheet that has a header the reader knows."""
    with damaged(content.name, "a workbook"):
        sheets = (xls_sheets if content.head(4) == XLS_MARK else zipped_sheets)(content)
        chosen = (
            [s for s in sheets if s.visible]
            if wanted is None
            else [_named(sheets, wanted, content)]
        )
        grids = {sheet.name: sheet.read() for sheet in chosen}
    headers = {name: find_header_row(grid.rows, knows) for name, grid in grids.items()}
    filled = [name for name, (_, (_, cells)) in headers.items() if cells]
    if not filled:
        where = content.name if wanted is None else f"{content.name}, sheet {wanted!r}"
        raise DataError(f"{where} is empty. It needs a header row and rows of data.")
    known = [name for name in filled if headers[name][1][0]]
    return [_table(content, name, grids[name], headers[name][0]) for name in known or filled[:1]]


def _named(sheets: list[Sheet], wanted: str, content: Content) -> Sheet:
    for sheet in sheets:
        if label_key(sheet.name) == label_key(wanted):
            return sheet
    names = listed((quoted(sheet.name) for sheet in sheets), 30)
    raise DataError(f"{content.name} has no sheet {wanted!r}. Choose from: {names}.")


def _table(content: Content, sheet: str, grid: Grid, at: int) -> RawTable:
    name = f"{content.name}, sheet {sheet!r}"
    headers, top, skip = read_header(grid.rows, at)
    limits.check_shape(name, columns=sum(map(bool, headers)))
    body = _Body(name, grid, skip)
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
    """The rows below the header, which is row number ``skip``."""

    name: str
    grid: Grid
    skip: int

    def load(self, kinds: Mapping[int, str]) -> Cells:
        columns = {i: self._column(i, kind) for i, kind in kinds.items()}
        return Cells(columns, range(self.skip + 1, len(self.grid.rows) + 1))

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
