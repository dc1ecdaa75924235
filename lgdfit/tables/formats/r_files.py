"""The data frames in R's .rds and .RData files. Those that have names are like sheets."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.tables import limits
from lgdfit.tables.cells import Cells, RawTable, is_numeric
from lgdfit.tables.formats.content import Content
from lgdfit.tables.formats.frames import Meanings, typed_cells
from lgdfit.tables.formats.r_objects import RObject
from lgdfit.tables.formats.stata import read_labelled
from lgdfit.tables.formats.typed_files import reading
from lgdfit.tables.formats.workbooks import find_sheet
from lgdfit.tables.headers import TIME_KINDS, Column
from lgdfit.tables.layout import Knows
from lgdfit.tables.options import ReadOptions
from lgdfit.wording import option

_MARK = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}")
_WHAT = "R data"
_SAVE_ALONE = 'In R, save the table alone: saveRDS(as.data.frame(x), "table.rds").'


def is_r_data(content: Content) -> bool:
    return bool(_MARK.match(content.head(16)))


def open_r_data(
    content: Content, knows: Knows, options: ReadOptions, meanings: Meanings
) -> list[RawTable]:
    """The data frame that was asked for, or else each that has a header the reader knows."""
    with reading(content.name, _WHAT):
        frames = _frames(content, options.encoding)
        if not frames:
            raise DataError(f"{content.name} holds no data frame. {_SAVE_ALONE}")
        if options.sheet is not None and "" not in frames:
            name = list(frames)[find_sheet(list(frames), options.sheet, content)]
            frames = {name: frames[name]}
        tables = [_table(content, name, frame, meanings) for name, frame in frames.items()]
    return [table for table in tables if any(map(knows, filter(None, table.headers)))] or tables[:1]


def _frames(content: Content, encoding: str | None) -> dict[str, RObject]:
    from rdata.parser import parse_data

    try:
        parsed = parse_data(content.head(-1), expand_altrep=False)
    except (NotImplementedError, RecursionError, ValueError) as error:
        if isinstance(error, ValueError) and "RObjectType" not in str(error):
            raise
        raise DataError(
            f"{content.name} holds objects that only R can read, or too many. {_SAVE_ALONE}"
        ) from None
    top = RObject(parsed.object, encoding or parsed.extra.encoding or "utf-8")
    frames = {}
    for name, found in top.pairs() if content.head(2) == b"RD" else [("", top)]:
        if "data.frame" in found.texts("class"):
            frames[name] = found
        elif "class" not in found.attributes:  # A fitted model is a list too, with its data in it.
            for at, (key, item) in enumerate(found.items(), 1):
                if "data.frame" in item.texts("class"):
                    label = f"{name}${key}" if name else key
                    frames[label if label and label not in frames else f"{label}[{at}]"] = item
    return frames


def _table(content: Content, sheet: str, frame: RObject, meanings: Meanings) -> RawTable:
    name = f"{content.name}, data frame {sheet!r}" if sheet else content.name
    headers, vectors = [key for key, _ in frame.items()], [item for _, item in frame.items()]
    limits.check_shape(name, columns=len(headers))
    names = frame.attributes["row.names"].values()
    # Rows that are only counted are stored as NA and their number.
    if is_numeric(names) and len(names) == 2 and pd.isna(names[0]):
        size = abs(int(names[1]))
    else:
        size = len(names)
        headers, vectors = [*headers, ""], [*vectors, frame.attributes["row.names"]]
    body = _Body(name, headers, vectors, size, meanings(headers))
    return RawTable(
        name, headers, body.load, str(content.path), content.sha256, sheet=sheet or None
    )


@dataclass(frozen=True)
class _Body:
    name: str
    headers: list[str]
    vectors: list[RObject]
    size: int
    meanings: Mapping[int, Column]

    def load(self, kinds: Mapping[int, str]) -> Cells:
        limits.check_shape(self.name, rows=self.size)
        notes: list[Note] = []
        with reading(self.name, _WHAT):
            columns = {i: self._column(i, kind, notes) for i, kind in kinds.items()}
            return typed_cells(columns, kinds, notes)

    def _column(self, position: int, kind: str, notes: list[Note]) -> pd.Series:
        vector, header = self.vectors[position], self.headers[position]
        where = f"{self.name}, column {header!r}"
        try:
            cells = vector.column()
            if len(cells) != self.size:
                raise TypeError(f"it has {len(cells):,} values for {self.size:,} rows")
        except TypeError as error:
            raise DataError(
                f"{where} cannot be read: {error}. In R, remove it, or convert it with "
                "as.numeric, as.character or as.Date."
            ) from None
        except UnicodeError:
            raise DataError(
                f"{where} has text that is not {vector.encoding}. "
                f"Name its encoding, as in {option('encoding', 'cp1252')}."
            ) from None
        if "labels" in vector.attributes and is_numeric(cells):
            # The package haven keeps the value labels of Stata and SPSS like this.
            codes = vector.attributes["labels"]
            pairs = zip(codes.values(), codes.texts("names"), strict=False)
            labels = {int(code): text for code, text in pairs if code % 1 == 0}
            meaning = self.meanings.get(position)
            return read_labelled(cells, labels, kind, self.name, header, meaning, notes)
        if "POSIXct" in vector.texts("class") and not vector.zone:
            cells, how = _without_zone(cells)
            if kind in TIME_KINDS and how:
                remedy = "To be sure of the days, convert them in R with as.Date(format(x))."
                notes.append(
                    Note("time_zone", f"{where}: its times have no zone, and {how}. {remedy}")
                )
        return cells


def _without_zone(stamps: pd.Series) -> tuple[pd.Series, str]:
    """R does not save its own zone, and Berlin's 1 January starts on 31 December in UTC."""
    seconds = stamps.dropna().to_numpy().astype(np.int64)
    past_noon = np.unique((seconds + 43_200) % 86_400)
    if not (seconds % 86_400).any():
        return stamps, ""
    # Summer time moves midnight by an hour.
    if np.ptp(past_noon) <= 3_600 and not (past_noon % 900).any() and past_noon.all():
        return stamps.dt.round("D"), "were each read as the nearest midnight"
    return stamps, "were read in UTC"
