"""Dates and periods as people write them: 26-Apr-24, 31MAR2009, 4/26/2024, 39903, 2009Q1."""

import datetime as dt
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.tables.cells import MISSING, CellError, as_text, distinct, first, from_text
from lgdfit.tables.values.period_numbers import FIRST_SERIAL, full_year, read_period_numbers
from lgdfit.wording import option, quoted

DAILY = 0
FIRST_YEAR, LAST_YEAR = 1800, 9998

_MONTH_NAMES = (
    "jan january januar janv janvier ene enero", "feb february februar févr février febrero",
    "mar march mär märz mrz mars mrt marzo", "apr april avr avril abr abril", "may mai mei mayo",
    "jun june juni juin junio", "jul july juli juil juillet julio", "aug august août ago agosto",
    "sep sept september septembre septiembre", "oct october okt oktober octobre octubre",
    "nov november novembre noviembre", "dec december dez dezember déc décembre dic diciembre",
)  # fmt: skip
MONTHS = {name: i + 1 for i, names in enumerate(_MONTH_NAMES) for name in names.split()}
# The second form is that of Oracle and DB2.
_CLOCK = (
    r"([ T:,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)?|[ -]\d\d\.\d\d\.\d\d[.,]\d{3,})"
    r"( ?[AaPp][Mm])?( ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?))?$"
)
# Warehouses write "not yet" as the last day of 9999.
NEVER = re.compile(r"9999\W?12\W?31|(31\W?(12|dec)|12\W31)\W?9999|2958465")
_Y, _YY, _NAME = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d\d)", r"(?P<name>[^\W\d_]{3,10})"
_DAY, _GAP = r"(?P<d>\d\d?)(st|nd|rd|th)?", r"[-/., ]*"
_FISCAL = r"(fy|gj)[-_' ]?"
# Each is the periods in a year, what the form is called, and its pattern.
_FORMS = [
    (per_year, form, re.compile(pattern))
    for per_year, form, pattern in (
        (DAILY, "year first", rf"{_Y}[-/. ](?P<m>\d\d?)[-/. ](?P<d>\d\d?)"),
        (1, "years", rf"(cy ?)?{_Y}([.,]0+|\*+)?"),
        (1, "fiscal years", rf"{_FISCAL}{_YY}\**"),
        (1, "fiscal years", rf"{_Y} ?fy"),
        (4, "fiscal quarters", rf"{_FISCAL}{_YY}[-/_:. ]*q(?P<q>[1-4])"),
        (4, "fiscal quarters", rf"q(?P<q>[1-4])[-/_ ]*{_FISCAL}{_YY}"),
        (DAILY, "year first", r"(?P<y>(19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)(\.0+)?"),
        (4, "quarters", rf"{_Y}[-/_:. ]*[qt](?P<q>[1-4])"),
        (4, "quarters", rf"[qt](?P<q>[1-4])[-/_' ]*{_YY}"),
        (4, "quarters", rf"(?P<q>[1-4])[qt][-/_' ]*{_YY}"),
        (12, "months", rf"{_Y}([-/_: ]|[-/_:. ]*m)(?P<m>\d\d?)"),
        (12, "months", rf"m(?P<m>\d\d?)[-/_ ]+{_Y}"),
        (12, "months", r"(?P<y>(19|20)\d\d)(?P<m>\d\d)([.,]0+)?"),
        (12, "months", rf"(?P<m>\d\d?)[-/.]{_Y}"),
        (12, "months", rf"{_NAME}{_GAP}{_YY}"),
        (12, "months", rf"{_Y}{_GAP}{_NAME}"),
        (DAILY, "with month names", rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YY}"),
        (DAILY, "with month names", rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_YY}"),
        (DAILY, "with month names", rf"{_Y}{_GAP}{_NAME}{_GAP}{_DAY}"),
    )
]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +")
_UNORDERED = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_SERIAL = re.compile(r"(\d{5})([.,]\d+)?")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SERIALS = range(FIRST_SERIAL, 73_051)

Reading = tuple[dt.date, int, str]


@dataclass(frozen=True)
class Times:
    """A column of dates or periods: ``days[codes]`` is each cell's first day, or NaT.

    ``assumed`` and ``doubt`` are those of `Periods`.
    """

    codes: Array
    days: Array
    per_year: int
    form: str
    swapped: bool = False
    assumed: str = ""
    doubt: bool = False


def read_times(cells: pd.Series, order: str | None, header: str = "") -> Times:
    if cells.dtype.kind == "M":
        return _typed(cells)
    if cells.dtype.kind not in "iuf" and len(cells) > 10_000 and ":" in str(cells.iloc[0]):
        # Times of day would make every cell distinct.
        cells = from_text(pc.replace_substring_regex(as_text(cells), _CLOCK, ""))
    codes, texts = distinct(cells)
    used = np.bincount(codes, minlength=len(texts)) > 0
    cleaned = {
        code: _WEEKDAY.sub("", re.sub(_CLOCK, "", texts[code][:80]).casefold()).lstrip("'")
        for code in np.flatnonzero(used).tolist()
        if texts[code].casefold() not in MISSING
    }
    cleaned = {code: text for code, text in cleaned.items() if not NEVER.fullmatch(text)}
    days = np.full(len(texts), "NaT", "datetime64[D]")
    if cleaned and (whole := read_period_numbers(set(cleaned.values()), header)):
        days[list(cleaned)] = [whole.days[text] for text in cleaned.values()]
        return Times(codes, days, whole.per_year, whole.form, False, whole.assumed, whole.doubt)
    try:
        readings = _read_all(cleaned, order)
    except CellError as error:
        problem = f"{quoted(texts[error.position or 0])} {error.problem}"
        raise CellError(first(codes == error.position), problem) from None
    days[list(readings)] = [day for day, _, _ in readings.values()]
    forms = dict.fromkeys(form for _, _, form in readings.values())
    per_year = next((per_year for _, per_year, _ in readings.values()), DAILY)
    return Times(codes, days, per_year, " and ".join(forms), _looks_swapped(readings.values()))


def _looks_swapped(readings: Collection[Reading]) -> bool:
    """Excel turns 03/04/2009 into a date in its own order, and leaves 23/04/2009 as text."""
    text = [day.day for day, _, form in readings if form in ("day first", "month first")]
    true = [day.day for day, _, form in readings if form not in ("day first", "month first")]
    return len(text) > 1 and len(true) > 1 and max(true) <= 12 < min(text)


def _typed(cells: pd.Series) -> Times:
    if not isinstance(cells.dtype, np.dtype):
        cells = pd.Series(pd.DatetimeIndex(cells).tz_localize(None))
    codes, values = _distinct_days(cells.to_numpy().astype("datetime64[D]").view(np.int64))
    days = values.view("datetime64[D]")
    days = np.where(days == np.datetime64("9999-12-31"), np.datetime64("NaT", "D"), days)
    odd = (days < np.datetime64(f"{FIRST_YEAR}-01-01")) | (
        days > np.datetime64(f"{LAST_YEAR}-12-31")
    )
    if odd.any():
        raise CellError(first(odd[codes]), f"{days[odd][0]} is a placeholder. Give the true date.")
    # Spark and others store a local midnight as its time in UTC, which is the evening before.
    clock = np.unique(cells.iloc[:1000].dropna().to_numpy("datetime64[s]").view(np.int64) % 86_400)
    if not (0 < len(clock) <= 2 and clock[0] >= 13 * 3600 and not (clock % 1800).any()):
        return Times(codes, days, DAILY, "")
    assumed = (
        f"as written, at {clock[0] // 3600}:{clock[0] % 3600 // 60:02d}. If that is a local "
        "midnight in UTC, each date is a day early: export dates without a time"
    )
    next_days = (days + np.timedelta64(1, "D"))[~np.isnat(days)]
    crosses = bool((next_days == next_days.astype("datetime64[M]")).any())
    return Times(codes, days, DAILY, "", assumed=assumed, doubt=crosses)


def _distinct_days(numbers: Array) -> tuple[Array, Array]:
    """Days within a few centuries need no hashing."""
    if len(numbers) < 10_000 or int(numbers.max()) - int(first_day := numbers.min()) > 100_000:
        return pd.factorize(numbers)
    numbers -= first_day
    seen = np.zeros(numbers.max() + 1, bool)
    seen[numbers] = True
    return (np.cumsum(seen, dtype=np.int32) - 1)[numbers], np.flatnonzero(seen) + first_day


def _read_all(texts: dict[int, str], order: str | None) -> dict[int, Reading]:
    """Errors carry the code of the text in place of a position."""
    unordered = {c: match for c, text in texts.items() if (match := _UNORDERED.fullmatch(text))}
    order = order or _settle_order(unordered)
    readings: dict[int, Reading] = {}
    for code, text in texts.items():
        day = _ordered(unordered[code], order) if code in unordered else None
        reading = (day, DAILY, _ORDERS[order]) if day else _read_one(text)
        if reading is None:
            how = (
                f" when read {_ORDERS[order]} (see {option('date_order')})"
                if code in unordered
                else ""
            )
            raise CellError(
                code, f"is not a date or period{how}. Write it like 2009-03-31, 2009Q1 or 2009."
            )
        if readings and reading[1] != readings[(other := next(iter(readings)))][1]:
            raise CellError(
                code, f"is not the same kind of period as {quoted(texts[other])}. Use one kind."
            )
        readings[code] = reading
    return readings


def _settle_order(cells: dict[int, re.Match[str]]) -> str:
    dmy, mdy = ({c: _ordered(m, order) for c, m in cells.items()} for order in ("dmy", "mdy"))
    only_dmy = [code for code in cells if dmy[code] and not mdy[code]]
    only_mdy = [code for code in cells if mdy[code] and not dmy[code]]
    if only_dmy and only_mdy:
        usual, odd = sorted((only_dmy, only_mdy), key=len, reverse=True)
        raise CellError(
            odd[0],
            f"has day and month in another order than {quoted(cells[usual[0]][0])}. "
            "Write all dates one way, best as 2009-03-31.",
        )
    if not (only_dmy or only_mdy) and dmy != mdy:
        raise CellError(
            next(code for code in cells if dmy[code] != mdy[code]),
            "may be day first or month first, and no date in the column tells which. "
            f"Give {option('date_order', 'dmy')} or {option('date_order', 'mdy')}.",
        )
    for code, day in (mdy if only_mdy else dmy).items():
        if day and len(cells[code][4]) == 2 and day.year > dt.date.today().year + 1:
            raise CellError(
                code,
                f"would be in {day.year}. Give {option('date_order')} (dmy, mdy or ymd), or full "
                "years.",
            )
    return "mdy" if only_mdy else "dmy"


def _ordered(match: re.Match[str], order: str) -> dt.date | None:
    parts = dict(zip(order, match.group(1, 3, 4), strict=True))
    return _date(parts["y"], int(parts["m"]), int(parts["d"]))


def _date(year: str, month: int, day: int) -> dt.date | None:
    number = full_year(year)
    try:
        return dt.date(number, month, day) if FIRST_YEAR <= number <= LAST_YEAR else None
    except ValueError:
        return None


def _read_one(text: str) -> Reading | None:
    for per_year, form, pattern in _FORMS:
        if match := pattern.fullmatch(text):
            parts = match.groupdict()
            month = int(parts.get("m", 3 * int(parts.get("q", 1)) - 2))
            if "name" in parts:
                month = MONTHS.get(parts["name"], 0)
            day = _date(parts["y"], month, int(parts.get("d", 1)))
            return (day, per_year, form) if day else None
    if (match := _SERIAL.fullmatch(text)) and int(match[1]) in _SERIALS:
        return dt.date(1899, 12, 30) + dt.timedelta(int(match[1])), DAILY, "as Excel serial numbers"
    return None


def to_time(days: Array, per_year: int, shift: int = 0) -> Array:
    """The ``time`` of the period that holds each day. ``shift`` is that of a `Calendar`."""
    return (days.astype("datetime64[M]").astype(np.int64) + 1970 * 12 + shift) // (12 // per_year)


def spacing(days: Array) -> int:
    """The periods in a year of a table that names each period by one of its dates."""
    months = np.unique(to_time(days[~np.isnat(days)], 12))
    step = int(np.gcd.reduce(np.diff(months))) if months.size > 1 else 12
    if step % 12 == 0 or np.diff(months).min() >= 11:
        return 1
    return 4 if step % 3 == 0 else 12


def period_labels(time: Array, per_year: int) -> pd.Index:
    """2009, "2009Q1" or "2009-03" for each ``time``."""
    if per_year == 1:
        return pd.Index(np.asarray(time, dtype=np.int64), name="period")
    form = "{}Q{}" if per_year == 4 else "{}-{:02d}"
    return pd.Index([form.format(t // per_year, t % per_year + 1) for t in time], name="period")
