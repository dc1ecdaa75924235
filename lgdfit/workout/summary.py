"""From valued workouts to the result: its table, its counts and its notes."""

import datetime as dt

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.history.losses import unit_mismatch
from lgdfit.tables.table import Table
from lgdfit.tables.values.years import Calendar
from lgdfit.wording import DATE, counted, option
from lgdfit.workout.book import Book
from lgdfit.workout.defaults import Defaults
from lgdfit.workout.discount import Discount
from lgdfit.workout.ledger import DRAWING
from lgdfit.workout.projection import FEWEST, MONTH
from lgdfit.workout.result import Workout


def summarise(
    given: Defaults,
    ledger: Table,
    book: Book,
    discount: Discount,
    view: str | None,
    calendar: Calendar,
) -> Workout:
    cases, is_open = book.cases, book.is_open
    chosen = view or ("projected" if cases.stated else "as_is")
    values = book.valued(discount.rates)
    computed: dict[str, Array] = {"lgd": values[f"lgd_{chosen}"], "is_open": is_open, **values}
    computed["discount_rate"] = discount.rates
    if discount.constant is not None:
        computed["lgd_constant_spread"] = book.valued(discount.constant)[f"lgd_{chosen}"]
    if cases.stated:
        computed["status"] = pd.Categorical.from_codes(
            np.where(is_open, 0, 1 + cases.cured), ["open", "closed", "cured"]
        )
    if "close_date" in given.table:
        computed["close_date"] = pd.to_datetime(cases.end, unit="D")
    counts = _count(book, ledger, computed["lgd"])
    ledger.notes += unit_mismatch(values["pv_recoveries"], book.table["ead"], ledger.source.name)
    tables = [given.table, ledger, *filter(None, [discount.table])]
    as_of = pd.Timestamp(int(book.as_of), unit="D")
    frame = given.with_columns(computed)[cases.own].reset_index(drop=True)
    notes = [note for table in tables for note in table.notes]
    return Workout(
        frame,
        book.curve_table(),
        counts,
        chosen,
        as_of,
        book.months,
        discount.mean_spread,
        (*notes, *_doubts(book, as_of, view)),
        tuple(table.source for table in tables),
        calendar.shift,
    )


def _count(book: Book, ledger: Table, lgd: Array) -> dict[str, int]:
    """The counts. Those of what is unusual also become notes."""
    cases, table, is_open = book.cases, book.table, book.is_open
    own, size = cases.own, len(lgd)
    idle = own & ~is_open & (np.bincount(cases.flows.case, minlength=size) == 0)
    overdue = book.unfinished & ~is_open & cases.stated

    def remark(code: str, mask: Array, what: str, serious: bool = False) -> int:
        return table.remark(code, mask & own, what, noun="default", serious=serious)

    if not book.drawings_in_ead:
        remark(
            "drawings",
            cases.flows.total(DRAWING, size) != 0,
            "with drawings, which add to the loss but not to the exposure. If your conversion "
            f"factors cover them, give {option('drawings_in_ead', True)}.",
        )
    return {
        "defaults": int(own.sum()),
        "cash_flows": len(ledger.frame),
        "closed": int((own & ~is_open & ~cases.cured).sum()),
        "cured": int(cases.cured.sum()),
        "open": int(is_open.sum()),
        "overdue": remark(
            "overdue", overdue, f"open for over {book.months} months: counted as closed."
        ),
        "without_flows": remark(
            "without_flows",
            idle,
            "closed with no cash flow, and so with an LGD of 100%.",
            bool(idle.sum() > own.sum() / 3),
        ),
        "negative_lgd": remark(
            "negative_lgd", lgd < 0, "with a negative LGD: kept so, but floored at 0 in every mean."
        ),
        "lgd_above_one": remark("lgd_above_one", lgd > 1, "with an LGD above 1: not capped."),
        **cases.counts,
    }


def _doubts(book: Book, as_of: pd.Timestamp, view: str | None) -> list[Note]:
    """What weakens the treatment of open workouts."""
    notes = []
    if as_of.date() > dt.date.today():
        message = (
            f"The last date, {as_of:%Y-%m-%d}, is in the future. If such flows are forecasts or "
            f"slips, leave them out with {option('as_of', DATE)}."
        )
        notes.append(Note("future_dates", message, serious=True))
    if not (count := int(book.is_open.sum())):
        return notes
    if not book.cases.stated:
        message = (
            f"With no column 'status' or 'close_date', {counted(count, 'workout')} may be open: "
            f"not cured, repaid or written off, and under {book.months} months old."
        )
        if view is None:
            projected = option("open_workouts", "projected")
            message += f" Their LGD is as is, and too high if they are open: see {projected}."
        notes.append(Note("open_inferred", message, serious=view is None))
    elif "close_date" not in book.table:
        message = (
            "With no column 'close_date', a workout was taken to end with its last cash flow. If "
            "workouts stay open long after that, the projected recoveries are too high."
        )
        notes.append(Note("close_dates_assumed", message))
    age = (book.as_of - book.cases.start[book.cases.own]) / MONTH
    if (old := int((age >= book.months * 1.1).sum())) < FEWEST:
        message = (
            f"The recovery curve is seen to its end, after {book.months} months, in only "
            f"{counted(old, 'default')}, so the projection is unsure and may stop too early."
        )
        serious = (view or ("projected" if book.cases.stated else "")) == "projected"
        notes.append(Note("curve_short", message, serious))
    return notes
