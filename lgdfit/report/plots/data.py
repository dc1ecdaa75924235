"""Pictures of the history."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lgdfit import plot_style as style
from lgdfit.history.doubts.findings import THIN
from lgdfit.phrases import percent
from lgdfit.report.plots import marks

_MASS_OFFSET, _BAR = 0.09, 0.044


def through_time(figure: Figure, periods: pd.DataFrame, bad: pd.Index, long_run: float) -> None:
    """The default rate over the mean LGD, each where the history has it."""
    wanted = [name for name in ("default_rate", "mean_lgd") if periods[name].notna().any()]
    years = marks.every_year(periods)
    for ax, name in zip(marks.panels(figure, len(wanted), sharex=True), wanted, strict=True):
        marks.shade_years(ax, bad)
        if name == "default_rate":
            ax.bar(years.index, years[name], 0.7, color=style.BLUE)
            ax.set_title("Default rate")
        else:
            _yearly_lgd(ax, years, long_run)
        marks.percents(ax, ticks=4)
        marks.year_axis(ax)
        ax.set_xlim(years.index[0] - 0.7, years.index[-1] + 0.7)


def _yearly_lgd(ax: Axes, years: pd.DataFrame, long_run: float) -> None:
    mean, error = years["mean_lgd"], 2 * years["lgd_sd"] / np.sqrt(years["n_lgd"])
    error = error.where(years["n_lgd"] >= THIN)
    ax.vlines(years.index, (mean - error).clip(lower=0), mean + error, color=marks.PALE)
    ax.plot(years.index, mean, "o-", color=style.RED)
    ax.set_title("Mean LGD")
    if np.isfinite(long_run):
        said = f"Long-run LGD, {percent(long_run)}"
        ax.axhline(long_run, color=style.INK, linestyle="--", linewidth=0.9, label=said)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def years_scatter(ax: Axes, periods: pd.DataFrame) -> None:
    years = periods.dropna(subset=["default_rate", "mean_lgd"])
    x, y = years["default_rate"], years["mean_lgd"]
    ax.scatter(x, y, marks.areas(years["n_lgd"]), style.BLUE, alpha=0.55, linewidths=0, zorder=3)
    ax.margins(0.12, 0.2)
    ax.set_ylim(bottom=max(ax.get_ylim()[0], -0.05 * y.max()))
    ax.set_xlim(left=max(ax.get_xlim()[0], -0.03 * x.max()))
    named = x.nlargest(2).index.append(y.nlargest(1).index)
    marks.name_points(ax, named, x[named], y[named])
    ax.set(xlabel="Default rate", ylabel="Mean LGD")
    marks.percents(ax, "xy")


def bin_centres(bins: pd.DataFrame) -> np.ndarray:
    """The masses at 0 and at 1 or more stand apart from the partial losses."""
    inside = ((bins["from"] + bins["to"]) / 2).to_numpy()[1:-1]
    return np.array([-_MASS_OFFSET, *inside, 1 + _MASS_OFFSET])


def histogram(
    ax: Axes, bins: pd.DataFrame, colours: tuple[str, str] = (style.INK, style.BLUE)
) -> None:
    mass, partial = colours
    ax.bar(bin_centres(bins), bins["share"], _BAR, color=[mass, *[partial] * (len(bins) - 2), mass])
    ticks = (-_MASS_OFFSET, 0.25, 0.5, 0.75, 1 + _MASS_OFFSET)
    ax.set_xticks(ticks, ("None", "25%", "50%", "75%", "Total"))
    ax.grid(axis="x", visible=False)
    marks.percents(ax)


def losses(figure: Figure, periods: pd.DataFrame | None, bins: pd.DataFrame | None) -> None:
    """LGD against the default rate beside the distribution of LGD, or the one that there is."""
    axes = marks.panels(figure, 1, (periods is not None) + (bins is not None))
    if periods is not None:
        years_scatter(axes[0], periods)
    if bins is not None:
        histogram(axes[-1], bins)
        axes[-1].set(xlabel="Loss given default", ylabel="Share of defaults")


def bubbles(figure: Figure, table: pd.DataFrame) -> None:
    """Frye's (2004) chart: a segment above the diagonal loses more in bad years."""
    (ax,) = marks.panels(figure)
    rows = table.dropna(subset="rise").eval("n = n_good + n_bad").sort_values("n", ascending=False)
    x, y, sizes = rows["lgd_good"], rows["lgd_bad"], marks.areas(rows["n"], 420)
    marks.diagonal(ax, rows[["lgd_good", "lgd_bad"]])
    bottom, top = ax.get_ylim()
    ax.set_ylim(top=top + 0.12 * (top - bottom))
    marks.percents(ax, "xy", 8)
    ax.vlines(x, x, y, color=marks.PALE, linewidth=1)
    ax.scatter(x, y, sizes, style.BLUE, alpha=0.55, linewidths=0, zorder=3)
    marks.name_points(ax, rows["segment"], x, y, np.sqrt(sizes) / 2 + 3)
    ax.set(xlabel="Mean LGD in good years", ylabel="Mean LGD in bad years")
