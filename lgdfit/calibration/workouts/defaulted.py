"""ELBE and LGD in-default by time in default (EBA/GL/2017/16, 171 to 193).

L_t = 1 - PV_t(later recoveries - later costs - later drawings) / B_t
ELBE = mean of L_t + the adjustment for today's economy
LGD in-default = ELBE + downturn part + margins + further unexpected loss
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.hierarchy.approaches import FALLBACK
from lgdfit.calibration.hierarchy.floors import fallback_floor
from lgdfit.calibration.hierarchy.submission import Working
from lgdfit.calibration.pools.curve import Curve
from lgdfit.calibration.settings import FlowSettings
from lgdfit.calibration.workouts.reading import Workouts
from lgdfit.errors import DataError
from lgdfit.workout.projection import MONTH, NET, REPAID
from lgdfit.yearly.means import THIN

# Of a workout with less left than this, a late cost would be a loss of many times the balance.
LEAST_BALANCE = 0.01


def losses_from(workouts: Workouts, months: Sequence[int]) -> Array:
    """L_t, floored at 0, by reference date and workout. It is NaN where a workout does not count.

    A closed one counts at each date that it reaches, and an open one once it is at a later date
    (173, 180). The flows of the date itself have been paid, but for those of the day of default.
    """
    book, rates = workouts.book, workouts.rates
    assert book is not None
    assert rates is not None
    flows, ead, start = book.cases.flows, book.table["ead"], workouts.start
    values, days = book.valued(rates), flows.day - start[flows.case]
    ahead = ead * (values["lgd_as_is"] - values["lgd_projected"])
    cash = flows.amount * NET[flows.kind] * (1 + rates[flows.case]) ** (-days / 365)
    lasted, found = np.fmin(workouts.end, workouts.as_of) - start, []
    for month, following in zip(months, [*months[1:], np.inf], strict=True):
        day = month * MONTH if month else -np.inf
        paid = np.bincount(flows.case, flows.amount * REPAID[flows.kind] * (days <= day), len(ead))
        later = np.bincount(flows.case, cash * (days > day), len(ead)) + ahead
        reached = np.where(book.is_open, lasted >= following * MONTH, lasted > day)
        counts = workouts.own & reached & (ead - paid > LEAST_BALANCE * ead)
        balance = np.where(counts, ead - paid, np.nan)
        found.append(np.maximum(1 - later * (1 + rates) ** (month / 12) / balance, 0))
    return np.array(found)


def in_default(
    working: Working, workouts: Workouts, losses: Array, settings: FlowSettings
) -> pd.DataFrame:
    """A row per pool and reference date. ``losses`` are those of `losses_from`.

    The dates stop where too few of the segment's closed workouts reach them (172). A pool that
    is thin at a date moves from its last value as its segment's pools do, on average. The last
    date is the maximum recovery period, past which no recovery is projected (181).
    """
    segment, book = working.segment, workouts.book
    assert segment.history is not None
    assert segment.places is not None
    assert book is not None
    cases, places = workouts.cases_of(segment.history), segment.places
    steps, shift, tables = working.chosen.pools, working.chosen.stress.shift, []
    last = steps[["long_run_lgd", "best_estimate"]].to_numpy()
    for month, loss in zip(settings.reference_months, losses[:, cases], strict=True):
        counts = ~np.isnan(loss) & (places >= 0)
        if month >= book.months or np.count_nonzero(counts & ~book.is_open[cases]) < THIN:
            break
        sizes, now = np.bincount(places[counts], minlength=len(steps)), last.copy()
        for pool in np.flatnonzero(sizes):
            curve = Curve.of(loss[counts & (places == pool)])
            now[pool] = curve.mean, curve.at(max(shift, 0.0))
        moved = np.maximum(last + np.average(now - last, axis=0, weights=sizes), 0)
        last = np.where((sizes < THIN)[:, None], moved, now)
        error = _error(loss, counts, places, sizes)
        table = _with_margins(working, last[:, 0], last[:, 1], settings, error)
        tables.append(table.assign(months=month, n_workouts=sizes))
    if not tables:
        raise DataError(f"Fewer than {THIN} closed workouts have cash flows.")
    tables.append(
        _past_recovery(working, last[:, 0], settings).assign(months=book.months, n_workouts=0)
    )
    table = pd.concat(tables).set_index("months", append=True).loc[list(steps.index)]
    return table[["n_workouts", *table.columns[:-1]]]


def _past_recovery(working: Working, last: Array, settings: FlowSettings) -> pd.DataFrame:
    """All that is left is lost, and nothing is estimated, so there is no margin C."""
    steps, lost = working.chosen.pools, np.maximum(last, 1.0)
    return _summed(lost, lost, 0 * lost, steps["moc_a"] + steps["moc_b"], settings)


def _error(loss: Array, counts: Array, places: Array, sizes: Array) -> Array:
    """The standard error of each pool's mean, or of the segment's where the pool is thin."""
    spread = pd.Series(loss[counts]).groupby(places[counts]).sem().reindex(range(len(sizes)))
    return np.where(sizes < THIN, pd.Series(loss[counts]).sem(), spread)


def _with_margins(
    working: Working, mean: Array, stressed: Array, settings: FlowSettings, error: Array
) -> pd.DataFrame:
    """The performing book's margins serve, unless the fewer workouts need a larger C."""
    steps = working.chosen.pools
    elbe = np.maximum(mean + settings.elbe_adjustment, 0)
    downturn = np.maximum(stressed - elbe, 0)
    margin = steps["moc_a"] + steps["moc_b"] + np.maximum(steps["moc_c"], working.error.t * error)
    if working.chosen.stress.approach == FALLBACK:
        margin = np.maximum(margin, fallback_floor(mean) - elbe - downturn)
    return _summed(mean, elbe, downturn, margin, settings)


def _summed(
    mean: Array, elbe: Array, downturn: Array, margin: pd.Series, settings: FlowSettings
) -> pd.DataFrame:
    parts = {"elbe": elbe, "downturn": downturn, "moc": margin}
    table = pd.DataFrame(parts | {"unexpected_loss": settings.unexpected_loss}, margin.index)
    return pd.DataFrame({"long_run_lgd": mean, **table, "lgd_in_default": table.sum(axis=1)})
