"""One segment, ready for the hierarchy: its pools, their losses, and their mix today."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.downturns.periods import period_label
from lgdfit.calibration.pools.breaks import restate
from lgdfit.calibration.pools.losses import ALL, Losses
from lgdfit.calibration.pools.membership import POOL, Pools, cut_pools, given_pools
from lgdfit.calibration.settings import EbaSettings
from lgdfit.drivers.columns import Columns, loan_columns, recent_loans, recent_periods
from lgdfit.drivers.unseen import facilities_in
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.estimate.fit import Fit
from lgdfit.history.history import History
from lgdfit.likelihood.loans.today import todays_facilities
from lgdfit.likelihood.settings import Settings
from lgdfit.wording import counted, option

USUAL_POOLS, LGDS_PER_POOL = 5, 100


@dataclass(frozen=True, eq=False)
class Segment:
    """What the calibration knows of a segment.

    Attributes:
        history: None where there are no single loans.
        places: The pool of each of the history's loans, or -1.
        units: A row per LGD that counts, with its ``pool``, its ``lgd`` and its first ``loan``.
        mix: The pools' shares today, and ``today`` that book in words.
        facilities: The performing ones behind the mix, if it is a portfolio's.
        restating: Each pool's margin for the adjustment at a break.
    """

    name: str
    losses: Losses
    pools: Pools
    mix: Array
    today: str = "the history's defaults"
    history: History | None = None
    places: Array | None = None
    units: pd.DataFrame | None = None
    facilities: Columns | None = None
    restating: Array | None = None
    notes: tuple[Note, ...] = ()
    missing: tuple[str, ...] = ()

    @property
    def by_obligor(self) -> bool:
        """Whether some obligor's facilities were joined."""
        if self.history is None or self.units is None:
            return False
        return bool(len(self.units) < self.history.periods["n_lgd"].sum())

    def todays_book(self) -> tuple[Columns, Array]:
        """The facilities behind the mix, or else the latest defaults, and their weights."""
        if self.facilities is not None:
            return self.facilities, weights_of(self.facilities)
        assert self.history is not None
        latest = loan_columns(self.history).take(recent_loans(self.history))
        return latest, np.ones(len(latest))

    @cached_property
    def quiet_years(self) -> set[int]:
        """Those between the first and the last LGD in which the segment had no default."""
        years = self.losses.years
        first, last = years["mean_lgd"].dropna().index[[0, -1]]
        busy = years.index[~(years["defaults"] == 0)]
        if (history := self.history) is not None and history.loans is not None:
            # The cohorts of the whole book say nothing of a segment's own defaults.
            pooled = any(note.code == "pooled_default_side" for note in history.notes)
            busy = history.loans["period"].unique() if pooled else busy
        return set(range(first, last)) - set(busy)


def weights_of(facilities: Columns) -> Array:
    """As in today's mix, which counts the defaults to come."""
    if facilities.has("pd"):
        return np.nan_to_num(facilities.values("pd", False).to_numpy())
    return np.ones(len(facilities))


def prepare(
    source: History | Fit, fit: Callable[[], Fit], model: Settings, eba: EbaSettings, level: float
) -> Segment:
    """``fit`` is called only to cut pools. ``model`` has the drivers, break and portfolio."""
    name = source.segment_name or ALL
    if isinstance(source, History) and source.loans is not None:
        segment = _of_loans(name, source, fit, model, eba)
    elif eba.pools is not None:
        raise DataError(f"{option('pools')} needs a table with a row per default.")
    else:
        segment = Segment(name, Losses.of_years(source.periods), Pools((ALL,)), np.ones(1))
    if model.break_year is None:
        return segment
    found = restate(segment.losses, model.break_year, level=level, significance=eba.significance)
    notes = (*segment.notes, found.note)
    return replace(segment, losses=found.losses, restating=found.margin, notes=notes)


def _of_loans(
    name: str, history: History, fit: Callable[[], Fit], model: Settings, eba: EbaSettings
) -> Segment:
    assert history.loans is not None
    pools, places = given_pools(history.loans)
    if eba.pools is not None and not model.drivers:
        raise ParameterError(f"{option('pools')} cuts pools from {option('drivers')}. Give both.")
    usual = min(USUAL_POOLS, int(history.periods["n_lgd"].sum()) // LGDS_PER_POOL)
    count = eba.pools or (usual if model.drivers and not pools.columns else 0)
    if count > 1:
        pools, places = cut_pools(history, fit(), count)
    elif count == 1:
        pools, places = Pools((ALL,)), np.zeros(len(places), int)
    units = units_of(history.loans, places, by_obligor=eba.default_by == "obligor")
    losses = losses_of(units, history.periods, pools.names)
    segment = Segment(name, losses, pools, losses.history_mix, history=history)
    return _today(replace(segment, places=places, units=units), history, model.portfolio)


def losses_of(units: pd.DataFrame, years: pd.DataFrame, names: Sequence[str]) -> Losses:
    arrays = (units[column].to_numpy() for column in ("pool", "year", "lgd"))
    return Losses.of_loans(years, names, *arrays)


def units_of(loans: pd.DataFrame, places: Array, *, by_obligor: bool) -> pd.DataFrame:
    """An obligor's facilities of one pool and year are joined by exposure (ECB guide, 293(a))."""
    rows = np.flatnonzero(loans["lgd"].notna() & (places >= 0))
    year, lgd = loans["period"].cat.codes.to_numpy()[rows], loans["lgd"].to_numpy()[rows]
    units = pd.DataFrame({"pool": places[rows], "year": year, "lgd": lgd, "loan": rows})
    if not (by_obligor and "obligor_id" in loans):
        return units
    owner = pd.factorize(loans["obligor_id"])[0][rows]
    owner = np.where(owner < 0, -1 - np.arange(len(rows)), owner)
    key = (owner * (places.max() + 1) + places[rows]) * (int(year.max()) + 1) + year
    _, first, unit = np.unique(key, return_index=True, return_inverse=True)
    ead = loans["ead"].to_numpy()[rows] if "ead" in loans else np.ones(len(rows))
    # An obligor with an unknown exposure has its facilities count alike.
    ead = np.where(np.isnan(np.bincount(unit, ead))[unit], 1.0, ead)
    return units.take(first).assign(lgd=np.bincount(unit, ead * lgd) / np.bincount(unit, ead))


def _today(segment: Segment, history: History, portfolio: Columns | None) -> Segment:
    """The portfolio's performing facilities, weighted by pd; or else the latest defaults."""
    if len(segment.mix) == 1:
        return segment
    recent = recent_periods(history)
    first, last = history.periods.index[recent][[0, -1]]
    today = f"the defaults of {period_label(range(first, last + 1))}"
    segment = replace(segment, mix=segment.losses.mix_of(recent), today=today)
    if portfolio is None:
        return segment
    try:
        return _of_portfolio(segment, history, portfolio)
    except DataError as error:
        note = Note("mix_not_of_portfolio", f"Today's mix is that of {today}. {error}", True)
        return replace(segment, notes=(note,))


def _of_portfolio(segment: Segment, history: History, portfolio: Columns) -> Segment:
    facilities = todays_facilities(portfolio, history.segment_name)
    if facilities is None or not len(facilities):
        raise DataError(f"{portfolio.name} has no performing facility of this segment.")
    places, notes = segment.pools.places(facilities)
    today = f"the {counted(len(facilities), 'facility', 'facilities')} of the portfolio"
    weights, known = np.ones(len(facilities)), places >= 0
    if facilities.has("pd"):
        weights, today = facilities.values("pd", False).to_numpy(), f"{today}, weighted by pd"
        facilities.refuse(
            np.isnan(weights), "pd", "the mix weighs each facility by it: fill it in."
        )
    if not known.any():
        raise DataError(f"No {POOL} of {portfolio.name} is among the history's.")
    counts, missing = np.bincount(places[known], weights[known], len(segment.mix)), []
    if not known.all():
        missing.append(
            f"No default is in the {POOL} of {facilities_in(~known)} of {portfolio.name} "
            f"({facilities.row_list(~known)}), so they have no figure and the mix leaves them out. "
            "Give them a pool that has defaults."
        )
    mixed = replace(segment, mix=counts / counts.sum(), today=today, facilities=facilities)
    return replace(mixed, notes=tuple(notes), missing=tuple(missing))
