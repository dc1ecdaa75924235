"""From a study to a document, and from the document to its plain figures."""

from collections.abc import Mapping
from typing import Any

from lgdfit.errors import messages
from lgdfit.files import plain
from lgdfit.report.document import Document, Gap, Section
from lgdfit.report.sections import (
    audit,
    backtest,
    calibration,
    capital,
    checks,
    data,
    downturn,
    estimates,
    methods,
    segments,
    summary,
)
from lgdfit.validation.findings.registry import findings
from lgdfit.validation.study import Study


def assemble(study: Study, trail: Mapping[str, Any], title: str | None, loan_ids: bool) -> Document:
    found = findings(study)
    contents = (
        ("data", "Data", data.blocks(study, loan_ids)),
        ("calibration", "Calibration", calibration.blocks(study)),
        ("checks", "Model checks", checks.blocks(study)),
        ("downturn", "Downturn LGD", downturn.blocks(study)),
        ("capital", "Capital and sensitivity", capital.blocks(study)),
        ("backtest", "Back-testing", backtest.blocks(study)),
        ("estimates", "The bank's estimates", estimates.blocks(study)),
        ("segments", "Segments", segments.blocks(study)),
        ("methods", "Methods and limits", methods.blocks()),
        ("audit", "Thresholds and audit", audit.blocks(study, trail)),
    )
    return Document(
        title=title or summary.title(study.history),
        facts=summary.facts(study.history),
        simulated=summary.simulated(study.history),
        key_figures=summary.key_figures(study),
        remark=summary.remark(study),
        scale=summary.scale(study),
        findings=found,
        sections=[Section(key, heading, list(blocks)) for key, heading, blocks in contents],
        summary=summary.table(study),
        audit=trail,
        warnings=messages(study.notes),
    )


def figures(document: Document, converged: bool | None) -> dict[str, Any]:
    """The JSON of the report, without its ``schema`` and ``warnings``."""
    return plain(
        {
            "title": document.title,
            "converged": converged,
            "summary": document.summary.frame.set_index("name")["value"],
            "findings": document.findings,
            "tables": {table.key: table.data() for _, table in document.exported()},
            "unavailable": {gap.key: gap.reason for _, gap in document.blocks(Gap)},
            "audit": document.audit,
        }
    )
