"""The dates and cash flows of a history's defaults, read as `lgdfit.workout_lgd` reads them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from lgdfit.arguments import Array
from lgdfit.calibration.settings import FlowSettings
from lgdfit.errors import DataError, Note
from lgdfit.history.history import History
from lgdfit.phrases import percent, points
from lgdfit.tables.headers import Column, match_columns
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.selection import bind
from lgdfit.tables.table import Source
from lgdfit.wording import option
from lgdfit.workout.book import Book
from lgdfit.workout.defaults import Defaults, read_defaults
from lgdfit.workout.discount import discount_rates
from lgdfit.workout.flows import day_numbers
from lgdfit.workout.realised import DEFAULTS, traced_beside

_RATE = Column("discount_rate", "interest")
_MATERIAL = 0.02


@dataclass(frozen=True, eq=False)
class Workouts:
    """An entry for each row of the defaults table. Days count from 1970.

    ``end`` is NaN while a workout is open. Only cash flows give a ``book`` and its ``rates``.
    """

    rows: Array
    start: Array
    end: Array
    cured: Array | None
    own: Array
    as_of: float
    book: Book | None = None
    rates: Array | None = None
    source: Source | None = None
    notes: tuple[Note, ...] = ()

    def cases_of(self, history: History) -> Array:
        """The entry of each loan of this history, or of a part of it."""
        assert history._origin is not None
        rows = np.asarray(history._origin.table.rows)
        return self.rows.searchsorted(rows if history._places is None else rows[history._places])


def read_workouts(history: History, settings: FlowSettings) -> Workouts | None:
    """None if there are neither cash flows nor the dates on which workouts closed."""
    origin = history._origin
    if settings.cashflows is not None:
        if history.loans is None or origin is None:
            raise DataError(f"{option('cashflows')} needs a history with a row per default.")
        given = _defaults(history, [*DEFAULTS, _RATE])
        return _of_flows(history, given, origin.options, settings)
    if history.loans is None or origin is None or "default_date" not in history.loans:
        return None
    dated = [replace(c, required=False) for c in DEFAULTS if c.kind == "date" or c.name == "status"]
    if "close_date" not in match_columns(origin.headers, dated, origin.options):
        return None
    table = _defaults(history, dated).table
    start, end = (day_numbers(table[name]) for name in ("default_date", "close_date"))
    table.refuse(end < start, "close_date", "the workout ends before its default. Correct it.")
    cured, own = None, np.ones(len(start), bool)
    if "status" in table:
        status = table.frame["status"]
        cured, own = (status == "cured").to_numpy(), ~np.isnan(end) | (status == "open").to_numpy()
    as_of = float(np.fmax(start, end).max())
    return Workouts(np.asarray(table.rows), start, end, cured, own, as_of)


def _defaults(history: History, columns: list[Column]) -> Defaults:
    assert history._origin is not None
    options = history._origin.options
    return read_defaults(bind(history._origin.open(), columns, options), columns, options)


def _of_flows(
    history: History, given: Defaults, options: ReadOptions, settings: FlowSettings
) -> Workouts:
    assert history.loans is not None
    assert settings.cashflows is not None
    of_flows = settings.reading(options)
    book, ledger = traced_beside(
        given, settings.cashflows, of_flows, settings.as_of, settings.max_recovery_months
    )
    cases, table = book.cases, given.table
    found = Workouts(
        np.asarray(table.rows), cases.start, cases.end, cases.cured, cases.own, book.as_of, book
    )
    at, lgd = found.cases_of(history), history.loans["lgd"].to_numpy()
    done = cases.own[at] & ~np.isnan(cases.end[at] + lgd)

    def misfit(rates: Array) -> float:
        again = np.maximum(book.valued(rates)["lgd_as_is"][at[done]], 0)
        return float(np.abs(again - lgd[done]).mean()) if done.any() else np.nan

    notes = []
    if settings.rate is None and _RATE.name in table:
        rates = table[_RATE.name]
        table.refuse(
            np.isnan(rates), _RATE.name, f"it is empty. Fill it in, or give {option('rate')}."
        )
    else:
        if (rate := settings.rate) is None:
            if not done.any():
                raise DataError(f"Give the discount rate, as in {option('rate', 0.05)}.")
            each = np.ones(len(table.frame))
            best = minimize_scalar(lambda r: misfit(r * each), bounds=(0, 0.35), method="bounded")
            rate = round(float(best.x), 4)
            message = (
                f"The cash flows are discounted at {percent(rate, 2)}, the rate that best gives "
                f"back the history's LGDs. Give {option('rate')} to state it."
            )
            notes.append(Note("rate_implied", message))
        rates = discount_rates(table, rate, None, 0.0).rates
    if (gap := misfit(rates)) > _MATERIAL:
        message = (
            f"The LGDs that {ledger.source.name} gives the closed workouts differ from the "
            f"history's by {points(gap)} on average. Check the rate, and that no flow is lacking."
        )
        notes.append(Note("flows_differ", message, serious=True))
    said = (note for note in table.notes if note.serious)
    return replace(found, rates=rates, source=ledger.source, notes=(*notes, *said, *ledger.notes))
