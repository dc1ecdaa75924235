"""Pictures of the fit and of its checks."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtr, ndtri

from lgdfit import plot_style as style
from lgdfit.phrases import exact_percent, percent
from lgdfit.report.plots import marks
from lgdfit.report.plots.data import bin_centres, histogram

_FACTORS = {
    "z": ("Default factor", style.BLUE, "o", "-"),
    "v": ("LGD factor", style.RED, "s", "--"),
}
_ALPHA_TICKS = (0.9, 0.99, 0.999, 0.9999)


def _known(factors: pd.DataFrame) -> list[str]:
    return [name for name in _FACTORS if factors[name].notna().any()]


def factors_through_time(figure: Figure, factors: pd.DataFrame) -> None:
    (ax,), years = marks.panels(figure), marks.every_year(factors)
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    for name in _known(factors):
        label, colour, marker, dashes = _FACTORS[name]
        mean, sd = years[name], years[f"{name}_sd"]
        ax.fill_between(years.index, mean - sd, mean + sd, color=colour, alpha=0.13, linewidth=0)
        ax.plot(years.index, mean, marker + dashes, color=colour, label=label)
    ax.set_ylabel("Standard deviations; higher is worse")
    marks.year_axis(ax)
    marks.legend_above(ax)


def normal_plots(figure: Figure, factors: pd.DataFrame) -> None:
    names = _known(factors)
    for ax, name in zip(marks.panels(figure, 1, len(names)), names, strict=True):
        label, colour, marker, _ = _FACTORS[name]
        ordered = factors[name].dropna().sort_values()
        expected = ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
        ax.plot(expected, ordered.mean() + ordered.std() * expected, "--", color=style.GREY, lw=0.9)
        ax.plot(expected, ordered, marker, color=colour)
        ax.margins(0.1, 0.15)
        ends = ordered.iloc[[0, -1]]
        marks.name_points(ax, ends.index, pd.Series(expected[[0, -1]]), ends, 5)
        ax.set(xlabel="Normal quantile", ylabel="Implied factor")
        ax.set_title(label)


def families(figure: Figure, bins: pd.DataFrame, names: list[str]) -> None:
    columns = min(len(names), 2)
    axes = marks.panels(figure, -(-len(names) // columns), columns, sharey=True)
    x = bin_centres(bins)
    for ax, name in zip(axes, names, strict=False):
        histogram(ax, bins, (marks.PALE, marks.PALE))
        shares = bins[name].to_numpy()
        ax.plot(x[1:-1], shares[1:-1], color=style.RED)
        ax.plot(x[[0, -1]], shares[[0, -1]], "D", color=style.RED, clip_on=False)
        ax.set_title(name)
    for ax in axes[::columns]:
        ax.set_ylabel("Share of defaults")
    for ax in axes[len(names) :]:
        ax.set_visible(False)


def influence(figure: Figure, table: pd.DataFrame, limit: float | None) -> None:
    (ax,) = marks.panels(figure)
    ax.bar(table["period"], 100 * table["change"], 0.7, color=style.BLUE)
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    if limit is not None:
        ax.axhline(100 * limit, color=style.INK, linestyle="--", lw=0.9, label="Threshold")
        ax.axhline(-100 * limit, color=style.INK, linestyle="--", lw=0.9)
        marks.legend_above(ax)
    ax.set(xlabel="Year left out", ylabel="Change, in points")
    marks.year_axis(ax)


def sensitivity(figure: Figure, curves: pd.DataFrame, ends: pd.DataFrame, own: float) -> None:
    axes = marks.panels(figure, 1, len(ends), sharey=True)
    for ax, row in zip(axes, ends.itertuples(), strict=True):
        curve = curves[curves["input"] == row.input]
        place = ndtri if row.input == "alpha" else np.asarray
        ax.plot(place(curve["value"]), curve["downturn_lgd"], color=style.BLUE)
        ax.plot(place(row.value), own, "o", color=style.INK, clip_on=False, zorder=3)
        if row.input == "alpha":
            ticks = [x for x in _ALPHA_TICKS if x <= ndtr(ax.get_xlim()[1])]
            ax.set_xticks(ndtri(ticks), [exact_percent(x) for x in ticks])
        else:
            ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            ax.xaxis.set_major_formatter(lambda x, _: f"{round(x, 6) + 0:g}".replace("-", "\u2212"))
            if np.isfinite(row.low + row.high):
                ax.axvspan(row.low, row.high, color=marks.SHADE, linewidth=0, zorder=0)
        ax.set_title(row.input)
    axes[0].set_ylabel("Downturn LGD")
    low, high = axes[0].get_ylim()
    axes[0].set_ylim(min(low, own - 0.01), max(high, own + 0.01))
    marks.percents(axes[0])


def segments(figure: Figure, table: pd.DataFrame, pooled: float) -> None:
    (ax,), y = marks.panels(figure), np.arange(len(table))
    ax.hlines(y, table["lower"], table["upper"], color=style.BLUE, linewidth=1.6)
    ax.plot(table["downturn_lgd"], y, "o", color=style.BLUE, ms=6, label="Downturn LGD")
    ax.plot(table["long_run_lgd"], y, "s", color=style.INK, mfc="white", ms=5, label="Long-run LGD")
    if np.isfinite(pooled):
        said = f"Pooled downturn LGD, {percent(pooled)}"
        ax.axvline(pooled, color=style.INK, linestyle="--", linewidth=0.9, label=said)
    ax.set_yticks(y, [marks.label(name) for name in table["segment"]], color=style.INK)
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", visible=False)
    marks.percents(ax, "x", 8)
    marks.legend_above(ax)
