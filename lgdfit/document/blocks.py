"""A report before it has a file type. Every format shows these blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from lgdfit.document.formats import FORMATS, Format
from lgdfit.files import JsonObject
from lgdfit.findings import Finding

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BY_ROW = "by row"

Record = Mapping[str, Any]
"""A row of a table, by column."""
Kind = TypeVar("Kind")


@dataclass(frozen=True)
class Column:
    """``format`` names one of `FORMATS`, or is `BY_ROW` to take it from the row's ``format``.

    With ``upper``, the page shows an interval in one cell. What is not ``on_page`` goes to the
    workbook and the JSON alone.
    """

    key: str
    label: str
    format: str = "text"
    upper: str | None = None
    on_page: bool = True

    def format_name(self, row: Record) -> str:
        return row["format"] if self.format == BY_ROW else self.format

    def format_in(self, row: Record) -> Format:
        return FORMATS[self.format_name(row)]

    def parts(self) -> list[tuple[str, str]]:
        """The key and heading of each value that this column holds."""
        if self.upper is None:
            return [(self.key, self.label)]
        return [(self.key, f"{self.label}, lower"), (self.upper, f"{self.label}, upper")]


@dataclass(frozen=True, eq=False)
class Table:
    """``key`` names its sheet and its entry in the JSON.

    On the page, the column ``group`` becomes subheadings. Rows may have a ``reason``, which
    stands in for their missing numbers, and a ``strong`` flag, which sets them in bold. A table
    that only rearranges another is not ``exported`` to the workbook and the JSON.
    """

    key: str
    title: str
    frame: pd.DataFrame
    columns: Sequence[Column]
    note: str = ""
    group: str | None = None
    on_page: bool = True
    exported: bool = True

    @property
    def all_columns(self) -> list[Column]:
        reason = [Column("reason", "Why there is no figure", on_page=False)]
        return [*self.columns, *(reason if "reason" in self.frame else [])]

    def data(self) -> pd.DataFrame:
        return self.frame[[key for column in self.all_columns for key, _ in column.parts()]]


@dataclass(frozen=True)
class Plot:
    """``draw`` fills a figure as wide as the page and ``height`` inches high."""

    key: str
    title: str
    draw: Callable[[Figure], object]
    note: str = ""
    height: float = 2.8


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    """A paragraph. Only the report's own wording may be ``marked``, with `code` in backticks."""

    text: str
    marked: bool = False
    small: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Command:
    text: str


@dataclass(frozen=True)
class Gap:
    """What the data cannot support, and why."""

    key: str
    title: str
    reason: str


@dataclass(frozen=True)
class KeyFigure:
    """One that is ``strong`` is an answer, and the others explain it."""

    label: str
    value: str
    detail: str
    strong: bool = False


@dataclass(frozen=True)
class KeyFigures:
    """Up to four, side by side."""

    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Findings:
    """Each with its rating, size, remedy and section, and unless ``brief`` with its evidence."""

    findings: Sequence[Finding]
    brief: bool = False
    note: str = ""


@dataclass(frozen=True)
class Fields:
    """Labels and their values. An empty value leaves room to write one."""

    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Signatures:
    """Roles and names, each with room for a date and a signature."""

    rows: Sequence[tuple[str, str]]


Block = (
    Table | Plot | Heading | Text | Bullets | Command | Gap
    | KeyFigures | Findings | Fields | Signatures
)  # fmt: skip


@dataclass(frozen=True)
class Section:
    """The body's are numbered, and each ``appendix`` has a letter."""

    key: str
    title: str
    blocks: Sequence[Block]
    appendix: bool = False


@dataclass(frozen=True, eq=False)
class Document:
    """A first page, a page to sign that also lists the contents, and the sections.

    Attributes:
        opening: The first page below the title. Its tables have no caption and are not exported.
        sign_off: The second page, above the contents.
        summary, audit: The plain values behind the first page and the trail.
        leading: The tables that come first in the workbook.
        template: The user's Word file, whose styles, headers and footers the Word report takes.
    """

    title: str
    facts: Sequence[str]
    simulated: bool
    draft: bool
    converged: bool | None
    opening: Sequence[Block]
    sign_off: Sequence[Block]
    findings: Sequence[Finding]
    sections: Sequence[Section]
    summary: Table
    audit: JsonObject
    warnings: Sequence[str]
    leading: Sequence[str] = ()
    template: bytes | None = None

    def blocks(self, kind: type[Kind]) -> Iterator[tuple[Section, Kind]]:
        for section in self.sections:
            yield from ((section, block) for block in section.blocks if isinstance(block, kind))

    def exported(self) -> list[tuple[Section, Table]]:
        return [(section, table) for section, table in self.blocks(Table) if table.exported]
