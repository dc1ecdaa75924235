"""Which table holds defaults and which figures by period, and on which sheet of a workbook."""

import os
from dataclasses import replace
from pathlib import Path

from lgdfit.errors import Note
from lgdfit.history.cohorts import is_series
from lgdfit.history.keys import row_times, with_year
from lgdfit.history.losses import has_losses
from lgdfit.history.vocabulary import COHORTS, LOANS
from lgdfit.history.wide import grade_columns
from lgdfit.tables.cells import RawTable
from lgdfit.tables.headers import match_columns, rank
from lgdfit.tables.opening import TableLike, open_tables
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.parsing import parse_table
from lgdfit.tables.reading import only_sheet
from lgdfit.tables.selection import bind

VOCABULARY = (*LOANS, *COHORTS)
_KEYS = ("year", "quarter", "month", "segment", "grade")


def holds_loans(raw: RawTable, options: ReadOptions) -> bool:
    """Whether the table has a row per default. Where it is neither kind, the nearer one."""
    as_loans = match_columns(raw.headers, LOANS, options)
    as_periods = match_columns(raw.headers, COHORTS, options)
    # A bare "LGD" or "PD" is at home in both kinds, so only surer names decide.
    sure = {
        column.name
        for column in COHORTS
        if column.name in as_periods
        and column.name not in _KEYS
        and (
            column.name in options.columns
            or rank(column, raw.headers[as_periods[column.name][0]]) in (0, 1)
        )
    } - {"estimated_pd"}
    default_side = {"obligors", "defaults", "default_rate"} & set(as_periods)
    if is_series(raw, as_periods):
        return False
    if not has_losses(as_loans):
        loan_like = {"id", "obligor_id", "ead", "default_date"} & set(as_loans)
        return not (sure or grade_columns(raw, options) or (default_side and not loan_like))
    if sure & {"mean_lgd", "mean_recovery_rate"} & set(options.columns):
        return False
    if not (sure or default_side) or {"id", "obligor_id"} & set(as_loans):
        return True
    return "obligors" not in sure and _repeats_periods(raw, options)


def _repeats_periods(raw: RawTable, options: ReadOptions) -> bool:
    keys = [column for column in LOANS if column.name in (*_KEYS, "default_date")]
    if not {"default_date", *_KEYS[:3]} & set(match_columns(raw.headers, keys, options)):
        return True
    table = parse_table(raw, "history", keys, with_year(raw, keys, options))
    time, per_year = row_times(table)
    if per_year is None:
        time = time.astype("datetime64[M]").astype(int)
    labels = table.frame[[name for name in _KEYS[3:] if name in table]]
    return bool(labels.assign(time=time).duplicated().mean() > 0.2)


def _is_timed(raw: RawTable, options: ReadOptions) -> bool:
    found = match_columns(raw.headers, LOANS, options) | match_columns(
        raw.headers, COHORTS, options
    )
    return bool({"default_date", *_KEYS[:3]} & set(found))


def _has_default_side(raw: RawTable, options: ReadOptions) -> bool:
    found = match_columns(raw.headers, COHORTS, options)
    figures = "obligors" in found or "default_rate" in found or grade_columns(raw, options)
    return bool(figures) and _is_timed(raw, options) and not holds_loans(raw, options)


def _main_sheet(sheets: list[RawTable], options: ReadOptions) -> RawTable:
    if len(sheets) == 1:
        return sheets[0]
    timed = [raw for raw in sheets if _is_timed(raw, options)]
    loans = [raw for raw in timed if holds_loans(raw, options)]
    with_losses = [raw for raw in loans if has_losses(match_columns(raw.headers, LOANS, options))]
    dated = [raw for raw in loans if "default_date" in match_columns(raw.headers, LOANS, options)]
    others = [raw for raw in timed if raw not in loans]
    return only_sheet(with_losses or dated or others or sheets[:1], "history", "sheet")


def open_history(
    history: TableLike, cohorts: TableLike | None, options: ReadOptions, cohorts_sheet: str | None
) -> tuple[RawTable, RawTable | None]:
    """The main table and that of the cohorts: another sheet, or another file of the same folder."""
    if isinstance(history, str | os.PathLike) and os.path.isfile(Path(history, "defaults.csv")):  # noqa: PTH113
        history, beside = Path(history, "defaults.csv"), Path(history, "cohorts.csv")
        cohorts = beside if cohorts is None and beside.is_file() else cohorts
    main, second = _open(history, cohorts, options, cohorts_sheet)
    return bind(main, VOCABULARY, options), second and bind(second, VOCABULARY, options)


def _open(
    history: TableLike, cohorts: TableLike | None, options: ReadOptions, cohorts_sheet: str | None
) -> tuple[RawTable, RawTable | None]:
    sheets = open_tables(history, "history", VOCABULARY, options)
    main = _main_sheet(sheets, options)
    theirs = replace(options, sheet=cohorts_sheet)
    if cohorts is not None or cohorts_sheet is not None:
        sheets = open_tables(history if cohorts is None else cohorts, "cohorts", COHORTS, theirs)
        fitting = [raw for raw in sheets if len(sheets) == 1 or _has_default_side(raw, options)]
        return main, only_sheet(fitting or sheets[:1], "cohorts", "cohorts_sheet")
    if main.sheet is None or not holds_loans(main, options):
        return main, None
    if options.sheet is not None:
        sheets = open_tables(history, "cohorts", VOCABULARY, theirs)
    fitting = [raw for raw in sheets if raw.sheet != main.sheet and _has_default_side(raw, options)]
    if not fitting:
        return main, None
    second = only_sheet(fitting, "cohorts", "cohorts_sheet")
    note = Note("cohorts_sheet", f"The cohorts were taken from {second.name}.")
    return main, replace(second, notes=(*second.notes, note))
