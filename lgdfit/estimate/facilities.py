"""A fit's ``elgd`` and ``downturn_lgd`` for each facility of a portfolio."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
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
    def periods(self) -> pd.DataFrame: ...
    @property
    def notes(self) -> tuple[Note, ...]: ...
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


class Scored(NamedTuple):
    """The ``rows`` of a portfolio that one fit serves, and where each stands in its ``table``.

    Attributes:
        scores: NaN for a facility with neither drivers nor an ``elgd``.
        offsets: How far an own ``elgd`` lies beyond the table. It is added to every figure.
        elgd: The facility's own, where that is what counts, and else NaN.
    """

    fit: Fitted
    rows: Array | slice
    table: ScoreTable
    scores: Array
    offsets: Array
    elgd: Array

    @property
    def own(self) -> Array:
        return ~np.isnan(self.scores)

    def each(self, by_score: Array, otherwise: float | Array) -> Array:
        """Each facility's figure, from those at the table's scores."""
        found = self.table.look_up(np.nan_to_num(self.scores), by_score) + self.offsets
        return np.where(self.own, found, otherwise)

    def with_elgd_by(self, usual: Array) -> Scored:
        """Each own ``elgd`` at the score where ``usual``, by the table's scores, has that value."""
        given, scores, offsets = ~np.isnan(self.elgd), self.scores.copy(), self.offsets.copy()
        found = np.interp(self.elgd[given], np.maximum.accumulate(usual), self.table.scores)
        scores[given] = np.nan_to_num(found)
        offsets[given] = self.elgd[given] - self.table.look_up(scores[given], usual)
        return self._replace(scores=scores, offsets=offsets)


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
    size, (parts, notes) = len(facilities), scored(fit, facilities)
    found = FacilityFigures(np.empty(size), np.empty(size), np.empty(size, bool), [])
    for part in parts:
        solution, own = part.fit.solution, part.own
        names, said = _figures_in_use(solution)
        for whole, name in zip(found[:2], names, strict=True):
            one = solution.figures[name]
            whole[part.rows] = (
                part.each(part.table.figure(name) + 0 * one, one) if own.any() else one
            )
        elgd = found.elgd[part.rows]
        found.elgd[part.rows] = np.where(np.isnan(part.elgd), elgd, part.elgd)
        found.own[part.rows] = own
        found.notes.extend(said if part.fit is fit else of_segment(part.fit, said))
    found.notes.extend(notes)
    return found


def scored(fit: Fitted, facilities: Columns) -> tuple[list[Scored], list[Note]]:
    """The facilities of each fit in use: their segment's, or else the pooled one."""
    if not fit.segments:
        part, notes = by_one_fit(fit, facilities, slice(None))
        alone = fit.segment_name is not None and facilities.has("segment")
        if alone and (others := facilities.segment_places([str(fit.segment_name)]) < 0).any():
            message = (
                f"The fit is of the segment {fit.segment_name} alone, but was used for "
                f"{facilities_in(others)} outside it."
            )
            notes.append(Note("other_segment", message, serious=True))
        return [part], notes
    places, parts, notes = facilities.segment_places(fit.segments), [], []
    for place, one in enumerate([fit, *fit.segments.values()], -1):
        if not (rows := places == place).any():
            continue
        part, said = by_one_fit(one, facilities, np.flatnonzero(rows))
        parts.append(part)
        notes += said if one is fit else of_segment(one, said)
        if one is fit:
            message = (
                f"In none of the fit's segments ({listed(fit.segments)}), so on the pooled fit: "
                f"{facilities_in(rows)}."
            )
            notes.append(Note("segment_not_fitted", message, serious=True))
    return parts, notes


def by_one_fit(fit: Fitted, facilities: Columns, rows: Array | slice) -> tuple[Scored, list[Note]]:
    """Drivers come first, and then the facility's own ``elgd``."""
    solution = fit.solution
    if solution.model().family is None:
        raise DataError("The fit has no LGDs, so it predicts none. Fit a history with losses.")
    facilities = facilities if isinstance(rows, slice) else facilities.take(rows)
    plan, best, size = solution.plan, solution.estimate.parameters, len(facilities)
    table, notes = ScoreTable(plan, best), list[Note]()
    scores, given = np.full((2, size), np.nan)
    if facilities.has("elgd"):
        given = facilities.values("elgd", False).to_numpy()
    by_elgd, by_drivers = ~np.isnan(given), np.zeros(size, bool)
    if plan.data.drivers is not None:
        design = plan.data.drivers.design
        if by_elgd.any():
            lacking, notes = without_drivers(design, facilities)
            by_elgd = by_elgd & lacking
        if (by_drivers := ~by_elgd).any():
            driven = facilities.take(by_drivers) if by_elgd.any() else facilities
            values, more = read_facilities(design, driven)
            scores[by_drivers] = design.scores(values, plan.coefficients(best)[0])
            notes += more
    found = Scored(fit, rows, table, scores, np.zeros(size), np.where(by_elgd, given, np.nan))
    if by_elgd.any():
        found = found.with_elgd_by(usual := table.figure(_figures_in_use(solution)[0][0]))
        notes += _beyond_reach(given[by_elgd], usual[0], usual.max())
    return found, [*notes, *_on_sources(by_drivers, by_elgd, given)]


def notes_of(fit: Fitted, segments: Iterable[Fitted]) -> list[Note]:
    """What whoever uses a fit, and these of its segments, must know of them."""
    notes = [note for note in fit.notes if note.serious or note.code == "simulated"]
    for part in segments:
        notes += of_segment(part, (n for n in part.notes if n.serious and not _said(n, notes)))
    return notes


def of_segment(fit: Fitted, notes: Iterable[Note]) -> list[Note]:
    """The notes, led by the name of the fit's segment if it has one."""
    lead = "" if fit.segment_name is None else f"Segment {fit.segment_name}: "
    return [replace(note, message=lead + note.message) for note in notes]


def _said(note: Note, notes: Iterable[Note]) -> bool:
    """A segment repeats the notes of the whole history, after a few words of its own."""
    return any(note.message.endswith(earlier.message) for earlier in notes)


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
