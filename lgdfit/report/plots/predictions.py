"""Pictures of what was predicted against what happened."""

import pandas as pd
from matplotlib.figure import Figure

from lgdfit import plot_style as style
from lgdfit.downturn.methods.model import MODEL
from lgdfit.report.plots import marks


def backtest(figure: Figure, predictions: pd.DataFrame) -> None:
    (ax,), years = marks.panels(figure), marks.every_year(predictions)
    sizes = marks.areas(predictions["weight"])
    realised = (predictions.index, predictions["realised"], sizes, style.INK)
    ax.scatter(*realised, alpha=0.5, linewidths=0, zorder=3, label="Realised")
    lines = {MODEL.name: (style.BLUE, "s-"), "frye_jacobs": (style.RED, "^--")}
    for name, (colour, marks_and_dashes) in lines.items():
        if name in years:
            ax.plot(years.index, years[name], marks_and_dashes, color=colour, ms=3, label=name)
    ax.plot(years.index, years["constant"], ".:", color=style.GREY, ms=3, label="constant")
    ax.set(ylabel="Mean LGD", xlim=(years.index[0] - 0.7, years.index[-1] + 0.7))
    ax.margins(y=0.12)
    marks.percents(ax)
    marks.year_axis(ax)
    marks.legend_above(ax)


def by_drivers(figure: Figure, by_decile: pd.DataFrame, by_year: pd.DataFrame) -> None:
    names = {"loans": "n", "predicted": "mean_estimated", "realised": "mean_realised"}
    years, deciles = (table.rename(columns=names).reset_index() for table in (by_year, by_decile))
    bank_lgds(figure, years, deciles, "Predicted", "decile")


def bank_lgds(
    figure: Figure,
    by_year: pd.DataFrame,
    by_bucket: pd.DataFrame,
    word: str = "Estimated",
    group: str = "bucket",
) -> None:
    left, right = marks.panels(figure, 1, 2, width_ratios=(3, 2))
    years = marks.every_year(by_year.astype({"period": int}).set_index("period"))
    left.plot(years.index, years["mean_realised"], "o-", color=style.RED, label="Realised")
    left.plot(years.index, years["mean_estimated"], "s--", color=style.BLUE, ms=3, label=word)
    left.set(xlabel="Year of default", ylabel="Mean LGD")
    marks.percents(left)
    marks.year_axis(left, 6)
    marks.legend_above(left)
    x, y = by_bucket["mean_estimated"], by_bucket["mean_realised"]
    marks.diagonal(right, by_bucket[["mean_estimated", "mean_realised"]])
    right.scatter(x, y, marks.areas(by_bucket["n"]), style.BLUE, alpha=0.55, linewidths=0, zorder=3)
    right.set(xlabel=f"{word} LGD, by {group}", ylabel="Realised LGD")
