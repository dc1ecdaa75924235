"""The first page: the figure, how it compares, and what must be done before signing."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from lgdfit.calibration.downturns.periods import period_label
from lgdfit.calibration.pools.losses import ALL
from lgdfit.document.blocks import (
    Block,
    Column,
    Findings,
    Heading,
    KeyFigure,
    KeyFigures,
    Table,
    Text,
)
from lgdfit.document.formats import FORMATS
from lgdfit.errors import DataError
from lgdfit.findings import Finding
from lgdfit.phrases import UNKNOWN, between, exact_percent, number, percent, rate
from lgdfit.report.front import figures, summary
from lgdfit.report.prose import in_words
from lgdfit.report.sections.parts import largest
from lgdfit.validation.estimates.own import WHOLE
from lgdfit.validation.study import Study
from lgdfit.wording import counted, listed

_MOST_TILES, _MOST_ROWS, _MOST_MISSING = 4, 16, 3
_change = FORMATS["change"]
_LABELS = {
    "in_use": "In use",
    "previous": "Last year",
    "reference_value": "Reference value",
    "recommended": "Recommended",
}


def blocks(study: Study, findings: Sequence[Finding]) -> Iterator[Block]:
    segments = figures.by_segment(study)
    whole = figures.whole_book(study, segments)
    yield Heading("What is the figure?")
    yield KeyFigures(_key_figures(study, segments, whole))
    yield from _calibrated(study) if study.calibrated else _recommended(study)
    if segments["figure"].notna().any():
        yield Heading("How does it compare?")
        yield _comparison(study, segments, whole)
    yield Heading("What must be done before signing?")
    raised = [finding for finding in findings if finding.rating in ("red", "amber")]
    green = sum(finding.rating == "green" for finding in findings)
    rest = (
        f"Appendix A has the evidence, with {green} green findings and "
        f"{len(findings) - len(raised) - green} not tested."
    )
    if not raised:
        yield Text(f"No finding is red or amber. {rest}")
        return
    note = "Points are the largest LGD at stake, where that can be measured."
    yield Findings(raised, brief=True, note=f"{note} {rest}")


def _key_figures(study: Study, segments: pd.DataFrame, whole: pd.Series) -> list[KeyFigure]:
    if 1 < len(segments) <= _MOST_TILES and segments["figure"].notna().any():
        return [
            KeyFigure(str(name), percent(row["figure"]), _detail(study, row), True)
            for name, row in segments.iterrows()
        ]
    if len(segments) > 1 and len(known := segments["figure"].dropna()):
        ends = {"Lowest": known.idxmin(), "Highest": known.idxmax()}
        return [
            *(KeyFigure(f"{end} segment", percent(known[n]), n, True) for end, n in ends.items()),
            KeyFigure("Whole book", percent(whole["figure"]), "For orientation only"),
        ]
    if np.isnan(whole["figure"]):
        return [KeyFigure("Downturn LGD", UNKNOWN, "Not available", True), *_what_is_known(study)]
    label = "Downturn LGD"
    long_run = KeyFigure("Long-run LGD", percent(whole["long_run_lgd"]), _long_run(study))
    if study.calibrated:
        impact, margins = np.diff(whole[["long_run_lgd", "best_estimate", "figure"]])
        return [
            KeyFigure(label, percent(whole["figure"]), "With its margins", True),
            long_run,
            KeyFigure("Downturn", _change(impact), "Percentage points"),
            KeyFigure("Margins", _change(margins), "Points, with any EBA floor"),
        ]
    stress = study.comparison.stress_figures
    methods = f"{counted(len(stress), 'method')} at the same stress"
    return [
        KeyFigure(label, percent(whole["figure"]), _detail(study, whole), True),
        long_run,
        KeyFigure("Add-on", _change(whole["figure"] - whole["long_run_lgd"]), "Percentage points"),
        KeyFigure("Range across methods", between(stress.min(), stress.max()), methods),
    ]


def _detail(study: Study, row: pd.Series) -> str:
    if np.isnan(row["figure"]):
        return "Not available"
    if study.calibrated:
        impact, margins = map(_change, np.diff(row[["long_run_lgd", "best_estimate", "figure"]]))
        steps = {"Long-run": percent(row["long_run_lgd"]), "downturn": impact, "margins": margins}
        return ", ".join(f"{name}\N{NO-BREAK SPACE}{value}" for name, value in steps.items())
    if np.isnan(row["lower"]):
        return "No interval"
    level = exact_percent(study.settings.compare.level)
    return f"{level} interval {between(row['lower'], row['upper'])}"


def _long_run(study: Study) -> str:
    if study.calibrated and any(len(each.pools) > 1 for each in study.analyses.values()):
        return "At today's mix of pools"
    if not study.calibrated and (today := study.comparison.today):
        return f"At {today.name}; observed, {percent(study.comparison.long_run_lgd)}"
    counts = study.history.periods[["n_lgd", "defaults"]].notna().any(axis=None)
    return "Mean over defaults" if counts else "Weighted by default rate"


def _what_is_known(study: Study) -> list[KeyFigure]:
    """Of a history without a downturn LGD."""
    if np.isfinite(long_run := study.comparison.long_run_lgd):
        return [KeyFigure("Long-run LGD", percent(long_run), _long_run(study))]
    try:
        basel, model = study.basel_rho, study.fit.model()
    except DataError:
        return []
    stress = f"At {exact_percent(study.settings.compare.alpha)} confidence"
    return [
        KeyFigure("Long-run PD", rate(model.pd[0]), "Fitted, at the latest mix"),
        KeyFigure("Asset correlation", number(model.rho[0], 3), f"Basel's is {basel:.3f}"),
        KeyFigure("Stress default rate", rate(study.fit.figures["stress_default_rate"]), stress),
    ]


def _calibrated(study: Study) -> Iterator[Block]:
    calibration = study.worked.calibration
    if missing := [in_words(text) for text in calibration.missing]:
        more = len(missing) - _MOST_MISSING
        rest = [f"Appendix A lists {more} more."] if more > 0 else []
        yield Text(" ".join(["This is a draft.", *missing[:_MOST_MISSING], *rest]))
    else:
        what = "This is the" if len(study.parts) == 1 else "Each segment's figure is its"
        yield Text(f"{what} downturn LGD to submit under EBA/GL/2019/03. It is not a draft.")
    periods = listed(map(period_label, study.worked.downturns.periods))
    approaches = calibration.segments.groupby("approach", sort=False).groups
    said = (
        name if len(approaches) == 1 else f"{name} for {listed(segments, 4)}"
        for name, segments in approaches.items()
    )
    yield Text(
        f"Downturn: {periods}. Approach: {'; '.join(said)}. The figures include the margins of "
        "conservatism, and come before each facility's input floor. Differences are taken before "
        "rounding.",
        small=True,
    )


def _recommended(study: Study) -> Iterator[Block]:
    try:
        _ = study.analyses
    except DataError as error:
        need = f"There is no figure to submit. {in_words(str(error))}"
    with suppress(DataError):
        if not study.worked.downturns.indicators:
            need = (
                "A figure to submit would need a downturn period: 20 years of GDP and "
                "unemployment, or the downturn's years."
            )
    yield Text(need)
    yield Text(in_words(summary.remark(study)), small=True)


def _comparison(study: Study, segments: pd.DataFrame, whole: pd.Series) -> Table:
    table, said = segments, ["A gap is the downturn LGD less the benchmark, in points."]
    if len(table) > _MOST_ROWS:
        table = table.loc[largest(study, table.index, _MOST_ROWS)[0]]
        said.append(f"These are the {_MOST_ROWS} largest of {len(segments)} segments.")
    table = table.assign(strong=False)
    if len(study.parts) > 1:
        table = pd.concat([table, pd.DataFrame([whole]).assign(strong=True)])
    if study.calibrated and any(len(each.pools) > 1 for each in study.analyses.values()):
        said.append("A challenger may be for another mix of pools: its section allows for that.")
    said += _sources(study, segments)
    columns = [Column("segment", "Segment", "name")]
    columns.append(Column("figure", "Downturn LGD", "percent"))
    for name, label in _LABELS.items():
        columns += [Column(name, label, "percent"), Column(f"{name}_gap", "Gap", "change")]
    table = (
        table.rename({ALL: WHOLE} if len(table) == 1 else {}).rename_axis("segment").reset_index()
    )
    return Table("comparison", "The figure and its benchmarks", table, columns, " ".join(said))


def _sources(study: Study, segments: pd.DataFrame) -> Iterator[str]:
    references = {n: study.parts[n].comparison.outcomes["eba_reference"] for n in segments.index}
    if thin := [n for n, x in references.items() if any(y.code == "thin_year" for y in x.notes)]:
        whose = f" of {listed(thin, 4)}" if len(references) > 1 else ""
        yield f"The reference value{whose} rests on few LGDs."
    if not study.calibrated and (today := study.comparison.today):
        yield f"The reference value is restated at {today.name}."
    sources, partly = set(), False
    with suppress(DataError):
        for analysis in study.worked.analyses.values():
            with suppress(DataError):
                sources.add(analysis.in_use.source)
                partly |= analysis.pools["today_share"] @ np.isnan(analysis.in_use.pools) > 0.005
    yield f"In use is {' or '.join(sorted(sources))}." if sources else "No figure in use is given."
    if partly:
        yield "It lacks some pools, and is compared on the others."
    if (previous := study.settings.previous) is None:
        yield "Last year's calibration is not given."
    elif segments["previous"].isna().all():
        yield "Last year's calibration has no such figure."
    elif not study.calibrated:
        yield "Last year's is its recommended figure."
    elif previous.draft:
        yield "Last year's calibration was a draft."
    if segments["recommended"].notna().any():
        alpha = exact_percent(study.settings.compare.alpha)
        yield f"Recommended is a model's figure at {alpha} confidence, without margins."
    if len(study.parts) > 1 and study.calibrated:
        yield "The whole book weighs the segments by today's mix."
    elif len(study.parts) > 1:
        yield "The whole book has a fit of its own."
