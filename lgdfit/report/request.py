"""The user's choices for a report: checked before any long work, and recorded for the audit."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from lgdfit.arguments import one_of, probability, whole_number
from lgdfit.downturn.evidence import Options
from lgdfit.downturn.macro import read_macro
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.settings import Settings
from lgdfit.files import PathLike, plain
from lgdfit.history.history import History, Source
from lgdfit.history.tables.labels import label_key
from lgdfit.model.example import example_path
from lgdfit.model.irb import ASSET_CLASSES
from lgdfit.parallel import Progress
from lgdfit.report.sections.summary import simulated
from lgdfit.validation.study import OF_THE_FIT, RESAMPLES, Study, quiet
from lgdfit.validation.thresholds import ThresholdsLike, read_thresholds

_OF_THE_METHODS = tuple(option.name for option in fields(Options) if option.name != "intervals")
_OWN = (
    "title",
    "thresholds",
    "fit",
    "bayes",
    "initial_gauc",
    "loan_ids",
    "resamples",
    "jobs",
    "progress",
)
# With fewer, no p-value could reach 5%.
_FEWEST_RESAMPLES = 19


@dataclass(frozen=True, eq=False)
class Request:
    """`lgdfit.write_report` describes each; ``options`` go to the comparison."""

    title: str | None = None
    thresholds: ThresholdsLike = None
    fit: Fit | PathLike | None = None
    bayes: bool = False
    initial_gauc: float | None = None
    loan_ids: bool = False
    resamples: int = RESAMPLES
    jobs: int | None = None
    progress: Progress = quiet
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Request:
        for name in given:
            one_of("option", name, dict.fromkeys((*_OWN, *OF_THE_FIT, *_OF_THE_METHODS)))
        chosen = {name: value for name, value in given.items() if value is not None}
        own = {name: chosen.pop(name) for name in _OWN if name in chosen}
        return cls(**own, options=chosen)

    def __post_init__(self) -> None:
        if self._of_the_fit.estimator == "bayes":
            raise ParameterError(
                "The report refits the model for every year, which is too slow with Bayes. Give "
                "--bayes, or bayes=True, to show the posterior beside the other estimators."
            )
        if self.initial_gauc is not None:
            probability("initial_gauc", self.initial_gauc)
        whole_number("resamples", self.resamples, _FEWEST_RESAMPLES)
        if self.jobs not in (None, -1):
            whole_number("jobs (or -1 for every core)", self.jobs, 1)

    @property
    def _of_the_fit(self) -> Settings:
        return Settings(**{k: v for k, v in self.options.items() if k in OF_THE_FIT})

    def study(self, history: History) -> tuple[Study, list[Source]]:
        """The study, with nothing computed yet, and every input that it reads."""
        of_methods = Options(**{k: v for k, v in self.options.items() if k not in OF_THE_FIT})
        retail = ASSET_CLASSES[of_methods.asset_class].retail
        thresholds = read_thresholds(self.thresholds, retail=retail)
        saved, of_saved = self._saved_fit(history)
        macro = None if of_methods.macro is None else read_macro(of_methods.macro).source
        years = _labelled(history).by_year()
        if years.periods.empty:
            raise DataError("The history holds no year. A report needs at least one whole year.")
        study = Study(
            years,
            self.options,
            thresholds,
            saved,
            self.bayes,
            self.initial_gauc,
            self.resamples,
            self.jobs,
            self.progress,
        )
        others = (macro, thresholds.source, of_saved)
        return study, [*history.sources, *(source for source in others if source is not None)]

    def _saved_fit(self, history: History) -> tuple[Fit | None, Source | None]:
        if self.fit is None:
            return None, None
        if isinstance(self.fit, Fit):
            fit, source = (
                self.fit,
                Source("fit", "Fit, by the hash of its data", None, self.fit.data_hash),
            )
        elif isinstance(self.fit, str | os.PathLike):
            from lgdfit.estimate.storage import load_fit

            fit, path = load_fit(self.fit), Path(self.fit)
            source = Source(
                "fit", str(path), str(path), hashlib.sha256(path.read_bytes()).hexdigest()
            )
        else:
            raise ParameterError(f"fit must be a Fit or the path of a saved one, not {self.fit!r}.")
        return _of_segment(fit, history.segment_name), source

    def settings(self, study: Study) -> dict[str, Any]:
        """Every choice that bears on a figure, given or not."""
        fit, of_methods = study.comparison.fit, study.comparison.options
        applied = self._of_the_fit if fit is None else fit.settings
        return plain(
            {
                "segment": study.history.segment_name,
                **{name: getattr(applied, name) for name in OF_THE_FIT},
                **{
                    name: getattr(of_methods, name)
                    for name in _OF_THE_METHODS
                    if name not in ("macro", "jobs")
                },
                "resamples": self.resamples,
                "bayes": self.bayes,
                "initial_gauc": self.initial_gauc,
            }
        )

    def call(self, history: History) -> str:
        """The Python call that makes this report again, from the same history."""
        own = {name: getattr(self, name) for name in _OWN if name not in ("jobs", "progress")}
        chosen = {
            name: value for name, value in own.items() if value != getattr(Request, name)
        } | dict(self.options)
        written = "".join(f", {name}={_literal(name, value)}" for name, value in chosen.items())
        return f"lgdfit.write_report(history, 'report.html'{written})"


def _labelled(history: History) -> History:
    """The example bank is marked as simulated, also when it was read as any other file."""
    example = hashlib.sha256(example_path().read_bytes()).hexdigest()
    if simulated(history) or all(source.sha256 != example for source in history.sources):
        return history
    note = Note("simulated", "This is the example bank. Its data are simulated.")
    return replace(history, notes=(note, *history.notes))


def _literal(name: str, value: object) -> str:
    """A frame or a fit has no short form, and stands under its option's name."""
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if name in ("fit", "macro") and not isinstance(value, str):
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
        f"The saved fit is of {theirs}, and the report of {ours}. Match them with --segment."
    )
