"""The Basel asset class of a segment, from the best source that has one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lgdfit.calibration.pools.losses import ALL
from lgdfit.drivers.columns import Columns
from lgdfit.likelihood.loans.today import todays_facilities
from lgdfit.portfolio.reading import COLUMNS
from lgdfit.tables.values.labels import label_key
from lgdfit.tables.values.words import meaning_of, word_key

_ASSUMED = "corporate"
_CLASS = next(column for column in COLUMNS if column.name == "asset_class")


class Classed(NamedTuple):
    name: str
    source: str


def asset_class_of(
    segment: str, stated: Mapping[str, str], for_all: str | None, portfolio: Columns | None
) -> Classed:
    """As stated; else the class of most of its facilities; else the one that its name means."""
    own = {label_key(name): value for name, value in stated.items()}.get(label_key(segment))
    if given := own or for_all:
        return Classed(given, "stated")
    meanings = meaning_of(_CLASS.meanings or {})
    book = todays_facilities(portfolio, None if segment == ALL else segment)
    if book is not None and book.has(_CLASS.name):
        words = book.values(_CLASS.name, True).value_counts()
        counts = words.groupby(np.array([meanings.get(word_key(x)) for x in words.index])).sum()
        if counts.any():
            mostly = ", mostly" if (counts > 0).sum() > 1 else ""
            return Classed(counts.idxmax(), f"the portfolio{mostly}")
    if named := (meanings | {"consumer": "other_retail"}).get(word_key(segment)):
        return Classed(named, "its name")
    return Classed(_ASSUMED, "assumed")
