"""The EBA's reference value (EBA/GL/2019/03, 37): a challenger to a bank's figure, not a floor."""

import numpy as np
import pandas as pd

from lgdfit.calibration.impact import Impact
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
