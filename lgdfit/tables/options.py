"""What a user may say about a file that cannot be told from the file itself."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field

from lgdfit.arguments import one_of
from lgdfit.errors import ParameterError

UNITS = {"fraction": 1, "percent": 100, "bp": 10_000}
IGNORE = "-"


@dataclass(frozen=True)
class ReadOptions:
    """The reading options of `read_history`, which documents them."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, given in (("columns", self.columns), ("units", self.units)):
            if not isinstance(given, Mapping):
                raise ParameterError(f"{name} must be a dict by column name, not {given!r}.")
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
