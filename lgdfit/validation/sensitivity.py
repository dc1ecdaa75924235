"""The downturn LGD as one input moves and the others stay as fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lgdfit.estimate.fit import Fit

_ALPHAS = (0.99, 0.9997)
_SHOWN = {"rho": (0.01, 0.4), "q": (0.0, 0.6), "omega": (0.0, 1.0)}
_POINTS = 17


def _downturn_lgd(fit: Fit, alpha: float, name: str, value: float) -> float:
    model = fit.model()
    if np.isnan(value):
        return np.nan
    if name == "q" and fit.plan.data.drivers and (within := fit.model("empirical").within):
        # The input is q given the drivers, and the model of a mix takes that of the mix.
        value *= within.dilution[0]
    if name == "alpha":
        return float(model.downturn_lgd(value)[0])
    moved: dict = {name: np.array([value])}
    return float(replace(model, **moved).downturn_lgd(alpha)[0])


def at_interval_ends(fit: Fit, alpha: float, intervals: pd.DataFrame) -> pd.DataFrame:
    """A row per input: its ``value``, a ``low`` and a ``high`` one, and the figure at those two."""
    rows: list[tuple] = [("alpha", alpha, min(_ALPHAS[0], alpha), max(_ALPHAS[1], alpha))]
    ends = intervals.reindex(list(_SHOWN))[["lower", "upper"]]
    rows += [(name, fit.params[name], *ends.loc[name]) for name in _SHOWN]
    table = pd.DataFrame(rows, columns=["input", "value", "low", "high"]).dropna(subset="value")
    for end in ("low", "high"):
        pairs = zip(table["input"], table[end], strict=True)
        table[f"downturn_lgd_{end}"] = [_downturn_lgd(fit, alpha, *pair) for pair in pairs]
    return table


def along_ranges(fit: Fit, alpha: float, ends: pd.DataFrame) -> pd.DataFrame:
    """The figure over a range of each input that takes in the ``ends`` of `at_interval_ends`."""
    rows = []
    for name, *covered in ends[["input", "value", "low", "high"]].itertuples(index=False):
        covered += _SHOWN.get(name, (0.9,))
        low, high = np.nanmin(covered), np.nanmax(covered)
        grid = np.linspace(low, high, _POINTS)
        if name == "alpha":
            grid = ndtr(np.linspace(ndtri(low), ndtri(high), _POINTS))
        rows += [
            (name, x, _downturn_lgd(fit, alpha, name, x)) for x in np.union1d(grid, covered[0])
        ]
    return pd.DataFrame(rows, columns=["input", "value", "downturn_lgd"])
