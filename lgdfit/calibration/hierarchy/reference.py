"""The EBA's reference value (EBA/GL/2019/03, 37): a challenger to a bank's figure, not a floor."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.hierarchy.impact import Impact
from lgdfit.calibration.hierarchy.submission import Working
from lgdfit.errors import DataError, Note
from lgdfit.yearly.averages import column
from lgdfit.yearly.means import mean_of_years, thin_years


def reference_value(years: pd.DataFrame, level: float) -> Impact:
    """The mean of the default-weighted LGDs of the two years that are worst by exposure."""
    means, ratios, notes = column(years, "mean_lgd"), column(years, "ead_weighted_lgd"), []
    if np.isfinite(means).sum() < 2:
        raise DataError("It needs two years with LGDs.")
    if (np.isfinite(means) & np.isnan(ratios)).any():
        ratios = means
        message = "Without every year's exposures, the years are ranked by their mean LGD."
        notes.append(Note("ranked_by_count", message))
    chosen = np.isin(np.arange(len(years)), np.argsort(-ratios, kind="stable")[:2])
    return Impact(
        *mean_of_years(years, chosen * 1.0, level),
        parameters={"years": years.index[chosen].tolist()},
        details=years.loc[chosen, ["n_lgd", "ead_weighted_lgd", "mean_lgd"]].reset_index(),
        notes=(*notes, *thin_years(years, chosen)),
    )


@dataclass(frozen=True, eq=False)
class Reference:
    """The reference value beside the calibration for the defaults of its own two years.

    ``before`` is without the margins and ``after`` with them (ECB guide, 306 to 308). ``pools``
    has each pool's mean LGD in those years. ``in_downturn`` allows for the lag.
    """

    value: Impact
    years: list[int]
    pools: Array
    before: float
    after: float
    in_downturn: bool


def reference_of(working: Working) -> Reference:
    losses = working.segment.losses
    value = reference_value(losses.years, working.hierarchy.level)
    years = cast(list[int], value.parameters["years"])
    inside = losses.years.index.isin(years)
    steps, counts = working.chosen.at(losses.mix_of(inside)), losses.counts[:, inside]
    means = losses.sums[:, inside] / np.where(counts > 0, counts, np.nan)
    windows = [working.hierarchy.window(period) for period in working.downturns.periods]
    return Reference(
        value,
        years,
        pd.DataFrame(means).mean(axis=1).to_numpy(),
        steps["best_estimate"],
        steps["submitted"],
        all(any(year in window for window in windows) for year in years),
    )
