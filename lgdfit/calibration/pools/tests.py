"""Whether pools are homogeneous and differ from each other (ECB guide, 284), by Welch's test."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import stdtr

from lgdfit.arguments import Array
from lgdfit.calibration.pools.segment import Segment
from lgdfit.drivers.columns import loan_columns
from lgdfit.yearly.means import THIN

COLUMNS = ["test", "pool", "against", "difference", "t", "df", "p_value", "passed"]
ORDER, HOMOGENEITY = "order", "homogeneity"
MATERIAL_SHARE, MATERIAL_GAP = 0.1, 0.05


def welch(first: Array, second: Array) -> tuple[float, float, float, float]:
    """The first mean less the second, t, its degrees of freedom, and the one-sided p-value."""
    gap, sizes = float(first.mean() - second.mean()), np.array([len(first), len(second)])
    if sizes.min() < 2:
        return gap, np.nan, np.nan, np.nan
    variances = np.array([first.var(ddof=1), second.var(ddof=1)]) / sizes + 1e-30
    t, df = (
        gap / np.sqrt(variances.sum()),
        variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum(),
    )
    return gap, float(t), float(df), float(stdtr(df, -t))


def pool_tests(segment: Segment, drivers: Sequence[str], significance: float) -> pd.DataFrame:
    """Each pool against the one below it, and each material part of a pool against its rest.

    A part fails if it differs by over 5 points, significantly after Bonferroni's allowance.
    """
    if segment.units is None or segment.history is None:
        return pd.DataFrame(columns=COLUMNS)
    names, units, columns = segment.pools.names, segment.units, loan_columns(segment.history)
    pools = [units[units["pool"] == k] for k in range(len(names))]
    lgds, rows, parts = [pool["lgd"].to_numpy() for pool in pools], [], []
    for (below, lower), (name, higher) in pairwise(zip(names, lgds, strict=True)):
        found = welch(higher, lower)
        rows.append((ORDER, name, below, *found, found[-1] < significance))
    for driver in drivers:
        values = columns.values(driver)
        for name, pool, lgd in zip(names, pools, lgds, strict=True):
            for label, inside in _parts(driver, values.take(pool["loan"].to_numpy())):
                gap, t, df, p_value = welch(lgd[inside], lgd[~inside])
                parts.append((HOMOGENEITY, name, label, gap, t, df, 2 * min(p_value, 1 - p_value)))
    rows += [
        (*part, abs(part[3]) <= MATERIAL_GAP or part[-1] * len(parts) >= significance)
        for part in parts
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _parts(name: str, values: pd.Series) -> Iterator[tuple[str, Array]]:
    """The loans above a number's median, or those of each level of a text."""
    least = max(THIN, MATERIAL_SHARE * len(values))
    if values.dtype != "category":
        middle = values.median() if values.notna().any() else np.nan
        parts = {f"{name} above {middle:,.6g}": values > middle}
    else:
        sizes = values.value_counts()
        levels = sizes.index[sizes >= least][: 1 if np.count_nonzero(sizes) == 2 else None]
        parts = {f"{name} = {level}": values == level for level in levels}
    for label, inside in parts.items():
        if least <= inside.sum() <= len(values) - least:
            yield label, inside.to_numpy()
