"""Parquet, Stata and SAS files, whose columns have names and types."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from lgdfit.tables import limits
from lgdfit.tables.cells import Cells, RawTable, from_text
from lgdfit.tables.formats.content import Content, damaged

_SAS_MARK = bytes(12) + bytes.fromhex("c2ea8160b31411cf")
_SAS_CELLS = 2_000_000

Reader = Callable[[list[str]], Mapping[str, pd.Series] | pd.DataFrame]


def open_typed(content: Content, encoding: str | None) -> RawTable | None:
    """The table, or None if the file is of none of these formats."""
    head = content.head(32)
    if head.startswith(b"PAR1"):
        what, opener = "Parquet", _parquet
    elif head.startswith(_SAS_MARK):
        what, opener = "a SAS data set", _sas
    elif head.startswith(b"<stata_dta>") or _is_old_stata(head):
        what, opener = "a Stata file", _stata
    else:
        return None
    with _reading(content.name, what):
        names, read = opener(content, encoding)
    limits.check_shape(content.name, columns=len(names))

    def load(kinds: Mapping[int, str]) -> Cells:
        with _reading(content.name, what):
            found = read([names[i] for i in kinds])
            columns = {i: _widened(found[names[i]].reset_index(drop=True)) for i in kinds}
        size = len(next(iter(columns.values())))
        limits.check_shape(content.name, rows=size)
        return Cells(columns, range(1, size + 1))

    headers = [str(name) for name in names]
    return RawTable(content.name, headers, load, str(content.path), content.sha256)


@contextmanager
def _reading(name: str, what: str) -> Iterator[None]:
    with damaged(name, what), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The readers' advice is for those who call them.
        yield


def _is_old_stata(head: bytes) -> bool:
    return len(head) > 4 and 104 <= head[0] <= 115 and head[1] in (1, 2) and head[2] == 1


def _widened(cells: pd.Series) -> pd.Series:
    """Single precision as the decimals that were typed: 0.45, not 0.449999988."""
    if cells.dtype != np.float32:
        return cells
    return pa.array(cells).cast(pa.string()).cast(pa.float64()).to_pandas()


def _parquet(content: Content, encoding: str | None) -> tuple[list[str], Reader]:
    import pyarrow.parquet

    with content.open() as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        schema, metadata = file.schema_arrow, file.metadata
    limits.check_shape(content.name, rows=metadata.num_rows)
    unpacked = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    limits.check(
        content.name, unpacked, limits.BYTES, "bytes when unpacked", "Export fewer columns."
    )

    def column(name: str) -> pd.Series:
        with content.open() as stream:
            if b"ARROW:extension:name" in (schema.field(name).metadata or {}):
                # Only pandas knows its own types, such as periods.
                return pd.read_parquet(stream, columns=[name]).reset_index()[name]
            cells = pyarrow.parquet.ParquetFile(stream).read([name], use_threads=False)[name]
        cells.validate(full=True)
        if pa.types.is_decimal(cells.type):
            cells = cells.cast(pa.string())
            return from_text(cells) if name in as_text else cells.cast(pa.float64()).to_pandas()
        if cells.type in (pa.string(), pa.large_string()):
            return from_text(cells)
        exact = pa.types.is_integer(cells.type) and cells.null_count
        # As floats, long account numbers would lose their last digits.
        return cells.to_pandas(
            date_as_object=False, types_mapper=(lambda _: pd.Int64Dtype()) if exact else None
        )

    # Whole decimals are often account numbers.
    as_text = {f.name for f in schema if pa.types.is_decimal(f.type) and f.type.scale == 0}
    return schema.names, lambda names: {name: column(name) for name in names}


def _stata(content: Content, encoding: str | None) -> tuple[list[str], Reader]:
    with content.open() as stream, pd.read_stata(stream, iterator=True) as reader:
        names = list(reader.variable_labels())

    def read(wanted: list[str]) -> pd.DataFrame:
        with content.open() as stream:
            return pd.read_stata(stream, columns=wanted, order_categoricals=False)

    return names, read


def _sas(content: Content, encoding: str | None) -> tuple[list[str], Reader]:
    @contextmanager
    def opened() -> Iterator[Any]:
        with content.open() as stream:
            with pd.read_sas(stream, format="sas7bdat", iterator=True) as probe:
                declared = probe.inferred_encoding
            stream.seek(0)
            text = (encoding or "cp1252") if declared.startswith("unknown") else declared
            with pd.read_sas(stream, format="sas7bdat", iterator=True, encoding=text) as reader:
                yield reader

    with opened() as reader:
        names, rows = list(reader.column_names), reader.row_count
        limits.check_shape(content.name, rows=rows)

    def read(wanted: list[str]) -> pd.DataFrame:
        parts = []
        with opened() as reader:
            while len(part := reader.read(max(_SAS_CELLS // len(names), 1))):
                parts.append(part[wanted].copy())
        if (found := sum(map(len, parts))) != rows:
            raise EOFError(f"it has {found:,} of its {rows:,} rows")
        return pd.concat(parts) if parts else pd.DataFrame(columns=wanted)

    return names, read
