"""Which header stands for which column, and what a header says about its unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from lgdfit.errors import DataError
from lgdfit.tables.options import IGNORE, ReadOptions
from lgdfit.tables.values.words import Meanings
from lgdfit.wording import HEADER, option

Kind = Literal[
    "amount", "count", "number",
    "share", "probability", "default_rate", "interest",
    "date", "period", "date_or_period",
    "label", "id",
]  # fmt: skip

RATE_KINDS = ("share", "probability", "default_rate", "interest")
NUMBER_KINDS = ("amount", "count", "number", *RATE_KINDS)
TIME_KINDS = ("date", "period", "date_or_period")


@dataclass(frozen=True)
class Column:
    """A column that a reader wants.

    The kinds, and what each becomes (a missing cell is NaN, NaT or NA):

    - ``amount``, ``count``: floats; a count is whole and not negative.
    - ``number``: floats on the file's own scale, such as a macro series. "2.5%" is 0.025.
    - ``share`` (an LGD, which may pass 1), ``probability``, ``default_rate``, ``interest``:
      fractions. The kinds differ in how percent is told from fraction.
    - ``date``: datetime64. ``period``: the ``time`` of `History.periods`, which for years is the
      year; see `Table.periods_per_year`. ``date_or_period``: whichever the cells hold.
    - ``label``: a categorical of str in order of first appearance, with case and padding merged.
    - ``id``: integers or trimmed text.

    Headers match without regard to case, spacing, punctuation or a unit. ``name`` beats
    ``synonyms``, which beat ``fallbacks``. A synonym with a "%" matches only headers in percent.
    ``rivals`` are as good as ``name``, so beside it the user must choose: "LGD" may be an estimate
    where there is a "Realised LGD". A ``required`` column must be there and have no missing cell.
    The labels of a column with ``meanings`` become the keys of these.
    """

    name: str
    kind: Kind
    synonyms: tuple[str, ...] = ()
    required: bool = False
    fallbacks: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()
    meanings: Meanings | None = field(default=None, hash=False)


@dataclass(frozen=True)
class Header:
    """A header without its decoration: ``unit`` is a key of UNITS, ``scale`` that of an amount."""

    key: str
    unit: str | None = None
    scale: float = 1


_UNITS = {
    "percent": re.compile(r"(\bin )?(%|\b(pct|perc|percent|percentage|per cent|prozent)\b)"),
    "bp": re.compile(r"(\bin )?\b(bps?|basis points)\b"),
    "fraction": re.compile(r"(\b(as|in) (a )?)?\b(fraction|decimal)\b"),
}
_CURRENCY = "eur|euro|euros|usd|gbp|chf|jpy|cad|aud|sek|nok|dkk|pln|czk|huf|cny|inr|zar|brl|lcy"
_SCALES = {
    1e3: "k|000s?|thousands?|tsd|teur|keur|kusd",
    1e6: "m|mn|mm|mio|mln|millions?|meur|musd",
    1e9: "bn|billions?",
}
_PLAIN_UNITS = re.compile(
    r"[(\[]?(#|no\.?|number|count|units?|date|years?|text|yyyy(-mm-dd)?|[dm]{2}[./][dm]{2}[./]yyyy)"
    r"[)\]]?",
    re.I,
)
_MONEY = re.compile(rf"( (in|{_CURRENCY}|{'|'.join(_SCALES.values())}))+$")


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=LGD)(?=Pct)", " ", text[:200])
    spaced = re.sub(r"\[\d\]|\(\d\)|[¹²³]", "", spaced).replace("#", " no ").replace("%", " % ")
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    words = " ".join(re.findall(r"[^\W_]+|%", re.sub("[\u0300-\u036f]", "", letters)))
    unit = next((name for name, mark in _UNITS.items() if mark.search(words)), None)
    if unit:
        words = re.sub(r"\bof ead\b", "", _UNITS[unit].sub("", words)).strip()
    scale = 1.0
    if money := _MONEY.search(words):
        words = words[: money.start()]
        scale = next((s for s, mark in _SCALES.items() if re.search(rf"\b({mark})\b", money[0])), 1)
    return Header(words.replace(" ", ""), unit, scale)


def is_unit(text: str) -> bool:
    """Whether a cell says only a unit, as "%" and "EUR 000" do."""
    named = parse_header(f"x {text}").key == "x" and re.search(r"[^\W\d]|[%$€£]", text)
    return bool(named or _PLAIN_UNITS.fullmatch(text))


def rank(column: Column, text: str) -> int | None:
    """How well a header fits a column: 0 is best, and None is not at all."""
    header = parse_header(text)
    if header.unit and column.kind not in (*RATE_KINDS, "number"):
        return None
    best = (column.name, *column.rivals)
    for position, names in enumerate([best, column.synonyms, column.fallbacks]):
        if header.key in _keys(names, with_unit=bool(header.unit)):
            return position
    return None


@lru_cache(maxsize=4096)
def _keys(names: tuple[str, ...], *, with_unit: bool) -> frozenset[str]:
    """A name that has a unit fits only a header with one."""
    return frozenset(x.key for x in map(parse_header, names) if with_unit or x.unit is None)


def find_header(headers: Sequence[str], wanted: str) -> list[int]:
    """The positions of the header that a user named: as typed, or else loosely."""
    exact = [i for i, text in enumerate(headers) if text.strip() == str(wanted).strip()]
    loose = parse_header(str(wanted))
    return exact or [
        i for i, text in enumerate(headers) if loose.key and parse_header(text) == loose
    ]


def match_columns(
    headers: Sequence[str], columns: Sequence[Column], options: ReadOptions
) -> dict[str, list[int]]:
    """For each column that the table has, the positions of the headers that fit it best."""
    found: dict[str, list[int]] = {}
    for column in columns:
        wanted = options.columns.get(column.name, IGNORE)
        if wanted != IGNORE and (positions := find_header(headers, wanted)):
            found[column.name] = positions
    for level in range(3):
        taken = {position for positions in found.values() for position in positions}
        for column in columns:
            if column.name in found or options.columns.get(column.name) == IGNORE:
                continue
            fits = [i for i, h in enumerate(headers) if i not in taken and rank(column, h) == level]
            if fits:
                found[column.name] = fits
                taken.update(fits)
    return found


def only_match(name: str, column: str, headers: Sequence[str], positions: Sequence[int]) -> int:
    """The one header that fits, or an error that asks which is meant."""
    if len(positions) == 1:
        return positions[0]
    first, second = (headers[i].strip() for i in positions[:2])
    remedy = (
        "Rename or remove one."
        if first == second
        else f"Choose with {option('columns', {column: HEADER})}."
    )
    raise DataError(
        f"{name}: column {positions[0] + 1} ({first!r}) and column {positions[1] + 1} "
        f"({second!r}) could both be '{column}'. {remedy}"
    )
