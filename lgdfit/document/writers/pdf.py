"""The report as a PDF: the layout becomes plain data, which a fixed Typst template sets."""

import json
from collections.abc import Sequence
from dataclasses import fields, is_dataclass

from lgdfit.document.blocks import Document
from lgdfit.document.grids import Cell, Grid
from lgdfit.document.layout import lay_out
from lgdfit.document.pictures import standalone
from lgdfit.document.typesetting import typesetting
from lgdfit.document.widths import MONOSPACED, PADDING, TEXT_WIDTH, Fitted, fit
from lgdfit.document.writers.written import Written
from lgdfit.files import Json, JsonObject
from lgdfit.parallel import Run
from lgdfit.wording import visible

_BOLD = ("group", "strong")


def write(document: Document, run: Run) -> Written:
    layout = lay_out(document)
    data = _plain(layout) | {
        "running_title": visible(layout.running_title),
        "pictures": standalone(document, run),
        "padding": PADDING,
        "monospaced": MONOSPACED,
    }
    run.tell("Writing the PDF")
    with typesetting() as typesetter:
        notes = typesetter.missing_glyphs(json.dumps(data, ensure_ascii=False), "the PDF")
        return Written(typesetter.pdf(data), notes)


def _plain(value: object) -> Json:
    """Each part becomes an object that names its ``kind``."""
    if isinstance(value, Grid):
        return _grid(value)
    if is_dataclass(value):
        parts = {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
        return {"kind": type(value).__name__, **parts}
    if isinstance(value, str):
        return visible(value)
    return [_plain(item) for item in value] if isinstance(value, Sequence) else value


def _grid(grid: Grid) -> JsonObject:
    fitted = fit(grid, TEXT_WIDTH)
    rows = [
        {"style": row.style, "cells": _cells(row.cells, fitted, row.style in _BOLD), "tall": tall}
        for row, tall in zip(grid.rows, fitted.tall, strict=True)
    ]
    return {
        "kind": "Grid",
        **{name: _plain(getattr(grid, name)) for name in ("form", "note", "title", "number")},
        "header": _cells(grid.header, fitted, bold=True),
        "rows": rows,
        "size": fitted.size,
        "widths": fitted.widths,
        "whole": fitted.whole,
    }


def _cells(cells: Sequence[Cell], fitted: Fitted, bold: bool) -> list[JsonObject]:
    return [
        _plain(cell) | {"indent": indent, "overlong": fitted.overlong(cell, room - indent, bold)}
        for cell, room, indent in fitted.places(cells)
    ]
