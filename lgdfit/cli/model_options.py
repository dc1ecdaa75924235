"""The options that choose a model and an estimator."""

from pathlib import Path
from typing import Annotated

import typer

from lgdfit.cli.options import pairs
from lgdfit.drivers.terms import term_list
from lgdfit.errors import ParameterError
from lgdfit.likelihood.settings import ESTIMATORS
from lgdfit.model.families.registry import FAMILIES

Family = Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(FAMILIES)}.")]
Factors = Annotated[int, typer.Option(metavar="N", help="2, or 1 to fix omega at 1.")]
Estimator = Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(ESTIMATORS)}.")]
Fix = Annotated[
    list[str] | None,
    typer.Option("--fix", metavar="NAME=VALUE", help="Hold a parameter, such as rho=0.15."),
]
Correct = Annotated[
    bool, typer.Option("--correct", help="Apply the small-sample correction to rho and q.")
]
Priors = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="For shrinkage, the row recommended and bayes: a TOML file of priors, or default, "
        "basel or wide.",
    ),
]
Drivers = Annotated[
    list[str] | None,
    typer.Option(
        "--drivers",
        metavar="TERMS",
        help="Columns that set a loan's LGD, such as ltv,collateral; also log(NAME), "
        "spline(NAME), category(NAME) and NAME:NAME.",
    ),
]
Portfolio = Annotated[
    Path | None,
    typer.Option(
        "--portfolio", metavar="FILE", help="Today's facilities, whose mix the figures are for."
    ),
]
BreakYear = Annotated[
    int | None,
    typer.Option(metavar="YEAR", help="The first year of a new level of defaults and LGDs."),
]


def terms(drivers: list[str] | None) -> tuple[str, ...]:
    """The values of ``--drivers``, which may be given more than once."""
    return term_list(",".join(drivers) if drivers else None)


def held(fix: list[str] | None) -> dict[str, float]:
    """The values of ``--fix``."""
    values = {}
    for name, text in pairs(fix, "--fix").items():
        try:
            values[name] = float(text)
        except ValueError:
            raise ParameterError(
                f"--fix {name} needs a number such as 0.15, not {text!r}. Rates are fractions."
            ) from None
    return values
