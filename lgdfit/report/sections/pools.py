"""The section on what sets a loan's LGD: the risk drivers, and the pools."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from lgdfit.calibration.pools.tests import HOMOGENEITY, ORDER
from lgdfit.document.blocks import Block, Column, Plot, Table, Text
from lgdfit.errors import DataError
from lgdfit.estimate.plot import MOST_EFFECTS, plot_effects
from lgdfit.report.sections.parts import (
    interval,
    of_segments,
    optional,
    pool_column,
    segment_table,
    yes_or_no,
)
from lgdfit.validation.study import Study
from lgdfit.wording import counted

_MOST_FAILED = 10


def blocks(study: Study) -> Iterator[Block]:
    if study.has_drivers:
        yield from _effects(study)
    yield from _pools(study)


def _effects(study: Study) -> Iterator[Block]:
    level = study.settings.compare.level
    effects = study.fit.effects(level)

    def draw(figure: Figure) -> None:
        plot_effects(effects, figure.subplots(), level)

    note = (
        "The mean change in the defaults' expected LGD when one driver moves: a number from its "
        "10th to its 90th percentile, and a text from its most frequent level to each other."
    )
    height = 0.7 + 0.24 * min(len(effects), MOST_EFFECTS)
    yield Plot("effects", "Each driver's effect on LGD", draw, note, height)
    columns = [
        Column("driver", "Driver"),
        Column("from", "From"),
        Column("to", "To"),
        Column("effect", "Effect, points", "change"),
        interval(study, "change"),
    ]
    shown = len(effects) > MOST_EFFECTS
    yield Table("effects", "Each driver's effect on LGD", effects, columns, on_page=shown)


@optional("pool_profile", "Pools")
def _pools(study: Study) -> Iterator[Block]:
    analyses = study.worked.analyses
    if any(len(each.pools) > 1 for each in analyses.values()):
        yield from _profile(study)
    else:
        yield Text(
            "There are no pools, so all the loans of a segment get one figure. Pools need a column "
            "lgd_pool in the defaults, or risk drivers."
        )
    with suppress(DataError):
        yield from _homogeneity(study, of_segments(analyses, lambda each: each.pool_tests))


def _profile(study: Study) -> Iterator[Block]:
    analyses = study.worked.analyses
    cut = any(each.working.segment.pools.cut for each in analyses.values())
    yield Text(
        f"The pools are {'cut from the score of the drivers' if cut else 'those of the bank'}. "
        "Each should lose more than the one before it, and no material part of it should differ "
        "from its rest."
    )
    tests = of_segments(analyses, lambda each: each.pool_tests)
    order = tests[tests["test"] == ORDER][["segment", "pool", "p_value"]]
    table = of_segments(analyses, lambda each: each.pools).merge(order, how="left")
    columns = [
        pool_column(table),
        Column("n_lgd", "LGDs", "count"),
        Column("history_share", "Share of the history", "percent"),
        Column("today_share", "Share today", "percent"),
        Column("long_run_lgd", "Long-run LGD", "percent"),
        Column("p_value", "Above the pool before, p-value", "p"),
    ]
    note = "By Welch's test, a small p-value shows that the pools differ."
    yield segment_table(study, "pool_profile", "The pools", table, columns, note)


def _homogeneity(study: Study, tests: pd.DataFrame) -> Iterator[Block]:
    columns = [
        Column("test", "Test", on_page=False),
        pool_column(tests),
        Column("against", "Part"),
        Column("difference", "Less the rest, points", "change"),
        Column("p_value", "p-value", "p"),
        Column("passed", "Passed", on_page=False),
    ]
    parts = tests[tests["test"] == HOMOGENEITY]
    every = tests.assign(passed=yes_or_no(tests["passed"]))
    whole = segment_table(study, "pool_tests", "Tests of the pools", every, columns)
    yield replace(whole, on_page=False)
    if len(failed := parts[~parts["passed"]]):
        worst = failed.loc[failed["difference"].abs().nlargest(_MOST_FAILED).index].sort_index()
        note = f"{len(failed)} of {counted(len(parts), 'test')} fail. The workbook has all."
        title = "Parts of a pool that differ most from its rest"
        yield replace(segment_table(study, "mixed", title, worst, columns, note), exported=False)
    elif len(parts):
        yield Text(f"No part of a pool differs from its rest, in {counted(len(parts), 'test')}.")
