"""``lgdfit init``: a new project file for a history."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from lgdfit.calibration.downturns.indicators import question, read_indicators
from lgdfit.calibration.pools.losses import ALL
from lgdfit.calibration.project.reading import NAME, TABLES
from lgdfit.calibration.project.writing import project_text
from lgdfit.cli.compare_options import DownturnYears, whole_numbers
from lgdfit.cli.history_input import takes_history
from lgdfit.cli.model_options import Drivers, terms
from lgdfit.cli.options import CashflowsFile, Json, code_pairs, described, pairs, underscored
from lgdfit.cli.terminal import show_json, show_notes, show_text
from lgdfit.drivers.columns import Columns, as_book, facility_columns, loan_columns
from lgdfit.drivers.terms import columns_of
from lgdfit.errors import DataError, Note, ParameterError, messages
from lgdfit.files import JsonObject, check_output, whole_file
from lgdfit.history.history import History
from lgdfit.macro.series import Macro, read_macro
from lgdfit.portfolio.reading import COLUMNS
from lgdfit.tables.headers import find_header
from lgdfit.tables.options import ReadOptions
from lgdfit.workout.realised import open_cashflows

_BESIDE = ("cohorts", "cashflows", "macro", "portfolio")


@takes_history
def run(
    history: History,
    context: typer.Context,
    output: Annotated[
        Path, described("The file to write.", "FILE", "--output", "-o", "--project")
    ] = Path(NAME),
    macro: Macro | None = None,
    portfolio: Columns | None = None,
    cashflows: CashflowsFile = None,
    drivers: Drivers = None,
    downturn_years: DownturnYears = None,
    force: Annotated[bool, described("Replace a file that exists.", None, "--force")] = False,
    json: Json = False,
) -> None:
    """Write a project file with the history's files and reading options, to fill in further.

    It also takes cohorts.csv, cashflows.csv, macro.csv and portfolio.csv from beside HISTORY.
    """
    if history.segment_name is not None:
        raise ParameterError("A project is of the whole history. Give --segment to its commands.")
    files, notes = _files(history, context.params)
    if check_output(output, files.values()).exists() and not force:
        raise ParameterError(f"{output} exists. Add --force to replace it, or give -o FILE.")
    if drivers:
        loans = loan_columns(history)
        loans.load(columns_of(terms(drivers), loans.has))
    with suppress(DataError):
        macro = macro or (read_macro(files["macro"]) if "macro" in files else None)
    with suppress(DataError):
        if portfolio is None and "portfolio" in files:
            portfolio = facility_columns(files["portfolio"])
    if unknown := [x for x in read_indicators(macro, {}) if x.bad is None] if macro else []:
        notes.append(Note("unknown_indicators", f"Under [downturn]: {question(unknown)}", True))
    named = {role: _from(output, path) for role, path in files.items()}
    reading = _reading(context.params)
    tables = {
        "history": {"file": named["history"], "cohorts": named.get("cohorts"), **reading},
        "cashflows": {"file": named.get("cashflows"), "columns": _flow_id(reading, files)},
        "portfolio": {"file": named.get("portfolio"), **_shared(reading, portfolio)},
        "pools": {"drivers": terms(drivers)},
        "downturn": {
            "macro": named.get("macro"),
            "years": whole_numbers(downturn_years, "--downturn-years"),
        },
    }
    filled = {name: {k: x for k, x in table.items() if x} for name, table in tables.items()}
    text = project_text(filled | {"asset_classes": _asset_classes(history, portfolio)})
    with whole_file(output, files.values()) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")
    if json:
        show_json({"output": output, "files": files}, messages(notes))
        return
    show_notes(notes)
    show_text(f"Wrote {output}. Fill it in, and then run:")
    show_text(f"  lgdfit calibrate --project {output} -o calibration.json")


def _files(history: History, given: JsonObject) -> tuple[dict[str, Path], list[Note]]:
    """Those that were given, and those with a usual name beside the history."""
    main = Path(given["history"] or history.sources[0].path or "")
    files = {"history": main} | {role: Path(given[role]) for role in _BESIDE if given[role]}
    folder, notes = main if main.is_dir() else main.parent, []
    has = {"cohorts": history.cohorts is not None and not given["example"]}
    has["cashflows"] = history.loans is None or "id" not in history.loans
    for role in _BESIDE:
        path = folder / f"{role}.csv"
        if role not in files and not has.get(role) and path.is_file() and path != main:
            files[role] = path
            notes.append(Note("file_found", f"{path} is taken as the {role}."))
    for path in files.values():
        if not path.exists():
            raise ParameterError(f"Cannot read {path}: there is no such file. Check the name.")
    return files, notes


def _from(project: Path, path: Path) -> str:
    """A file near the project's folder moves with it, and so is named from there."""
    with suppress(ValueError):
        way = Path(os.path.relpath(path.resolve(), project.resolve().parent))
        if way.parts.count("..") < 2:
            return way.as_posix()
    return path.resolve().as_posix()


def _reading(given: JsonObject) -> JsonObject:
    found = {name: given[name] for name in TABLES["history"] if name in given and name != "cohorts"}
    found |= {name: underscored(given[name]) for name in ("rates", "open_workouts")}
    return found | {
        "columns": pairs(given["column"], "--column"),
        "units": pairs(given["unit"], "--unit"),
        "codes": code_pairs(given["code"]),
    }


def _flow_id(reading: JsonObject, files: dict[str, Path]) -> JsonObject:
    """The history's header for the id, if the cash flows have it too."""
    with suppress(DataError, KeyError):
        columns = {"id": reading["columns"]["id"]}
        open_cashflows(files["cashflows"], ReadOptions(columns))
        return columns
    return {}


def _shared(reading: JsonObject, portfolio: Columns | None) -> JsonObject:
    """Those of the history's reading options that speak of columns of the portfolio too."""
    if portfolio is None:
        return {}
    columns = {n: h for n, h in reading["columns"].items() if find_header(portfolio.headers, h)}

    def has(name: str) -> bool:
        return name in columns or portfolio.has(name)

    where = ReadOptions(where=reading["where"]).conditions
    found = {key: {n: x for n, x in reading[key].items() if has(n)} for key in ("units", "codes")}
    return found | {"columns": columns, "where": [c.text for c in where if has(c.column)]}


def _asset_classes(history: History, portfolio: Columns | None) -> JsonObject:
    """That of each segment whose facilities are all of one, and None for the others."""
    found: JsonObject = dict.fromkeys(names := history.segments or [ALL])
    if portfolio is not None:
        with suppress(DataError):
            book = as_book(portfolio, [each for each in COLUMNS if each.name == "asset_class"])
            places = portfolio.segment_places(names) if history.segments else 0
            for place, name in enumerate(names):
                own = book.given("asset_class") & (places == place)
                if own.any() and not book.varies("asset_class", own):
                    found[name] = book.exposures["asset_class"][own].iloc[0]
    return found
