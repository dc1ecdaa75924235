"""A checked default and loss history."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import Note, ParameterError, messages
from lgdfit.history.periods import LGD_MEANS, assemble, with_time
from lgdfit.history.yearly import Frames, to_years
from lgdfit.tables.further.origin import Origin
from lgdfit.tables.table import Source
from lgdfit.tables.values.labels import label_key
from lgdfit.tables.values.years import Calendar
from lgdfit.wording import HEADER, counted, listed, option

__all__ = ["History", "Source"]

_OF_THE_WHOLE = "In the whole history: "


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """What `read_history` returns. Rates are fractions, and what is unknown is NaN.

    Attributes:
        periods: A row per period with data, in time order, indexed by ``period`` (2009, or
            "2009Q1"). Always has the columns ``time`` (year times ``periods_per_year``, plus
            the periods gone in that year), ``obligors``, ``defaults``, ``default_rate``,
            ``n_lgd``, ``mean_lgd``, ``lgd_sd``, ``ead`` (that of the defaults with an LGD) and
            ``ead_weighted_lgd``.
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

    Example:
        >>> history = lgdfit.read_history(lgdfit.example_path(), lgdfit.example_path("cohorts.csv"))
        >>> recent = history.segment("mortgage").select(range(2008, 2011))
        >>> list(recent.periods.index)
        [2008, 2009, 2010]
    """

    periods: pd.DataFrame
    loans: pd.DataFrame | None = None
    cohorts: pd.DataFrame | None = None
    periods_per_year: int = 1
    notes: tuple[Note, ...] = ()
    columns: pd.DataFrame = field(default_factory=pd.DataFrame)
    sources: tuple[Source, ...] = ()
    segment_name: str | None = None
    # An annual table's LGDs by segment or grade, which ``periods`` shows only pooled.
    _means: pd.DataFrame | None = None
    # The user's year, and whether quarters and months are counted from its start.
    _calendar: Calendar = field(default_factory=Calendar)
    _fiscal: bool = False
    # The way back to the defaults table, and the position in it of each loan; None if all are here.
    _origin: Origin | None = None
    _places: Array | None = None

    def __repr__(self) -> str:
        labels = self.periods.index
        parts = [counted(len(labels), "period")]
        if len(labels):
            parts[0] += f" from {labels[0]} to {labels[-1]}"
        if self.loans is not None:
            parts.append(counted(len(self.loans), "defaulted facility", "defaulted facilities"))
        parts.append("no cohorts" if self.cohorts is None else "with cohorts")
        return f"<History: {', '.join(parts)}, {counted(len(self.notes), 'note')}>"

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    @property
    def segments(self) -> list[str]:
        """The names of the segments; none if the history is not split, or is itself a segment."""
        if self.segment_name is not None:
            return []
        frames = (self.loans, self._means, self.cohorts)
        split = [frame["segment"] for frame in frames if frame is not None and "segment" in frame]
        return list(dict.fromkeys(name for labels in split for name in labels.cat.categories))

    def segment(self, name: str) -> History:
        """The history of one segment, named without regard to case.

        A segment with no obligor counts of its own keeps the pool's default side.
        """
        found = next((s for s in self.segments if label_key(s) == label_key(name)), None)
        if found is None:
            choices = f"Choose from: {listed(self.segments, 50)}."
            column = option("columns", {"segment": HEADER})
            none = f"This history has none: name their column with {column}."
            raise ParameterError(f"Unknown segment {name!r}. {choices if self.segments else none}")
        pool = self._frames()
        loans, cohorts, means = (_of_segment(frame, found) for frame in pool)
        notes = self._notes_of_the_whole()
        if cohorts is None and pool[1] is not None:
            cohorts = pool[1]
            message = (
                f"Segment {found!r} has no obligor counts of its own, so it uses the default rates "
                "of the whole book."
            )
            notes.append(Note("pooled_default_side", message))
        if loans is None and means is None and self.periods["mean_lgd"].notna().any():
            notes.append(Note("segment_without_lgd", f"No LGD is marked as of segment {found!r}."))
        return replace(self._rebuilt((loans, cohorts, means), notes), segment_name=found)

    def select(self, periods: Iterable[int | str]) -> History:
        """The history of these periods alone, given as labels of the index of ``periods``."""
        wanted = list(periods)
        if unknown := [label for label in wanted if label not in self.periods.index]:
            raise ParameterError(
                f"Unknown period {unknown[0]!r}. Choose from: {listed(self.periods.index, 50)}."
            )
        times = self.periods.loc[wanted, "time"]
        loans, cohorts, means = (
            None if frame is None else _rows(frame, frame["time"].isin(times))
            for frame in self._frames()
        )
        return self._rebuilt((loans, cohorts, means), self._notes_of_the_whole())

    def by_year(self) -> History:
        """Quarters or months joined into years; the notes say how.

        A year has the defaults of all its periods, and the obligors of the first. If the book
        grows or shrinks, its rate is chained from theirs. Where there are cohorts, a year that
        lacks a period is left out.
        """
        if self.periods_per_year == 1:
            return self
        shift = 0 if self._fiscal else self._calendar.shift
        frames, notes = to_years(self._frames(), self.periods_per_year, shift)
        return replace(self, periods_per_year=1)._rebuilt(frames, [*self.notes, *notes])

    @property
    def year_shift(self) -> int:
        """The months to add to a date, for its calendar year to be its year in this history."""
        return self._calendar.shift

    def _frames(self) -> Frames:
        loans, cohorts = (
            None if frame is None else with_time(frame, self.periods)
            for frame in (self.loans, self.cohorts)
        )
        if loans is not None:
            loans["place"] = np.arange(len(loans)) if self._places is None else self._places
        means = self._means
        if means is None and loans is None and self.periods["mean_lgd"].notna().any():
            means = self.periods.dropna(subset="mean_lgd")[["time", *LGD_MEANS]]
            means = means.assign(weight=means["n_lgd"])
        return loans, cohorts, means

    def _rebuilt(self, frames: Frames, notes: Iterable[Note]) -> History:
        periods, loans, cohorts = assemble(*frames, self.periods_per_year)
        places = None if loans is None else loans.pop("place").to_numpy()
        return replace(
            self,
            periods=periods,
            loans=loans,
            cohorts=cohorts,
            notes=tuple(notes),
            _means=frames[2],
            _places=places,
        )

    def _notes_of_the_whole(self) -> list[Note]:
        """The notes, worded so that their counts are not taken for those of a part."""
        return [
            note
            if note.code in ("simulated", "pooled_default_side", "segment_without_lgd")
            else replace(note, message=_OF_THE_WHOLE + note.message.removeprefix(_OF_THE_WHOLE))
            for note in self.notes
        ]


def _of_segment(frame: pd.DataFrame | None, name: str) -> pd.DataFrame | None:
    if frame is None or "segment" not in frame or name not in frame["segment"].cat.categories:
        return None
    return _rows(frame, frame["segment"] == name)


def _rows(frame: pd.DataFrame, keep: pd.Series) -> pd.DataFrame:
    part = frame[keep.to_numpy()]
    labels = [name for name in ("segment", "grade", "lgd_pool") if name in part]
    return part.assign(**{name: part[name].cat.remove_unused_categories() for name in labels})
