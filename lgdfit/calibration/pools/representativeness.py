"""The history's defaults beside today's book (EBA/GL/2017/16, 28 to 34)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.pools.segment import Segment
from lgdfit.drivers.columns import loan_columns
from lgdfit.tables.values.labels import label_key

COLUMNS = ["item", "measure", "history", "today", "outside"]
_MOST_LEVELS = 20
Row = tuple[str, str, float, float, float]


def calibration_factor(estimates: Array, lgds: Array) -> float:
    """What brings the mean estimate to the long-run LGD, on the same defaults (161(b))."""
    return float(lgds.mean() / estimates.mean())


def representativeness(segment: Segment, drivers: Sequence[str]) -> pd.DataFrame:
    """Each pool's and each level's share, and each number's mean, then and today.

    ``outside`` is the share of today's loans beyond the range of the history's.
    """
    mixes = zip(segment.pools.names, segment.losses.history_mix, segment.mix, strict=True)
    rows: list[Row] = [(f"pool = {name}", "share", then, now, 0.0) for name, then, now in mixes]
    if (history := segment.history) is not None and history.loans is not None:
        loans, known = loan_columns(history), history.loans["lgd"].notna().to_numpy()
        today, weights = segment.todays_book()
        for name in filter(today.has, drivers):
            before = loans.values(name)[known]
            now = today.values(name, before.dtype == "category")
            rows += _compared(name, before.dropna(), now.dropna(), weights[now.notna()])
    return pd.DataFrame(rows, columns=COLUMNS)


def _compared(name: str, before: pd.Series, now: pd.Series, weights: Array) -> Iterator[Row]:
    if before.empty or now.empty:
        return
    weights = weights / weights.sum()
    if before.dtype != "category":
        outside = ~now.between(before.min(), before.max()).to_numpy()
        yield name, "mean", before.mean(), weights @ now.to_numpy(), weights @ outside
        return
    then = before.value_counts(normalize=True)
    shares = np.bincount(now.cat.codes, weights, len(now.cat.categories))
    today = dict(zip(map(label_key, now.cat.categories), shares, strict=True))
    for k, (level, share) in enumerate(then[then > 0].items()):
        own = today.pop(label_key(level), 0.0)
        if k < _MOST_LEVELS:
            yield f"{name} = {level}", "share", share, own, 0.0
    if (new := sum(today.values())) > 0:
        yield f"{name} = a new level", "share", 0.0, new, new
