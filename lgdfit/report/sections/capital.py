"""The section on what the downturn LGD does to capital, and on what moves it."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from lgdfit.document.blocks import BY_ROW, Block, Column, Plot, Table
from lgdfit.errors import DataError
from lgdfit.report.plots import model as plots
from lgdfit.report.sections.parts import eba_label, optional, origin_of_rho
from lgdfit.validation import sensitivity
from lgdfit.validation.study import Study

_INPUT = Column("input", "Input", "code")


@optional("capital", "Capital and sensitivity")
def blocks(study: Study) -> Iterator[Block]:
    _ = study.headline
    yield from _capital(study)
    yield from _sensitivity(study)


@optional("capital", "The effect on capital")
def _capital(study: Study) -> Iterator[Block]:
    own, comparison = study.headline, study.comparison
    if not own["downturn_lgd"] > 0:
        raise DataError("The downturn LGD is zero.")
    lgds = {
        "Long-run LGD": own["long_run_lgd"],
        "Downturn LGD": own["downturn_lgd"],
        "Upper end of its interval": own["upper"],
        "EBA reference value": study.methods.loc["eba_reference", "downturn_lgd"],
        eba_label(comparison): comparison.eba.downturn_lgd,
    }
    table = pd.DataFrame({"basis": list(lgds), "lgd": list(lgds.values())})
    table["long_run_lgd"], today = own["long_run_lgd"], comparison.today
    if today:
        reference = table["basis"] == "EBA reference value"
        table.loc[reference, "long_run_lgd"] = comparison.long_run_lgd
        table.loc[reference, "basis"] += f", for {today.past}"
    if comparison.eba.reason is None:
        table.loc[table.index[-1], "long_run_lgd"] = comparison.eba.steps["value"].iloc[0]
    table = table.dropna(subset="lgd")
    # Capital is proportional to LGD, so the headline's row prices the others.
    for name in ("capital_fitted_rho", "capital_basel_rho"):
        table[name] = table["lgd"] * own[name] / own["downturn_lgd"]
    table["over_long_run"] = table["lgd"] / table["long_run_lgd"]
    table["strong"] = table["basis"] == "Downturn LGD"
    columns = [
        Column("basis", "With"),
        Column("lgd", "LGD", "percent"),
        Column("capital_basel_rho", "At Basel's rho", "rate"),
        Column("capital_fitted_rho", f"At the {origin_of_rho(study)} rho", "rate"),
        Column("over_long_run", "Times its long-run LGD", "number"),
    ]
    note = (
        "Unexpected loss over one year: LGD times the stress default rate less PD, with obligors "
        f"weighted alike. Basel's rho is that of the {comparison.settings.asset_class} class. "
        "There is no maturity adjustment, floor or scaling."
    )
    if today:
        note += f" The first three rows are for {today.name}. {today.at_stake}"
    yield Table("capital", "Capital as a share of exposure", table, columns, note)


@optional("sensitivity", "The sensitivity of the downturn LGD")
def _sensitivity(study: Study) -> Iterator[Block]:
    own, fit, alpha = study.model["downturn_lgd"], study.fit, study.settings.compare.alpha
    ends = sensitivity.at_interval_ends(fit, alpha, study.parameters)
    curves = sensitivity.along_ranges(fit, alpha, ends)
    draw = partial(plots.sensitivity, curves=curves, ends=ends, own=own)
    note = (
        "This is the figure of model, as one input moves at a time. Dots are the fit, and shading "
        "shows its intervals."
    )
    yield Plot("sensitivity", "Sensitivity of the downturn LGD", draw, note, 2.2)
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
    yield Table("sensitivity", "The downturn LGD at low and high inputs", table, columns, note)
    columns = [_INPUT, Column("value", "Value", "fine"), Column("downturn_lgd", "LGD", "percent")]
    yield Table(
        "sensitivity_curves", "Downturn LGD along each input", curves, columns, on_page=False
    )
