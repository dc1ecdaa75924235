"""Which fit describes which exposure: its segment's, or else the pooled one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.estimate.facilities import notes_of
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
