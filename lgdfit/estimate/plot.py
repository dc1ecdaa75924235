"""The picture of a fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lgdfit.arguments import LEVEL, Array, probability
from lgdfit.errors import DataError
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.loans.by_score import ScoreTable
from lgdfit.plot_style import BLUE, INK, RED, axes, literal, percent_axis, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_EFFECTS = 25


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
    periods, observed = at_todays_level(solution, periods)
    if curve.notna().all(axis=None) and curve["default_rate"].nunique() > 1:
        _against_default_rate(solution, periods, curve, ax, observed)
    else:
        _through_time(solution, periods, ax, observed)
    ax.set_ylim(bottom=min(0, ax.dataLim.y0))
    ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return ax


def at_todays_level(solution: Solution, periods: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The periods as today's mix would have had them after any break, and a label that says so.

    A mean LGD keeps its distance from what its own loans were expected to lose, on the probit
    scale: a book that loses little also swings by fewer points.
    """
    plan, best = solution.plan, solution.estimate.parameters
    drivers, (early_default, early_loss) = plan.data.drivers, plan.break_shifts(best)[:, 0]
    if drivers is None and not any(plan.shifted):
        return periods, "Observed periods"
    lgds = periods["mean_lgd"].to_numpy(float)
    if drivers is not None and drivers.evidence is not None:
        # The evidence is that of the maximum of the likelihood, whatever the estimator.
        model = plan.model(plan.best_parameters, "empirical")
        today = np.where(np.isnan(elgd := model.elgd()), model.steps.mean(), elgd)
        lgds = _moved(lgds, drivers.evidence.periods[0], today)
    elif plan.shifted[1]:
        table = ScoreTable(plan, best)
        curve = table.scores, table.figure("mean_annual_lgd")
        lgds = _moved(lgds, np.interp(early_loss, *curve), np.interp([0], *curve))
    rates = ndtr(ndtri(periods["default_rate"].astype(float)) - early_default)
    label = "Periods, at the later level" if drivers is None else "Periods, at today's mix"
    return periods.assign(default_rate=rates, mean_lgd=lgds), label


def _moved(seen: Array, expected: Array, today: Array) -> Array:
    top = np.nanmax([1.0, *seen, *expected, *today])
    old, new = (ndtri(np.clip(x / top, 1e-9, 1 - 1e-9)) for x in (expected, today))
    return top * ndtr(ndtri(seen / top) + new - old)


def plot_effects(effects: pd.DataFrame, ax: Axes | None, level: float = LEVEL) -> Axes:
    """The largest effects, in the order of the drivers."""
    shown = effects.loc[effects["effect"].abs().nlargest(MOST_EFFECTS).index].sort_index()
    ax, rows = axes(ax, (7.0, 1.2 + 0.3 * len(shown))), np.arange(len(shown))
    ax.axvline(0, color=INK, lw=0.8)
    ax.hlines(rows, 100 * shown["lower"], 100 * shown["upper"], color=BLUE, lw=2)
    ax.plot(100 * shown["effect"], rows, "o", color=BLUE)
    texts = shown[["driver", "from", "to"]].map(shortened)
    ax.set_yticks(rows, [literal("{}: {} to {}".format(*row)) for row in texts.to_numpy()])
    some = f"; the {len(shown)} largest of {len(effects)}" if len(shown) < len(effects) else ""
    ax.set_xlabel(f"Effect in points of LGD, with its {100 * level:g}% interval{some}")
    ax.set_ylim(len(shown) - 0.5, -0.5)
    return ax


def _against_default_rate(
    solution: Solution, periods: pd.DataFrame, curve: pd.DataFrame, ax: Axes, observed: str
) -> None:
    rate = curve["default_rate"]
    band = f"{LEVEL:.0%} interval"
    ax.fill_between(rate, curve["lower"], curve["upper"], color=BLUE, alpha=0.15, lw=0, label=band)
    ax.plot(rate, curve["lgd"], color=BLUE, label="Expected LGD")
    loans = periods["n_lgd"].astype(float)
    size = (12 + 110 * loans / max(loans.max(), 1)).fillna(30)
    label = f"{observed} (larger with more LGDs)" if loans.max() > 0 else observed
    ax.scatter(
        periods["default_rate"], periods["mean_lgd"], size, INK, alpha=0.6, lw=0, label=label
    )
    stress, downturn = solution.figures[["stress_default_rate", "downturn_lgd"]]
    if not np.isnan(downturn):
        ax.plot(stress, downturn, "D", color=RED, label=f"Downturn LGD, {downturn:.1%}")
    ax.set(xlabel="Default rate", ylabel="Mean LGD", xlim=(0, None))
    percent_axis(ax, "both")


def _through_time(solution: Solution, periods: pd.DataFrame, ax: Axes, observed: str) -> None:
    values = solution.estimates
    if periods["mean_lgd"].notna().any():
        column, label = "mean_lgd", "Mean LGD"
        lines = "mean_annual_lgd", "downturn_lgd_standalone"
    else:
        column, label = "default_rate", "Default rate"
        lines = "pd", "stress_default_rate"
    years = periods["time"] / solution.plan.data.periods_per_year
    ax.plot(years, periods[column], "o", color=INK, alpha=0.7, label=observed)
    for name, colour, dash in zip(lines, (BLUE, RED), ("-", "--"), strict=True):
        if not np.isnan(values[name]):
            ax.axhline(values[name], color=colour, ls=dash, label=f"{name}, {values[name]:.1%}")
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="Year", ylabel=label)
    percent_axis(ax)
