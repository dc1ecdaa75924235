"""What `read_panel` returns."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from lgdfit.errors import Note, ParameterError, messages
from lgdfit.files import PathLike, whole_folder
from lgdfit.history.history import History
from lgdfit.history.read import read_history
from lgdfit.tables.table import Source
from lgdfit.tables.writing import write_table
from lgdfit.wording import counted, listed

FILES = {f"{name}.csv": name for name in ("defaults", "cohorts", "cashflows", "portfolio")}


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """The tables that a loan book gives. One that it cannot give is None, and a note says why.

    Attributes:
        defaults: A row per default, with its drivers. Those with ``in_cohort`` are the cohorts'.
        cohorts: The ``obligors`` and ``defaults`` of each year, segment and grade.
        cashflows: What `workout_lgd` takes beside ``defaults``.
        portfolio: The loans that owe something on the date of observation.
        counts: The rows, loans, defaults and what was left out, by name.
        as_of: The date of observation.
        columns: How each column was read.
    """

    defaults: pd.DataFrame
    cohorts: pd.DataFrame | None
    cashflows: pd.DataFrame | None
    portfolio: pd.DataFrame | None
    counts: dict[str, int]
    as_of: pd.Timestamp
    columns: pd.DataFrame
    notes: tuple[Note, ...]
    sources: tuple[Source, ...]
    _year_end: str | None = None

    def __repr__(self) -> str:
        years = 0 if self.cohorts is None else self.cohorts["year"].nunique()
        return (
            f"<Panel: {counted(self.counts['loans'], 'loan')}, "
            f"{counted(len(self.defaults), 'default')}, cohorts for {counted(years, 'year')}, "
            f"{counted(len(self.notes), 'note')}>"
        )

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    def history(self) -> History:
        """The defaults and the cohorts as a `History`, which carries these notes into every fit."""
        history = read_history(self.defaults, self.cohorts, year_end=self._year_end)
        return replace(history, notes=(*self.notes, *history.notes), sources=self.sources)

    def save(self, folder: PathLike) -> list[Path]:
        """Write each table there is as CSV, all or none, and return the paths."""
        tables = {file: getattr(self, name) for file, name in FILES.items()}
        if self.cohorts is not None and self._year_end:
            tables["cohorts.csv"] = self.cohorts.assign(year_end=self._year_end)
        ours = [file for file, table in tables.items() if table is not None]
        if stale := [file for file in FILES if file not in ours and Path(folder, file).exists()]:
            raise ParameterError(
                f"{folder} holds {listed(stale)}, which this book does not give and which would "
                "pass for part of the result. Remove that, or choose another folder."
            )
        with whole_folder(folder, ours, [source.path for source in self.sources]) as scratches:
            for file, scratch in scratches.items():
                write_table(tables[file], scratch)
        return [Path(folder, file) for file in ours]
