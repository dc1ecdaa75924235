"""What all plots share: colours that colour-blind readers can tell apart, and plain axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette. Pair a colour with a marker or a dash, so that print loses nothing.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#7A7F87", "#1F2933"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
DASHES = ("-", "--", "-.", ":")


def axes(ax: Axes | None = None, size: tuple[float, float] = (7.0, 4.0)) -> Axes:
    """Style ``ax``, or new axes of ``size`` inches, without touching matplotlib's defaults."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.grid(color="#E4E7EB", linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


def percent_axis(ax: Axes, which: Literal["x", "y", "both"] = "y") -> None:
    """Label fractions as percentages, with no needless digits."""
    for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        if which in (name, "both"):
            axis.set_major_formatter(lambda value, _: f"{round(100 * value, 6) + 0:g}%")


def shortened(text: str) -> str:
    """Users' text, short enough for a legend or an axis."""
    return text if len(text) <= 24 else f"{text[:23]}…"


def literal(text: object) -> str:
    """Users' text as a label: matplotlib would read a pair of dollar signs as mathematics."""
    return str(text).replace("$", r"\$")
