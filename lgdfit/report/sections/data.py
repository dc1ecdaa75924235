"""The section on the history: what it shows without a model, and how like today's book it is."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd

from lgdfit.calibration.analysis import Analysis
from lgdfit.document.blocks import BY_ROW, Block, Column, Gap, Plot, Table, Text
from lgdfit.errors import DataError
from lgdfit.history.doubts.findings import THIN
from lgdfit.report.plots import data as plots
from lgdfit.report.sections.parts import (
    notes_table,
    of_segments,
    optional,
    segment_table,
)
from lgdfit.validation import description
from lgdfit.validation.estimates.own import stability_of
from lgdfit.validation.findings.data import downturn_depth, history_years
from lgdfit.validation.study import Study
from lgdfit.wording import said_once

BINS = [
    Column("from", "LGD from", "percent"),
    Column("to", "LGD to", "percent"),
    Column("n", "Defaults", "count"),
    Column("share", "Share", "percent"),
]
_MOST_ITEMS = 36


def blocks(study: Study) -> Iterator[Block]:
    for part in (_adequacy, _through_time, _losses, _quality, _representativeness):
        yield from part(study)


def _quality(study: Study) -> list[Block]:
    remarks = notes_table("data_notes", "Remarks on the data", study.history.notes)
    return remarks or [Text("The checks on reading raised no remark.")]


def _adequacy(study: Study) -> Iterator[Block]:
    """The length of the history and its downturn, in the words of their findings."""
    found = filter(None, (check(study) for check in (history_years, downturn_depth)))
    if said := [f"{f.statement} {f.evidence}" for f in found if f.rating != "untested"]:
        yield Text(" ".join(said))


def _through_time(study: Study) -> Iterator[Block]:
    periods, bad, said = study.history.periods, pd.Index([]), []
    with suppress(DataError):
        periods = periods.assign(default_rate=description.default_rates(study.history))
        bad = description.bad_years(study.history)
    if len(bad):
        said.append("Shaded: the bad years, whose default rates are in the top quarter.")
    if periods["default_rate"].count() > study.history.periods["default_rate"].count():
        said.append("Without obligor counts, the grades' default rates are averaged alike.")
    if (periods["lgd_sd"].notna() & (periods["n_lgd"] >= THIN)).any():
        said.append(f"Whiskers reach two standard errors, in years with {THIN} LGDs or more.")
    if count := int(periods[["default_rate", "mean_lgd"]].notna().any().sum()):
        long_run = study.comparison.long_run_lgd
        draw = partial(plots.through_time, periods=periods, bad=bad, long_run=long_run)
        yield Plot("history", "The history, year by year", draw, " ".join(said), 0.5 + 1.25 * count)


@optional("losses", "LGD against defaults, and its distribution")
def _losses(study: Study) -> Iterator[Block]:
    description.mean_lgds(history := study.history)
    paired = history.periods[["default_rate", "mean_lgd"]].notna().all(axis=1).any()
    periods, bins, said, titles = history.periods if paired else None, None, [], []
    if paired:
        titles.append("LGD against the default rate")
        if history.periods["n_lgd"].notna().any():
            said.append("A year's area shows its number of LGDs.")
    try:
        bins = description.lgd_distribution(history)
    except DataError as error:
        last: Block = Gap("lgd_distribution", "The distribution of LGD", str(error))
    else:
        last = Table("lgd_distribution", "Distribution of LGD", bins, BINS, on_page=False)
        titles.append("the distribution of LGD")
        said.append(
            "The dark bars hold the defaults with no loss, and with an LGD of 100% or more."
        )
    if titles:
        joined, draw = ", and ".join(titles), partial(plots.losses, periods=periods, bins=bins)
        yield Plot("losses", joined[0].upper() + joined[1:], draw, " ".join(said), 2.2)
    yield last


def _compared(analysis: Analysis) -> pd.DataFrame:
    """The pools' shares stand in the next section, so here their stability index stands in."""
    table, segment = analysis.representativeness, analysis.working.segment
    if len(table) < 2:
        raise DataError("It needs a column lgd_pool in the defaults, or risk drivers.")
    table = table.iloc[len(segment.mix) :]
    table = table.assign(format=table["measure"].map({"share": "percent", "mean": "digits"}))
    long_run = analysis.steps.loc["long_run_lgd"]
    rows = {"Long-run LGD": {"history": long_run["history_mix"], "today": long_run["today"]}}
    first = pd.DataFrame.from_dict(rows, "index").assign(measure="at each mix", format="percent")
    if len(segment.mix) > 1:
        first["psi"] = stability_of("", ("", ""), segment.losses.history_mix, segment.mix)["psi"]
    return pd.concat([first, table]).rename_axis("item").reindex(columns=[*table, "psi"])


@optional("representativeness", "Representativeness")
def _representativeness(study: Study) -> Iterator[Block]:
    analyses = study.worked.analyses
    table = of_segments(analyses, _compared)
    columns = [
        Column("item", "Item", "name"),
        Column("measure", "Measure", "label"),
        Column("history", "The history's defaults", BY_ROW),
        Column("today", "Today's book", BY_ROW),
        Column("outside", "Outside the history's range", "percent"),
        Column("psi", "Stability index of the pools", "fine"),
    ]
    books = {name: [f"Today's book is {x.working.segment.today}."] for name, x in analyses.items()}
    note = " ".join(said_once(books, len(analyses)))
    title = "The history's defaults beside today's book"
    whole = segment_table(study, "representativeness", title, table, columns, note)
    yield replace(whole, on_page=len(table) <= _MOST_ITEMS)
    if len(table) > _MOST_ITEMS:
        moved = (table["measure"] != "share") | ((table["today"] - table["history"]).abs() > 0.05)
        note += " Shares that moved by less than 5 points are in the workbook alone."
        yield replace(whole, key="moved", frame=table[moved], note=note, exported=False)
