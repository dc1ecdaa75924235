"""Reading a scenario file: a row per scenario and year."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lgdfit.arguments import CHANCE_ROUNDING, Array
from lgdfit.errors import DataError, Note, together
from lgdfit.history.vocabulary import COHORTS, column
from lgdfit.macro.series import YEAR, with_series
from lgdfit.tables.cells import RawTable, distinct
from lgdfit.tables.headers import Column, match_columns, parse_header
from lgdfit.tables.opening import TableLike
from lgdfit.tables.options import IGNORE, ReadOptions
from lgdfit.tables.reading import open_table
from lgdfit.tables.table import Table
from lgdfit.wording import HEADER, counted, listed, option, quoted

MOST_ROWS = 5_000

DEFAULT_RATE = next(each for each in COHORTS if each.name == "default_rate")
COLUMNS = (
    Column("scenario", "label", ("scenario name", "szenario", "path", "case"), required=True),
    YEAR,
    column("weight", "number", "weights, scenario weight, probability, prob, chance, gewicht"),
    DEFAULT_RATE,
)


@dataclass(frozen=True, eq=False)
class Paths:
    """S scenarios over the same Y years. An array with a row per scenario and year is (S Y,).

    Attributes:
        weights: (S,), which sum to 1, or None.
        rates: The default rates, or None where the ``series`` stand in their place.
        table: The rows as the file has them, and ``order`` the position there of each of ours.
    """

    names: list[str]
    years: Array
    weights: Array | None
    rates: Array | None
    series: pd.DataFrame
    table: Table
    order: Array

    @property
    def notes(self) -> list[Note]:
        return self.table.notes

    def calendar(self, last: int) -> Array:
        """(Y,) on the history's count. Years from 0 or 1 are counted from its ``last`` one."""
        return self.years + (last if self.years[0] <= 1 else 0)

    def label(self, row: int) -> str:
        """As in "adverse, 2026"."""
        scenario, year = divmod(row, len(self.years))
        return f"{self.names[scenario]}, {self.years[year]}"

    def refuse(self, bad: Array, column: str, problem: str) -> None:
        self.table.refuse(bad[np.argsort(self.order)], column, problem)


def open_paths(paths: TableLike, options: ReadOptions) -> RawTable:
    return open_table(paths, "scenarios", COLUMNS, options)


def columns_of(raw: RawTable) -> list[Column]:
    """Those that an option may name: any header may be a series."""
    return [*(Column(header, "number") for header in raw.headers if header), *COLUMNS]


def paths_from(raw: RawTable, options: ReadOptions, usual_most: float) -> Paths:
    """Rates of doubtful unit are fractions if, as such, half of them are below ``usual_most``."""
    table = _table(raw, options, usual_most)
    if len(table.frame) > MOST_ROWS:
        raise DataError(
            f"{raw.name} has {counted(len(table.frame), 'row')}, and the limit is {MOST_ROWS:,}. "
            "Split the scenarios over several files."
        )
    if table.periods_per_year != 1:
        raise table.error(None, "year", "these are not years. Give a row for each whole year.")
    if table["year"].min() == 1 and _has_year_0(raw, table):
        table.frame["year"] -= 1
    table.unread = [header for header in table.unread if options.columns.get(header) != IGNORE]
    labels, year = table.frame["scenario"].cat, table["year"]
    codes, names = labels.codes.to_numpy(), [str(name) for name in labels.categories]
    series = table.frame.drop(columns=[c.name for c in COLUMNS], errors="ignore")
    rated = "default_rate" in table
    together(
        lambda: _check_years(table, codes, names),
        lambda: _check_rates(table) if rated else _check_series(table, series),
    )
    order = np.lexsort([year, codes])
    return Paths(
        names,
        np.unique(year),
        _weights(table, codes, names),
        table["default_rate"][order] if rated else None,
        series.take(order),
        table,
        order,
    )


def _table(raw: RawTable, options: ReadOptions, usual_most: float) -> Table:
    """A stress may have default rates that no history has, and the reader would ask about."""
    try:
        return with_series(raw, "scenarios", COLUMNS, options)
    except DataError:
        at = match_columns(raw.headers, COLUMNS, options).get(DEFAULT_RATE.name)
        if at and not options.units and parse_header(raw.headers[at[0]]).unit is None:
            with suppress(DataError):
                given = replace(options, units={DEFAULT_RATE.name: "fraction"})
                table = with_series(raw, "scenarios", COLUMNS, given)
                rates = table.frame[DEFAULT_RATE.name]
                if rates.max() < 1 and rates.median() < usual_most:
                    return table
        raise


def _has_year_0(raw: RawTable, table: Table) -> bool:
    """The reader numbers years from 1, but here 0 is today."""
    at = raw.headers.index(table.headers["year"])
    return any(
        re.fullmatch(r"0([.,]0*)?", text)
        for text in distinct(raw.load({at: "number"}).columns[at])[1]
    )


def _check_years(table: Table, codes: Array, names: list[str]) -> None:
    year = table["year"]
    again = "this scenario has the year twice. Keep one row for each scenario and year."
    table.refuse(table.frame.duplicated(["scenario", "year"]), "year", again)
    wanted = np.arange(year.min(), year.max() + 1)
    short = np.flatnonzero(np.bincount(codes, minlength=len(names)) < len(wanted))
    if short.size:
        lacking = np.setdiff1d(wanted, year[codes == short[0]])
        more = f" Years are missing in {short.size - 1:,} more." if short.size > 1 else ""
        raise DataError(
            f"{table.source.name}: the scenario {quoted(names[short[0]])} lacks "
            f"{listed(lacking)}.{more} Give each scenario a row for every year from "
            f"{wanted[0]} to {wanted[-1]}."
        )


def _check_rates(table: Table) -> None:
    rates = table["default_rate"]
    table.refuse(np.isnan(rates), "default_rate", "the default rate is missing. Fill it in.")
    problem = "no state of the economy gives this default rate. Give one above 0 and below 100%."
    table.refuse((rates <= 0) | (rates >= 1), "default_rate", problem)


def _check_series(table: Table, series: pd.DataFrame) -> None:
    if series.columns.empty:
        raise DataError(
            f"{table.source.name} has neither a 'default_rate' nor an economic series. Add one "
            f"of them, or name the rates with {option('columns', {'default_rate': HEADER})}."
        )
    for name, values in series.items():
        table.refuse(values.isna(), str(name), "the series has no value here. Fill it in.")


def _weights(table: Table, codes: Array, names: list[str]) -> Array | None:
    """A scenario's weight may stand in each of its rows, or in only one."""
    if "weight" not in table or np.isnan(given := table["weight"]).all():
        return None
    table.refuse(given < 0, "weight", "a weight cannot be negative. Give the scenario's chance.")
    weights = pd.Series(given).groupby(codes).first().to_numpy()
    differs = "this scenario has another weight in an earlier row. Give it one, for all its years."
    table.refuse(np.abs(given - weights[codes]) > 1e-12, "weight", differs)
    lacking = "this scenario has no weight. Give it one; 0 keeps it out of the weighted loss."
    table.refuse(np.isnan(weights[codes]), "weight", lacking)
    total = weights.sum()
    miss = min(abs(total - 1), abs(total / 100 - 1))
    if miss > CHANCE_ROUNDING:
        each = listed(f"{name} {weight:g}" for name, weight in zip(names, weights, strict=True))
        problem = f"the weights add up to {total:g} ({each}). Make them add up to 1, or to 100%."
        raise table.error(None, "weight", problem)
    if miss > 1e-9:
        table.note("weights_rounded", "weight", f"adds up to {total:g}, and was scaled to 100%")
    return np.asarray(weights / total)
