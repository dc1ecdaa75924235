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
        notes: list[Note] = []
        columns = {}
        for i, kind in kinds.items():
            # Codes beyond these are the missing values .a to .z.
            table = tables.get(table_of[names[i]], {})
            labels = {int(code): text for code, text in table.items() if code <= 2_147_483_620}
            columns[i] = read_labelled(
                widened(frame[names[i]]),
                labels,
                kind,
                content.name,
                names[i],
                meanings.get(i),
                notes,
            )
        return typed_cells(columns, kinds, notes)

    return load


def read_labelled(
    cells: pd.Series,
    labels: Labels,
    kind: str,
    name: str,
    header: str,
    meaning: Column | None,
    notes: list[Note],
) -> pd.Series:
    """The column ``header`` of the table ``name``, by label or by value. It adds to ``notes``."""
    if not (labels and is_numeric(cells)):
        return cells
    if shown := _labels_to_read(cells, labels, kind, header, meaning):
        texts = {code: shown.get(code, cell_text(code)) for code in cells.dropna().unique()}
        return cells.map(texts).astype("category")
    used = sorted(set(labels) & set(cells.dropna().unique()))
    if not used or kind not in (*NUMBER_KINDS, *TIME_KINDS):
        return cells
    unknown = [code for code in used if code and labels[code].casefold() in _UNKNOWN]
    read = listed(
        f"{code:.0f} ({quoted(labels[code])}) as {'missing' if code in unknown else 'a number'}"
        for code in used
    )
    notes.append(Note("value_labels", f"{name}: column {header!r} has value labels. Read {read}."))
    return cells.mask(cells.isin(unknown))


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
