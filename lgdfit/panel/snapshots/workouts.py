"""How each default ended, and the cash flows that its balances and write-offs imply.

    cash = balance before - balance now - written off

Cash above 0 is a recovery, and below 0 a drawing. A cure recovers the balance on its date.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.panel.book import Book
from lgdfit.panel.rules import as_dates
from lgdfit.panel.snapshots.episodes import Episodes
from lgdfit.panel.snapshots.grid import Grid
from lgdfit.panel.states import ENDED, LOST, has
from lgdfit.wording import HEADER, option

_KINDS = ["recovery", "drawing", "write_off", "cure"]
_STATUSES = ["open", "closed", "cured"]


@dataclass
class _Steps:
    """Each default's entries from its start to the one that ends it, all in a row.

    ``case`` is the default of each step; ``head`` and ``tail`` are each default's first and last.
    """

    entries: Array
    case: Array
    head: Array
    tail: Array
    rows: Array
    states: Array
    owed: Array
    written: Array

    def total(self, values: Array) -> Array:
        return np.bincount(self.case, values, len(self.head))

    def before(self, at_head: Array) -> Array:
        owed = np.roll(self.owed, 1)
        owed[self.head] = at_head
        return owed


def trace_workouts(
    book: Book,
    grid: Grid,
    episodes: Episodes,
    states: Array,
    balance: Array,
    written: Array | None,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The defaults and the cash flows, each with the ``entry`` at which its default starts."""
    steps = _steps(grid, episodes, states, balance, written)
    usable = written is not None
    unended = (steps.owed[steps.tail] > 0) & ~has(steps.states[steps.tail], ENDED)
    cured = unended & (steps.entries[steps.tail] > episodes.end)
    is_open = unended & ~cured & (grid.month[episodes.end] == grid.month.max())
    left = _settle(book, steps, ~(cured | is_open), usable)
    ead = _exposures(book, steps, balance[episodes.start - 1])
    before = steps.before(ead)
    unrecorded = _write_off_unrecorded(book, steps, before) if usable else False
    moved = (before > 0) | (steps.written != 0)
    moved[steps.head] = True
    close = np.maximum.reduceat(np.where(moved, steps.entries, 0), steps.head)
    defaults = pd.DataFrame(
        {
            "entry": episodes.start,
            "default_date": as_dates(grid.day(episodes.start)),
            "ead": ead,
            "status": pd.Categorical.from_codes(np.where(is_open, 0, 1 + cured), _STATUSES),
            "close_date": as_dates(np.where(is_open, np.nan, grid.day(close))),
        }
    )
    what = "with nothing owed, then or at the snapshot before: left out."
    book.remark("without_exposure", steps.rows[steps.head[ead == 0]], what, noun="default")
    if not usable:
        return defaults[ead > 0], None
    share = steps.total(steps.written) / np.where(ead > 0, ead, 1)
    defaults["lgd"] = np.where(is_open | left | unrecorded, np.nan, share.round(10))
    return defaults[ead > 0], _flows(book, grid, steps, before, cured)


def _steps(
    grid: Grid, episodes: Episodes, states: Array, balance: Array, written: Array | None
) -> _Steps:
    lengths = episodes.end + ~grid.is_last(episodes.end) - episodes.start + 1
    tail = np.cumsum(lengths) - 1
    head, case = tail - lengths + 1, np.repeat(np.arange(len(lengths)), lengths)
    entries = np.arange(len(case)) + (episodes.start - head)[case]
    amounts = np.zeros(len(case)) if written is None else written[entries]
    return _Steps(
        entries, case, head, tail, grid.rows[entries], states[entries], balance[entries], amounts
    )


def recorded_write_offs(
    book: Book, grid: Grid, episodes: Episodes, written: Array | None
) -> Array | None:
    """``written``, if it tells a balance that was lost from one that was repaid."""
    remedy = f"Name the column of write-offs with {option('columns', {'write_off': HEADER})}."
    if written is None:
        book.note("no_write_offs", f"with no write-offs there are no LGDs or cash flows. {remedy}")
        return None
    booked = np.flatnonzero(written)
    inside = episodes.holding(booked) | (episodes.holding(booked - 1) & ~grid.first[booked])
    within, outside = (np.abs(written[booked[part]]).sum() for part in (inside, ~inside))
    book.remark(
        "write_offs_outside_default",
        grid.rows[booked[~inside]],
        "of a loan that is not in default: left out, which lowers LGD. A loan must be marked as "
        "in default from its default until its cure or its end.",
        noun="write-off",
        serious=outside > 0.02 * within,
    )
    if within > outside:
        return written
    problem = "most write-offs belong to no default" if outside else "nothing was ever written off"
    book.note(
        "no_write_offs", f"{problem}, so there are no LGDs or cash flows. {remedy}", serious=True
    )
    return None


def _settle(book: Book, steps: _Steps, ended: Array, usable: bool) -> Array:
    """Clear the balances that a loan still shows as it ends. The result marks those unexplained."""
    rest, last = steps.owed[steps.tail], steps.rows[steps.tail]
    explained = has(steps.states[steps.tail], ENDED) | (steps.written[steps.tail] > 0)
    settled, left = ended & (rest > 0) & explained, ended & (rest > 0) & ~explained
    stale = has(steps.states, ENDED) & (steps.owed == rest[steps.case])
    stale[steps.tail] = True
    steps.owed[stale & settled[steps.case]] = 0
    if usable:
        book.remark(
            "ended_with_balance",
            last[settled],
            "closed or written off with a balance still shown: what the write-offs do not cover "
            "was taken as recovered on that date.",
            noun="default",
        )
    consequence = (
        "with no LGD. The cash flows count that balance as lost, so their LGD may be too high. Add "
        "a last row with a balance of 0 and the write-off."
    )
    book.remark(
        "left_in_default",
        last[left],
        f"gone from the book with a balance: closed{f', {consequence}' if usable else '.'}",
        noun="default",
        serious=usable and left.sum() > 0.01 * len(left),
    )
    return left


def _exposures(book: Book, steps: _Steps, earlier: Array) -> Array:
    """What was written off by the date of default is added back (paragraph 134)."""
    owed, written = steps.owed[steps.head], np.maximum(steps.written[steps.head], 0)
    book.refuse(
        steps.rows[np.isnan(steps.owed)], "balance", "this default has no balance. Fill it in."
    )
    book.remark(
        "earlier_exposure",
        steps.rows[steps.head[(owed == 0) & (earlier > 0)]],
        "ended by the first snapshot in default: the exposure is the balance of the one before.",
        noun="default",
    )
    return np.where(owed > 0, owed + written, np.fmax(earlier, written))


def _write_off_unrecorded(book: Book, steps: _Steps, before: Array) -> Array:
    """A loan that is called written off has a loss, whatever the column of write-offs says."""
    lost = has(steps.states, LOST)
    unrecorded = (steps.total(lost) > 0) & (steps.total(steps.written != 0) == 0)
    filled = lost & unrecorded[steps.case]
    steps.written[filled] = np.maximum(before - steps.owed, 0)[filled]
    book.remark(
        "unrecorded_losses",
        steps.rows[steps.tail[unrecorded]],
        "called written off, with no amount: no LGD. The cash flows count the last balance as "
        "lost, so their LGD may be too high. Fill in the write-offs.",
        noun="default",
        serious=True,
    )
    return unrecorded


def _flows(book: Book, grid: Grid, steps: _Steps, before: Array, cured: Array) -> pd.DataFrame:
    cash = before - steps.owed - steps.written
    cash[np.abs(cash) <= 1e-9 * before] = 0
    _note_rises(book, steps, cash, before[steps.head].sum())
    at_cure = np.zeros(len(cash))
    at_cure[steps.tail[cured]] = steps.owed[steps.tail[cured]]
    amounts = np.column_stack([cash, -cash, steps.written, at_cure])
    step, kind = np.nonzero((amounts > 0) & (before[steps.head] > 0)[steps.case, None])
    return pd.DataFrame(
        {
            "entry": steps.entries[steps.head][steps.case[step]],
            "date": as_dates(grid.day(steps.entries[step])),
            "amount": amounts[step, kind].round(8),
            "kind": pd.Categorical.from_codes(kind, _KINDS),
        }
    )


def _note_rises(book: Book, steps: _Steps, cash: Array, exposure: float) -> None:
    rose = cash < 0
    beside = rose & (steps.written > 0)
    book.remark(
        "write_offs_exceed_balances",
        steps.rows[beside],
        "larger than the fall in the balance: the difference became a drawing. Check that the "
        "balance is net of write-offs, and that these are not a running total "
        f"({option('columns', {'cumulative_write_off': HEADER})}).",
        noun="write-off",
        serious=-cash[beside].sum() > 0.02 * exposure,
    )
    book.remark(
        "rising_balances",
        steps.rows[rose & ~beside],
        "in default with a higher balance than before: the rise became a drawing. If it is "
        "interest, LGD is too high: leave the drawings out of the cash flows.",
        noun="snapshot",
        serious=-cash[rose & ~beside].sum() > 0.02 * exposure,
    )
