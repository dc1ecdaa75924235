"""Each facility's figure under a calibration: its pool's, and then its input floor."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lgdfit.arguments import Array, day_number
from lgdfit.calibration.pools.losses import ALL
from lgdfit.calibration.pools.membership import POOL, Pools
from lgdfit.drivers.columns import Columns, as_book, in_default
from lgdfit.drivers.unseen import facilities_in
from lgdfit.errors import DataError, Note
from lgdfit.history.vocabulary import column
from lgdfit.model.irb import ASSET_CLASSES
from lgdfit.model.regimes import Regime
from lgdfit.portfolio.floors import FLOOR_COLUMNS, floor_notes, lgd_floor
from lgdfit.portfolio.portfolio import Portfolio
from lgdfit.portfolio.reading import COLUMNS, check_collateral, unvalued_collateral
from lgdfit.wording import DATE, FILE, HEADER, listed, option
from lgdfit.workout.flows import day_numbers
from lgdfit.workout.projection import MONTH

FIGURES = ("long_run_lgd", "downturn_estimate", "submitted", "floor", "final_lgd")
IN_DEFAULT = (
    column("months_in_default", "number", "time in default months, months since default"),
    column("default_date", "date", "date of default"),
)


class Scores(NamedTuple):
    """The `FIGURES`, and ``elbe`` if any facility is ``defaulted``."""

    figures: dict[str, Array]
    defaulted: Array
    notes: list[Note]


@dataclass(frozen=True, eq=False)
class Scorer:
    """The parts of a calibration that score. ``observed_on`` is the last day of its cash flows."""

    members: Mapping[str, Pools]
    pools: pd.DataFrame
    in_default: pd.DataFrame
    asset_classes: Mapping[str, str]
    observed_on: str | None

    @property
    def columns(self) -> list[str]:
        """Those of a facility that are read, beside the usual ones."""
        own = (name for pools in self.members.values() for name in pools.columns)
        return list(dict.fromkeys([*own, *(each.name for each in IN_DEFAULT)]))

    def score(self, facilities: Columns, regime: Regime, as_of: str | dt.date | None) -> Scores:
        segments, notes = self._segments(facilities)
        places = self._places(facilities, segments, notes)
        figures = {name: self.pools[name].to_numpy()[places] for name in FIGURES[:3]}
        figures["floor"] = self._floors(facilities, segments, regime, notes)
        defaulted = in_default(facilities)
        if defaulted.any():
            found = self._defaulted(facilities, defaulted, places, as_of, notes)
            for name, values in found.items():
                figures.setdefault(name, np.full(len(facilities), np.nan))[defaulted] = values
        figures["final_lgd"] = np.maximum(figures["submitted"], figures["floor"])
        order = [name for name in (*FIGURES, "elbe") if name in figures]
        return Scores({name: figures[name] for name in order}, defaulted, notes)

    def _segments(self, facilities: Columns) -> tuple[Array, list[Note]]:
        names, only = list(self.members), np.zeros(len(facilities), np.int16)
        if names == [ALL]:
            return only, []
        if not facilities.has("segment"):
            if len(names) > 1:
                raise DataError(
                    f"{facilities.name} has no column 'segment', and the calibration has several: "
                    f"{listed(names)}. Add it, or name it with "
                    f"{option('columns', {'segment': HEADER})}."
                )
            message = f"The portfolio has no segments, so all of it counts as of {names[0]!r}."
            return only, [Note("portfolio_without_segments", message)]
        places = facilities.segment_places(names)
        facilities.refuse(
            places < 0,
            "segment",
            f"the calibration has no such segment, only {listed(names, 20)}. Correct it, or leave "
            f"such rows out with {option('where')}.",
        )
        return places, []

    def _places(self, facilities: Columns, segments: Array, notes: list[Note]) -> Array:
        """Each facility's row of ``pools``."""
        places, first = np.empty(len(facilities), np.int32), 0
        for k, (name, pools) in enumerate(self.members.items()):
            if (rows := segments == k).any():
                part = facilities if rows.all() else facilities.take(rows)
                own, more = pools.places(part)
                whose, lead = ("", "") if name == ALL else (f" of {name}", f"Segment {name}: ")
                part.refuse(
                    own < 0,
                    POOL,
                    f"no default{whose} was in this pool, so it has no figure. Give one of "
                    f"{listed(pools.names, 20)}.",
                )
                places[rows] = first + own
                notes += [replace(note, message=lead + note.message) for note in more]
            first += len(pools.names)
        if (thin := self.pools["thin"].to_numpy()[places]).any():
            message = f"In a thin pool, whose figures are mostly chance: {facilities_in(thin)}."
            notes.append(Note("thin_pool", message, serious=True))
        return places

    def _floors(
        self, facilities: Columns, segments: Array, regime: Regime, notes: list[Note]
    ) -> Array:
        amounts = any(map(facilities.has, ("collateral_value", "sovereign_guarantee")))
        names = (*FLOOR_COLUMNS, "ead") if amounts else FLOOR_COLUMNS
        book = as_book(facilities, [each for each in COLUMNS if each.name in names])
        if not (given := book.given("asset_class")).all():
            stated = pd.Categorical(
                [self.asset_classes.get(n) for n in self.members], [*ASSET_CLASSES]
            )
            classes = stated.take(segments)
            if given.any():
                classes[given] = book.exposures["asset_class"][given].astype(classes.dtype)
            book = book.with_columns(asset_class=classes)
            book.refuse(
                ~book.given("asset_class"),
                "the floor needs an asset_class. Give that column, or calibrate with "
                f"{option('asset_classes', {'SEGMENT': 'CLASS'})}.",
            )
        check_collateral(book)
        notes += [*unvalued_collateral(book), *floor_notes(book, regime)]
        return lgd_floor(book, regime)

    def _defaulted(
        self,
        facilities: Columns,
        defaulted: Array,
        places: Array,
        as_of: str | dt.date | None,
        notes: list[Note],
    ) -> dict[str, Array]:
        """The figures of the last reference date that each has reached."""
        has = self.pools.index.isin(self.in_default.index.droplevel(-1))
        facilities.refuse(
            defaulted & ~has[places],
            None,
            "this facility is in default, and the calibration has no figures for that. Calibrate "
            f"with {option('cashflows', FILE)}, or leave such rows out with {option('where')}.",
        )
        months = self._months(as_book(facilities, IN_DEFAULT), defaulted, as_of, notes)[defaulted]
        table, own, rows = self.in_default, places[defaulted], np.empty(len(months), int)
        pool_of_row = self.pools.index.get_indexer(table.index.droplevel(-1))
        dates = table.index.get_level_values(-1)
        for place in np.unique(own):
            at = np.flatnonzero(pool_of_row == place)
            rows[own == place] = at[dates[at].searchsorted(months[own == place], "right") - 1]
        if (late := dates[rows] == dates.max()).any():
            message = (
                f"Past the maximum recovery period of {dates.max()} months, and so with no "
                f"recovery to come: {facilities_in(late)}."
            )
            notes.append(Note("past_recovery", message))
        table = table.assign(
            downturn_estimate=table["elbe"] + table["downturn"], submitted=table["lgd_in_default"]
        )
        return {name: table[name].to_numpy()[rows] for name in (*FIGURES[:3], "elbe")}

    def _months(
        self, book: Portfolio, defaulted: Array, as_of: str | dt.date | None, notes: list[Note]
    ) -> Array:
        months = book.numbers("months_in_default")
        if (dated := defaulted & np.isnan(months) & book.given("default_date")).any():
            days = day_numbers(book.numbers("default_date"))
            if as_of is None:
                last = max(day_number("as_of", self.observed_on or ""), days[dated].max())
                as_of = dt.date(1970, 1, 1) + dt.timedelta(last)
                message = (
                    f"Time in default is counted up to {as_of}, the last date that is known. Give "
                    f"the portfolio's with {option('as_of', DATE)}."
                )
                notes.append(Note("as_of_assumed", message, serious=True))
            months = np.where(dated, (day_number("as_of", as_of) - days) / MONTH, months)
        book.refuse(
            defaulted & np.isnan(months),
            "a defaulted facility needs its months_in_default, or its default_date.",
        )
        book.refuse(defaulted & (months < 0), "the time in default is negative. Correct it.")
        return months
