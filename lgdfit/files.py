"""Writing results: whole or not at all, never over an input, and JSON without NaN."""

import dataclasses
import json
import math
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lgdfit.errors import ParameterError

PathLike = str | os.PathLike[str]
Json: TypeAlias = Any
"""Whatever JSON or TOML can hold."""
JsonObject = dict[str, Json]

SCHEMA = 1


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> Path:
    """Refuse a path that cannot be written or is an input. Call it before any long work."""
    target = Path(path)
    if target.is_dir():
        raise ParameterError(f"{target} is a folder. Give the name of a file to write.")
    if not target.parent.is_dir():
        raise ParameterError(f"Cannot write {target}: create the folder {target.parent} first.")
    if target.exists():
        if not target.is_file():
            raise ParameterError(f"{target} is not an ordinary file. Choose another name.")
        if any(p is not None and Path(p).exists() and target.samefile(p) for p in inputs):
            raise ParameterError(f"{target} is an input of this run. Choose another output name.")
    return target


@contextmanager
def whole_file(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> Iterator[Path]:
    """Yield a scratch path that replaces ``path`` only if the block ends without an error."""
    target = check_output(path, inputs).resolve()
    scratch = target.with_name(f".{secrets.token_hex(4)}.{target.name}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise ParameterError(
            f"Cannot write {path}: {error.strerror or error}. Close the file if it is open "
            "elsewhere, or choose another place."
        ) from error
    finally:
        scratch.unlink(missing_ok=True)


def plain(value: object) -> Json:
    """``value`` in JSON's own types. A frame becomes a list of its rows, without the index."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    return value if isinstance(value, str | int) else str(value)


def to_json(value: object, *, indent: int | None = 2) -> str:
    """Strict JSON: what is missing or infinite is ``null``."""
    return json.dumps(plain(value), indent=indent, allow_nan=False)


def to_result(content: Mapping[str, object], warnings: Iterable[str]) -> str:
    """The one JSON object that stands for a command's result."""
    return to_json({"schema": SCHEMA, "warnings": list(warnings), **content}) + "\n"
