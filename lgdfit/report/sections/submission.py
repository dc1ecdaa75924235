"""The section on the figure to submit: its steps by segment and pool, and its margins."""

from collections.abc import Iterator
from dataclasses import replace

from lgdfit.calibration.hierarchy.submission import STEPS
from lgdfit.document.blocks import Block, Column, Table, Text
from lgdfit.errors import DataError
from lgdfit.report.front import figures
from lgdfit.report.prose import in_words
from lgdfit.report.sections.parts import (
    notes_table,
    of_a_draft,
    of_segments,
    optional,
    pool_column,
    segment_table,
)
from lgdfit.validation.study import Study

_STEPS = {
    "long_run_lgd": "Long-run LGD",
    "downturn_estimate": "Downturn estimate",
    "best_estimate": "Best estimate",
    "moc_a": "Margin A",
    "moc_b": "Margin B",
    "moc_c": "Margin C",
    "floor": "Floor",
    "submitted": "With margins",
}
_MONTHS_SHOWN = (0, 12, 24, 36, 60, 84)


def blocks(study: Study) -> Iterator[Block]:
    yield from _calibration(study)
    yield from _pooled(study)


@optional("calibration", "The figure to submit")
def _calibration(study: Study) -> Iterator[Block]:
    analyses, calibration = study.analyses, study.worked.calibration
    yield Text(
        "The best estimate is the higher of the long-run LGD and the downturn estimate. Margin A "
        "is for deficiencies of data and method, B for changes in the book or its environment, "
        "and C for estimation error. Each pool has its own figure, and a segment's is their mean "
        "at today's mix."
    )
    table = calibration.segments.join(figures.by_segment(study)[["in_use", "previous"]])
    table["weight"] = figures.weights(study)
    floors = bool(table["floor"].any())
    steps = [Column(n, _STEPS[n], "percent", on_page=floors or n != "floor") for n in STEPS]
    columns = [
        Column("approach", "Approach", "label"),
        *steps,
        Column("in_use", "In use", "percent", on_page=False),
        Column("previous", "Last year", "percent", on_page=False),
        Column("reference_value", "Reference value", "percent", on_page=False),
        Column("recommended", "Recommended", "percent", on_page=False),
        Column("weight", "Weight in the whole book", "percent", on_page=False),
        Column("mix", "Today's mix", on_page=False),
    ]
    note = "The floor is the long-run LGD plus 15 points, for the fallback alone." if floors else ""
    title = of_a_draft(study, "The downturn LGD of each segment")
    yield segment_table(study, "calibration", title, table.reset_index(), columns, note)
    pools = calibration.pools.reset_index()
    columns = [pool_column(pools), Column("today_share", "Share today", "percent"), *steps]
    table = segment_table(
        study, "pools", of_a_draft(study, "The downturn LGD of each pool"), pools, columns
    )
    yield replace(table, on_page=len(pools) > len(analyses))
    margins = of_segments(analyses, lambda each: each.margins).rename(columns={"reason": "item"})
    columns = [
        Column("category", "Category", "label"),
        Column("value", "Size", "percent"),
        Column("item", "Reason"),
    ]
    yield segment_table(study, "margins", "The margins of conservatism", margins, columns)
    yield from _in_default(study)
    said = {*study.history.notes, *study.comparison.notes}
    notes = (note for note in calibration.notes if note not in said and note.code != "draft")
    yield from notes_table("calibration_notes", "Remarks on the calibration", notes)


@optional("in_default", "The LGD of defaulted exposures")
def _in_default(study: Study) -> Iterator[Block]:
    long = of_segments(study.analyses, lambda each: each.in_default)
    columns = [
        pool_column(long),
        Column("months", "Months in default", "count"),
        Column("n_workouts", "Workouts", "count"),
        Column("elbe", "ELBE", "percent"),
        Column("downturn", "Downturn", "percent"),
        Column("moc", "Margins", "percent"),
        Column("unexpected_loss", "Further unexpected loss", "percent"),
        Column("lgd_in_default", "LGD in-default", "percent"),
    ]
    title = of_a_draft(study, "ELBE and LGD in-default")
    yield replace(segment_table(study, "in_default", title, long, columns), on_page=False)
    dates = sorted(long["months"].unique())
    shown = dates[:-1] if len(dates) <= 5 else [n for n in dates[:-1] if n in _MONTHS_SHOWN][:4]
    wide = long[["segment", "pool"]].drop_duplicates()
    columns = [pool_column(long)]
    for months in shown:
        at = long[long["months"] == months][["segment", "pool", "elbe", "lgd_in_default"]]
        names = {"elbe": f"elbe_{months}", "lgd_in_default": f"lgd_{months}"}
        wide = wide.merge(at.rename(columns=names), how="left")
        when = f"{months} months" if months else "at default"
        columns.append(Column(names["elbe"], f"ELBE, {when}", "percent"))
        columns.append(Column(names["lgd_in_default"], f"LGD, {when}", "percent"))
    note = (
        f"After {dates[-1]} months, the maximum recovery period, no recovery is expected. "
        "A date with too few workouts has a dash, and takes the figure before it. The "
        "workbook has every date and step."
    )
    yield replace(segment_table(study, "defaulted", title, wide, columns, note), exported=False)


@optional("eba_steps", "The EBA's steps for the book as one")
def _pooled(study: Study) -> Iterator[Block]:
    """On the page only without a downturn, where it shows what the fallback would give."""
    eba = study.comparison.eba
    if eba.reason is not None:
        raise DataError(eba.reason)
    steps = eba.steps["step"]
    table = eba.steps.assign(label=steps.map(_STEPS), strong=steps == "submitted")
    columns = [
        Column("step", "Name", on_page=False),
        Column("label", "Step", "label"),
        Column("value", "LGD", "percent"),
        Column("basis", "Basis"),
    ]
    notes = (in_words(note.message) for note in eba.notes)
    note = " ".join(["Brackets give paragraphs of EBA/GL/2019/03.", *notes])
    title = "The EBA's steps" + (", for the segments pooled" if len(study.parts) > 1 else "")
    title += " (a draft)" if eba.draft else ""
    yield Table("eba_steps", title, table, columns, note, on_page=not study.calibrated)
