"""Fitting a grid to the width of the paper, so that PDF and Word break it alike. All in points."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lgdfit.document.grids import Cell, Grid
from lgdfit.wording import visible

TEXT_WIDTH = 504.0
"""A4, less the margins."""
SIZE = 8.0
PADDING = 3.5
"""On each side of a cell."""
MONOSPACED = {"code": 0.94, "hash": 0.88}
"""The size of these styles, relative to the table's."""

# What a column can have room for: parts of words, whole words, whole intervals and short
# phrases, each cell on one line, and its heading on one line.
_PARTS, _WORDS, _PHRASES, _LINES, _HEADINGS = range(5)
_SIZES = (
    *((_PHRASES, size) for size in (SIZE, 7.5, 7.0)),
    *((_WORDS, size) for size in (7.0, 6.5, 6.0)),
)
_SHARES = {"fields": (0.26, 0.74), "signatures": (0.2, 0.3, 0.17, 0.33)}
_INDENT = 6.0
_NARROW = 0.62
_TALLEST_WHOLE = 270
# In ems: a longer word may be broken, and keeps this much of its column in any case.
_LONG_WORD, _BROKEN_WORD, _LEAST_WORD = 14.0, 9.0, 4.5
_PHRASE = 7.0
# Arial's widths in ems, rounded up, and more for the signs that other typefaces draw wider.
_WIDTHS = {
    character: width
    for width, characters in {
        0.23: "ijl'",
        0.28: " \N{NO-BREAK SPACE}!,./:;I[\\]ft|",
        0.34: "()-r`{}",
        0.5: 'cksvxyzJ"*^',
        0.56: "0123456789abdeghnopquL_#$?\N{EN DASH}",
        0.61: "FTZ",
        0.73: "+<=>~\N{MINUS SIGN}",
        0.67: "ABEKPSVXY&",
        0.78: "CDGHNOQRUw",
        0.89: "mM%",
        1.02: "W@…",
    }.items()
    for character in characters
}

Widths = NDArray[np.float64]


@dataclass(frozen=True)
class Fitted:
    """The ``size`` of the type and the columns' ``widths``.

    A ``whole`` grid keeps to one page, and only a row that is ``tall`` may run over two.
    """

    size: float
    widths: Sequence[float]
    whole: bool
    tall: Sequence[bool]

    def places(self, cells: Sequence[Cell]) -> Iterator[tuple[Cell, float, float]]:
        """Each cell of a row, with its width and its indent."""
        return zip(cells, _rooms(cells, self.widths), _indents(cells), strict=True)

    def overlong(self, cell: Cell, room: float, bold: bool) -> int | None:
        """The length of the cell's shortest word that may not fit on a line."""
        fits = (room - 2 * PADDING) / self.size + 0.01
        style = "bold" if bold and cell.style not in MONOSPACED else cell.style
        words = visible(cell.text).split(" ")
        return min((len(word) for word in words if _ems(word, style) > fits), default=None)


def fit(grid: Grid, room: float, spread: float = 1.0) -> Fitted:
    """``spread`` allows for a typeface that is wider than Arial.

    Columns get room in order of need, and the type shrinks before an interval or a word breaks.
    """
    if grid.form in _SHARES:
        size, widths = SIZE + 1, room * np.array(_SHARES[grid.form])
    else:
        needs, typical = _needs(grid)
        margins = 2 * PADDING + np.array(_indents(grid.header))
        fitting = (
            size for stage, size in _SIZES if (needs[stage] * size * spread + margins).sum() <= room
        )
        size = next(fitting, _SIZES[-1][1])
        stages = needs * size * spread + margins
        if grid.narrow:
            room = min(
                room, max(_NARROW * room, stages[_HEADINGS].sum() + 4 * PADDING * grid.columns)
            )
        widths = _shared(stages, typical, room)
    columns = [round(float(width), 2) for width in widths]
    heights = [_height(row.cells, columns, size * spread) for row in grid.rows]
    whole = grid.form != "findings" and sum(heights) <= _TALLEST_WHOLE
    return Fitted(size, columns, whole, [height > _TALLEST_WHOLE for height in heights])


@lru_cache(maxsize=4096)
def _ems(text: str, style: str) -> float:
    text = visible(text)
    if style in MONOSPACED and text.isascii():
        return 0.605 * MONOSPACED[style] * len(text)
    plain = sum(
        _WIDTHS.get(character) or (1.0 if unicodedata.east_asian_width(character) in "WF" else 0.7)
        for character in text
    )
    if style == "rating":
        return 1.1 * plain + 1.3
    return plain * (1.1 if style in ("bold", "statement", "field") else 1.0)


def _cell_needs(cell: Cell, style: str) -> tuple[float, float, float, float]:
    """The room for each stage but the last."""
    line = _ems(cell.text, style)
    word = max(_ems(word, style) for word in cell.text.split(" "))
    if cell.style in ("n", "rating") and line <= _LONG_WORD:
        return word, word, line, line
    if word > _LONG_WORD and cell.style != "hash":
        return _LEAST_WORD, _LEAST_WORD, _BROKEN_WORD, line
    phrase = min(line, _BROKEN_WORD if cell.style == "label" else _PHRASE)
    return min(word, _LEAST_WORD), min(word, _LONG_WORD), max(word, phrase), line


def _needs(grid: Grid) -> tuple[Widths, Widths]:
    """In ems: each column's need at each stage, and the length of its typical cell."""
    body: list[list[tuple[float, ...]]] = [[] for _ in grid.header]
    for row in grid.rows:
        for column, cell in zip(body, row.cells, strict=False):
            if cell.span == 1:
                bold = row.style == "strong" and cell.style not in MONOSPACED
                parts = (cell, *cell.below)
                column += [_cell_needs(part, "bold" if bold else part.style) for part in parts]
    needs, typical = [], []
    for heading, column in zip(grid.header, body, strict=True):
        cells = np.array(column or [(0.0,) * 4])
        least, words, _, title = _cell_needs(Cell(heading.text), "bold")
        needs.append(np.maximum([*cells.max(axis=0), 0], [least, words, 0, 0, title]))
        typical.append(cells[:, _LINES].mean() + 1)
    return np.maximum.accumulate(np.array(needs).T), np.array(typical)


def _shared(stages: Widths, typical: Widths, room: float) -> Widths:
    """Meet every stage that fits, and share what is left towards the next."""
    met = int((stages.sum(axis=1) <= room).sum())
    if met == 0:
        return stages[_PARTS] * room / stages[_PARTS].sum()
    low = stages[met - 1]
    if met == len(stages):
        return low + (room - low.sum()) / len(low)
    weights = typical if met == _LINES else np.ones_like(low)
    under, over = 0.0, room
    for _ in range(40):
        level = (under + over) / 2
        fits = np.clip(level * weights, low, stages[met]).sum() <= room
        under, over = (level, over) if fits else (under, level)
    return np.clip(under * weights, low, stages[met])


def _indents(cells: Sequence[Cell]) -> list[float]:
    """Words would otherwise run on from the number to their left."""
    styles = ["", *(cell.style for cell in cells)]
    return [_INDENT if left == "n" != right else 0.0 for left, right in pairwise(styles)]


def _rooms(cells: Sequence[Cell], widths: Sequence[float]) -> list[float]:
    remaining = iter(widths)
    return [sum(next(remaining) for _ in range(cell.span)) for cell in cells]


def _height(cells: Sequence[Cell], widths: Sequence[float], size: float) -> float:
    def lines(cell: Cell, room: float) -> int:
        ems = max(room - 2 * PADDING, size) / size
        parts = (line for part in (cell, *cell.below) for line in part.text.split("\n"))
        return sum(max(math.ceil(_ems(line, cell.style) / ems - 0.01), 1) for line in parts)

    return 1.2 * size * max(map(lines, cells, _rooms(cells, widths))) + 4.5
