"""From a study to a document."""

from collections.abc import Iterable

from lgdfit.document.blocks import Block, Document, Findings, Section, Table
from lgdfit.errors import messages
from lgdfit.files import JsonObject
from lgdfit.report.appendices import (
    audit,
    checks,
    downturn,
    drivers,
    fit,
    methods,
    reading,
    segments,
)
from lgdfit.report.front import first_page, sign_off, summary
from lgdfit.report.prose import block_in_words, finding_in_words
from lgdfit.report.sections import (
    backtest,
    capital,
    challengers,
    data,
    estimates,
    impact,
    periods,
    pools,
    review,
    submission,
)
from lgdfit.report.settings import ReportSettings
from lgdfit.validation.findings.registry import findings
from lgdfit.validation.study import Study

Contents = Iterable[tuple[str, str, Iterable[Block]]]

_LEADING = ("calibration", "pools", "margins", "waterfall")


def assemble(study: Study, trail: JsonObject, settings: ReportSettings) -> Document:
    found = [finding_in_words(finding) for finding in findings(study)]
    appendices = [("findings", "All findings", [Findings(found)])]
    sections = [
        Section(key, heading, [block_in_words(block) for block in blocks], appendix)
        for appendix, contents in (
            (False, _body(study)),
            (True, [*appendices, *_appendices(study, trail, settings.loan_ids)]),
        )
        for key, heading, blocks in contents
    ]
    tables = {b.key for section in sections for b in section.blocks if isinstance(b, Table)}
    fits = [c.fit for c in (study.comparison, *study.comparison.segments.values()) if c.fit]
    return Document(
        title=settings.title or summary.title(study),
        facts=summary.facts(study.history),
        simulated=summary.simulated(study.history),
        draft=not study.calibrated or study.worked.calibration.draft,
        converged=all(one.converged for one in fits) if fits else None,
        opening=list(first_page.blocks(study, found)),
        sign_off=list(sign_off.blocks(study)),
        findings=found,
        sections=sections,
        summary=summary.table(study),
        audit=trail,
        warnings=messages(study.notes),
        leading=[key for key in _LEADING if key in tables],
        template=settings.template,
    )


def _body(study: Study) -> Contents:
    yield "data", "Data and representativeness", data.blocks(study)
    yield "pools", "Drivers and pools", pools.blocks(study)
    yield "periods", "Downturn periods", periods.blocks(study)
    yield "impact", "Impact of the downturn", impact.blocks(study)
    yield "submission", "Calibration and margins", submission.blocks(study)
    if study.settings.previous is not None:
        yield "review", "The change since last year", review.blocks(study)
    yield "downturn", "Challengers", challengers.blocks(study)
    yield "backtest", "Back-testing", backtest.blocks(study)
    yield "estimates", "Back-testing the bank's estimates", estimates.blocks(study)
    yield "capital", "Capital", capital.blocks(study)


def _appendices(study: Study, trail: JsonObject, loan_ids: bool) -> Contents:
    yield "reading", "The data in detail", reading.blocks(study, loan_ids)
    yield "calibration", "The fitted model", fit.blocks(study)
    yield "checks", "Checks of the fitted model", checks.blocks(study)
    yield "challengers", "The challengers in detail", downturn.blocks(study)
    yield "segments", "The fit of each segment", segments.blocks(study)
    if study.has_drivers:
        yield "drivers", "Risk drivers in detail", drivers.blocks(study)
    yield "methods", "Methods and limits", methods.blocks(study)
    yield "audit", "Thresholds and audit", audit.blocks(study, trail)
