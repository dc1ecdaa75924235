"""Which fit describes which exposure: its segment's, or else the pooled one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.portfolio.portfolio import Portfolio
from lgdfit.wording import option

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit


def match_segments(
    portfolio: Portfolio, fit: Fit, wanted: Array
) -> tuple[list[Fit], Array, list[Note]]:
    """The fits, the pooled one first, and each exposure's position among them.

    The notes speak of the ``wanted`` exposures only.
    """
    from lgdfit.estimate.fit import Fit

    if not isinstance(fit, Fit):
        raise ParameterError(
            f"fit must come from lgdfit.fit or lgdfit.load_fit, not be a {type(fit).__name__}."
        )
    if fit.periods_per_year != 1:
        raise DataError(
            "Capital is for one year, but this fit is on shorter periods. "
            f"Fit whole years, with {option('yearly')}."
        )
    positions = {name: position for position, name in enumerate(fit.segments, start=1)}
    which = portfolio.look_up("segment", positions, 0).astype(int)
    fits = [fit, *fit.segments.values()]
    notes = notes_of(fit, (fits[i] for i in np.unique(which[wanted & (which > 0)])))
    pooled = wanted & (which == 0)
    if fit.segments:
        notes += portfolio.note(
            "segment_not_fitted",
            pooled,
            f"In none of the fit's segments ({', '.join(positions)}), so on the pooled fit",
            serious=True,
        )
    elif fit.segment_name is not None and "segment" in portfolio.exposures:
        notes += portfolio.note(
            "other_segment",
            pooled & ~portfolio.has("segment", fit.segment_name),
            f"The fit is of the segment {fit.segment_name} alone, but was used outside it too",
            serious=True,
        )
    elif any(portfolio.varies(column, pooled) for column in ("segment", "asset_class")):
        shared = "cycle" if fit.settings.drivers else "LGD"
        notes += portfolio.note(
            "one_fit_for_all",
            pooled,
            f"The fit has no segments, so different kinds of exposure share its one {shared}",
            serious=True,
        )
    return fits, which, notes


def notes_of(fit: Fit, segments: Iterable[Fit]) -> list[Note]:
    """What whoever uses a fit, and these of its segments, must know of them."""
    notes = [note for note in fit.notes if note.serious or note.code == "simulated"]
    for part in segments:
        notes += of_segment(part, (n for n in part.notes if n.serious and not _said(n, notes)))
    return notes


def of_segment(fit: Fit, notes: Iterable[Note]) -> list[Note]:
    """The notes, led by the name of the fit's segment if it has one."""
    lead = "" if fit.segment_name is None else f"Segment {fit.segment_name}: "
    return [replace(note, message=lead + note.message) for note in notes]


def _said(note: Note, notes: Iterable[Note]) -> bool:
    """A segment repeats the notes of the whole history, after a few words of its own."""
    return any(note.message.endswith(earlier.message) for earlier in notes)
