"""Each exposure's own downturn LGD under a fit, from its drivers or its ``elgd``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lgdfit.arguments import Array
from lgdfit.drivers.columns import facility_columns
from lgdfit.errors import Note
from lgdfit.estimate.facilities import facility_figures, of_segment
from lgdfit.portfolio.portfolio import Portfolio
from lgdfit.wording import HEADER, listed, option, quoted

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit


def driver_columns(*fits: Fit) -> list[str]:
    """The columns that these fits read from a facility."""
    drivers = filter(None, (fit.plan.data.drivers for fit in fits))
    return list(dict.fromkeys(name for each in drivers for name in each.design.drivers))


def with_own_figures(book: Portfolio, fit: Fit, rows: Array) -> tuple[Array, list[str]]:
    """The ``rows`` with the fit's drivers or an ``elgd``, and the drivers that the rest lack."""
    drivers, facilities, given = driver_columns(fit), facility_columns(book), book.given("elgd")
    absent = [name for name in drivers if not facilities.has(name)]
    if drivers and not absent:
        return rows, []
    return rows & given, absent if (rows & ~given).any() else []


def own_figures(
    book: Portfolio, fits: Sequence[Fit], which: Array, alpha: float
) -> tuple[Array, list[Note]]:
    """NaN where an exposure has none. ``which`` is its position among the ``fits``, or -1."""
    figures, notes = np.full(len(book), np.nan), []
    facilities = facility_columns(book)
    lacking: dict[str, None] = {}
    for i in np.unique(which[which >= 0]):
        fit = fits[i]
        rows, absent = with_own_figures(book, fit, which == i)
        lacking |= dict.fromkeys(absent)
        if not rows.any() or np.isnan(fit.figures["downturn_lgd"]):
            continue
        plan = replace(fit.plan, settings=replace(fit.settings, alpha=alpha))
        alone = replace(fit, plan=plan, segments={}, segment_name=None)
        found = facility_figures(alone, facilities.take(rows))
        figures[rows] = found.downturn_lgd
        notes += of_segment(fit, found.notes)
    own = ~np.isnan(figures)
    notes += book.note(
        "own_figures",
        own,
        "The methods 'model' and 'recommended', and no other, take each exposure's own downturn "
        "LGD, from its drivers or its elgd",
    )
    rest = "so the method 'model' takes the fit's one figure"
    if lacking:
        remedy = f"Add it, or name it with {option('columns', {next(iter(lacking)): HEADER})}"
        what = f"The portfolio lacks the fit's driver {listed(map(quoted, lacking))}. {remedy}. "
        notes += book.note(
            "no_drivers", (which >= 0) & ~own, f"{what}No elgd, {rest}", serious=True
        )
    elif own.any():
        notes += book.note("no_elgd", (which >= 0) & ~own, f"No elgd, {rest}")
    return figures, [*notes, *facilities.notes]
