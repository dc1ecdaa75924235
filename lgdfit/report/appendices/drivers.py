"""The appendix on the risk drivers: today's mix, their coefficients, and how well they predict."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from lgdfit.document.blocks import Block, Column, Plot, Table, Text
from lgdfit.estimate.checks.drivers import ranking_in_words
from lgdfit.report.appendices.fit import estimates_table
from lgdfit.report.plots import predictions as plots
from lgdfit.report.sections.parts import YEAR
from lgdfit.validation.study import Study

_AGAINST_REALISED = [
    Column("loans", "Defaults", "count"),
    Column("predicted", "Predicted", "percent"),
    Column("realised", "Realised", "percent"),
]


def blocks(study: Study) -> Iterator[Block]:
    fit = study.fit
    assert fit.plan.data.drivers is not None
    yield Text(
        f"A loan's LGD depends on {', '.join(fit.settings.drivers)}, and on its year's factor. "
        f"Today's mix is that of {fit.plan.data.drivers.today}. The history's mix is that of all "
        "defaults with an LGD."
    )
    yield _mixes(study)
    rows = study.parameters[study.parameters.index.str.startswith("coef[")]
    note = "On the probit scale, on which a loan's own noise has a standard deviation of 1."
    table = estimates_table(study, "coefficients", "Coefficients of the drivers", rows)
    columns = [column for column in table.columns if column.key != "meaning"]
    yield replace(table, columns=columns, note=note, group=None)
    yield from _checks(study)


def _mixes(study: Study) -> Table:
    fit, today = study.fit, study.comparison.today
    assert today is not None
    past = fit.solution.model(mix="history")
    names = {"elgd": "Expected LGD", "downturn_lgd": "Downturn LGD"}
    if fit.figures[list(names)].isna().any():
        names = {
            "mean_annual_lgd": "Mean LGD over years",
            "downturn_lgd_standalone": "LGD when its own factor is stressed",
        }
    rows = [("long_run_lgd", "Long-run LGD", today.long_run_lgd, today.history_long_run_lgd)]
    rows += [
        (name, label, fit.figures[name], past.figure(name, fit.settings.alpha)[0])
        for name, label in names.items()
    ]
    table = pd.DataFrame(rows, columns=["name", "label", "today", "history"]).dropna()
    columns = [
        Column("name", "Name", on_page=False),
        Column("label", "Figure"),
        Column("today", "Today's mix", "percent"),
        Column("history", "The history's mix", "percent"),
        Column("change", "Change, points", "change"),
    ]
    note = "Today's long-run LGD is what today's mix would have lost in the history's years."
    if any(fit.plan.shifted):
        note += " The history's is as observed; all other figures are at the level after the break."
    table["change"] = table["today"] - table["history"]
    return Table("mixes", "Today's mix against the history's", table, columns, note)


def _checks(study: Study) -> Iterator[Block]:
    by_decile, by_year, ranking = study.fit.driver_checks()
    draw = partial(plots.by_drivers, by_decile=by_decile, by_year=by_year)
    note = (
        "In the sample. The predictions know each default's drivers and not its year, so a year's "
        "gap is its factor."
    )
    yield Plot(
        "driver_checks", "Predicted and realised LGD, by year and by decile", draw, note, 2.5
    )
    yield Text(ranking_in_words(ranking))
    for key, group, table in (
        ("decile", Column("decile", "Decile", "count"), by_decile),
        ("year", YEAR, by_year),
    ):
        title, columns = f"LGD predicted by the drivers, by {key}", [group, *_AGAINST_REALISED]
        yield Table(f"drivers_by_{key}", title, table.reset_index(), columns, on_page=False)
    columns = [
        Column("in_sample", "In the sample", "number"),
        Column("out_of_time", "Out of time", "number"),
        Column("tested_from", "Tested from", "label"),
        Column("tested", "Defaults tested", "count"),
    ]
    title, row = "Rank correlation of score and LGD", pd.DataFrame([ranking.to_dict()])
    yield Table("drivers_ranking", title, row, columns, on_page=False)
