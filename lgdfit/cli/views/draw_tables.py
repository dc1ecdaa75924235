"""What ``lgdfit fit`` shows of the draw rate of credit lines."""

import pandas as pd

from lgdfit.cli.terminal import show_notes, show_table
from lgdfit.errors import Note, messages
from lgdfit.estimate.draw_rate.result import DrawRate
from lgdfit.estimate.summary import as_text


def content(rate: DrawRate, table: pd.DataFrame, notes: list[Note]) -> dict[str, object]:
    return {
        "warnings": messages(notes),
        "converged": rate.converged,
        "estimator": rate.plan.settings.estimator,
        "estimates": table.to_dict("index"),
        "steps": rate.steps,
        "lines": dict(rate.lines),
    }


def show(rate: DrawRate, table: pd.DataFrame, notes: list[Note], level: float | None) -> None:
    ends = [] if level is None else [f"{level * 100:g}% {end}" for end in ("lower", "upper")]
    rows = as_text(table.iloc[:, : 1 + len(ends)]).itertuples()
    show_table(rate.heading, ["Name", "Estimate", *ends, "Meaning"], rows, words=(0, 2 + len(ends)))
    show_notes(notes)
