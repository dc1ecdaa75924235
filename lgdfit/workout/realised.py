"""`workout_lgd`: the realised LGD of each default, from its cash flows."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lgdfit.arguments import one_of, whole_number
from lgdfit.errors import ParameterError, warn_serious
from lgdfit.history.loans import check_all_defaulted, check_exposures
from lgdfit.tables.headers import Column
from lgdfit.tables.opening import TableLike
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.table import Table
from lgdfit.workout.book import Book
from lgdfit.workout.cases import trace_cases
from lgdfit.workout.defaults import Defaults, loan_column, read_defaults
from lgdfit.workout.discount import RATE, discount_rates
from lgdfit.workout.flows import CURRENCY, Flows, day_numbers, read_flows
from lgdfit.workout.result import VIEWS, Workout
from lgdfit.workout.summary import summarise

_ENDS = ("closed date", "closure date", "date closed", "resolution date", "workout end date")
_DEFAULTS = (
    loan_column("id", required=True),
    Column("facility_id", "id"),
    loan_column("obligor_id"),
    loan_column("default_date", kind="date", required=True, fallbacks=("date",)),
    loan_column("segment"),
    loan_column("ead", required=True),
    loan_column("status"),
    loan_column("default_flag"),
    CURRENCY,
    Column("close_date", "date", (*_ENDS, "default end date")),
)


def workout_lgd(
    defaults: TableLike,
    cashflows: TableLike,
    *,
    rate: float | None = None,
    rate_column: str | None = None,
    rate_table: TableLike | None = None,
    spread: float = 0.0,
    open_workouts: str | None = None,
    as_of: str | dt.date | None = None,
    max_recovery_months: int | None = None,
    cure_months: int = 9,
    drawings_in_ead: bool = False,
    columns: Mapping[str, str] | None = None,
    flow_columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    cashflows_sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Workout:
    """Compute each default's LGD from its cash flows (EBA/GL/2017/16, paragraphs 131 to 160).

        LGD = (ead + PV(costs) + PV(drawings) - PV(recoveries) - PV(balance at cure)) / ead

    where PV discounts to the default date by (1 + rate) ** (-days / 365). The arguments from
    ``columns`` on are those of `read_history`; ``flow_columns`` is for the cash flows.

    Args:
        defaults: A table with ``id``, ``default_date`` and ``ead``, and if known ``status``,
            ``close_date``, ``segment``, ``facility_id`` and ``obligor_id``.
        cashflows: A table with ``id``, ``date``, ``amount`` and ``kind``: recovery, cost,
            drawing, cure or write_off.
        rate: The annual discount rate of every default.
        rate_column: Or the header of each default's own rate.
        rate_table: A table with ``date`` and ``rate``, ``spread`` or both. A default takes the
            last row on or before its date.
        spread: Added to every rate.
        open_workouts: "projected", "as_is" or "closed_only". By default "projected" where the
            table says which workouts are open, and "as_is" where that is only inferred.
        as_of: The date of observation; by default the last date in the tables. What happened
            after it is left out, so an earlier date back-tests the projection.
        max_recovery_months: A workout older than this counts as closed. By default the months
            in which the recovery curve reaches 99% of its top.
        cure_months: A default less than this long after a cure continues the earlier one.
        drawings_in_ead: Add PV(drawings) to the denominator, as where the conversion factor
            covers drawings after default.

    Example:
        >>> defaults, flows = map(lgdfit.example_path, ["defaults.csv", "cashflows.csv"])
        >>> workout = lgdfit.workout_lgd(defaults, flows, rate=0.05)
        >>> print(workout.defaults["lgd"].mean().round(2))
        0.42
    """
    if open_workouts is not None:
        one_of("treatment of open workouts", open_workouts, VIEWS)
    if max_recovery_months is not None:
        whole_number("max_recovery_months", max_recovery_months, 1)
    if whole_number("cure_months", cure_months, 0) > 120:
        raise ParameterError(f"cure_months must be at most 120, not {cure_months}.")
    options = ReadOptions(columns or {}, units or {}, sheet, date_order, decimal, encoding)
    given, of_rates = _read(defaults, options, rate_column, rate_table is not None)
    table = given.table
    discount = discount_rates(table, rate, rate_table, spread, of_rates)
    of_flows = replace(options, columns=flow_columns or {}, units={}, sheet=cashflows_sheet)
    ledger, flows = read_flows(cashflows, table, of_flows)
    day = _observed_on(as_of, table, flows)
    cases = trace_cases(table, ledger, flows, as_of=day, cure_months=cure_months)
    book = Book.measure(table, cases, day, max_recovery_months, drawings_in_ead)
    result = summarise(given, ledger, book, discount, open_workouts)
    warn_serious(result.notes)
    return result


def _read(
    source: TableLike, options: ReadOptions, rate_column: str | None, has_table: bool
) -> tuple[Defaults, ReadOptions]:
    """The defaults, and the options that are left for the table of rates."""
    wanted, columns = list(_DEFAULTS), dict(options.columns)
    if rate_column is not None:
        wanted.append(RATE)
        columns["rate"] = rate_column
    of_table = {"spread"} | ({"rate"} if rate_column is None else set()) if has_table else set()

    def split(given: Mapping[str, str], theirs: bool) -> dict[str, str]:
        return {name: value for name, value in given.items() if (name in of_table) == theirs}

    ours, theirs = (
        replace(options, columns=split(columns, side), units=split(options.units, side))
        for side in (False, True)
    )
    defaults = read_defaults(source, wanted, ours)
    check_all_defaulted(defaults.table)
    check_exposures(defaults.table)
    return defaults, replace(theirs, sheet=None)


def _observed_on(as_of: str | dt.date | None, table: Table, flows: Flows) -> float:
    start = day_numbers(table["default_date"])
    if as_of is None:
        ends = day_numbers(table["close_date"]) if "close_date" in table else start
        return float(
            np.nanmax([start.max(), np.fmax.reduce(ends), flows.day[flows.case >= 0].max()])
        )
    try:
        date = dt.date.fromisoformat(as_of) if isinstance(as_of, str) else as_of
        day = float(date.toordinal() - dt.date(1970, 1, 1).toordinal())
    except (AttributeError, ValueError):
        raise ParameterError(f"as_of must be a date such as 2024-12-31, not {as_of!r}.") from None
    if day < start.min():
        raise ParameterError(f"as_of, {as_of}, is before the first default. Give a later date.")
    return day
