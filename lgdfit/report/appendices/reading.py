"""The appendix on the data: year by year, and how they were read."""

from collections.abc import Iterator
from functools import partial

from lgdfit.document.blocks import Block, Column, Plot, Table
from lgdfit.errors import DataError
from lgdfit.history.history import History
from lgdfit.report.plots import data as plots
from lgdfit.report.sections.parts import SEGMENT, YEAR, optional
from lgdfit.tables.values.labels import label_key
from lgdfit.validation import description
from lgdfit.validation.estimates.own import WHOLE
from lgdfit.validation.study import Study
from lgdfit.wording import listed

_LARGEST = 10


def blocks(study: Study, loan_ids: bool) -> Iterator[Block]:
    yield from _good_and_bad(study)
    yield _years(study.history)
    if loan_ids:
        yield from _largest_losses(study)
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
        yield Table("columns", "How the columns were read", table, columns, group="table")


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
