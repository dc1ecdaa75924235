"""Tables as a page shows them: rows of written cells, alike in every format."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import pandas as pd

from lgdfit.document.blocks import BY_ROW, Column, Fields, Findings, Record, Signatures, Table
from lgdfit.document.formats import FORMATS
from lgdfit.findings import RATINGS, Finding
from lgdfit.phrases import UNKNOWN, number

_FEW_COLUMNS = 5
_LONG_WORD, _LONG_CODE = re.compile(r"\S{16}"), re.compile(r"\S{36}")


@dataclass(frozen=True)
class Cell:
    """``style`` is "n" for a number, the name of a format for words, or a part of a finding.

    ``link`` is the key of a section, and ``below`` are further paragraphs in the same cell.
    """

    text: str
    style: str = "text"
    span: int = 1
    link: str = ""
    below: tuple["Cell", ...] = ()

    @property
    def unbroken(self) -> bool:
        """A user's long label must break, or its table would run off the page."""
        long = _LONG_CODE if self.style == "code" else _LONG_WORD
        return any(long.search(cell.text) for cell in (self, *self.below))


@dataclass(frozen=True)
class Row:
    """``style`` is "group", "strong", a rating or nothing."""

    cells: Sequence[Cell]
    style: str = ""


@dataclass(frozen=True)
class Grid:
    """``form`` is "table", "findings", "fields" or "signatures".

    Only one with a ``number`` has a caption. One that is ``narrow`` has a few columns of numbers,
    which the eye could not follow across the whole page.
    """

    form: str
    header: Sequence[Cell]
    rows: Sequence[Row]
    note: str = ""
    key: str = ""
    title: str = ""
    number: int | None = None
    narrow: bool = False

    @property
    def columns(self) -> int:
        return len(self.header or self.rows[0].cells)


def of_table(table: Table, number: int | None) -> Grid:
    columns = _shown(table)
    header = [Cell(column.label, _style(column)) for column in columns]
    rows = _rows(table, columns)
    narrow = (
        number is not None
        and len(header) <= _FEW_COLUMNS
        and all(cell.style == "n" for cell in header[1:])
        and not any(cell.style == "reason" for row in rows for cell in row.cells)
    )
    return Grid("table", header, rows, table.note, table.key, table.title, number, narrow)


def of_findings(block: Findings, sections: Mapping[str, str]) -> Grid:
    """``sections`` holds each section's number or letter, by its key."""
    remedy = [Cell("Remedy")] if block.brief else []
    header = [Cell("Rating"), Cell("Finding"), Cell("Points", "n"), *remedy, Cell("Section", "n")]
    rows = [_finding(finding, block.brief, sections) for finding in _merged(block.findings)]
    return Grid("findings", header, rows, block.note)


def of_fields(block: Fields) -> Grid:
    return Grid("fields", [], [Row([Cell(key, "field"), Cell(value)]) for key, value in block.rows])


def of_signatures(block: Signatures) -> Grid:
    header = [Cell(label) for label in ("Role", "Name", "Date", "Signature")]
    rows = [Row([Cell(role, "field"), Cell(name), Cell(""), Cell("")]) for role, name in block.rows]
    return Grid("signatures", header, rows)


def _shown(table: Table) -> list[Column]:
    """The columns for the page, without those that would be empty."""
    wanted = [column for column in table.columns if column.on_page and column.key != table.group]
    return [column for column in wanted if table.frame[column.key].notna().any()] or wanted


def _style(column: Column) -> str:
    words = column.format != BY_ROW and FORMATS[column.format].excel is None
    return column.format if words else "n"


def _rows(table: Table, columns: Sequence[Column]) -> list[Row]:
    rows, group = [], None
    for record in table.frame.to_dict("records"):
        if table.group is not None and record[table.group] != group:
            group = record[table.group]
            rows.append(Row([Cell(str(group), span=len(columns))], "group"))
        cells = [Cell(_text(column, record), _style(column)) for column in columns]
        style = "strong" if record.get("strong") is True else ""
        if pd.isna(reason := record.get("reason")) or not reason:
            rows.append(Row(cells, style))
        elif empty := len(list(takewhile(pd.isna, (record[c.key] for c in reversed(columns))))):
            rows.append(Row([*cells[:-empty], Cell(reason, "reason", empty)], style))
        else:
            rows += [Row(cells, style), Row([Cell(reason, "reason", len(columns))])]
    return rows


def _text(column: Column, record: Record) -> str:
    form = column.format_in(record)
    if column.upper is None or pd.isna(record[column.key]):
        return form(record[column.key])
    return f"{form(record[column.key])} to {form(record[column.upper])}"


def _finding(finding: Finding, brief: bool, sections: Mapping[str, str]) -> Row:
    rating = Cell(RATINGS[finding.rating], "rating")
    size = Cell(UNKNOWN if finding.size is None else number(100 * finding.size, 1), "n")
    link = finding.section if finding.section in sections else ""
    section = Cell(sections.get(finding.section, UNKNOWN), "n", link=link)
    if brief:
        cells = [rating, Cell(finding.statement), size, Cell(finding.action), section]
        return Row(cells, finding.rating)
    below = [Cell(finding.evidence, "evidence")] if finding.evidence else []
    below += [Cell(f"Remedy: {finding.action}")] if finding.action else []
    style = "statement" if finding.rating in ("red", "amber") else "text"
    statement = Cell(finding.statement, style, below=tuple(below))
    return Row([rating, statement, size, section], finding.rating)


def _merged(findings: Sequence[Finding]) -> list[Finding]:
    """The findings, with one line for all that went untested for the same reason."""
    groups: dict[object, list[Finding]] = {}
    for position, finding in enumerate(findings):
        key = finding.evidence if finding.rating == "untested" else position
        groups.setdefault(key, []).append(finding)
    return [_joined(group) if len(group) > 1 else group[0] for group in groups.values()]


def _joined(untested: Sequence[Finding]) -> Finding:
    *subjects, last = (finding.subject for finding in untested)
    return replace(
        untested[0],
        statement=f"{len(untested)} checks could not run. {untested[0].evidence}",
        evidence=f"They are of {', '.join(subjects)} and {last}.",
    )
