"""The section on the history: how it was read, and what it shows without a model."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import pandas as pd

from lgdfit.document.blocks import Block, Column, Gap, Heading, Plot, Table, Text
from lgdfit.errors import DataError
from lgdfit.history.doubts.findings import THIN
from lgdfit.history.history import History
from lgdfit.report.plots import data as plots
from lgdfit.report.sections.parts import SEGMENT, YEAR, notes_table, optional
from lgdfit.tables.values.labels import label_key
from lgdfit.validation import description
from lgdfit.validation.estimates import WHOLE
from lgdfit.validation.findings.data import downturn_depth, history_years
from lgdfit.validation.study import Study
from lgdfit.wording import listed

BINS = [
    Column("from", "LGD from", "percent"),
    Column("to", "LGD to", "percent"),
    Column("n", "Defaults", "count"),
    Column("share", "Share", "percent"),
]
_LARGEST = 10


def blocks(study: Study, loan_ids: bool) -> Iterator[Block]:
    yield from _adequacy(study)
    yield from _through_time(study)
    yield from _losses(study)
    yield from _good_and_bad(study)
    yield _years(study.history)
    if loan_ids:
        yield from _largest_losses(study)
    yield Heading("How the data were read")
    columns = [
        Column("table", "Table"),
        Column("header", "Header in the input"),
        Column("column", "Used as", "code"),
        Column("read_as", "Read as"),
    ]
    if not study.history.columns.empty:
        table = study.history.columns.assign(table=study.history.columns["table"].str.capitalize())
        if study.has_drivers and (drivers := study.fit.plan.data.drivers):
            used = table["header"].map(label_key).isin(map(label_key, drivers.design.drivers))
            used &= (table["table"] == "Defaults") & (table["read_as"] == "not used")
            table.loc[used, "read_as"] = "risk driver"
        yield Table("columns", "Columns", table, columns, group="table")
    quality = notes_table("data_notes", "Remarks on the data", study.history.notes)
    yield from quality or [Text("The checks on reading raised no remark.")]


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


def loss_plot(key: str, history: History, title: str | None = None) -> Iterator[Block]:
    """The years' LGD against their default rate, and the distribution of LGD."""
    paired = history.periods[["default_rate", "mean_lgd"]].notna().all(axis=1).any()
    periods, bins, said, titles = history.periods if paired else None, None, [], []
    if paired:
        titles.append("LGD against the default rate")
        if history.periods["n_lgd"].notna().any():
            said.append("A year's area shows its number of LGDs.")
    with suppress(DataError):
        bins = description.lgd_distribution(history)
        titles.append("the distribution of LGD")
        said.append(
            "The dark bars hold the defaults with no loss, and with an LGD of 100% or more."
        )
    if titles:
        joined, draw = ", and ".join(titles), partial(plots.losses, periods=periods, bins=bins)
        note = "" if title else " ".join(said)
        yield Plot(key, title or joined[0].upper() + joined[1:], draw, note, 2.1 if title else 2.2)


@optional("losses", "LGD against defaults, and its distribution")
def _losses(study: Study) -> Iterator[Block]:
    description.mean_lgds(study.history)
    yield from loss_plot("losses", study.history)
    try:
        bins = description.lgd_distribution(study.history)
    except DataError as error:
        yield Gap("lgd_distribution", "The distribution of LGD", str(error))
    else:
        yield Table("lgd_distribution", "Distribution of LGD", bins, BINS, on_page=False)


@optional("good_and_bad_years", "Good against bad years")
def _good_and_bad(study: Study) -> Iterator[Block]:
    history = study.history
    split = {n: s.history for n, s in study.segments.items()} if study.comparison.segments else {}
    table = description.good_and_bad_years(history, [(WHOLE, history), *split.items()])
    if table["rise"].iloc[1:].notna().any():
        note = (
            "After Frye (2004). A segment above the diagonal loses more in bad years; its area "
            "shows its number of LGDs."
        )
        draw = partial(plots.bubbles, table=table.iloc[1:])
        yield Plot("bubbles", "Good against bad years, by segment", draw, note, 2.3)
    columns = [
        SEGMENT,
        Column("n_good", "LGDs in good years", "count"),
        Column("n_bad", "LGDs in bad years", "count"),
        Column("lgd_good", "Mean, good years", "percent"),
        Column("lgd_bad", "Mean, bad years", "percent"),
        Column("rise", "Rise, points", "change"),
    ]
    note = f"The bad years are {listed(description.bad_years(history), 30)}."
    yield Table("good_and_bad_years", "LGD in good and bad years", table, columns, note)


def _years(history: History) -> Table:
    periods = history.periods.reset_index()
    if periods["mean_lgd"].isna().all():
        periods["n_lgd"] = float("nan")
    columns = [
        YEAR,
        Column("obligors", "Obligors", "count"),
        Column("defaults", "Defaults", "count"),
        Column("default_rate", "Default rate", "rate"),
        Column("n_lgd", "LGDs", "count"),
        Column("mean_lgd", "Mean LGD", "percent"),
        Column("lgd_sd", "Standard deviation", "percent"),
        Column("ead_weighted_lgd", "By exposure", "percent"),
        Column("ead", "Exposure at default", "count", on_page=False),
    ]
    return Table("periods", "The years", periods, columns)


@optional("largest_losses", "The largest losses")
def _largest_losses(study: Study) -> Iterator[Block]:
    loans = study.history.loans
    if loans is None or not {"id", "ead"} <= set(loans):
        raise DataError("It needs the id and the ead of each default.")
    loss = (loans["ead"] * loans["lgd"]).dropna()
    if not loss.any():
        raise DataError("No default has both an exposure and a loss.")
    table = loans.loc[loss.nlargest(_LARGEST).index].assign(
        share=loss.nlargest(_LARGEST) / loss.sum()
    )
    columns = [
        Column("id", "Id"),
        YEAR,
        Column("ead", "Exposure", "count"),
        Column("lgd", "LGD", "percent"),
        Column("share", "Share of all losses", "percent"),
    ]
    yield Table("largest_losses", "The largest losses", table, columns)
