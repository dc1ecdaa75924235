"""A history, a fit or both, as the functions that accept either take them."""

import numpy as np

from lgdfit.errors import DataError, ParameterError
from lgdfit.estimate.fit import Fit
from lgdfit.history.history import History
from lgdfit.yearly.averages import column

_COMPARED = ("time", "obligors", "defaults", "default_rate", "n_lgd", "mean_lgd")


def history_and_fit(source: History | Fit, fit: Fit | None) -> tuple[History | None, Fit | None]:
    """Tell the two apart, and refuse a fit that was made on other data.

    For one segment, a fit made by segment supplies that segment's own.
    """
    if isinstance(source, Fit) and fit is None:
        return None, source
    if not isinstance(source, History):
        raise ParameterError(
            f"Give a History from lgdfit.read_history, or a Fit alone, not {type(source).__name__}."
        )
    if fit is None:
        return source, None
    if not isinstance(fit, Fit):
        raise ParameterError(
            f"fit must come from lgdfit.fit or lgdfit.load_fit, not be {type(fit).__name__}."
        )
    fit = fit.segments.get(source.segment_name or "", fit)
    ours, theirs = source.periods, fit.periods
    if len(ours) != len(theirs) or not all(
        np.allclose(column(ours, name), column(theirs, name), rtol=1e-9, atol=0, equal_nan=True)
        for name in _COMPARED
    ):
        raise DataError(
            "The fit was made on other data than this history. Give the same files, segment and "
            "options as for the fit, or fit again."
        )
    return source, fit
