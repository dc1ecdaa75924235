"""The argument and options of every command that reads a history."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from lgdfit.cli.options import pairs
from lgdfit.errors import Note, ParameterError
from lgdfit.history.history import History
from lgdfit.history.read import read_history

SIMULATED = Note("simulated", "This is the example bank. Its data are simulated.")

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="NAME=HEADER", help="The header of a column; NAME=- ignores one."
    ),
]
Units = Annotated[
    list[str] | None,
    typer.Option("--unit", metavar="NAME=UNIT", help="A rate's unit: percent, fraction or bp."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]
DateOrder = Annotated[
    str | None, typer.Option(metavar="ORDER", help="For dates like 01/02/2009: dmy, mdy or ymd.")
]
DecimalMark = Annotated[
    str | None, typer.Option(metavar="MARK", help="For numbers like 1.234: point or comma.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The encoding of text files, such as cp1250.")
]


def _read(
    history: Annotated[
        Path | None,
        typer.Argument(metavar="HISTORY", help="A table of defaults, cohorts or yearly figures."),
    ] = None,
    *,
    cohorts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Obligors and defaults of each period.")
    ] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Use the simulated example bank as HISTORY.")
    ] = False,
    segment: Annotated[str | None, typer.Option(metavar="NAME", help="Use one segment.")] = None,
    yearly: Annotated[
        bool, typer.Option("--yearly", help="Join quarters or months into calendar years.")
    ] = False,
    column: Columns = None,
    unit: Units = None,
    sheet: Sheet = None,
    cohorts_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of the cohorts.")
    ] = None,
    date_order: DateOrder = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> History:
    if example:
        if history or cohorts:
            raise ParameterError(
                "--example stands in for HISTORY and --cohorts. Give one or the other."
            )
        from lgdfit.model.example import example_path

        history, cohorts = example_path("defaults.csv"), example_path("cohorts.csv")
    if history is None:
        raise ParameterError("Give the HISTORY file, or --example to use the simulated bank.")
    read = read_history(
        history,
        cohorts,
        columns=pairs(column, "--column"),
        units=pairs(unit, "--unit"),
        sheet=sheet,
        cohorts_sheet=cohorts_sheet,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
    )
    if example:
        read = replace(read, notes=(SIMULATED, *read.notes))
    read = read.by_year() if yearly else read
    return read if segment is None else read.segment(segment)


def takes_history(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, a `History`, by HISTORY and the reading options.

    The paths that were read, which no output may replace, are those of ``history.sources``.
    """
    argument, *reading = inspect.signature(_read).parameters.values()
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [argument, *(p.replace(kind=p.KEYWORD_ONLY) for p in own), *reading]

    def run(**given: Any) -> None:
        history = _read(**{p.name: given.pop(p.name) for p in (argument, *reading)})
        command(history, **given)

    run.__doc__ = command.__doc__
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run
