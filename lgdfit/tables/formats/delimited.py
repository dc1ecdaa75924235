"""CSV and its kin. Arrow reads regular files; Python's csv module reads the ragged ones."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from lgdfit.errors import DataError
from lgdfit.tables import limits
from lgdfit.tables.cells import Cells, RawTable, from_text
from lgdfit.tables.formats.content import Content
from lgdfit.tables.formats.encodings import to_utf8
from lgdfit.tables.headers import TIME_KINDS
from lgdfit.tables.layout import (
    HEADER_ROWS,
    Knows,
    find_header_row,
    joined,
    read_header,
    title_notes,
)

_DELIMITERS = ",;\t|"
_HEAD_BYTES = 2**19
_BATCH = 100_000
_FENCE = r"(?m)^(```|~~~)[`~]* *\w*[ \r]*$"


def open_delimited(content: Content, knows: Knows, encoding: str | None) -> RawTable:
    content, notes = to_utf8(content, encoding)
    name = content.name
    head = content.head(_HEAD_BYTES).decode("utf-8-sig", "ignore")
    if not head.strip():
        raise DataError(f"{name} is empty. It needs a header row and rows of data.")
    if "\0" in head or re.match(r"\s*(%PDF|<[?!a-zA-Z]|[\[{]\s*[\[{\"])", head):
        raise DataError(
            f"{name} is not a table that lgdfit reads. "
            "Save it as CSV, Excel, Parquet, SAS, Stata or R data."
        )
    declared = re.match(r'"?sep=([^\r\n"\x80-\U0010ffff])', head, re.I)
    trials = {d: _first_rows(head, d) for d in (declared[1] if declared else _DELIMITERS)}
    limits.check_shape(name, columns=max(len(row) for rows in trials.values() for row in rows))
    headers = {d: find_header_row(rows, knows) for d, rows in trials.items()}
    delimiter = max(headers, key=lambda d: headers[d][1])
    rows, at = trials[delimiter], headers[delimiter][0]
    names, top, skip = read_header(rows, at)
    above = [[] if declared and i == 0 else row for i, row in enumerate(rows[:top])]
    if any(len(row) == 1 and re.match(_FENCE, row[0]) for row in above):
        content = _inside_fence(content)
    wrapped = any("\n" in cell or "\r" in cell for row in rows[:skip] for cell in row)
    body = _Body(content, delimiter, skip, len(names), wrapped)
    return RawTable(
        name,
        names,
        body.load,
        str(content.path),
        content.sha256,
        delimiter,
        notes=notes + title_notes(name, above),
        titles=joined(above),
    )


def _inside_fence(content: Content) -> Content:
    """A table copied from Markdown ends at the second fence. The first is skipped as a title."""
    data = content.head(-1).removeprefix(b"\xef\xbb\xbf")
    closing = next(islice(re.finditer(_FENCE.encode(), data), 1, None), None)
    if closing and data[closing.end() :].strip():
        line = data.count(b"\n", 0, closing.start()) + 1
        raise DataError(
            f"{content.name}, row {line}: a Markdown fence ends the table here, but the file goes "
            "on. Keep only the lines between the two fences."
        )
    return replace(content, data=data[: closing.start()]) if closing else content


def _first_rows(head: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in islice(reader, HEADER_ROWS):
            rows.append(row)
    except csv.Error:
        pass  # The wrong delimiter, or a fault that loading the rows will name.
    return rows or [[]]


@dataclass(frozen=True)
class _Body:
    """The rows below the header, which is row number ``skip``.

    ``wrapped`` says that a cell above them has a line break, so that lines are not rows.
    """

    content: Content
    delimiter: str
    skip: int
    width: int
    wrapped: bool

    def load(self, kinds: Mapping[int, str]) -> Cells:
        lines = self._count_lines()
        limits.check_shape(self.content.name, rows=lines - self.skip)
        if self.wrapped:
            return self._load_ragged(kinds)
        try:
            cells = self._load_regular(kinds)
            # Fewer rows than lines means line breaks inside quotes, or a quote left open.
            if len(cells.rows) == lines - self.skip:
                return cells
        except pa.ArrowException:
            pass
        return self._load_ragged(kinds)

    def _count_lines(self) -> int:
        head = self.content.head(_HEAD_BYTES)
        ending = 10 if b"\n" in head else 13
        lines, last, padded_quote = 0, ending, f'{self.delimiter} "'.encode() in head
        for chunk in self.content.chunks():
            lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ending))
            last = chunk[-1]
        # Arrow takes a quote after a space for text, so no count may agree with its reading.
        return -1 if padded_quote else lines + (last != ending)

    def _load_regular(self, kinds: Mapping[int, str]) -> Cells:
        repeating = pa.dictionary(pa.int32(), pa.string())
        types = {
            str(i): repeating if kind in (*TIME_KINDS, "label") else pa.string()
            for i, kind in kinds.items()
        }
        data = self.content.data
        with pa.OSFile(str(self.content.path)) if data is None else pa.BufferReader(data) as stream:
            table = pyarrow.csv.read_csv(
                stream,
                pyarrow.csv.ReadOptions(
                    skip_rows=self.skip,
                    column_names=[str(i) for i in range(self.width)],
                    block_size=2**22,
                ),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    include_columns=list(types),
                    column_types=types,
                    null_values=[""],
                    strings_can_be_null=True,
                    check_utf8=False,
                ),
            )
        columns = {i: _series(table[str(i)]) for i in kinds}
        return Cells(columns, range(self.skip + 1, self.skip + 1 + table.num_rows))

    def _load_ragged(self, kinds: Mapping[int, str]) -> Cells:
        chunks: dict[int, list[pa.Array]] = {i: [] for i in kinds}
        overlong: list[int] = []
        uneven: list[int] = []
        padded: list[int] = []
        records, size = self._records(), 0
        while batch := list(islice(records, _BATCH)):
            for position, row in enumerate(batch, size):
                if len(row) > self.width:
                    (overlong if any(map(str.strip, row[self.width :])) else padded).append(
                        position
                    )
                elif len(row) < self.width:
                    if len(row) > 1 and len(row) <= max(kinds):
                        uneven.append(position)
                    row += [""] * (self.width - len(row))
            for i, parts in chunks.items():
                parts.append(pa.array([row[i] or None for row in batch], pa.string()))
            size += len(batch)
            limits.check_shape(self.content.name, rows=size)
        columns = {
            i: from_text(pa.chunked_array(parts, pa.string())) for i, parts in chunks.items()
        }
        rows = range(self.skip + 1, self.skip + 1 + size)
        # Some programs end every row with a separator. In a few rows, it may be that of 1,200.
        uneven += padded if len(padded) < size / 2 else []
        return Cells(columns, rows, overlong=overlong, uneven=sorted(uneven))

    def _records(self) -> Iterator[list[str]]:
        with io.TextIOWrapper(self.content.open(), "utf-8-sig", newline="") as stream:
            reader = csv.reader(stream, delimiter=self.delimiter, skipinitialspace=True)
            number = line = 0
            try:
                for row in reader:
                    if reader.line_num > line + 1 and self._swallows_rows(row):
                        raise csv.Error
                    number, line = number + 1, reader.line_num
                    if number > self.skip:
                        yield row
            except csv.Error:
                raise DataError(
                    f"{self.content.name}, row {number + 1}: a quotation mark opens here and "
                    "takes in the rows below, or a cell is far too long. Close or remove the quote."
                ) from None

    def _swallows_rows(self, row: list[str]) -> bool:
        broken = [cell for cell in row if "\n" in cell or "\r" in cell]
        return any(cell.count(self.delimiter) >= self.width - 1 for cell in broken)


def _series(column: pa.ChunkedArray) -> pd.Series:
    return column.to_pandas() if pa.types.is_dictionary(column.type) else from_text(column)
