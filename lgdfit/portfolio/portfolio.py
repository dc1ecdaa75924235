"""A checked portfolio, and the ways in which the rules ask about its rows."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from pandas import DataFrame

from lgdfit.arguments import Array
from lgdfit.errors import Note, messages
from lgdfit.model.irb import ASSET_CLASSES
from lgdfit.tables.further.origin import Origin
from lgdfit.tables.further.sheet import Sheet
from lgdfit.tables.table import Table
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import counted, listed, quoted

LABELS = ("id", "obligor_id", "segment", "asset_class")

# LGD may pass 1 through workout costs, but a value beyond this is a percentage.
HIGHEST_LGD = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """What `read_portfolio` returns.

    Attributes:
        exposures: A row per exposure, with the columns that were found under their standard names.
        columns: How each header was read.
        notes: What was done to the data, and what looks wrong with them.
    """

    _table: Table
    _origin: Origin

    @property
    def exposures(self) -> DataFrame:
        return self._table.frame

    @property
    def columns(self) -> DataFrame:
        return self._table.columns

    @property
    def notes(self) -> tuple[Note, ...]:
        table = self._table
        message = f"{table.source.name}: not used: {listed(map(quoted, table.unread), 12)}."
        return (*table.notes, *([Note("unread_columns", message)] if table.unread else []))

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    def __len__(self) -> int:
        return len(self.exposures)

    def __repr__(self) -> str:
        return f"<Portfolio: {counted(len(self), 'exposure')}, {counted(len(self.notes), 'note')}>"

    def using(self, names: Iterable[str]) -> "Portfolio":
        """The same, of which a caller reads these further columns."""
        found = filter(None, map(Sheet(self._origin, {}).locate, names))
        used = {self._origin.headers[each.at] for each in found}
        unread = [header for header in self._table.unread if header not in used]
        return replace(self, _table=replace(self._table, unread=unread))

    def with_columns(self, **columns: object) -> "Portfolio":
        """The same, with these columns added or replaced."""
        table = copy(self._table)
        table.frame = self.exposures.assign(**columns)
        return replace(self, _table=table)

    def labelled(self, **columns: Array) -> DataFrame:
        """The start of a result: each exposure's labels and ``ead``, then ``columns``."""
        known = {name: self.exposures[name] for name in (*LABELS, "ead") if name in self._table}
        return DataFrame({name: values.copy() for name, values in known.items()} | columns)

    def numbers(self, column: str) -> Array:
        """A column of numbers; all NaN if the portfolio lacks it."""
        return self._table[column] if column in self._table else np.full(len(self), np.nan)

    def look_up(self, column: str, values: Mapping[str, float], otherwise: float) -> Array:
        """The value of each row's label, matched without regard to case."""
        if column not in self._table:
            return np.full(len(self), otherwise)
        labels = self.exposures[column].array
        known = {label_key(label): value for label, value in values.items()}
        found = [known.get(label_key(label), otherwise) for label in labels.categories]
        return np.array([*found, otherwise])[labels.codes]

    def has(self, column: str, *labels: str) -> Array:
        return self.look_up(column, dict.fromkeys(labels, True), False)

    def flags(self, column: str) -> Array:
        return self.has(column, "yes")

    def given(self, column: str) -> Array:
        if column not in self._table:
            return np.zeros(len(self), bool)
        return self.exposures[column].notna().to_numpy()

    def varies(self, column: str, rows: Array) -> bool:
        return column in self._table and self.exposures[column][rows].nunique() > 1

    @cached_property
    def retail(self) -> Array:
        return self.has("asset_class", *(n for n, rule in ASSET_CLASSES.items() if rule.retail))

    def refuse(self, rows: Array, problem: str) -> None:
        """An error that names the first of ``rows``, if there is one."""
        self._table.refuse(rows, None, problem)

    def note(self, code: str, rows: Array, what: str, *, serious: bool = False) -> list[Note]:
        """A note that counts ``rows`` and names the first, if there is one."""
        if not (count := int(np.count_nonzero(rows))):
            return []
        first = f"{'first in row' if count > 1 else 'row'} {self._table.rows[int(np.argmax(rows))]}"
        return [Note(code, f"{what}: {counted(count, 'exposure')} ({first}).", serious)]
