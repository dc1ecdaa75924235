"""When each loan started, defaulted and ended, and until when the book was seen."""

from dataclasses import dataclass

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import ParameterError
from lgdfit.panel.book import Book
from lgdfit.panel.rules import Rules, day_text
from lgdfit.panel.states import DEFAULT, ENDED, KNOWN, RUNNING, has, read_states
from lgdfit.panel.values import read_days
from lgdfit.tables.cells import MISSING, distinct
from lgdfit.wording import DATE, HEADER, option

_DATES = ("start_date", "end_date", "default_date", "date")


@dataclass(frozen=True)
class Lives:
    """Days for each row. ``default`` and ``end`` are infinite if to come, and NaN if unknown.

    ``seen_until`` is the last day on which a year may end to count as fully seen.
    """

    start: Array
    default: Array
    end: Array
    states: Array
    cured: Array
    as_of: float
    seen_until: float


def read_lives(book: Book, rules: Rules) -> Lives:
    dates = {name: _read_dates(book, name, rules) for name in _DATES}
    states = read_states(book, rules.days_past_due)
    _reopen_censored(book, dates, states)
    as_of, seen_until = _observed(book, dates, states, rules)
    start, end, default = (dates[name] for name in _DATES[:3])
    for name in ("end_date", "default_date"):
        problem = "this is before the loan's start. Correct the date."
        book.refuse(np.flatnonzero(dates[name] < start), name, problem)
    if "status" in book and "default_date" not in book:
        unknown = np.flatnonzero(~has(states, KNOWN) & (end <= as_of))
        what = "ended with nothing to say how: taken as repaid. Fill in the status."
        book.remark("missing_states", unknown, what, noun="loan", serious=True)
    defaulted = has(states, DEFAULT) | ~np.isnan(default)
    _note_default_dates(book, defaulted & np.isnan(default), end)
    default = np.where(defaulted, np.where(np.isnan(default), end, default), np.inf)
    ended = has(states, ENDED)
    # A loan that is called performing has not ended, whatever its maturity.
    running = has(states, RUNNING) & ~defaulted
    past = np.flatnonzero(running & (end < as_of - 31))
    book.remark(
        "running_but_ended",
        past,
        "marked as running, with an end before the date of observation: taken as running. If "
        f"{book.header('end_date') if len(past) else ''!r} holds maturities, the cohorts are too "
        "large: give the dates on which loans truly ended.",
        noun="loan",
        serious=len(past) > 0.05 * running.sum(),
    )
    end = np.where(has(states, RUNNING), np.nan, end)
    end = np.where(np.isnan(end) & ~ended, np.inf, end)
    end = np.where(np.isnan(end) & defaulted, default, end)
    end = np.where(defaulted, np.maximum(end, default), end)
    cured = defaulted & has(states, RUNNING) & ~has(states, DEFAULT)
    return Lives(start, default, end, states, cured, as_of, seen_until)


def _reopen_censored(book: Book, dates: dict[str, Array], states: Array) -> None:
    """In a table for survival analysis, the running loans end on the date of the extract."""
    ends = dates["end_date"]
    sound = ~has(states, DEFAULT | ENDED) & np.isnan(dates["default_date"]) & ~np.isnan(ends)
    days, counts = np.unique(ends[sound], return_counts=True)
    if len(days) < 2 or days[-1] < np.nanmax(ends) or counts[-1] < max(5, 3 * counts[:-1].max()):
        return
    if days[-1] > np.nanmax(dates["start_date"]) + 366:
        return
    rows = np.flatnonzero(sound & (ends == days[-1]))
    ends[rows], dates["date"][rows] = np.nan, days[-1]
    what = f"ending on the book's last day, {day_text(days[-1])}: taken as still running."
    book.remark("censored", rows, what, noun="loan")


def _read_dates(book: Book, name: str, rules: Rules) -> Array:
    """Days, or NaN. Only the filled cells are read, since a period may not be missing."""
    days = np.full(book.size, np.nan)
    if name in book:
        at = book.position(name)
        cells = next(book.cells({at: "date"}))[at]
        codes, texts = distinct(cells)
        rows = np.flatnonzero(np.array([text.casefold() not in MISSING for text in texts])[codes])
        if rows.size:
            table = book.typed({at: cells.iloc[rows].reset_index(drop=True)}, rows)
            days[rows] = np.where(table.frame[name].isna(), np.nan, read_days(table, name, rules))
    return days


def _observed(
    book: Book, dates: dict[str, Array], states: Array, rules: Rules
) -> tuple[float, float]:
    """``as_of`` and ``seen_until``. The ends that cannot be true ones are emptied."""
    if rules.as_of is not None:
        if rules.as_of < dates["start_date"].min():
            raise ParameterError(
                f"{option('as_of', day_text(rules.as_of))} is before the first loan. Give a later "
                "date."
            )
        return rules.as_of, rules.as_of
    failed = np.where(has(states, DEFAULT), dates["end_date"], np.nan)
    failed = np.where(np.isnan(dates["default_date"]), failed, dates["default_date"])
    last = np.nanmax([dates["start_date"], failed, dates["date"]])
    # The end of a loan that is not said to have ended may be its maturity, as may one far ahead.
    ended, ends = has(states, ENDED), dates["end_date"]
    # With no status, a column that is blank for some sound loans holds true ends.
    blanks = np.isnan(ends) & np.isnan(failed) & ~has(states, DEFAULT)
    true = ended if has(states, ENDED | RUNNING).any() else np.full(len(ends), blanks.any())
    if (latest := np.fmax.reduce(ends[true], initial=last)) <= last + 366:
        last = latest
    ends[ended & (ends > last)] = np.nan
    book.note(
        "as_of",
        f"the book was taken to be seen until {day_text(last)}, the last date on which anything "
        f"happened. If not, give {option('as_of', DATE)}.",
        serious=bool(last > np.datetime64("today").astype(int) + 31),
    )
    # A year's last working day may be a few days short of its end. A bare year shows nothing.
    coarse = book.table.readings["start_date"].startswith("years")
    return last, last - 1 if coarse else last + 7


def _note_default_dates(book: Book, undated: Array, end: Array) -> None:
    late = "That is often long after the default, so defaults fall in later years than they should."
    if "default_date" in book and "off" in book.header("default_date").casefold():
        book.note("write_off_dates", f"{book.header('default_date')!r} dates the defaults. {late}")
    book.remark(
        "defaults_dated_by_end",
        np.flatnonzero(undated & ~np.isnan(end)),
        f"dated by the loan's end. {late}",
        noun="default",
    )
    book.remark(
        "undated_defaults",
        np.flatnonzero(undated & np.isnan(end)),
        "with no date: left out with their loans, so PD is too low. Fill in the dates, or name "
        f"their column with {option('columns', {'default_date': HEADER})}.",
        noun="default",
        serious=True,
    )
