"""WordprocessingML elements. Text is only ever set as an element's text, so it stays text."""

from typing import Any, TypeAlias

from docx.oxml import OxmlElement
from docx.oxml.ns import qn

from lgdfit.wording import visible

Element: TypeAlias = Any

NAVY, BLUE, MUTED, WHITE = "12395B", "00629B", "52606D", "FFFFFF"
RULE, WASH = "C5CCD3", "F4F6F8"
TONES = {"red": "B42318", "amber": "8F5400", "green": "14704B", "untested": MUTED}

# Word refuses a file whose properties are out of the schema's order.
_ORDER = {
    "pPr": "pStyle keepNext keepLines pageBreakBefore numPr pBdr shd tabs spacing ind jc",
    "rPr": "rStyle rFonts b i color sz bdr lang",
    "tcPr": "tcW gridSpan tcBorders shd tcMar vAlign",
    "trPr": "cantSplit trHeight tblHeader",
}


def w(tag: str, *children: Element | None, **attributes: object) -> Element:
    """The element ``w:tag``, without the children that are None."""
    element = OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(v) for k, v in attributes.items()})
    present = [child for child in children if child is not None]
    if tag in _ORDER:
        present.sort(key=lambda child: _ORDER[tag].split().index(child.tag.partition("}")[2]))
    element.extend(present)
    return element


def flag(tag: str, on: object) -> Element | None:
    return w(tag) if on else None


def twips(points: float) -> int:
    return round(20 * points)


def colour(value: str) -> Element:
    return w("color", val=value)


def size(points: float) -> Element:
    return w("sz", val=round(2 * points))


def fill(value: str) -> Element:
    return w("shd", val="clear", color="auto", fill=value)


def run(text: str, *properties: Element | None) -> Element:
    element = w("r", w("rPr", *properties) if any(p is not None for p in properties) else None)
    for number, line in enumerate(visible(text).split("\n")):
        element.extend([*([w("br")] if number else []), _verbatim("t", line)])
    return element


def tab() -> Element:
    return w("r", w("tab"))


def paragraph(style: str, content: list[Element], *properties: Element | None) -> Element:
    return w("p", w("pPr", w("pStyle", val=style), *properties), *content)


def field_start(instruction: str) -> list[Element]:
    """``instruction`` is always the report's own."""
    code = w("r", _verbatim("instrText", f" {instruction} "))
    return [_field_mark("begin"), code, _field_mark("separate")]


def field_end() -> Element:
    return _field_mark("end")


def field(instruction: str, result: str) -> list[Element]:
    return [*field_start(instruction), run(result), field_end()]


def _field_mark(kind: str) -> Element:
    return w("r", w("fldChar", fldCharType=kind))


def _verbatim(tag: str, text: str) -> Element:
    element = w(tag)
    element.text = text
    element.set(qn("xml:space"), "preserve")
    return element
