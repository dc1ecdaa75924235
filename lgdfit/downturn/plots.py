"""Pictures of the comparison's tables and of the two distributions of LGD."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lgdfit import plot_style as style
from lgdfit.arguments import ALPHA, Array
from lgdfit.downturn.method import describe_kind
from lgdfit.errors import DataError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = {"stress": (style.BLUE, "o"), "observed": (style.RED, "s"), "rule": (style.GREEN, "D")}


def plot_forest(table: pd.DataFrame, ax: Axes | None = None, *, alpha: float = ALPHA) -> Axes:
    """Each method's figure and interval, from the table of `lgdfit.compare`, grouped by kind.

    Example:
        >>> table = lgdfit.compare(lgdfit.read_history(*lgdfit.simulate()), intervals=False)
        >>> lgdfit.downturn.plot_forest(table).get_xlabel()
        'Downturn LGD'
    """
    ax = style.axes(ax, (7.0, 1.4 + 0.25 * (len(table) + table["kind"].nunique())))
    labels: list[str] = []
    headings = []
    for kind, rows in table.groupby("kind", sort=False):
        headings.append(len(labels))
        labels.append(describe_kind(kind, alpha))
        y = len(labels) + np.arange(len(rows))
        labels += [style.literal(name) for name in rows.index]
        colour, marker = _KINDS[kind]
        ax.hlines(y, rows["lower"], rows["upper"], color=colour, linewidth=1.6)
        ax.plot(rows["downturn_lgd"], y, marker, color=colour, markersize=5.5)
        if (past := _of_the_history(rows)).any():
            ax.plot(rows["downturn_lgd"][past], y[past], marker, color=colour, ms=5.5, mfc="white")
        for at, figure in zip(y.tolist(), rows["downturn_lgd"], strict=True):
            text, ink = ("n/a", style.GREY) if np.isnan(figure) else (f"{figure:.1%}", style.INK)
            ax.text(
                1.01, at, text, color=ink, va="center", size=9, transform=ax.get_yaxis_transform()
            )
    for past, means in table["long_run_lgd"].groupby(_of_the_history(table)):
        if np.isnan(long_run := means.iloc[0]):
            continue
        whose = (
            " of the history (open marks)" if past else " of today's book" * ("describes" in table)
        )
        label = f"Long-run LGD{whose}, {long_run:.1%}"
        ax.axvline(long_run, color=style.INK, ls=":" if past else "--", linewidth=1, label=label)
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, borderaxespad=0)
    ax.set_yticks(range(len(labels)), labels)
    for position in headings:
        ax.get_yticklabels()[position].set_fontweight("bold")
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", visible=False)
    ax.set(ylim=(len(labels) - 0.4, -0.6), xlabel="Downturn LGD")
    if table["downturn_lgd"].isna().all():
        ax.set_xlim(0, 1)
    style.percent_axis(ax, "x")
    return ax


def _of_the_history(rows: pd.DataFrame) -> Array:
    return rows.reindex(columns=["describes"])["describes"].eq("history").to_numpy()


def plot_curves(
    curves: pd.DataFrame,
    periods: pd.DataFrame,
    ax: Axes | None = None,
    *,
    alpha: float = ALPHA,
    observed: str = "Observed year",
) -> Axes:
    """Each method's LGD against the default rate, over the years, whose area shows their LGDs."""
    rates, lines = curves["default_rate"], _distinct(curves.iloc[:, 2:])
    if rates.isna().all() or not lines:
        raise DataError("The curves need a fit with yearly default rates and LGDs.")
    ax = style.axes(ax, (7.0, 5.4))
    for i, (label, lgds) in enumerate(lines.items()):
        colour, dashes = style.COLOURS[i % 8], style.DASHES[(i + 2 * (i // 8)) % 4]
        ax.plot(rates, lgds, dashes, color=colour, linewidth=1.4 if i else 2.4, label=label)
    years = periods[(periods["default_rate"] > 0) & periods["mean_lgd"].notna()]
    area = (12 + 150 * years["n_lgd"] / years["n_lgd"].max()).fillna(30.0)
    x, y = years["default_rate"], years["mean_lgd"]
    ax.scatter(x, y, area, color=style.INK, alpha=0.4, linewidths=0, zorder=3, label=observed)
    for year in dict.fromkeys([x.idxmax(), y.idxmax()]) if len(years) else ():
        name = ax.annotate(
            style.literal(year), (x[year], y[year]), (0, 9), textcoords="offset points", size=8
        )
        name.set(ha="center", zorder=4, bbox={"color": "white", "alpha": 0.75, "pad": 0.5})
    ax.set(xlabel=f"Default rate, up to the {100 * alpha:g}% stress", ylabel="Mean LGD of the year")
    ax.set_xlim(left=0)
    style.percent_axis(ax, "both")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, frameon=False, fontsize=8.5)
    return ax


def _distinct(curves: pd.DataFrame) -> dict[str, pd.Series]:
    """Methods that share a curve share its label."""
    groups: list[list[str]] = []
    for name in curves:
        twin = next((g for g in groups if np.allclose(curves[g[0]], curves[name], atol=1e-6)), None)
        if twin is None:
            groups.append([name])
        else:
            twin.append(name)
    labels = (", ".join(g) if len(g) < 3 else f"{g[0]} and {len(g) - 1} more" for g in groups)
    return {label: curves[group[0]] for label, group in zip(labels, groups, strict=True)}


def plot_distributions(densities: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Frye's (2004) Figure 3, from the table of `lgd_densities`.

    Example:
        >>> fit = lgdfit.fit(lgdfit.read_history(*lgdfit.simulate()))
        >>> lgdfit.downturn.plot_distributions(lgdfit.lgd_densities(fit)).get_xlabel()
        'Mean LGD of the year'
    """
    if densities.empty:
        raise DataError("LGD does not vary by year in this fit, so it has no density to draw.")
    ax = style.axes(ax)
    drawn = (("yearly", "Over years", style.BLUE, "-"), ("by_deal", "Over deals", style.RED, "--"))
    for name, label, colour, dashes in drawn:
        if densities[name].notna().any():
            ax.plot(densities["lgd"], densities[name], dashes, color=colour, label=label)
    ax.set(xlabel="Mean LGD of the year", ylabel="Density", yticks=[])
    ax.set_ylim(bottom=0)
    style.percent_axis(ax, "x")
    ax.legend(frameon=False)
    return ax
