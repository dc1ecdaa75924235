"""Last year's calibration against what has happened since."""

import numpy as np
import pandas as pd

from lgdfit.calibration.downturns.periods import period_label
from lgdfit.calibration.pools.losses import ALL
from lgdfit.calibration.review import Review
from lgdfit.drivers.columns import loan_columns
from lgdfit.errors import DataError
from lgdfit.validation.estimates.own import against_realised, stability_of
from lgdfit.yearly.averages import long_run_lgd

NEW_POOLS = "New pools"
_TESTS = ["p_value", "p_value_over", "p_value_downturn"]


def since(review: Review) -> pd.DataFrame:
    """By last year's pool: its figures, and the LGDs of the defaults of later years.

    ``p_value`` and ``p_value_over`` test the long-run LGD, and ``p_value_downturn`` the downturn
    estimate, which by the fallback is the floor. Yearly means allow no test.
    """
    segment = review.analysis.working.segment
    later = segment.losses.years.loc[review.until + 1 :].dropna(subset="mean_lgd")
    if later.empty:
        raise DataError(f"No default after {review.until} has an LGD yet.")
    pools, units = review.pools, review.units
    if not review.by_pool:
        pools = pd.DataFrame([review.then.to_dict()], [ALL])
        units = None if segment.units is None else segment.units.assign(pool=0)
    pools = pools.assign(downturn_estimate=pools[["best_estimate", "floor"]].max(axis=1))
    size, total = later["n_lgd"].sum(min_count=1), float(long_run_lgd(later)[0])
    rows: dict[str, dict[str, float]] = {}
    if units is None:
        rows[pools.index[0]] = {"n": size, "mean_realised": total}
    else:
        units = units[segment.losses.years.index[units["year"]] > review.until]
        for place, lgds in units.groupby("pool")["lgd"]:
            usual, stressed = (
                against_realised(lgds, 0 * lgds + pools[name].iloc[place])
                for name in ("long_run_lgd", "downturn_estimate")
            )
            rows[pools.index[place]] = usual | {"p_value_downturn": stressed["p_value"]}
        if len(new := _in_new_pools(review)):
            rows[NEW_POOLS] = {"n": len(new), "mean_realised": new.mean()}
    table = pd.DataFrame.from_dict(rows, "index").reindex(columns=["n", "mean_realised", *_TESTS])
    table = table.rename_axis("pool").join(
        pools[["long_run_lgd", "downturn_estimate", "submitted"]]
    )
    label = period_label(range(later.index[0], later.index[-1] + 1))
    return table.assign(years=label, gap=table["mean_realised"] - table["long_run_lgd"])


def _in_new_pools(review: Review) -> pd.Series:
    """The LGDs for which last year had no figure."""
    history = review.analysis.working.segment.history
    if review.units is None or history is None or history.loans is None:
        return pd.Series()
    lgds = history.loans["lgd"].dropna()
    return lgds[review.members.places(loan_columns(history).take(lgds.index))[0] < 0]


def pool_stability(review: Review) -> pd.Series:
    """The shares of last year's pools, then and today. Pools cut anew would hide a shift."""
    if len(review.pools) < 2:
        raise DataError("Last year's calibration has no pools.")
    name = "Pools" if review.name == ALL else f"Pools of {review.analysis.working.segment.name}"
    before = np.append(review.pools["today_share"], 0)
    return stability_of(name, ("last year", "today"), before, review.todays_mix)
