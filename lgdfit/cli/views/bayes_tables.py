"""The further tables of a Bayesian fit: working them out, and showing them."""

import math
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from lgdfit.cli.terminal import number, percent, show_table, show_text
from lgdfit.errors import Note
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.summary import shown
from lgdfit.parallel import Run

Tables = dict[str, pd.DataFrame]


def checks(fit: Fit, level: float) -> Tables:
    """A segment of a hierarchy has no prior of its own to show."""
    from lgdfit import bayes

    found = {"posterior_predictive": bayes.predictive_check(fit, level=level)}
    if "level_spread" in fit.params:
        return found
    return {
        "prior_and_posterior": bayes.prior_and_posterior(fit, level),
        "prior_predictive": bayes.predictive_check(fit, prior=True, level=level),
    } | found


def refits(
    fit: Fit, wanted: Mapping[str, object], level: float, run: Run
) -> tuple[Tables, list[Note]]:
    """The tables that ``--sensitivity`` and ``--compare-factors`` ask for."""
    from lgdfit.bayes.refits import factors_table, sensitivity_table

    found = {}
    if "sensitivity" in wanted:
        found["sensitivity"] = sensitivity_table(fit, None, level, run)
    if "compare_factors" in wanted:
        found["factor_comparison"] = factors_table(fit, run)
    notes = [note for _, own in found.values() for note in own]
    return {name: table for name, (table, _) in found.items()}, notes


def save(fit: Fit, path: Path) -> None:
    from lgdfit import bayes

    bayes.save_idata(fit, path)


def show(predictive: float | None, tables: Tables, level: float) -> None:
    if predictive is not None and not math.isnan(predictive):
        show_text(f"Predictive downturn LGD, with parameter uncertainty: {percent(predictive)}\n")
    band = f"{level * 100:g}% range"
    for name, table in tables.items():
        if name == "prior_and_posterior":
            _show_priors(table, band)
        elif name == "sensitivity":
            _show_sensitivity(table, band)
        elif name == "factor_comparison":
            _show_factors(table)
        else:
            _show_predictive(name.replace("_", " ").capitalize() + " check", table, band)


def p_value(chance: float) -> str:
    return "<0.001" if chance < 0.001 else number(chance, 3)


def _span(name: str, middle: float, lower: float, upper: float) -> tuple[str, str]:
    return shown(name, middle), f"{shown(name, lower)} to {shown(name, upper)}"


def _show_priors(table: pd.DataFrame, band: str) -> None:
    rows = [
        (name, *_span(name, *row[:3]), *_span(name, *row[3:]))
        for name, *row in table.dropna(how="all").itertuples()
        if not name.startswith("edge[")
    ]
    show_table(
        "Medians before and after the data", ["Name", "Prior", band, "Posterior", band], rows
    )


def _show_predictive(title: str, table: pd.DataFrame, band: str) -> None:
    rows = []
    for name, real, *simulated, chance in table.itertuples():
        like = "omega" if "correlation" in name else "pd" if "default" in name else "mean"
        rows.append((name, shown(like, real), *_span(like, *simulated), p_value(chance)))
    show_table(title, ["Statistic", "Observed", "Simulated", band, "p-value"], rows)


def _show_sensitivity(table: pd.DataFrame, band: str) -> None:
    figure, names = table.attrs["figure"], ["rho", "q", "omega"]
    rows = [
        (
            prior,
            *(shown(name, row[name]) for name in names),
            *_span(figure, row[figure], row["lower"], row["upper"]),
            f"{100 * row['change']:+.1f} pt",
            shown(figure, row["prior_median"]),
        )
        for prior, row in table.iterrows()
    ]
    header = ["Prior", *names, figure, band, "Change", "Prior alone"]
    show_table("Sensitivity to the prior", header, rows)


def _show_factors(table: pd.DataFrame) -> None:
    rows = [
        (factors, *(number(x, 1) for x in scores), percent(downturn), number(k, 2))
        for factors, *scores, downturn, k, _ in table.itertuples()
    ]
    header = ["Factors", "elpd", "Difference", "Its s.e.", "downturn_lgd", "Largest Pareto k"]
    show_table("One factor against two, leaving out each period (higher is better)", header, rows)
