"""What the prior of ``shrinkage`` did, for ``lgdfit fit`` and ``lgdfit compare``."""

import pandas as pd

from lgdfit.cli.terminal import number, percent, show_table, show_text, span
from lgdfit.shrinkage.effect import EXPLAINED, SOURCES
from lgdfit.shrinkage.priors import NAMES


def content(table: pd.DataFrame | None) -> dict[str, object]:
    return {"prior_effect": None if table is None else table.reset_index()}


def show(table: pd.DataFrame | None, whose: str = "") -> None:
    if table is None:
        return
    figure, level = table.attrs["figure"], table.attrs["level"]
    names = [name for name in NAMES if table[name].notna().any()]
    rows = [
        [
            SOURCES[source],
            percent(row[figure]),
            *([] if level is None else [span(row["lower"], row["upper"])]),
            *(number(row[name], 2) for name in names),
        ]
        for source, row in table.iterrows()
    ]
    interval = [] if level is None else [f"{100 * level:g}% interval"]
    show_table(f"What the prior did{whose}", ["From", figure, *interval, *names], rows)
    show_text(f"{EXPLAINED}\n")
