"""Cohort tables with a column per grade: "BB" for rates, or "BB obligors" and "BB defaults"."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.history.vocabulary import COHORTS
from lgdfit.tables.cells import Cells, RawTable
from lgdfit.tables.headers import match_columns, only_match, parse_header, rank
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.parsing import parse_table
from lgdfit.tables.selection import bind, load_rows
from lgdfit.tables.table import Table
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import listed, option

_FIGURES = [c for c in COHORTS if c.name in ("obligors", "defaults", "default_rate")]
_KEYS = [c for c in COHORTS if c.name in ("year", "quarter", "month", "segment")]
_RATING = r"(AAA|AA|A|BBB|BB|B|CCC|CC|C|Aaa|Aa|Baa|Ba|Caa|Ca)[-+123]?"
_GRADE = re.compile(
    rf"{_RATING}([-/]{_RATING})?|[D-K]|((grade|rating|class|pd|r|g)[ _]?)?\d\d?[a-c+-]?"
    r"|(grade|rating|class)[ _]\S+",
    re.I,
)
_SUMS = re.compile(r"\b(total|all|sum|overall|inv\w*|spec\w*|ig|sg|hy)\b", re.I)
_UNIT = re.compile(r"[\s_(\[]*(in )?(%|pct|percent|bps?)[)\]]?$", re.I)


def grade_columns(raw: RawTable, options: ReadOptions) -> dict[tuple[str, str], int]:
    """The position of each figure of each grade; nothing unless there are several grades."""
    found = match_columns(raw.headers, COHORTS, options)
    if "grade" in found:
        return {}
    columns: dict[tuple[str, str], int] = {}
    spelling: dict[str, str] = {}
    for position, header in enumerate(raw.headers):
        if split := _split(header):
            figure, grade = split[0], spelling.setdefault(label_key(split[1]), split[1])
            if columns.setdefault((figure, grade), position) != position:
                only_match(raw.name, figure, raw.headers, [columns[figure, grade], position])
    if any(figure for figure, _ in columns):
        columns = {key: position for key, position in columns.items() if key[0]}
    grades = {grade for _, grade in columns}
    paired = {g for g in grades if ("obligors", g) in columns and len(columns) > len(grades)}
    if "obligors" in found or "default_rate" in found:
        # Beside a pooled figure, only complete grades are worth more than it.
        grades = paired
    elif not paired:
        grades = grades if any(map(_GRADE.fullmatch, grades)) else set()
    return {key: at for key, at in columns.items() if key[1] in grades} if len(grades) > 1 else {}


def _split(header: str) -> tuple[str, str] | None:
    """The figure and the grade that a header names. A bare grade has the figure ""."""
    bare = _UNIT.sub("", header[:100]).strip()
    if _GRADE.fullmatch(bare):
        return "", bare
    if any(rank(column, header) is not None for column in COHORTS):
        return None
    unit = " %" if parse_header(header).unit else ""
    cuts = [(bare[: cut.start()], bare[cut.end() :]) for cut in re.finditer(r"[\s_.:(]+", bare)]
    # As in the R package QRM: "BBobligors".
    cuts += [(m[1], m[2]) for m in [re.fullmatch(r"([A-Z]+)(obligors|defaults)", bare)] if m]
    readings = [
        (column.name, grade.strip(" )"))
        for left, right in cuts
        for figure, grade in ((left, right), (right, left))
        for column in _FIGURES
        if rank(column, figure + unit) is not None and grade.strip(" )")
    ]
    best = min(readings, key=lambda reading: len(reading[1]), default=None)
    return None if best is None or _SUMS.search(best[1].replace("_", " ")) else best


def read_wide(raw: RawTable, role: str, options: ReadOptions) -> Table | None:
    """The table with a row per period and grade, or None if it has no column per grade."""
    if not (columns := grade_columns(raw, options)):
        return None
    matches = match_columns(raw.headers, _KEYS, options)
    keys = {name: only_match(raw.name, name, raw.headers, fits) for name, fits in matches.items()}
    if not keys.keys() - {"segment"}:
        return None
    if "year" not in keys:
        keys["year"] = keys.pop("month" if "month" in keys else "quarter")
    kinds: dict[int, str] = {keys[c.name]: c.kind for c in _KEYS if c.name in keys}
    kinds |= dict.fromkeys(columns.values(), "number")
    cells = load_rows(raw, kinds, options)
    bare = any(not figure for figure, _ in columns)
    columns = {(figure or "default_rate", grade): at for (figure, grade), at in columns.items()}
    long = _stacked(raw, cells, keys, columns)
    # What names a grade or a figure could not be applied while these stood side by side.
    later = replace(
        options,
        columns={h.partition(" by ")[0]: h for h in long.headers if " by grade" in h},
        where=[c.text for c in options.conditions if c.column not in raw.named],
        codes={n: c for n, c in options.codes.items() if n not in raw.named},
    )
    long = bind(long, COHORTS, later)
    names = [*keys, "grade", *dict.fromkeys(figure for figure, _ in columns)]
    positions = {name: position for position, name in enumerate(names)}
    if bare:
        _refuse_bare_counts(long, positions, options)
    table = parse_table(long, role, COHORTS, options, positions=positions, dated_by="year")
    table.unread = [h for i, h in enumerate(raw.headers) if h and i not in kinds]
    grades = listed(table.frame["grade"].cat.categories, 30)
    what = "default rates" if bare else "columns"
    table.notes.append(Note("grade_columns", f"{raw.name}: read the {what} of grades {grades}."))
    return table


def _stacked(
    raw: RawTable, cells: Cells, keys: Mapping[str, int], columns: Mapping[tuple[str, str], int]
) -> RawTable:
    """One grade below another, so that all share a unit and a decimal mark."""
    grades = list(dict.fromkeys(grade for _, grade in columns))
    headers = [raw.headers[at] for at in keys.values()] + ["grade"]
    stacks = [pd.concat([cells.columns[at].astype(object)] * len(grades)) for at in keys.values()]
    stacks.append(pd.Series(np.repeat(grades, len(cells.rows))))
    shown = {}
    for figure in dict.fromkeys(figure for figure, _ in columns):
        if lacking := [grade for grade in grades if (figure, grade) not in columns]:
            raise DataError(
                f"{raw.name} has '{figure}' for some grades but not for {listed(lacking)}. "
                "Give every grade the same columns."
            )
        places = [columns[figure, grade] for grade in grades]
        units = {parse_header(raw.headers[at]).unit for at in places} - {None}
        shown[len(headers)] = places[-1]
        headers.append(f"{figure} by grade" + "".join(f" ({unit})" for unit in units))
        stacks.append(pd.concat([cells.columns[at].astype(object) for at in places]))
    long = {i: stack.reset_index(drop=True) for i, stack in enumerate(stacks)}
    rows = np.tile(cells.rows, len(grades))
    return replace(
        raw,
        headers=headers,
        load=lambda kinds: Cells({i: long[i] for i in kinds}, rows, [*cells.notes]),
        shows_percent=lambda position: raw.shows_percent(shown[position]),
    )


def _refuse_bare_counts(long: RawTable, positions: Mapping[str, int], options: ReadOptions) -> None:
    """Whole numbers under bare grades are counts, which would pass for percentages."""
    at = positions["default_rate"]
    cells = long.load({at: "number"}).columns[at].dropna().astype(str)
    fractional = cells.str.contains(r"%|[.,]\d*[1-9]") & ~cells.str.fullmatch(r"[1-9]\d*[.,]\d{3}")
    if not (
        fractional.any() or parse_header(long.headers[at]).unit or "default_rate" in options.units
    ):
        raise DataError(
            f"{long.name} has whole numbers under each grade, which look like counts. Counts need "
            "two columns a grade, such as 'BB obligors' and 'BB defaults'. If they are default "
            f"rates, give {option('units', {'default_rate': 'percent'})}."
        )
