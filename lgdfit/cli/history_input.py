"""The argument and options of every command that reads a history."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from lgdfit.cli.compare_options import MacroFile
from lgdfit.cli.model_options import Portfolio
from lgdfit.cli.options import code_pairs, described, pairs, underscored, with_signature
from lgdfit.cli.project import portfolio_options
from lgdfit.drivers.columns import (
    FACILITY_COLUMNS,
    as_columns,
    beside_history,
    facilities_from,
    facility_columns,
    open_facilities,
)
from lgdfit.errors import Note, ParameterError, gathered
from lgdfit.history.history import History
from lgdfit.history.read import HistoryOptions, history_from
from lgdfit.macro import series
from lgdfit.tables.headers import Column, find_header
from lgdfit.tables.reading import as_second
from lgdfit.workout.realised import open_cashflows

SIMULATED = Note("simulated", "This is the example bank. Its data are simulated.")
_BESIDE = ("macro", "portfolio", "cashflows")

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
Where = Annotated[
    list[str] | None,
    described('Keep the rows that meet it, such as "status = closed" or "ead > 0".', "CONDITION"),
]
Codes = Annotated[
    list[str] | None,
    described(
        "What a word means, such as kind:C=cost or lgd:-1=missing.", "COLUMN:WORD=MEANING", "--code"
    ),
]
Years = Annotated[str | None, described("Keep these years, such as 2005-2019 or 2005-.", "YEARS")]
YearEnd = Annotated[str | None, described("The last month of a financial year.", "MONTH")]
Yearly = Annotated[bool, described("Join quarters or months into years.", None, "--yearly")]
Rates = Annotated[
    str | None,
    described("per-period, annualised, rolling, trailing or year-to-date.", "KIND"),
]
OpenWorkouts = Annotated[
    str | None,
    described(
        "Open workouts: closed-only leaves out their LGDs, as-is keeps them.", "HOW", "--open"
    ),
]


def _read(
    history: Annotated[
        Path | None,
        typer.Argument(
            metavar="HISTORY", help="A table of defaults, cohorts or yearly figures; or a folder."
        ),
    ] = None,
    *,
    cohorts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Obligors and defaults of each period.")
    ] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Use the simulated example bank as HISTORY.")
    ] = False,
    segment: Annotated[str | None, typer.Option(metavar="NAME", help="Use one segment.")] = None,
    yearly: Yearly = False,
    years: Years = None,
    where: Where = None,
    code: Codes = None,
    rates: Rates = None,
    year_end: YearEnd = None,
    open_workouts: OpenWorkouts = None,
    column: Columns = None,
    unit: Units = None,
    sheet: Sheet = None,
    cohorts_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of the cohorts.")
    ] = None,
    date_order: DateOrder = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
    context: typer.Context,
) -> tuple[History, dict[str, object]]:
    macro, portfolio, cashflows = (context.params.get(name) for name in _BESIDE)
    if example:
        if history or cohorts:
            raise ParameterError(
                "--example stands in for HISTORY and --cohorts. Give one or the other."
            )
        from lgdfit.model.example import example_path

        history, cohorts = example_path("defaults.csv"), example_path("cohorts.csv")
    if history is None:
        raise ParameterError("Give the HISTORY file, or --example to use the simulated bank.")
    options = HistoryOptions(
        pairs(column, "--column"), pairs(unit, "--unit"), sheet, date_order, decimal, encoding,
        where, code_pairs(code), years, year_end,
        cohorts_sheet, underscored(rates), underscored(open_workouts),
    )  # fmt: skip
    beside = [] if macro is None else [series.open_beside(macro, options)]
    theirs, others = list[Column](), dict[str, object]()
    if cashflows is not None and (options.codes or options.conditions):
        columns = pairs(context.params.get("flow_column"), "--flow-column")
        of_flows = replace(options, columns=columns, units={})
        of_flows = replace(of_flows, sheet=context.params.get("cashflows_sheet"))
        beside.append(as_second(partial(open_cashflows, cashflows), of_flows))
    if portfolio is not None and (own := portfolio_options(context)) is not None:
        others["portfolio"], portfolio = facility_columns(portfolio, own, own.columns), None
    if portfolio is not None:
        beside.append(as_second(partial(open_facilities, portfolio), beside_history(options)))
        named = (
            n for n, header in options.columns.items() if find_header(beside[-1].headers, header)
        )
        theirs = [*FACILITY_COLUMNS, *as_columns(named)]
    with gathered() as step:
        with step():
            read = history_from(history, cohorts, options, beside, theirs)
        if macro is not None:
            others["macro"] = series.macro_beside(beside[0], options)
        if portfolio is not None:
            others["portfolio"] = facilities_from(beside[-1], beside_history(options))
    if example:
        read = replace(read, notes=(SIMULATED, *read.notes))
    read = read.by_year() if yearly else read
    return read if segment is None else read.segment(segment), others


def takes_history(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, a `History`, by HISTORY and the reading options.

    A parameter ``macro`` gets the series of --macro, and ``portfolio`` the facilities of
    --portfolio, read with the same options. The paths that were read, which no output may replace,
    are those of ``history.sources`` and of each one's ``source``.
    """
    argument, *reading, context = inspect.signature(_read).parameters.values()
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    as_typed = {"macro": MacroFile, "portfolio": Portfolio}
    keywords = [
        p.replace(kind=p.KEYWORD_ONLY, annotation=as_typed.get(p.name, p.annotation)) for p in own
    ]
    wanted = any(p.name == context.name for p in own)

    def run(**given: Any) -> None:
        chosen = {p.name: given.pop(p.name) for p in (argument, *reading)}
        found = given[context.name] if wanted else given.pop(context.name)
        history, others = _read(**chosen, context=found)
        command(history, **given | others)

    return with_signature(
        run, command, [argument, *keywords, *reading, *([] if wanted else [context])]
    )
