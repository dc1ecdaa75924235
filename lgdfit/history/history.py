"""A checked default and loss history."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from lgdfit.errors import Note, messages


@dataclass(frozen=True)
class Source:
    """Where a table came from. ``path`` is None for a DataFrame."""

    role: str
    name: str
    path: str | None
    sha256: str


@dataclass(frozen=True, eq=False)
class History:
    """What `read_history` returns. Rates are fractions, and what is unknown is NaN.

    Attributes:
        periods: A row per period with data, in time order, indexed by ``period`` (2009, or
            "2009Q1"). Always has the columns ``time`` (year times ``periods_per_year``, plus
            the periods gone in that year), ``obligors``, ``defaults``, ``default_rate``,
            ``n_lgd``, ``mean_lgd``, ``lgd_sd``, ``ead`` and ``ead_weighted_lgd``.
        loans: A row per defaulted facility, or None. ``period`` is categorical, with the index
            of ``periods`` as its categories. ``lgd`` is floored at 0 and never capped. The
            optional columns of the defaults table are there when they were given.
        cohorts: The default side, or None: a row per period and, where given, ``grade`` and
            ``segment``, with ``obligors``, ``defaults`` and ``default_rate``. The counts are
            NaN where only rates are known. ``period`` is categorical, as in ``loans``.
        periods_per_year: 1 for years, 4 for quarters, 12 for months.
        notes: What was done to the data, and what looks wrong with them.
        columns: How each column was read.
        sources: The inputs and their hashes.
        segment_name: The segment, if this is one segment of a larger history.
    """

    periods: pd.DataFrame
    loans: pd.DataFrame | None = None
    cohorts: pd.DataFrame | None = None
    periods_per_year: int = 1
    notes: tuple[Note, ...] = ()
    columns: pd.DataFrame = field(default_factory=pd.DataFrame)
    sources: tuple[Source, ...] = ()
    segment_name: str | None = None

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)
