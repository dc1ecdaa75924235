"""The picture of a fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgdfit.arguments import LEVEL, probability
from lgdfit.errors import DataError
from lgdfit.estimate.solution import Solution
from lgdfit.plot_style import BLUE, INK, RED, axes, percent_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fitted_curve(solution: Solution, level: float) -> pd.DataFrame:
    z, model = np.linspace(-3, max(ndtri(solution.settings.alpha), 3), 41), solution.model()
    tail = (1 - probability("level", level)) / 2
    lgd = model.lgd_given_default_factor(z)[0]
    try:
        drawn = solution.sample().lgd_given_default_factor(z)
    except DataError:
        drawn = np.full((1, len(z)), np.nan)
    lower, upper = np.quantile(drawn, [tail, 1 - tail], axis=0)
    columns = {"lgd": lgd, "lower": np.minimum(lower, lgd), "upper": np.maximum(upper, lgd)}
    return pd.DataFrame(
        {"default_rate": model.default_rate(z)[0]} | columns, pd.Index(z, name="factor")
    )


def plot_fit(solution: Solution, periods: pd.DataFrame, ax: Axes | None) -> Axes:
    """With one side alone there is no curve, so that side is drawn through time."""
    ax, curve = axes(ax), fitted_curve(solution, LEVEL)
    if curve.notna().all(axis=None) and curve["default_rate"].nunique() > 1:
        _against_default_rate(solution, periods, curve, ax)
    else:
        _through_time(solution, periods, ax)
    ax.set_ylim(bottom=min(0, ax.dataLim.y0))
    ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return ax


def _against_default_rate(
    solution: Solution, periods: pd.DataFrame, curve: pd.DataFrame, ax: Axes
) -> None:
    rate = curve["default_rate"]
    band = f"{LEVEL:.0%} interval"
    ax.fill_between(rate, curve["lower"], curve["upper"], color=BLUE, alpha=0.15, lw=0, label=band)
    ax.plot(rate, curve["lgd"], color=BLUE, label="Expected LGD")
    loans = periods["n_lgd"].astype(float)
    size = (12 + 110 * loans / max(loans.max(), 1)).fillna(30)
    label = "Observed periods (larger with more LGDs)" if loans.max() > 0 else "Observed periods"
    ax.scatter(
        periods["default_rate"], periods["mean_lgd"], size, INK, alpha=0.6, lw=0, label=label
    )
    stress, downturn = solution.figures[["stress_default_rate", "downturn_lgd"]]
    if not np.isnan(downturn):
        ax.plot(stress, downturn, "D", color=RED, label=f"Downturn LGD, {downturn:.1%}")
    ax.set(xlabel="Default rate", ylabel="Mean LGD", xlim=(0, None))
    percent_axis(ax, "both")


def _through_time(solution: Solution, periods: pd.DataFrame, ax: Axes) -> None:
    values = solution.estimates
    if periods["mean_lgd"].notna().any():
        column, label = "mean_lgd", "Mean LGD"
        lines = "mean_annual_lgd", "downturn_lgd_standalone"
    else:
        column, label = "default_rate", "Default rate"
        lines = "pd", "stress_default_rate"
    years = periods["time"] / solution.plan.data.periods_per_year
    ax.plot(years, periods[column], "o", color=INK, alpha=0.7, label="Observed")
    for name, colour, dash in zip(lines, (BLUE, RED), ("-", "--"), strict=True):
        if not np.isnan(values[name]):
            ax.axhline(values[name], color=colour, ls=dash, label=f"{name}, {values[name]:.1%}")
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="Year", ylabel=label)
    percent_axis(ax)
