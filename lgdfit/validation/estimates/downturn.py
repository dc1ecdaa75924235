"""Downturn LGDs against realised losses: the bank's own, and the calibrated one."""

import pandas as pd

from lgdfit.calibration.analysis import Analysis
from lgdfit.calibration.downturns.periods import period_label
from lgdfit.calibration.pools.in_use import OWN
from lgdfit.errors import DataError
from lgdfit.validation.estimates.own import against_realised, closed


def beside_in_use(analysis: Analysis) -> pd.Series:
    """``in_use`` and the calibration's steps, at today's mix of the pools that have the former."""
    pools = analysis.pools[["long_run_lgd", "best_estimate", "submitted"]]
    pools = pools.assign(in_use=analysis.in_use.pools)
    weights = analysis.pools["today_share"] * pools["in_use"].notna()
    if not weights.any():
        raise DataError("The pools of today's book have no figure in use.")
    return weights @ pools.fillna(0) / weights.sum()


def own_downturn_tests(analysis: Analysis) -> pd.DataFrame:
    """By pool: the ECB's t-test on the closed workouts of the downturn and of its peak."""
    segment, stress = analysis.working.segment, analysis.working.chosen.stress
    loans = None if segment.history is None else segment.history.loans
    if loans is None or OWN not in loans:
        raise DataError(f"The history has no {OWN} column.")
    if stress.period is None:
        raise DataError("No downturn is identified.")
    years = sorted({*stress.period, *(stress.peak.years if stress.peak else ())})
    done = closed(loans) & loans["period"].isin(years) & loans["lgd"].notna()
    label, rows = period_label(range(years[0], years[-1] + 1)), {}
    if loans[OWN][done].isna().all():
        raise DataError(f"No closed workout of {label} has both an LGD and an {OWN}.")
    for place, name in enumerate(segment.pools.names):
        if len(part := loans[done & (segment.places == place)]):
            both = part.dropna(subset=OWN)
            rows[name] = against_realised(both["lgd"], both[OWN]) | {"closed": len(part)}
    return pd.DataFrame.from_dict(rows, "index").rename_axis("pool").assign(years=label)


def calibrated_by_year(analysis: Analysis) -> pd.DataFrame:
    """Each year's LGD as today's mix would have had it. A thin year is joined to its neighbour."""
    losses, mix = analysis.working.segment.losses, analysis.working.segment.mix
    rows = [
        {
            "years": period_label(block.years),
            "middle": (block.years[0] + block.years[-1]) / 2,
            "n_lgd": losses.years["n_lgd"][block.inside].sum(min_count=1),
            "weight": losses.counts[:, block.inside].sum() / losses.counts.sum(),
            "realised": mix @ losses.at(block.shift),
        }
        for block in losses.blocks
    ]
    return pd.DataFrame(rows).set_index("years")


def calibrated_backtest(analysis: Analysis) -> pd.Series:
    """How often and how far the years passed the figure, and how far it lay above their mean."""
    years, own = calibrated_by_year(analysis), analysis.summary
    realised = years["realised"]
    return pd.Series(
        {
            "years": len(years),
            # The peak year equals the estimate, to the precision of its shift.
            "above_estimate": (realised > own["best_estimate"] + 1e-6).sum(),
            "above_submitted": (realised > own["submitted"]).sum(),
            "worst_year": realised.idxmax(),
            "worst": realised.max(),
            "submitted": own["submitted"],
            "over_worst": own["submitted"] - realised.max(),
            "over_mean": own["submitted"] - years["weight"] @ realised,
        }
    )
