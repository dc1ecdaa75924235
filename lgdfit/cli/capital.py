"""``lgdfit capital``: IRB capital of a portfolio, and what a fit makes of it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lgdfit import capital
from lgdfit.arguments import ALPHA, SEED
from lgdfit.cli import capital_tables
from lgdfit.cli.history_input import Columns, DecimalMark, Encoding, Sheet, Units
from lgdfit.cli.options import Alpha, Jobs, Json, Seed, pairs
from lgdfit.cli.terminal import progress_bar, show_json, show_notes, show_text
from lgdfit.errors import ParameterError, messages
from lgdfit.files import check_output
from lgdfit.history.tables.writing import check_format, write_table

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
Scenarios = Annotated[
    int | None, typer.Option(metavar="N", help="With --fit, simulate the loss distribution.")
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Every exposure, as CSV, xlsx or Parquet."),
]


def run(
    portfolio: PortfolioFile,
    regime: Regime = "basel3",
    no_floors: NoFloors = False,
    foundation: Foundation = False,
    scaling: Scaling = None,
    baselines: Baselines = False,
    fit: FitFile = None,
    scenarios: Scenarios = None,
    output: Output = None,
    alpha: Alpha = ALPHA,
    seed: Seed = SEED,
    jobs: Jobs = 1,
    json: Json = False,
    column: Columns = None,
    unit: Units = None,
    sheet: Sheet = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Compute risk weight, capital and expected loss, per exposure and in total."""
    if scenarios is not None and fit is None:
        raise ParameterError("--scenarios needs --fit FILE, from: lgdfit fit HISTORY -o FILE.")
    if output is not None:
        check_format(check_output(output, [portfolio, fit]))
    reading: dict[str, Any] = {"columns": pairs(column, "--column"), "units": pairs(unit, "--unit")}
    book = capital.read_portfolio(
        portfolio, **reading, sheet=sheet, decimal=decimal, encoding=encoding
    )
    rules: dict[str, Any] = {"regime": regime, "floors": not no_floors, "foundation": foundation}
    rules |= {"scaling": scaling, "alpha": alpha}
    found = capital_tables.Results(capital.irb(book, **rules))
    if baselines:
        found.baselines = capital.baseline_capital(book)
    if fit is not None:
        from lgdfit.estimate.fit import load_fit

        fitted = load_fit(fit)
        found.methods = capital.by_method(book, fitted, **rules)
        if scenarios is not None:
            with progress_bar() as bar:
                found.losses = capital.loss_distribution(
                    book,
                    fitted,
                    scenarios=scenarios,
                    alpha=alpha,
                    seed=seed,
                    jobs=jobs,
                    progress=bar,
                )
    if output is not None:
        write_table(found.exposures(), output, [portfolio, fit])
    if json:
        show_json(found.content(), messages(found.notes()))
        return
    capital_tables.show(found)
    show_notes(found.notes())
    if output is not None:
        show_text(f"Wrote {output}.")
