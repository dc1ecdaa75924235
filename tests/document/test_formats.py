"""The same document in each format."""

import io
import json
import re
from html import unescape

import openpyxl
import pytest

from lgdfit.document.grids import Grid
from lgdfit.document.layout import lay_out


def squeezed(text):
    return "".join(text.split())


@pytest.fixture(scope="module")
def texts(written, pdf, word):
    page = written("html").content.decode().partition("<body>")[2]
    return {
        "html": squeezed(unescape(re.sub(r"<[^>]*>", "", page))),
        "pdf": squeezed("".join(page.extract_text() for page in pdf.pages)),
        "docx": squeezed("".join(word.element.xpath("//w:t/text()"))),
    }


@pytest.mark.parametrize("ending", ["html", "pdf", "docx"])
def test_every_row_reads_the_same(document, texts, ending):
    layout = lay_out(document)
    items = [*layout.opening, *layout.sign_off, *(x for c in layout.chapters for x in c.items)]
    for row in (row for item in items if isinstance(item, Grid) for row in item.rows):
        cells = (part.text for cell in row.cells for part in (cell, *cell.below))
        assert squeezed("".join(cells)) in texts[ending]


@pytest.mark.parametrize(("ending", "in_plot"), [("html", 1), ("pdf", 1), ("docx", 0)])
def test_users_text_stays_text(texts, labels, ending, in_plot):
    assert texts[ending].count(squeezed(labels[0])) == 9 + in_plot
    assert "bell\\x07" in texts[ending]


@pytest.mark.parametrize("ending", ["pdf", "docx"])
def test_the_bytes_do_not_depend_on_the_clock(written, monkeypatch, ending):
    first = written(ending, sections=[])
    monkeypatch.setattr("time.time", lambda: 1e9)
    assert written(ending, sections=[]) == first


def test_the_title_cannot_end_the_pages_style(written):
    assert written("html").content.count(b"</style>") == 1


def test_the_workbook_opens_on_its_contents_with_the_leading_tables_next(written):
    book = openpyxl.load_workbook(io.BytesIO(written("xlsx").content))
    assert book.sheetnames == ["contents", "years", "summary", "findings", "hidden", "labels"]
    assert book.active.title == "contents"
    assert book.active["A2"].value.startswith("Draft; Simulated data")
    assert [cell.value for cell in book.active["A"][4:9]] == book.sheetnames[1:]
    assert [cell.value for cell in book["findings"]["F"][3:5]] == ["LGD at stake", 0.0421]
    assert {cell.data_type for row in book["labels"] for cell in row} == {"s", "n"}


def test_the_json_says_whether_it_is_a_draft(written):
    items = list(json.loads(written("json").content).items())
    assert items[3:5] == [("converged", True), ("draft", True)]
