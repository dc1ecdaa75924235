"""The Word report's structure, in its own styles and in a bank's template."""

import io
import subprocess
import sys
import zipfile

import docx
import pytest
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Mm

from lgdfit.document import template
from lgdfit.document.template import read_template
from lgdfit.document.writers.word.markup import field, w
from lgdfit.errors import DataError

# The sequences of ECMA-376, Part 1, as far as the report uses them.
SEQUENCES = {
    "pPr": "pStyle keepNext keepLines pageBreakBefore widowControl numPr pBdr shd tabs spacing "
    "ind jc outlineLvl",
    "rPr": "rStyle rFonts b i noProof color sz szCs bdr lang",
    "tblPr": "tblStyle tblW tblInd tblBorders tblLayout tblCellMar tblLook",
    "tcPr": "tcW gridSpan tcBorders shd vAlign",
    "style": "name basedOn next semiHidden qFormat pPr rPr tblPr tblStylePr",
    "numbering": "abstractNum num",
    "tbl": "tblPr tblGrid tr",
    "tc": "tcPr p",
}


def styled(word, name):
    return [one for one in word.paragraphs if one.style.name == name]


def codes(element):
    return [code.strip() for code in element.xpath(".//w:instrText/text()")]


def saved(bank, *changes):
    """The document's bytes, with each (old, new) replaced in every part."""
    plain, changed = io.BytesIO(), io.BytesIO()
    bank.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w", 8, True, 1) as target:
        for name in source.namelist():
            part = source.read(name)
            for old, new in changes:
                part = part.replace(old, new)
            target.writestr(name, part)
    return changed.getvalue()


@pytest.fixture
def bank():
    """Letter paper with wide margins, and a header."""
    bank = docx.Document()
    bank.sections[0].header.paragraphs[0].text = "Musterbank"
    return bank


@pytest.fixture
def into(written, document):
    def write(content):
        sections = [document.sections[0], document.sections[-1]]
        report = written("docx", template=content, opening=[], sections=sections)
        return docx.Document(io.BytesIO(report.content))

    return write


def test_headings_captions_and_page_numbers_are_words_own(document, word):
    assert [one.text for one in styled(word, "Title")] == [document.title]
    assert [one.text for one in styled(word, "Heading 1")] == ["Data", "Years", "All findings"]
    captions = [one.text for one in styled(word, "Caption")]
    assert captions == ["Table 1  Labels", "Figure 1  A plot", "Table 2  The years"]
    assert {code.split()[0] for code in codes(word.element)} == {"TOC", "SEQ"}
    footer = word.sections[0].footer
    assert codes(footer._element) == ["PAGE", "NUMPAGES"]
    assert footer.paragraphs[0].text.startswith(f"{document.title} · Draft · Simulated data")
    assert word.element.xpath("//wp:docPr/@descr") == ["A plot. Its note."]
    assert round(word.sections[0].page_height.mm) == 297


def test_the_contents_are_filled_in_and_claim_no_page_numbers(word):
    entries = [one.text for one in styled(word, "toc 1")]
    assert entries == ["1\tData", "2\tYears", "A\tAll findings"]
    assert set(word.element.xpath("//@w:anchor")) == set(word.element.xpath("//@w:name"))
    assert not word.settings.element.xpath("w:updateFields")


def test_headers_repeat_and_only_short_tables_are_held_together(word):
    short, long = (table._tbl for table in word.tables[-3:-1])
    assert short.xpath("w:tr[1]/w:trPr/w:tblHeader")
    assert not short.xpath("w:tr[not(.//w:keepNext)]")
    assert len(long.xpath("w:tr[.//w:keepNext]")) == 2


def test_properties_are_in_the_schemas_order(word):
    for root in (word.element, word.styles.element, word.part.numbering_part.element):
        for name, sequence in SEQUENCES.items():
            for element in root.iter(qn(f"w:{name}")):
                ranks = [sequence.split().index(child.tag.partition("}")[2]) for child in element]
                assert ranks == sorted(ranks), name


def test_a_template_keeps_its_cover_styles_page_and_header(bank, into):
    bank.add_paragraph("Deckblatt")
    bank.add_page_break()
    bank.styles["Heading 1"].font.name = "Georgia"
    german = (b'"Heading', b'"berschrift')
    word = into(saved(bank, german, (b"document.main", b"template.main")))
    cover, first = word.paragraphs[:2]
    assert (cover.text, first.paragraph_format.page_break_before) == ("Deckblatt", True)
    style = styled(word, "Heading 1")[0].style
    assert (style.style_id, style.font.name) == ("berschrift1", "Georgia")
    names = [style.name for style in word.styles]
    assert len(names) == len(set(names))
    page = word.sections[0]
    assert (page.header.paragraphs[0].text, page.page_width.inches) == ("Musterbank", 8.5)
    assert codes(page.footer._element) == ["PAGE", "NUMPAGES"]
    widths = [sum(column.width for column in table.columns) for table in word.tables]
    assert max(*widths, word.inline_shapes[0].width) == pytest.approx(Mm(152.4), rel=1e-3)


def test_a_templates_page_numbers_are_not_doubled(bank, into):
    bank.sections[0].header.paragraphs[0]._p.extend(field("PAGE", "1"))
    word = into(saved(bank))
    footer = word.sections[0].footer
    assert (codes(footer._element), footer.paragraphs[0].text) == ([], "Draft · Simulated data")
    assert not word.paragraphs[0].paragraph_format.page_break_before


def test_a_template_that_numbers_its_headings_numbers_the_body_alone(bank, into):
    decimal = bank.styles["List Number"].element.pPr.numPr.numId.val
    for name in ("Heading 1", "Heading 2"):
        bank.styles[name].element.pPr._insert_numPr(w("numPr", w("numId", val=decimal)))
    word = into(saved(bank))

    def overridden(name):
        return [bool(one._p.xpath("w:pPr/w:numPr")) for one in styled(word, name)]

    assert overridden("Heading 1") == [False, True]
    assert overridden("Heading 2") == [True, True, False]


def test_a_bare_template_is_given_what_it_lacks(bank, into):
    del bank.styles.element[:], bank.sections[0]._sectPr[:]
    for key, relation in list(bank.part.rels.items()):
        if relation.reltype == RELATIONSHIP_TYPE.NUMBERING:
            del bank.part.rels[key]
    word = into(saved(bank))
    used = word.element.xpath("//w:pStyle/@w:val | //w:rStyle/@w:val | //w:tblStyle/@w:val")
    assert set(used) <= {style.style_id for style in word.styles}


def test_a_template_is_read_as_it_is(bank, tmp_path):
    (path := tmp_path / "bank.docx").write_bytes(content := saved(bank))
    assert read_template(path) == content


MAIN = b"application/vnd.openxmlformats-officedocument.wordprocessingml.document.main"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda bank: b"year,lgd", "not a Word file"),
        (lambda bank: saved(bank, (MAIN, b"spreadsheetml.sheet.main")), "not a Word file"),
        (lambda bank: bytes.fromhex("d0cf11e0a1b11ae1"), "old .doc or has a password"),
        (lambda bank: saved(bank, (MAIN, b"ms-word.document.macroEnabled.main")), "macro-enabled"),
        (lambda bank: saved(bank)[:-200], "damaged"),
        (lambda bank: saved(bank, (b"</w:body>", b"")), "damaged"),
        (lambda bank: saved(bank, (b"w:styles", b"w:other")), "damaged"),
        (lambda bank: saved(bank, (b"<w:cols ", b'<w:cols w:num="2" ')), "leaves 76 mm"),
    ],
)
def test_what_cannot_be_a_template_is_refused(bank, tmp_path, make, message):
    (path := tmp_path / "bank.docx").write_bytes(make(bank))
    with pytest.raises(DataError, match=f"bank.docx .*{message}"):
        read_template(path)


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MOST_PACKED", "larger than"), ("MOST_UNPACKED", "unpacks to"), ("MOST_PARTS", "unpacks to")],
)
def test_a_template_past_a_limit_is_refused(bank, tmp_path, monkeypatch, limit, message):
    bank.save(path := tmp_path / "bank.docx")
    monkeypatch.setattr(template, limit, 5)
    with pytest.raises(DataError, match=message):
        read_template(path)


def test_a_missing_template_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "absent.docx"):
        with pytest.raises(DataError, match="is not a file"):
            read_template(path)


@pytest.mark.slow
def test_the_reader_of_templates_loads_no_writer():
    script = "import sys, lgdfit.document.template; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"docx", "lxml", "typst", "matplotlib"} & set(run.stdout.split())
