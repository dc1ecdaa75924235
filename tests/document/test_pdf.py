"""The PDF's pages, its outline and its fonts."""

import io
import re
from functools import partial

import pypdf
import pytest
import typst

from lgdfit.document.blocks import Plot, Section


@pytest.fixture(scope="module")
def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in pdf.pages]


@pytest.fixture
def no_fonts(monkeypatch):
    monkeypatch.setattr(typst, "Fonts", partial(typst.Fonts, include_system_fonts=False))


def test_eleven_findings_fit_on_the_first_page(pages):
    assert "Points are the LGD at stake." in pages[0]
    assert pages[1].startswith("Sign-off")


def test_every_page_has_the_marks_and_its_number(pages):
    for number, page in enumerate(pages, 1):
        assert re.search(rf"Draft ?· ?Simulated data ?Page {number} of {len(pages)}", page)


def test_a_long_table_repeats_its_header(pages):
    with_years = [page for page in pages if "30.0%" in page]
    assert len(with_years) > 1
    assert all("Cohort Mean" in page for page in with_years)


def test_it_is_tagged_titled_and_undated(document, pdf):
    assert pdf.metadata.title == document.title
    assert pdf.metadata.creation_date is None
    assert "/StructTreeRoot" in pdf.trailer["/Root"]


def test_the_contents_give_the_pages_of_the_bookmarks(pdf, pages):
    marks = [mark for mark in pdf.outline if not isinstance(mark, list)][-3:]
    for mark, title in zip(marks, ("Data", "Years", "All findings"), strict=True):
        assert mark.title.endswith(title)
        assert re.search(rf"{title}\W*{pdf.get_destination_page_number(mark) + 1}", pages[1])


def test_a_machine_without_fonts_gives_the_same_first_page(written, no_fonts):
    content, notes = written("pdf", sections=[], title="Ωμέγα Банк")
    first = pypdf.PdfReader(io.BytesIO(content)).pages[0].extract_text()
    assert "Ωμέγα Банк" in first
    assert "Points are the LGD at stake." in first
    assert notes == ()


def test_characters_without_a_glyph_are_named(written, no_fonts):
    (note,) = written("pdf", opening=[], sections=[], title="é 零售").notes
    assert (note.code, note.serious) == ("missing_glyphs", True)
    assert "2 characters of the PDF: 零 (U+96F6), 售 (U+552E)." in note.message


def test_word_needs_glyphs_only_for_its_pictures(written, no_fonts):
    plot = Plot("p", "零", lambda figure: figure.subplots().set_title("售"), height=1.5)
    (note,) = written("docx", opening=[], sections=[Section("s", "Plots", [plot])]).notes
    assert "1 character of the Word report's pictures: 售" in note.message
