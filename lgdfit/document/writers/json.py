"""The report's figures as JSON, unrounded."""

from lgdfit.document.blocks import Document, Gap
from lgdfit.document.writers.written import Written
from lgdfit.files import to_result
from lgdfit.parallel import Run


def write(document: Document, run: Run) -> Written:
    return Written(to_result(figures(document), document.warnings).encode())


def figures(document: Document) -> dict[str, object]:
    """The content, without ``schema`` and ``warnings``."""
    return {
        "title": document.title,
        "converged": document.converged,
        "draft": document.draft,
        "summary": document.summary.frame.set_index("name")["value"],
        "findings": document.findings,
        "tables": {table.key: table.data() for _, table in document.exported()},
        "unavailable": {gap.key: gap.reason for _, gap in document.blocks(Gap)},
        "audit": document.audit,
    }
