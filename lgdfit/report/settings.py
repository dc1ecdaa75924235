"""The user's choices for a report: checked before any long work, and recorded for the audit."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from lgdfit.arguments import check_keywords, from_keywords
from lgdfit.calibration.result import Calibration, load_calibration
from lgdfit.calibration.settings import FlowOptions, FlowSettings
from lgdfit.document.template import read_template
from lgdfit.downturn.settings import MethodOptions, choose_settings
from lgdfit.errors import ParameterError
from lgdfit.estimate.fit import Fit, load_fit
from lgdfit.files import PathLike, plain
from lgdfit.history.history import Source
from lgdfit.likelihood.settings import EstimatorOptions, PriorsLike
from lgdfit.model.irb import ASSET_CLASSES
from lgdfit.parallel import Progress
from lgdfit.tables.values.labels import label_key
from lgdfit.validation.settings import StudySettings
from lgdfit.validation.thresholds import ThresholdsLike, read_thresholds
from lgdfit.wording import option


class ReportOptions(EstimatorOptions, MethodOptions, FlowOptions, total=False):
    """The keywords of `lgdfit.write_report`."""

    portfolio: object
    priors: PriorsLike
    alpha: float | None
    title: str | None
    thresholds: ThresholdsLike
    fit: Fit | PathLike | None
    previous: Calibration | PathLike | None
    template: PathLike | None
    model: Mapping[str, object] | None
    asset_classes: Mapping[str, str] | None
    bayes: bool | None
    initial_gauc: float | None
    loan_ids: bool | None
    resamples: int | None
    jobs: int | None
    progress: Progress | None


@dataclass(frozen=True, eq=False)
class ReportSettings:
    """``call`` makes the report again, and ``inputs`` are the files that the choices name."""

    study: StudySettings
    call: str
    inputs: tuple[Source, ...] = ()
    title: str | None = None
    loan_ids: bool = False
    template: bytes | None = None


def report_settings(options: ReportOptions, segment: str | None) -> ReportSettings:
    """Check the keywords, and read what they name. ``segment`` is the one that is reported on."""
    check_keywords(options, ReportOptions)
    of_fit, compare = choose_settings(options)
    retail = ASSET_CLASSES[compare.asset_class].retail
    thresholds = read_thresholds(options.get("thresholds"), retail=retail)
    saved, of_saved = _saved_fit(options.get("fit"))
    previous, of_previous = _previous(options.get("previous"))
    template, of_template = _template(options.get("template"))
    study = from_keywords(
        StudySettings,
        options,
        fit=of_fit,
        compare=compare,
        thresholds=thresholds,
        saved_fit=None if saved is None else _of_segment(saved, segment),
        flows=from_keywords(FlowSettings, options),
        identity={} if options.get("model") is None else options["model"],
        previous=previous,
    )
    _ = study.calibration
    macro = None if compare.eba.series is None else compare.eba.series.source
    book = None if of_fit.portfolio is None else of_fit.portfolio.source
    inputs = tuple(
        filter(None, (book, macro, thresholds.source, of_saved, of_previous, of_template))
    )
    own = {"study": study, "call": _call(options), "inputs": inputs, "template": template}
    return from_keywords(ReportSettings, options, **own)


def source_of(role: str, path: PathLike) -> Source:
    name = os.fspath(path)
    return Source(role, name, name, hashlib.sha256(Path(name).read_bytes()).hexdigest())


def _previous(given: Calibration | PathLike | None) -> tuple[Calibration | None, Source | None]:
    if given is None or isinstance(given, Calibration):
        return given, None
    if not isinstance(given, str | os.PathLike):
        raise ParameterError(
            f"previous must be a Calibration or the path of a saved one, not {given!r}."
        )
    return load_calibration(given), source_of("previous", given)


def _template(given: PathLike | None) -> tuple[bytes | None, Source | None]:
    if given is None:
        return None, None
    if not isinstance(given, str | os.PathLike):
        raise ParameterError(f"template must be the path of a Word file, not {given!r}.")
    return read_template(Path(given)), source_of("template", given)


def _saved_fit(given: Fit | PathLike | None) -> tuple[Fit | None, Source | None]:
    if given is None:
        return None, None
    if isinstance(given, Fit):
        return given, Source("fit", "Fit, by the hash of its data", None, given.data_hash)
    if not isinstance(given, str | os.PathLike):
        raise ParameterError(f"fit must be a Fit or the path of a saved one, not {given!r}.")
    return load_fit(given), source_of("fit", given)


def _call(options: ReportOptions) -> str:
    """The Python call that makes this report again, from the same history."""
    written = "".join(
        f", {name}={_literal(name, value)}"
        for name, value in options.items()
        if value is not None and name not in ("jobs", "progress")
    )
    return f"lgdfit.write_report(history, 'report.html'{written})"


def _literal(name: str, value: object) -> str:
    """A frame or a fit has no short form, and stands under its option's name."""
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if name in ("fit", "macro", "portfolio", "cashflows", "previous") and not isinstance(
        value, str
    ):
        return name
    return repr(plain(list(value) if isinstance(value, range | set) else value))


def _of_segment(fit: Fit, segment: str | None) -> Fit:
    """The saved fit of the same book as the report's; another's would fail for no fault."""
    for candidate in (fit, *fit.segments.values()):
        if label_key(candidate.segment_name or "") == label_key(segment or ""):
            return candidate
    theirs, ours = (
        "the whole book" if name is None else f"segment {name!r}"
        for name in (fit.segment_name, segment)
    )
    raise ParameterError(
        f"The saved fit is of {theirs}, and the report of {ours}. "
        f"Match them with {option('segment')}."
    )
