"""The styles and the numbering that the report needs, added to a document that lacks them."""

from importlib.resources import files

from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.parts.numbering import NumberingPart

from lgdfit.document.writers.word.markup import Element, w

_VALUE, _ID = qn("w:val"), qn("w:styleId")
_AS_ARIAL = ("Arial", "Helvetica", "Liberation Sans", "Calibri", "Times New Roman")
# Any other typeface is given the room of Verdana.
_WIDE = 1.15
# Each list's format, label, and indent in twips.
_LISTS = {
    "section": ("decimal", "%1", 520),
    "appendix": ("upperLetter", "%1", 520),
    "bullet": ("bullet", "\N{BULLET}", 240),
}


def own_styles() -> Element:
    return parse_xml((files("lgdfit.document.writers") / "templates" / "styles.xml").read_bytes())


class Styles:
    """``styles["Heading1"]`` is the id under which this document has that style.

    Word translates the ids of its own styles and keeps their names in English, so styles are
    matched by name.

    Attributes:
        english: Whether plain text is proofed as British English.
        spread: How much wider than Arial the typeface may be.
    """

    def __init__(self, document: Document) -> None:
        self._document = document
        self._sheet = document.styles.element
        self._numbering = _numbering(document)
        self._ids: dict[str, str] = {}
        self._lists: dict[str, int] = {}
        added = [style for style in own_styles().findall(qn("w:style")) if self._adopt(style)]
        for style in added:
            for reference in style.xpath("w:basedOn | w:next"):
                reference.set(_VALUE, self._ids[reference.get(_VALUE)])
        self._added = {style.get(_ID) for style in added}
        self._own_numbers = not self._numbers_sections()
        self.english = self._of_normal("w:lang/@w:val") == "en-GB"
        self.spread = 1.0 if self._of_normal("w:rFonts/@w:ascii") in _AS_ARIAL else _WIDE

    def __getitem__(self, name: str) -> str:
        return self._ids[name]

    def added(self, name: str) -> bool:
        return self[name] in self._added

    def bullet(self) -> Element | None:
        return None if self._list_of("ListBullet") else self._member("bullet")

    def section_number(self, appendix: bool) -> Element | None:
        if appendix:
            return self._member("appendix")
        return self._member("section") if self._own_numbers else None

    def subheading_number(self, in_body: bool) -> list[Element]:
        """A template's 1.1 makes sense only below its own 1."""
        if not self._list_of("Heading2") or (in_body and not self._own_numbers):
            return []
        return [w("numPr", w("ilvl", val=0), w("numId", val=0)), w("ind", left=0, firstLine=0)]

    def _adopt(self, style: Element) -> bool:
        """Add ``style`` unless the document has it."""
        ours, present = style.get(_ID), self._sheet.findall(qn("w:style"))
        matches = (one for test in (_same_name, _same_role) for one in present if test(one, style))
        if (theirs := next(matches, None)) is not None:
            self._ids[ours] = theirs.get(_ID)
            return False
        self._ids[ours] = ours
        while any(one.get(_ID) == self._ids[ours] for one in present):
            self._ids[ours] += "0"
        style.set(_ID, self._ids[ours])
        self._sheet.append(style)
        return True

    def _of_normal(self, path: str) -> str | None:
        """A property of plain text."""
        found = self._sheet.get_by_id(self["Normal"]).xpath(f"w:rPr/{path}")
        found += self._sheet.xpath(f"w:docDefaults/w:rPrDefault/w:rPr/{path}")
        return found[0] if found else None

    def _list_of(self, name: str) -> int:
        """The list that numbers a style, or 0."""
        style, seen = self._sheet.get_by_id(self[name]), set()
        while style is not None and style not in seen:
            if found := style.xpath("w:pPr/w:numPr/w:numId/@w:val"):
                return int(found[0])
            seen.add(style)
            style = style.base_style
        return 0

    def _numbers_sections(self) -> bool:
        """Whether the template's headings count 1, 2, 3, as the report's references do."""
        if self["Heading1"] in self._document.element.xpath("//w:pStyle/@w:val"):
            return False
        abstract = f"../w:num[@w:numId={self._list_of('Heading1')}]/w:abstractNumId/@w:val"
        level = "w:lvl[@w:ilvl=0][w:numFmt/@w:val='decimal'][w:start/@w:val=1]"
        return bool(self._numbering.xpath(f"w:abstractNum[@w:abstractNumId={abstract}]/{level}"))

    def _member(self, name: str) -> Element:
        if name not in self._lists:
            self._lists[name] = self._new_list(*_LISTS[name])
        return w("numPr", w("ilvl", val=0), w("numId", val=self._lists[name]))

    def _new_list(self, form: str, label: str, indent: int) -> int:
        taken = self._numbering.xpath("w:abstractNum/@w:abstractNumId")
        number = max(map(int, taken), default=0) + 1
        parts = w("start", val=1), w("numFmt", val=form), w("lvlText", val=label)
        level = w("lvl", *parts, w("pPr", w("ind", left=indent, hanging=indent)), ilvl=0)
        abstract = w("abstractNum", level, abstractNumId=number)
        self._numbering.insert_element_before(abstract, "w:num", "w:numIdMacAtCleanup")
        return self._numbering.add_num(number).numId


def _same_name(theirs: Element, ours: Element) -> bool:
    return theirs.type == ours.type and (theirs.name_val or "").lower() == ours.name_val.lower()


def _same_role(theirs: Element, ours: Element) -> bool:
    """For programs that translate names too: the default style, and "Überschrift 1"."""
    if theirs.type != ours.type:
        return False
    if ours.default:
        return bool(theirs.default)
    level, other = (style.xpath("w:pPr/w:outlineLvl/@w:val") for style in (ours, theirs))
    return bool(level) and level == other and (theirs.name_val or "").endswith(ours.name_val[-1])


def _numbering(document: Document) -> Element:
    try:
        part = document.part.part_related_by(RELATIONSHIP_TYPE.NUMBERING)
    except KeyError:
        name, package = PackURI("/word/numbering.xml"), document.part.package
        part = NumberingPart(name, CONTENT_TYPE.WML_NUMBERING, w("numbering"), package)
        document.part.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
    return part.element  # type: ignore[attr-defined]
