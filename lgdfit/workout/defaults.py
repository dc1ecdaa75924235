"""The defaults table of a workout: read without its LGD, and given back with it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lgdfit.history.doubts.wrong_table import refuse_other_kind
from lgdfit.history.vocabulary import LOANS
from lgdfit.tables.cells import RawTable
from lgdfit.tables.further.guessing import numbers_unless_codes
from lgdfit.tables.headers import Column, match_columns, rank
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.parsing import parse_table
from lgdfit.tables.selection import blank, cells_at, recoded
from lgdfit.tables.table import Table
from lgdfit.tables.values.labels import read_ids


def loan_column(name: str, **changes: Any) -> Column:
    """A column of a history's defaults table."""
    return replace(next(column for column in LOANS if column.name == name), **changes)


@dataclass(frozen=True)
class Defaults:
    """The columns that the calculation needs, and the file that holds the others."""

    table: Table
    raw: RawTable
    positions: Mapping[str, int]
    decimal: str | None

    def with_columns(self, computed: Mapping[str, object]) -> pd.DataFrame:
        """Every column of the file, and the ``computed`` ones.

        Those that were read get their standard names and forms. One that a computed column would
        replace stays, with "_given" after its header.
        """
        columns = dict(self.table.frame.items())
        if "default_flag" in columns:
            columns["default_flag"] = pd.Series(self.table.words["default_flag"])
        ours = [loan_column("lgd"), *(Column(name, "number") for name in (*columns, *computed))]
        read = self.positions.values()
        others = [i for i, header in enumerate(self.raw.headers) if header and i not in read]
        given = {
            position: recoded(self.raw, position, cells, self.table.notes)
            for position, cells in cells_at(self.raw, others, self.table.rows).items()
        }
        for position, cells in self._without_commas(given).items():
            header = self.raw.headers[position]
            while header in columns or any(rank(column, header) == 0 for column in ours):
                header += "_given"
            columns[header] = cells
        return pd.DataFrame(columns | dict(computed))

    def _without_commas(self, given: dict[int, pd.Series]) -> dict[int, pd.Series]:
        """The output has decimal points, beside which a driver's 1.200 would later read as 1.2."""
        if self.decimal == "point" or "point" in self.table.marks:
            return given
        texts = {at: cells for at, cells in given.items() if cells.dtype.kind not in "iufbmM"}
        read = {at: numbers_unless_codes(cells, self.decimal) for at, cells in texts.items()}
        numbers = {at: each for at, each in read.items() if each and each.percent is None}
        if "comma" not in {self.decimal, *self.table.marks, *(x.mark for x in numbers.values())}:
            return given
        return given | {
            at: pd.Series(each.resolve("comma"), given[at].index)
            for at, each in numbers.items()
            if each.mark == "comma" or each.doubtful is not None
        }

    def left_out(self) -> pd.Series | None:
        """The ids of the defaults that the user's conditions left out."""
        if not self.raw.conditions:
            return None
        at, dated = self.positions["id"], self.positions["default_date"]
        cells = self.raw.load({at: "id", dated: "date"})
        gone = ~np.isin(cells.rows, self.table.rows)
        ids = read_ids(cells.columns[at])
        # A row with no date is no default, and may be of a loan that defaulted later.
        gone &= ~(blank(cells.columns[dated]) & ids.isin(ids[~gone]).to_numpy(dtype=bool))
        return ids[gone].dropna()


def read_defaults(
    raw: RawTable,
    columns: Sequence[Column],
    options: ReadOptions,
    checks: Sequence[Callable[[Table], object]] = (),
    dated_by: str | None = None,
) -> Defaults:
    found = match_columns(raw.headers, columns, options)
    if "id" not in found and "facility_id" in found:
        header = raw.headers[found["facility_id"][0]]
        options = replace(options, columns={**options.columns, "id": header})
        columns = [column for column in columns if column.name != "facility_id"]
        found["id"] = found.pop("facility_id")
    if any(column.required and column.name not in found for column in columns):
        refuse_other_kind(raw, "defaults", "portfolio")
    table = parse_table(raw, "defaults", columns, options, checks=checks, dated_by=dated_by)
    return Defaults(table, raw, {name: fits[0] for name, fits in found.items()}, options.decimal)
