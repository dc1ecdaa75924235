"""The results of ``lgdfit scenarios`` as terminal tables and as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pandas import DataFrame

from lgdfit.cli.terminal import number, percent, show_table, show_text
from lgdfit.files import JsonObject

if TYPE_CHECKING:
    from lgdfit.estimate.scenarios.result import Scenarios

_ROWS_SHOWN = 60
_SIDES = {"default_rate": "Default rate", "lgd": "LGD"}


def content(found: Scenarios) -> JsonObject:
    tables = ("link", "segments", "weighted_segments")
    whole = {"level": found.level, "rows": found.rows, "weighted": found.weighted}
    return whole | {name: getattr(found, name) for name in tables}


def show(found: Scenarios) -> None:
    if found.link is not None:
        _show_link(found.link)
    _show_rows(found.rows, found.level)
    if found.segments is not None and found.segments["segment"].notna().any():
        _show_segments(found.segments)
    if (weighted := found.weighted) is None:
        show_text("The paths have no weights, so there is no weighted loss.\n")
        return
    years = weighted["years"]
    parts = [(str(each["year"]), each) for each in years[:_ROWS_SHOWN] if len(years) > 1]
    if found.weighted_segments is not None and len(found.weighted_segments) > 1:
        segments = found.weighted_segments.head(_ROWS_SHOWN).to_dict("records")
        parts += [(_name(each["segment"]), each) for each in segments]
    amounts = "loss" in weighted
    rows = [
        [
            label,
            *([_amount(row["loss"], weighted["loss"])] if amounts else []),
            _within(row, "loss_rate", 2),
            percent(row["central_loss_rate"], 2),
            ("+" if row["above_central"] > 0 else "") + percent(row["above_central"]),
        ]
        for label, row in [*parts, ("In all", weighted)]
    ]
    header = ["", *(["Loss"] * amounts), "Loss rate", f"Under {weighted['central']}", "Above it"]
    show_table("The weighted loss, beside the central scenario's", header, rows)


def _within(row: Mapping[Any, Any], name: str, digits: int) -> str:
    """A figure, and its interval where it has one."""
    if f"{name}_lower" not in row or row[f"{name}_lower"] == row[f"{name}_upper"]:
        return percent(row[name], digits)
    ends = (number(100 * row[f"{name}_{end}"], digits) for end in ("lower", "upper"))
    return f"{percent(row[name], digits)} ({' to '.join(ends)})"


def _amount(value: float, largest: float) -> str:
    return number(value, 0 if largest >= 1e3 else 2)


def _name(segment: object) -> str:
    return segment if isinstance(segment, str) else "(none)"


def _first(title: str, table: DataFrame) -> str:
    some = f"; the first {_ROWS_SHOWN} of {len(table):,} rows (--json has all)"
    return title + some * (len(table) > _ROWS_SHOWN)


def _show_rows(table: DataFrame, level: float) -> None:
    rows = [
        [
            row["scenario"] + (f" ({100 * row['weight']:.3g}%)" if "weight" in row else ""),
            row["year"],
            _within(row, "default_rate", 2),
            _within(row, "lgd", 1),
            _within(row, "loss_rate", 2),
            percent(row["frye_jacobs_lgd"]),
        ]
        for row in table.head(_ROWS_SHOWN).to_dict("records")
    ]
    whose = "of the portfolio, by exposure" if "loss" in table else "of each year"
    title = _first(f"Expected figures {whose}, with {100 * level:g}% intervals", table)
    header = ["Scenario", "Year", "Default rate", "LGD", "Loss rate", "Frye-Jacobs LGD"]
    show_table(title, header, rows)


def _show_segments(table: DataFrame) -> None:
    amounts = "loss" in table
    rows = [
        [
            _name(row["segment"]),
            row["scenario"],
            row["year"],
            percent(row["default_rate"], 2),
            percent(row["lgd"]),
            percent(row["loss_rate"], 2),
            *([_amount(row["loss"], table["loss"].max())] if amounts else []),
        ]
        for row in table.head(_ROWS_SHOWN).to_dict("records")
    ]
    header = [
        "Segment",
        "Scenario",
        "Year",
        "Default rate",
        "LGD",
        "Loss rate",
        *["Loss"] * amounts,
    ]
    show_table(_first("By segment", table), header, rows, words=(0, 1))


def _show_link(table: DataFrame) -> None:
    named, rows = bool(table["segment"].notna().any()), []
    for _, slopes in table.groupby(["segment", "factor"], sort=False, dropna=False):
        row = slopes.iloc[0]
        each = zip(slopes["series"], slopes["slope"], strict=True)
        rows.append(
            [
                *([row["segment"] if isinstance(row["segment"], str) else "(pooled)"] * named),
                _SIDES[row["factor"]],
                ", ".join(f"{name} {slope:+.3g}" for name, slope in each),
                row["lag"],
                row["years"],
                percent(row["explained"], 0),
                f"{row['p_value']:.2g}",
            ]
        )
    header = [*["Segment"] * named, "Factor of", "Slopes", "Lag", "Years", "Explained", "p-value"]
    title = "The link to the series, on the probit scale"
    show_table(title, header, rows[:_ROWS_SHOWN], words=range(2 + named))
