"""The figures of each row with their draws, as the rows' table and the weighted loss."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.estimate.scenarios.paths import Paths
from lgdfit.estimate.scenarios.states import Rates
from lgdfit.estimate.scenarios.weighting import central_scenario, weigh
from lgdfit.files import JsonObject

FIGURES = ("default_rate", "lgd", "loss_rate")
_FEW_UNDEFINED = 0.025


@dataclass(frozen=True, eq=False)
class Outlook:
    """(n,) ``figures`` and Frye and Jacobs' loss rate, (B, n) draws, and any total ``ead``."""

    paths: Paths
    figures: Rates
    drawn: Rates
    frye_jacobs: Array
    ead: float | None = None

    def rows(self, level: float) -> pd.DataFrame:
        paths, count = self.paths, len(self.paths.years)
        years = np.tile(paths.years, len(paths.names))
        rows = {"scenario": np.repeat(paths.names, count), "year": years}
        if paths.weights is not None:
            rows["weight"] = paths.weights.repeat(count)
        rows |= {name: getattr(self.figures, name) for name in FIGURES}
        if self.ead is not None:
            rows["loss"] = self.ead * rows["loss_rate"]
        for name in FIGURES:
            lower, upper = limits(rows[name], getattr(self.drawn, name), level)
            rows |= {f"{name}_lower": lower, f"{name}_upper": upper}
        rows["frye_jacobs_lgd"] = self.frye_jacobs / rows["default_rate"]
        return pd.DataFrame(rows | {"frye_jacobs_loss_rate": self.frye_jacobs})

    def weighted(self, level: float) -> JsonObject | None:
        """Over all the years, and then of each."""
        if (weights := self.paths.weights) is None:
            return None
        names, years = self.paths.names, self.paths.years
        rates, losses = (
            x.reshape(len(names), -1) for x in (self.figures.default_rate, self.figures.loss_rate)
        )
        central = central_scenario(names, weights, losses.sum(axis=1))
        draws = weights @ self.drawn.loss_rate.reshape(-1, *losses.shape)

        def over(part: slice) -> JsonObject:
            found = weigh(weights, central, rates[:, part], losses[:, part])
            lower, upper = limits(np.array(found["loss_rate"]), draws[:, part].sum(axis=1), level)
            found |= {"loss_rate_lower": float(lower), "loss_rate_upper": float(upper)}
            return found if self.ead is None else found | {"loss": self.ead * found["loss_rate"]}

        each = [{"year": int(year), **over(slice(k, k + 1))} for k, year in enumerate(years)]
        return {"central": names[central], **over(slice(None)), "years": each}


def limits(point: Array, draws: Array, level: float) -> tuple[Array, Array]:
    """They hold the ``point``. A few draws may be undefined, as where a family fits none."""
    known = np.isfinite(draws.reshape(len(draws), -1)).all(axis=1)
    if known.mean() < 1 - _FEW_UNDEFINED:
        return point * np.nan, point * np.nan
    lower, upper = np.quantile(draws[known], [0.5 - level / 2, 0.5 + level / 2], axis=0)
    return np.minimum(lower, point), np.maximum(upper, point)


def carried_over(draws: Array, theirs: Array, ours: Array) -> Array:
    """Draws round ``ours`` that lie as far out, on the probit scale, as these round ``theirs``."""
    top = max(1.0, np.nanmax(draws, initial=0), np.nanmax(ours, initial=0))
    drawn, old, new = (ndtri(np.clip(x / top, 1e-15, 1 - 1e-15)) for x in (draws, theirs, ours))
    return np.asarray(ours + top * (ndtr(new + drawn - old) - ndtr(new)))
