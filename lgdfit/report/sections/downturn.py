"""The section on ELGD, the downturn methods, and the figure under the EBA's guidelines."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from lgdfit.document.blocks import Block, Column, Heading, Plot, Table, Text
from lgdfit.downturn.method import describe_kind
from lgdfit.downturn.plots import plot_distributions, plot_forest
from lgdfit.elgd.distributions import lgd_densities
from lgdfit.errors import DataError
from lgdfit.phrases import against, exact_percent, percent
from lgdfit.report.sections.parts import METHOD, interval, notes_table, optional, origin_of_rho
from lgdfit.shrinkage.effect import EXPLAINED, SOURCES, plot_prior_effect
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


@optional("methods", "Long-run and downturn LGD")
def blocks(study: Study) -> Iterator[Block]:
    _ = study.methods
    yield Heading("Expected LGD and its bias")
    yield from _elgd(study)
    yield from _distributions(study)
    yield Heading("The downturn methods")
    yield from _methods(study)
    yield from _prior(study)
    yield from _curves(study)
    yield from notes_table("method_notes", "Remarks on the methods", study.comparison.method_notes)
    yield Heading("Under the EBA guidelines")
    yield from _challengers(study)
    yield from _submission(study)


def _elgd(study: Study) -> Iterator[Block]:
    table = study.comparison.elgd.reset_index()
    yield Text(
        "Bad years hold more defaults and higher LGDs, and a short history seldom holds the worst "
        "of them. The mean over defaults therefore tends to understate the expected LGD (ELGD)."
    )
    columns = [
        Column("estimator", "Estimator", "code"),
        Column("description", "Meaning"),
        Column("estimate", "Estimate", "percent"),
        interval(study),
    ]
    table["strong"] = table["estimator"] == "default_weighted"
    today = study.comparison.today
    yield Table("elgd", "Estimates of ELGD", table, columns, today.at_stake if today else "")


@optional("lgd_densities", "LGD over years and over deals")
def _distributions(study: Study) -> Iterator[Block]:
    _, densities = study.model, lgd_densities(study.fit)
    if densities.empty:
        raise DataError("LGD does not vary by year in this fit.")

    def draw(figure: Figure) -> None:
        plot_distributions(densities, figure.subplots())

    note = (
        "After Frye (2004), from the fit. A year of many defaults counts once among years and many "
        "times among deals. ELGD is the mean over deals."
    )
    if today := study.comparison.today:
        note += f" Both are for {today.name}."
    yield Plot("lgd_densities", "A year's mean LGD, over years and over deals", draw, note, 1.8)
    columns = [
        Column("lgd", "Mean LGD of the year", "percent"),
        Column("yearly", "Density over years", "fine"),
        Column("by_deal", "Density over deals", "fine"),
    ]
    yield Table("lgd_densities", "Densities of a year's LGD", densities, columns, on_page=False)


def _methods(study: Study) -> Iterator[Block]:
    alpha, table = study.settings.compare.alpha, study.methods.reset_index()
    table["heading"] = [describe_kind(kind, alpha) for kind in table["kind"]]
    table["strong"] = table["method"] == study.comparison.headline
    yield Text(
        "The three groups answer different questions: what a model expects at the "
        f"{exact_percent(alpha)} stress, what the worst years seen have cost, and what a rule "
        "prescribes. They are not estimates of one quantity."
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


@optional("prior_effect", "What the prior did")
def _prior(study: Study) -> Iterator[Block]:
    effect = study.prior_effect

    def draw(figure: Figure) -> None:
        plot_prior_effect(effect, figure.subplots())

    yield Plot("prior_effect", "What the prior did to the recommended figure", draw, height=1.5)
    columns = [
        Column("source", "Name", on_page=False),
        Column("label", "From", "label"),
        Column("rho", "rho", "fine"),
        Column("q", "q", "fine"),
        Column("omega", "omega", "number"),
        Column("persistence", "Persistence", "number"),
        Column("elgd", "ELGD", "percent"),
        Column("downturn_lgd", "Downturn LGD", "percent"),
        interval(study),
    ]
    table = effect.assign(label=effect.index.map(SOURCES), strong=effect.index == "both")
    yield Table("prior_effect", "The data and the prior", table.reset_index(), columns, EXPLAINED)


@optional("curves", "The methods' curves")
def _curves(study: Study) -> Iterator[Block]:
    _, curves = study.model, study.comparison.curves

    def draw(figure: Figure) -> None:
        study.comparison.plot_curves(figure.subplots())

    note = (
        "The model's curve is the LGD expected at each default rate. Its figure is higher where "
        "omega is below 1, because the LGD factor can then be worse still."
    )
    yield Plot("curves", "LGD against the default rate, by method", draw, note, 4.1)
    columns = [
        Column("z", "Default factor", "number"),
        Column("probability", "Probability", "rate"),
        Column("default_rate", "Default rate", "rate"),
        *(Column(name, name, "percent") for name in curves.columns[2:]),
    ]
    yield Table("curves", "LGD by default rate", curves.reset_index(), columns, on_page=False)


@optional("eba_challengers", "The reference value and the fallback")
def _challengers(study: Study) -> Iterator[Block]:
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


@optional("eba_steps", "The margin of conservatism")
def _submission(study: Study) -> Iterator[Block]:
    eba = study.comparison.eba
    if eba.reason is not None:
        raise DataError(eba.reason)
    steps = eba.steps["step"]
    table = eba.steps.assign(label=steps.map(_STEPS).fillna(steps), strong=steps == "submitted")
    columns = [
        Column("step", "Name", on_page=False),
        Column("label", "Step", "label"),
        Column("value", "LGD", "percent"),
        Column("basis", "Basis"),
    ]
    note = " ".join(
        ["Brackets give paragraphs of EBA/GL/2019/03.", *(n.message for n in eba.notes)]
    )
    title = f"Margin of conservatism, by the guidelines' hierarchy ({eba.approach})"
    title += ": a draft" if eba.draft else ""
    yield Table("eba_steps", title, table, columns, note)
