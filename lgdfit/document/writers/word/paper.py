"""The document that the report is written into: lgdfit's own, or the bank's template."""

import io
import re
import zipfile
from datetime import UTC, datetime

import docx
from docx.document import Document
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

from lgdfit.document.layout import Layout
from lgdfit.document.template import text_width
from lgdfit.document.widths import TEXT_WIDTH
from lgdfit.document.writers.word.markup import (
    TONES,
    Element,
    colour,
    field,
    paragraph,
    run,
    tab,
    twips,
    w,
)
from lgdfit.document.writers.word.styles import Styles, own_styles
from lgdfit.wording import visible

# The same input must give the same file, so this stands for when it was made.
_CREATED = datetime(2000, 1, 1, tzinfo=UTC)
_WORD_2013 = {"name": "compatibilityMode", "uri": "http://schemas.microsoft.com/office/word"}
_CONTENT = ".//w:t[normalize-space()] | .//w:drawing | .//w:pict | .//w:object | .//w:sectPr"


def blank() -> Document:
    """An A4 page, without the styles and parts of python-docx's own sample."""
    document = docx.Document()
    needed = (RELATIONSHIP_TYPE.STYLES, RELATIONSHIP_TYPE.SETTINGS, RELATIONSHIP_TYPE.THEME)
    for key, relation in list(document.part.rels.items()):
        if relation.reltype not in needed:
            del document.part.rels[key]
    document.styles.element[:] = [own_styles().find(qn("w:docDefaults"))]
    document.settings.element[:] = [w("compat", w("compatSetting", **_WORD_2013, val=15))]
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Pt((Mm(210).pt - TEXT_WIDTH) / 2)
    page.top_margin, page.bottom_margin = Mm(15), Mm(18)
    page.header_distance, page.footer_distance = Mm(8), Mm(10)
    return document


def after_cover(document: Document) -> bool:
    """Drop the body's last empty paragraphs, and tell whether what stays needs a page break."""
    body = document.element.body
    while paragraphs := body.xpath(f"*[last() - 1][self::w:p][not({_CONTENT})]"):
        if paragraphs[0].xpath(".//w:fldChar | .//w:bookmarkEnd | .//w:sdt"):
            break
        body.remove(paragraphs[0])
    if not body.xpath(f"w:tbl | w:altChunk | *[{_CONTENT}]"):
        return False
    on_new_page = not body.xpath("w:sectPr/w:type[@w:val='continuous']")
    return not (on_new_page and body.xpath("*[last() - 1]/w:pPr/w:sectPr"))


def add_footer(document: Document, layout: Layout, styles: Styles, *, titled: bool) -> None:
    """A line with the marks, and the page number unless the header or the footer has one."""
    page = document.sections[-1]
    pairs = [(page.header, page.footer)]
    if document.settings.odd_and_even_pages_header_footer:
        pairs.append((page.even_page_header, page.even_page_footer))
    for header, footer in pairs:
        numbered = any(_has_page_number(part) for part in (header, footer))
        line = [run(layout.running_title)] if titled else []
        for mark in layout.marks:
            line += [*([run(" · ")] if line else []), run(mark, w("b"), colour(TONES["amber"]))]
        if not numbered:
            line += [tab(), run("Page "), *field("PAGE", "1"), run(" of "), *field("NUMPAGES", "1")]
        if not line:
            continue
        story = footer._element
        if not story.xpath(f"{_CONTENT} | .//w:tbl | .//w:pBdr | .//w:instrText | .//w:fldSimple"):
            story[:] = []
        stop = w("tabs", w("tab", val="right", pos=twips(text_width(document))))
        story.append(paragraph(styles["ReportFooter"], line, stop))


def _has_page_number(part: Element) -> bool:
    """Asking a header for its content would create one, so look first for its definition."""
    while part is not None and part.is_linked_to_previous:
        part = part._prior_headerfooter
    if part is None:
        return False
    story = part._element
    codes = [*story.xpath(".//w:fldSimple/@w:instr"), *story.xpath(".//w:instrText/text()")]
    return bool(re.search(r"\bPAGE\b", f"{' '.join(codes)} {''.join(codes)}", re.IGNORECASE))


def packed(document: Document, layout: Layout) -> bytes:
    """The file, with no trace of when it was made or of who made the template."""
    package = document.part.package
    for key, relation in list(package.rels.items()):
        if relation.reltype in (RELATIONSHIP_TYPE.THUMBNAIL, RELATIONSHIP_TYPE.EXTENDED_PROPERTIES):
            del package.rels[key]
    core = document.core_properties
    core.title, core.subject, core.language = visible(layout.title)[:255], layout.kicker, "en-GB"
    core.author = core.last_modified_by = core.comments = ""
    core.created, core.modified, core.revision = _CREATED, _CREATED, 1
    dated, undated = io.BytesIO(), io.BytesIO()
    document.save(dated)
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            entry = zipfile.ZipInfo(name, _CREATED.timetuple()[:6])
            entry.create_system = 0
            target.writestr(entry, source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()
