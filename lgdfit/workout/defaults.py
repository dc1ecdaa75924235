"""The defaults table of a workout: read without its LGD, and given back with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lgdfit.history.vocabulary import LOANS
from lgdfit.tables.cells import RawTable
from lgdfit.tables.headers import Column, match_columns, rank
from lgdfit.tables.opening import TableLike
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.parsing import parse_table
from lgdfit.tables.reading import check_options, open_table
from lgdfit.tables.table import Table


def loan_column(name: str, **changes: Any) -> Column:
    """A column of a history's defaults table."""
    return replace(next(column for column in LOANS if column.name == name), **changes)


@dataclass(frozen=True)
class Defaults:
    """The columns that the calculation needs, and the file that holds the others."""

    table: Table
    raw: RawTable
    positions: frozenset[int]

    def with_columns(self, computed: Mapping[str, object]) -> pd.DataFrame:
        """Every column of the file, and the ``computed`` ones.

        Those that were read get their standard names and forms. One that a computed column would
        replace stays, with "_given" after its header.
        """
        columns = dict(self.table.frame.items())
        ours = [loan_column("lgd"), *(Column(name, "number") for name in (*columns, *computed))]
        others = [i for i, h in enumerate(self.raw.headers) if h and i not in self.positions]
        cells = self.raw.load(dict.fromkeys(others, "id")) if others else None
        for position in others:
            assert cells is not None
            header = self.raw.headers[position]
            while header in columns or any(rank(column, header) == 0 for column in ours):
                header += "_given"
            kept = cells.columns[position].iloc[np.asarray(self.table.rows) - cells.rows[0]]
            columns[header] = kept.reset_index(drop=True)
        return pd.DataFrame(columns | dict(computed))


def read_defaults(source: TableLike, columns: Sequence[Column], options: ReadOptions) -> Defaults:
    columns = [*columns, loan_column("estimated_lgd")]
    raw = open_table(source, "defaults", columns, options)
    check_options(options, columns, [raw])
    found = match_columns(raw.headers, columns, options)
    if "id" not in found and "facility_id" in found:
        header = raw.headers[found["facility_id"][0]]
        options = replace(options, columns={**options.columns, "id": header})
        columns = [column for column in columns if column.name != "facility_id"]
    table = parse_table(raw, "defaults", columns, options)
    return Defaults(table, raw, frozenset(fits[0] for fits in found.values()))
