"""The report as a Word document, in lgdfit's styles or in those of a bank's template."""

import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from docx.document import Document as WordDocument
from docx.oxml.ns import qn
from docx.shared import Pt

from lgdfit.document.blocks import Bullets, Command, Document, Gap, Heading
from lgdfit.document.grids import Grid
from lgdfit.document.layout import Chapter, Item, Layout, Paragraph, Picture, Tiles, lay_out
from lgdfit.document.pictures import standalone
from lgdfit.document.template import open_template, text_width
from lgdfit.document.typesetting import typesetting
from lgdfit.document.widths import TEXT_WIDTH, fit
from lgdfit.document.writers.word import paper
from lgdfit.document.writers.word.markup import (
    MUTED,
    TONES,
    Element,
    colour,
    field,
    field_end,
    field_start,
    flag,
    paragraph,
    run,
    tab,
    twips,
    w,
)
from lgdfit.document.writers.word.styles import Styles
from lgdfit.document.writers.word.tables import GridTable, tiles_table
from lgdfit.document.writers.written import Written
from lgdfit.parallel import Run
from lgdfit.wording import visible

# The pictures in a template's headers have ids too, and count from 1.
_ABOVE_LOGOS = 1000
_UPDATE = "For page numbers, right-click this list and update the entire table."


def write(document: Document, run: Run) -> Written:
    layout, svgs = lay_out(document), standalone(document, run)
    run.tell("Writing the Word report")
    with typesetting() as typesetter:
        notes = typesetter.missing_glyphs("".join(svgs.values()), "the Word report's pictures")
        pngs = dict(zip(svgs, typesetter.pngs(svgs.values()), strict=True))
    word = paper.blank() if document.template is None else open_template(document.template)
    covered, styles = paper.after_cover(word), Styles(word)
    _Body(word, styles, layout, pngs).write(covered)
    paper.add_footer(word, layout, styles, titled=document.template is None)
    return Written(paper.packed(word, layout), notes)


class _Body:
    def __init__(
        self, word: WordDocument, styles: Styles, layout: Layout, pngs: Mapping[str, bytes]
    ) -> None:
        self._word, self._styles, self._layout, self._pngs = word, styles, layout, pngs
        self._width = text_width(word)
        self._anchors = {c.key: f"_Toc9{n:08}" for n, c in enumerate(layout.chapters)}
        taken = word.element.xpath("//w:bookmarkStart/@w:id")
        self._bookmark_ids = count(max(map(int, taken), default=0) + 1)
        self._picture_ids = count(word.part.next_id + _ABOVE_LOGOS)

    def write(self, covered: bool) -> None:
        layout = self._layout
        self._add([*self._head(), *self._items(layout.opening)], new_page=covered)
        self._add([*self._items(layout.sign_off), *self._contents()], new_page=True)
        for chapter in layout.chapters:
            items = self._items(chapter.items, in_body=not chapter.appendix)
            self._add([self._chapter_heading(chapter), *items], new_page=chapter.new_page)

    def _add(self, elements: list[Element], *, new_page: bool) -> None:
        if new_page:
            if elements[0].tag != qn("w:p"):
                elements.insert(0, self._spacer())
            elements[0].pPr.pageBreakBefore_val = True
        for element in elements:
            if not self._styles.english:
                for one in element.iter(qn("w:r")):
                    one.get_or_add_rPr().append(w("lang", val="en-GB"))
            self._word.element.body.sectPr.addprevious(element)

    def _text(self, style: str, text: str, *properties: Element | None) -> Element:
        return paragraph(self._styles[style], [run(text)], *properties)

    def _spacer(self) -> Element:
        """A table has no space of its own below it, and would merge with one that follows."""
        return paragraph(self._styles["ReportSpacer"], [])

    def _right_stop(self, leader: str = "none") -> Element:
        return w("tab", val="right", leader=leader, pos=twips(self._width))

    def _head(self) -> Iterator[Element]:
        line, amber = [run(self._layout.kicker), tab()], TONES["amber"]
        for mark in self._layout.marks:
            frame = w("bdr", val="single", sz=4, space=0, color=amber)
            line += [run("  "), run(f"\xa0{mark}\xa0", colour(amber), frame)]
        yield paragraph(self._styles["ReportKicker"], line, w("tabs", self._right_stop()))
        yield self._text("Title", self._layout.title)
        yield self._text("ReportFacts", self._layout.facts)

    def _contents(self) -> Iterator[Element]:
        """Only Word knows where its pages break, so the stored entries claim no page numbers."""
        yield from self._item(Heading("Contents"), in_body=False)
        start = field_start(r'TOC \o "1-1" \h \z')
        for chapter in self._layout.chapters:
            text = run(chapter.label), tab(), run(chapter.title)
            entry = w("hyperlink", *text, anchor=self._anchors[chapter.key])
            stops = w("tabs", w("tab", val="left", pos=400), self._right_stop("dot"))
            yield paragraph(self._styles["TOC1"], [*start, entry], stops)
            start = []
        yield paragraph(self._styles["ReportNote"], [*start, run(_UPDATE), field_end()])

    def _chapter_heading(self, chapter: Chapter) -> Element:
        bookmark = next(self._bookmark_ids)
        content = [
            w("bookmarkStart", id=bookmark, name=self._anchors[chapter.key]),
            run(chapter.title),
            w("bookmarkEnd", id=bookmark),
        ]
        number = self._styles.section_number(chapter.appendix)
        return paragraph(self._styles["Heading1"], content, number)

    def _items(self, items: Sequence[Item], in_body: bool = False) -> Iterator[Element]:
        for item in items:
            yield from self._item(item, in_body)

    def _item(self, item: Item, in_body: bool) -> Iterator[Element]:
        styles = self._styles
        match item:
            case Grid():
                yield from self._caption("Table", item)
                fitted = fit(item, self._width, styles.spread)
                yield GridTable(item, fitted, styles, self._anchors).element()
                yield self._text("ReportNote", item.note) if item.note else self._spacer()
            case Picture():
                yield from self._caption("Figure", item)
                yield self._picture(item)
                yield self._text("ReportNote", item.note) if item.note else self._spacer()
            case Tiles():
                yield from (tiles_table(item, self._width, styles), self._spacer())
            case Paragraph():
                runs = [
                    run(span.text, w("rStyle", val=styles["ReportCode"]) if span.code else None)
                    for span in item.spans
                ]
                style = styles["ReportSmall" if item.small else "BodyText"]
                yield paragraph(style, runs, flag("keepNext", item.leads))
            case Heading():
                yield self._text("Heading2", item.text, *styles.subheading_number(in_body))
            case Bullets():
                yield from (self._text("ListBullet", line, styles.bullet()) for line in item.items)
            case Command():
                yield self._text("ReportCommand", item.text)
            case Gap():
                runs = [run(f"{item.title}: not available.", w("b")), run(f" {item.reason}")]
                yield paragraph(styles["ReportGap"], runs)

    def _caption(self, name: str, item: Grid | Picture) -> Iterator[Element]:
        if item.number is not None:
            label = [run(f"{name} "), *field(rf"SEQ {name} \* ARABIC", str(item.number)), run("  ")]
            if self._styles.added("Caption"):
                for part in label:
                    part.insert(0, w("rPr", w("b", val=0), colour(MUTED)))
            yield paragraph(self._styles["Caption"], [*label, run(item.title)], w("keepNext"))

    def _picture(self, item: Picture) -> Element:
        png, width = io.BytesIO(self._pngs[item.key]), Pt(min(self._width, TEXT_WIDTH))
        inline: Element = self._word.part.new_pic_inline(png, width, None)
        inline.docPr.id = next(self._picture_ids)
        inline.docPr.name = item.key
        inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
        inline.docPr.set("descr", visible(f"{item.title}. {item.note}".strip()))
        content = [w("r", w("drawing", inline))]
        return paragraph(self._styles["ReportPicture"], content, flag("keepNext", item.note))
