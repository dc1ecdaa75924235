"""What either kind of book says of its loans, before obligors, segments and drivers join in."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Trace:
    """In each frame ``loan`` is a position in ``ids``, and ``row`` a row of the book.

    Attributes:
        standing: For each year with a cohort, the loans that owed something as it began, in
            order: ``loan``, ``row``, ``owed`` and ``defaulted``.
        defaults: ``loan``, ``row``, ``year``, the ``driver_row``, and the columns to be written.
        cashflows: ``loan``, the ``year`` of its default, and the columns to be written.
        portfolio: ``loan``, ``row`` and the columns to be written.
        as_of: The day of observation.
    """

    ids: pd.Series
    standing: dict[int, pd.DataFrame]
    defaults: pd.DataFrame
    cashflows: pd.DataFrame | None
    portfolio: pd.DataFrame
    as_of: float
