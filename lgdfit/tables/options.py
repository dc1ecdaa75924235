"""What a user may say about a file that cannot be told from the file itself."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

from lgdfit.arguments import one_of
from lgdfit.errors import ParameterError
from lgdfit.tables.values.conditions import Condition, parse_conditions
from lgdfit.tables.values.years import Calendar, Span, Years

UNITS = {"fraction": 1, "percent": 100, "bp": 10_000}
IGNORE = "-"

Where = str | Sequence[str]
Codes = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True)
class ReadOptions:
    """The reading options of `read_history`, which documents them."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    where: Where | None = None
    codes: Codes = field(default_factory=dict)
    years: Years | None = None
    year_end: str | int | None = None
    conditions: tuple[Condition, ...] = field(init=False)
    span: Span | None = field(init=False)
    calendar: Calendar = field(init=False)

    def __post_init__(self) -> None:
        self._check()
        texts = self.where if isinstance(self.where, list | tuple) else [cast(str, self.where)]
        conditions = [c for text in texts if text is not None for c in parse_conditions(text)]
        span = None if self.years is None else Span.of(self.years)
        calendar = Calendar() if self.year_end is None else Calendar.of(self.year_end)
        derived = {"conditions": tuple(conditions), "span": span, "calendar": calendar}
        for name, value in {**derived, "years": span and str(span)}.items():
            object.__setattr__(self, name, value)

    def _check(self) -> None:
        for name in ("columns", "units", "codes"):
            if not isinstance(given := getattr(self, name), Mapping):
                raise ParameterError(f"{name} must be a dict by column name, not {given!r}.")
        if not all(isinstance(words, Mapping) for words in self.codes.values()):
            raise ParameterError("codes must be a dict of dicts, as in {'kind': {'C': 'cost'}}.")
        for unit in self.units.values():
            one_of("unit", unit, UNITS)
        if self.date_order is not None:
            one_of("date order", self.date_order, ("dmy", "mdy", "ymd"))
        if self.decimal is not None:
            one_of("decimal mark", self.decimal, ("point", "comma"))
        if self.encoding is not None:
            try:
                codecs.getincrementaldecoder(self.encoding)
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise ParameterError(
                    f"Unknown encoding {self.encoding!r}. Try utf-8, utf-16, cp1252 or cp1250."
                ) from None
