"""Marks and axes that several of the report's plots use."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from lgdfit import plot_style as style
from lgdfit.wording import visible

SHADE, PALE = "#ECEFF2", "#B9C4CF"
_LONGEST_LABEL = 28
_BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5}


def panels(figure: Figure, rows: int = 1, columns: int = 1, **shared: object) -> list[Axes]:
    grid = figure.subplots(rows, columns, squeeze=False, **shared)  # type: ignore[call-overload]
    return [style.axes(ax) for ax in grid.ravel()]


def label(text: object) -> str:
    """Users' text, short enough to leave room for the plot. Names often differ at their ends."""
    words = " ".join(visible(text).split())
    half = _LONGEST_LABEL // 2
    short = words if len(words) <= _LONGEST_LABEL else f"{words[:half]}…{words[1 - half :]}"
    return style.literal(short)


def percents(ax: Axes, which: str = "y", ticks: int = 6) -> None:
    for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        if name in which:
            axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
            style.percent_axis(ax, "x" if name == "x" else "y")


def year_axis(ax: Axes, ticks: int = 10) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.grid(axis="x", visible=False)


def every_year(table: pd.DataFrame) -> pd.DataFrame:
    """``table`` with a row for every year, so that a line breaks where one is missing."""
    return table.reindex(range(table.index[0], table.index[-1] + 1))


def shade_years(ax: Axes, years: Iterable[int]) -> None:
    for year in years:
        ax.axvspan(year - 0.5, year + 0.5, color=SHADE, linewidth=0, zorder=0)


def areas(counts: pd.Series, largest: float = 140.0) -> pd.Series:
    """Marker areas that grow with the counts, and stay visible."""
    return (10 + largest * counts / counts.max()).fillna(28.0)


def legend_above(ax: Axes, columns: int = 4) -> None:
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1.01), ncols=columns, borderaxespad=0, borderpad=0
    )


def name_points(
    ax: Axes, names: Iterable[object], x: pd.Series, y: pd.Series, lift: ArrayLike = 8.0
) -> None:
    """Label points from ``lift`` points above, leaving out what would cover an earlier label."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    taken: list[tuple[float, float]] = []
    for name, across, up, by in zip(names, x, y, np.broadcast_to(lift, len(x)), strict=True):
        here = ((across - left) / (right - left), (up - bottom) / (top - bottom))
        if not any((np.abs(np.subtract(here, other)) < (0.1, 0.07)).all() for other in taken):
            taken.append(here)
            side = "left" if here[0] < 0.08 else "center"
            place: dict[str, Any] = {"textcoords": "offset points", "ha": side, "zorder": 2.5}
            ax.annotate(label(name), (across, up), (0, by), bbox=_BACKING, **place)


def diagonal(ax: Axes, values: pd.DataFrame) -> None:
    """Equal scales on both axes, with the line on which the two agree."""
    low, high = values.min(axis=None), values.max(axis=None)
    room = max(0.15 * (high - low), 0.03)
    ends = (max(low - room, -0.02), high + room)
    ax.plot(ends, ends, "--", color=style.GREY, linewidth=0.9)
    ax.set(xlim=ends, ylim=ends)
    percents(ax, "xy")
