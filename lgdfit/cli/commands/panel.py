"""``lgdfit panel``: a history from a loan book or its snapshots."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from lgdfit.cli.history_input import (
    Codes,
    Columns,
    DateOrder,
    DecimalMark,
    Encoding,
    Sheet,
    Units,
    Where,
    YearEnd,
    Years,
)
from lgdfit.cli.options import Json, code_pairs, described, pairs
from lgdfit.cli.terminal import (
    number,
    percent,
    progress_bar,
    show_json,
    show_notes,
    show_table,
    show_text,
)
from lgdfit.files import check_folder
from lgdfit.panel.read import read_panel
from lgdfit.panel.result import FILES, Panel
from lgdfit.wording import counted, option


def run(
    book: Annotated[
        Path, typer.Argument(metavar="BOOK", help="Snapshots of loans, or a row per loan.")
    ],
    output: Annotated[
        Path | None, described("Where to write the tables.", "FOLDER", "-o", "--output")
    ] = None,
    days_past_due: Annotated[int, described("This many or more are a default.", "N")] = 90,
    cure_months: Annotated[int, described("A re-default sooner than this undoes a cure.", "N")] = 9,
    as_of: Annotated[str | None, described("Observe the book on this date.", "DATE")] = None,
    json: Json = False,
    column: Columns = None,
    unit: Units = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
    where: Where = None,
    code: Codes = None,
    years: Years = None,
    year_end: YearEnd = None,
) -> None:
    """Build the defaults, cohorts, cash flows and portfolio of a loan book."""
    if output is not None:
        check_folder(output, FILES, [book])
    with progress_bar() as progress:
        panel = read_panel(
            book,
            days_past_due=days_past_due,
            cure_months=cure_months,
            as_of=as_of,
            progress=progress,
            columns=pairs(column, "--column"),
            units=pairs(unit, "--unit"),
            sheet=sheet,
            date_order=date_order,
            decimal=decimal,
            encoding=encoding,
            where=where,
            codes=code_pairs(code),
            years=years,
            year_end=year_end,
        )
        progress("Writing", 99, 100)
        files = [] if output is None else panel.save(output)
    if json:
        show_json(
            {"counts": panel.counts, "as_of": panel.as_of.date(), "files": files}, panel.warnings
        )
        return
    _show(panel)
    if output is None:
        show_text("Give -o FOLDER to keep the tables.")
        return
    show_text(f"Wrote {', '.join(file.name for file in files)} in {output}. Next:")
    for line in _next_steps(panel, output, cure_months, year_end):
        show_text(f"  {line}")


def _show(panel: Panel) -> None:
    used = panel.columns[panel.columns["column"] != ""]
    rows = used[["column", "header", "read_as"]].to_numpy().tolist()
    show_table("Columns", ["Column", "Header", "Read as"], rows, words=(0, 1, 2))
    if panel.cohorts is not None:
        years = panel.cohorts.groupby("year")[["obligors", "defaults"]].sum()
        show_table(
            "Cohorts",
            ["Year", "Obligors", "Defaults", "Default rate"],
            (
                [year, number(obligors), number(defaults), percent(defaults / obligors, 2)]
                for year, obligors, defaults in years.itertuples()
            ),
        )
    counts = panel.counts
    show_text(
        f"{counted(counts['loans'], 'loan')} in {counted(counts['rows'], 'row')}, until "
        f"{panel.as_of:%Y-%m-%d}. {counted(counts['defaults'], 'default')}: {counts['cured']:,} "
        f"cured, {counts['open']:,} open, and {counts['outside_cohorts']:,} outside the cohorts."
    )
    show_notes(panel.notes)


def _next_steps(panel: Panel, folder: Path, cure_months: int, year_end: str | None) -> list[str]:
    def file(name: str) -> str:
        return shlex.quote(str(folder / f"{name}.csv"))

    reading = "" if panel.cohorts is None else f" --cohorts {file('cohorts')}"
    if year_end is not None and panel.cohorts is None:
        reading = f" {option('year_end', year_end)}"
    if panel.cashflows is None:
        return [f"lgdfit inspect {file('defaults')}{reading}"]
    cures = "" if cure_months == 9 else f" {option('cure_months', cure_months)}"
    return [
        f"lgdfit workout {file('defaults')} --cashflows {file('cashflows')}{cures} --rate RATE "
        f"-o {file('realised')}",
        f"lgdfit fit {file('realised')}{reading}",
    ]
