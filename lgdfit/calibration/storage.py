"""A calibration as versioned JSON. It holds tables and pools, and no single loan.

Every later release must open each version; ``tests/calibration/saved`` keeps a sample of each.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from lgdfit.calibration.pools.membership import Cut, Pools
from lgdfit.errors import Note
from lgdfit.estimate.storage import restore_design, stored
from lgdfit.files import JsonObject, PathLike, plain
from lgdfit.saved import Format
from lgdfit.tables.table import Source

FORMAT = Format(
    "calibration", 1, "Write it again with 'lgdfit calibrate HISTORY -o FILE', or Calibration.save."
)
_KINDS = {"f": float, "i": int, "b": bool}


class Record(NamedTuple):
    """What a calibration holds."""

    tables: Mapping[str, pd.DataFrame]
    members: Mapping[str, Pools]
    settings: JsonObject
    model: JsonObject
    missing: tuple[str, ...]
    notes: tuple[Note, ...]
    sources: tuple[Source, ...]


def write_record(record: Record, path: PathLike) -> None:
    content = {
        "draft": bool(record.missing),
        "missing": list(record.missing),
        "model": record.model,
        "settings": record.settings,
        "notes": stored(record.notes),
        "sources": stored(record.sources),
        "members": [_pools(name, pools) for name, pools in record.members.items()],
        "tables": {name: _table(table) for name, table in record.tables.items()},
    }
    FORMAT.write(content, FORMAT.latest, path, [source.path for source in record.sources])


def read_record(path: PathLike) -> Record:
    return FORMAT.read(path, _restore)


def _restore(content: JsonObject) -> Record:
    return Record(
        {name: _restore_table(table) for name, table in content["tables"].items()},
        {each["segment"]: _restore_pools(each) for each in content["members"]},
        content["settings"],
        content["model"],
        tuple(content["missing"]),
        tuple(Note(**note) for note in content["notes"]),
        tuple(Source(**source) for source in content["sources"]),
    )


def _pools(segment: str, pools: Pools) -> JsonObject:
    cut = None if pools.cut is None else stored(vars(pools.cut))
    return {"segment": segment, "names": list(pools.names), "cut": cut}


def _restore_pools(content: JsonObject) -> Pools:
    if (cut := content["cut"]) is not None:
        numbers = (np.array(cut[name], float) for name in ("coefficients", "edges"))
        cut = Cut(restore_design(cut["design"]), *numbers)
    return Pools(tuple(content["names"]), cut)


def _table(table: pd.DataFrame) -> JsonObject:
    """Lists keep the order of the columns, whatever a program does to the order of keys."""
    index = [name for name in table.index.names if name is not None]
    flat = table.reset_index(drop=not index).infer_objects()
    kinds = [cells.dtype.kind if cells.dtype.kind in _KINDS else "t" for _, cells in flat.items()]
    rows = plain(flat.astype(object).to_numpy())
    return {"index": index, "columns": list(flat), "kinds": "".join(kinds), "rows": rows}


def _restore_table(content: JsonObject) -> pd.DataFrame:
    columns: JsonObject = {}
    for at, (name, kind) in enumerate(zip(content["columns"], content["kinds"], strict=True)):
        cells = [row[at] for row in content["rows"]]
        columns[name] = np.array(cells, _KINDS.get(kind, object))
    table, index = pd.DataFrame(columns), content["index"]
    if len(index) < 2:
        return table.set_index(index) if index else table
    # With its levels in their order of appearance, pandas takes the index as sorted.
    codes, levels = zip(*(pd.factorize(table.pop(name)) for name in index), strict=True)
    return table.set_axis(pd.MultiIndex(levels, codes, names=index))


def as_saved(table: pd.DataFrame) -> pd.DataFrame:
    """The table with the types that it has after saving and loading."""
    return _restore_table(_table(table))
