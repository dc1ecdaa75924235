"""Which years are wanted, and in which month a year ends."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import ParameterError
from lgdfit.tables.values.dates import MONTHS
from lgdfit.wording import option

Years = str | int | Iterable[int]

_LAST = 9999
_RANGE = re.compile(r"\s*(\d{1,4})?\s*(?:(-|\u2013|:|\.\.)\s*(\d{1,4})?)?\s*")


@dataclass(frozen=True)
class Span:
    """Runs of years, each with its first and its last."""

    runs: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, years: Years) -> "Span":
        """From text such as "2005-2008,2010-", from a year, or from several."""
        if isinstance(years, str):
            return cls(tuple(map(_run, years.split(","))))
        if isinstance(years, tuple) and len(years) == 2:
            raise ParameterError(
                f"years={years!r} may be two years or a range. Write '{years[0]}-{years[1]}' for "
                "the range, or give a list."
            )
        if isinstance(years, range):
            years = years[: _LAST + 2]
        listed = list(years) if isinstance(years, Iterable) else [years]
        if not listed or not all(
            isinstance(y, int | np.integer) and 0 <= y <= _LAST for y in listed
        ):
            raise ParameterError("years must be whole years, as in range(2005, 2020).")
        ordered = np.unique(listed)
        runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
        return cls(tuple((int(run[0]), int(run[-1])) for run in runs))

    def holds(self, years: Array) -> Array:
        return np.logical_or.reduce(
            [(years >= first) & (years <= last) for first, last in self.runs]
        )

    def __str__(self) -> str:
        return ",".join(
            str(first) if first == last else f"{first or ''}-{last if last < _LAST else ''}"
            for first, last in self.runs
        )


def _run(text: str) -> tuple[int, int]:
    match = _RANGE.fullmatch(text)
    if match and (match[1] or match[3]):
        first, last = int(match[1] or 0), int(match[3] or (_LAST if match[2] else match[1]))
        if first <= last:
            return first, last
    raise ParameterError(
        f"{option('years')} takes years and rising ranges, such as 2005-2019, 2005- or "
        f"2001-2008,2010, not {text!r}."
    )


@dataclass(frozen=True)
class Calendar:
    """Years that end with ``last_month``, each named by the year of its "start" or its "end".

    Where ``naming`` is None, a year has the name of the calendar year that holds most of it.
    """

    last_month: int = 12
    naming: str | None = None

    @classmethod
    def of(cls, year_end: str | int) -> "Calendar":
        """From a month's name or number, perhaps followed by ":start" or ":end"."""
        month, _, naming = (part.strip() for part in str(year_end).casefold().partition(":"))
        number = int(month) if re.fullmatch(r"\d\d?", month) else MONTHS.get(month, 0)
        if not 1 <= number <= 12 or naming not in ("", "start", "end"):
            raise ParameterError(
                f"{option('year_end')} takes a month, such as March or 3, not {year_end!r}. Add "
                ":start or :end to say which calendar year names each year."
            )
        return cls(number, naming or None)

    @property
    def shift(self) -> int:
        """The months to add to a date, for its calendar year to be the name of its year."""
        if self.last_month == 12:
            return 0
        by_start = self.naming == "start" or (self.naming is None and self.last_month < 6)
        return -self.last_month if by_start else 12 - self.last_month

    @property
    def month(self) -> str:
        return _NAMES[self.last_month - 1]

    def __str__(self) -> str:
        return f"{self.month}:{'start' if self.shift < 0 else 'end'}" if self.shift else self.month


_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
