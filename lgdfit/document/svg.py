"""Plots as inline SVG: sharp in print, searchable, and the same bytes on every run."""

import io
import re
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from lgdfit.document.blocks import Plot
from lgdfit.parallel import Run, side_by_side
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
    # No plot has ticks on top, and looking for room above them measures every label again.
    "axes.titley": 1.0,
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


def to_svgs(plots: Sequence[Plot], run: Run) -> dict[str, str]:
    """Each plot's `to_svg` by its key, drawn side by side where ``run`` has the workers."""

    def draw(done: int, own: Run) -> str:
        own.tell("Drawing", done, len(plots))
        return to_svg(plots[done])

    drawn = side_by_side([partial(draw, done) for done in range(len(plots))], run)
    return {plot.key: svg for plot, svg in zip(plots, drawn, strict=True)}


def to_svg(plot: Plot) -> str:
    """An ``<svg>`` element whose ids cannot clash with another plot's."""
    style: list[Any] = ["default", _STYLE | {"svg.hashsalt": plot.key}]
    text = io.StringIO()
    with matplotlib.style.context(style), warnings.catch_warnings():
        # The reader's browser has fonts for scripts that matplotlib's lack.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        layout = ConstrainedLayoutEngine()
        figure = Figure(figsize=(WIDTH, plot.height), dpi=72, layout=layout)
        canvas = FigureCanvasSVG(figure)
        plot.draw(figure)
        # savefig would draw everything once more, only to have it laid out.
        layout.execute(figure)
        figure.set_layout_engine("none")
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        canvas.print_svg(text, metadata=metadata)
    svg = text.getvalue()
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return re.sub(r"<[^>]+>\s*", lambda tag: _tidy(tag.group(), plot.key), svg)


def _tidy(tag: str, key: str) -> str:
    """Only tags are touched, so that labels stay as the user wrote them."""
    tag = re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag.rstrip())
    tag = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{key}-", tag)
    return re.sub(r"\s+", " ", re.sub(r"(\.\d{3})\d+", r"\1", tag))
