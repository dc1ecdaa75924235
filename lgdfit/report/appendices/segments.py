"""The appendix on each segment's fit."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lgdfit.document.blocks import Block, Column, Plot, Table, Text
from lgdfit.downturn.methods.model import MODEL
from lgdfit.downturn.methods.recommended import RECOMMENDED
from lgdfit.errors import Note
from lgdfit.report.front.summary import OF_MODEL, OF_RECOMMENDED
from lgdfit.report.plots import model as plots
from lgdfit.report.sections.parts import (
    METHOD,
    SEGMENT,
    YEAR,
    eba_label,
    interval,
    notes_table,
    optional,
)
from lgdfit.validation.model_checks import NOT_CONVERGED
from lgdfit.validation.study import Study

_MOST_SIDE_BY_SIDE, _MOST_IN_A_PLOT = 6, 30
_LONG_RUN = Column("long_run_lgd", "Long-run LGD", "percent")
_PARAMETERS = ["pd", "rho", "q", "omega"]


@optional("segments", "The segments")
def blocks(study: Study) -> Iterator[Block]:
    segments = study.segments
    table = pd.DataFrame([_row(name, part) for name, part in segments.items()])
    yield Text(
        "Each segment is fitted on its own, and a thin one's recommended figure borrows from the "
        "others. The checks and back-tests of the model are of the whole book."
    )
    row = study.comparison.headline
    leading = OF_RECOMMENDED if row == RECOMMENDED.name else OF_MODEL
    if table[leading[0]].notna().any():
        shown = (
            table.nlargest(_MOST_IN_A_PLOT, "n_lgd").sort_index()
            if len(table) > _MOST_IN_A_PLOT
            else table
        )
        pooled = study.comparison.table.loc[row, "downturn_lgd"]
        shown = shown.assign(long_run_lgd=shown["long_run_lgd_today"])
        shown[OF_MODEL] = shown[leading].to_numpy()
        draw = partial(plots.segments, table=shown, pooled=pooled)
        note = "" if len(shown) == len(table) else f"The {len(shown)} largest segments."
        if today := study.comparison.today:
            note = f"{note} All figures are at {today.name}.".strip()
        yield Plot(
            "segments", f"The {row} figure of each segment", draw, note, 0.75 + 0.27 * len(shown)
        )
    yield _overview(study, table)
    yield from _methods(study)
    yield from notes_table("segment_notes", "Remarks on the segments", _notes(study))
    yield _years(study)


def _row(name: str, part: Study) -> dict[str, object]:
    fit, own = part.comparison.fit, part.comparison.table.loc[MODEL.name]
    recommended = part.comparison.table.loc[RECOMMENDED.name, OF_MODEL]
    fitted = pd.Series(dtype=float) if fit is None else fit.solution.estimates
    if fit is not None and not fit.converged:
        fitted, own = (
            fitted[:0],
            own.mask(own.index.isin(OF_MODEL)).fillna({"reason": NOT_CONVERGED}),
        )
    return {
        "segment": name,
        "n_lgd": part.history.periods["n_lgd"].sum() or np.nan,
        **fitted.reindex(_PARAMETERS),
        **own[[*OF_MODEL, "reason"]],
        **dict(zip(OF_RECOMMENDED, recommended, strict=True)),
        "long_run_lgd": part.comparison.long_run_lgd,
        "long_run_lgd_today": own["long_run_lgd"],
        "today": today.words if (today := part.comparison.today) else None,
        "eba_with_margins": part.comparison.eba.downturn_lgd,
    }


def _overview(study: Study, table: pd.DataFrame) -> Table:
    comparisons = [part.comparison for part in study.segments.values()]
    columns = [
        SEGMENT,
        Column("n_lgd", "LGDs", "count"),
        Column("pd", "pd", "rate"),
        Column("rho", "rho", "fine"),
        Column("q", "q", "fine"),
        Column("omega", "omega", "number"),
        _LONG_RUN,
        Column("downturn_lgd", "model", "percent"),
        replace(interval(study), on_page=study.comparison.headline == MODEL.name),
        Column("add_on", "Add-on", "change", on_page=False),
        Column("recommended", "Recommended", "percent"),
        Column("recommended_lower", f"Its {interval(study).label}", "percent", "recommended_upper"),
        Column("eba_with_margins", eba_label(*comparisons), "percent", on_page=False),
    ]
    note = ""
    if today := study.comparison.today:
        restated = Column("long_run_lgd_today", "Long-run, today", "percent")
        columns.insert(columns.index(_LONG_RUN) + 1, restated)
        columns.append(Column("today", "Today's book", on_page=False))
        note = (
            "The first long-run LGD is as observed. The second and the downturn LGD are at "
            f"{today.name}."
        )
    if table["downturn_lgd"].isna().all():
        table = table.drop(columns="reason")
    return Table("segments", "The fit of each segment", table, columns, note)


def _methods(study: Study) -> Iterator[Block]:
    tables = {name: part.comparison.table for name, part in study.segments.items()}
    long = pd.concat(tables, names=["segment"]).reset_index()
    if long["downturn_lgd"].isna().all():
        return
    columns = [SEGMENT, METHOD, Column("downturn_lgd", "Downturn LGD", "percent"), interval(study)]
    today, books = study.comparison.today, []
    if today:
        books = [Column("describes", "Book", "label")]
        long["describes"] = long["method"].map(study.comparison.table["describes"])
        columns += books
    yield Table("segment_methods", "The methods in each segment", long, columns, on_page=False)
    # Segments are numbered, because a name of theirs could be that of another column.
    wide = pd.DataFrame(
        {f"segment_{n}": t["downturn_lgd"] for n, t in enumerate(tables.values(), 1)}
    )
    submitted = [part.comparison.eba for part in study.segments.values()]
    draft = " (a draft)" if any(each.draft for each in submitted) else ""
    wide.loc[f"eba_with_margins{draft}"] = [each.downturn_lgd for each in submitted]
    columns = [Column(key, name, "percent") for key, name in zip(wide, tables, strict=True)]
    wide = wide.dropna(how="all").reset_index()
    wide["strong"] = wide["method"] == study.comparison.headline
    if today:
        past = any(part.comparison.eba_past for part in study.segments.values())
        describes = wide["method"].map(study.comparison.table["describes"])
        wide["describes"] = describes.fillna("history" if past else "today")
    if len(tables) <= _MOST_SIDE_BY_SIDE:
        title = "Downturn LGD by method and segment"
        yield Table("methods_by_segment", title, wide, [METHOD, *books, *columns], exported=False)


def _notes(study: Study) -> Iterator[Note]:
    """What casts doubt on a segment's own figure, or qualifies it."""
    yield from (n for n in study.comparison.notes if n.code == "segments_without_portfolio")
    for name, part in study.segments.items():
        pooled = (note for note in part.history.notes if note.code == "pooled_default_side")
        yield from pooled
        for note in (
            *part.figure_notes,
            *(n for n in part.comparison.method_notes if n.serious or n.code == "borrowed"),
        ):
            yield replace(note, message=f"{name}: {note.message}")


def _years(study: Study) -> Table:
    years = {name: part.history.periods for name, part in study.segments.items()}
    columns = [
        SEGMENT,
        YEAR,
        Column("default_rate", "Default rate", "rate"),
        Column("n_lgd", "LGDs", "count"),
        Column("mean_lgd", "Mean LGD", "percent"),
    ]
    table = pd.concat(years, names=["segment"]).reset_index()
    return Table("segment_periods", "The years of each segment", table, columns, on_page=False)
