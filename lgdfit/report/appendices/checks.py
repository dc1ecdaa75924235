"""The appendix on the model's assumptions."""

from collections.abc import Iterator
from functools import partial

from lgdfit.document.blocks import Block, Column, Plot, Table
from lgdfit.report.appendices.fit import MAIN
from lgdfit.report.plots import model as plots
from lgdfit.report.sections.parts import YEAR, optional
from lgdfit.validation.study import Study

_HYPOTHESES = {
    "q = 0": "LGD does not vary by year",
    "omega = 0": "LGD is unrelated to defaults",
    "omega = 1": "One factor drives both",
}
_TESTS = {"normality": "Normal (Anderson-Darling)", "autocorrelation": "Independent (Ljung-Box)"}
_RESULT = [Column("statistic", "Statistic", "number"), Column("p_value", "p-value", "p")]


@optional("checks", "The model checks")
def blocks(study: Study) -> Iterator[Block]:
    _ = study.fit
    for part in (_link, _factors, _family_fit, _influence):
        yield from part(study)


@optional("link_tests", "Tests of the link between defaults and LGD")
def _link(study: Study) -> Iterator[Block]:
    table = study.link_tests.rename_axis("hypothesis").reset_index()
    columns = [
        Column("hypothesis", "Hypothesis", "code"),
        Column("meaning", "Meaning"),
        Column("method", "Method"),
        *_RESULT,
    ]
    note = "Here and below, a small p-value speaks against the hypothesis."
    if table["method"].fillna("").str.startswith("bootstrap").any():
        note += f" The bootstrap's cannot be less than 1 in {study.settings.resamples + 1:,}."
    yield Table(
        "link_tests",
        "Likelihood-ratio tests of the link between defaults and LGD",
        table.assign(meaning=table["hypothesis"].map(_HYPOTHESES)),
        columns,
        note,
    )


@optional("factor_tests", "Tests of the factors")
def _factors(study: Study) -> Iterator[Block]:
    table = study.factor_tests.assign(hypothesis=study.factor_tests["test"].map(_TESTS))
    columns = [
        Column("factor", "Factor"),
        Column("test", "Test", on_page=False),
        Column("hypothesis", "Hypothesis"),
        Column("years", "Years", "count"),
        Column("autocorrelation", "Autocorrelation", "number"),
        *_RESULT,
    ]
    note = "So few years reveal only gross departures, and say little of the far tail."
    yield Table("factor_tests", "Tests of the implied factors", table, columns, note)
    draw = partial(plots.normal_plots, factors=study.factors)
    note = "Normal factors lie near the dashed line."
    yield Plot("normality", "The implied factors against the normal distribution", draw, note, 2.1)


@optional("family_fit", "Goodness of fit")
def _family_fit(study: Study) -> Iterator[Block]:
    columns = [
        Column("family", "Family", "code"),
        Column("distance", "Largest gap", "percent"),
        Column("degrees", "Degrees of freedom", "count"),
        *_RESULT,
    ]
    note = (
        "The gap is between the family's distribution function and the data's. Many defaults make "
        "even a small gap significant."
    )
    if study.fit.settings.family == "empirical":
        note += " The fit assumes no shape: a poor one bears only on the methods built on it."
    if today := study.comparison.today:
        note += f" The data's distribution is here that of the fitted steps, at {today.name}."
    table = study.family_fit.rename_axis("family").reset_index()
    yield Table("family_fit", "Goodness of fit of the LGD families", table, columns, note)


@optional("influence", "The influence of each year")
def _influence(study: Study) -> Iterator[Block]:
    table, limit = study.influence, study.thresholds["influence"]
    measured = table["change"].notna().any()
    if measured:
        line = limit.red if limit.amber is None else limit.amber
        draw = partial(plots.influence, table=table, limit=line)
        note = "Each bar is the change when the model is fitted again without that year."
        if study.has_drivers:
            note += " Today's mix stays as it is."
        yield Plot("influence", "The influence of each year on the downturn LGD", draw, note, 2.0)
    columns = [YEAR, *MAIN, Column("change", "Change", "change")]
    yield Table("influence", "The fit without each year", table, columns, on_page=not measured)
