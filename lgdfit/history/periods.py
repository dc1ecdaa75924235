"""The table of periods, from loans and cohorts that carry a ``time``."""

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.tables.values.dates import period_labels
from lgdfit.tables.values.labels import repeats

DEFAULT_SIDE = ["obligors", "defaults", "default_rate"]
LGD_MEANS = ["n_lgd", "mean_lgd", "lgd_sd"]
COLUMNS = ["time", *DEFAULT_SIDE, *LGD_MEANS, "ead", "ead_weighted_lgd"]
_BLOCK = 2**17


def assemble(
    loans: pd.DataFrame | None,
    cohorts: pd.DataFrame | None,
    means: pd.DataFrame | None,
    per_year: int,
) -> tuple[pd.DataFrame, pd.DataFrame | None, pd.DataFrame | None]:
    """The periods, loans and cohorts of a `History`, with ``time`` turned into ``period``.

    ``means`` holds an annual table's `LGD_MEANS`, a row per period and segment or grade.
    """
    given = [f["time"].to_numpy() for f in (loans, cohorts, means) if f is not None and len(f)]
    start = min((int(time.min()) for time in given), default=0)
    seen = np.zeros(max((int(time.max()) for time in given), default=0) - start + 1, bool)
    for time in given:
        seen[time - start] = True
    times, position = np.flatnonzero(seen) + start, np.cumsum(seen) - 1
    labels, size = period_labels(times, per_year), len(times)
    columns: dict[str, Array] = {name: np.full(size, np.nan) for name in COLUMNS} | {"time": times}
    columns["n_lgd"] = np.zeros(size)
    if means is not None:
        columns |= pool_means(means, position[means["time"].to_numpy() - start], size)
    if loans is not None:
        codes = position[loans["time"].to_numpy() - start]
        columns |= _lgd_side(loans, codes, size)
        if cohorts is None:
            columns["defaults"] = np.bincount(codes, default_events(loans, codes), size) * 1.0
        loans = _with_period(loans, codes, labels)
    if cohorts is not None:
        codes = position[cohorts["time"].to_numpy() - start]
        columns |= _default_side(cohorts, codes, size)
        cohorts = _with_period(cohorts, codes, labels)
    return pd.DataFrame(columns, index=labels), loans, cohorts


def with_time(frame: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """The loans or cohorts of a `History`, as `assemble` takes them."""
    time = periods["time"].to_numpy()[frame["period"].cat.codes.to_numpy()]
    return pd.DataFrame({"time": time} | {n: frame[n] for n in frame if n != "period"}, copy=False)


def default_events(loans: pd.DataFrame, within: Array) -> Array | None:
    """Whether each facility is its obligor's first in its group; None where each one counts."""
    return ~repeats(loans["obligor_id"], within) if "obligor_id" in loans else None


def in_cohort(loans: pd.DataFrame) -> pd.DataFrame:
    """Without the defaults of loans that were in no cohort, which give LGDs only."""
    return loans[loans["in_cohort"].to_numpy()] if "in_cohort" in loans else loans


def _with_period(frame: pd.DataFrame, codes: Array, labels: pd.Index) -> pd.DataFrame:
    period = pd.Categorical.from_codes(codes, labels, validate=False)
    rest = {name: frame[name].array for name in frame if name != "time"}
    return pd.DataFrame({"period": period} | rest, copy=False)


def ratio(top: Array, bottom: Array) -> Array:
    """NaN where ``bottom`` is not positive."""
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)


def _lgd_side(loans: pd.DataFrame, codes: Array, size: int) -> dict[str, Array]:
    lgd = loans["lgd"].to_numpy()
    ead = loans["ead"].to_numpy() if "ead" in loans else None
    columns = {}
    if ead is not None and np.isnan(ead).any():
        ead = np.nan_to_num(ead)
    if (unknown := np.isnan(lgd)).any():
        codes, lgd, ead = codes[~unknown], lgd[~unknown], None if ead is None else ead[~unknown]
    count = np.bincount(codes, minlength=size)
    mean = ratio(np.bincount(codes, lgd, size), count)
    squares, loss = np.zeros((2, size))
    # A block at a time stays in the cache.
    for block in (slice(start, start + _BLOCK) for start in range(0, len(lgd), _BLOCK)):
        squares += np.bincount(codes[block], (mean[codes[block]] - lgd[block]) ** 2, size)
        if ead is not None:
            loss += np.bincount(codes[block], ead[block] * lgd[block], size)
    variance = ratio(squares, count - 1)
    if ead is not None:
        weight = np.bincount(codes, ead, size)
        columns["ead"] = np.where(weight > 0, weight, np.nan)
        columns["ead_weighted_lgd"] = ratio(loss, weight)
    return columns | {"n_lgd": count, "mean_lgd": mean, "lgd_sd": np.sqrt(variance)}


def _default_side(cohorts: pd.DataFrame, codes: Array, size: int) -> dict[str, Array]:
    rows = np.bincount(codes, minlength=size)
    obligors, defaults, rates = (
        np.where(rows > 0, np.bincount(codes, cohorts[name].to_numpy(), size), np.nan)
        for name in DEFAULT_SIDE
    )
    # The rates of several grades cannot be pooled without their weights.
    rate = np.where(np.isnan(obligors) & (rows == 1), rates, ratio(defaults, obligors))
    return {"obligors": obligors, "defaults": defaults, "default_rate": rate}


def pool_means(means: pd.DataFrame, codes: Array, size: int) -> dict[str, Array]:
    """`LGD_MEANS` for each code, from rows that are weighted by their ``weight``."""
    count, mean, sd, weight = (means[name].to_numpy() for name in [*LGD_MEANS, "weight"])
    rows = np.bincount(codes, minlength=size)
    alone = rows[codes] == 1
    weight = np.where(alone, 1, weight)
    pooled = ratio(np.bincount(codes, weight * mean, size), np.bincount(codes, weight, size))
    total = np.bincount(codes, count, size)
    squares = np.where(count == 1, 0, (count - 1) * sd**2) + count * (mean - pooled[codes]) ** 2
    spread = np.sqrt(ratio(np.bincount(codes, squares, size), total - 1))
    spread[codes[alone]] = sd[alone]
    return {"n_lgd": total, "mean_lgd": pooled, "lgd_sd": spread}
