"""Runs of LGDs of exactly 0 or 1, where losses or recoveries were never recorded."""

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.tables.values.years import Span
from lgdfit.wording import YEARS, listed, option

_SAMPLE = 200_000
_LOG_CHANCE = np.log(1e-8)
_WHAT = {0: ("zero_loss_run", "losses", "zero"), 1: ("total_loss_run", "LGDs", "100%")}


def unrecorded(periods: pd.DataFrame, loans: pd.DataFrame, per_year: int) -> list[Note]:
    """A note for each end at which some stretch of time has far more LGDs than the rest.

    A good year has many zeros too, but then its other losses are small as well.
    """
    step = len(loans) // _SAMPLE + 1
    columns = [name for name in ("period", "lgd", "default_date") if name in loans]
    sample = loans[columns].iloc[::step].dropna(subset="lgd")
    notes = []
    for end, (code, things, value) in _WHAT.items():
        distance = np.abs(sample["lgd"].to_numpy() - end)
        if not (at_end := distance == 0).any():
            continue
        period = sample["period"].cat.codes.to_numpy()
        usual = float(pd.Series(at_end).groupby(period).mean().median())
        if usual > 0.5:
            continue
        found = _in_months(sample, at_end, usual) if "default_date" in sample else {}
        named = np.logical_or.reduce([np.zeros(len(sample), bool), *found.values()])
        for at in np.setdiff1d(period[at_end], period[named]):
            if _stands_out(distance, period == at, usual):
                found[str(periods.index[at])] = period == at
        if found:
            stretches = listed(
                f"{at_end[rows].sum():,} of {rows.sum():,} in {when}"
                for when, rows in found.items()
            )
            flagged = np.logical_or.reduce(list(found.values()))
            years = periods["time"].to_numpy() // per_year
            others = np.setdiff1d(years, years[period[flagged]])
            message = (
                f"Many {things} are exactly {value}: {stretches}{' of a sample' * (step > 1)}, "
                f"against {usual:.0%} in a usual period. Such runs usually stand for "
                f"{'losses' if end == 0 else 'recoveries'} that were not recorded, and they "
                "distort q and the downturn LGD. If so, empty those cells, or leave the years out "
                f"with {option('years', str(Span.of(others)) if others.size else YEARS)}."
            )
            notes.append(Note(code, message, serious=True))
    return notes


def _beyond_chance(at_end: Array, usual: float) -> bool:
    """By Chernoff's bound on the binomial tail."""
    share, usual = min(at_end.mean(), 1 - 1e-12), max(usual, 0.02)
    if share <= usual:
        return False
    divergence = share * np.log(share / usual) + (1 - share) * np.log((1 - share) / (1 - usual))
    return bool(-len(at_end) * divergence < _LOG_CHANCE)


def _in_months(sample: pd.DataFrame, at_end: Array, usual: float) -> dict[str, Array]:
    """The runs of months in which nearly every LGD is at the end."""
    months, month = np.unique(sample["default_date"].to_numpy("datetime64[M]"), return_inverse=True)
    full = np.bincount(month, at_end) >= 0.6 * np.bincount(month)
    edges = np.flatnonzero(np.diff(np.r_[False, full, False])).reshape(-1, 2)
    found = {}
    for start, stop in edges:
        rows = (month >= start) & (month < stop)
        # The companies of a group default on one day, and may well all lose alike.
        dates = sample["default_date"][rows]
        apart = at_end[rows][(dates != dates.mode().iloc[0]).to_numpy()]
        beside = at_end[sample["period"].isin(sample["period"][rows]).to_numpy() & ~rows]
        expected = max(usual, beside.mean() if len(beside) >= 10 else 0)
        if at_end[rows].mean() >= 0.85 and len(apart) and _beyond_chance(apart, expected):
            ends = [str(month) for month in months[[start, stop - 1]]]
            whole = ends[0].endswith("-01") and ends[1].endswith("-12")
            years = map(str, range(int(ends[0][:4]), int(ends[1][:4]) + 1))
            found[", ".join(years) if whole else " to ".join(dict.fromkeys(ends))] = rows
    return found


def _stands_out(distance: Array, rows: Array, usual: float) -> bool:
    at_end = distance[rows] == 0
    if at_end.mean() < max(0.3, min(5 * usual, 0.95)) or not _beyond_chance(at_end, usual):
        return False
    ours, others = (distance[side & (distance > 0)] for side in (rows, ~rows))
    return len(ours) < 5 or not len(others) or bool(ours.mean() > 0.9 * others.mean())
