"""The yearly review: the way from last year's figure to this year's.

Each step changes one thing and keeps those before it, so that the steps add up exactly. The first
two keep last year's pools, mix and margins, and measure the downturn in last year's peak years.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.analysis import Analysis
from lgdfit.calibration.pools.breaks import restate
from lgdfit.calibration.pools.losses import Losses
from lgdfit.calibration.pools.membership import Pools
from lgdfit.calibration.pools.segment import losses_of, units_of
from lgdfit.calibration.result import Calibration, members_of
from lgdfit.calibration.run import segment_names
from lgdfit.drivers.columns import loan_columns, recent_loans
from lgdfit.errors import DataError, ParameterError
from lgdfit.history.history import History
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import listed
from lgdfit.yearly.averages import lgd_counts

CAUSES = {
    "new_defaults": "New defaults",
    "revised_defaults": "Revised defaults",
    "mix": "Mix",
    "downturn": "Downturn",
    "margins": "Margins",
}


def _years(label: str) -> range:
    """The inverse of `period_label`."""
    first, _, last = label.partition("-")
    return range(int(first), int(last or first) + 1)


def last_year(calibration: Calibration) -> int:
    """The last that had an LGD."""
    labels = calibration.tables["impact"].index.get_level_values("years")
    return max(_years(label)[-1] for label in labels if label != "all")


def segment_in(calibration: Calibration, name: str) -> str | None:
    """The calibration's own spelling of a segment's name."""
    return next((n for n in calibration.segments.index if label_key(n) == label_key(name)), None)


def check_previous(previous: Calibration | None, history: History) -> None:
    """Refuse a calibration of another book, or of a later time."""
    if previous is None:
        return
    names, last = segment_names(history), history.periods.index[-1]
    if not any(segment_in(previous, name) for name in names):
        raise ParameterError(
            f"The previous calibration is of {listed(previous.segments.index)}, and this history "
            f"of {listed(names)}. Give last year's calibration of the same book."
        )
    if last_year(previous) > last:
        raise ParameterError(
            f"The previous calibration has LGDs up to {last_year(previous)}, and this history ends "
            f"in {last}. Give an earlier calibration, or the later history."
        )


@dataclass(frozen=True, eq=False)
class Review:
    """This year's ``analysis`` of a segment that the ``previous`` calibration has as ``name``."""

    analysis: Analysis
    previous: Calibration
    name: str

    @cached_property
    def then(self) -> pd.Series:
        return self.previous.segments.loc[self.name]

    @cached_property
    def pools(self) -> pd.DataFrame:
        """Last year's."""
        return self.previous.pools.loc[self.name]

    @property
    def members(self) -> Pools:
        return members_of(self.previous)[self.name]

    @cached_property
    def until(self) -> int:
        return last_year(self.previous)

    @cached_property
    def units(self) -> pd.DataFrame:
        """Today's LGDs in last year's pools, without those of a pool that is new."""
        history = self.analysis.working.segment.history
        if history is None or history.loans is None:
            raise DataError("It needs a table with a row per default.")
        known, places = history.loans["lgd"].notna().to_numpy(), np.full(len(history.loans), -1)
        places[known] = self.members.places(loan_columns(history).take(known))[0]
        if (places < 0).all():
            raise DataError("No default is in one of last year's pools.")
        by_obligor = self.analysis.settings.eba.default_by == "obligor"
        units = units_of(history.loans, places, by_obligor=by_obligor)
        return units.assign(period=history.periods.index[units["year"]])

    def _estimates(self, until: int) -> tuple[Array, Array]:
        """Each of last year's pools' long-run LGD and best estimate, on today's data up to a year.

        A pool that has no default in those data keeps last year's.
        """
        long_run, best = self.pools[["long_run_lgd", "best_estimate"]].to_numpy(copy=True).T
        losses, present = self._losses(until)
        shift = self.then["shift"]
        peak = losses.years.index.isin(_years(self.then["peak"]) if self.then["peak"] else ())
        if size := losses.counts[:, peak].sum():
            shift = losses.shift_for(losses.sums[:, peak].sum() / size, losses.mix_of(peak))
        long_run[present] = losses.long_run
        best[present] = np.maximum(losses.at(shift), losses.long_run)
        return long_run, best

    def _losses(self, until: int) -> tuple[Losses, Array]:
        segment = self.analysis.working.segment
        years = (segment.losses.years if segment.history is None else segment.history.periods).loc[
            :until
        ]
        if not lgd_counts(years).any():
            raise DataError(f"The history has no LGD of last year's years, up to {until}.")
        if segment.history is None and len(self.pools) == 1:
            return Losses.of_years(years), np.zeros(1, int)
        units = self.units[self.units["period"] <= until]
        if units.empty:
            raise DataError(f"No default up to {until} is in one of last year's pools.")
        present, places = np.unique(units["pool"], return_inverse=True)
        losses = losses_of(units.assign(pool=places), years, self.pools.index[present])
        settings = self.analysis.settings
        if (year := settings.model.break_year) is not None:
            with suppress(DataError):
                test = {"level": settings.level, "significance": settings.eba.significance}
                losses = restate(losses, year, **test).losses
        return losses, present

    @cached_property
    def todays_mix(self) -> Array:
        """Today's shares of last year's pools."""
        segment, weights = self.analysis.working.segment, None
        if segment.history is None:
            raise DataError("It needs a table with a row per default.")
        book = segment.facilities or loan_columns(segment.history).take(
            recent_loans(segment.history)
        )
        places = self.members.places(book)[0]
        if segment.facilities is not None and book.has("pd"):
            weights = book.values("pd", False).to_numpy()[places >= 0]
        counts = np.bincount(places[places >= 0], weights, len(self.pools))
        return counts / max(counts.sum(), 1e-300)

    @cached_property
    def transfer(self) -> Array:
        """The share of each of last year's pools' defaults that is in each of this year's.

        The row of a pool that has no default any more is zero.
        """
        segment = self.analysis.working.segment
        if segment.places is None:
            return np.ones((len(self.pools), 1))
        counts = np.zeros((len(self.pools), len(segment.mix)))
        np.add.at(counts, (self.units["pool"], segment.places[self.units["loan"]]), 1)
        return counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)

    @cached_property
    def causes(self) -> pd.Series:
        """The part of the change in ``submitted`` that each of `CAUSES` explains."""
        old, new = self.pools, self.analysis.pools
        mix, kept = old["today_share"].to_numpy(), self.transfer.any(axis=1)
        _, revised = self._estimates(self.until)
        long_run, best = self._estimates(self.analysis.working.segment.losses.years.index[-1])
        margins = (old["submitted"] - old["best_estimate"]).to_numpy()
        # What this year's calibration gives the defaults of each of last year's pools.
        add_on, margins_now = (
            np.where(kept, self.transfer @ (new[upper] - new[lower]).to_numpy(), before)
            for upper, lower, before in (
                ("best_estimate", "long_run_lgd", best - long_run),
                ("submitted", "best_estimate", margins),
            )
        )
        now = new["today_share"] @ new["submitted"]
        found = (
            mix @ (best - revised),
            mix @ (revised - old["best_estimate"]),
            now - mix @ (long_run + add_on + margins_now),
            mix @ (long_run + add_on - best),
            mix @ (margins_now - margins),
        )
        return pd.Series(found, list(CAUSES))
