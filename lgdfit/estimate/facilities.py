"""A fit's ``elgd`` and ``downturn_lgd`` for each facility of a portfolio."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.drivers.columns import Columns, with_figures
from lgdfit.drivers.unseen import facilities_in, read_facilities, without_drivers
from lgdfit.errors import DataError, Note
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.loans.by_score import ScoreTable
from lgdfit.wording import VALUE, listed, option, quoted

_NEAR_ENOUGH = 1e-4


class Fitted(Protocol):
    """What is needed of a `Fit`."""

    @property
    def solution(self) -> Solution: ...
    @property
    def segment_name(self) -> str | None: ...
    @property
    def segments(self) -> Mapping[str, Fitted]: ...


class FacilityFigures(NamedTuple):
    """``own`` marks the figures that come from drivers or an ``elgd``; the rest are their fit's."""

    elgd: Array
    downturn_lgd: Array
    own: Array
    notes: list[Note]


def predicted(
    fit: Fitted, facilities: Columns, given: object = None
) -> tuple[pd.DataFrame, list[Note]]:
    """The portfolio with the two figures, as `with_figures` gives it."""
    found = facility_figures(fit, facilities)
    same = facilities.has("elgd") and _kept(facilities, found.elgd)
    figures = {"elgd": found.elgd, "downturn_lgd": found.downturn_lgd}
    table, notes = with_figures(facilities, figures, given, "elgd" if same else "")
    return table, [*found.notes, *notes]


def _kept(facilities: Columns, elgd: Array) -> bool:
    given = facilities.values("elgd", False).to_numpy()
    return bool(((given == elgd) | np.isnan(given)).all())


def facility_figures(fit: Fitted, facilities: Columns) -> FacilityFigures:
    """Each facility by its segment's fit, or else by the pooled one."""
    if not fit.segments:
        found = _by_one_fit(fit.solution, facilities)
        if fit.segment_name is None or not facilities.has("segment"):
            return found
        if (others := facilities.segment_places([fit.segment_name]) < 0).any():
            message = (
                f"The fit is of the segment {fit.segment_name} alone, but was used for "
                f"{facilities_in(others)} outside it."
            )
            found.notes.append(Note("other_segment", message, serious=True))
        return found
    places, size = facilities.segment_places(fit.segments), len(facilities)
    found = FacilityFigures(np.empty(size), np.empty(size), np.empty(size, bool), [])
    for place, one in enumerate([fit, *fit.segments.values()], -1):
        if not (rows := places == place).any():
            continue
        part = _by_one_fit(one.solution, facilities.take(rows))
        for whole, values in zip(found[:3], part[:3], strict=True):
            whole[rows] = values
        lead = "" if one is fit else f"Segment {one.segment_name}: "
        found.notes.extend(replace(note, message=lead + note.message) for note in part.notes)
        if one is fit:
            message = (
                f"In none of the fit's segments ({listed(fit.segments)}), so on the pooled fit: "
                f"{facilities_in(rows)}."
            )
            found.notes.append(Note("segment_not_fitted", message, serious=True))
    return found


def _by_one_fit(solution: Solution, facilities: Columns) -> FacilityFigures:
    """Drivers come first, and then the facility's own ``elgd``."""
    plan, best, size = solution.plan, solution.estimate.parameters, len(facilities)
    if solution.model().family is None:
        raise DataError("The fit has no LGDs, so it predicts none. Fit a history with losses.")
    names, notes = _figures_in_use(solution)
    given = np.full(size, np.nan)
    if facilities.has("elgd"):
        given = facilities.values("elgd", False).to_numpy()
    by_elgd, by_drivers = ~np.isnan(given), np.zeros(size, bool)
    elgd, downturn = (np.full(size, solution.figures[name]) for name in names)
    if plan.data.drivers is not None or by_elgd.any():
        table = ScoreTable(plan, best)
        usual, stressed = (table.figure(name) + 0 * solution.figures[name] for name in names)
    if plan.data.drivers is not None:
        design = plan.data.drivers.design
        if by_elgd.any():
            lacking, more = without_drivers(design, facilities)
            by_elgd, notes = by_elgd & lacking, notes + more
        if (by_drivers := ~by_elgd).any():
            scored = facilities.take(by_drivers) if by_elgd.any() else facilities
            values, more = read_facilities(design, scored)
            scores = design.scores(values, plan.coefficients(best)[0])
            elgd[by_drivers], downturn[by_drivers] = table.look_up(scores, usual, stressed)
            notes += more
    if by_elgd.any():
        own, rising = given[by_elgd], np.maximum.accumulate(usual)
        elgd[by_elgd], downturn[by_elgd] = own, own + np.interp(own, rising, stressed - usual)
        notes += _beyond_reach(own, rising[0], rising[-1])
    notes += _on_sources(by_drivers, by_elgd, given)
    return FacilityFigures(elgd, downturn, by_drivers | by_elgd, notes)


def _figures_in_use(solution: Solution) -> tuple[list[str], list[Note]]:
    """Without a default side, the figures of the LGD factor alone stand in."""
    known, names, notes = solution.figures.dropna(), ["elgd", "downturn_lgd"], []
    for k, other in enumerate(("mean_annual_lgd", "downturn_lgd_standalone")):
        if names[k] in known:
            continue
        if other in known:
            message = (
                f"The fit has no {names[k]}, for want of pd, rho or omega, so that column holds "
                f"each facility's {other}. Give the cohorts, or hold them, as in "
                f"{option('fixed', {'omega': VALUE})}."
            )
            names[k] = other
        else:
            message = f"The fit has no {names[k]}, so that column is empty. Its notes say why."
        notes.append(Note("figure_replaced", message, serious=True))
    return names, notes


def _beyond_reach(elgd: Array, low: float, high: float) -> list[Note]:
    beyond = (elgd > 0) & (elgd != 1) & ((elgd < low - _NEAR_ENOUGH) | (elgd > high + _NEAR_ENOUGH))
    if not beyond.any():
        return []
    message = (
        f"The fit's losses span an elgd of {low:.1%} to {high:.1%}. Outside that, such as at "
        f"{quoted(float(elgd[beyond][0]))}, there is no downturn add-on: {facilities_in(beyond)}."
    )
    return [Note("elgd_outside_range", message, serious=True)]


def _on_sources(by_drivers: Array, by_elgd: Array, given: Array) -> list[Note]:
    notes = []
    if (both := by_drivers & ~np.isnan(given)).any():
        message = (
            f"Where both are given the drivers count, and not the elgd: {facilities_in(both)}."
        )
        notes.append(Note("elgd_not_used", message))
    if by_elgd.any():
        message = f"Stressed from the portfolio's own elgd: {facilities_in(by_elgd)}."
        notes.append(Note("own_elgd", message))
    if (neither := ~by_drivers & ~by_elgd).any():
        message = (
            f"The fit has no drivers, so its one figure serves {facilities_in(neither)} without an "
            f"'elgd'. Fit with {option('drivers')}, or give each facility's 'elgd'."
        )
        notes.append(Note("one_figure_for_all", message, serious=True))
    return notes
