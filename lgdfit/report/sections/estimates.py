"""The section on the bank's own estimates of downturn LGD, LGD, ELBE and PD."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from lgdfit.calibration.analysis import Analysis
from lgdfit.document.blocks import Block, Column, Plot, Table, Text
from lgdfit.report.plots import predictions as plots
from lgdfit.report.sections.parts import (
    SEGMENT,
    YEAR,
    of_a_draft,
    of_segments,
    optional,
    pool_column,
    segment_table,
)
from lgdfit.validation.estimates.downturn import own_downturn_tests
from lgdfit.validation.estimates.elbe import elbe_tests
from lgdfit.validation.estimates.own import lgd_by, lgd_by_bucket
from lgdfit.validation.study import Study
from lgdfit.wording import counted

_MEANS = [
    Column("n", "Facilities", "count"),
    Column("mean_estimated", "Estimated", "percent"),
    Column("mean_realised", "Realised", "percent"),
]
_SPANS = [Column("reference", "Reference", "label"), Column("current", "Current", "label")]
_P_VALUE = Column("p_value", "p-value", "p")
_TOO_HIGH = Column("p_value_over", "Too high (p)", "p")


def blocks(study: Study) -> Iterator[Block]:
    for part in (_in_use, _own_downturn, _lgd, _elbe, _pd, _stability):
        yield from part(study)


def _beside_in_use(analysis: Analysis) -> pd.DataFrame:
    pools = analysis.pools.assign(in_use=analysis.in_use.pools)
    return pools.eval("before = in_use - best_estimate\nafter = in_use - submitted")


@optional("in_use", "The figure in use against the calibration")
def _in_use(study: Study) -> Iterator[Block]:
    table = of_segments(study.analyses, _beside_in_use)
    columns = [
        pool_column(table),
        Column("in_use", "In use", "percent"),
        Column("best_estimate", "Best estimate", "percent"),
        Column("before", "In use less that, points", "change"),
        Column("submitted", "With margins", "percent"),
        Column("after", "In use less that, points", "change"),
    ]
    title = of_a_draft(study, "The figure in use against the calibration")
    yield segment_table(study, "in_use", title, table, columns)


@optional("own_downturn", "The bank's downturn LGD against the downturn's losses")
def _own_downturn(study: Study) -> Iterator[Block]:
    table = of_segments(study.analyses, own_downturn_tests)
    columns = [
        pool_column(table),
        Column("years", "Defaults of", "label"),
        *_MEANS,
        Column("statistic", "T", "number"),
        Column("p_value", "Too low (p)", "p"),
        _TOO_HIGH,
    ]
    note = "The ECB's t-test, on the closed workouts of the downturn and of its peak."
    title = "The bank's downturn LGD against the downturn's losses"
    yield segment_table(study, "own_downturn", title, table, columns, note)


@optional("elbe_tests", "Tests of the bank's ELBE")
def _elbe(study: Study) -> Iterator[Block]:
    table = of_segments(study.worked.analyses, elbe_tests)
    columns = [
        Column("months", "Months in default", "count"),
        Column("pool", "Pool", "name"),
        *_MEANS,
        Column("statistic", "T", "number"),
        _P_VALUE,
    ]
    note = (
        "The test is two-sided, on closed workouts. The realised loss is that from each date on, "
        "over the balance then. This is the ECB's statistic, and not its template."
    )
    yield segment_table(study, "elbe_tests", "t-test of the bank's ELBE", table, columns, note)


@optional("lgd_t_tests", "Tests of the bank's LGD estimates")
def _lgd(study: Study) -> Iterator[Block]:
    sample, tests = study.lgd_sample, study.lgd_tests
    assert study.history.loans is not None
    left_out = len(study.history.loans) - len(sample)
    rest = f" The other {left_out:,} are open, or lack one of the two." if left_out else ""
    yield Text(
        f"These tests take the {counted(len(sample), 'closed workout')} with both an estimated and "
        f"a realised LGD, over all years.{rest} Estimates that include a downturn add-on should "
        "lie above the realised mean."
    )
    by_year, by_bucket = lgd_by(sample, sample["period"]), lgd_by_bucket(sample)
    draw = partial(plots.bank_lgds, by_year=by_year, by_bucket=by_bucket)
    note = "Areas show the facilities in each bucket. Above the line, the estimate was too low."
    yield Plot("bank_lgds", "Estimated and realised LGD", draw, note, 2.5)
    yield Table("lgd_by_year", "Estimates by year", by_year, [YEAR, *_MEANS], on_page=False)
    columns = [Column("bucket", "Estimates from", "percent"), *_MEANS]
    yield Table("lgd_by_bucket", "Estimates by bucket", by_bucket, columns, on_page=False)
    tests = tests.assign(strong=(tests.index == 0) & (len(tests) > 1))
    yield _t_tests(tests)
    yield _measures(tests, weighted="ead" in sample)
    yield from _deterioration(study)


def _t_tests(tests: pd.DataFrame) -> Table:
    columns = [
        SEGMENT,
        *_MEANS,
        Column("statistic", "T", "number"),
        Column("p_value", "p-value, ECB", "p"),
        Column("p_value_clustered", "p-value, by year", "p"),
        _TOO_HIGH,
    ]
    note = (
        "In the first two tests, a small p-value means that the estimates are too low. "
        "The ECB's test takes facilities as "
        "independent, but the defaults of a year share its economy, so it rejects too readily. "
        "Alone it makes the finding amber; red needs the test clustered by year."
    )
    return Table("lgd_t_tests", "t-test of the LGD estimates", tests, columns, note)


def _measures(tests: pd.DataFrame, weighted: bool) -> Table:
    columns = [
        SEGMENT,
        Column("gauc", "Generalised AUC", "fine"),
        Column("gauc_standard_error", "Its standard error", "fine"),
        Column("clar", "CLAR", "number"),
        Column("loss_capture_ratio", "Loss capture ratio", "number"),
        Column("loss_shortfall", "Loss shortfall", "percent"),
    ]
    weights = "weigh by exposure, where it is given" if weighted else "count facilities alike"
    note = (
        "A perfect order scores 1. A random one has a generalised AUC of 0.5 and a loss capture "
        f"ratio of 0. A positive shortfall is loss that was not foreseen. The last two {weights}."
    )
    return Table("lgd_measures", "Ranking power and shortfall", tests, columns, note)


@optional("gauc_test", "The test of a fall in generalised AUC")
def _deterioration(study: Study) -> Iterator[Block]:
    columns = [
        *_SPANS,
        Column("initial", "Reference AUC", "fine"),
        Column("gauc", "Current AUC", "fine"),
        Column("statistic", "S", "number"),
        _P_VALUE,
    ]
    note = "A small p-value means a fall. As the ECB does, it takes the reference as a constant."
    table = pd.DataFrame([study.deterioration])
    yield Table("gauc_test", "Test of a fall in generalised AUC", table, columns, note)


@optional("pd_tests", "Tests of the bank's PDs")
def _pd(study: Study) -> Iterator[Block]:
    tests = study.pd_tests
    year = tests["period"].iloc[0]
    columns = [
        Column("grade", "Grade"),
        Column("period", "Year", "label", on_page=False),
        Column("obligors", f"Obligors, {year}", "count"),
        Column("defaults", "Defaults", "count"),
        Column("estimated_pd", "PD", "rate"),
        Column("default_rate", "Default rate", "rate"),
        Column("p_value", "p-value, Jeffreys", "p"),
        Column("mean_estimated_pd", "PD, all years", "rate"),
        Column("mean_default_rate", "Default rate, all years", "rate"),
        Column("p_value_clustered", "p-value, all years", "p"),
    ]
    note = (
        "A small p-value means that the PD is too low. Jeffreys' test takes defaults as "
        "independent, so a bad year can fail it; the last column is a t-test of the yearly gaps."
    )
    table = tests.assign(strong=(tests.index == 0) & (len(tests) > 1))
    yield Table("pd_tests", "Tests of the PD estimates", table, columns, note)


@optional("stability", "Population stability")
def _stability(study: Study) -> Iterator[Block]:
    columns = [
        Column("population", "Population"),
        *_SPANS,
        Column("classes", "Classes", "count"),
        Column("psi", "Stability index", "fine"),
        _P_VALUE,
    ]
    note = "A class that is empty in one span is joined to its neighbour."
    yield Table("stability", "Population stability", study.stability, columns, note)
