"""What all page formats share: numbers, rows and the widths of columns."""

from dataclasses import replace

import pandas as pd
import pytest

from lgdfit.document import blocks, pictures
from lgdfit.document.blocks import Column, Section, Table
from lgdfit.document.grids import of_table
from lgdfit.document.layout import lay_out
from lgdfit.document.widths import SIZE, TEXT_WIDTH, fit
from lgdfit.document.writers import html, pdf
from lgdfit.document.writers.word import writing
from lgdfit.parallel import Run


def texts(row):
    return [cell.text for cell in row.cells]


def test_the_body_is_numbered_and_appendices_are_lettered(document):
    layout = lay_out(document)
    starts = [(chapter.label, chapter.new_page) for chapter in layout.chapters]
    assert starts == [("1", True), ("2", False), ("A", True)]
    assert [chapter.items[0].number for chapter in layout.chapters] == [1, 2, None]
    assert layout.opening[5].number is None


def test_a_reason_fills_the_empty_cells_or_takes_a_row_of_its_own(document):
    grid = lay_out(document).chapters[0].items[0]
    assert {sum(cell.span for cell in row.cells) for row in grid.rows} == {3}
    last = [texts(row)[-1] for row in grid.rows]
    assert last == ["First", "45.7%", "25.0%", "Thin.", "Second", "No defaults."]


def test_findings_show_their_points_and_those_untested_for_one_reason_are_joined(document):
    first, *_, green, untested = lay_out(document).chapters[-1].items[0].rows
    assert (texts(first)[2:], texts(green)[2]) == (["4.2", "1"], "\N{EN DASH}")
    assert texts(untested)[1] == "3 checks could not run. No EAD."
    assert untested.cells[1].below[0].text == "They are of x, y and z."


@pytest.mark.parametrize(("room", "size"), [(TEXT_WIDTH, SIZE), (430, 7.5)])
def test_a_long_label_breaks_so_that_no_number_does(labels, room, size):
    names = [f"c{n}" for n in range(10)]
    frame = pd.DataFrame({"name": [labels[1]], **dict.fromkeys(names, -0.412)})
    columns = [Column("name", "Name", "name"), *(Column(n, "Mean LGD", "percent") for n in names)]
    grid = of_table(Table("t", "T", frame, columns), 1)
    fitted = fit(grid, room)
    assert (sum(fitted.widths), fitted.size) == (pytest.approx(room, abs=0.1), size)
    places = fitted.places(grid.rows[0].cells)
    broken = [fitted.overlong(cell, width, bold=False) for cell, width, _ in places]
    assert broken == [len(labels[1]), *[None] * 10]


def test_a_plot_is_drawn_once_for_all_formats(document, monkeypatch):
    calls, svg = [], pictures.drawn(document, Run())["plot"]
    monkeypatch.setattr("lgdfit.document.svg.to_svg", lambda plot: calls.append(plot.key) or svg)
    fresh = replace(document, opening=[], sections=document.sections[:1])
    for writer in (html, pdf, writing):
        writer.write(fresh, Run())
    assert calls == ["plot"]


@pytest.mark.parametrize("ending", ["html", "pdf", "docx", "xlsx"])
def test_empty_blocks_and_unknown_sections_stop_no_writer(document, written, ending):
    empty = [
        Table("none", "None", pd.DataFrame({"a": []}), [Column("a", "A", "percent")]),
        blocks.Findings([]),
        blocks.Findings(document.findings[:1], brief=True),
        blocks.KeyFigures([]),
        blocks.KeyFigures([blocks.KeyFigure("", "", "")]),
        blocks.Fields([]),
        blocks.Bullets([]),
        blocks.Text(""),
    ]
    bare = {"title": "", "facts": [], "findings": [], "draft": False, "simulated": False}
    sections = [Section("only", "Only", empty)]
    assert written(ending, **bare, opening=empty, sign_off=[], sections=sections).content
