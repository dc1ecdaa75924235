"""``lgdfit capital``: IRB capital of a portfolio, and what a fit makes of it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import lgdfit
from lgdfit import capital
from lgdfit.arguments import ALPHA, SEED, stress_level
from lgdfit.calibration.result import scorer_of
from lgdfit.capital.contributions import contributions_if_any
from lgdfit.capital.facilities import driver_columns
from lgdfit.cli.compare_options import DownturnYears, MacroFile, whole_numbers
from lgdfit.cli.history_input import (
    Codes,
    Columns,
    DateOrder,
    DecimalMark,
    Encoding,
    OpenWorkouts,
    Rates,
    Sheet,
    Units,
    Where,
    YearEnd,
    Yearly,
    Years,
)
from lgdfit.cli.options import (
    Alpha,
    AsOf,
    CalibrationFile,
    Jobs,
    Json,
    Seed,
    code_pairs,
    pairs,
    underscored,
)
from lgdfit.cli.terminal import (
    NOT_CONVERGED,
    progress_bar,
    show_failures,
    show_json,
    show_notes,
    show_text,
)
from lgdfit.cli.views import capital_tables
from lgdfit.drivers.columns import as_columns
from lgdfit.errors import ParameterError, gathered, messages
from lgdfit.files import check_output
from lgdfit.history.history import History
from lgdfit.history.read import HistoryOptions, history_from
from lgdfit.history.vocabulary import LINES
from lgdfit.macro import series
from lgdfit.model.regimes import REGIMES
from lgdfit.portfolio.portfolio import Portfolio
from lgdfit.portfolio.reading import COLUMNS, open_portfolio, portfolio_from
from lgdfit.tables.headers import Column, find_header, match_columns
from lgdfit.tables.options import IGNORE
from lgdfit.tables.reading import as_second, check_options
from lgdfit.tables.writing import check_format, write_table
from lgdfit.wording import option

PortfolioFile = Annotated[
    Path,
    typer.Argument(metavar="PORTFOLIO", help="A row per exposure: asset_class, pd, lgd and ead."),
]
Regime = Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(REGIMES)}.")]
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
    calibration: CalibrationFile = None, as_of: AsOf = None,
    fit: FitFile = None, history: HistoryFile = None, cohorts: CohortsFile = None,
    downturn_years: DownturnYears = None, macro: MacroFile = None,
    scenarios: Scenarios = None, seed: Seed = SEED, jobs: Jobs = 1,
    output: Output = None, json: Json = False,
    column: Columns = None, unit: Units = None, sheet: Sheet = None,
    decimal: DecimalMark = None, encoding: Encoding = None, date_order: DateOrder = None,
    where: Where = None, code: Codes = None, years: Years = None, year_end: YearEnd = None,
    rates: Rates = None, open_workouts: OpenWorkouts = None, yearly: Yearly = False,
) -> None:  # fmt: skip
    """Compute risk weight, capital and expected loss, per exposure and in total."""
    _need("--fit", fit, scenarios=scenarios, history=history, macro=macro)
    _need("--fit", fit, downturn_years=downturn_years)
    _need("--history", history, cohorts=cohorts, years=years, year_end=year_end, rates=rates)
    _need("--history", history, open_workouts=open_workouts, yearly=yearly or None)
    _need("--calibration", calibration, as_of=as_of)
    if fit is not None and calibration is not None:
        raise ParameterError("Give either --calibration or --fit.")
    stress_level(alpha)
    inputs = [portfolio, calibration, fit, history, cohorts, macro]
    if output is not None:
        check_format(check_output(output, inputs))
    options = HistoryOptions(
        pairs(column, "--column"), pairs(unit, "--unit"), sheet, date_order, decimal, encoding,
        where, code_pairs(code), years, year_end,
        rates=underscored(rates), open_workouts=underscored(open_workouts),
    )  # fmt: skip
    fitted = None if fit is None else lgdfit.load_fit(fit)
    fits = [] if fitted is None else [fitted, *fitted.segments.values()]
    saved = None if calibration is None else lgdfit.load_calibration(calibration)
    further = driver_columns(*fits) if saved is None else scorer_of(saved).columns
    known = (*as_columns(further), *COLUMNS, *LINES)
    book, past, economy = _read(portfolio, history, cohorts, macro, options, known)
    rules: dict[str, Any] = {"regime": regime, "floors": not no_floors, "foundation": foundation}
    rules |= {"scaling": scaling, "alpha": alpha}
    if fitted is None:
        found = capital_tables.Results(capital.irb(book, **rules, calibration=saved, as_of=as_of))
    else:
        methods = capital.by_method(
            book, fitted, **rules, macro=economy, seed=seed,
            history=past.by_year() if past and yearly else past,
            downturn_years=whole_numbers(downturn_years, "--downturn-years"),
        )  # fmt: skip
        stress = contributions_if_any(methods._converted.applied(book), fitted, alpha)
        found = capital_tables.Results(methods._own, methods=methods, stress=stress)
        if scenarios is not None:
            with progress_bar() as bar:
                found.losses = capital.loss_distribution(
                    book, fitted, scenarios=scenarios, alpha=alpha, seed=seed, jobs=jobs,
                    progress=bar,
                )  # fmt: skip
    if baselines:
        found.baselines = capital.baseline_capital(book)
    if output is not None:
        write_table(found.exposures(), output, inputs)
    _show(found, output, json=json)
    if not all(part.converged for part in fits):
        raise typer.Exit(NOT_CONVERGED)


def _read(
    portfolio: Path,
    history: Path | None,
    cohorts: Path | None,
    macro: Path | None,
    options: HistoryOptions,
    known: Sequence[Column],
) -> tuple[Portfolio, History | None, series.Macro | None]:
    """A column or a unit is the portfolio's if it can be, and else the history's."""
    raws = [open_portfolio(portfolio, options)]
    if macro is not None:
        raws.append(series.open_beside(macro, options))
    ours = match_columns(raws[0].headers, COLUMNS, options)
    named = {
        name: header
        for name, header in options.columns.items()
        if all(column.name != name for column in known)
        or not (header == IGNORE or find_header(raws[0].headers, header))
    }
    theirs = replace(
        options,
        columns=named,
        units={n: u for n, u in options.units.items() if n not in ours},
        sheet=None,
    )
    past = None
    with gathered() as step:
        with step():
            if history is None:
                check_options(options, (*known, *(series.COLUMNS if macro else ())), raws)
            else:
                past = as_second(lambda o: history_from(history, cohorts, o, raws, known), theirs)
        with step():
            book = portfolio_from(raws[0], options)
        economy = None if macro is None else series.macro_beside(raws[1], options)
    return book, past, economy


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
