"""A column that no reader knows: whether it holds numbers, dates or labels."""

import re
from collections import Counter
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lgdfit.tables.cells import MISSING, CellError, as_text, distinct, is_numeric
from lgdfit.tables.values.labels import read_labels
from lgdfit.tables.values.numbers import Numbers, looks_like_number, read_numbers

_SAMPLE, _FEWEST = 400, 20
# A leading zero, or more digits than a float holds, marks a code.
_CODE = r"^(0\d|\d{16}|\d+[eE]\d+$)"
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/. ]?)[^\W\d]{3,9}\3\d\d(\d\d)?"
    r"|\d\d?([-/.])\d\d?\5\d\d(\d\d)?)([ T]\d\d?:.*)?"
)
_DECIMAL = re.compile(r"(-?(?:0|[1-9]\d*))[.,](\d+)")
_MAYBE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")


def guess_kind(cells: pd.Series) -> str:
    """That of most of the filled cells: "number", "date" or "label". An empty column is numbers."""
    if is_numeric(cells) or cells.dtype.kind in "mM":
        return "number" if is_numeric(cells) else "date"
    step = len(cells) // _SAMPLE + 1
    sample = cells.iloc[::step]
    if isinstance(cells.dtype, pd.ArrowDtype) and sample.count() > _FEWEST:
        with suppress(pa.ArrowException):
            as_text(sample.dropna()).cast(pa.float64())
            return "number"
    counts = _kinds(sample)
    if step > 1 and counts.total() < _FEWEST:
        filled = cells.dropna()
        counts = _kinds(filled.iloc[:: len(filled) // (100 * _SAMPLE) + 1])
    if not counts:
        return "label" if "none" in map(str.casefold, distinct(cells)[1]) else "number"
    return next((k for k in ("number", "date") if counts[k] > counts.total() / 2), "label")


def _kinds(cells: pd.Series) -> Counter[str]:
    codes, texts = distinct(cells)
    counts: Counter[str] = Counter()
    for text, count in zip(texts, np.bincount(codes, minlength=len(texts)).tolist(), strict=True):
        if count and text.casefold() not in MISSING:
            other = "number" if looks_like_number(text) else "label"
            counts["date" if _DATE.fullmatch(text) else other] += count
    return counts


def numbers_unless_codes(cells: pd.Series, decimal: str | None) -> Numbers | None:
    """None unless every filled cell is a number, and loses nothing by being read as one."""
    if pc.any(pc.match_substring_regex(as_text(cells), _CODE)).as_py():
        return None
    try:
        numbers = read_numbers(cells, decimal)
    except CellError:
        return None
    filled = ~np.isnan(numbers.resolve(None))
    alike = numbers.percent is None or numbers.percent[filled].all()
    return numbers if filled.any() and alike else None


def as_levels(cells: pd.Series) -> tuple[pd.Categorical, list[str]]:
    """`read_labels`, with each number spelt as a typed file gives it: 3.0 is 3, and 0,50 is 0.5."""
    codes, texts = distinct(cells)
    plain = [_plainly(text) for text in texts]
    # Codes such as 1.1 and 1.10 are no numbers.
    decimals = {text: p for text, p in zip(texts, plain, strict=True) if _DECIMAL.fullmatch(p)}
    if len(set(decimals.values())) < len(decimals):
        plain = texts
    merged, names = pd.factorize(np.array(plain, dtype=object))
    return read_labels(pd.Series(pd.Categorical.from_codes(merged[codes], pd.Index(names))))


def _plainly(text: str) -> str:
    if not (number := _DECIMAL.fullmatch(text)) or _MAYBE_THOUSANDS.fullmatch(text):
        return text
    return f"{number[1]}.{number[2]}".rstrip("0").rstrip(".")
