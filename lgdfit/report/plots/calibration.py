"""Pictures of the calibration: its indicators, its years, and its change since last year."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lgdfit import plot_style as style
from lgdfit.calibration.downturns.tables import plot_downturns
from lgdfit.calibration.pools.losses import ALL
from lgdfit.calibration.review import CAUSES
from lgdfit.document.formats import FORMATS
from lgdfit.phrases import percent
from lgdfit.report.plots import marks

_ACROSS = 3
_LEVELS = {
    "submitted": ("With margins", style.BLUE, "-"),
    "best_estimate": ("Best estimate", style.BLUE, "--"),
    "long_run_lgd": ("Long-run LGD", style.GREY, ":"),
}


def height_of(segments: int) -> float:
    return 0.4 + 1.9 * -(-segments // _ACROSS)


def _by_segment(figure: Figure, names: pd.Index, **shared: bool) -> Iterator[tuple[str, Axes]]:
    rows = -(-len(names) // _ACROSS)
    panels = marks.panels(figure, rows, -(-len(names) // rows), **shared)
    for ax in panels[len(names) :]:
        ax.remove()
    for name, ax in zip(names, panels, strict=False):
        ax.set_title("" if name == ALL else marks.label(name))
        yield name, ax


def indicators(figure: Figure, values: pd.DataFrame, periods: pd.DataFrame) -> None:
    ax = plot_downturns(values, periods, figure.subplots())
    ax.set_title("", loc="left")
    ax.set_ylabel("Standard deviations\nworse than the mean")


def by_year(
    figure: Figure, years: pd.DataFrame, segments: pd.DataFrame, periods: Sequence[range]
) -> None:
    for name, ax in _by_segment(figure, segments.index):
        own = years[years["segment"] == name]
        ax.plot(
            own["middle"], own["realised"], "o-", color=style.INK, ms=3, lw=0.9, label="Realised"
        )
        for step, (label, colour, dashes) in _LEVELS.items():
            ax.axhline(segments.loc[name, step], color=colour, ls=dashes, lw=1.2, label=label)
        span = ax.get_xlim()
        marks.shade_years(ax, (year for period in periods for year in period))
        ax.set_xlim(span)
        marks.percents(ax, ticks=5)
        marks.year_axis(ax, 10 if len(segments) == 1 else 4)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper left", ncols=4)


def waterfall(figure: Figure, table: pd.DataFrame) -> None:
    labels = ["Last year", *CAUSES.values(), "This year"]
    for name, ax in _by_segment(figure, table.index, sharey=True):
        steps = table.loc[name, list(CAUSES)].to_numpy(float)
        levels = table.loc[name, "previous"] + np.r_[0, steps.cumsum()]
        rows, ends = np.arange(1, len(levels)), levels[[0, -1]]
        ax.barh(rows, steps, 0.6, levels[:-1], color=np.where(steps > 0, style.RED, style.GREEN))
        ax.vlines(levels, np.r_[0, rows] - 0.3, np.r_[rows, len(levels)] + 0.3, style.GREY, lw=0.6)
        ax.plot(ends, [0, len(levels)], "o", color=style.BLUE, ms=6)
        texts = [
            percent(ends[0]),
            *map(FORMATS["change"], steps),
            percent(ends[1]),
        ]
        tips = [ends[0], *np.maximum(levels[:-1], levels[1:]), ends[1]]
        for row, (tip, text) in enumerate(zip(tips, texts, strict=True)):
            ax.annotate(text, (tip, row), (6, 0), textcoords="offset points", va="center")
        room = max(np.ptp(levels), 0.02)
        ax.set_xlim(levels.min() - 0.15 * room, levels.max() + 0.5 * room)
        ax.set_yticks(range(len(labels)), labels)
        ax.set_ylim(len(labels) - 0.4, -0.6)
        ax.tick_params(axis="y", length=0)
        ax.grid(axis="y", visible=False)
        marks.percents(ax, "x", 8 if len(table) == 1 else 4)
