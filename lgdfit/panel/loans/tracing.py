"""From a row per loan to the loans of each cohort, the defaults and the portfolio."""

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.panel.book import Book
from lgdfit.panel.loans.lives import Lives, read_lives
from lgdfit.panel.loans.losses import best_size, losses, note_stray_losses, read_figures
from lgdfit.panel.rules import Rules, as_dates, last_days, months_of
from lgdfit.panel.states import DEFAULT, ENDED, LOST, RUNNING, has
from lgdfit.panel.trace import Trace
from lgdfit.panel.values import number_ids
from lgdfit.tables.values.labels import repeats
from lgdfit.wording import HEADER, option


def trace_loans(book: Book, rules: Rules) -> Trace:
    loans, ids = _read_ids(book)
    lives = read_lives(book, rules)
    figures = read_figures(book)
    note_stray_losses(book, figures, np.isinf(lives.default))
    rows = np.flatnonzero(lives.default <= lives.as_of)
    if not rows.size:
        raise book.nothing_defaults()
    defaults = pd.DataFrame(
        {
            "loan": loans[rows],
            "row": rows,
            "driver_row": rows,
            "year": rules.year_of(months_of(lives.default[rows])),
            "default_date": as_dates(lives.default[rows]),
            **_workouts(book, lives, figures, rows),
            "start_date": as_dates(lives.start[rows]),
        }
    )
    late = np.flatnonzero(lives.start > lives.as_of)
    book.remark(
        "after_as_of", late, "that began after the date of observation: left out.", noun="loan"
    )
    size = best_size(figures)
    owed = np.maximum(figures.get(size, np.full(book.size, np.nan)), 0)
    whole = _gives_cohorts(book, lives)
    standing = _standing(book, lives, loans, owed, rules) if whole else {}
    # Without end dates, only a status tells which loans are still running.
    known = whole | (has(lives.states, RUNNING | DEFAULT) & has(lives.states, RUNNING).any())
    portfolio = _portfolio(book, lives, loans, np.where(known, owed, 0))
    if len(portfolio) and size in ("ead", "original_amount"):
        book.note("portfolio_exposure", f"the portfolio's 'ead' is {book.header(size)!r}.")
    return Trace(ids, standing, defaults, None, portfolio, lives.as_of)


def _portfolio(book: Book, lives: Lives, loans: Array, owed: Array) -> pd.DataFrame:
    live = np.flatnonzero((lives.start <= lives.as_of) & (lives.end > lives.as_of) & (owed != 0))
    what = "with no balance: the portfolio's 'ead' is empty."
    book.remark("missing_balances", live[np.isnan(owed[live])], what, noun="running loan")
    return pd.DataFrame(
        {
            "loan": loans[live],
            "row": live,
            "ead": owed[live],
            "default_flag": (lives.default[live] <= lives.as_of) & ~lives.cured[live],
            "start_date": as_dates(lives.start[live]),
        }
    )


def _read_ids(book: Book) -> tuple[Array, pd.Series]:
    """Without ids, a loan is named by its row."""
    keys = book.read_keys([name for name in ("id", "start_date") if name in book])
    if "id" not in keys:
        return np.arange(book.size), pd.Series(np.asarray(keys.rows))
    keys.refuse(
        repeats(keys.frame["id"]),
        "id",
        "an earlier row has this id. If these are snapshots, name their date with "
        f"{option('columns', {'date': HEADER})}. If each row is a loan of its own, give "
        f"{option('columns', {'id': '-'})}.",
    )
    return number_ids(keys.frame["id"])


def _workouts(
    book: Book, lives: Lives, figures: dict[str, Array], rows: Array
) -> dict[str, object]:
    """The columns of the defaults at ``rows``. Only a book that shows ends can show open ones."""
    lost, end, cured = has(lives.states[rows], LOST), lives.end[rows], lives.cured[rows]
    if np.isinf(end).all():
        return losses(book, figures, rows, lost, np.zeros(len(rows), bool))
    is_open = (end > lives.as_of) & ~cured
    status = pd.Categorical.from_codes(np.where(is_open, 0, 1 + cured), ["open", "closed", "cured"])
    return losses(book, figures, rows, lost, is_open) | {"status": status}


def _gives_cohorts(book: Book, lives: Lives) -> bool:
    """Cohorts need the loans that did not default, and the dates on which they left."""
    sound = np.isinf(lives.default)
    undated = np.flatnonzero(sound & np.isnan(lives.end))
    name_it = f"name the column with {option('columns', {'end_date': HEADER})}"
    # Where every loan has an end date and no status, those still running have theirs ahead.
    ahead = lives.end[sound] > np.nanmax([lives.start, np.where(sound, np.nan, lives.default)])
    few_ahead = ahead.sum() < 0.01 * len(ahead) and not np.isinf(lives.end[sound]).any()
    if few_ahead or has(lives.states[sound], ENDED).all():
        problem = (
            "every loan has ended or defaulted, so the loans that were still running seem to be "
            "missing. Any default rate would be too high, and the defaults are those whose "
            "workouts ended soonest. Add the open loans"
        )
        book.note("all_ended", f"{problem}: until then there are no cohorts.", serious=True)
        return False
    if len(undated) > 0.02 * len(sound) or np.isinf(lives.end[sound]).all():
        problem = f"{len(undated):,} repaid loans have no" if len(undated) else "no loan has an"
        book.note(
            "no_end_dates",
            f"{problem} end date, so it is not known who was on the book in each year, and there "
            f"are no cohorts. Add the dates on which loans were repaid, or {name_it}.",
            serious=True,
        )
        book.counts["undated_ends"] = len(undated)
        return False
    if (running := np.count_nonzero(lives.end[sound] > lives.as_of)) < 0.02 * sound.sum():
        problem = (
            f"only {running:,} of {len(sound):,} loans are still running. Unless the book has run "
            "off, the open loans are missing, and the default rates far too high. Add them."
        )
        book.note("few_running", problem, serious=True)
    what = "repaid with no end date: in no cohort, which raises PD a little."
    book.remark("undated_ends", undated, what, noun="loan")
    return True


def _standing(
    book: Book, lives: Lives, loans: Array, owed: Array, rules: Rules
) -> dict[int, pd.DataFrame]:
    first, last = rules.year_of(months_of(np.array([lives.start.min(), lives.seen_until + 1])))
    order, standing = np.argsort(loans), {}
    start, default, end = lives.start[order], lives.default[order], lives.end[order]
    for year in range(first + 1, last):
        day = last_days(rules.last_month(np.array(year - 1)))
        rows = order[(start <= day) & (end > day) & ~np.isnan(default)]
        standing[year] = pd.DataFrame(
            {
                "loan": loans[rows],
                "row": rows,
                "owed": owed[rows],
                "defaulted": lives.default[rows] <= day,
            }
        )
    if (
        lives.default[lives.default <= lives.seen_until] > last_days(rules.last_month(last - 1))
    ).any():
        book.note("years_not_seen", f"no cohort for {last}, which is not seen to its end.")
    return standing
