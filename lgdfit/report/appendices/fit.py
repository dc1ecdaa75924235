"""The appendix on the fit: its parameters, other estimators, factors and families."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lgdfit.document.blocks import BY_ROW, Block, Column, Plot, Table, Text
from lgdfit.errors import DataError
from lgdfit.estimate.quantities import ALL_FIGURES
from lgdfit.phrases import exact_percent, number
from lgdfit.report.plots import model as plots
from lgdfit.report.sections.data import BINS
from lgdfit.report.sections.parts import YEAR, interval, notes_table, optional, origin_of_rho
from lgdfit.validation.description import lgd_distribution
from lgdfit.validation.model_checks import family_shares, with_intervals
from lgdfit.validation.study import Study

_MEANINGS = {
    "pd": ("Long-run probability of default", "rate"),
    "rho": ("Asset correlation: how much defaults cluster by year", "fine"),
    "q": ("Loading of LGD on its factor: how much it varies by year", "fine"),
    "omega": ("Correlation of the default and LGD factors", "number"),
    "persistence": ("Correlation of each factor with that of the year before", "number"),
    "q_mix": ("Loading of today's mix as one population; q is given the drivers", "fine"),
    "break_default": ("How much higher the default threshold was before the break", "fine"),
    "break_lgd": ("How much higher the LGD score was before the break", "fine"),
    "mean": ("Mean of the LGD family", "percent"),
    "p0": ("Share of defaults with no loss", "percent"),
    "p1": ("Share of defaults with a total loss", "percent"),
    "mean_annual_lgd": ("Mean LGD over years", "percent"),
    "elgd": ("Expected LGD over defaults", "percent"),
    "stress_default_rate": ("Default rate of the stress year", "rate"),
    "downturn_lgd": ("Stress loss rate over stress default rate", "percent"),
    "downturn_lgd_given_default_stress": ("Expected LGD when defaults are stressed", "percent"),
    "downturn_lgd_standalone": ("LGD when its own factor is stressed", "percent"),
    "downturn_lgd_by_exposure": ("Downturn LGD with today's mix weighted by exposure", "percent"),
    "elgd_history_mix": ("Expected LGD of the history's mix", "percent"),
    "downturn_lgd_history_mix": ("Downturn LGD of the history's mix", "percent"),
}
MAIN = [
    Column("pd", "pd", "rate"),
    Column("rho", "rho", "fine"),
    Column("q", "q", "fine"),
    Column("omega", "omega", "number"),
    Column("elgd", "ELGD", "percent"),
    Column("downturn_lgd", "Downturn LGD", "percent"),
]


@optional("parameters", "The fitted model")
def blocks(study: Study) -> Iterator[Block]:
    fit, parameters = study.fit, study.parameters
    said = f"Estimator `{fit.settings.estimator}`"
    if fit.model().family is not None:
        said += f", LGD family `{fit.settings.family}`"
        said += ", two factors" if fit.settings.factors == 2 else ", one factor"
    said += ". The fit converged" if fit.converged else ". The fit did not converge"
    said += f", with a log-likelihood of {number(fit.loglik)}." if np.isfinite(fit.loglik) else "."
    with suppress(DataError):
        said += (
            f" Basel's asset correlation for the {study.asset_class.name} class is "
            f"{number(study.basel_rho, 3)} at these PDs, against a {origin_of_rho(study)} `rho` of "
            f"{number(parameters.loc['rho', 'estimate'], 3)}."
        )
    yield Text(said, marked=True)
    edges = parameters.index.str.startswith("edge[")
    shown = parameters[~edges & ~parameters.index.str.startswith("coef[")]
    table = estimates_table(study, "parameters", "Parameters and figures", shown)
    today = study.comparison.today
    note = f"Unless they say otherwise, they are for {today.words}." if today else ""
    yield replace(table, note=note)
    if edges.any():
        yield replace(
            estimates_table(study, "edges", "Edges of the steps", parameters[edges]), on_page=False
        )
    yield from notes_table("fit_notes", "Remarks on the fit", study.fit_notes)
    yield from _estimators(study)
    yield from _posterior(study)
    yield from _factors(study)
    yield from _families(study)


def estimates_table(study: Study, key: str, title: str, estimates: pd.DataFrame) -> Table:
    table = estimates.dropna(subset="estimate").rename_axis("name").reset_index()
    table[["meaning", "format"]] = list(map(_meaning, table["name"], table["estimate"]))
    stress = f"Figures, with the stress at {exact_percent(study.settings.compare.alpha)}"
    table["kind"] = np.where(table["name"].isin(ALL_FIGURES), stress, "Parameters")
    table["strong"] = table["name"] == "downturn_lgd"
    columns = [
        Column("name", "Name", "code"),
        Column("meaning", "Meaning"),
        Column("estimate", "Estimate", BY_ROW),
        interval(study, BY_ROW),
    ]
    return Table(key, title, table, columns, group="kind")


def _meaning(name: str, value: float) -> tuple[str, str]:
    if name.startswith("coef["):
        return "Coefficient of a driver", "digits" if abs(value) < 0.01 else "fine"
    if name.startswith("pd["):
        return f"Long-run PD of grade {name[3:-1]}", "rate"
    return _MEANINGS.get(name, ("Parameter of the LGD family", "fine"))


@optional("estimators", "Other estimators")
def _estimators(study: Study) -> Iterator[Block]:
    table = study.estimators.assign(strong=study.estimators.index == 0)
    columns = [Column("estimator", "Estimator", "code"), Column("family", "Family", "code"), *MAIN]
    note = "The first is that of the table above."
    if table.loc[table["estimator"] == "joint-mle", "downturn_lgd"].notna().any():
        note += (
            " joint-mle is the textbook likelihood, which a poorly fitting family can throw off."
        )
    strays = table["strays"].eq(True) & ~table["strong"]
    table.loc[strays, [column.key for column in MAIN]] = np.nan
    table["reason"] = table["reason"].mask(strays, "It failed here: its figures stray from mle's.")
    yield Table("estimators", "Estimators side by side", table, columns, note)


@optional("posterior", "The Bayesian fit")
def _posterior(study: Study) -> Iterator[Block]:
    if (fit := study.posterior) is not None:
        table, _ = with_intervals(fit, study.settings.compare.level)
        shown = table[~table.index.str.startswith("edge[")]
        whose = "lgdfit's default" if study.settings.compare.priors is None else "the stated"
        note = f"From {fit.diagnostics['draws']:,} draws, under {whose} priors."
        if not fit.converged:
            note += " The sampler did not converge: do not use these figures."
        title = "The posterior, with credible intervals"
        yield replace(estimates_table(study, "posterior", title, shown), note=note)
        remarks = study.posterior_notes
        yield from notes_table("posterior_notes", "Remarks on the Bayesian fit", remarks)


@optional("factors", "The implied factors")
def _factors(study: Study) -> Iterator[Block]:
    note = "Each is its expected value given the year's data."
    if (study.factors[["z_sd", "v_sd"]] > 0.01).any(axis=None):
        note += " Bands reach one standard deviation."
    draw = partial(plots.factors_through_time, factors=study.factors)
    yield Plot("factors", "The implied factors", draw, note, 2.4)
    columns = [
        YEAR,
        Column("z", "Default factor", "number"),
        Column("z_sd", "Its standard deviation", "number"),
        Column("v", "LGD factor", "number"),
        Column("v_sd", "Its standard deviation", "number"),
    ]
    yield Table("factors", "Implied factors", study.factors.reset_index(), columns, on_page=False)


@optional("families", "The LGD families")
def _families(study: Study) -> Iterator[Block]:
    bins, names = lgd_distribution(study.history), []
    # The last bin holds the LGDs of 1 and more, so the edge before it lies just below 1.
    edges = np.append(bins["to"].iloc[:-2], np.nextafter(1, 0))
    for name in study.family_fit.index:
        with suppress(DataError):
            bins[name] = family_shares(study.fit, name, edges)
            names.append(name)
    if not names:
        raise DataError("No parametric family can be fitted to these LGDs.")
    note = (
        "Bars are the data, from no loss to a total loss. Lines and diamonds are what each family "
        "gives for the same years."
    )
    if study.has_drivers:
        note += " To match the data, the families are here those of the history's mix."
    draw, height = partial(plots.families, bins=bins, names=names), 1.75 * -(-len(names) // 2)
    yield Plot("families", "Each LGD family over the data", draw, note, height)
    columns = [*BINS, *(Column(name, name, "percent") for name in names)]
    yield Table("families", "Share of defaults under each family", bins, columns, on_page=False)
