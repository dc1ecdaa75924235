"""Numbers as people write them: 1.234,56, (1,200), 45%, EUR 3 000."""

import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.tables.cells import MISSING, CellError, as_text, first, flags, is_numeric
from lgdfit.wording import option, quoted

_SPACE = "[ \xa0\u2009\u202f]"
_GROUPING = "[ \xa0\u2009\u202f'\u2019]"
_CURRENCY = (
    r"(?:US|AU|A|CA|C|NZ|HK|S|R)?\$|[€£¥₹₩₽₺]|zł|Kč|kr\.?|Fr\."
    "|EUR|USD|GBP|CHF|JPY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|CNY|HKD|SGD|INR|ZAR|BRL|MXN|TRY"
)
_UNSIGNED = {
    mark: rf"(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})"
    rf"(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"
    for mark, point, group in (
        ("point", r"\.", f"(?:,|{_GROUPING})"),
        ("comma", ",", rf"(?:\.|{_GROUPING})"),
    )
}
_NUMBER = {mark: rf"^(?:[-+]?{n}|\({n}\)|{n}-)$" for mark, n in _UNSIGNED.items()}
_EITHER_WAY = r"^[-+(]?[1-9]\d{0,2}[.,]\d{3}[-)]?$"
_PLAINLY_POINT = re.compile(r"-?(0\.\d+|\d{4,}\.\d+|\d+\.(\d\d?|\d{4,}))")
_DECORATION = re.compile(rf"{_SPACE}*(?:{_CURRENCY}|%){_SPACE}*|^=\"|\"$|^'")


@dataclass
class Numbers:
    """A column read as far as it can be without knowing the file's decimal mark.

    ``mark`` is the decimal mark that its own cells prove. ``doubtful`` is the first cell such as
    1.234, which is a different number under each mark; `resolve` then needs to be told the mark.
    """

    values: Array
    text: pa.ChunkedArray | None = None
    mark: str | None = None
    doubtful: int | None = None
    percent: Array | None = None
    currency: str | None = None
    dashes: int = 0

    def resolve(self, mark: str | None) -> Array:
        """The values, with any percent sign dropped but not yet applied."""
        if self.text is None:
            return self.values
        comma = (self.mark or mark) == "comma"
        digits = pc.replace_substring_regex(self.text, rf"{_GROUPING}|[()]|^[-+]|-$", "")
        digits = pc.replace_substring(digits, "." if comma else ",", "")
        written = pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy()
        negative = flags(pc.match_substring_regex(self.text, r"^[-(]|-$").fill_null(False))
        return _finite(
            np.where(np.isnan(written), self.values, np.where(negative, -written, written))
        )


def read_numbers(cells: pd.Series, mark: str | None) -> Numbers:
    """Read a column; ``mark`` is the decimal mark if the user gave it."""
    if is_numeric(cells):
        return Numbers(_finite(cells.to_numpy(dtype=float, na_value=np.nan, copy=True)))
    typed = np.broadcast_to(np.nan, len(cells))
    if cells.dtype == object:
        # A spreadsheet's true numbers owe nothing to the decimal mark of the text among them.
        true = np.fromiter(map(_is_number, cells), bool, len(cells))
        typed = cells.where(true).to_numpy(dtype=float, na_value=np.nan)
        cells = cells.where(~true, "")
    elif mark != "comma" and (plain := _plain(cells)) is not None:
        return plain
    return _decorated(as_text(cells), typed, mark)


def looks_like_number(text: str) -> bool:
    """Under either decimal mark."""
    bare = _DECORATION.sub("", text[:100]).replace("\u2212", "-")
    return any(re.match(pattern, bare) for pattern in _NUMBER.values())


def _is_number(value: object) -> bool:
    return isinstance(value, float | int | np.number | Decimal) and not isinstance(value, bool)


def _finite(values: Array) -> Array:
    huge = (values > 1e100) | (values < -1e100)
    if huge.any():
        raise CellError(first(huge), f"{values[first(huge)]:g} is too large. Correct or empty it.")
    return values


def _plain(cells: pd.Series) -> Numbers | None:
    """The fast path: every cell is a number as a program writes it."""
    if not isinstance(cells.dtype, pd.ArrowDtype) or cells.dtype.pyarrow_dtype != pa.string():
        return None
    text = pa.chunked_array(pa.array(cells))
    try:
        values = text.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    if any(_PLAINLY_POINT.fullmatch(cell or "") for cell in text[:2000].to_pylist()):
        return Numbers(_finite(values), mark="point")
    return None if pc.any(pc.match_substring(text, ".")).as_py() else Numbers(_finite(values))


def _decorated(cells: pa.ChunkedArray, typed: Array, mark: str | None) -> Numbers:
    text = pc.replace_substring(cells, "\u2212", "-")
    text = pc.replace_substring_regex(text, r'^="(.*)"$|^\'(.*)$', r"\1\2")
    currency = _currency(text)
    if currency:
        text = pc.replace_substring_regex(text, f"{_SPACE}*(?:{_CURRENCY}){_SPACE}*", "")
    dashes = pc.sum(pc.equal(text, "-")).as_py() or 0
    missing = pc.is_in(pc.utf8_lower(text), pa.array(sorted(MISSING), text.type))
    text = pc.if_else(missing, pa.scalar(None, text.type), text)
    percent = flags(pc.match_substring(text, "%").fill_null(False))
    if percent.any():
        text = pc.replace_substring_regex(text, rf"{_SPACE}*%(\)?)$", r"\1")
    fits = {m: flags(pc.match_substring_regex(text, p).fill_null(True)) for m, p in _NUMBER.items()}
    mark = _proven_mark(cells, fits, mark)
    either = flags(pc.match_substring_regex(text, _EITHER_WAY).fill_null(False))
    doubtful = first(either) if mark is None and either.any() else None
    return Numbers(
        typed, text, mark, doubtful, percent if percent.any() else None, currency, dashes
    )


def _currency(text: pa.ChunkedArray) -> str | None:
    signs = pc.struct_field(pc.extract_regex(text, f"(?P<sign>{_CURRENCY})"), "sign")
    found = pc.unique(signs).drop_null().to_pylist()
    same = {"€": "EUR", "$": "USD", "US$": "USD", "£": "GBP"}
    for other in found[1:]:
        if same.get(other, other) != same.get(found[0], found[0]):
            raise CellError(
                pc.index(signs, other).as_py(),
                f"this amount is in {other} and earlier ones are in {found[0]}. "
                "Convert them to one currency.",
            )
    return found[0] if found else None


def _proven_mark(cells: pa.ChunkedArray, fits: dict[str, Array], given: str | None) -> str | None:
    def shown(position: int) -> str:
        return quoted(cells[position].as_py())

    neither = ~(fits["point"] | fits["comma"])
    if neither.any():
        raise CellError(
            first(neither),
            f"{shown(first(neither))} is not a number. Correct it, or empty the cell if the "
            f"value is unknown; {option('codes')} says what a word means.",
        )
    if given:
        if not fits[given].all():
            at = first(~fits[given])
            raise CellError(
                at,
                f"{shown(at)} is not a number with a decimal {given}. Check {option('decimal')}.",
            )
        return given
    point, comma = ~fits["comma"], ~fits["point"]
    if point.any() and comma.any():
        usual, odd = (point, comma) if point.sum() >= comma.sum() else (comma, point)
        raise CellError(
            first(odd),
            f"{shown(first(odd))} has another decimal mark than {shown(first(usual))} in the same "
            "column. Write them all one way.",
        )
    return "point" if point.any() else "comma" if comma.any() else None


def settle_mark(numbers: Numbers, kind: str, proven: set[str], delimiter: str | None) -> str | None:
    """The decimal mark of a column that proves none, from its kind and the rest of its file."""
    if numbers.doubtful is None or numbers.text is None:
        return numbers.mark
    cell = numbers.text[numbers.doubtful].as_py()
    as_decimal, as_grouping = ("point", "comma") if "." in cell else ("comma", "point")
    if kind == "count" and np.nansum(numbers.resolve(as_decimal) % 1) > 0:
        return as_grouping
    if len(proven) == 1:
        return next(iter(proven))
    if not proven and delimiter == "," and (as_grouping == "point" or kind != "count"):
        return "point"
    raise CellError(
        numbers.doubtful,
        f"{quoted(cell)} may have a decimal mark or a thousands separator, and nothing in the "
        f"table tells which. Give {option('decimal', 'point')} or {option('decimal', 'comma')}.",
    )
