"""The EAD of a portfolio's undrawn lines in a downturn, from a fit's draw rate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lgdfit.arguments import Array
from lgdfit.drivers.lines import read_lines
from lgdfit.errors import DataError, Note
from lgdfit.estimate.facilities import of_segment
from lgdfit.history.vocabulary import LINES
from lgdfit.portfolio.portfolio import Portfolio
from lgdfit.wording import listed

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit

_FAR = 2


class Converted(NamedTuple):
    """Each exposure's ``ead`` in the downturn; None if no line takes a conversion factor."""

    ead: Array | None
    notes: list[Note]

    def applied(self, book: Portfolio) -> Portfolio:
        return book if self.ead is None else book.with_columns(ead=self.ead)


def line_headers(book: Portfolio, fits: Sequence[Fit]) -> list[str]:
    """The portfolio's headers of ``limit`` and ``drawn``, if one of the fits has a use for them."""
    if all(fit.draw_rate is None for fit in fits):
        return []
    origin = book._origin
    return [origin.headers[places[0]] for places in origin.spare(LINES).values()]


def downturn_ead(book: Portfolio, fits: Sequence[Fit], which: Array, alpha: float) -> Converted:
    """EAD = drawn + downturn_ccf (limit - drawn), where the limit is above the amount drawn.

    ``which`` is each exposure's position among the ``fits``, or -1 if it keeps its ``ead``.
    """
    if not (headers := line_headers(book, fits)):
        return Converted(None, [])
    try:
        lines = read_lines(book._origin, LINES)
    except DataError as error:
        message = f"Credit lines keep their own ead, without the fit's draw rate. {error}"
        return Converted(None, [Note("lines_unread", message, serious=len(headers) == len(LINES))])
    assert lines is not None
    limit, drawn, own = lines.limit, lines.drawn, book.numbers("ead")
    unfit = (limit < 0) | ((limit > 0) & ~(drawn >= 0))
    undrawn = ~unfit & (limit > drawn)
    factors, named, notes = _factors(book, fits, np.where(undrawn, which, -1), alpha)
    notes += lines.notes
    what = "A limit with an empty or negative amount, so on its own ead. Write 0 for nothing drawn"
    notes += book.note("line_incomplete", unfit & (which >= 0), what, serious=True)
    what = "An undrawn line, but defaulted or on the supervisory LGD, so on its own ead"
    notes += book.note("line_kept", undrawn & (which < 0), what)
    if not (rows := ~np.isnan(factors)).any():
        return Converted(None, notes)
    ead = np.where(rows, drawn + factors * (limit - drawn), own)
    what = (
        "The own ead is under half of 'drawn' or over twice 'limit'. Check that they share a "
        "unit, and that the limit is this facility's alone"
    )
    far = rows & ((own < drawn / _FAR) | (own > limit * _FAR))
    notes += book.note("line_amounts", far, what, serious=True)
    digits = 0 if own[rows].sum() >= 1e4 else 2

    def total(amounts: Array) -> str:
        return f"{amounts[rows].sum():,.{digits}f}"

    what = (
        f"Undrawn lines take EAD = drawn + downturn_ccf x (limit - drawn), at {listed(named)}. "
        f"With {total(drawn)} drawn of {total(limit)}, that is {total(ead)} in place of their "
        f"own {total(own)}"
    )
    return Converted(ead, [*book.note("downturn_ead", rows, what), *notes])


def _factors(
    book: Portfolio, fits: Sequence[Fit], which: Array, alpha: float
) -> tuple[Array, list[str], list[Note]]:
    """Each line's factor or NaN, and those in use in words. A segment with none has the pool's."""
    by_fit = np.array([f.draw_rate.downturn_ccf(alpha) if f.draw_rate else np.nan for f in fits])
    pooled = (which > 0) & np.isnan(by_fit[which])
    which = np.where(pooled, 0, which)
    factors, named, notes = np.where(which < 0, np.nan, by_fit[which]), [], []
    for i in np.unique(which[~np.isnan(factors)]):
        fit = fits[i]
        assert fit.draw_rate is not None
        named.append(f"{by_fit[i]:.1%}" + (f" in {fit.segment_name}" if i else ""))
        notes += of_segment(fit, (note for note in fit.draw_rate.remarks() if note.serious))
    lacking = (which >= 0) & np.isnan(factors)
    what = "An undrawn line whose segment has no downturn_ccf, so on the pooled one"
    notes += book.note("line_pooled", pooled & ~lacking, what, serious=True)
    what = "An undrawn line for which the fit has no downturn_ccf, so on its own ead"
    return factors, named, notes + book.note("line_without_factor", lacking, what, serious=True)
