"""The exposure and the loss of a book with a row per loan."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.panel.book import Book
from lgdfit.panel.values import positive
from lgdfit.panel.vocabulary import OUTCOMES
from lgdfit.wording import HEADER, option

_SIZES = ("ead", "balance", "original_amount")


def read_figures(book: Book) -> dict[str, Array]:
    """The amounts that say how large each loan is, and the best column on its loss."""
    outcome = book.choose(*OUTCOMES)
    figures = {}
    for table in book.read([*_SIZES, outcome or "loss"]):
        for name in table.frame:
            figures[name] = positive(book, name, table[name])
    return figures


def best_size(figures: dict[str, Array]) -> str:
    """The column that comes nearest to what a loan owes today. ``ead`` may be of defaults only."""
    names = [name for name in ("balance", "ead", "original_amount") if name in figures]
    return next((name for name in names if name != "ead" or np.mean(figures[name] > 0) > 0.9), "")


def note_stray_losses(book: Book, figures: dict[str, Array], sound: Array) -> None:
    if "loss" in figures:
        book.remark(
            "losses_outside_default",
            np.flatnonzero(sound & (figures["loss"] > 0)),
            "with a loss but no default: the loss was left out. If they defaulted, mark them so.",
            noun="loan",
            serious=True,
        )


def losses(
    book: Book, figures: dict[str, Array], rows: Array, written_off: Array, is_open: Array
) -> dict[str, object]:
    """The columns ``ead`` and ``loss``, or one that stands for it, of the defaults at ``rows``."""
    outcome = next((name for name in OUTCOMES if name in figures), None)
    columns: dict[str, object] = dict(_exposures_at_default(book, figures, rows, outcome))
    if outcome is None or not (columns or outcome in ("lgd", "recovery_rate")):
        lacking = "ead" if outcome else "loss"
        remedy = f"Name it with {option('columns', {lacking: HEADER})}."
        book.note("no_losses", f"with no column '{lacking}' there are no LGDs. {remedy}")
        return columns
    values = figures[outcome][rows]
    if outcome in ("loss", "lgd"):
        values = _without_false_zeros(book, figures[outcome], rows, written_off)
    what = "still open: with no LGD, since the loss is not final."
    book.remark("open_workouts", rows[is_open], what, noun="default")
    return columns | {outcome: np.where(is_open, np.nan, values)}


def _exposures_at_default(
    book: Book, figures: dict[str, Array], rows: Array, outcome: str | None
) -> dict[str, Array]:
    # Today's balance is 0 after a write-off, unless the book froze it at default.
    usable = [name for name in _SIZES if name in figures and np.mean(figures[name][rows] > 0) > 0.5]
    if "ead" in figures and (figures["ead"][rows] > 0).any():
        usable = ["ead"]
    if not usable:
        return {}
    ead = figures[usable[0]][rows]
    if usable[0] != "ead":
        effect = "LGD is too low" if usable[0] == "original_amount" else "LGD is wrong"
        book.note(
            "exposure_assumed",
            f"{book.header(usable[0])!r} stands for the exposure at default. Where that was "
            f"another amount, {effect}: name its column with {option('columns', {'ead': HEADER})}.",
            serious=outcome in ("loss", "recovery"),
        )
    what = "with no exposure above 0: it was left empty."
    book.remark("missing_exposures", rows[~(ead > 0)], what, noun="default")
    return {"ead": np.where(ead > 0, ead, np.nan)}


def _without_false_zeros(book: Book, values: Array, rows: Array, written_off: Array) -> Array:
    own = values[rows]
    unrecorded = (own == 0) & (written_off | (not (own > 0).any()))
    book.remark(
        "unrecorded_losses",
        rows[unrecorded],
        "with a loss of 0 that was probably never recorded, as "
        f"{'the loan was written off' if (own > 0).any() else 'no default has any loss'}: left "
        "with no LGD. Fill in the losses.",
        noun="default",
        serious=True,
    )
    return np.where(unrecorded, np.nan, own)
