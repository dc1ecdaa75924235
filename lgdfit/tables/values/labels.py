"""Labels, which group rows, and identifiers, which tell them apart."""

import unicodedata
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.tables.cells import GUARDED, MISSING, as_text, distinct, from_text, is_numeric

# "NA" may be North America and "None" a kind of collateral.
_NO_LABEL = {word.rstrip(".") for word in MISSING} - {"na", "none", "missing"}
_FILLERS = (
    r"(?i)^(unk|unknown|unbekannt|inconnue?|desconocido|sconosciuto|onbekend|nieznany|okänd|tb[acd]"
    r"|not? (available|applicable|known|given|found|id|data)|n\.?[dk]\.?|n/d|undefined|unassigned"
    r"|unspecified|dummy|other|various|anonymous|redacted|blank|empty|x{2,}|\*+|#+|\?+)$"
)
_ROUND = r"^(0+|-1|-?9{3,})$"
_CUT_SHORT = r"^\d([.,]\d{1,9})?[eE]\+\d\d$"
_SLICE = 1_000
_MIX = np.uint64(0x9E3779B97F4A7C15)


def label_key(label: object) -> str:
    """What labels that differ only in case, padding or a last full stop have in common."""
    return " ".join(unicodedata.normalize("NFKC", _encodable(label)).casefold().split()).rstrip(".")


def _encodable(label: object) -> str:
    return str(label).encode(errors="replace").decode()


def read_labels(cells: pd.Series) -> tuple[pd.Categorical, list[str]]:
    """The labels, each in its commonest spelling, and those that had several spellings."""
    codes, texts = distinct(cells)
    groups: dict[str, list[int]] = {}
    for code in pd.unique(codes).tolist():
        if (key := label_key(texts[code])) not in _NO_LABEL:
            groups.setdefault(key, []).append(code)
    merged = np.full(len(texts), -1, np.int8 if len(groups) < 127 else np.int32)
    names, respelt = [], []
    counts = cache(lambda: np.bincount(codes, minlength=len(texts)))
    for position, members in enumerate(groups.values()):
        merged[members] = position
        commonest = _encodable(texts[members[np.argmax(counts()[members]) if members[1:] else 0]])
        names.append(" ".join(unicodedata.normalize("NFC", commonest).split()))
        if len({texts[code] for code in members}) > 1:
            respelt.append(names[-1])
    return pd.Categorical.from_codes(merged[codes], pd.Index(names, dtype=str)), respelt


def read_ids(cells: pd.Series) -> pd.Series:
    """Integers as they are, and anything else as text, so that 007 stays apart from 7."""
    if cells.dtype.kind in "iu":
        return cells.copy()
    if is_numeric(cells) and cells.abs().max() < 2**53 and not (cells % 1).any():
        return cells.astype("Int64")
    # Digits alone need no trimming, and so no copy.
    plain = isinstance(cells.dtype, pd.ArrowDtype) and cells.dtype.pyarrow_dtype == pa.string()
    if plain and pc.all(pc.ascii_is_decimal(pa.array(cells))).as_py():
        return cells
    text = as_text(cells)
    if pc.any(pc.starts_with(text, "'")).as_py():
        text = pc.replace_substring_regex(text, GUARDED.pattern, r"\1")
    spellings = {form(word) for word in MISSING for form in (str.lower, str.upper, str.title)}
    missing = pc.is_in(text, pa.array(sorted(spellings | {"NaN"}), text.type))
    if pc.any(missing).as_py():
        text = pc.if_else(missing, pa.scalar(None, text.type), text)
    return from_text(text)


def false_ids(ids: pd.Series, needed: bool) -> tuple[Array | None, bool]:
    """The cells that share an id which names nobody, and whether it is one that lost its digits.

    The others are fillers such as UNKNOWN, and 0 or 9999 where no true id is as common.
    """
    # Slices cost nothing, where every nth text would take a copy of them all.
    starts = range(0, max(len(ids), 1), max(len(ids) // 20, _SLICE))
    sample = pd.concat([ids.iloc[start : start + _SLICE] for start in starts]).value_counts()
    if sample.empty or sample.iloc[0] == 1:
        return None, False
    text = pa.array(pd.Series(sample.index.array)).cast(pa.large_string())
    short, filler, round_ = (
        np.asarray(pc.match_substring_regex(text, pattern))
        for pattern in (_CUT_SHORT, _FILLERS, _ROUND)
    )
    # A spreadsheet shows 6 digits of a long number, and keeps 15.
    long, six, longer, fifteen = (
        np.asarray(pc.match_substring_regex(text, pattern))
        for pattern in (r"^\d{12,}$", r"^\d{6}0+$", r"^\d{16,}$", r"^\d{15}0+$")
    )
    short = short | (long & six[long].all())
    # Account numbers may all end in 0, which proves too little to refuse a file.
    short = short | (longer & (fifteen[longer].all() and longer.sum() > 5 and not needed))
    counts = sample.to_numpy(dtype=int)
    filler = filler | (round_ & (counts > 2 * counts[~round_].max(initial=1)) & (not needed))
    if not (short | filler).any():
        return None, False
    false = ids.isin(sample.index[short | filler]).to_numpy(dtype=bool)
    if short.any() and not is_numeric(ids):
        false = false | np.asarray(pc.match_substring_regex(as_text(ids), _CUT_SHORT))
    return (false, bool(short.any())) if ids[false].duplicated().any() else (None, False)


def repeats(ids: pd.Series, within: Array | None = None) -> Array:
    """Whether each id came before, with the same ``within``. A missing id repeats nothing.

    A hash table of ten million strings takes seconds and a gigabyte. Sorting their fingerprints
    does not, and leaves only the rows that share one to be compared exactly.
    """
    prints = _fingerprints(ids)
    if within is not None:
        prints = prints * _MIX + within.astype(np.uint64)
    repeated = np.zeros(len(ids), bool)
    if (prints[1:] > prints[:-1]).all():
        return repeated
    ordered = np.sort(prints)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if shared.size:
        suspect = pd.Series(prints, copy=False).isin(shared).to_numpy() & ids.notna().to_numpy()
        rows = pd.DataFrame(
            {"id": ids[suspect].array, "in": 0 if within is None else within[suspect]}
        )
        repeated[suspect] = rows.duplicated().to_numpy()
    return repeated


def _fingerprints(ids: pd.Series) -> Array:
    if is_numeric(ids):
        return ids.to_numpy(dtype=ids.dtype.type, na_value=0).astype(np.uint64)
    text = pa.chunked_array(pa.array(ids))
    longest = pc.max(pc.binary_length(text)).as_py() or 1
    width = min(64, -(-longest // 8) * 8)
    prints = np.zeros(len(ids), np.uint64)
    for start in range(0, len(ids), 2**18):
        part = text[start : start + 2**18].fill_null("").combine_chunks()
        padded = pc.ascii_rpad(part, width)
        if longest > width:
            padded = pc.binary_slice(padded.cast(pa.binary()), 0, width)
        words = np.frombuffer(padded.buffers()[2], np.uint64, len(part) * width // 8)
        mixed = prints[start : start + len(part)]
        for word in words.reshape(len(part), -1).T:
            mixed[:] = (mixed ^ (mixed >> np.uint64(29)) ^ word) * _MIX
    return prints
