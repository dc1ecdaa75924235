"""The section on the downturn periods, and on how much their choice matters."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from lgdfit.calibration.downturns.periods import period_label
from lgdfit.document.blocks import Block, Column, Plot, Table, Text
from lgdfit.report.plots import calibration as plots
from lgdfit.report.sections.parts import of_a_draft, of_segments, optional, segment_table
from lgdfit.validation.study import Study
from lgdfit.wording import listed


@optional("downturn_periods", "The downturn periods")
def blocks(study: Study) -> Iterator[Block]:
    _, downturns, tables = study.analyses, study.worked.downturns, study.worked.calibration.tables
    periods, eba = tables["downturn_periods"], study.settings.compare.eba
    said = f"The downturn is {listed(map(period_label, downturns.periods), 20)}"
    if downturns.named:
        found = listed(map(period_label, downturns.found), 20)
        checked = f"The indicators give {found}." if found else "No economic indicator backs that."
        yield Text(f"{said}, as named by the bank. {checked}")
    else:
        yield Text(
            f"{said}: the worst twelve months of each economic indicator in {eba.window} years, "
            "and the time around them that was nearly as bad (Regulation 2021/930)."
        )
    columns = [
        Column("start", "From", "label"),
        Column("end", "To", "label"),
        Column("source", "Source"),
        Column("indicators", "Indicators"),
    ]
    yield Table("downturn_periods", "Downturn periods", periods, columns, on_page=False)
    if len(values := tables["indicator_values"]):
        draw = partial(plots.indicators, values=values, periods=periods)
        note = "Values are over twelve months, and a dot marks the worst."
        yield Plot("indicators", "The economic indicators", draw, note, 2.3)
        columns = [
            Column("indicator", "Indicator", "name"),
            Column("transform", "Read as", "label"),
            Column("bad", "Bad if", "label"),
            Column("worst", "Worst value", "digits"),
            Column("ending", "Ending", "label"),
            Column("first", "Period from", "label"),
            Column("last", "To", "label"),
            Column("years_covered", "Years searched", "count"),
        ]
        table = tables["indicators"].reset_index()
        yield Table("indicators", "The worst twelve months of each indicator", table, columns)
    yield from _sensitivity(study)


def _sensitivity(study: Study) -> Iterator[Block]:
    long = of_segments(study.analyses, lambda each: each.sensitivity)
    columns = [
        Column("setting", "Setting"),
        Column("years", "Years", "count"),
        Column("period", "Period"),
        Column("approach", "Approach"),
        Column("submitted", "Downturn LGD", "percent"),
    ]
    title = of_a_draft(study, "The downturn LGD with other windows and lags")
    yield replace(segment_table(study, "period_sensitivity", title, long, columns), on_page=False)
    long["column"] = long["setting"].str.capitalize() + " " + long["years"].astype(str)
    wide = long.pivot(index="segment", columns="column", values="submitted")
    wide = wide.loc[long["segment"].unique()].reset_index()
    columns = [Column(name, name, "percent") for name in long["column"].unique()]
    note = "A lag is the years after the downturn in which its losses may peak."
    if (long["setting"] == "window").any():
        note += " A window is the years in which the indicators are searched."
    yield replace(segment_table(study, "windows", title, wide, columns, note), exported=False)
