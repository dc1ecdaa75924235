"""The ``limit`` and the amount ``drawn`` of credit lines, among the defaults or in a portfolio.

Like drivers they are read when they are needed. So they cost nothing, and break nothing, in a run
that has no use for them.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.tables.further.origin import Origin
from lgdfit.tables.further.sheet import Sheet, Wanted
from lgdfit.tables.headers import Column, only_match
from lgdfit.wording import HEADER, option


class Lines(NamedTuple):
    """Row for row with the table, and NaN where a cell is empty."""

    limit: Array
    drawn: Array
    headers: tuple[str, ...]
    notes: tuple[Note, ...]


def read_lines(origin: Origin, columns: Sequence[Column]) -> Lines | None:
    """None for a table with neither of the two ``columns``, and an error for one that is unfit."""
    if not (found := origin.spare(columns)):
        return None
    name = origin.table.source.name
    places = {own: only_match(name, own, origin.headers, fits) for own, fits in found.items()}
    headers = tuple(origin.headers[at] for at in places.values())
    for lacking in (column.name for column in columns if column.name not in places):
        raise DataError(
            f"{name} has the column {headers[0]!r} but no '{lacking}'. Add it, or name it with "
            f"{option('columns', {lacking: HEADER})}."
        )
    # Apart from the drivers' columns, whose notes go to every later fit.
    sheet = Sheet(replace(origin, typed={}), {})
    sheet.load(wanted := [Wanted(places[column.name], column) for column in columns])
    (limit, of_limit), (drawn, of_drawn) = (sheet.origin.typed[each] for each in wanted)
    return Lines(limit.to_numpy(float), drawn.to_numpy(float), headers, (*of_limit, *of_drawn))
