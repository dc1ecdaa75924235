"""The downturn periods and their indicators as tables, and their plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lgdfit.calibration.downturns.periods import Downturns, Trough
from lgdfit.errors import DataError
from lgdfit.plot_style import COLOURS, DASHES, GREY, axes, literal
from lgdfit.wording import FILE, option

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def period_table(downturns: Downturns) -> pd.DataFrame:
    """A row per period in use, with the indicators whose worst period it touches."""
    rows = []
    for period in downturns.periods:
        near = (troughs for own, troughs in downturns.found.items() if set(own) & set(period))
        names = ", ".join(trough.indicator.name for troughs in near for trough in troughs)
        rows.append((period[0], period[-1], "named" if downturns.named else "indicators", names))
    table = pd.DataFrame(rows, columns=["start", "end", "source", "indicators"])
    return table.astype({"start": int, "end": int})


def indicator_table(downturns: Downturns) -> pd.DataFrame:
    """How each was read, its worst twelve months, and the stretch around them."""
    columns = ["indicator", "transform", "bad", "worst", "ending", "first", "last", "years_covered"]
    rows = [
        (
            x.name,
            x.transform,
            x.bad,
            t.worst,
            *map(x.label, (t.at, t.first, t.last)),
            t.years_covered,
        )
        for t in downturns.troughs
        for x in [t.indicator]
    ]
    return pd.DataFrame(rows, columns=columns).set_index(columns[0])


def value_table(downturns: Downturns) -> pd.DataFrame:
    """Each rolling value at the ``time`` of its middle, in years, and how severe it is."""
    tables = [_values(trough) for trough in downturns.troughs]
    empty = pd.DataFrame(columns=["indicator", "time", "value", "severity", "worst"])
    return pd.concat(tables, ignore_index=True) if tables else empty


def _values(trough: Trough) -> pd.DataFrame:
    indicator, values = trough.indicator, trough.indicator.values
    ends = (values.index.to_numpy() + 1) / indicator.per_year
    columns = {
        "time": ends - 1 + (indicator.shift / 12 if indicator.per_year > 1 else 0),
        "value": values.to_numpy(),
        "severity": indicator.sign * ((values - values.mean()) / values.std()).to_numpy(),
        "worst": values.index == trough.at,
    }
    return pd.DataFrame({"indicator": indicator.name} | columns)


def plot_downturns(values: pd.DataFrame, periods: pd.DataFrame, ax: Axes | None) -> Axes:
    """The severity of each indicator, with its worst value marked and the periods shaded."""
    if values.empty:
        raise DataError(f"There is no indicator to draw. Give {option('macro', FILE)}.")
    ax, handles, labels = axes(ax, (8.0, 4.0)), [], []
    for k, (name, own) in enumerate(values.groupby("indicator", sort=False)):
        colour, dash = COLOURS[k % len(COLOURS)], DASHES[k % len(DASHES)]
        handles += ax.plot(own["time"], own["severity"], dash, color=colour)
        ax.plot(*own.loc[own["worst"], ["time", "severity"]].to_numpy().T, "o", color=colour)
        labels.append(literal(name))
    shades = [
        ax.axvspan(start - 0.5, end + 0.5, color=GREY, alpha=0.18, linewidth=0)
        for start, end in periods[["start", "end"]].to_numpy()
    ]
    named = np.any(periods["source"] == "named")
    labels += ["Named downturn" if named else "Downturn"][: len(shades)]
    # Older versions of matplotlib leave out a label that starts with an underscore.
    legend = ax.legend(
        [*handles, *shades[:1]],
        ["-"] * len(labels),
        frameon=False,
        loc="upper left",
        bbox_to_anchor=(1, 1),
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    ax.set_ylabel("Standard deviations worse than the mean")
    ax.set_title("Economic indicators over twelve months; dots mark the worst", loc="left")
    return ax
