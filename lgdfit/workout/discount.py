"""The discount rate of each default: fixed, a column, or from a table by date, plus a spread."""

from dataclasses import dataclass, replace

import numpy as np

from lgdfit.arguments import Array, in_range
from lgdfit.errors import Note, ParameterError
from lgdfit.tables.headers import Column
from lgdfit.tables.table import Table
from lgdfit.wording import FILE, HEADER, listed, option, quoted
from lgdfit.workout.flows import day_numbers

LOWEST = -0.1
_LONGEST_HOLIDAY = np.timedelta64(14, "D")

RATE = Column("rate", "interest", ("discount rate", "base rate", "reference rate", "interest rate"))
RATE_TABLE = (
    Column(
        "date",
        "date_or_period",
        ("year", "quarter", "month", "period", "valid from"),
        True,
        ("observation date", "time period", "datum"),
    ),
    replace(RATE, fallbacks=("euribor", "euribor 3m", "3m euribor", "risk free rate")),
    Column("spread", "interest", ("credit spread", "risk premium", "add on", "margin")),
)


@dataclass(frozen=True)
class Discount:
    """The annual rate of each default.

    Where the spread varies, ``constant`` has the rates with its average over time,
    ``mean_spread``, in its place.
    """

    rates: Array
    constant: Array | None = None
    mean_spread: float | None = None
    table: Table | None = None


def discount_rates(
    defaults: Table, rate: float | None, table: Table | None, spread: float
) -> Discount:
    """Each rate is that of the default date, and holds for the whole workout."""
    spread = float(in_range("spread", spread, LOWEST, 1, ends="[)"))
    if table is not None:
        _check_columns(table)
    given = (rate is not None) + ("rate" in defaults) + (table is not None and "rate" in table)
    if given != 1:
        raise ParameterError(
            f"Give the discount rate in exactly one way: {option('rate', 0.05)}, "
            f"{option('rate_column', HEADER)}, or {option('rate_table', FILE)} with the columns "
            "'date' and 'rate'."
        )
    base = np.zeros(len(defaults.frame))
    if rate is not None:
        base += float(in_range("rate", rate, LOWEST, 1, ends="[)"))
    elif "rate" in defaults:
        base = _checked(defaults, "rate")
    if table is None:
        return Discount(_plausible(defaults, base + spread))
    _skip_holidays(table)
    on_defaults, on_every_day = _rows_in_force(table, defaults)
    if "rate" in table:
        base = _checked(table, "rate")[on_defaults]
    spreads = spread + (
        _checked(table, "spread") if "spread" in table else np.zeros(len(table.frame))
    )
    rates = _plausible(defaults, base + spreads[on_defaults])
    if np.ptp(spreads[on_every_day]) == 0:
        return Discount(rates, table=table)
    mean = float(spreads[on_every_day].mean())
    return Discount(rates, base + mean, mean, table)


def _check_columns(table: Table) -> None:
    lacking = [name for name in ("rate", "spread") if name not in table]
    if len(lacking) == 2:
        header = table.unread[0] if len(table.unread) == 1 else HEADER
        raise table.error(
            None,
            None,
            "there is no column 'rate' or 'spread'. Name one with "
            f"{option('columns', {'rate': header})} or {option('columns', {'spread': header})}.",
        )
    if lacking and table.unread:
        message = (
            f"{table.source.name}: did not use {listed(map(quoted, table.unread))}. If one is the "
            f"{lacking[0]}, name it with {option('columns', {lacking[0]: HEADER})}."
        )
        table.notes.append(Note("rates_unused", message, serious=True))


def _skip_holidays(table: Table) -> None:
    """A daily series has no value on a holiday, and the last one before it holds."""
    names = [name for name in ("rate", "spread") if name in table]
    if table["date"].dtype.kind != "M" or not table.frame[names].isna().to_numpy().any():
        return
    ordered = table.frame.sort_values("date")
    known = ordered[names].notna()
    since = known.apply(lambda given: ordered["date"] - ordered["date"].where(given).ffill())
    # Before the first value there is nothing to hold, and no default may fall there.
    holiday = (~known.all(axis=1) & ~(since > _LONGEST_HOLIDAY).any(axis=1)).sort_index().to_numpy()
    table.remark("holidays", holiday, "with no value, as on a holiday: the last one before holds.")
    filled = ordered[names].ffill().sort_index()
    table.frame.loc[holiday, names] = filled[holiday]
    keep = filled.notna().all(axis=1).to_numpy()
    if keep.any():
        table.frame = table.frame[keep].reset_index(drop=True)
        table.rows = np.asarray(table.rows)[keep]


def _plausible(defaults: Table, rates: Array) -> Array:
    """A spread of 80 basis points would pass for 80%."""
    defaults.remark(
        "rates_high",
        rates > 0.35,
        "discounted at over 35% a year. Check the unit of the rate and the spread "
        f"({option('units')}).",
        noun="default",
        serious=True,
    )
    return rates


def _checked(table: Table, name: str) -> Array:
    values = table[name]
    table.refuse(np.isnan(values), name, table.missing(name, name))
    table.refuse(
        (values < LOWEST) | (values >= 1),
        name,
        f"the {name} is outside {LOWEST:.0%} to 100% a year. Correct it, or check its unit "
        f"({option('units', {name: 'percent'})} or bp).",
    )
    return values


def _rows_in_force(table: Table, defaults: Table) -> tuple[Array, Array]:
    """The table's row for each default, and for each day from the first default to the last."""
    dates = table["date"]
    if dates.dtype.kind != "M":
        dates = (dates * (12 // table.periods_per_year) - 1970 * 12).astype("datetime64[M]")
    table.refuse(table.frame["date"].duplicated(), "date", "a second row for this date. Keep one.")
    days, start = day_numbers(dates), day_numbers(defaults["default_date"])
    order = np.argsort(days)
    defaults.refuse(
        start < days.min(),
        "default_date",
        f"this default is before the first date of {table.source.name}. Extend that table.",
    )
    defaults.remark(
        "rates_stale",
        start > days.max() + np.diff(days[order]).max(initial=366),
        f"long after the last date of {table.source.name}, whose last row was used. Extend it.",
        noun="default",
        serious=True,
    )

    def rows(on: Array) -> Array:
        return order[np.searchsorted(days[order], on, side="right") - 1]

    return rows(start), rows(np.arange(start.min(), start.max() + 1))
