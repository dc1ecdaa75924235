"""The bytes of a file: opened, unpacked and hashed."""

import bz2
import gzip
import hashlib
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import IO

from lgdfit.errors import DataError, LgdfitError
from lgdfit.tables import limits
from lgdfit.wording import listed

CHUNK = 2**22

_PACKERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
# What a repository holds in place of a large file, and the command that fetches the file.
_POINTERS = {
    ("Git LFS", "git lfs pull"): rb"version https://(git-lfs|hawser)\.github\.com/spec/",
    ("git-annex", "git annex get"): rb"\S*/annex/objects/\S+\s*$",
    ("DVC", "dvc pull"): rb"(\w+:.*\n|[-# ].*\n)*outs:\s+- +(md5|hash|etag|checksum|path|size):",
}


@dataclass(frozen=True)
class Content:
    """What a file holds. ``data`` is None if that is the file as it lies on the disk."""

    name: str
    path: Path
    sha256: Callable[[], str]
    data: bytes | None = None

    def open(self) -> IO[bytes]:
        return self.path.open("rb") if self.data is None else io.BytesIO(self.data)

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def chunks(self) -> Iterator[bytes]:
        with self.open() as stream:
            while chunk := stream.read(CHUNK):
                yield chunk

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.data is None else len(self.data)


@contextmanager
def damaged(name: str, what: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a broken file into a DataError."""
    try:
        yield
    except (LgdfitError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        reason = str(error).strip()[:150] or type(error).__name__
        raise DataError(
            f"{name} cannot be read as {what} ({reason}). "
            "It may be damaged or protected by a password: save it again, or export it as CSV."
        ) from error


def open_content(path: Path) -> Content:
    name = str(path)
    try:
        if path.is_dir():
            raise DataError(f"{name} is a folder. Give the name of a file in it.")
        with path.open("rb") as stream:
            if path.is_file():
                size = path.stat().st_size
                limits.check(name, size, limits.BYTES, "bytes", "Export only the columns needed.")
                content = Content(name, path, cache(partial(_hash_file, path)))
            else:
                # A pipe can be read only once.
                data = _read_bounded(name, stream, limits.UNPACKED_BYTES)
                content = Content(name, path, partial(str, hashlib.sha256(data).hexdigest()), data)
    except DataError:
        raise
    except (OSError, ValueError) as error:
        if isinstance(error, FileNotFoundError):
            _refuse_absent(path)
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot read {name}: {reason}. Check the name and the folder.") from None
    content = _unpacked(content)
    refuse_pointer(name, content.head(2000))
    return content


def refuse_pointer(name: str, head: bytes) -> None:
    for (tool, command), pattern in _POINTERS.items():
        if re.match(pattern, head.removeprefix(b"\xef\xbb\xbf")):
            raise DataError(
                f"{name} is only a {tool} pointer: the data were not downloaded. "
                f"Run `{command}` in its repository, and give the file that this fetches."
            ) from None


def _refuse_absent(path: Path) -> None:
    """git-annex leaves a link to nothing, and DVC its pointer beside where the file would be."""
    heads = {}
    with suppress(OSError):
        heads[str(path)] = bytes(path.readlink())
    with suppress(OSError), Path(f"{path}.dvc").open("rb") as stream:
        heads[stream.name] = stream.read(2000)
    for name, head in heads.items():
        refuse_pointer(name, head)


def _hash_file(path: Path) -> str:
    with damaged(str(path), "a file"), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _read_bounded(name: str, stream: IO[bytes], packed: int) -> bytes:
    gathered = io.BytesIO()
    while chunk := stream.read(CHUNK):
        gathered.write(chunk)
        limits.check_unpacked(name, gathered.tell(), packed)
    return gathered.getvalue()


def _unpacked(content: Content) -> Content:
    head = content.head(8)
    with damaged(content.name, "an archive"), content.open() as packed:
        for mark, unpack in _PACKERS.items():
            if head.startswith(mark):
                with unpack(packed) as stream:  # type: ignore[operator]
                    content = replace(
                        content, data=_read_bounded(content.name, stream, content.size)
                    )
    return _unzipped(content) if content.head(4) == b"PK\x03\x04" else content


def _unzipped(content: Content) -> Content:
    """A workbook is a zip archive too, and stays as it is."""
    with damaged(content.name, "a workbook or zip archive"), content.open() as packed:
        archive = zipfile.ZipFile(packed)
        limits.check_unpacked(
            content.name, sum(m.file_size for m in archive.filelist), content.size
        )
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if "[Content_Types].xml" in names or "mimetype" in names:
            return content
        if len(names) != 1:
            raise DataError(
                f"{content.name} holds {len(names)} files ({listed(names)}). "
                "Unpack it and name the one to read."
            )
        with archive.open(names[0]) as stream:
            inner = replace(content, data=_read_bounded(content.name, stream, content.size))
    if inner.head(4) == b"PK\x03\x04":
        raise DataError(f"{content.name} holds a workbook or another archive. Unpack it first.")
    return inner
