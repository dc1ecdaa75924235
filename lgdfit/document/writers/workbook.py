"""The report's figures as an Excel workbook: a sheet for each table, unrounded."""

import io
import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import datetime
from itertools import accumulate
from numbers import Real

import pandas as pd
import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from lgdfit.document.blocks import Column, Document, Gap, Table
from lgdfit.document.layout import marks
from lgdfit.document.writers.written import Written
from lgdfit.findings import RATINGS, Finding
from lgdfit.parallel import Run
from lgdfit.tables.writing import write_text
from lgdfit.wording import visible

_NAVY, _HAIRLINE = "#12395B", "#E1E5E9"
_HEADER_ROW = 3
# In characters.
_WIDEST, _SCREEN = 70, 150
# In points.
_LINE, _TALLEST = 15, 409
_LONGEST_CELL = 32_767
# A workbook records when it was made, and the same input must give the same file.
_CREATED = datetime(2000, 1, 1)


def write(document: Document, run: Run) -> Written:
    content = io.BytesIO()
    listed = _in_order(document)
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": visible(document.title)[:255], "created": _CREATED})
        writer = _Writer(book, marks(document))
        contents = writer.table(_contents(document, listed))
        link = writer.style(font_color="#00629B", underline=1)
        for row, (_, table) in enumerate(listed, _HEADER_ROW + 1):
            contents.write_url(row, 0, f"internal:'{table.key}'!A1", link, table.key)
            writer.table(table)
        contents.activate()
    return Written(content.getvalue())


def _in_order(document: Document) -> list[tuple[str, Table]]:
    """Each sheet's table, with the title of its section."""
    rest = {table.key: (section.title, table) for section, table in document.exported()}
    leading = [rest.pop(key) for key in document.leading if key in rest]
    summary = [("Summary", document.summary), ("Summary", _findings(document))]
    return [*leading, *summary, *rest.values()]


def _findings(document: Document) -> Table:
    frame = pd.DataFrame(document.findings, columns=[field.name for field in fields(Finding)])
    columns = [
        Column("rating", "Rating"),
        Column("code", "Check"),
        Column("statement", "Finding"),
        Column("evidence", "Evidence"),
        Column("action", "To do"),
        Column("size", "LGD at stake", "percent"),
    ]
    return Table("findings", "Findings", frame.assign(rating=frame["rating"].map(RATINGS)), columns)


def _contents(document: Document, listed: Sequence[tuple[str, Table]]) -> Table:
    rows: list[tuple[str | None, ...]] = [(table.key, part, table.title) for part, table in listed]
    rows += [
        (None, section.title, f"{gap.title}: not available. {gap.reason}")
        for section, gap in document.blocks(Gap)
    ]
    columns = [Column("sheet", "Sheet"), Column("section", "Section"), Column("table", "Table")]
    frame = pd.DataFrame(rows, columns=[column.key for column in columns])
    facts = [*marks(document), *document.facts]
    return Table("contents", document.title, frame, columns, "; ".join(facts))


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook, marks: Sequence[str]) -> None:
        self._book, self._marks = book, marks
        self._styles: dict[tuple[tuple[str, object], ...], Format] = {}

    def style(self, **properties: object) -> Format:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self._book.add_format({"valign": "top", **properties})
        return self._styles[key]

    def table(self, table: Table) -> Worksheet:
        sheet = self._sheet(table.key)
        rows = table.frame.to_dict("records")
        parts = [(column, *part) for column in table.all_columns for part in column.parts()]
        texts = [[column.format_in(row)(row[key]) for row in rows] for column, key, _ in parts]
        widths = _widths([[part[2], *cells] for part, cells in zip(parts, texts, strict=True)])
        widths = _wide_enough(widths, table.note)
        self._head(sheet, table, widths)
        after_number = False
        for position, (column, key, label) in enumerate(parts):
            formats = [column.format_in(row) for row in rows]
            numeric = any(form.excel for form in formats)
            side: dict[str, object] = {"align": "right" if numeric else "left"}
            side["indent"], after_number = int(after_number and not numeric), numeric
            head = self.style(bold=True, font_color="white", bg_color=_NAVY, **side)
            _put(sheet, _HEADER_ROW, position, label, head)
            for at, (row, form) in enumerate(zip(rows, formats, strict=True), _HEADER_ROW + 1):
                look = {"num_format": form.excel} if form.excel else {"text_wrap": True}
                style = self.style(bottom=1, bottom_color=_HAIRLINE, **side, **look)
                sheet.write_blank(at, position, None, style)
                _put(sheet, at, position, row[key], style)
            sheet.set_column(position, position, widths[position])
        for at, cells in enumerate(zip(*texts, strict=True), _HEADER_ROW + 1):
            _make_room(sheet, at, zip(cells, widths, strict=True))
        return sheet

    def _sheet(self, name: str) -> Worksheet:
        sheet = self._book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(_HEADER_ROW)
        sheet.set_footer(f"&L{' · '.join(['&A', *self._marks])}&RPage &P of &N")
        sheet.freeze_panes(_HEADER_ROW + 1, 0)
        return sheet

    def _head(self, sheet: Worksheet, table: Table, widths: Sequence[float]) -> None:
        """The title, and the note, which wraps within what a screen shows of the table."""
        _put(sheet, 0, 0, table.title, self.style(bold=True, font_size=13, font_color=_NAVY))
        style = self.style(font_color="#52606D", text_wrap=True)
        spanned = max(sum(edge <= _SCREEN for edge in accumulate(widths)), 1)
        if table.note and spanned > 1:
            sheet.merge_range(1, 0, 1, spanned - 1, "", style)
        _put(sheet, 1, 0, table.note, style)
        _make_room(sheet, 1, [(table.note, sum(widths[:spanned]))])


def _widths(columns: Iterable[Sequence[str]]) -> list[float]:
    return [min(max(map(len, texts)), _WIDEST) + 3 for texts in columns]


def _wide_enough(widths: list[float], note: str) -> list[float]:
    """A narrow table is widened until its note takes three lines."""
    scale = max(min(len(note) / 2.7, _SCREEN - 1) / sum(widths), 1)
    return [scale * width for width in widths]


def _make_room(sheet: Worksheet, row: int, cells: Iterable[tuple[str, float]]) -> None:
    """Not every program fits a row to its wrapped text, and none does for merged cells."""
    wrapped = (textwrap.wrap(text, int(width)) for text, width in cells if len(text) > width)
    lines = max(map(len, wrapped), default=1)
    if lines > 1:
        sheet.set_row(row, min(_LINE * lines, _TALLEST))


def _put(sheet: Worksheet, row: int, column: int, value: object, style: Format) -> None:
    if isinstance(value, Real):
        if math.isfinite(value):
            sheet.write_number(row, column, value, style)
    elif not pd.isna(value) and (text := visible(value)[:_LONGEST_CELL]):
        write_text(sheet, row, column, text, style)
