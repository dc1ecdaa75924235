"""Periods that no single cell explains: 2007.25, 20071, 2007-1, 2001/02, 14976, and 1, 2, 3."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass

from lgdfit.tables.cells import CellError

PERIODS = {1: "years", 4: "quarters", 12: "months"}
_QUARTER = re.compile(
    r"quarter|qtr|quartal|kwartaal|kwartał|kvartal|trimest|yyyyq|\byq\b|\bq\b", re.I
)
_MONTH = re.compile(r"month|monat|mois|maand|\bmes|månad|miesiąc|yyyymm|\bym\b", re.I)
_YEAR = re.compile(r"year|\byr\b|jahr|jaar|année|año|anno|period|\bt\b|\btime\b|cohort", re.I)
_EPOCHS = {
    "SAS and Stata count them, from 1960": dt.date(1960, 1, 1),
    "R counts them, from 1970": dt.date(1970, 1, 1),
    "Excel counts them, from 1900": dt.date(1899, 12, 30),
}
# Excel's number for 1970-01-01. From there on a number is read as a serial of Excel's.
FIRST_SERIAL = 25_569


@dataclass(frozen=True)
class Periods:
    """The first day of each text's period. ``per_year`` is 0 for days.

    ``assumed`` ends the sentence "The column was read ...", and a ``doubt`` may well be wrong.
    """

    days: Mapping[str, dt.date]
    per_year: int
    form: str
    assumed: str = ""
    doubt: bool = False


def read_period_numbers(texts: set[str], header: str) -> Periods | None:
    """The reading that fits all ``texts``, if there is one. ``header`` may name the period."""
    said = 4 if _QUARTER.search(header) else 12 if _MONTH.search(header) else None
    numbers = _each(r"(\d{1,5})(?:[.,]0+)?", texts)
    if numbers and any(len(n[0]) == 5 for n in numbers.values()):
        whole = {text: int(n[0]) for text, n in numbers.items()}
        return _joined_quarters(whole, said) or _day_numbers(whole)
    if numbers and all(len(n[0]) < 4 for n in numbers.values()):
        return _numbered(numbers, said) if said or _YEAR.search(header) else None
    return _financial_years(texts) or _decimal_years(texts, said) or _parts(texts, said)


def _each(pattern: str, texts: set[str]) -> dict[str, tuple[str, ...]]:
    """The groups of each text, or nothing unless all match."""
    found = {}
    for text in texts:
        if not (match := re.fullmatch(pattern, text)):
            return {}
        found[text] = match.groups("")
    return found


def _first_day(year: int, part: int, per_year: int) -> dt.date:
    return dt.date(year, 1 + (part - 1) * (12 // per_year), 1)


def _periods(parts: Mapping[str, tuple[int, int]], per_year: int, assumed: str = "") -> Periods:
    days = {text: _first_day(*part, per_year) for text, part in parts.items()}
    return Periods(days, per_year, PERIODS[per_year], assumed)


def full_year(year: str) -> int:
    return int(year) + (0 if len(year) > 2 else 1900 if int(year) >= 50 else 2000)


def _financial_years(texts: set[str]) -> Periods | None:
    """One such text alone may be a month, as 2001/02 is."""
    found = _each(r"(fy|gj)? ?((?:19|20)?\d\d) ?[-/\u2013] ?((?:19|20)?\d\d)", texts)
    years = {text: (full_year(first), 1) for text, (_, first, _) in found.items()}
    if not found or any((years[t][0] + 1 - int(g[2])) % 100 for t, g in found.items()):
        return None
    (mark, _, last), *others = found.values()
    if not others and not mark and 1 <= int(last) <= 12:
        return None
    return Periods(_periods(years, 1).days, 1, "financial years")


def _decimal_years(texts: set[str], said: int | None) -> Periods | None:
    """2007.25, as R writes a quarter; 2007.1 to 2007.4, or 2007.01 to 2007.12, as people do."""
    found = _each(r"((?:18|19|20)\d\d)(?:[.,](\d+))?", texts)
    shares = {text: float(f"0.{digits}0") for text, (_, digits) in found.items()}
    if not set(shares.values()) - {0, 0.5}:
        return None
    tenths = [(4, 10, 0)] if said == 4 or (said is None and len(set(shares.values())) > 1) else []
    for per_year, steps, first in ((4, 4, 1), (12, 12, 1), *tenths, (12, 100, 0)):
        parts = {t: (int(found[t][0]), round(share * steps) + first) for t, share in shares.items()}
        near = all(abs(s - round(s * steps) / steps) < 0.0051 for s in shares.values())
        if near and all(1 <= part <= per_year for _, part in parts.values()):
            return _periods(parts, per_year)
    return None


def _parts(texts: set[str], said: int | None) -> Periods | None:
    """2007-1 is January, unless no month of several years comes after April."""
    after = _each(r"((?:19|20)\d\d)(?:[-/:_ ]0?|0)([1-4])(?:[.,]0+)?", texts)
    before = {t: g[::-1] for t, g in _each(r"0?([1-4])[-/. ]((?:19|20)\d\d)", texts).items()}
    parts = {text: (int(year), int(part)) for text, (year, part) in (after or before).items()}
    if said == 12 or not parts:
        return None
    years, within = (set(side) for side in zip(*parts.values(), strict=True))
    if said is None and len(years) > 2 and within == {1, 2}:
        raise CellError(None, "these look like half-years. Give years, quarters or months.")
    if said is None and not (len(years) > 1 and len(within) == 4):
        return None
    return _periods(parts, 4, "" if said else "as quarters, since no year has more than four parts")


def _joined_quarters(numbers: Mapping[str, int], said: int | None) -> Periods | None:
    parts = {text: divmod(number, 10) for text, number in numbers.items()}
    if not all(1900 <= year < 2100 and 1 <= part <= 4 for year, part in parts.values()):
        return None
    # Days do not end in 1 to 4 so often.
    return _periods(parts, 4) if said == 4 or len(set(parts.values())) >= 8 else None


def _day_numbers(numbers: Mapping[str, int]) -> Periods | None:
    """Dates that all start or end a month show the day from which they were counted."""
    if min(numbers.values()) < 3000 or max(numbers.values()) >= FIRST_SERIAL:
        return None
    readings = {
        how: {text: epoch + dt.timedelta(number) for text, number in numbers.items()}
        for how, epoch in _EPOCHS.items()
    }
    aligned = [
        how
        for how, days in readings.items()
        if any(all((day + dt.timedelta(on)).day == 1 for day in days.values()) for on in (0, 1))
    ]
    sas, r, _ = readings
    how = aligned[0] if aligned else sas
    days = readings[how].values()
    doubt = len(aligned) != 1 and how == sas and max(readings[r].values()) <= dt.date.today()
    assumed = f"as days the way {how}: {min(days)} to {max(days)}"
    if doubt:
        assumed += ". As R counts, they are ten years later: if so, export them as dates"
    return Periods(readings[how], 0, "as day numbers", assumed, doubt)


def _numbered(found: Mapping[str, tuple[str, ...]], said: int | None) -> Periods | None:
    numbers = {text: int(groups[0]) for text, groups in found.items()}
    values = sorted(set(numbers.values()))
    if said:
        parts = {t: divmod(n - min(values[0], 1), said) for t, n in numbers.items()}
        counted = {text: (year + 1, part + 1) for text, (year, part) in parts.items()}
        return _periods(counted, said, "as numbered periods, from the start of a year 1")
    century_turns = (
        values[0] < 40 and 60 < values[-1] < 100 and not set(values) & set(range(40, 60))
    )
    if century_turns or (values[-1] < 100 and any(re.match(r"0\d", text) for text in found)):
        years = {text: (full_year(f"{n:02d}"), 1) for text, n in numbers.items()}
        return _periods(years, 1, "as years with two digits")
    days = _periods({text: (n + (values[0] == 0), 1) for text, n in numbers.items()}, 1).days
    assumed = "as numbered years. If they are quarters or months, head the column so"
    return Periods(days, 1, "years", assumed, len(values) > 40)
