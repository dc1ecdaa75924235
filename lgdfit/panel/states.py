"""Whether a row is in default, from its flag, its status and its days past due."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.panel.book import Book
from lgdfit.tables.table import Table
from lgdfit.wording import listed, option

SIGNALS = ("default_flag", "status", "days_past_due")

# A state is a sum of these. NEAR is at least two thirds of the days past due of a default, and
# RUNNING is said only by a status.
DEFAULT, ENDED, LOST, NEAR, RUNNING, KNOWN = (np.uint8(2**bit) for bit in range(6))

_MEANT = {
    "no": KNOWN,
    "yes": KNOWN | DEFAULT,
    "performing": KNOWN | RUNNING,
    "default": KNOWN | DEFAULT,
    "closed": KNOWN | ENDED,
    "written_off": KNOWN | DEFAULT | ENDED | LOST,
}


def has(states: Array, mark: np.uint8) -> Array:
    return (states & mark) > 0


def read_states(book: Book, threshold: int) -> Array:
    """The state of each row. It is in default if any column says so."""
    said = {}
    for table in book.read(SIGNALS):
        for name in table.frame:
            if name == "days_past_due":
                own, sound = _from_days(book, table[name], threshold), (table[name] <= 0).any()
            else:
                own = _from_words(table, name)
                sound = (has(own, KNOWN) & ~has(own, DEFAULT | ENDED)).any()
            said[name] = own if sound else _blank_as_no(book, name, own)
        del table
    states = np.zeros(book.size, np.uint8)
    for own in said.values():
        states |= own
    _note_disagreement(book, said, states)
    return states


def _from_words(table: Table, name: str) -> Array:
    labels = table.frame[name].cat
    meant = np.array([*(_MEANT[word] for word in labels.categories), 0], np.uint8)
    return meant[labels.codes.to_numpy()]


def _from_days(book: Book, days: Array, threshold: int) -> Array:
    """A book in steps of 30 days writes 90 for "90 to 119", so the threshold itself counts."""
    states = ~np.isnan(days) * KNOWN
    states |= (days >= threshold) * DEFAULT
    states |= (days >= threshold * 2 / 3) * NEAR
    rule = f"a loan is in default from {threshold} days past due"
    if exactly := np.count_nonzero(days == threshold):
        more = option("days_past_due", threshold + 1)
        rule += f". Rows at just {threshold}: {exactly:,}. For more than {threshold}, give {more}"
    elif (top := np.fmax.reduce(days, initial=0)) < threshold:
        rule += (
            f", but no row has more than {top:g}. If the column counts months, give "
            f"{option('days_past_due', 3)}"
        )
    book.note("days_past_due", f"{rule}.")
    return states


def _blank_as_no(book: Book, name: str, states: Array) -> Array:
    """A column that marks only the loans in trouble leaves the others blank."""
    blank = states == 0
    if blank.any() and not blank.all():
        what = f"with nothing in {book.header(name)!r}: read as not in default."
        book.remark("blank_as_performing", np.flatnonzero(blank), what)
        return states | KNOWN
    return states


def _note_disagreement(book: Book, said: dict[str, Array], states: Array) -> None:
    if len(said) < 2:
        return
    rows = np.flatnonzero(has(states, DEFAULT) & ~has(states, ENDED))
    marks = {name: own[rows] for name, own in said.items()}
    # Defaults for unlikeliness to pay, and those on probation, need not be past due.
    denied = np.zeros(len(rows), bool)
    for name in set(marks) - {"days_past_due"}:
        if has(marks[name], DEFAULT).any() or name == "default_flag":
            denied |= has(marks[name], KNOWN) & ~has(marks[name], DEFAULT)
    book.remark(
        "signals_disagree",
        rows[denied],
        f"in default by one of {listed(repr(book.header(name)) for name in said)} and not by "
        "another: taken as in default. To go by one column, ignore the others, as in "
        f"{option('columns', {list(said)[-1]: '-'})}.",
        serious=denied.sum() > 0.05 * len(rows),
    )
