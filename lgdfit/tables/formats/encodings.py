"""From a text file in any usual encoding to UTF-8."""

import codecs
import re
from dataclasses import replace

from lgdfit.errors import DataError, Note
from lgdfit.tables.formats.content import CHUNK, Content
from lgdfit.wording import option

_STRAY = re.compile("[\udc80-\udcff]")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def to_utf8(content: Content, given: str | None) -> tuple[Content, tuple[Note, ...]]:
    """A byte-order mark beats ``given``, since one option serves all the files of a run."""
    head = content.head(4096)
    marked = next((encoding for mark, encoding in _MARKS.items() if head.startswith(mark)), None)
    encoding = marked or given or _unmarked_utf16(head)
    if encoding in (None, "utf-8") and _is_utf8(content):
        return content, ()
    with content.open() as stream:
        data = stream.read()
    if encoding is None and (mended := _mended_utf8(data)) is not None:
        message = f"{content.name} is UTF-8 but for a few bytes, which were read as cp1252."
        return replace(content, data=mended), (Note("encoding_assumed", message),)
    notes: tuple[Note, ...] = ()
    if encoding is None:
        encoding = "cp1252"
        message = (
            f"{content.name} is not UTF-8 and was read as Western European (cp1252). If its "
            f"labels look wrong, give {option('encoding')}, such as cp1250 or cp1251."
        )
        notes = (Note("encoding_assumed", message),)
    try:
        return replace(content, data=data.decode(encoding).encode()), notes
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataError(
            f"{content.name}, row {row}: this is not {encoding} text. Give its encoding with "
            f"{option('encoding')}, or save the table as UTF-8 CSV, Excel or Parquet."
        ) from None


def _mended_utf8(data: bytes) -> bytes | None:
    """A UTF-8 file into which a Windows program has put a few letters of its own."""
    sample = data[:CHUNK].decode("utf-8", "surrogateescape")
    beyond_ascii = len(sample) - len(sample.encode("ascii", "ignore"))
    if len(_STRAY.findall(sample)) * 4 >= beyond_ascii:
        return None
    return _STRAY.sub(
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
        data.decode("utf-8", "surrogateescape"),
    ).encode()


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_utf8(content: Content) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in content.chunks():
            if decoder.getstate()[0] or not chunk.isascii():
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
