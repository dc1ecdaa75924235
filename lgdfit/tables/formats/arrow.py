"""Arrow's columns as cells, whether they come from a file or from another library's frame."""

import uuid

import pandas as pd
import pyarrow as pa

from lgdfit.tables.cells import from_text


def to_series(cells: pa.ChunkedArray) -> pd.Series:
    kind = cells.type
    if isinstance(kind, pa.BaseExtensionType) and not kind.extension_name.startswith("pandas."):
        return to_series(pa.chunked_array([c.storage for c in cells.chunks], kind.storage_type))
    if pa.types.is_dictionary(kind) and pa.types.is_string_view(kind.value_type):
        parts = [
            pa.DictionaryArray.from_arrays(c.indices.cast(pa.int32()), _text(c.dictionary))
            for c in cells.chunks
        ]
        return pa.chunked_array(parts, pa.dictionary(pa.int32(), pa.large_string())).to_pandas()
    if pa.types.is_dictionary(kind) and pa.types.is_unsigned_integer(kind.index_type):
        return cells.cast(pa.dictionary(pa.int32(), kind.value_type)).to_pandas()
    if kind in (pa.string(), pa.large_string()):
        return from_text(cells)
    if pa.types.is_string_view(kind):
        return from_text(_text(cells))
    if kind == pa.binary(16):
        return pd.Series([key and str(uuid.UUID(bytes=key)) for key in cells.to_pylist()])
    if pa.types.is_decimal(kind):
        cells = cells.cast(pa.string())
        # Whole decimals are often account numbers.
        return from_text(cells) if kind.scale == 0 else cells.cast(pa.float64()).to_pandas()
    if pa.types.is_integer(kind) and cells.null_count:
        # As floats, long account numbers would lose their last digits.
        exact = pd.UInt64Dtype() if kind == pa.uint64() else pd.Int64Dtype()
        return cells.to_pandas(types_mapper=lambda _: exact)
    return cells.to_pandas(date_as_object=False)


def _text(views: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    try:
        return views.cast(pa.large_string())
    except pa.ArrowNotImplementedError:  # Before pyarrow 18.
        return pa.chunked_array([views.to_pylist()], pa.large_string()).combine_chunks()


def range_index(schema: pa.Schema, rows: int) -> dict[str, range]:
    """The index of a pandas frame by its name, if it is a run that only the metadata holds."""
    for index in (schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in schema.names:
            run = range(index["start"], index["stop"], index["step"])
            # Arrow keeps the metadata when it filters or joins tables.
            if len(run) == rows and (index["name"] is not None or run.start):
                return {"" if index["name"] is None else str(index["name"]): run}
    return {}
