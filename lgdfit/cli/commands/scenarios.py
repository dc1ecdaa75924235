"""``lgdfit scenarios``: expected LGD and losses along paths, for provisions and stress tests."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from lgdfit.arguments import LEVEL
from lgdfit.capital.facilities import driver_columns
from lgdfit.cli import history_input as reading
from lgdfit.cli.compare_options import check_picture, whole_numbers
from lgdfit.cli.options import Json, Level, code_pairs, described, pairs
from lgdfit.cli.project import portfolio_options
from lgdfit.cli.terminal import NOT_CONVERGED, show_failures, show_json, show_notes, show_text
from lgdfit.cli.views import scenario_tables
from lgdfit.drivers import columns as facilities
from lgdfit.errors import ParameterError, gathered
from lgdfit.estimate.fit import Fit, load_fit
from lgdfit.estimate.scenarios import fan, paths
from lgdfit.estimate.scenarios.run import usual_most
from lgdfit.files import check_output, whole_file
from lgdfit.macro import series
from lgdfit.tables.headers import rank
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.reading import as_second, check_options
from lgdfit.tables.writing import check_format, write_table

PathsFile = Annotated[
    Path,
    typer.Argument(
        metavar="PATHS",
        help="A row per scenario and year: weight, and default_rate or economic series.",
    ),
]
Output = Annotated[
    Path | None,
    described(
        "The rows, or with --portfolio each facility's figures: CSV, xlsx or Parquet.",
        "FILE", "--output", "-o",
    ),
]  # fmt: skip


def run(
    context: typer.Context,
    file: PathsFile,
    fit: Annotated[Path, described("A saved fit, from lgdfit fit -o.", "FILE")],
    macro: Annotated[Path | None, described("The history of the paths' series.", "FILE")] = None,
    lags: Annotated[
        str | None, described("Years by which a factor may follow them; 0,1,2.", "LIST")
    ] = None,
    portfolio: Annotated[
        Path | None, described("Today's facilities, for figures by segment and facility.", "FILE")
    ] = None,
    level: Level = LEVEL, output: Output = None,
    plot: Annotated[Path | None, described("Draw the fan chart: PNG, SVG or PDF.", "FILE")] = None,
    json: Json = False,
    column: reading.Columns = None, unit: reading.Units = None, sheet: reading.Sheet = None,
    decimal: reading.DecimalMark = None, encoding: reading.Encoding = None,
    date_order: reading.DateOrder = None, where: reading.Where = None, code: reading.Codes = None,
) -> None:  # fmt: skip
    """Give the expected LGD and loss rate of each scenario and year, and the weighted loss."""
    if lags is not None and macro is None:
        raise ParameterError("--lags needs --macro FILE as well.")
    inputs = [file, fit, macro, portfolio]
    if output is not None:
        check_format(check_output(output, inputs))
    if plot is not None:
        check_picture(plot, [*inputs, output])
    options = ReadOptions(
        pairs(column, "--column"), pairs(unit, "--unit"), sheet, date_order, decimal, encoding,
        where, code_pairs(code),
    )  # fmt: skip
    fitted = load_fit(fit)
    read, more = _read(fitted, file, macro, portfolio, options, portfolio_options(context))
    found = fitted.scenarios_in_full(read, lags=whole_numbers(lags, "--lags"), level=level, **more)
    if output is not None:
        write_table(found.rows if found.facilities is None else found.facilities, output, inputs)
    if plot is not None:
        from matplotlib.figure import Figure

        with whole_file(plot, inputs) as scratch:
            found.plot(Figure(fan.SIZE, layout="constrained")).savefig(scratch, dpi=120)
    if json:
        show_json(scenario_tables.content(found), found.warnings)
    else:
        show_failures(found.notes)
        scenario_tables.show(found)
        show_notes(found.notes)
        for path in filter(None, (output, plot)):
            show_text(f"Wrote {path}.")
    if not all(each.converged for each in (fitted, *fitted.segments.values())):
        raise typer.Exit(NOT_CONVERGED)


def _read(
    fit: Fit,
    file: Path,
    macro: Path | None,
    portfolio: Path | None,
    options: ReadOptions,
    of_a_project: ReadOptions | None,
) -> tuple[paths.Paths, dict[str, Any]]:
    """The options serve all three tables, unless the portfolio is a project's, with its own."""
    raws, more = {"paths": paths.open_paths(file, options)}, dict[str, Any]()
    known = paths.columns_of(raws["paths"])
    # A choice of the paths' years is none of the history's.
    timeless = [c.text for c in options.conditions if rank(series.YEAR, c.column) is None]
    of_macro = replace(options, where=timeless)
    drivers, theirs = driver_columns(fit, *fit.segments.values()), replace(options, sheet=None)
    if macro is not None:
        raws["macro"] = series.open_beside(macro, of_macro)
    if portfolio is not None and of_a_project is not None:
        more["portfolio"] = facilities.facility_columns(portfolio, of_a_project, drivers)
    elif portfolio is not None:
        raws["portfolio"] = as_second(partial(facilities.open_facilities, portfolio), theirs)
        known += [*facilities.FACILITY_COLUMNS, *facilities.as_columns(drivers)]
    check_options(options, known, list(raws.values()))
    with gathered() as step:
        with step():
            read = paths.paths_from(raws["paths"], options, usual_most(fit))
        if "macro" in raws:
            more["macro"] = series.macro_beside(raws["macro"], of_macro)
        if "portfolio" in raws:
            more["portfolio"] = facilities.facilities_from(raws["portfolio"], theirs)
    return read, more
