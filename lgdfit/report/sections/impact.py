"""The section on what the downturn did to the losses."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from lgdfit.document.blocks import BY_ROW, Block, Column, Plot
from lgdfit.errors import DataError
from lgdfit.report.plots import calibration as plots
from lgdfit.report.sections.parts import (
    largest,
    of_a_draft,
    of_segments,
    optional,
    segment_table,
    yes_or_no,
)
from lgdfit.validation.estimates.downturn import calibrated_by_year
from lgdfit.validation.study import Study

_SIGNS = {
    "mean_lgd": ("Higher LGD", "percent"),
    "recovery_rate": ("Lower yearly recoveries", "percent"),
    "cure_rate": ("Fewer cures", "percent"),
    "months_in_default": ("More months in default", "digits"),
}


@optional("impact", "The impact of the downturn")
def blocks(study: Study) -> Iterator[Block]:
    yield from _years(study)
    table = of_segments(study.analyses, lambda each: each.candidates)
    columns = [
        Column("period", "Period", "label"),
        Column("approach", "Approach", "label"),
        Column("downturn_estimate", "Estimate", "percent"),
        Column("submitted", "With margins", "percent"),
        Column("chosen", "Kept", "label", on_page=not table["chosen"].all()),
        Column("basis", "Basis"),
    ]
    note = "The highest figure is kept (15). Brackets give paragraphs of EBA/GL/2019/03."
    table, title = table.assign(chosen=yes_or_no(table["chosen"])), "The estimate for each period"
    yield segment_table(study, "candidates", of_a_draft(study, title), table, columns, note)
    yield from _signs(study)
    yield from _components(study)


def _years(study: Study) -> Iterator[Block]:
    years = of_segments(study.analyses, calibrated_by_year)
    shown, note = largest(study, study.analyses)
    segments = study.worked.calibration.segments.loc[shown]
    draw = partial(
        plots.by_year, years=years, segments=segments, periods=study.worked.downturns.periods
    )
    note = (
        "Each year's LGD is as today's mix of pools would have had it. A thin year is joined to "
        f"its neighbour. The downturn is shaded; its losses may peak later. {note}"
    )
    title = of_a_draft(study, "Each year's LGD against the calibration")
    yield Plot("impact", title, draw, note.strip(), plots.height_of(len(shown)))
    columns = [
        Column("years", "Years"),
        Column("n_lgd", "LGDs", "count"),
        Column("realised", "LGD at today's mix", "percent"),
    ]
    table = segment_table(study, "impact", "Each year's LGD at today's mix", years, columns)
    yield replace(table, on_page=False)


@optional("signs", "The four signs of a downturn")
def _signs(study: Study) -> Iterator[Block]:
    table = of_segments(study.analyses, lambda each: each.signs)
    table[["label", "format"]] = [_SIGNS[name] for name in table["sign"]]
    known = table["downturn"].notna()
    if not known.any():
        raise DataError("The data do not show the downturn.")
    table = table.assign(shown=yes_or_no(table["shown"]), reason=table["remark"].mask(known))
    table.loc[~known, ["years", "shown"]] = None
    columns = [
        Column("sign", "Name", on_page=False),
        Column("label", "Sign", "label"),
        Column("long_run", "All years", BY_ROW),
        Column("downturn", "Downturn, at worst", BY_ROW),
        Column("years", "In", "label"),
        Column("shown", "Shown", "label"),
    ]
    remarks = table["remark"][known & (table["remark"] != "")].unique()
    note = " ".join(["EBA/GL/2019/03, 27(a). LGD is for the history's mix.", *remarks])
    # What no segment can show is said once.
    nowhere = ~known.groupby(table["sign"]).transform("any")
    lacking = table[nowhere].drop_duplicates("sign")
    note += "".join(f" {row.label}: not available. {row.remark}" for row in lacking.itertuples())
    table = table[~nowhere]
    yield segment_table(study, "signs", "The four signs of a downturn", table, columns, note)


@optional("components", "The components of LGD")
def _components(study: Study) -> Iterator[Block]:
    table = of_segments(study.analyses, lambda each: each.components)
    table["label"] = table["component"].str.replace("_", " ").str.capitalize()
    columns = [
        Column("component", "Name", on_page=False),
        Column("label", "Component", "label"),
        Column("long_run", "Long-run", "percent"),
        Column("downturn", "Downturn", "percent"),
        Column("lgd", "LGD if it is stressed", "percent"),
        Column("basis", "Basis"),
    ]
    note = "For the history's mix. The estimate must cover the worst single component (26(a))."
    yield segment_table(study, "components", "The components of LGD", table, columns, note)
