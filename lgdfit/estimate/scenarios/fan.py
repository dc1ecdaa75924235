"""The paths as fan charts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.estimate.scenarios.outlook import limits
from lgdfit.plot_style import (
    BLUE,
    DASHES,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    axes,
    literal,
    percent_axis,
    shortened,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SIZE = (9.0, 8.5)
_TITLES = {"default_rate": "Default rate", "lgd": "LGD", "loss_rate": "Loss rate"}
_FROM_THE_WORST = (RED, BLUE, GREEN, ORANGE, PURPLE, SKY, INK)
_INNER, _MARKERS, _YEARS_SHOWN = (0.5, 0.8), "os^Dv<>", 25


def fan_chart(
    rows: pd.DataFrame,
    draws: Mapping[str, Array],
    past: pd.DataFrame,
    level: float,
    figure: Figure | None,
) -> Figure:
    """``past`` is indexed by year on the paths' own count, and has its label in ``attrs``."""
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=SIZE, layout="constrained")
    levels = [*(inner for inner in _INNER if inner < level), level]
    past = past.tail(_YEARS_SHOWN)
    panels = figure.subplots(len(_TITLES), sharex=True)
    for ax, (name, title) in zip(panels, _TITLES.items(), strict=True):
        axes(ax).plot(past.index, past[name], ".-", color=GREY, lw=1, label=past.attrs["label"])
        _fans(ax, rows, name, draws[name], levels)
        ax.set_ylim(bottom=min(0, ax.dataLim.y0) if name != "lgd" else None)
        ax.set_ylabel(title)
        ax.locator_params(axis="x", integer=True)
        percent_axis(ax)
    bands = ", ".join(f"{100 * each:g}%" for each in levels)
    panels[-1].set_xlabel(f"Year. The bands are {bands} intervals of the expected figure.")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper left", frameon=False, ncols=4
    )
    return figure


def _fans(ax: Axes, rows: pd.DataFrame, name: str, draws: Array, levels: list[float]) -> None:
    """More scenarios than colours are thin lines without names or bands."""
    years = rows["year"].unique()
    values, losses = (rows[each].to_numpy().reshape(-1, len(years)) for each in (name, "loss_rate"))
    if len(values) > len(_FROM_THE_WORST):
        lines = ax.plot(years, values.T, ".-", color=BLUE, lw=0.6, ms=2, alpha=0.4)
        lines[0].set_label(f"{len(values):,} scenarios")
        return
    ranks = np.argsort(np.argsort(-losses.sum(axis=1), kind="stable"))
    wide = years if len(years) > 1 else years + np.array([-0.3, 0.3])
    for k, row in enumerate(rows.iloc[:: len(years)].to_dict("records")):
        colour, own = _FROM_THE_WORST[ranks[k]], draws.reshape(len(draws), *values.shape)[:, k]
        for level in levels:
            lower, upper = (end + 0 * wide for end in limits(values[k], own, level))
            ax.fill_between(wide, lower, upper, color=colour, alpha=0.13, lw=0)
        # A legend leaves out a label that starts with an underscore.
        label = " " + literal(shortened(row["scenario"]))
        label += f" ({row['weight']:.0%})" if "weight" in row else ""
        dash = DASHES[k % len(DASHES)]
        ax.plot(years, values[k], dash, color=colour, marker=_MARKERS[k], ms=4, label=label)
