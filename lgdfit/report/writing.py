"""`write_report`: from a history and the user's choices to the report's files."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lgdfit.errors import Note, ParameterError, warn_serious
from lgdfit.files import PathLike, check_output, to_result, whole_file
from lgdfit.history.history import History
from lgdfit.parallel import Progress
from lgdfit.report.assembly import assemble, figures
from lgdfit.report.document import Document
from lgdfit.report.request import Request
from lgdfit.report.sections.audit import trail

_SUFFIXES = (".html", ".htm", ".xlsx", ".json")


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """The figures of a report, as `write_report` returns them.

    ``converged`` is False if the fit or a segment's did not converge, and None without a fit.
    """

    _document: Document
    converged: bool | None
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        counts = self.findings["rating"].value_counts(sort=False)
        return f"<Report with findings: {', '.join(f'{n} {name}' for name, n in counts.items())}>"

    @property
    def summary(self) -> pd.Series:
        """The figures of the first screen, by name."""
        return self._document.summary.frame.set_index("name")["value"]

    @property
    def findings(self) -> pd.DataFrame:
        """By ``code``: the ``rating``, ``statement``, ``evidence``, ``action`` and ``section``."""
        return pd.DataFrame(self._document.findings).set_index("code")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table by its name in the workbook and the JSON."""
        return {t.key: t.data().reset_index(drop=True) for _, t in self._document.exported()}


def write_report(history: History, path: PathLike, *more: PathLike, **options: Any) -> Report:
    """Validate the downturn LGD of a history, and write the report.

    Each path's ending chooses its form: ``.html`` for the page, ``.xlsx`` for the workbook and
    ``.json``. Quarters and months are joined into years.

    Keyword Args:
        title: The heading; by default it names the input.
        thresholds: A TOML file, or a dict shaped like one, with the limits of the findings.
        fit: An earlier `Fit`, or its file, to test on the years after its own.
        bayes: Add the Bayesian fit; False.
        initial_gauc: The generalised AUC at the initial validation of the bank's LGD model.
        loan_ids: List the largest losses with their ids; False.
        resamples: Those of the bootstrap test of q = 0; 199.
        jobs, progress: Workers for resampling, and a callback (label, done, total).
        family, factors, estimator, alpha, level, seed, asset_class, downturn_years, macro, moc_a,
            moc_b: As for `lgdfit.compare`, whose other options for single methods also apply.
    """
    paths = [path, *more]
    report = produce(history, paths, Request.of(options))
    warn_serious(report.notes)
    return report


def produce(
    history: History, paths: Sequence[PathLike], request: Request, command: str | None = None
) -> Report:
    """As `write_report`, in silence. ``command`` is the one that the audit trail quotes."""
    if not isinstance(history, History):
        raise ParameterError(
            f"A report takes a History, not {type(history).__name__}. Make one with read_history."
        )
    study, inputs = request.study(history)
    protected = [source.path for source in inputs]
    targets = [_target(path, protected) for path in paths]
    audit = trail(study, inputs, request.settings(study), command or request.call(history))
    document = assemble(study, audit, request.title, request.loan_ids)
    fits = [c.fit for c in (study.comparison, *study.comparison.segments.values()) if c.fit]
    converged = all(fit.converged for fit in fits) if fits else None
    report = Report(document, converged, tuple(study.notes))
    # No file is replaced until all are written, so that they always belong to one run.
    with ExitStack() as files:
        for target in targets:
            content = _content(report, target.suffix.lower(), study.progress)
            files.enter_context(whole_file(target, protected)).write_bytes(content)
    return report


def _target(path: PathLike, protected: Sequence[str | None]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ParameterError(f"A report is written to a path such as 'report.html', not {path!r}.")
    target = check_output(path, protected)
    if target.suffix.lower() not in _SUFFIXES:
        hint = " For a PDF, print the page from a browser." * (target.suffix.lower() == ".pdf")
        raise ParameterError(f"End {target.name} in .html, .xlsx or .json, to give its form.{hint}")
    return target


def as_json(report: Report) -> Mapping[str, Any]:
    return figures(report._document, report.converged)


def _content(report: Report, suffix: str, progress: Progress) -> bytes:
    document = report._document
    if suffix == ".json":
        return to_result(as_json(report), document.warnings).encode()
    if suffix == ".xlsx":
        from lgdfit.report.workbook import to_workbook

        return to_workbook(document)
    from lgdfit.report.html import to_html

    return to_html(document, progress).encode()
