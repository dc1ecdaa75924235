"""`write_report`: from a history and the user's choices to the report's files."""

import hashlib
import importlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Unpack

import pandas as pd

from lgdfit.calibration.review import check_previous
from lgdfit.document.blocks import Document
from lgdfit.document.writers.json import figures
from lgdfit.document.writers.registry import writer_for
from lgdfit.errors import DataError, Note, ParameterError, warn_serious
from lgdfit.files import PathLike, check_output, whole_files
from lgdfit.history.history import History
from lgdfit.model.example import example_path
from lgdfit.parallel import Run, check_jobs, small_arrays
from lgdfit.report.appendices.audit import trail
from lgdfit.report.front.summary import simulated
from lgdfit.report.settings import ReportOptions, ReportSettings, report_settings
from lgdfit.validation.ahead import work_ahead
from lgdfit.validation.study import Study
from lgdfit.wording import option


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """The figures of a report, as `write_report` returns them."""

    _document: Document
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        counts = self.findings["rating"].value_counts(sort=False)
        return f"<Report with findings: {', '.join(f'{n} {name}' for name, n in counts.items())}>"

    @property
    def converged(self) -> bool | None:
        """False if the fit or a segment's did not converge, and None without a fit."""
        return self._document.converged

    @property
    def draft(self) -> bool:
        """Whether there is no figure to submit, or it lacks something that the rules require."""
        return self._document.draft

    @property
    def summary(self) -> pd.Series:
        """The figures of the whole book, by name."""
        return self._document.summary.frame.set_index("name")["value"]

    @property
    def findings(self) -> pd.DataFrame:
        """By ``code``: the ``rating``, ``statement``, ``evidence``, ``action`` and ``size``."""
        return pd.DataFrame(self._document.findings).set_index("code")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table by its name in the workbook and the JSON."""
        return {t.key: t.data().reset_index(drop=True) for _, t in self._document.exported()}


def write_report(
    history: History, path: PathLike, *more: PathLike, **options: Unpack[ReportOptions]
) -> Report:
    """Validate the downturn LGD of a history, and write the report.

    Each path's ending chooses its form: ``.html``, ``.pdf``, ``.docx``, ``.xlsx`` or ``.json``.
    With ``macro`` or ``downturn_years`` it leads with the figure of `lgdfit.calibrate`, and
    otherwise with the recommended one. Quarters and months are joined into years.

    Keyword Args:
        title: The heading; by default it names the model, or the input.
        previous: Last year's `Calibration`, or its file, for the yearly review.
        template: A Word file whose styles, headers and footers the ``.docx`` report takes.
        thresholds: A TOML file, or a dict shaped like one, with the limits of the findings.
        fit: An earlier `Fit`, or its file, to test on the years after its own.
        bayes: Add the Bayesian fit; False.
        initial_gauc: The generalised AUC at the initial validation of the bank's LGD model.
        loan_ids: List the largest losses with their ids; False.
        resamples: Those of the bootstrap test of q = 0; 199.
        jobs, progress: Workers for resampling, and a callback (label, done, total).
        family, factors, estimator, fixed, correct, alpha, level, seed: As for `lgdfit.compare`.
        priors: Likewise: those of the recommended figure, and of ``bayes``.
        drivers, portfolio, break_year: Likewise, as are its options for single methods.
        asset_class: That of every segment that ``asset_classes`` does not name.
        macro, downturn_years, margins, cashflows, model: As for `lgdfit.calibrate`, like all its
            other keywords.

    Example:
        >>> history = lgdfit.read_history(*lgdfit.simulate(years=8))
        >>> report = lgdfit.write_report(history, "report.xlsx", resamples=19)
        >>> report.findings.loc["history_years", "rating"]
        'green'
    """
    if not isinstance(history, History):
        raise ParameterError(
            f"A report takes a History, not {type(history).__name__}. Make one with read_history."
        )
    settings = report_settings(options, history.segment_name)
    run = Run(options.get("jobs"), options.get("progress"))
    report = produce(history, [path, *more], settings, run)
    warn_serious(report.notes)
    return report


@small_arrays()
def produce(
    history: History, paths: Sequence[PathLike], settings: ReportSettings, run: Run
) -> Report:
    """As `write_report`, with the notes left on the result and none issued as a warning."""
    check_jobs(run.jobs)
    years = _labelled(history).by_year()
    if years.periods.empty:
        raise DataError("The history holds no year. A report needs at least one whole year.")
    study = Study(years, settings.study, run)
    check_previous(settings.study.previous, years)
    inputs = [*history.sources, *settings.inputs]
    # A fault in the cash flows is the user's to mend, and not a part that cannot be given.
    if settings.study.flows.cashflows is not None and (flows := study.workouts) and flows.source:
        inputs.append(flows.source)
    protected = [source.path for source in inputs]
    targets = [_target(path, protected) for path in paths]
    writers = [writer_for(target) for target in targets]
    if settings.template is not None and all(t.suffix.lower() != ".docx" for t in targets):
        raise ParameterError(f"{option('template')} is for a Word report. Write a .docx file too.")
    audit = trail(study, inputs, settings.call)
    # The sections load matplotlib, which need not keep the other cores waiting.
    work_ahead(study, partial(importlib.import_module, "lgdfit.report.assembly"))
    from lgdfit.report.assembly import assemble

    document = assemble(study, audit, settings)
    notes = list(study.notes)
    # No file is replaced until all are written, so that they always belong to one run.
    with whole_files(targets, protected) as scratches:
        for scratch, write in zip(scratches, writers, strict=True):
            written = write(document, run)
            scratch.write_bytes(written.content)
            notes += written.notes
    return Report(document, tuple(notes))


def as_json(report: Report) -> dict[str, object]:
    return figures(report._document)


def _target(path: PathLike, protected: Sequence[str | None]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ParameterError(f"A report is written to a path such as 'report.html', not {path!r}.")
    return check_output(path, protected)


def _labelled(history: History) -> History:
    """The example bank is marked as simulated, also when it was read as any other file."""
    example = hashlib.sha256(example_path().read_bytes()).hexdigest()
    if simulated(history) or all(source.sha256 != example for source in history.sources):
        return history
    note = Note("simulated", "This is the example bank. Its data are simulated.")
    return replace(history, notes=(note, *history.notes))
