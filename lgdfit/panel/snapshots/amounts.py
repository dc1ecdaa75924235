"""The balance and the write-off of each snapshot."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.panel.book import Book
from lgdfit.panel.snapshots.grid import Grid
from lgdfit.panel.states import ENDED, has
from lgdfit.panel.values import positive
from lgdfit.wording import option


def read_amounts(book: Book, grid: Grid, states: Array) -> tuple[Array, Array | None]:
    """For each entry: what is owed, and what was written off since the entry before."""
    name = book.choose("write_off", "cumulative_write_off")
    amounts = {}
    for table in book.read(["balance", name or "write_off"]):
        for column in table.frame:
            amounts[column] = positive(book, column, grid.sorted(book, table[column], column))
        del table
    balance = _completed(book, grid, amounts["balance"], states)
    if name is None:
        return balance, None
    written = amounts[name]
    blank = np.flatnonzero(np.isnan(written)) if name == "cumulative_write_off" else None
    written[np.isnan(written)] = 0
    if blank is not None:
        grid.carry_forward(written, blank)
    if name == "cumulative_write_off" or _accumulates(book, grid, balance, written):
        _to_increments(book, grid, written)
    return balance, written


def _completed(book: Book, grid: Grid, balance: Array, states: Array) -> Array:
    blank = np.flatnonzero(np.isnan(balance))
    ended = has(states[blank], ENDED)
    balance[blank[ended]] = 0
    grid.carry_forward(balance, blank[~ended])
    book.remark(
        "missing_balances",
        grid.rows[blank[~ended]],
        "with no balance: the loan's last known one was used. If nothing is owed, write 0.",
        serious=np.count_nonzero(~ended) > 0.01 * len(balance),
    )
    credit = np.flatnonzero(balance < 0)
    balance[credit] = 0
    book.remark("negative_balances", grid.rows[credit], "with a negative balance: read as 0.")
    return balance


def _after_write_offs(grid: Grid, written: Array) -> Array:
    """The entries that follow one with a write-off."""
    before = np.flatnonzero(written > 0)
    return before[~grid.is_last(before)] + 1


def _accumulates(book: Book, grid: Grid, balance: Array, written: Array) -> bool:
    """A running total does not fall, and soon exceeds what the balance fell by."""
    after = _after_write_offs(grid, written)
    kept = after[written[after] >= written[after - 1]]
    if len(kept) <= 0.6 * len(after):
        return False
    header = book.header("write_off")
    if np.mean(written[kept] > 1.01 * (balance[kept - 1] - balance[kept])) > 0.5:
        book.note(
            "cumulative_write_offs",
            f"{header!r} stays up after a write-off, so it was read as a running total.",
        )
        return True
    if len(kept) >= 5 and "write_off" not in book.options.columns:
        raise book.table.error(
            grid.rows[kept[0]],
            "write_off",
            "a loan's write-offs hardly ever fall, so they may be those of each period or a "
            f"running total. Give {option('columns', {'write_off': header})} or "
            f"{option('columns', {'cumulative_write_off': header})}.",
        )
    return False


def _to_increments(book: Book, grid: Grid, written: Array) -> None:
    """In place. A total may start again in one month of each year."""
    after = _after_write_offs(grid, written)
    month, wiped = grid.month[after] % 12, written[after] == 0
    opening = month == np.bincount(month[wiped], minlength=12).argmax()
    if wiped[opening].sum() > max(opening.sum() / 2, wiped[~opening].sum(), 1):
        book.note("year_to_date", "the total of write-offs was read as starting again each year.")
        after = after[~opening]
    # A total that is wiped once the loan is gone is no recovery.
    after = after[written[after] != 0]
    written[after] -= written[after - 1]
