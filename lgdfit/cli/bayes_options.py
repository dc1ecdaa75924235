"""The options of ``lgdfit fit`` that belong to the estimator ``bayes``."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from lgdfit.cli.options import described
from lgdfit.errors import ParameterError
from lgdfit.files import check_output
from lgdfit.history.history import History
from lgdfit.likelihood.settings import Settings
from lgdfit.wording import option


def _option(summary: str, *names: str, metavar: str | None = None) -> object:
    return described(f"Bayes: {summary}", metavar, *names)


Persistent = Annotated[bool, _option("let the factors follow an AR(1).", "--persistent")]
Hierarchical = Annotated[
    bool, _option("fit the segments, pooling q and the level of LGD.", "--hierarchical")
]
Chains = Annotated[int | None, _option("the number of chains; 4.", metavar="N")]
Draws = Annotated[int | None, _option("draws kept from each chain; 750.", metavar="N")]
Tune = Annotated[int | None, _option("draws that tune each chain; 150.", metavar="N")]
TargetAccept = Annotated[
    float | None, _option("raise it towards 1 against divergences.", metavar="P")
]
Sensitivity = Annotated[bool, _option("fit again under each preset prior.", "--sensitivity")]
CompareFactors = Annotated[
    bool, _option("one factor against two, leaving out a year at a time.", "--compare-factors")
]
Netcdf = Annotated[Path | None, _option("save ArviZ's record of the draws.", metavar="FILE")]
Jobs = Annotated[
    int | None,
    typer.Option(
        help="Workers; -1 uses every core. By default 1, and every core for Bayes's chains. "
        "The numbers stay the same."
    ),
]


def given(estimator: str, **values: object) -> dict[str, object]:
    """Those of these options that were set, which only ``bayes`` allows, but for the priors."""
    found = {name: x for name, x in values.items() if x is not None and x is not False}
    for name in found:
        if estimator != "bayes" and (name, estimator) != ("priors", "shrinkage"):
            which = "bayes, or shrinkage" if name == "priors" else "bayes"
            raise ParameterError(
                f"{option(name)} belongs to the Bayesian fit. Add --estimator {which}."
            )
    return found


def check(
    history: History,
    settings: Settings,
    wanted: Mapping[str, object],
    priors: str | None,
    intervals: str,
    output: Path | None,
) -> None:
    """Refuse now what would otherwise fail only after the sampling."""
    if intervals != "default":
        raise ParameterError(f"A Bayesian fit has credible intervals only, not {intervals} ones.")
    if isinstance(netcdf := wanted.get("netcdf"), Path):
        inputs = [source.path for source in history.sources]
        check_output(netcdf, [*inputs, priors])
        if output is not None and output.resolve() == netcdf.resolve():
            raise ParameterError("--output and --netcdf name the same file. Give each its own.")
    if "compare_factors" in wanted:
        from lgdfit.bayes.engine import planned
        from lgdfit.bayes.refits import other_factors

        other_factors(planned(history, settings)[0])
