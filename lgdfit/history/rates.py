"""Rates that are annualised, and rows that each count twelve months."""

import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.tables.table import Table
from lgdfit.wording import counted, option

RATES = ("per_period", "annualised", "rolling", "trailing")


def of_one_period(table: Table, rows: pd.DataFrame, per_year: int) -> None:
    """Turn an annualised rate r into that of its period, 1 - (1 - r)^(1 / periods)."""
    if "default_rate" not in table:
        raise DataError(
            f"{table.source.name} has counts and no default rate, so nothing in it is annualised. "
            f"If each row counts 12 months, give {option('rates', 'rolling')}."
        )
    rows["default_rate"] = 1 - (1 - rows["default_rate"]) ** (1 / per_year)
    table.note("annualised", "default_rate", "was turned from annualised rates into each period's")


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
