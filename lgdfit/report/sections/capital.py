"""The section on what the downturn LGD does to capital."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from lgdfit.document.blocks import Block, Column, Table
from lgdfit.errors import DataError
from lgdfit.report.front import figures
from lgdfit.report.sections.parts import (
    eba_label,
    of_segments,
    optional,
    origin_of_rho,
    segment_table,
)
from lgdfit.validation.study import Study
from lgdfit.wording import listed

_LGDS = {
    "long_run_lgd": "At the long-run LGD",
    "in_use": "At the LGD in use",
    "figure": "At the downturn LGD",
    "recommended": "At the recommended",
}
_NOTE = (
    "Unexpected loss over one year: LGD times the stress default rate less PD, with obligors "
    "weighted alike. There is no maturity adjustment, floor or scaling."
)


@optional("capital", "The effect on capital")
def blocks(study: Study) -> Iterator[Block]:
    if not study.headline["downturn_lgd"] > 0:
        raise DataError("The downturn LGD is zero.")
    yield _by_segment(study)
    yield from _whole_book(study)


def _fitted(study: Study) -> float:
    """Capital is proportional to LGD, so the headline's row prices any other."""
    return float(study.headline["capital_fitted_rho"] / study.headline["downturn_lgd"])


def _by_segment(study: Study) -> Table:
    lgds = figures.by_segment(study)

    def row(name: str) -> pd.Series:
        part, own = study.parts[name], lgds.loc[name]
        found: dict[str, object] = {"asset_class": part.asset_class.name}
        found["source"] = part.asset_class.source
        found |= {"pd": part.fit.model().pd[0], "basel_rho": part.basel["rho"]}
        found |= {"rho": part.fit.model().rho[0], "fitted": float("nan")}
        with suppress(DataError):
            found["fitted"] = own["figure"] * _fitted(part)
        return pd.Series({**found, **own[list(_LGDS)] * part.basel["capital"]})

    table = of_segments({name: name for name in lgds.dropna(subset="figure").index}, row)
    fitted = f"{origin_of_rho(study)} rho"
    columns = [
        Column("asset_class", "Asset class", "label"),
        Column("source", "Class from", on_page=False),
        Column("pd", "PD", "rate"),
        Column("basel_rho", "Basel's rho", "fine"),
        *(Column(name, label, "rate") for name, label in _LGDS.items()),
        Column("rho", fitted.capitalize(), "fine"),
        Column("fitted", f"Downturn LGD at the {fitted}", "rate"),
    ]
    sources = {"its name": "is taken from its name", "assumed": "is not known, and assumed"}
    sources["the portfolio, mostly"] = "is that of most of its facilities"
    said = [
        f"The class{f' of {listed(names)}' if len(names) < len(table) else ''} {sources[source]}."
        for source, names in table.groupby("source")["segment"]
        if source in sources
    ]
    note = " ".join([_NOTE, "Each segment has the correlation of its own asset class.", *said])
    title = "Capital as a share of exposure"
    return segment_table(study, "segment_capital", title, table, columns, note)


@optional("whole_book_capital", "The capital of the whole book")
def _whole_book(study: Study) -> Iterator[Block]:
    own, comparison = study.headline, study.comparison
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
    table["capital_fitted_rho"] = table["lgd"] * _fitted(study)
    table["capital_basel_rho"] = table["lgd"] * study.basel["capital"]
    table["over_long_run"] = table["lgd"] / table["long_run_lgd"]
    columns = [
        Column("basis", "With"),
        Column("lgd", "LGD", "percent"),
        Column("capital_basel_rho", "At Basel's rho", "rate"),
        Column("capital_fitted_rho", f"At the {origin_of_rho(study)} rho", "rate"),
        Column("over_long_run", "Times its long-run LGD", "number"),
    ]
    note = f"{_NOTE} The downturn LGD is here the {comparison.headline} row of the comparison."
    if today:
        note += f" The first three rows are for {today.name}. {today.at_stake}"
    title = "Capital of the book as one, as a share of exposure"
    yield Table("capital", title, table, columns, note, on_page=False)
