"""The first screen's figures on one scale."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lgdfit import plot_style as style
from lgdfit.report.plots import marks

_RULES = {
    "long_run_lgd": ("Long-run", "s"),
    "eba_reference": ("EBA reference", "D"),
    "eba_fallback": ("EBA fallback", "^"),
}


def scale(figure: Figure, summary: pd.Series, others: pd.Series) -> None:
    """The headline's interval, the other stress methods, and the figures that need no model."""
    (ax,) = marks.panels(figure)
    ax.hlines(2, summary["lower"], summary["upper"], color=style.SKY, linewidth=5, alpha=0.6)
    ax.plot(summary["downturn_lgd"], 2, "o", color=style.BLUE, ms=8, mec="white")
    ax.plot(others, np.ones(len(others)), "o", color=style.BLUE, alpha=0.55, ms=5, mew=0)
    for name, (label, marker) in _RULES.items():
        if np.isfinite(summary[name]):
            ax.plot(summary[name], 0, marker, color=style.INK, mfc="white", ms=4.5, label=label)
    rules = "Benchmarks"
    if "long_run_lgd_today" in summary:
        rules, today = "Benchmarks of the history", summary["long_run_lgd_today"]
        ax.plot(today, 2, "s", color=style.INK, ms=4.5, label="Long-run, today")
    ax.set_yticks([2, 1, 0], ["Downturn LGD", "Other methods", rules])
    ax.set_ylim(-0.7, 2.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="y", visible=False)
    marks.percents(ax, "x", 8)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), handletextpad=0.1, borderpad=0)
