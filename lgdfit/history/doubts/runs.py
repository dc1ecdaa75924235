"""Runs of LGDs of exactly 0 or 1, where losses or recoveries were never recorded."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.tables.values.years import Span
from lgdfit.wording import YEARS, listed, option, quoted

_SAMPLE = 200_000
_MOST_SEGMENTS = 20
_LOG_CHANCE = np.log(1e-8)
_WHAT = {0: ("zero_loss_run", "losses", "zero"), 1: ("total_loss_run", "LGDs", "100%")}


def unrecorded(periods: pd.DataFrame, loans: pd.DataFrame, per_year: int) -> list[Note]:
    """A note for each end at which some stretch of time has far more LGDs than the rest.

    A good year has many zeros too, but then its other losses are small as well.
    """
    step = len(loans) // _SAMPLE + 1
    columns = [name for name in ("period", "lgd", "default_date", "segment") if name in loans]
    sample = loans[columns].iloc[::step].dropna(subset="lgd")
    sampled = " in a sample" * (step > 1)
    notes = _runs(periods, sample, per_year, sampled)
    if notes or "segment" not in sample:
        return notes
    return [
        replace(note, message=f"In segment {quoted(name)}: {note.message}")
        for name in sample["segment"].value_counts().index[:_MOST_SEGMENTS]
        for note in _runs(periods, sample[sample["segment"] == name], per_year, sampled)
    ]


def _runs(periods: pd.DataFrame, sample: pd.DataFrame, per_year: int, sampled: str) -> list[Note]:
    years, notes = periods["time"].to_numpy() // per_year, []
    for end, (code, things, value) in _WHAT.items():
        distance = np.abs(sample["lgd"].to_numpy() - end)
        if not (at_end := distance == 0).any():
            continue
        period = sample["period"].cat.codes.to_numpy()
        usual = float(pd.Series(at_end).groupby(period).mean().median())
        if usual > 0.5:
            continue
        found = _in_months(sample, years[period], at_end, usual) if "default_date" in sample else {}
        named = np.logical_or.reduce([np.zeros(len(sample), bool), *found.values()])
        for at in np.setdiff1d(period[at_end], period[named]):
            if _stands_out(distance, period == at, usual):
                found[str(periods.index[at])] = period == at
        if found:
            counts = listed(f"{at_end[rows].sum():,} of {rows.sum():,}" for rows in found.values())
            flagged = np.logical_or.reduce(list(found.values()))
            others = np.setdiff1d(years, years[period[flagged]])
            message = (
                f"Many {things} are exactly {value} in {listed(found)} ({counts}"
                f"{sampled}), against {usual:.0%} in a usual period. Such runs "
                f"usually stand for {'recoveries' if end else 'losses'} not recorded, and they "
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


def _in_months(sample: pd.DataFrame, year: Array, at_end: Array, usual: float) -> dict[str, Array]:
    """The runs of months in which nearly every LGD is at the end, unlike the rest of their year."""
    dates = sample["default_date"]
    months, month = np.unique(dates.to_numpy("datetime64[M]"), return_inverse=True)
    full = np.bincount(month, at_end) >= 0.6 * np.bincount(month)
    run = np.where(full, np.cumsum(~full), -1)[month]
    found = {}
    for number, its_year in np.unique(np.column_stack([run, year])[run >= 0], axis=0):
        rows = (run == number) & (year == its_year)
        beside = at_end[(year == its_year) & ~rows]
        if len(beside) < 10 or at_end[rows].mean() < 0.85:
            continue
        # The companies of a group default on one day, and may well all lose alike.
        apart = at_end[rows][(dates[rows] != dates[rows].mode().iloc[0]).to_numpy()]
        if len(apart) and beside.mean() < 0.5 and _beyond_chance(apart, max(usual, beside.mean())):
            ends = months[[month[rows].min(), month[rows].max()]]
            found[" to ".join(dict.fromkeys(map(str, ends)))] = rows
    return found


def _stands_out(distance: Array, rows: Array, usual: float) -> bool:
    at_end = distance[rows] == 0
    if at_end.mean() < max(0.3, min(5 * usual, 0.95)) or not _beyond_chance(at_end, usual):
        return False
    partial = (distance > 0) & (distance < 1)
    ours, others = distance[rows & partial], distance[~rows & partial]
    if len(ours) < 5:
        return bool(at_end.mean() > 0.9 + usual / 3 and len(others) > 0.2 * np.count_nonzero(~rows))
    # A year so good would move them by far more than a tenth.
    moved = others.mean() - ours.mean() if len(others) else 0
    # The mean of a few says little, so then the share must be higher.
    return bool(moved < 0.1 * ours.mean() and (len(ours) >= 20 or at_end.mean() > 0.6 + 2 * usual))
