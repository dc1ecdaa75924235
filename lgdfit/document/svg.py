"""Plots as inline SVG: sharp in print, searchable, and the same bytes on every run."""

import io
import re
import warnings
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from lgdfit.document.blocks import Plot
from lgdfit.plot_style import INK

WIDTH = 7.0
"""Inches: the text width of the printed page."""

_MUTED = "#52606D"
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "font.family": "sans-serif",
    # The browser sets the text, so lay it out in fonts that share Arial's widths.
    "font.sans-serif": ["Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"],
    "font.size": 8.5,
    "figure.constrained_layout.wspace": 0.06,
    "figure.constrained_layout.hspace": 0.06,
    "text.color": INK,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.labelcolor": _MUTED,
    "axes.linewidth": 0.6,
    "xtick.color": _MUTED,
    "ytick.color": _MUTED,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}


def to_svg(plot: Plot) -> str:
    """An ``<svg>`` element whose ids cannot clash with another plot's."""
    style: list[Any] = ["default", _STYLE | {"svg.hashsalt": plot.key}]
    text = io.StringIO()
    with matplotlib.style.context(style), warnings.catch_warnings():
        # The reader's browser has fonts for scripts that matplotlib's lack.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(WIDTH, plot.height), layout="constrained")
        plot.draw(figure)
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=metadata)
    svg = text.getvalue()
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return re.sub(r"<[^>]+>\s*", lambda tag: _tidy(tag.group(), plot.key), svg)


def _tidy(tag: str, key: str) -> str:
    """Only tags are touched, so that labels stay as the user wrote them."""
    tag = re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag.rstrip())
    tag = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{key}-", tag)
    return re.sub(r"\s+", " ", re.sub(r"(\.\d{3})\d+", r"\1", tag))
