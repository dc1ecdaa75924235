"""Rates that are annualised or cumulative, and rows that each count twelve months."""

import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.history.keys import keys_of
from lgdfit.tables.table import Table
from lgdfit.wording import counted, option

RATES = ("per_period", "annualised", "rolling", "trailing", "year_to_date")


def of_one_period(table: Table, rows: pd.DataFrame, per_year: int) -> None:
    """Turn an annualised rate r into that of its period, 1 - (1 - r)^(1 / periods)."""
    if "default_rate" not in table:
        raise DataError(
            f"{table.source.name} has counts and no default rate, so nothing in it is annualised. "
            f"If each row counts 12 months, give {option('rates', 'rolling')}."
        )
    rows["default_rate"] = 1 - (1 - rows["default_rate"]) ** (1 / per_year)
    table.note("annualised", "default_rate", "was turned from annualised rates into each period's")


def less_earlier(table: Table, rows: pd.DataFrame, per_year: int, shift: int) -> None:
    """Turn the running totals of each year into each period's own figures."""
    time = rows["time"] + (0 if table.fiscal else shift * per_year // 12)
    keys = [time // per_year, *(rows[name] for name in keys_of(rows)[1:])]
    before = rows.assign(time=time).sort_values("time").groupby(keys, observed=True).shift()
    table.refuse(
        ((time % per_year > 0) & (before["time"] != time - 1).reindex(rows.index)),
        "year",
        f"the period before this is missing. Add it, or see {option('year_end')}.",
    )
    rate = before["default_rate"].fillna(0)
    rows["defaults"] -= before["defaults"].fillna(0)
    # Beside counts the rate is of the year's first obligors, and alone of those that are left.
    rows["default_rate"] = (rows["default_rate"] - rate) / (1 if "obligors" in table else 1 - rate)
    falls = (rows["defaults"] < 0) | (rows["default_rate"] < 0)
    table.refuse(
        falls, None, f"a running total falls here. Correct it, or see {option('year_end')}."
    )
    message = f"{table.source.name}: each year's running totals were turned into their differences."
    table.notes.append(Note("year_to_date", message))


def one_window_a_year(
    table: Table, rows: pd.DataFrame, per_year: int, shift: int, *, trailing: bool
) -> pd.DataFrame:
    """The rows whose twelve months are a year, with that year as their ``time``.

    Averaging the windows of a year would blend two years, and so lower rho.
    """
    months = 12 // per_year
    # A cohort dated at the end of its quarter starts then.
    start = rows["time"] + (1 - per_year if trailing else table.dated_late)
    month = start * months + (0 if table.fiscal else shift)
    yearly = rows[month % 12 == 0].assign(time=month // 12)
    if yearly.empty:
        raise DataError(
            f"{table.source.name} has no row whose 12 months are a year. Say when the year ends "
            f"with {option('year_end')}."
        )
    rate, kept = rows["default_rate"].mean(), yearly["default_rate"].mean()
    means = f" Their mean rate is {kept:.2%}, and that of all windows {rate:.2%}." * pd.notna(rate)
    message = (
        f"{table.source.name}: of {counted(rows['time'].nunique(), 'overlapping window')}, the "
        f"{yearly['time'].nunique():,} that {'end' if trailing else 'start'} with a year were "
        f"used.{means}"
    )
    table.notes.append(Note("one_window_a_year", message))
    return yearly
