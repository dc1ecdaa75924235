"""Labels, which group rows, and identifiers, which tell them apart."""

import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.tables.cells import MISSING, as_text, distinct, from_text, is_numeric

# "NA" may be North America and "None" a kind of collateral.
_NO_LABEL = {word.rstrip(".") for word in MISSING} - {"na", "none", "missing"}
_MIX = np.uint64(0x9E3779B97F4A7C15)


def label_key(label: object) -> str:
    """What labels that differ only in case, padding or a last full stop have in common."""
    return " ".join(unicodedata.normalize("NFKC", _encodable(label)).casefold().split()).rstrip(".")


def _encodable(label: object) -> str:
    return str(label).encode(errors="replace").decode()


def read_labels(cells: pd.Series) -> tuple[pd.Categorical, list[str]]:
    """The labels, each in its commonest spelling, and those that had several spellings."""
    codes, texts = distinct(cells)
    counts = np.bincount(codes, minlength=len(texts))
    groups: dict[str, list[int]] = {}
    for code in pd.unique(codes).tolist():
        if (key := label_key(texts[code])) not in _NO_LABEL:
            groups.setdefault(key, []).append(code)
    merged = np.full(len(texts), -1, np.int8 if len(groups) < 127 else np.int32)
    names, respelt = [], []
    for position, members in enumerate(groups.values()):
        merged[members] = position
        commonest = _encodable(texts[max(members, key=counts.__getitem__)])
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
    text = as_text(cells)
    spellings = {form(word) for word in MISSING for form in (str.lower, str.upper, str.title)}
    missing = pc.is_in(text, pa.array(sorted(spellings | {"NaN"}), text.type))
    if pc.any(missing).as_py():
        text = pc.if_else(missing, pa.scalar(None, text.type), text)
    return from_text(text)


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
