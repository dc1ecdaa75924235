"""The report as one self-contained page."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from lgdfit.document.blocks import BY_ROW, Column, Document, Plot, Record, Table
from lgdfit.document.formats import FORMATS
from lgdfit.document.svg import to_svg
from lgdfit.findings import RATINGS, Finding
from lgdfit.parallel import Run
from lgdfit.wording import visible

_FEW_COLUMNS = 5
_LONG_WORD = re.compile(r"\S{16}")


@dataclass(frozen=True)
class Cell:
    text: str
    style: str
    span: int = 1

    @property
    def classes(self) -> str:
        """A user's long label must break, or its table would run off the page."""
        return f"{self.style} unbroken" if _LONG_WORD.search(self.text) else self.style


@dataclass(frozen=True)
class Row:
    cells: list[Cell]
    style: str = ""


def write(document: Document, run: Run) -> bytes:
    plots = [plot for _, plot in document.blocks(Plot)]
    pictures = {}
    for done, plot in enumerate(filter(None, [document.scale, *plots])):
        run.tell("Drawing", done, len(plots))
        pictures[plot.key] = Markup(to_svg(plot))
    tables = [table for _, table in document.blocks(Table) if table.on_page]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lgdfit.document.writers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else visible(value),
    )
    environment.filters |= {"marked": _marked, "kind": lambda block: type(block).__name__}
    page = environment.get_template("report.html.j2").render(
        document=document,
        ratings=RATINGS,
        pictures=pictures,
        figure_numbers={plot.key: n for n, plot in enumerate(plots, 1)},
        table_numbers={table.key: n for n, table in enumerate(tables, 1)},
        section_numbers={section.key: n for n, section in enumerate(document.sections, 1)},
        findings=_findings(document),
        header=_header,
        rows=_rows,
        narrow=_narrow,
    )
    return page.encode()


def _findings(document: Document) -> list[Finding]:
    """The findings, with one line for all that went untested for the same reason."""
    groups: dict[object, list[Finding]] = {}
    for finding in document.findings:
        key = finding.evidence if finding.rating == "untested" else finding
        groups.setdefault(key, []).append(finding)
    return [_joined(group) if len(group) > 1 else group[0] for group in groups.values()]


def _joined(untested: list[Finding]) -> Finding:
    *subjects, last = (finding.subject for finding in untested)
    return replace(
        untested[0],
        statement=f"{len(untested)} checks could not run. {untested[0].evidence}",
        evidence=f"They are of {', '.join(subjects)} and {last}.",
    )


def _marked(text: str) -> Markup:
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _shown(table: Table) -> list[Column]:
    """The columns for the page, without those that would be empty."""
    return [
        column
        for column in table.columns
        if column.on_page and column.key != table.group and table.frame[column.key].notna().any()
    ]


def _style(column: Column) -> str:
    words = column.format != BY_ROW and FORMATS[column.format].excel is None
    return column.format if words else "n"


def _narrow(table: Table) -> bool:
    """A few columns of numbers, which the eye could not follow across the whole page."""
    columns = _shown(table)
    return len(columns) <= _FEW_COLUMNS and all(_style(column) == "n" for column in columns[1:])


def _header(table: Table) -> list[Cell]:
    return [Cell(column.label, _style(column)) for column in _shown(table)]


def _rows(table: Table) -> list[Row]:
    columns, rows, group = _shown(table), [], None
    explained = "reason" in table.frame and table.frame["reason"].notna().any()
    for row in table.frame.to_dict("records"):
        if table.group is not None and row[table.group] != group:
            group = row[table.group]
            rows.append(Row([Cell(group, "text", len(columns))], "group"))
        cells = [Cell(_text(column, row), _style(column)) for column in columns]
        if explained and not pd.isna(row["reason"]):
            cells = _with_reason(cells, columns, row)
        rows.append(Row(cells, "strong" if row.get("strong") is True else ""))
    return rows


def _with_reason(cells: list[Cell], columns: list[Column], row: Record) -> list[Cell]:
    """The reason takes the place of the row's last cells, which are empty."""
    empty = len(list(takewhile(lambda column: pd.isna(row[column.key]), reversed(columns))))
    return [*cells[: len(cells) - empty], Cell(row["reason"], "reason", max(empty, 1))]


def _text(column: Column, row: Record) -> str:
    form = column.format_in(row)
    if column.upper is None or pd.isna(row[column.key]):
        return form(row[column.key])
    return f"{form(row[column.key])} to {form(row[column.upper])}"
