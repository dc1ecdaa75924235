"""The section on back-tests: the calibration against the years, and the model out of time."""

from collections.abc import Iterator
from functools import partial

from lgdfit.document.blocks import Block, Column, Heading, Plot, Table, Text
from lgdfit.downturn.methods.model import MODEL
from lgdfit.downturn.methods.recommended import RECOMMENDED
from lgdfit.elgd.today import today_of
from lgdfit.phrases import percent
from lgdfit.report.plots import predictions as plots
from lgdfit.report.sections.parts import (
    METHOD,
    YEAR,
    of_a_draft,
    of_segments,
    optional,
    segment_table,
)
from lgdfit.shrinkage.engine import mean_of
from lgdfit.validation.backtesting import Backtest
from lgdfit.validation.estimates.downturn import calibrated_backtest
from lgdfit.validation.study import Study


def blocks(study: Study) -> Iterator[Block]:
    if study.calibrated:
        yield _calibration(study)
        yield Heading("The fitted model, out of time")
    yield from _rolling(study)
    if study.settings.saved_fit is not None:
        yield Heading("The saved fit on newer data")
        yield from _saved(study)


def _calibration(study: Study) -> Table:
    columns = [
        Column("years", "Years", "count"),
        Column("above_estimate", "Above the estimate", "count"),
        Column("above_submitted", "Above it with margins", "count"),
        Column("worst_year", "Worst year", "label"),
        Column("worst", "Its LGD", "percent"),
        Column("submitted", "Downturn LGD", "percent"),
        Column("over_worst", "Over the worst year, points", "change"),
        Column("over_mean", "Over the mean, points", "change"),
    ]
    note = (
        "In the sample, at today's mix; thin years count with their neighbours. The last two "
        "columns show by how much the figure would have overestimated the losses."
    )
    table = of_segments(study.analyses, calibrated_backtest)
    title = of_a_draft(study, "The calibration against the years")
    return segment_table(study, "calibration_backtest", title, table, columns, note)


@optional("backtest", "Back-testing out of time")
def _rolling(study: Study) -> Iterator[Block]:
    result = study.backtest
    yield Text(
        f"For each year from {result.predictions.index[0]}, the model is fitted on the years "
        "before it, and each method predicts the year's mean LGD from its default rate. The "
        "constant is the long-run LGD of those earlier years. This tests the link between "
        "defaults and LGD in the years seen; no history can test the stress itself."
    )
    if today := study.comparison.today:
        said = []
        if study.has_drivers:
            said.append(
                "Each prediction is for the year's own defaults, by their drivers. So is the "
                "constant, so that skill comes from the link alone."
            )
        if (year := study.fit.settings.break_year) is not None:
            said.append(
                f"The break enters the predictions after {year}, the constant's too, once a year "
                "at the new level has been seen."
            )
        yield Text(" ".join([*said, f"witzany_lognormal alone stays with {today.past}."]))
    yield from _results("backtest", result)


@optional("saved_fit", "The test of the saved fit")
def _saved(study: Study) -> Iterator[Block]:
    result, fit = study.saved_backtest, study.settings.saved_fit
    assert fit is not None
    alpha = study.settings.compare.alpha
    then, row = fit.model().downturn_lgd(alpha)[0], MODEL.name
    if fit.settings.shrunk:
        then, row = mean_of(fit.sample().downturn_lgd(alpha)), RECOMMENDED.name
    said = (
        f"The saved fit rests on {fit.periods.index[0]} to {fit.periods.index[-1]}, and predicts "
        "the later years unchanged. At this report's confidence level its downturn LGD is "
        f"{percent(then)}, against "
        f"{percent(study.methods.loc[row, 'downturn_lgd'])} by {row} on the present history."
    )
    if any(books := [today_of(fit), study.comparison.today]):
        first, now = (book.words if book else "its history as a whole" for book in books)
        said += (
            f" The first is for {first}, and the second for {now}, so the gap also holds any "
            "change in the book."
        )
    if fit.settings.drivers:
        said += " Each year is predicted for its own defaults, by their drivers."
    yield Text(said)
    yield from _results("saved_fit", result)


def _results(key: str, result: Backtest) -> Iterator[Block]:
    draw = partial(plots.backtest, predictions=result.predictions)
    yield Plot(key, "Predicted and realised LGD", draw, "A year's area shows its defaults.", 2.6)
    scores = result.scores.sort_values(
        "rmse", kind="stable", key=lambda x: x.round(9)
    ).reset_index()
    columns = [
        METHOD,
        Column("years", "Years", "count"),
        Column("rmse", "Root mean square error", "percent"),
        Column("shortfall", "Realised less predicted, points", "change"),
        Column("skill", "Skill", "share"),
    ]
    note = (
        "Years are weighted by their defaults. A negative gap is an overestimate. "
        "Skill is the share of the constant's squared error "
        "that a method saves; below zero, the constant did better."
    )
    note = " ".join([note, *(n.message for n in result.notes)])
    table = scores.assign(strong=scores["method"] == MODEL.name)
    yield Table(f"{key}_scores", "Scores out of time, best first", table, columns, note)
    columns = [
        YEAR,
        Column("default_rate", "Default rate", "rate"),
        Column("weight", "Weight", "percent"),
        Column("realised", "Realised LGD", "percent"),
        *(Column(name, name, "percent") for name in result.scores.index),
    ]
    years = result.predictions.reset_index()
    yield Table(f"{key}_years", "Predictions out of time", years, columns, on_page=False)
