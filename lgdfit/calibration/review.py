"""The yearly review: the way from last year's figure to this year's.

Each step changes one thing and keeps those before it, so that the steps add up exactly. The first
two keep last year's pools, mix and margins, and measure the downturn in last year's peak years.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.analysis import Analysis
from lgdfit.calibration.pools.breaks import restate
from lgdfit.calibration.pools.losses import ALL, Losses
from lgdfit.calibration.pools.membership import Pools
from lgdfit.calibration.pools.segment import losses_of, units_of
from lgdfit.calibration.result import Calibration, members_of
from lgdfit.calibration.run import segment_names
from lgdfit.drivers.columns import loan_columns
from lgdfit.errors import DataError, ParameterError
from lgdfit.history.history import History
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import listed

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


def last_year(calibration: Calibration, segment: str) -> int:
    """The last in which it had an LGD."""
    labels = calibration.tables["impact"].loc[segment].index
    return max(_years(label)[-1] for label in labels if label != "all")


def segment_in(calibration: Calibration, name: str) -> str | None:
    """The calibration's own spelling of a segment's name."""
    return next((n for n in calibration.segments.index if label_key(n) == label_key(name)), None)


def check_previous(previous: Calibration | None, history: History) -> None:
    """Refuse a calibration of another book, or of a later time."""
    if previous is None:
        return
    names, last = segment_names(history), history.periods.index[-1]
    if not (shared := [old for name in names if (old := segment_in(previous, name))]):
        theirs, ours = (
            "a book without segments" if list(each) == [ALL] else listed(each)
            for each in (previous.segments.index, names)
        )
        raise ParameterError(
            f"The previous calibration is of {theirs}, and this history of {ours}. Give a "
            "calibration of last year's data with the same segments."
        )
    if (until := max(last_year(previous, name) for name in shared)) > last:
        raise ParameterError(
            f"The previous calibration has LGDs up to {until}, and this history ends in {last}. "
            "Give an earlier calibration, or the later history."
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
        return last_year(self.previous, self.name)

    @cached_property
    def units(self) -> pd.DataFrame | None:
        """Today's LGDs in last year's pools, without those of a pool that is new since.

        None unless those pools still share out the defaults of last year's years.
        """
        history = self.analysis.working.segment.history
        if history is None or (loans := history.loans) is None:
            return None
        known, places = loans["lgd"].notna().to_numpy(), np.full(len(loans), -1)
        with suppress(DataError):
            places[known] = self.members.places(loan_columns(history).take(known))[0]
        old = known & (loans["period"].astype(int) <= self.until).to_numpy()
        if set(np.unique(places[old])) != set(range(len(self.pools))):
            return None
        units = units_of(
            loans, places, by_obligor=self.analysis.settings.eba.default_by == "obligor"
        )
        return units.assign(period=history.periods.index[units["year"]])

    @cached_property
    def by_pool(self) -> bool:
        """Whether last year's pools can be followed. If not, the segment is taken as a whole."""
        means_only = self.analysis.working.segment.history is None
        return self.units is not None or (means_only and len(self.pools) == 1)

    @cached_property
    def old_lgds(self) -> float:
        """The number that last year's years have today."""
        years = self.analysis.working.segment.losses.years
        return float(years["n_lgd"].loc[: self.until].sum(min_count=1))

    @cached_property
    def todays_mix(self) -> Array:
        """Today's shares of last year's pools, and last that of any new pool."""
        if self.units is None:
            raise DataError("The pools are not those of last year.")
        book, weights = self.analysis.working.segment.todays_book()
        count = len(self.pools) + 1
        counts = np.bincount(self.members.places(book)[0] % count, weights, count)
        return counts / counts.sum()

    @cached_property
    def causes(self) -> pd.Series:
        """The part of the change in ``submitted`` that each of `CAUSES` explains."""
        losses = self.analysis.working.segment.losses
        if not losses.counts[:, losses.years.index <= self.until].any():
            raise DataError(f"The history has no LGD of last year's years, up to {self.until}.")
        start, revised, added, stressed, margined = (
            self._by_pool() if self.by_pool else self._whole()
        )
        change = self.analysis.summary["submitted"] - self.then["submitted"]
        found = {
            "new_defaults": added - revised,
            "revised_defaults": revised - start,
            "downturn": stressed - added,
            "margins": margined,
        }
        return pd.Series(found | {"mix": change - sum(found.values())})[list(CAUSES)]

    def _by_pool(self) -> tuple[float, ...]:
        """At last year's mix: the best estimate after each step, and the change of the margins."""
        old, new, segment = self.pools, self.analysis.pools, self.analysis.working.segment
        mix = old["today_share"].to_numpy()
        # The mix of this year's pools that the defaults of last year's mix fall into.
        moved: Array = np.ones(1)
        if (units := self.units) is not None and segment.places is not None:
            shares = (mix / np.bincount(units["pool"]))[units["pool"]]
            moved = np.bincount(segment.places[units["loan"]], shares, len(new))
        earlier, whole = self._losses(self.until), self._losses(segment.losses.years.index[-1])
        add_on = moved @ (new["best_estimate"] - new["long_run_lgd"])
        return (
            mix @ old["best_estimate"],
            mix @ self._best_estimate(earlier),
            mix @ self._best_estimate(whole),
            mix @ whole.long_run + add_on,
            moved @ _margins(new) - mix @ _margins(old),
        )

    def _whole(self) -> tuple[float, ...]:
        """Likewise at the history's mix, where the data move only the long-run LGD."""
        old = self.previous.tables["steps"].loc[self.name, "history_mix"]
        new, losses = self.analysis.history_mix, self.analysis.working.segment.losses
        earlier, add_on = (
            losses.years.index <= self.until,
            old["best_estimate"] - old["long_run_lgd"],
        )
        return (
            old["best_estimate"],
            losses.sums[:, earlier].sum() / losses.counts[:, earlier].sum() + add_on,
            new["long_run_lgd"] + add_on,
            new["best_estimate"],
            _margins(new) - _margins(old),
        )

    def _losses(self, until: int) -> Losses:
        segment, settings = self.analysis.working.segment, self.analysis.settings
        if segment.history is None or self.units is None:
            return Losses.of_years(segment.losses.years.loc[:until])
        units, years = (
            self.units[self.units["period"] <= until],
            segment.history.periods.loc[:until],
        )
        losses = losses_of(units, years, self.pools.index)
        if (year := settings.model.break_year) is not None:
            with suppress(DataError):
                test = {"level": settings.level, "significance": settings.eba.significance}
                losses = restate(losses, year, **test).losses
        return losses

    def _best_estimate(self, losses: Losses) -> Array:
        """With the shift of last year's peak years, or else with last year's own shift."""
        shift, label = self.then["shift"], self.then["peak"]
        peak = losses.years.index.isin(_years(label) if label else ())
        if size := losses.counts[:, peak].sum():
            shift = losses.shift_for(losses.sums[:, peak].sum() / size, losses.mix_of(peak))
        return np.maximum(losses.at(shift), losses.long_run)


def _margins(steps: pd.DataFrame | pd.Series) -> Any:
    """With what the fallback's floor adds."""
    return steps["submitted"] - steps["best_estimate"]
