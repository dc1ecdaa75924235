"""From a study to a document."""

from lgdfit.document.blocks import Document, Findings, KeyFigures, Section, Signatures, Text
from lgdfit.errors import messages
from lgdfit.files import JsonObject
from lgdfit.report.sections import (
    audit,
    backtest,
    capital,
    checks,
    data,
    downturn,
    drivers,
    estimates,
    fit,
    methods,
    segments,
    summary,
)
from lgdfit.validation.findings.registry import findings
from lgdfit.validation.study import Study


def assemble(study: Study, trail: JsonObject, title: str | None, loan_ids: bool) -> Document:
    found = findings(study)
    contents = (
        ("data", "Data", data.blocks(study, loan_ids)),
        ("calibration", "Calibration", fit.blocks(study)),
        ("checks", "Model checks", checks.blocks(study)),
        ("downturn", "Downturn LGD", downturn.blocks(study)),
        ("capital", "Capital and sensitivity", capital.blocks(study)),
        ("backtest", "Back-testing", backtest.blocks(study)),
        ("estimates", "The bank's estimates", estimates.blocks(study)),
        ("segments", "Segments", segments.blocks(study)),
        *([("drivers", "Risk drivers", drivers.blocks(study))] if study.has_drivers else []),
        ("methods", "Methods and limits", methods.blocks(study)),
        ("audit", "Thresholds and audit", audit.blocks(study, trail)),
    )
    fits = [c.fit for c in (study.comparison, *study.comparison.segments.values()) if c.fit]
    return Document(
        title=title or summary.title(study.history),
        facts=summary.facts(study.history),
        simulated=summary.simulated(study.history),
        converged=all(one.converged for one in fits) if fits else None,
        draft=False,
        opening=[
            KeyFigures(summary.key_figures(study)),
            Text(summary.remark(study), small=True),
            Findings([one for one in found if one.rating in ("red", "amber")], brief=True),
        ],
        sign_off=[Signatures([("Prepared by", ""), ("Validated by", ""), ("Approved by", "")])],
        findings=found,
        sections=[
            *(Section(key, heading, list(blocks)) for key, heading, blocks in contents),
            Section("findings", "All findings", [Findings(found)], appendix=True),
        ],
        summary=summary.table(study),
        audit=trail,
        warnings=messages(study.notes),
    )
