"""The section on the challengers: the reference value, the recommended figure, each method."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lgdfit.calibration.analysis import Analysis
from lgdfit.document.blocks import Block, Column, Heading, Plot, Table, Text
from lgdfit.downturn.method import describe_kind
from lgdfit.downturn.plots import plot_forest
from lgdfit.errors import DataError
from lgdfit.phrases import against, exact_percent, percent
from lgdfit.report.sections.parts import (
    METHOD,
    interval,
    of_a_draft,
    of_segments,
    optional,
    origin_of_rho,
    segment_table,
)
from lgdfit.validation.study import Study


@optional("methods", "The challengers")
def blocks(study: Study) -> Iterator[Block]:
    _ = study.methods
    yield from _beside_the_calibration(study) if study.calibrated else _benchmarks(study)
    yield Heading("The downturn methods")
    yield from _methods(study)


def _row(analysis: Analysis) -> pd.Series:
    same_mix = analysis.at_the_models_mix
    if isinstance(analysis.challenger, str):
        same_mix = same_mix * np.nan
    ours = {"model_before": same_mix["best_estimate"], "model_with": same_mix["submitted"]}
    return pd.Series({**analysis.summary, **ours})


def _beside_the_calibration(study: Study) -> Iterator[Block]:
    table, alpha = of_segments(study.analyses, _row), exact_percent(study.settings.compare.alpha)
    yield Text(
        "The reference value is the mean LGD of the two worst years (EBA/GL/2019/03, 37). The "
        f"recommended figure is that of a model with lasting cycles, at {alpha} confidence. "
        "Neither is a floor, but a figure below them needs a reason."
    )
    columns = [
        Column("reference_years", "Years", "label"),
        Column("reference_value", "Reference value", "percent"),
        Column("reference_before_moc", "Estimate, before margins", "percent"),
        Column("reference_with_moc", "With margins", "percent"),
        Column("recommended", "Recommended", "percent"),
        Column("recommended_lower", interval(study).label, "percent", "recommended_upper"),
        Column("model_before", "Estimate, before margins", "percent"),
        Column("model_with", "With margins", "percent"),
    ]
    note = "Each challenger is followed by the calibration for that challenger's mix of pools."
    title = of_a_draft(study, "The calibration beside its challengers")
    yield segment_table(study, "challengers", title, table, columns, note)


def _methods(study: Study) -> Iterator[Block]:
    alpha, table = study.settings.compare.alpha, study.methods.reset_index()
    table["heading"] = [describe_kind(kind, alpha) for kind in table["kind"]]
    table["strong"] = table["method"] == study.comparison.headline
    with suppress(DataError):
        table["capital_basel_rho"] = table["downturn_lgd"] * study.basel["capital"]
    pooled = " They take the segments together." if len(study.parts) > 1 else ""
    yield Text(
        "The three groups answer different questions: what a model expects at the "
        f"{exact_percent(alpha)} stress, what the worst years seen have cost, and what a rule "
        f"prescribes. They are not estimates of one quantity.{pooled}"
    )
    if len(ran := study.methods.dropna(subset="downturn_lgd")):
        note = f"Lines are {exact_percent(study.settings.compare.level)} intervals."

        def draw(figure: Figure) -> None:
            plot_forest(ran, figure.subplots(), alpha=alpha)

        yield Plot("methods", "Downturn LGD by method", draw, note, 1.2 + 0.17 * len(ran))
    columns = [
        METHOD,
        Column("kind", "Kind", on_page=False),
        Column("assumption", "Assumption"),
        Column("downturn_lgd", "Downturn LGD", "percent"),
        interval(study),
        Column("add_on", "Add-on, points", "change"),
        Column("interval", "The interval allows for", on_page=False),
        Column(
            "capital_fitted_rho",
            f"Capital at the {origin_of_rho(study)} rho",
            "rate",
            on_page=False,
        ),
        Column("capital_basel_rho", "Capital at Basel's rho", "rate", on_page=False),
    ]
    note = "The add-on is measured from the long-run LGD."
    if today := study.comparison.today:
        columns.insert(3, Column("describes", "Book", "label"))
        columns.append(
            Column("long_run_lgd", "Long-run LGD of that book", "percent", on_page=False)
        )
        note = f"Each add-on is measured from its own book's long-run LGD. {today.at_stake}"
    yield Table("methods", "The methods compared", table, columns, note, group="heading")


@optional("eba_challengers", "The reference value and the fallback")
def _benchmarks(study: Study) -> Iterator[Block]:
    own = study.methods.loc[study.comparison.headline]
    reference = study.method("eba_reference")["downturn_lgd"]
    first, second = study.comparison.outcomes["eba_reference"].parameters["years"]
    said = f"The reference value is {percent(reference)}, the mean LGD of {first} and {second}"
    if today := study.comparison.today:
        said = f"These two benchmarks are for {today.past}, unlike the downturn LGD. {said}"
        if np.isfinite(own["downturn_lgd"]):
            like = study.reference_today.downturn_lgd
            said += (
                f". At {today.name} the two worst years give {percent(like)}, "
                f"{against(like - own['downturn_lgd'])} the downturn LGD"
            )
    elif np.isfinite(own["downturn_lgd"]):
        said += f", and lies {against(reference - own['downturn_lgd'])} the downturn LGD"
    said += ". It is a challenger, not a floor."
    if np.isfinite(fallback := study.methods.loc["eba_fallback", "downturn_lgd"]):
        said += (
            f" The fallback is {percent(fallback)}: the floor, margins included, for a bank that "
            "can neither observe nor estimate the impact of a downturn."
        )
    yield Text(said)
