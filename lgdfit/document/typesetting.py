"""Typst, run on the package's own templates. All text reaches them as JSON, never as markup."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib
import typst

from lgdfit.errors import Note
from lgdfit.wording import counted, listed

FONTS = ("Arial", "Liberation Sans", "Helvetica", "DejaVu Sans")
_PPI = 200
# A noncharacter, which no font has a shape for.
_NO_GLYPH = "\U0010fffe"
# The font in which macOS has a placeholder for every character.
_PLACEHOLDERS = b"LastResort"


class Typesetter:
    """It has the machine's fonts, and those in ``folder``."""

    def __init__(self, folder: str) -> None:
        self._fonts = typst.Fonts(font_paths=[folder])

    def pdf(self, data: dict[str, object]) -> bytes:
        return self._pages("report.typ", data, format="pdf")[0]

    def pngs(self, svgs: Iterable[str]) -> list[bytes]:
        if not (pictures := list(svgs)):
            return []
        return self._pages("pictures.typ", {"pictures": pictures}, format="png", ppi=_PPI)

    def missing_glyphs(self, text: str, where: str) -> tuple[Note, ...]:
        """A note of the characters of ``text`` that no font has."""
        unusual = [c for c in dict.fromkeys(text) if not c.isascii() and not c.isspace()]
        if not (missing := self._without_glyph(unusual)):
            return ()
        message = (
            f"No font on this machine has {counted(len(missing), 'character')} of {where}: "
            f"{listed(f'{c} (U+{ord(c):04X})' for c in missing)}. A box stands in for each. "
            "Install a font for that script, such as one of Noto Sans, and write the report "
            "again; or read the .html report, which uses the reader's fonts."
        )
        return (Note("missing_glyphs", message, serious=True),)

    def _without_glyph(self, characters: list[str]) -> list[str]:
        def pages(characters: list[str], form: str) -> list[bytes]:
            return self._pages("glyphs.typ", {"characters": characters}, format=form)

        if not characters:
            return []
        box, *shapes = pages([_NO_GLYPH, *characters], "svg")
        has_placeholders = _PLACEHOLDERS in pages(characters, "pdf")[0]
        return [
            character
            for character, shape in zip(characters, shapes, strict=True)
            if shape == box or (has_placeholders and _PLACEHOLDERS in pages([character], "pdf")[0])
        ]

    def _pages(self, template: str, data: dict[str, object], **options: Any) -> list[bytes]:
        source = (files("lgdfit.document.writers") / "templates" / template).read_bytes()
        inputs = {"data": json.dumps({"fonts": FONTS, **data})}
        pages = typst.compile(source, font_paths=self._fonts, sys_inputs=inputs, **options)
        return pages if isinstance(pages, list) else [pages]


@contextmanager
def typesetting() -> Iterator[Typesetter]:
    """A typesetter that has matplotlib's DejaVu Sans, in case the machine has no fonts.

    Typst takes whole folders, and matplotlib's also holds symbols and placeholders that would
    be chosen in place of a script's real font.
    """
    bundled = Path(matplotlib.get_data_path(), "fonts", "ttf")
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for font in (bundled / "DejaVuSans.ttf", *bundled.glob("DejaVuSans-*.ttf")):
            shutil.copyfile(font, Path(folder, font.name))
        yield Typesetter(folder)
