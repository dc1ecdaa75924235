"""Cohort and annual tables: a row per period, and per grade or segment."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note, together
from lgdfit.history.doubts.windows import (
    NO_DEFAULT_RATE,
    doubt_measure,
    doubt_vintages,
    doubt_windows,
)
from lgdfit.history.doubts.wrong_table import refuse_other_kind
from lgdfit.history.keys import groups, keys_of, row_times, time_column, with_year
from lgdfit.history.periods import DEFAULT_SIDE, LGD_MEANS, ratio
from lgdfit.history.rates import less_earlier, of_one_period, one_window_a_year
from lgdfit.history.subtotals import without_subtotals
from lgdfit.history.vocabulary import COHORTS
from lgdfit.history.wide import read_wide
from lgdfit.tables.cells import RawTable, first
from lgdfit.tables.headers import match_columns
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.parsing import missing_column, parse_table
from lgdfit.tables.table import Table
from lgdfit.tables.values.dates import period_labels
from lgdfit.wording import HEADER, counted, listed, option

FIGURES = ("obligors", "default_rate", "mean_lgd", "mean_recovery_rate")
_RANGES = {"default_rate": (0, 1), "estimated_pd": (0, 1), "lgd_sd": (0, 5)}
_RANGES |= {"mean_lgd": (0, 5), "mean_recovery_rate": (-4, 1)}


@dataclass
class Aggregates:
    """The two sides of a table, as `assemble` takes them. ``cohorts`` is indexed by position.

    With ``uncounted``, the table has obligors but leaves the defaults to the defaults table.
    """

    table: Table
    per_year: int
    cohorts: pd.DataFrame | None
    means: pd.DataFrame | None
    uncounted: bool


def read_aggregates(
    raw: RawTable, role: str, options: ReadOptions, rates: str | None
) -> Aggregates:
    """``rates`` says what time each row's defaults cover, if the user knows."""
    table = read_wide(raw, role, options) or _read_long(raw, role, options)
    time, per_year = row_times(table)
    assert per_year is not None
    rows = pd.DataFrame({"time": time, **groups(table)})
    for name in (*DEFAULT_SIDE, *LGD_MEANS):
        rows[name] = table.frame.get(name, np.nan)
    if "mean_recovery_rate" in table:
        rows["mean_lgd"] = rows["mean_lgd"].fillna(1 - table.frame["mean_recovery_rate"])
    if "estimated_pd" in table:
        rows["estimated_pd"] = table["estimated_pd"]
    _check_rows(table, rows, per_year)
    uncounted = "obligors" in table and "defaults" not in table and "default_rate" not in table
    shorter = per_year > 1 and any(name in table for name in DEFAULT_SIDE)
    if shorter and rates == "annualised":
        of_one_period(table, rows, per_year)
    elif shorter and rates == "year_to_date":
        less_earlier(table, rows, per_year, options.calendar.shift)
    _complete_default_side(table, rows, uncounted)
    rows = without_subtotals(table, rows).sort_values("time", kind="stable")
    doubt_measure(table)
    if rates is None:
        doubt_vintages(table)
        if shorter:
            doubt_windows(table, rows, per_year)
    elif shorter and rates in ("rolling", "trailing"):
        shift = options.calendar.shift
        rows = one_window_a_year(table, rows, per_year, shift, trailing=rates == "trailing")
        per_year, table.dated_late = 1, False
    return Aggregates(table, per_year, _cohorts(table, rows), _means(table, rows), uncounted)


def _read_long(raw: RawTable, role: str, options: ReadOptions) -> Table:
    options = with_year(raw, COHORTS, options)
    found = match_columns(raw.headers, COHORTS, options)
    together(partial(_check_time, raw, found), partial(_check_figures, raw, found))
    columns = list(COHORTS)
    if "obligors" in found and "defaults" in found:
        # Beside counts, "PD" is the bank's forecast and not the observed rate.
        for at, column in enumerate(columns):
            others = tuple(name for name in column.fallbacks if name != "pd")
            columns[at] = replace(
                column, fallbacks=others + ("pd",) * (column.name == "estimated_pd")
            )
    return parse_table(raw, role, columns, options, expected=_from_counts, dated_by="year")


def _check_time(raw: RawTable, found: Mapping[str, list[int]]) -> None:
    if "year" not in found:
        refuse_other_kind(raw, "cohorts")
        raise missing_column(raw, "year")


def _check_figures(raw: RawTable, found: Mapping[str, list[int]]) -> None:
    if set(FIGURES) & set(found):
        return
    refuse_other_kind(raw, "cohorts")
    wanted = "'obligors' or 'default_rate'"
    if not is_series(raw, found):
        raise missing_column(raw, "obligors", wanted)
    error = missing_column(raw, "default_rate", wanted, raw.headers[1 - found["year"][0]])
    raise DataError(
        f"{error} If it holds quarterly or monthly rates at an annual rate, as FRED's charge-off "
        f"rates do, add {option('rates', 'annualised')}. {NO_DEFAULT_RATE}."
    )


def is_series(raw: RawTable, found: Mapping[str, list[int]]) -> bool:
    """Whether the table is a date and one unknown column, as a published series is."""
    return len(raw.headers) == 2 and set(found) == {"year"}


def _from_counts(name: str, columns: Mapping[str, Array]) -> Array | None:
    if name == "default_rate" and "obligors" in columns and "defaults" in columns:
        return ratio(columns["defaults"], columns["obligors"])
    return None


def _check_rows(table: Table, rows: pd.DataFrame, per_year: int) -> None:
    def period(at: int) -> object:
        return period_labels(rows["time"].to_numpy()[at : at + 1], per_year)[0]

    def again(at: int) -> str:
        return (
            f"a second row for {listed([period(at), *rows[keys[1:]].iloc[at]])}. Keep one with "
            f"{option('where')}, or name the column that tells them apart with "
            f"{option('columns', {'grade': HEADER})} or {option('columns', {'segment': HEADER})}."
        )

    def too_many(at: int) -> str:
        return (
            f"{rows['defaults'][at]:,.0f} defaults but only {rows['obligors'][at]:,.0f} "
            f"obligors in {period(at)}. 'obligors' must count the performing borrowers at the "
            "start of the period."
        )

    keys = keys_of(rows)
    together(
        partial(table.refuse, rows.duplicated(keys), time_column(table), again),
        partial(table.refuse, rows["defaults"] > rows["obligors"], "defaults", too_many),
        *(partial(_check_range, table, name) for name in _RANGES if name in table),
    )


def _check_range(table: Table, name: str) -> None:
    low, high = _RANGES[name]
    table.refuse(
        (table[name] < low) | (table[name] > high),
        name,
        f"the value is outside {low:.0%} to {high:.0%}. Correct it, or check its unit "
        f"({option('units', {name: 'percent'})}).",
    )


def _complete_default_side(table: Table, rows: pd.DataFrame, uncounted: bool) -> None:
    """Fill in counts from rates and rates from counts."""
    obligors, defaults, rate = (rows[name].to_numpy() for name in DEFAULT_SIDE)
    name = table.source.name
    if np.isnan(obligors).all() and not np.isnan(rate).all():
        if "defaults" in table:
            message = (
                f"{table.where(None, 'defaults')} was not used: it needs 'obligors' beside it."
            )
            table.notes.append(Note("defaults_unused", message))
            table.readings["defaults"] = "not used"
        rows["weight"], rows["defaults"] = defaults, np.nan
        return
    table.refuse(
        np.isnan(obligors) & ((defaults > 0) | ~np.isnan(rate)) & ("obligors" in table),
        "obligors",
        "the number of obligors is missing. Fill it in, or remove the row.",
    )
    derived = np.isnan(defaults) & ~np.isnan(rate)
    if derived.any():
        defaults = np.where(derived, np.round(rate * obligors), defaults)
        _check_whole(table, np.where(derived, rate * obligors, np.nan))
        message = f"{name}: defaults are default rate times obligors, rounded to whole numbers."
        table.notes.append(Note("defaults_from_rates", message))
    table.refuse(
        np.isnan(defaults) & (obligors > 0) & (not uncounted),
        "defaults" if "defaults" in table else "default_rate",
        "the value is missing. Write 0 if nobody defaulted, or remove the row if it is unknown.",
    )
    from_counts = ratio(defaults, obligors)
    # A published rate may be rounded to a tenth of a point.
    if (apart := ~derived & (np.abs(rate - from_counts) > 0.0005 + 0.02 * from_counts)).any():
        message = (
            f"{name}: the default rate is not defaults over obligors in "
            f"{counted(apart.sum(), 'row')}, first in row {table.rows[first(apart)]}. "
            "The counts were used."
        )
        table.notes.append(Note("rate_disagrees", message, serious=True))
    rows["weight"], rows["defaults"], rows["default_rate"] = defaults, defaults, from_counts


def _check_whole(table: Table, defaults: Array) -> None:
    """A true count of obligors, times its rate, is near a whole number. "N" may count LGDs."""
    changed = np.abs(np.round(defaults) - defaults) > 0.25 * defaults
    if changed.sum() > np.count_nonzero(defaults > 0) / 3:
        raise table.error(
            first(changed),
            "obligors",
            f"this times the default rate is {defaults[first(changed)]:.2g} defaults, so it may "
            "not be the number of obligors. Name the right column with "
            f"{option('columns', {'obligors': HEADER})}, or none with "
            f"{option('columns', {'obligors': '-'})}, or check the rate's {option('units')}.",
        )
    table.remark(
        "rate_disagrees",
        changed,
        "with a default rate that no whole number of defaults gives: rounding changed it by over "
        "a quarter.",
        serious=True,
    )


def _tidy(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame | None:
    keys = keys_of(rows)
    used = {name: rows[name].cat.remove_unused_categories() for name in keys[1:]}
    return rows[keys + columns].assign(**used) if len(rows) else None


def _cohorts(table: Table, rows: pd.DataFrame) -> pd.DataFrame | None:
    known = (rows["obligors"] > 0) | rows["default_rate"].notna()
    if known.any() and not known.all():
        where = listed(dict.fromkeys(table.rows[at] for at in rows.index[~known]))
        message = f"{table.source.name}: no obligors and no default rate in row {where}."
        # Leaving out a period in which nobody defaulted raises PD.
        lost = (rows["obligors"].isna() & (rows["defaults"] == 0)).any()
        table.notes.append(Note("empty_cohorts", message, serious=bool(lost)))
    names = [*DEFAULT_SIDE, "estimated_pd"] if "estimated_pd" in rows else DEFAULT_SIDE
    return _tidy(rows[known], names)


def _means(table: Table, rows: pd.DataFrame) -> pd.DataFrame | None:
    rows = rows.assign(weight=rows["n_lgd"].fillna(rows["weight"]))
    known = rows["mean_lgd"].notna()
    # A spreadsheet shows the mean of no losses as 0.
    if (empty := known & (rows["weight"] == 0)).any():
        where = listed(table.rows[at] for at in rows.index[empty])
        message = f"{table.source.name}: the mean LGD of no defaults, in row {where}, was not used."
        table.notes.append(Note("mean_of_nothing", message))
    rows = rows[known & ~empty]
    if (rows["weight"].isna() & rows.duplicated("time", keep=False)).any():
        message = (
            f"{table.source.name}: the mean LGDs of a period's rows cannot be pooled without "
            f"'n_lgd' or 'defaults'. Add one, or take one segment at a time ({option('segment')})."
        )
        table.notes.append(Note("means_not_pooled", message, serious=True))
    return _tidy(rows, [*LGD_MEANS, "weight"])
