"""Grades and segments that are sums of others, and would count their obligors twice."""

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.history.keys import keys_of
from lgdfit.tables import limits
from lgdfit.tables.table import Table
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import listed

_WHOLES = {"all", "overall", "all grades", "all ratings", "all rated", "all segments"}
# Obligors that never change may add up by design, so then the defaults must show it.
_FEWEST_DEFAULTS = 5


def without_subtotals(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out what is called "All", and what equals the sum of its neighbours in every period."""
    names = keys_of(rows)[1:]
    for name in names:
        labels = rows[name].cat.categories
        sums = [label for label in labels if label_key(label) in _WHOLES]
        if sums and len(sums) < len(labels):
            rows = rows[~rows[name].isin(sums)]
            _note(table, f"the {name} {listed(sums)}")
    if not names or rows["obligors"].isna().all():
        return rows
    group, groups = pd.MultiIndex.from_frame(rows[names]).factorize()
    period, periods = pd.factorize(rows["time"])
    if len(groups) > limits.LABELS or len(periods) > limits.PERIODS:
        return rows
    counts = np.zeros((len(groups), len(periods), 2))
    counts[group, period] = rows[["obligors", "defaults"]].fillna(0)
    is_sum = _sums(counts)
    if is_sum.any():
        _note(table, f"the {' and '.join(names)} {listed(map(' '.join, groups[is_sum]))}")
    return rows[~is_sum[group]]


def _sums(counts: Array) -> Array:
    """Which groups are the sum of two or more just before or after them, other sums aside."""
    totals, is_sum = counts[:, :, 0].sum(axis=1), np.zeros(len(counts), bool)
    for at in np.argsort(totals, kind="stable"):
        obligors, defaults = counts[at].T
        if np.ptp(obligors) == 0 and defaults.sum() < _FEWEST_DEFAULTS:
            continue
        others = np.flatnonzero(~is_sum & (totals > 0))
        for run in (others[others < at][::-1], others[others > at]):
            parts = run[: np.searchsorted(np.cumsum(totals[run]), totals[at]) + 1]
            if len(parts) > 1 and totals[parts].sum() == totals[at]:
                is_sum[at] |= np.array_equal(counts[parts].sum(axis=0), counts[at])
    return is_sum


def _note(table: Table, what: str) -> None:
    message = f"{table.source.name}: skipped {what}, as a sum of other rows."
    table.notes.append(Note("rows_skipped", message))
