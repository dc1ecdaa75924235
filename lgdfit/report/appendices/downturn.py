"""The appendix on ELGD, and on what moves the figures of the model."""

from collections.abc import Iterator
from functools import partial

from matplotlib.figure import Figure

from lgdfit.document.blocks import BY_ROW, Block, Column, Heading, Plot, Table, Text
from lgdfit.downturn.plots import plot_distributions
from lgdfit.elgd.distributions import lgd_densities
from lgdfit.errors import DataError
from lgdfit.report.plots import model as plots
from lgdfit.report.sections.parts import interval, notes_table, optional
from lgdfit.shrinkage.effect import EXPLAINED, SOURCES, plot_prior_effect
from lgdfit.validation.study import Study

_INPUT = Column("input", "Input", "code")


@optional("elgd", "Long-run and downturn LGD")
def blocks(study: Study) -> Iterator[Block]:
    _ = study.methods
    yield Heading("Expected LGD and its bias")
    yield from _elgd(study)
    yield from _distributions(study)
    yield Heading("What moves the figures")
    yield from _prior(study)
    yield from _curves(study)
    yield from notes_table("method_notes", "Remarks on the methods", study.comparison.method_notes)
    yield from _sensitivity(study)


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


@optional("sensitivity", "The sensitivity of the downturn LGD")
def _sensitivity(study: Study) -> Iterator[Block]:
    own, (ends, curves) = study.model["downturn_lgd"], study.sensitivity
    draw = partial(plots.sensitivity, curves=curves, ends=ends, own=own)
    note = (
        "This is the figure of model, as one input moves at a time. Dots are the fit, and shading "
        "shows its intervals."
    )
    yield Plot("sensitivity", "Sensitivity of the fitted model", draw, note, 2.2)
    columns = [
        _INPUT,
        Column("value", "Here", BY_ROW),
        Column("low", "Low", BY_ROW),
        Column("high", "High", BY_ROW),
        Column("downturn_lgd_low", "Downturn LGD, low", "percent"),
        Column("downturn_lgd_high", "Downturn LGD, high", "percent"),
    ]
    table = ends.assign(
        format=ends["input"].map({"alpha": "exact", "omega": "number"}).fillna("fine")
    )
    note = "For the parameters, low and high are the ends of their intervals."
    yield Table("sensitivity", "The fitted model at low and high inputs", table, columns, note)
    columns = [_INPUT, Column("value", "Value", "fine"), Column("downturn_lgd", "LGD", "percent")]
    yield Table(
        "sensitivity_curves", "Downturn LGD along each input", curves, columns, on_page=False
    )
