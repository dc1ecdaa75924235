"""A small document with every kind of block, whose labels try to be code in every format."""

import io
from dataclasses import replace

import docx
import pandas as pd
import pypdf
import pytest

from lgdfit.document import blocks
from lgdfit.document.blocks import Column, Heading, KeyFigure, Section, Table, Text
from lgdfit.document.writers.registry import writer_for
from lgdfit.findings import Finding
from lgdfit.parallel import Run
from lgdfit.plot_style import literal

LABEL = "#panic(\"x\") $x$ *a* <l> @r { PAGE } </style> -- fi 'q' ... =1+1 & `c` \\"
LONG = "long_" * 30 + "end"
HASH = "0123456789abcdef" * 4


def finding(code, rating, evidence="Seen.", size=None):
    statement = "The estimates for corporate loans lie well below the realised LGD in most years."
    action = (
        "Recalibrate the estimates for this segment on the full history, or add a margin of "
        "conservatism until the next review is approved."
    )
    return Finding(code, rating, code, statement, evidence, action, "data", size)


def draw(figure):
    figure.subplots().set(title=literal(LABEL), xticks=[], yticks=[])


def opening(findings):
    names = [f"Figure {n}" for n in range(9)]
    frame = pd.DataFrame({"segment": ["All", "a", "b", "c"], **dict.fromkeys(names, 0.4123)})
    columns = [Column("segment", "Segment", "name"), *(Column(n, n, "percent") for n in names)]
    return [
        Heading("What is the figure?"),
        blocks.KeyFigures([KeyFigure("Whole book", "52.3%", "With margins", strong=True)] * 4),
        Text("The figure is for today's book. " * 6),
        Text("It is before rounding. " * 9, small=True),
        Heading("How does it compare?"),
        Table("compared", "Compared", frame, columns, "All are at the same stress."),
        Heading("What must be done before signing?"),
        blocks.Findings(findings, brief=True, note="Points are the LGD at stake."),
    ]


def sections(findings):
    rows = pd.DataFrame(
        {
            "group": ["First", "First", "Second"],
            "name": [LABEL, LONG, "bell\x07"],
            "hash": HASH,
            "lgd": [0.4567, 0.25, None],
            "reason": [None, "Thin.", "No defaults."],
        }
    )
    columns = [
        Column("group", "Group"),
        Column("name", "Name", "name"),
        Column("hash", "SHA-256", "hash"),
        Column("lgd", "LGD", "percent"),
    ]
    years = pd.DataFrame({"year": range(1900, 1990), "lgd": 0.3})
    by_year = [Column("year", "Cohort", "label"), Column("lgd", "Mean", "percent")]
    data = [
        Table("hidden", "Hidden", years, by_year, on_page=False),
        Table("labels", "Labels", rows, columns, LABEL, group="group"),
        blocks.Plot("plot", "A plot", draw, "Its note.", height=1),
        Heading(LABEL),
        Text("Own `code`.", marked=True),
        Text(f"{LABEL} {LONG}"),
        blocks.Command(LABEL),
        blocks.Gap("gap", "A test", LABEL),
    ]
    return [
        Section("data", "Data", data),
        Section("years", "Years", [Table("years", "The years", years, by_year)]),
        Section("all", "All findings", [blocks.Findings(findings)], appendix=True),
    ]


@pytest.fixture(scope="package")
def labels():
    return LABEL, LONG, HASH


@pytest.fixture(scope="package")
def document():
    open_ = [finding(f"f{n}", "red" if n < 3 else "amber", size=0.0421) for n in range(11)]
    findings = [*open_, finding("g", "green"), *(finding(c, "untested", "No EAD.") for c in "xyz")]
    summary = pd.DataFrame({"name": ["downturn_lgd"], "value": [0.523]})
    return blocks.Document(
        title="Bank </style> #x",
        facts=["2004 to 2023", "20 years"],
        simulated=True,
        draft=True,
        converged=True,
        opening=opening(open_),
        sign_off=[
            Heading("Sign-off"),
            blocks.Fields([("Model", LABEL), ("Decision", "")]),
            blocks.Bullets([LABEL]),
            blocks.Signatures([("Approved by", LABEL)]),
        ],
        findings=findings,
        sections=sections(findings),
        summary=Table("summary", "Summary", summary, [Column("name", "Name")]),
        audit={},
        warnings=[],
        leading=["years", "absent"],
    )


@pytest.fixture(scope="package")
def written(document, tmp_path_factory):
    """``written("pdf", draft=False)`` writes the document with those changes."""

    def write(ending, **changes):
        writer = writer_for(tmp_path_factory.getbasetemp() / f"report.{ending}")
        return writer(replace(document, **changes) if changes else document, Run())

    return write


@pytest.fixture(scope="package")
def pdf(written):
    return pypdf.PdfReader(io.BytesIO(written("pdf").content))


@pytest.fixture(scope="package")
def word(written):
    return docx.Document(io.BytesIO(written("docx").content))
