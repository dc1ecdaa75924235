"""Downturn periods: runs of consecutive years."""

from collections.abc import Sequence

import numpy as np


def downturn_periods(years: Sequence[int]) -> list[range]:
    """Sorted years, joined into runs of consecutive ones."""
    runs = np.split(np.asarray(years), np.flatnonzero(np.diff(years) > 1) + 1)
    return [range(run[0], run[-1] + 1) for run in runs]


def period_label(period: range) -> str:
    return str(period[0]) if len(period) == 1 else f"{period[0]}-{period[-1]}"
