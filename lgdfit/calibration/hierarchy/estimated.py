"""The row ``eba_extrapolation``: the link from an economic series to the yearly mean LGD, read off
at that series' worst (EBA/GL/2019/03, 32). The calibration's own is in `approaches`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lgdfit.calibration.downturns.periods import WINDOW
from lgdfit.calibration.hierarchy.impact import Impact
from lgdfit.errors import DataError, Note
from lgdfit.macro.link import Link
from lgdfit.wording import listed
from lgdfit.yearly.averages import column


def estimated_impact(
    years: pd.DataFrame, link: Link, downturn: Sequence[int] | None, level: float
) -> Impact:
    """The LGD at the worst value in the ``downturn`` years, or else in the last twenty."""
    line, series, tried = link
    window = range(series.index[-1] - WINDOW + 1, series.index[-1] + 1)
    candidates = series[series.index.isin(window if downturn is None else downturn)]
    if candidates.empty:
        raise DataError(f"{line.series} has no value in {listed(downturn or ())}.")
    year = int((line.slope * candidates).idxmax())
    value = float(series[year])
    mean, lower, upper = line.at(value, level)
    message = (
        f"LGD rises as {line.series} {'rises' if line.slope > 0 else 'falls'} (lag {line.lag}), "
        f"so its worst value is {value:g}, in {year}. Check that this direction makes sense."
    )
    notes = [Note("macro_link", message)]
    if downturn is None and len(candidates) < WINDOW:
        message = f"{line.series} covers {len(candidates)} of the {WINDOW} years that are required."
        notes.append(Note("short_macro", message))
    if not 0 <= mean <= max(1.0, np.nanmax(column(years, "mean_lgd"))):
        message = f"The straight line gives {mean:.1%}, which no year's LGD supports."
        notes.append(Note("extrapolated_too_far", message, serious=True))
    parameters = {"series": line.series, "lag": line.lag, "year": year, "value": value}
    figures = {"adjusted_p_value": float(tried["adjusted_p_value"].min())}
    return Impact(mean, lower, upper, parameters, figures, tried, tuple(notes))
