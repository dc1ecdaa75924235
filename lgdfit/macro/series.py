"""Reading macroeconomic series: a row per year, and a column per series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.tables.reading import Column, TableLike, read_table
from lgdfit.tables.table import Source

_YEAR = Column("year", "period", ("yr", "jahr", "année", "año", "period", "date"), required=True)


@dataclass(frozen=True, eq=False)
class Macro:
    """``series`` is indexed by year, and each column keeps the unit that it came in."""

    series: pd.DataFrame
    source: Source
    notes: tuple[Note, ...]


def read_macro(source: TableLike) -> Macro:
    table = read_table(source, [_YEAR], role="macro", others=True)
    times, per_year = table["year"], table.periods_per_year
    table.refuse(pd.Series(times).duplicated(), "year", "this period comes twice. Keep one row.")
    series = table.frame.drop(columns="year").dropna(axis=1, how="all")
    if series.empty:
        raise DataError(
            f"{table.source.name} has no series. Beside 'year', give a column of numbers for "
            "each, such as gdp_growth."
        )
    by_year = series.groupby(np.asarray(times // per_year, dtype=int))
    notes = list(table.notes)
    if per_year > 1:
        message = f"{table.source.name}: each series is averaged over its complete years."
        notes.append(Note("macro_by_year", message))
    return Macro(by_year.mean().where(by_year.count() == per_year), table.source, tuple(notes))
