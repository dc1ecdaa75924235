"""`workout_lgd`: the realised LGD of each default, from its cash flows."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from lgdfit.arguments import day_number, one_of, whole_number
from lgdfit.errors import ParameterError, gathered, warn_serious
from lgdfit.history.doubts.whole_book import check_flag, check_statuses
from lgdfit.history.loans import check_exposures
from lgdfit.tables.cells import RawTable
from lgdfit.tables.headers import Column
from lgdfit.tables.opening import TableLike
from lgdfit.tables.options import Codes, ReadOptions, Where
from lgdfit.tables.parsing import parse_table
from lgdfit.tables.reading import as_second, check_bound, check_columns, open_table
from lgdfit.tables.table import Table
from lgdfit.tables.values.years import Years
from lgdfit.wording import renamed
from lgdfit.workout.book import Book
from lgdfit.workout.cases import Cases, trace_cases
from lgdfit.workout.defaults import Defaults, loan_column, read_defaults
from lgdfit.workout.discount import RATE, RATE_TABLE, discount_rates
from lgdfit.workout.flows import Flows, day_numbers, trace_flows
from lgdfit.workout.ledger import CURRENCY, FLOWS, KINDS, read_ledger, refuse_swapped
from lgdfit.workout.result import VIEWS, Workout
from lgdfit.workout.summary import summarise

DEFAULTS = (
    loan_column("id", required=True),
    Column("facility_id", "id"),
    loan_column("obligor_id"),
    loan_column("default_date", kind="date", required=True, fallbacks=("date",)),
    loan_column("segment"),
    loan_column("ead", required=True),
    loan_column("status"),
    loan_column("default_flag"),
    CURRENCY,
    loan_column("close_date"),
    loan_column("estimated_lgd"),
)
CURE_MONTHS = 9
_OF_THE_FLOWS = partial(renamed, columns="flow_columns", sheet="cashflows_sheet")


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
    cure_months: int = CURE_MONTHS,
    drawings_in_ead: bool = False,
    columns: Mapping[str, str] | None = None,
    flow_columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    cashflows_sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Where | None = None,
    codes: Codes | None = None,
    years: Years | None = None,
    year_end: str | int | None = None,
) -> Workout:
    """Compute each default's LGD from its cash flows (EBA/GL/2017/16, paragraphs 131 to 160).

        LGD = (ead + PV(costs) + PV(drawings) - PV(recoveries) - PV(balance at cure)) / ead

    where PV discounts to the default date by (1 + rate) ** (-days / 365). The arguments from
    ``columns`` on are those of `read_history`; ``flow_columns`` is for the cash flows.
    Defaults outside ``years`` still inform the recovery curve.

    Args:
        defaults: A table with ``id``, ``default_date`` and ``ead``, and if known ``status``,
            ``close_date``, ``segment``, ``facility_id`` and ``obligor_id``.
        cashflows: A table with ``id``, ``date``, ``amount`` and ``kind``: recovery, cost,
            drawing, cure or write_off. The manual has its other forms.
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
    options = ReadOptions(
        columns or {}, units or {}, sheet, date_order, decimal, encoding, where, codes or {},
        years, year_end,
    )  # fmt: skip
    of_flows = replace(options, columns=flow_columns or {}, units={}, sheet=cashflows_sheet)
    given, ledger, rates = _read(defaults, cashflows, rate_table, options, of_flows, rate_column)
    with gathered() as step:
        with step():
            discount = discount_rates(given.table, rate, rates, spread)
        cases, day = _traced(given, ledger, of_flows, as_of, cure_months)
    book = Book.measure(given.table, cases, day, max_recovery_months, drawings_in_ead)
    result = summarise(
        given, ledger, book.within(options), discount, open_workouts, options.calendar
    )
    warn_serious(result.notes)
    return result


def open_cashflows(cashflows: TableLike, options: ReadOptions) -> RawTable:
    with _OF_THE_FLOWS():
        raw = open_table(cashflows, "cash flows", FLOWS, options, ("date", "amount", "kind"))
        check_columns(options, FLOWS, [raw])
    return raw


def traced_beside(
    given: Defaults,
    cashflows: TableLike,
    options: ReadOptions,
    as_of: str | dt.date | None,
    months: int | None,
) -> tuple[Book, Table]:
    """The workouts of a history's defaults, and the table of their cash flows."""
    with _OF_THE_FLOWS():
        ledger = as_second(lambda own: read_ledger(open_cashflows(cashflows, own), own), options)
    cases, day = _traced(given, ledger, options, as_of, CURE_MONTHS)
    return Book.measure(given.table, cases, day, months, drawings_in_ead=False), ledger


def _traced(
    given: Defaults,
    ledger: Table,
    of_flows: ReadOptions,
    as_of: str | dt.date | None,
    cure_months: int,
) -> tuple[Cases, float]:
    """The workouts, and the day of observation."""
    coded = {"kind", ledger.headers.get("kind")} & {
        *of_flows.codes
    } or KINDS.keys() & of_flows.columns
    flows = trace_flows(ledger, given.table, given.left_out(), bool(coded))
    day = _observed_on(as_of, given.table, flows)
    return trace_cases(given.table, ledger, flows, as_of=day, cure_months=cure_months), day


def _read(
    defaults: TableLike,
    cashflows: TableLike,
    rate_table: TableLike | None,
    options: ReadOptions,
    of_flows: ReadOptions,
    rate_column: str | None,
) -> tuple[Defaults, Table, Table | None]:
    """The defaults, the cash flows and the table of rates, with all that is wrong with them."""
    wanted = [*DEFAULTS, RATE] if rate_column is not None else list(DEFAULTS)
    ours, of_rates = _split(options, rate_column, rate_table is not None)
    raws = [open_table(defaults, "defaults", wanted, ours)]
    raws.append(open_cashflows(cashflows, of_flows))
    refuse_swapped(*raws)
    check_columns(ours, wanted, raws[:1])
    if rate_table is not None:
        raws.append(open_table(rate_table, "rates", RATE_TABLE, of_rates))
        check_columns(of_rates, RATE_TABLE, raws[2:])
    check_bound(options, raws)
    with gathered() as step:
        with step():
            checks = (partial(check_statuses, raws[0]), check_flag, check_exposures)
            given = read_defaults(raws[0], wanted, ours, checks)
        with step(), _OF_THE_FLOWS():
            ledger = read_ledger(raws[1], of_flows)
        rates = None if rate_table is None else parse_table(raws[2], "rates", RATE_TABLE, of_rates)
    return given, ledger, rates


def _split(
    options: ReadOptions, rate_column: str | None, has_table: bool
) -> tuple[ReadOptions, ReadOptions]:
    """The options of the defaults, and those of the table of rates."""
    columns = {**options.columns, **({} if rate_column is None else {"rate": rate_column})}
    of_table = {"date", "spread", "rate"} if has_table else set()
    if rate_column is not None:
        of_table.discard("rate")

    def part(given: Mapping[str, str], theirs: bool) -> dict[str, str]:
        return {name: value for name, value in given.items() if (name in of_table) == theirs}

    ours, theirs = (
        replace(options, columns=part(columns, side), units=part(options.units, side))
        for side in (False, True)
    )
    return ours, replace(theirs, sheet=None)


def _observed_on(as_of: str | dt.date | None, table: Table, flows: Flows) -> float:
    start = day_numbers(table["default_date"])
    if as_of is None:
        ends = day_numbers(table["close_date"]) if "close_date" in table else start
        return float(
            np.nanmax([start.max(), np.fmax.reduce(ends), flows.day[flows.case >= 0].max()])
        )
    day = day_number("as_of", as_of)
    if day < start.min():
        raise ParameterError(f"as_of, {as_of}, is before the first default. Give a later date.")
    return day
