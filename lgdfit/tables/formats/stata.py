"""Stata files, in which a number may have a label. What a column means decides which is read."""

import re
from collections.abc import Mapping
from contextlib import suppress

import pandas as pd

from lgdfit.errors import Note
from lgdfit.tables.cells import MISSING, CellError, Cells, cell_text, is_numeric
from lgdfit.tables.formats.content import Content
from lgdfit.tables.formats.frames import Load, typed_cells, widened
from lgdfit.tables.headers import NUMBER_KINDS, TIME_KINDS, Column
from lgdfit.tables.values.dates import read_times
from lgdfit.wording import listed, quoted

Labels = Mapping[int, str]

_UNKNOWN = (MISSING | {"unknown", "not available"}) - {"none"}
_FIGURE = re.compile(r"\d\d|^[\W\d]*\d[\W\d]*$")
_IDENTIFIER = re.compile(r"(^|_)(id|no|nr|number|key)$|^id_", re.I)
_IN_DEFAULT = re.compile(r"(?!.*\b(no|not|non|never|kein|nicht)).*(default|ausf|défaut)", re.I)


def is_stata(head: bytes) -> bool:
    old = len(head) > 4 and 104 <= head[0] <= 115 and head[1] in (1, 2) and head[2] == 1
    return old or head.startswith(b"<stata_dta>")


def stata_names(content: Content) -> list[str]:
    with content.open() as stream, pd.read_stata(stream, iterator=True) as reader:
        return list(reader.variable_labels())


def stata_loader(content: Content, names: list[str], meanings: Mapping[int, Column]) -> Load:
    """``meanings`` has the column that each header stands for, where that is known."""

    def load(kinds: Mapping[int, str]) -> Cells:
        with content.open() as stream, pd.read_stata(stream, iterator=True) as reader:
            frame = reader.read(columns=[names[i] for i in kinds], convert_categoricals=False)
            tables = reader.value_labels()
            # Nothing public in pandas says which table of labels belongs to a variable.
            table_of = dict(zip(frame.columns, reader._lbllist, strict=False))
        columns, notes = {}, []
        for i, kind in kinds.items():
            cells = columns[i] = widened(frame[names[i]])
            # Codes beyond these are the missing values .a to .z.
            table = tables.get(table_of[names[i]], {})
            labels = {int(code): text for code, text in table.items() if code <= 2_147_483_620}
            if not (labels and is_numeric(cells)):
                continue
            if shown := _labels_to_read(cells, labels, kind, names[i], meanings.get(i)):
                texts = {v: shown.get(v, cell_text(v)) for v in cells.dropna().unique().tolist()}
                columns[i] = cells.map(texts).astype("category")
            elif kind in (*NUMBER_KINDS, *TIME_KINDS):
                columns[i], remarks = _by_value(cells, labels, content.name, names[i])
                notes += remarks
        return typed_cells(columns, kinds, notes)

    return load


def _labels_to_read(
    cells: pd.Series, labels: Labels, kind: str, header: str, meaning: Column | None
) -> Labels:
    name = meaning.name if meaning else ""
    if kind == "id":
        # Any column is loaded as this kind, to be written out or compared as it stands.
        kind = meaning.kind if meaning else "id" if _IDENTIFIER.search(header) else "label"
    # Stata's `encode` and pandas number the distinct texts of a column, from 1 or from 0.
    encoded = (
        min(labels) in (0, 1)
        and max(labels) - min(labels) + 1 == len(labels) == len(set(labels.values()))
        and cells.dropna().isin(list(labels)).all()
    )
    texts = [labels[code] for code in sorted(labels)]
    if kind == "id":
        return labels if encoded else {}
    if kind != "label":
        figures = sum(bool(_FIGURE.search(text)) for text in texts)
        return labels if encoded and 2 * figures >= len(texts) else {}
    if name in ("month", "quarter") and not (encoded and (0 in labels or texts == sorted(texts))):
        return {code: text for code, text in labels.items() if _is_period(text)}
    if name == "default_flag" and set(labels) <= {0, 1} and _IN_DEFAULT.match(labels.get(1, "")):
        return {}
    return labels


def _is_period(label: str) -> bool:
    for text in (label, f"{label} 2000", f"2000-{label}"):
        with suppress(CellError):
            return bool(read_times(pd.Series([text]), None).per_year > 1)
    return False


def _by_value(
    cells: pd.Series, labels: Labels, name: str, header: str
) -> tuple[pd.Series, list[Note]]:
    used = sorted(set(labels) & set(cells.unique().tolist()))
    unknown = [code for code in used if code and labels[code].casefold() in _UNKNOWN]
    shown = listed(
        f"{code} ({quoted(labels[code])}) as {'missing' if code in unknown else 'a number'}"
        for code in used
    )
    note = Note("value_labels", f"{name}: column {header!r} has labelled values. Read {shown}.")
    return cells.mask(cells.isin(unknown)), [note] if used else []
