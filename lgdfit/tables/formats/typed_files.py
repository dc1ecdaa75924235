"""Parquet, Feather, Stata and SAS files, whose columns have names and types."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from lgdfit.tables import limits
from lgdfit.tables.cells import Cells, RawTable
from lgdfit.tables.formats.arrow import range_index, to_series
from lgdfit.tables.formats.content import Content, damaged
from lgdfit.tables.formats.frames import Load, Meanings, open_arrow, typed_cells
from lgdfit.tables.formats.stata import is_stata, stata_loader, stata_names

_SAS_MARK = bytes(12) + bytes.fromhex("c2ea8160b31411cf")
_SAS_CELLS = 2_000_000


def open_typed(content: Content, encoding: str | None, meanings: Meanings) -> RawTable | None:
    """The table, or None if the file is of none of these formats."""
    head = content.head(32)
    opener: Callable[[Content], tuple[list[str], Load]]
    if head.startswith(b"PAR1"):
        what, opener = "Parquet", _parquet
    elif head.startswith((b"ARROW1\0", b"\xff\xff\xff\xff")):
        what, opener = "an Arrow file", _feather
    elif head.startswith(_SAS_MARK):
        what, opener = "a SAS data set", partial(_sas, encoding=encoding)
    elif is_stata(head):
        what, opener = "a Stata file", partial(_stata, meanings=meanings)
    else:
        return None
    with reading(content.name, what):
        names, read = opener(content)
    limits.check_shape(content.name, columns=len(names))

    def load(kinds: Mapping[int, str]) -> Cells:
        with reading(content.name, what):
            cells = read(kinds)
        limits.check_shape(content.name, rows=len(cells.rows))
        return cells

    headers = [str(name) for name in names]
    return RawTable(content.name, headers, load, str(content.path), content.sha256)


@contextmanager
def reading(name: str, what: str) -> Iterator[None]:
    with damaged(name, what), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The readers' advice is for those who call them.
        yield


def _parquet(content: Content) -> tuple[list[str], Load]:
    import pyarrow.parquet

    # Spark's timestamps would be nanoseconds, in which 9999-12-31 wraps round to 1816.
    opened = partial(pyarrow.parquet.ParquetFile, coerce_int96_timestamp_unit="us")
    with content.open() as stream:
        file = opened(stream)
        schema, metadata = file.schema_arrow, file.metadata
    limits.check_shape(content.name, rows=metadata.num_rows)
    unpacked = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    limits.check(
        content.name, unpacked, limits.BYTES, "bytes when unpacked", "Export fewer columns."
    )
    index = range_index(schema, metadata.num_rows)
    names = [*schema.names, *index]

    def column(position: int) -> pd.Series:
        name = names[position]
        if position == len(schema):
            return pd.Series(index[name])
        with content.open() as stream:
            if b"pandas." in (schema.field(name).metadata or {}).get(b"ARROW:extension:name", b""):
                # Only pandas knows its own types, such as periods.
                return pd.read_parquet(stream, columns=[name]).reset_index()[name]
            cells = opened(stream).read([name], use_threads=False)[name]
        cells.validate(full=True)
        return to_series(cells)

    def load(kinds: Mapping[int, str]) -> Cells:
        # More columns at once would gain little time, and raise the peak of memory.
        with ThreadPoolExecutor(2) as pool:
            return typed_cells(dict(zip(kinds, pool.map(column, kinds), strict=True)), kinds)

    return names, load


def _feather(content: Content) -> tuple[list[str], Load]:
    opened = pa.ipc.open_file if content.head(1) == b"A" else pa.ipc.open_stream
    with content.open() as stream:
        table = opened(stream).read_all()
    table.validate(full=True)
    raw = open_arrow(table, content.name)
    return raw.headers, raw.load


def _stata(content: Content, meanings: Meanings) -> tuple[list[str], Load]:
    names = stata_names(content)
    return names, stata_loader(content, names, meanings(names))


def _sas(content: Content, encoding: str | None) -> tuple[list[str], Load]:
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

    def load(kinds: Mapping[int, str]) -> Cells:
        wanted, parts = [names[i] for i in kinds], []
        with opened() as reader:
            while len(part := reader.read(max(_SAS_CELLS // len(names), 1))):
                parts.append(part[wanted].copy())
        if (found := sum(map(len, parts))) != rows:
            raise EOFError(f"it has {found:,} of its {rows:,} rows")
        frame = pd.concat(parts) if parts else pd.DataFrame(columns=wanted)
        return typed_cells({i: frame[names[i]] for i in kinds}, kinds)

    return names, load
