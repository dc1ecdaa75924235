"""A bank's own Word template: reading it, and refusing what cannot serve as one."""

from __future__ import annotations

import io
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import TYPE_CHECKING

from lgdfit.errors import DataError
from lgdfit.files import PathLike

if TYPE_CHECKING:
    from docx.document import Document

MOST_PACKED = 20_000_000
MOST_UNPACKED = 100_000_000
MOST_PARTS = 2_000
LEAST_TEXT_WIDTH = 120
"""Millimetres."""

_TYPES = "[Content_Types].xml"
_DOCUMENT = b"wordprocessingml.document.main+xml"
_TEMPLATE = b"wordprocessingml.template.main+xml"
_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")
_USUAL_MARGINS = {
    **dict.fromkeys(("left_margin", "right_margin", "top_margin", "bottom_margin"), 25),
    **dict.fromkeys(("header_distance", "footer_distance"), 12),
    "gutter": 0,
}
_SAVE = "In Word, save it as a Word Document (.docx) or Word Template (.dotx)"
_SLIM = "Remove large pictures and embedded files from it."
# What zipfile, lxml and python-docx raise between them on a broken package.
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, AttributeError, EOFError, LookupError, OSError, RuntimeError,
    SyntaxError, TypeError, ValueError,
)  # fmt: skip


def read_template(path: PathLike) -> bytes:
    """The bytes of a .docx or .dotx file, which has been checked to open."""
    file = Path(path)
    try:
        if not file.is_file():
            raise DataError(
                f"The Word template {file} is not a file. Give the path of a .docx or .dotx file."
            )
        with file.open("rb") as stream:
            content = stream.read(MOST_PACKED + 1)
    except OSError as error:
        raise DataError(
            f"Cannot read the Word template {file}: {error.strerror}. "
            "Check its permissions, and close it if it is open elsewhere."
        ) from error
    open_template(content, f"The Word template {file}")
    return content


def open_template(content: bytes, name: str = "The Word template") -> Document:
    """The template as a document to write in."""
    if len(content) > MOST_PACKED:
        raise DataError(f"{name} is larger than {MOST_PACKED / 1e6:g} MB. {_SLIM}")
    if content.startswith(_COMPOUND_FILE):
        raise DataError(f"{name} is an old .doc or has a password. {_SAVE}, with no password.")
    if not content.startswith(b"PK"):
        raise DataError(f"{name} is not a Word file. {_SAVE}.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            _check_size(package, name)
            unpacked = _as_document(package, name)
        return _opened(unpacked, name)
    except DataError:
        raise
    except _DAMAGE as error:
        raise DataError(f"{name} is damaged, or in Strict Open XML. {_SAVE}.") from error


def _check_size(package: zipfile.ZipFile, name: str) -> None:
    parts = package.infolist()
    if len(parts) > MOST_PARTS or sum(part.file_size for part in parts) > MOST_UNPACKED:
        raise DataError(
            f"{name} unpacks to more than {MOST_UNPACKED / 1e6:g} MB or {MOST_PARTS:,} parts. "
            + _SLIM
        )


def _as_document(package: zipfile.ZipFile, name: str) -> io.BytesIO:
    """A .dotx differs from a .docx only in the type that it declares."""
    types = _part(package, _TYPES) if _TYPES in package.namelist() else b""
    if b"macroEnabled.main" in types or b"macroEnabledTemplate.main" in types:
        raise DataError(f"{name} is macro-enabled. {_SAVE}, which leaves the macros out.")
    if _DOCUMENT not in types and _TEMPLATE not in types:
        raise DataError(f"{name} is not a Word file. {_SAVE}.")
    unpacked = io.BytesIO()
    with zipfile.ZipFile(unpacked, "w") as copy:
        for part in dict.fromkeys(package.namelist()):
            is_types = part == _TYPES
            copy.writestr(
                part, types.replace(_TEMPLATE, _DOCUMENT) if is_types else _part(package, part)
            )
    return unpacked


def _part(package: zipfile.ZipFile, name: str) -> bytes:
    """Read in pieces, so that a part which understates its size is never unpacked whole."""
    content = io.BytesIO()
    with package.open(name) as stream:
        shutil.copyfileobj(stream, content)
    return content.getvalue()


def _opened(package: io.BytesIO, name: str) -> Document:
    import docx
    from docx.shared import Mm

    document = docx.Document(package)
    if not document.styles.element.tag.endswith("}styles"):
        raise ValueError("The part for styles holds something else.")
    document.element.body.get_or_add_sectPr()
    last = document.sections[-1]
    if last.page_width is None or last.page_height is None:
        last.page_width, last.page_height = Mm(210), Mm(297)
    for margin, usual in _USUAL_MARGINS.items():
        if getattr(last, margin) is None:
            setattr(last, margin, Mm(usual))
    if (width := text_width(document) * 25.4 / 72) < LEAST_TEXT_WIDTH:
        raise DataError(
            f"{name} leaves {width:.0f} mm for text in its last section, and the report's tables "
            f"need {LEAST_TEXT_WIDTH}. Give that section one column and narrower margins."
        )
    return document


def text_width(document: Document) -> float:
    """Points across a column of the last section, where the report goes."""
    last = document.sections[-1]
    margins = (last.left_margin, last.right_margin, last.gutter)
    width = (last.page_width or 0) - sum(margin or 0 for margin in margins)
    columns = document.element.body.xpath("w:sectPr/w:cols/@w:num") or [1]
    return width / 12_700 / max(int(columns[0]), 1)
