"""``lgdfit workout``: realised LGD from cash flows, or from the market."""

from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from lgdfit.arguments import ALPHA, stress_level
from lgdfit.cli.history_input import (
    SIMULATED,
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
from lgdfit.cli.options import (
    Alpha,
    CashflowsFile,
    FlowColumns,
    FlowSheet,
    Json,
    code_pairs,
    described,
    pairs,
    underscored,
)
from lgdfit.cli.terminal import number, percent, show_json, show_notes, show_table, show_text
from lgdfit.errors import DataError, Note, ParameterError, messages
from lgdfit.files import check_output
from lgdfit.history.history import History
from lgdfit.history.read import HistoryOptions, history_from
from lgdfit.history.vocabulary import COHORTS
from lgdfit.model.example import example_path
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.reading import as_second, open_table
from lgdfit.tables.writing import check_format, write_table
from lgdfit.wording import counted
from lgdfit.workout.market import lgd_from_prices, lgd_from_spreads
from lgdfit.workout.realised import workout_lgd
from lgdfit.workout.result import VIEWS, Workout

_SPREAD_FIGURES = {
    "q": "q",
    "mean_annual_lgd": "Mean annual LGD",
    "elgd": "ELGD",
    "downturn_lgd": "Downturn LGD",
    "downturn_lgd_standalone": "Stand-alone downturn LGD",
}


def run(
    defaults: Annotated[
        Path | None,
        typer.Argument(metavar="DEFAULTS", help="A table with id, default_date and ead."),
    ] = None,
    cashflows: CashflowsFile = None,
    output: Annotated[
        Path | None,
        described("DEFAULTS with lgd: .csv, .xlsx or .parquet.", "FILE", "-o", "--output"),
    ] = None,
    rate: Annotated[float | None, described("The annual discount rate, such as 0.05.", "R")] = None,
    rate_column: Annotated[str | None, described("Each default's own rate.", "HEADER")] = None,
    rate_table: Annotated[
        Path | None, described("With date and rate, spread or both.", "FILE")
    ] = None,
    spread: Annotated[float, described("Added to every rate.", "S")] = 0.0,
    open_workouts: Annotated[
        str | None,
        described("Open workouts in lgd: projected, as-is or closed-only.", "HOW", "--open"),
    ] = None,
    as_of: Annotated[str | None, described("Observe the workouts on this date.", "DATE")] = None,
    max_recovery_months: Annotated[int | None, described("Project no further.", "N")] = None,
    cure_months: Annotated[int, described("A re-default sooner than this undoes a cure.", "N")] = 9,
    drawings_in_ead: Annotated[
        bool, typer.Option("--drawings-in-ead", help="Add drawings to the denominator.")
    ] = False,
    cohorts: Annotated[Path | None, described("For the downturn LGD by spread.", "FILE")] = None,
    alpha: Alpha = ALPHA,
    market: Annotated[bool, typer.Option("--market", help="Take LGD from a column price.")] = False,
    implied: Annotated[
        bool, typer.Option("--implied", help="Take LGD from the columns spread and pd.")
    ] = False,
    example: Annotated[
        bool, typer.Option("--example", help="Use the simulated example bank's tables.")
    ] = False,
    json: Json = False,
    years: Years = None,
    where: Where = None,
    code: Codes = None,
    year_end: YearEnd = None,
    column: Columns = None,
    flow_column: FlowColumns = None,
    unit: Units = None,
    sheet: Sheet = None,
    cashflows_sheet: FlowSheet = None,
    date_order: DateOrder = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Discount each default's cash flows to its default date, and give its LGD."""
    defaults, cashflows, cohorts = _inputs(example, defaults, cashflows, cohorts)
    stress_level(alpha)
    if output is not None:
        check_format(check_output(output, [defaults, cashflows, rate_table, cohorts]))
    options = ReadOptions(
        pairs(column, "--column"), pairs(unit, "--unit"), sheet, date_order, decimal, encoding,
        where, code_pairs(code), years, year_end,
    )  # fmt: skip
    if market or implied:
        others = (cashflows, rate, rate_column, rate_table, open_workouts, as_of, cohorts)
        if (market and implied) or spread or any(other is not None for other in others):
            raise ParameterError("Give just one of --market, --implied and the cash flow options.")
        frame, notes = (lgd_from_prices if market else lgd_from_spreads)(defaults, options)
        _deliver_market(frame, notes, output, json)
        return
    if cashflows is None and cashflows_sheet is None:
        raise ParameterError("Give --cashflows FILE; or, for LGD from prices, --market.")
    workout = workout_lgd(
        defaults,
        cashflows or defaults,
        rate=rate,
        rate_column=rate_column,
        rate_table=rate_table,
        spread=spread,
        open_workouts=underscored(open_workouts),
        as_of=as_of,
        max_recovery_months=max_recovery_months,
        cure_months=cure_months,
        drawings_in_ead=drawings_in_ead,
        flow_columns=pairs(flow_column, "--flow-column"),
        cashflows_sheet=cashflows_sheet,
        **{field.name: getattr(options, field.name) for field in fields(options) if field.init},
    )
    spreads, notes = _downturn_by_spread(workout, cohorts, alpha, options)
    label = [SIMULATED] if example else []
    workout = replace(workout, notes=(*label, *workout.notes, *notes))
    _deliver(workout, spreads, output, json)


def _inputs(
    example: bool, defaults: Path | None, cashflows: Path | None, cohorts: Path | None
) -> tuple[Path, Path | None, Path | None]:
    if example and (defaults or cashflows or cohorts):
        raise ParameterError("--example stands in for the files. Give one or the other.")
    if example:
        names = ("defaults.csv", "cashflows.csv", "cohorts.csv")
        defaults, cashflows, cohorts = map(example_path, names)
    if defaults is None:
        raise ParameterError("Give the DEFAULTS file, or --example to use the simulated bank.")
    return defaults, cashflows, cohorts


def _downturn_by_spread(
    workout: Workout, cohorts: Path | None, alpha: float, options: ReadOptions
) -> tuple[dict[str, dict[str, float]], list[Note]]:
    """The default model, fitted to the LGDs under the cyclical spread and under its average."""
    if workout.mean_spread is None:
        return {}, []
    from lgdfit.fitting.run import fit_history
    from lgdfit.likelihood.settings import Settings

    table = workout.defaults
    keys = [
        name
        for name in ("default_date", "obligor_id", "segment", "grade", "in_cohort")
        if name in table
    ]
    figures, notes = {}, []
    for name, lgd in (("constant", "lgd_constant_spread"), ("cyclical", "lgd")):
        loans = table[keys].assign(lgd=table[lgd])
        try:
            history = as_second(partial(_history, loans, cohorts), options)
            fit = fit_history(history.by_year(), Settings(alpha=alpha), screened=False)
        except DataError as error:
            message = f"The downturn LGD under each spread could not be fitted: {error}"
            return {}, [Note("spreads_not_compared", message, serious=True)]
        estimates = fit.solution.estimates
        figures[name] = estimates.reindex(list(_SPREAD_FIGURES)).to_dict()
        notes += [
            replace(note, message=f"In the fit of the downturn LGD: {note.message}")
            for note in fit.notes
            if note.serious
        ]
    return figures, notes


def _history(loans: pd.DataFrame, cohorts: Path | None, options: ReadOptions) -> History:
    """The cohorts get the conditions and codes whose columns they have, as the defaults did."""
    options = replace(options, columns={}, sheet=None)
    named = () if cohorts is None else open_table(cohorts, "cohorts", COHORTS, options).named
    of_history = HistoryOptions(
        {}, {"lgd": "fraction"}, None, options.date_order, options.decimal, options.encoding,
        [condition.text for condition in options.conditions if condition.column in named],
        {name: words for name, words in options.codes.items() if name in named},
        options.years, options.year_end,
    )  # fmt: skip
    return history_from(loans, cohorts, of_history)


def _deliver(
    workout: Workout, spreads: dict[str, dict[str, float]], output: Path | None, json: bool
) -> None:
    if output is not None:
        workout.save(output)
    if json:
        content = {
            "counts": workout.counts,
            "mean_lgd": workout.means,
            "open_workouts": workout.open_workouts,
            "as_of": workout.as_of.date(),
            "max_recovery_months": workout.max_recovery_months,
            "periods": workout.periods.reset_index(),
            "curve": workout.curve,
            "spreads": {"mean_spread": workout.mean_spread, **spreads} if spreads else None,
            "output": output,
        }
        show_json(content, workout.warnings)
        return
    _show_periods(workout)
    if spreads:
        _show_spreads(workout, spreads)
    show_notes(workout.notes)
    _show_output(output)


def _show_periods(workout: Workout) -> None:
    counts = workout.counts
    total = {"defaults": counts["defaults"], "open": counts["open"], **workout.means}
    views = dict(zip(VIEWS, ("Closed only", "As is", "Projected"), strict=True))
    views = views if counts["open"] else {"as_is": "Mean LGD"}
    show_table(
        "Mean LGD by year of default",
        ["Year", "Defaults", "Open", *views.values()],
        (
            [year, number(row["defaults"]), number(row["open"]), *(percent(row[v]) for v in views)]
            for year, row in [*workout.periods.iterrows(), ("All", total)]
        ),
    )
    show_text(
        f"{counted(counts['cash_flows'], 'cash flow')}. On {workout.as_of:%Y-%m-%d}, "
        f"{counts['closed']:,} closed, {counts['cured']:,} cured and {counts['open']:,} open."
    )
    if counts["open"]:
        show_text(
            f"Recoveries are projected up to {workout.max_recovery_months} months after default. "
            f"The column lgd holds: {views[workout.open_workouts].lower()}."
        )


def _show_spreads(workout: Workout, spreads: dict[str, dict[str, float]]) -> None:
    rows = []
    for name, title in _SPREAD_FIGURES.items():
        constant, cyclical = spreads["constant"][name], spreads["cyclical"][name]
        if pd.notna(constant) and pd.notna(cyclical):
            change = cyclical - constant
            if name == "q":
                rows.append([title, f"{constant:.3f}", f"{cyclical:.3f}", f"{change:+.3f}"])
            else:
                rows.append(
                    [title, percent(constant), percent(cyclical), f"{100 * change:+.1f} points"]
                )
    show_text("")
    held = f"Constant {percent(workout.mean_spread, 2)}"
    show_table("The discount spread and downturn LGD", ["", held, "Cyclical", "Change"], rows)


def _deliver_market(
    frame: pd.DataFrame, notes: list[Note], output: Path | None, json: bool
) -> None:
    if output is not None:
        write_table(frame, output)
    mean = float(frame["lgd"].clip(lower=0).mean())
    if json:
        content = {
            "counts": {"defaults": len(frame)},
            "mean_lgd": {"as_is": mean},
            "output": output,
        }
        show_json(content, messages(notes))
        return
    show_text(f"{counted(len(frame), 'row')}, with a mean LGD of {percent(mean)}.")
    show_notes(notes)
    _show_output(output)


def _show_output(output: Path | None) -> None:
    show_text("Give -o FILE to keep each LGD." if output is None else f"Wrote {output}.")
