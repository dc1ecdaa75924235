"""Last year's calibration against what has happened since."""

import numpy as np
import pandas as pd

from lgdfit.calibration.downturns.periods import period_label
from lgdfit.calibration.review import Review
from lgdfit.errors import DataError
from lgdfit.tables.values.labels import label_key
from lgdfit.validation.estimates.own import against_realised, stability_of
from lgdfit.yearly.averages import long_run_lgd

_ESTIMATES = ["long_run_lgd", "best_estimate", "submitted"]


def since(review: Review) -> pd.DataFrame:
    """By last year's pool: its figures, and the LGDs of the defaults of later years.

    ``p_value`` and ``p_value_over`` test the long-run LGD, and ``p_value_downturn`` the best
    estimate. Yearly means allow no test.
    """
    segment, pools = review.analysis.working.segment, review.pools[_ESTIMATES]
    later = segment.losses.years.loc[review.until + 1 :].dropna(subset="mean_lgd")
    if later.empty:
        raise DataError(f"No default after {review.until} has an LGD yet.")
    label, rows = period_label(range(later.index[0], later.index[-1] + 1)), {}
    if segment.history is None and len(pools) == 1:
        row = {"n": later["n_lgd"].sum(min_count=1), "mean_realised": long_run_lgd(later)[0]}
        rows[pools.index[0]] = row | dict.fromkeys(("p_value", "p_value_over"), np.nan)
        rows[pools.index[0]]["p_value_downturn"] = np.nan
    else:
        for place, lgds in review.units.query(f"period > {review.until}").groupby("pool")["lgd"]:
            usual, stressed = (
                against_realised(lgds, 0 * lgds + pools[name].iloc[place])
                for name in _ESTIMATES[:2]
            )
            rows[pools.index[place]] = usual | {"p_value_downturn": stressed["p_value"]}
    if not rows:
        raise DataError(f"No default after {review.until} is in one of last year's pools.")
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("pool").join(pools)
    return table.assign(years=label, gap=table["mean_realised"] - table["long_run_lgd"])


def pool_stability(review: Review) -> pd.Series:
    """The pools' shares of the book at last year's calibration and at this one."""
    segment = review.analysis.working.segment
    if len(review.pools) < 2:
        raise DataError("Last year's calibration has no pools.")
    before = review.pools["today_share"]
    if segment.pools.cut is None and review.members.cut is None:
        after = pd.Series(segment.mix, list(segment.pools.names))
        shares = pd.concat([x.rename(label_key) for x in (before, after)], axis=1).fillna(0)
        before, after = shares.to_numpy().T
    else:
        # Pools that are cut anew each year hide a shift, so today's book goes into last year's.
        after = review.todays_mix
    name = "Pools" if review.name == "all" else f"Pools of {segment.name}"
    return stability_of(name, ("last year", "today"), np.asarray(before), after)
