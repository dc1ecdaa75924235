"""A document in reading order, with everything numbered. The page, PDF and Word all show this."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from string import ascii_uppercase

from lgdfit.document import blocks, grids
from lgdfit.document.blocks import Block, Bullets, Command, Document, Gap, Heading, KeyFigure
from lgdfit.document.grids import Grid

KICKER = "Downturn LGD validation report"
# So many characters of a key figure fit across the page.
_LARGE_CHARACTERS = 36


@dataclass(frozen=True)
class Span:
    text: str
    code: bool = False


@dataclass(frozen=True)
class Paragraph:
    """One that ``leads`` into the next block stays on its page."""

    spans: Sequence[Span]
    small: bool
    leads: bool


@dataclass(frozen=True)
class Picture:
    """Only one with a ``number`` has a caption."""

    key: str
    title: str
    note: str
    number: int | None


@dataclass(frozen=True)
class Tiles:
    """Key figures side by side, ``compact`` if a value is too long for the largest type."""

    figures: Sequence[KeyFigure]
    compact: bool


Item = Grid | Picture | Paragraph | Tiles | Heading | Bullets | Command | Gap


@dataclass(frozen=True)
class Chapter:
    """``label`` is its number, or the letter of an appendix."""

    key: str
    label: str
    title: str
    items: Sequence[Item]
    appendix: bool
    new_page: bool


@dataclass(frozen=True)
class Layout:
    """``marks`` qualify the whole report, and stand on every page."""

    title: str
    facts: str
    marks: Sequence[str]
    opening: Sequence[Item]
    sign_off: Sequence[Item]
    chapters: Sequence[Chapter]
    kicker: str = KICKER

    @property
    def running_title(self) -> str:
        """Short enough for a footer."""
        title = " ".join(self.title.split())
        return title if len(title) <= 70 else f"{title[:69]}…"


def marks(document: Document) -> list[str]:
    shown = {"Draft": document.draft, "Simulated data": document.simulated}
    return [mark for mark, applies in shown.items() if applies]


def lay_out(document: Document) -> Layout:
    numbers, letters = map(str, count(1)), iter(ascii_uppercase)
    labels = {s.key: next(letters if s.appendix else numbers) for s in document.sections}
    placer = _Placer(labels)
    chapters = [
        Chapter(
            section.key,
            labels[section.key],
            section.title,
            list(placer.items(section.blocks, numbered=True)),
            section.appendix,
            new_page=labels[section.key] in ("1", "A"),
        )
        for section in document.sections
    ]
    return Layout(
        document.title,
        " · ".join(document.facts),
        marks(document),
        list(placer.items(document.opening, numbered=False)),
        list(placer.items(document.sign_off, numbered=False)),
        chapters,
    )


class _Placer:
    def __init__(self, labels: dict[str, str]) -> None:
        self._labels = labels
        self._tables, self._figures = count(1), count(1)

    def items(self, content: Sequence[Block], *, numbered: bool) -> Iterator[Item]:
        for block in content:
            match block:
                case (
                    blocks.Table(on_page=False)
                    | blocks.Findings(findings=[])
                    | blocks.Fields(rows=[])
                    | blocks.Signatures(rows=[])
                    | blocks.KeyFigures(figures=[])
                    | Bullets(items=[])
                ):
                    pass
                case blocks.Table():
                    yield grids.of_table(block, next(self._tables) if numbered else None)
                case blocks.Plot():
                    number = next(self._figures) if numbered else None
                    yield Picture(block.key, block.title, block.note, number)
                case blocks.Findings():
                    yield grids.of_findings(block, self._labels)
                case blocks.Fields():
                    yield grids.of_fields(block)
                case blocks.Signatures():
                    yield grids.of_signatures(block)
                case blocks.KeyFigures():
                    longest = max(len(figure.value) for figure in block.figures)
                    yield Tiles(block.figures, longest * len(block.figures) > _LARGE_CHARACTERS)
                case blocks.Text():
                    yield _paragraph(block)
                case _:
                    yield block


def _paragraph(block: blocks.Text) -> Paragraph:
    parts = re.split(r"`([^`]+)`", block.text) if block.marked else [block.text]
    spans = [Span(part, code=bool(n % 2)) for n, part in enumerate(parts) if part]
    return Paragraph(spans, block.small, leads=block.text.endswith(":"))
