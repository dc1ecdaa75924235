"""How each kind of cell is written on the page and in the workbook."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from lgdfit import phrases
from lgdfit.wording import visible


@dataclass(frozen=True)
class Format:
    """``excel`` is a number format, or None for words."""

    write: Callable[[Any], str]
    excel: str | None = None

    def __call__(self, value: object) -> str:
        if pd.isna(value):
            return "" if self.excel is None else phrases.UNKNOWN
        return self.write(value)


FORMATS = {
    "text": Format(visible),
    "label": Format(visible),
    "code": Format(visible),
    "hash": Format(visible),
    "name": Format(visible),
    "plain": Format(lambda value: f"{value:g}", "General"),
    "digits": Format(phrases.significant, "General"),
    "gap": Format(lambda value: phrases.exact_percent(value).replace("%", " points"), "0.0%"),
    "count": Format(lambda value: phrases.number(value, 0), "#,##0"),
    "percent": Format(phrases.percent, "0.0%"),
    "rate": Format(phrases.rate, "0.00%"),
    "share": Format(lambda value: phrases.percent(value, 0), "0%"),
    "exact": Format(phrases.exact_percent, "0.00%"),
    "change": Format(
        lambda value: phrases.number(100 * value, 1, signed=True),
        "[>=0.0005]+0.0%;[<=-0.0005]-0.0%;0.0%",
    ),
    "number": Format(phrases.number, "0.00"),
    "fine": Format(lambda value: phrases.number(value, 3), "0.000"),
    "p": Format(phrases.p_value, "0.000"),
}
