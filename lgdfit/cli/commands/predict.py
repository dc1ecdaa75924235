"""``lgdfit predict``: each facility's figures, from a saved calibration or a saved fit."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from pandas import DataFrame

from lgdfit.calibration import result
from lgdfit.calibration.scoring import FIGURES
from lgdfit.capital.facilities import driver_columns
from lgdfit.cli import history_input as reading
from lgdfit.cli.options import AsOf, CalibrationFile, Json, code_pairs, described, pairs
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
from lgdfit.errors import DataError, Note, ParameterError, messages
from lgdfit.estimate.facilities import notes_of, predicted
from lgdfit.estimate.fit import load_fit
from lgdfit.files import JsonObject, check_output
from lgdfit.model.regimes import find_regime
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.writing import check_format, write_table

_OF_A_FIT = ("elgd", "downturn_lgd")

PortfolioFile = Annotated[
    Path,
    typer.Argument(
        metavar="PORTFOLIO", help="A row per facility: its pool, its drivers or its elgd."
    ),
]
FitFile = Annotated[Path | None, described("A saved fit, from lgdfit fit -o.", "FILE")]
Regime = Annotated[str | None, described("Whose floors apply: basel3, crr3 and so on.", "NAME")]
Output = Annotated[
    Path | None,
    described("The portfolio with its figures, as CSV, xlsx or Parquet.", "FILE", "--output", "-o"),
]


def run(
    portfolio: PortfolioFile, fit: FitFile = None, calibration: CalibrationFile = None,
    regime: Regime = None, as_of: AsOf = None, output: Output = None, json: Json = False,
    column: reading.Columns = None, unit: reading.Units = None, sheet: reading.Sheet = None,
    decimal: reading.DecimalMark = None, encoding: reading.Encoding = None,
    date_order: reading.DateOrder = None, where: reading.Where = None, code: reading.Codes = None,
) -> None:  # fmt: skip
    """Give each facility its final LGD under a calibration, or its downturn LGD under a fit."""
    if (fit is None) == (calibration is None):
        raise ParameterError("Give either --calibration FILE or --fit FILE.")
    if fit is not None and (regime or as_of):
        raise ParameterError("--regime and --as-of are for --calibration, and not for --fit.")
    if output is not None:
        check_format(check_output(output, [portfolio, fit, calibration]))
    options = ReadOptions(
        pairs(column, "--column"), pairs(unit, "--unit"), sheet, date_order, decimal, encoding,
        where, code_pairs(code),
    )  # fmt: skip
    if calibration is not None:
        _by_calibration(portfolio, calibration, options, regime or "basel3", as_of, output, json)
    elif fit is not None:
        _by_fit(portfolio, fit, options, output, json)


def _by_calibration(
    portfolio: Path, saved: Path, options: ReadOptions, regime: str, as_of: str | None,
    output: Path | None, json: bool,
) -> None:  # fmt: skip
    calibration, rules = result.load_calibration(saved), find_regime(regime)
    facilities = facility_columns(portfolio, options, result.scorer_of(calibration).columns)
    table, (figures, defaulted, notes) = result.predicted(calibration, facilities, rules, as_of)
    totals = _totals(table, facilities, notes, FIGURES)
    floored = np.count_nonzero(figures["floor"] > figures["submitted"])
    totals |= {"defaulted": np.count_nonzero(defaulted), "floored": floored}
    if output is not None:
        write_table(table, output, [portfolio, saved])
    if json:
        status = {"draft": calibration.draft, "missing": calibration.missing}
        content = {"regime": rules.name, "totals": totals, "output": output}
        show_json(status | content, messages(notes))
        return
    title = f"Mean LGD, under {'a DRAFT calibration and ' if calibration.draft else ''}{rules.name}"
    headings = ["Long-run", "Downturn", "With margins", "Floor", "Final"]
    _show(title, totals, dict(zip(FIGURES, headings, strict=True)))
    show_text(f"In default: {totals['defaulted']:,}. Raised to their floor: {floored:,}.")
    _close(notes, output)


def _by_fit(
    portfolio: Path, fit: Path, options: ReadOptions, output: Path | None, json: bool
) -> None:
    fitted = load_fit(fit)
    fits = [fitted, *fitted.segments.values()]
    facilities = facility_columns(portfolio, options, driver_columns(*fits))
    table, notes = predicted(fitted, facilities)
    totals = _totals(table, facilities, notes, _OF_A_FIT)
    notes = [*notes_of(fitted, fits[1:]), *facilities.notes, *notes]
    if output is not None:
        write_table(table, output, [portfolio, fit])
    if json:
        content = {"alpha": fitted.settings.alpha, "totals": totals, "output": output}
        show_json(content, messages(notes))
    else:
        show_failures(notes)
        headings = ["ELGD", f"Downturn LGD at {100 * fitted.settings.alpha:g}%"]
        _show("Mean LGD", totals, dict(zip(_OF_A_FIT, headings, strict=True)))
        _close(notes, output)
    if not all(each.converged for each in fits):
        raise typer.Exit(NOT_CONVERGED)


def _totals(
    table: DataFrame, facilities: Columns, notes: list[Note], names: Iterable[str]
) -> JsonObject:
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
    for name in names:
        values = table[name].to_numpy()
        weighted = values @ ead / total if total > 0 else np.nan
        totals |= {name: values.mean(), f"{name}_by_exposure": weighted}
    return totals


def _show(title: str, totals: JsonObject, headings: dict[str, str]) -> None:
    rows = [["Per facility", number(totals["facilities"]), *(percent(totals[n]) for n in headings)]]
    if totals["ead"] > 0:
        weighted = (percent(totals[f"{name}_by_exposure"]) for name in headings)
        rows.append(
            ["By exposure", number(totals["ead"], 0 if totals["ead"] >= 1e4 else 2), *weighted]
        )
    show_table(title, ["", "In all", *headings.values()], rows)


def _close(notes: list[Note], output: Path | None) -> None:
    show_notes(notes)
    show_text(f"Wrote {output}." if output else "Add -o FILE to write each facility's figures.")
