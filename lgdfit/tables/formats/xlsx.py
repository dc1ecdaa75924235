"""What calamine does not tell of an xlsx file: formats, the date system and a sheet's extent."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from xml.etree import ElementTree

from lgdfit.tables import limits
from lgdfit.tables.formats.content import CHUNK

WORKBOOK = "xl/workbook.xml"

# Formats are looked up in this many rows.
_FIRST_ROWS = 300
# A cell that is only coloured has no element inside it.
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d+)["'][^<>]*(?<!/)>\s*<(?!/)""")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")


@dataclass(frozen=True)
class Xlsx:
    data: bytes
    archive: zipfile.ZipFile

    @cached_property
    def _book(self) -> ElementTree.Element:
        return ElementTree.fromstring(self.archive.read(WORKBOOK))

    @property
    def counts_from_1904(self) -> bool:
        return any(p.get("date1904") in ("1", "true") for p in self._book.findall("{*}workbookPr"))

    def extent(self, sheet: str) -> int:
        """The cells from A1 to the last row and column that have a value."""
        height = width = 1
        for chunk in _overlapping(self.archive, self._member(sheet)):
            places = _FILLED_CELL.findall(chunk)
            height = max([height, *(int(row) for _, row in places)])
            width = max([width, *map(_column_number, {letters for letters, _ in places})])
        return height * width

    def _member(self, sheet: str) -> str:
        entry = next(s for s in self._book.iterfind(".//{*}sheet") if s.get("name") == sheet)
        key = next(value for name, value in entry.items() if name.endswith("}id"))
        links = ElementTree.fromstring(self.archive.read("xl/_rels/workbook.xml.rels"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
        path = "xl/" + target.lstrip("/").removeprefix("xl/")
        return next(name for name in self.archive.namelist() if name.lower() == path.lower())

    def formats(self, sheet: str) -> dict[tuple[int, int], str]:
        """Only they tell 0.5% from a bare 0.005 under "PD (%)"."""
        return {place: cell.number_format for place, cell in self._first_cells(sheet).items()}

    def first_rows(self, sheet: str) -> list[list[object]]:
        cells = {
            at: c.value for at, c in self._first_cells(sheet).items() if at[1] < limits.COLUMNS
        }
        height, width = (max((at[axis] + 1 for at in cells), default=0) for axis in (0, 1))
        return [[cells.get((i, j), "") for j in range(width)] for i in range(height)]

    def _first_cells(self, sheet: str) -> dict[tuple[int, int], Any]:
        import openpyxl

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions that it would not keep.
            book = openpyxl.load_workbook(self._transitional, read_only=True, keep_links=False)
            book[sheet].reset_dimensions()
            return {
                (cell.row - 1, cell.column - 1): cell
                for row in book[sheet].iter_rows(max_row=_FIRST_ROWS)
                for cell in row
                if cell.value is not None
            }

    @cached_property
    def _transitional(self) -> io.BytesIO:
        """Strict Open XML has namespaces of its own, which openpyxl does not know."""
        if "purl.oclc.org" not in self._book.tag:
            return io.BytesIO(self.data)
        usual, copy = rb"http://schemas.openxmlformats.org/\1/2006/", io.BytesIO()
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name in self.archive.namelist():
                archive.writestr(name, _STRICT.sub(usual, self.archive.read(name)))
        return copy


def _overlapping(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """Chunks of which one holds any tag whole."""
    with archive.open(member) as stream:
        tail = b""
        while chunk := stream.read(CHUNK):
            yield tail + chunk
            tail = chunk[-512:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
