"""``lgdfit predict``: each facility's ELGD and downturn LGD, from a saved fit."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from pandas import DataFrame

from lgdfit.capital.facilities import driver_columns
from lgdfit.capital.segments import notes_of
from lgdfit.cli import history_input as reading
from lgdfit.cli.options import Json, code_pairs, described, pairs
from lgdfit.cli.terminal import (
    NOT_CONVERGED,
    number,
    percent,
    show_failures,
    show_json,
    show_notes,
    show_table,
    show_text,
)
from lgdfit.drivers.columns import Columns, facility_columns
from lgdfit.errors import DataError, Note, messages
from lgdfit.estimate.facilities import predicted
from lgdfit.estimate.fit import load_fit
from lgdfit.files import JsonObject, check_output
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.writing import check_format, write_table

_FIGURES = ("elgd", "downturn_lgd")

PortfolioFile = Annotated[
    Path, typer.Argument(metavar="PORTFOLIO", help="A row per facility: its drivers, or its elgd.")
]
FitFile = Annotated[Path, described("A saved fit, from lgdfit fit -o.", "FILE")]
Output = Annotated[
    Path | None,
    described("The portfolio with its figures, as CSV, xlsx or Parquet.", "FILE", "--output", "-o"),
]


def run(
    portfolio: PortfolioFile, fit: FitFile, output: Output = None, json: Json = False,
    column: reading.Columns = None, unit: reading.Units = None, sheet: reading.Sheet = None,
    decimal: reading.DecimalMark = None, encoding: reading.Encoding = None,
    date_order: reading.DateOrder = None, where: reading.Where = None, code: reading.Codes = None,
) -> None:  # fmt: skip
    """Give each facility of a portfolio its expected and its downturn LGD."""
    if output is not None:
        check_format(check_output(output, [portfolio, fit]))
    options = ReadOptions(
        pairs(column, "--column"), pairs(unit, "--unit"), sheet, date_order, decimal, encoding,
        where, code_pairs(code),
    )  # fmt: skip
    fitted = load_fit(fit)
    fits = [fitted, *fitted.segments.values()]
    facilities = facility_columns(portfolio, options, driver_columns(*fits))
    table, notes = predicted(fitted, facilities)
    totals = _totals(table, facilities, notes)
    notes = [*notes_of(fitted, fits[1:]), *facilities.notes, *notes]
    if output is not None:
        write_table(table, output, [portfolio, fit])
    if json:
        content = {"alpha": fitted.settings.alpha, "totals": totals, "output": output}
        show_json(content, messages(notes))
    else:
        show_failures(notes)
        _show(totals, fitted.settings.alpha)
        show_notes(notes)
        show_text(f"Wrote {output}." if output else "Add -o FILE to write each facility's figures.")
    if not all(each.converged for each in fits):
        raise typer.Exit(NOT_CONVERGED)


def _totals(table: DataFrame, facilities: Columns, notes: list[Note]) -> JsonObject:
    """The figures need no exposure, so one that cannot be read costs only the weighted means."""
    ead = np.full(len(table), np.nan)
    if facilities.has("ead"):
        try:
            given = facilities.values("ead").to_numpy()
            facilities.refuse(np.isnan(given), "ead", "it is empty. Fill it in.")
            ead = given
        except DataError as error:
            notes.append(Note("no_weights", f"There are no means by exposure. {error}"))
    totals: JsonObject = {"facilities": len(table), "ead": (total := ead.sum())}
    for name in _FIGURES:
        values = table[name].to_numpy()
        weighted = values @ ead / total if total > 0 else np.nan
        totals |= {name: values.mean(), f"{name}_by_exposure": weighted}
    return totals


def _show(totals: JsonObject, alpha: float) -> None:
    rows = [["Per facility", number(totals["facilities"]), *(percent(totals[n]) for n in _FIGURES)]]
    if totals["ead"] > 0:
        weighted = (percent(totals[f"{name}_by_exposure"]) for name in _FIGURES)
        rows.append(
            ["By exposure", number(totals["ead"], 0 if totals["ead"] >= 1e4 else 2), *weighted]
        )
    show_table("Mean LGD", ["", "In all", "ELGD", f"Downturn LGD at {100 * alpha:g}%"], rows)
