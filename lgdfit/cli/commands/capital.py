"""``lgdfit capital``: IRB capital of a portfolio, and what a fit makes of it."""

from pathlib import Path
from typing import Annotated, Any

import typer

import lgdfit
from lgdfit import capital
from lgdfit.arguments import ALPHA, SEED, stress_level
from lgdfit.cli.commands import capital_tables
from lgdfit.cli.compare_options import DownturnYears, Macro, whole_numbers
from lgdfit.cli.history_input import Columns, DecimalMark, Encoding, Sheet, Units
from lgdfit.cli.options import Alpha, Jobs, Json, Seed, pairs
from lgdfit.cli.terminal import (
    NOT_CONVERGED,
    progress_bar,
    show_failures,
    show_json,
    show_notes,
    show_text,
)
from lgdfit.errors import ParameterError, messages
from lgdfit.files import check_output
from lgdfit.tables.writing import check_format, write_table
from lgdfit.wording import option

PortfolioFile = Annotated[
    Path,
    typer.Argument(metavar="PORTFOLIO", help="A row per exposure: asset_class, pd, lgd and ead."),
]
Regime = Annotated[str, typer.Option(metavar="NAME", help="basel2 or basel3.")]
NoFloors = Annotated[bool, typer.Option("--no-floors", help="Leave out the PD and LGD floors.")]
Foundation = Annotated[
    bool, typer.Option("--foundation", help="Supervisory LGD and maturity for all but retail.")
]
Scaling = Annotated[
    float | None, typer.Option(help="Factor on risk weights; 1.06 under basel2, 1 under basel3.")
]
Baselines = Annotated[
    bool, typer.Option("--baselines", help="Add Basel I and the standardised approach.")
]
FitFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A saved fit: add capital under each downturn method."),
]
HistoryFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The fit's defaults, for schmit_bootstrap.")
]
CohortsFile = Annotated[Path | None, typer.Option(metavar="FILE", help="The cohorts of --history.")]
Scenarios = Annotated[
    int | None, typer.Option(metavar="N", help="With --fit, simulate the loss distribution.")
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Every exposure, as CSV, xlsx or Parquet."),
]


def run(
    portfolio: PortfolioFile,
    regime: Regime = "basel3", no_floors: NoFloors = False, foundation: Foundation = False,
    scaling: Scaling = None, alpha: Alpha = ALPHA, baselines: Baselines = False,
    fit: FitFile = None, history: HistoryFile = None, cohorts: CohortsFile = None,
    downturn_years: DownturnYears = None, macro: Macro = None,
    scenarios: Scenarios = None, seed: Seed = SEED, jobs: Jobs = 1,
    output: Output = None, json: Json = False,
    column: Columns = None, unit: Units = None, sheet: Sheet = None,
    decimal: DecimalMark = None, encoding: Encoding = None,
) -> None:  # fmt: skip
    """Compute risk weight, capital and expected loss, per exposure and in total."""
    _need("--fit", fit, scenarios=scenarios, history=history, macro=macro)
    _need("--fit", fit, downturn_years=downturn_years)
    _need("--history", history, cohorts=cohorts)
    stress_level(alpha)
    inputs = [portfolio, fit, history, cohorts, macro]
    if output is not None:
        check_format(check_output(output, inputs))
    book = capital.read_portfolio(
        portfolio, columns=pairs(column, "--column"), units=pairs(unit, "--unit"),
        sheet=sheet, decimal=decimal, encoding=encoding,
    )  # fmt: skip
    rules: dict[str, Any] = {"regime": regime, "floors": not no_floors, "foundation": foundation}
    rules |= {"scaling": scaling, "alpha": alpha}
    found = capital_tables.Results(capital.irb(book, **rules))
    if baselines:
        found.baselines = capital.baseline_capital(book)
    if fit is not None:
        fitted = lgdfit.load_fit(fit)
        found.methods = capital.by_method(
            book, fitted, **rules, macro=macro, seed=seed,
            history=None if history is None else lgdfit.read_history(history, cohorts),
            downturn_years=whole_numbers(downturn_years, "--downturn-years"),
        )  # fmt: skip
        if scenarios is not None:
            with progress_bar() as bar:
                found.losses = capital.loss_distribution(
                    book, fitted, scenarios=scenarios, alpha=alpha, seed=seed, jobs=jobs,
                    progress=bar,
                )  # fmt: skip
    if output is not None:
        write_table(found.exposures(), output, inputs)
    _show(found, output, json=json)
    if fit is not None and not all(part.converged for part in (fitted, *fitted.segments.values())):
        raise typer.Exit(NOT_CONVERGED)


def _need(flag: str, value: object, **others: object) -> None:
    """Refuse an option that would do nothing without ``flag``."""
    for name, given in others.items():
        if value is None and given is not None:
            raise ParameterError(f"{option(name)} needs {flag} FILE as well.")


def _show(found: capital_tables.Results, output: Path | None, *, json: bool) -> None:
    if json:
        show_json(found.content(), messages(found.notes()))
        return
    show_failures(found.notes())
    capital_tables.show(found)
    show_notes(found.notes())
    if output is not None:
        show_text(f"Wrote {output}.")
