"""Writing results: whole or not at all, never over an input, and JSON without NaN."""

import dataclasses
import json
import math
import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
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
    with _writing(target):
        try:
            _check_replaceable(target, inputs)
        except (FileNotFoundError, NotADirectoryError):
            if not target.parent.is_dir():
                raise ParameterError(
                    f"Cannot write {target}: create the folder {target.parent} first."
                ) from None
        _scratch(target).unlink()
    return target


def check_folder(
    path: PathLike, names: Iterable[str] = (), inputs: Sequence[PathLike | None] = ()
) -> Path:
    """As `check_output`, for the files ``names`` in a folder that need not exist yet."""
    folder = Path(path)
    with _writing(folder):
        nearest = next(part for part in (folder, *folder.parents) if os.path.lexists(part))
        if not nearest.is_dir():
            raise ParameterError(f"{nearest} is not a folder. Give the name of a folder to fill.")
        _scratch(nearest / "trial").unlink()
    for name in names if nearest == folder else ():
        check_output(folder / name, inputs)
    return folder


@contextmanager
def whole_files(
    paths: Sequence[PathLike], inputs: Sequence[PathLike | None] = ()
) -> Iterator[list[Path]]:
    """Yield an empty scratch file for each path, with its ending. They replace all, or none.

    A file that is replaced keeps its permissions.
    """
    targets = [check_output(path, inputs) for path in paths]
    with _writing(*targets), ExitStack() as tidy:
        scratches = []
        for target in targets:
            scratches.append(_scratch(target))
            tidy.callback(scratches[-1].unlink, missing_ok=True)
        yield scratches
        _replace(targets, scratches)


@contextmanager
def whole_file(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> Iterator[Path]:
    """Yield a scratch path that replaces ``path`` only if the block ends without an error."""
    with whole_files([path], list(inputs)) as (scratch,):
        yield scratch


@contextmanager
def whole_folder(
    path: PathLike, names: Sequence[str], inputs: Sequence[PathLike | None] = ()
) -> Iterator[dict[str, Path]]:
    """As `whole_files`, by name, in a folder that is made if need be."""
    folder = check_folder(path)
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with whole_files([folder / name for name in names], inputs) as scratches:
        yield dict(zip(names, scratches, strict=True))


@contextmanager
def _writing(*targets: Path) -> Iterator[None]:
    """Put the system's refusal in the user's terms, also if it was said of a scratch file."""
    try:
        yield
    except (OSError, ParameterError) as error:
        cause = error if isinstance(error, OSError) else error.__cause__
        if not isinstance(cause, OSError):
            raise
        remedy = "Choose another name or place"
        if isinstance(cause, PermissionError) and any(map(os.path.isfile, targets)):
            remedy = "Close the file if it is open elsewhere, or choose another place"
        reason = os.strerror(cause.errno) if cause.errno else cause
        names = " and ".join(map(str, targets))
        raise ParameterError(f"Cannot write {names}: {reason}. {remedy}.") from cause


def _check_replaceable(target: Path, inputs: Iterable[PathLike | None]) -> None:
    old = target.stat()
    if stat.S_ISDIR(old.st_mode):
        raise ParameterError(f"{target} is a folder. Give the name of a file to write.")
    if not stat.S_ISREG(old.st_mode):
        raise ParameterError(f"{target} is not an ordinary file. Choose another name.")
    if any(p is not None and Path(p).exists() and target.samefile(p) for p in inputs):
        raise ParameterError(f"{target} is an input of this run. Choose another output name.")
    if not old.st_mode & 0o222:
        raise ParameterError(f"{target} is read-only. Make it writable, or choose another name.")
    folder = target.resolve().parent.stat()
    if folder.st_mode & stat.S_ISVTX and os.geteuid() not in (0, old.st_uid, folder.st_uid):
        raise ParameterError(
            f"Cannot write {target}: in this folder only its owner may replace it. "
            "Choose another name."
        )
    # This changes nothing, and fails on a workbook that Excel holds open.
    os.close(os.open(target, os.O_WRONLY))


def _scratch(target: Path) -> Path:
    """A new empty file beside ``target``, private if it is to take an old file's permissions."""
    # The ending chooses the format, and the whole name may be as long as a name can be.
    path = target.resolve().with_name(f".{secrets.token_hex(4)}.{target.name[-24:]}")
    path.touch(0o600 if target.exists() else 0o666, exist_ok=False)
    return path


def _replace(targets: Sequence[Path], scratches: Sequence[Path]) -> None:
    """Each old file but the last is set aside, to be put back if a later one will not give way."""
    asides = []
    with ExitStack() as undo:
        for target, scratch in zip(targets, scratches, strict=True):
            real = target.resolve()
            if not real.exists():
                undo.callback(real.unlink, missing_ok=True)
            else:
                _copy_permissions(real, scratch)
                if scratch != scratches[-1]:
                    asides.append(real.replace(scratch.with_name(f"{scratch.name}.old")))
                    undo.callback(asides[-1].replace, real)
            scratch.replace(real)
        undo.pop_all()
    for aside in asides:
        aside.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as the file system and the user's rights allow."""
    before = old.stat()
    with suppress(OSError):
        shutil.copystat(old, new)  # Unlike chmod, this carries an access control list.
    new.touch()
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, -1, before.st_gid)
            os.chown(new, before.st_uid, -1)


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
