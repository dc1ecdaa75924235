"""Grids and key figures as Word tables."""

from collections.abc import Mapping, Sequence

from lgdfit.document.grids import Cell, Grid, Row
from lgdfit.document.layout import Tiles
from lgdfit.document.widths import MONOSPACED, SIZE, Fitted
from lgdfit.document.writers.word.markup import (
    BLUE,
    MUTED,
    NAVY,
    RULE,
    TONES,
    WASH,
    WHITE,
    Element,
    colour,
    fill,
    flag,
    paragraph,
    run,
    size,
    twips,
    w,
)
from lgdfit.document.writers.word.styles import Styles

# Each rating has a shape and a word, so that nothing rests on colour. Arial has all four.
_SHAPES = {"red": "■", "amber": "▲", "green": "●", "untested": "○"}
_CODE = "Courier New"
_ROW_HEIGHTS = {"fields": 19, "signatures": 31}


class GridTable:
    """``anchors`` holds the bookmark of each section."""

    def __init__(
        self, grid: Grid, fitted: Fitted, styles: Styles, anchors: Mapping[str, str]
    ) -> None:
        self._grid, self._fitted, self._styles, self._anchors = grid, fitted, styles, anchors

    def element(self) -> Element:
        grid, last = self._grid, len(self._grid.rows) - 1
        rows = [self._row(Row(grid.header, "header"), keep=last >= 0)] if grid.header else []
        for n, (row, tall) in enumerate(zip(grid.rows, self._fitted.tall, strict=True)):
            held = self._fitted.whole or row.style == "group" or n == last - 1
            rows.append(self._row(row, keep=bool(grid.note) if n == last else held, tall=tall))
        return _table(self._styles, self._fitted.widths, rows, headed=bool(grid.header))

    def _row(self, row: Row, *, keep: bool, tall: bool = False) -> Element:
        """Word holds a row to the next if its paragraphs ``keep`` to theirs."""
        is_header = row.style == "header"
        least = None if is_header else _ROW_HEIGHTS.get(self._grid.form)
        height = w("trHeight", val=twips(least)) if least else None
        properties = w("trPr", flag("cantSplit", not tall), height, flag("tblHeader", is_header))
        places = self._fitted.places(row.cells)
        return w("tr", properties, *(self._cell(*place, row, keep) for place in places))

    def _cell(self, cell: Cell, room: float, indent: float, row: Row, keep: bool) -> Element:
        low = row.style == "header" or self._grid.form == "signatures"
        level = "bottom" if low else "center" if self._grid.form == "fields" else None
        properties = w(
            "tcPr",
            w("tcW", w=twips(room), type="dxa"),
            w("gridSpan", val=cell.span) if cell.span > 1 else None,
            w("tcBorders", w("bottom", val="single", sz=4, color=RULE))
            if row.style == "group"
            else None,
            fill("FDF3F2") if row.style == "red" else None,
            w("vAlign", val=level) if level else None,
        )
        paragraphs = (
            paragraph(
                self._styles["ReportTableHeading" if row.style == "header" else "ReportTableText"],
                self._content(part, row),
                flag("keepNext", keep),
                w("spacing", before=70) if row.style == "group" else None,
                w("ind", left=twips(indent)) if indent else None,
                w("jc", val="right") if part.style == "n" else None,
            )
            for part in (cell, *cell.below)
        )
        return w("tc", properties, *paragraphs)

    def _content(self, cell: Cell, row: Row) -> list[Element]:
        style = "text" if row.style == "header" else cell.style
        points = self._fitted.size * MONOSPACED.get(style, 1)
        tones = {"rating": TONES.get(row.style), "reason": MUTED, "evidence": MUTED, "field": MUTED}
        tone = BLUE if cell.link else NAVY if row.style == "group" else tones.get(style)
        bold = row.style in ("group", "strong") or style in ("rating", "statement", "field")

        def styled(text: str, tone: str | None) -> Element:
            return run(
                text,
                # LibreOffice ignores a character style's typeface in a table.
                w("rFonts", ascii=_CODE, hAnsi=_CODE) if style in MONOSPACED else None,
                flag("b", bold and style != "reason"),
                flag("i", style == "reason"),
                colour(tone) if tone else None,
                # Word has half points, and rounding up would not fit.
                size(int(2 * points) / 2) if points != SIZE else None,
            )

        text = styled(cell.text, tone)
        if style == "rating":
            shape = f"{_SHAPES[row.style]}\N{NO-BREAK SPACE}"
            return [styled(shape, "E69F00" if row.style == "amber" else tone), text]
        return [w("hyperlink", text, anchor=self._anchors[cell.link]) if cell.link else text]


def tiles_table(tiles: Tiles, room: float, styles: Styles) -> Element:
    """A column for each figure, and a row each for labels, values and details."""
    width, last = room / max(len(tiles.figures), 2), len(tiles.figures) - 1
    lines = (
        ("label", "ReportFigureLabel", None),
        ("value", "ReportFigure", 13 if tiles.compact else None),
        ("detail", "ReportFigureDetail", None),
    )

    def cell(position: int, part: str, style: str, points: float | None) -> Element:
        figure = tiles.figures[position]
        shade = NAVY if figure.strong else WASH
        gaps = {"left": position > 0, "right": position < last}
        borders = (
            w(side, val="single", sz=36, color=WHITE)
            if gaps.get(side)
            else w(side, val="single", sz=4, color=shade)
            for side in ("top", "left", "bottom", "right")
        )
        properties = w(
            "tcPr",
            w("tcW", w=twips(width), type="dxa"),
            w("tcBorders", *borders),
            fill(shade),
        )
        look = colour(WHITE) if figure.strong else None, size(points) if points else None
        text = [run(getattr(figure, part), *look)]
        return w(
            "tc", properties, paragraph(styles[style], text, flag("keepNext", part != "detail"))
        )

    rows = [
        w("tr", w("trPr", w("cantSplit")), *(cell(n, *line) for n in range(last + 1)))
        for line in lines
    ]
    return _table(styles, [width] * (last + 1), rows, headed=False)


def _table(styles: Styles, widths: Sequence[float], rows: list[Element], headed: bool) -> Element:
    """The widths are fixed, so that Word breaks a long label and does not widen its column."""
    properties = w(
        "tblPr",
        w("tblStyle", val=styles["ReportTable"]),
        w("tblW", w=sum(map(twips, widths)), type="dxa"),
        w("tblLayout", type="fixed"),
        w("tblLook", val="0620" if headed else "0600", firstRow=int(headed), noHBand=1, noVBand=1),
    )
    columns = w("tblGrid", *(w("gridCol", w=twips(width)) for width in widths))
    return w("tbl", properties, columns, *rows)
