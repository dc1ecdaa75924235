"""The section on the yearly review: why the figure moved, and how last year's has fared."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from lgdfit.calibration.review import CAUSES, Review, segment_in
from lgdfit.document.blocks import Block, Column, Plot, Text
from lgdfit.errors import DataError
from lgdfit.report.plots import calibration as plots
from lgdfit.report.sections.parts import (
    largest,
    of_a_draft,
    of_segments,
    optional,
    pool_column,
    segment_table,
)
from lgdfit.validation.estimates.previous import since
from lgdfit.validation.study import Study
from lgdfit.wording import listed, said_once


def blocks(study: Study) -> Iterator[Block]:
    yield from _waterfall(study)
    yield from _since(study)


def _remarks(review: Review) -> Iterator[str]:
    """What else has gone into the revision."""
    then, now = review.then["n_lgd"], review.old_lgds
    if abs(now - then) > 0:
        yield f"The earlier years had {then:,.0f} LGDs, and now have {now:,.0f}."
    settings = review.analysis.settings
    methods = {
        "break_year": ("break", settings.model.break_year),
        "default_by": ("averaging over obligors", settings.eba.default_by),
    }
    for name, (words, value) in methods.items():
        if review.previous.settings[name] != value:
            yield f"The {words} has changed, which also counts as a revision."
    if not review.by_pool:
        yield "Last year's pools cannot be followed, so the steps are for the segment as a whole."


def _row(review: Review) -> pd.Series:
    then, now = review.then["submitted"], review.analysis.summary["submitted"]
    try:
        causes, reason = review.causes, None
    except DataError as error:
        causes, reason = pd.Series(float("nan"), list(CAUSES)), str(error)
    ends = {"previous": then, "submitted": now, "change": now - then}
    return pd.Series({**ends, **causes, "reason": reason})


@optional("waterfall", "The way from last year's figure")
def _waterfall(study: Study) -> Iterator[Block]:
    reviews, previous = study.reviewed, study.settings.previous
    assert previous is not None
    until = "/".join(map(str, sorted({review.until for review in reviews.values()})))
    said = [
        f"Last year's calibration{', a draft,' if previous.draft else ''} rests on the defaults up "
        f"to {until}. Those of later years are new, and any change to the earlier years is a "
        "revision. Mix is the move to today's pools and their shares. Downturn is another period, "
        "peak or approach. Margins include the move of margin C with the new data.",
        *said_once({name: _remarks(review) for name, review in reviews.items()}, len(reviews)),
    ]
    if new := [name for name in study.analyses if segment_in(previous, name) is None]:
        said.append(f"It lacks {listed(new, 20)}.")
    kept = {review.name for review in reviews.values()}
    gone = [name for name in previous.segments.index if name not in kept]
    if gone and study.history.segment_name is None:
        said.append(f"This year has no figure for {listed(gone, 20)}.")
    yield Text(" ".join(said))
    table = of_segments(reviews, _row)
    title = of_a_draft(study, "From last year's downturn LGD to this year's")
    if len(whole := table[table["reason"].isna()].set_index("segment")):
        shown, note = largest(study, whole.index)
        draw = partial(plots.waterfall, table=whole.loc[shown])
        note = f"Steps are in points. {note}".strip()
        yield Plot("waterfall", title, draw, note, plots.height_of(len(shown)))
    columns = [
        Column("previous", "Last year", "percent"),
        *(Column(name, label, "change") for name, label in CAUSES.items()),
        Column("submitted", "This year", "percent"),
        Column("change", "Change", "change"),
    ]
    reasons = table.pop("reason").dropna().unique()
    note = " ".join(["The steps are in points, and add up exactly before rounding.", *reasons])
    yield segment_table(study, "waterfall", title, table, columns, note)


@optional("since_previous", "Last year's estimates against later losses")
def _since(study: Study) -> Iterator[Block]:
    table = of_segments(study.reviewed, since)
    columns = [
        pool_column(table),
        Column("years", "Defaults of", "label"),
        Column("n", "LGDs", "count"),
        Column("mean_realised", "Realised", "percent"),
        Column("long_run_lgd", "Long-run LGD", "percent"),
        Column("gap", "Gap, points", "change"),
        Column("p_value", "Too low (p)", "p"),
        Column("p_value_over", "Too high (p)", "p"),
        Column("downturn_estimate", "Downturn estimate", "percent"),
        Column("p_value_downturn", "Exceeded (p)", "p"),
        Column("submitted", "With margins", "percent", on_page=False),
    ]
    note = (
        "The pools and the estimates are last year's. The t-tests take defaults as independent, so "
        "one bad or good year can fail those of the long-run LGD. Recent workouts that have closed "
        "tend to be the better ones."
    )
    title = "Last year's estimates against later losses"
    yield segment_table(study, "since_previous", title, table, columns, note)
