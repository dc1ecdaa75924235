"""From a history to a `Calibration`."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Unpack

import numpy as np
import pandas as pd

from lgdfit.arguments import check_keywords
from lgdfit.calibration import findings
from lgdfit.calibration.analysis import Analysis
from lgdfit.calibration.downturns.indicators import question
from lgdfit.calibration.downturns.periods import Downturns
from lgdfit.calibration.downturns.tables import indicator_table, period_table, value_table
from lgdfit.calibration.hierarchy.submission import Submission, downturns_of, submission
from lgdfit.calibration.pools.losses import ALL
from lgdfit.calibration.pools.segment import prepare
from lgdfit.calibration.result import Calibration
from lgdfit.calibration.settings import (
    CalibrationOptions,
    CalibrationSettings,
    calibration_settings,
)
from lgdfit.calibration.storage import Record, as_saved
from lgdfit.calibration.workouts.defaulted import losses_from
from lgdfit.calibration.workouts.reading import Workouts, read_workouts
from lgdfit.drivers.columns import loan_columns, read_otherwise
from lgdfit.drivers.terms import columns_of
from lgdfit.errors import DataError, Note, ParameterError, warn_serious
from lgdfit.estimate.solution import Solution
from lgdfit.findings import RATINGS, Verdict
from lgdfit.fitting.run import fit_history
from lgdfit.history.history import History
from lgdfit.likelihood.loans.planning import plan_of
from lgdfit.likelihood.settings import Settings
from lgdfit.shrinkage.borrowing import with_borrowed
from lgdfit.shrinkage.engine import mean_of, posterior, shrunk
from lgdfit.wording import said_once
from lgdfit.yearly.averages import central_interval

# The tables with rows for each segment, and the levels of their index after the segment.
_BY_SEGMENT = {
    "steps": ["step"],
    "pools": ["pool"],
    "candidates": ["period"],
    "margins": ["category"],
    "sensitivity": ["setting", "years"],
    "impact": ["years"],
    "signs": ["sign"],
    "open_workouts": ["year_in_default"],
    "components": ["component"],
    "pool_tests": ["test", "pool"],
    "representativeness": ["item"],
    "in_default": ["pool", "months"],
}
Challenger = tuple[float, float, float] | str


@dataclass(frozen=True, eq=False)
class Worked:
    """The working of each segment that has a figure. Its tables are made when they are needed."""

    analyses: dict[str, Analysis]
    downturns: Downturns
    _record: Callable[[], Record]

    @cached_property
    def calibration(self) -> Calibration:
        return Calibration(self._record())


def calibrate(history: History, **options: Unpack[CalibrationOptions]) -> Calibration:
    """The downturn LGD to submit for each segment and pool, by the EBA's hierarchy.

    Keyword Args:
        macro: Economic series by year, quarter or month, which give the downturn periods.
        indicators: How to read a series, as in ``{"hpi": "growth,low", "oil": "ignore"}``.
        window, near: The years that are searched, 20; and the standard deviations within which a
            value is near the worst, 0.25.
        downturn_years: Years that stand in for those periods, and are checked against them.
        lags: The years by which LGD may follow the economy; (0, 1, 2).
        significance: For a link to an indicator, a break and the tests of pools; 0.05.
        haircuts: For a period that the LGDs do not cover: dicts with ``price_fall``, and perhaps
            ``sale_costs``, ``years_to_sale``, ``rate`` and ``segment``.
        drivers, pools: Cut this many pools from a fit on these drivers. Without ``pools`` the
            column ``lgd_pool`` serves, or else up to 5 are cut.
        portfolio: Today's facilities, whose mix of pools a segment's figures are for.
        break_year: Restate the LGDs before it at the later level.
        default_by: "obligor" joins an obligor's facilities before averaging; "facility" does not.
        margins: Dicts with ``category`` (A or B), ``value``, ``reason`` and perhaps ``segment``.
        moc_a, moc_b: A margin for every segment, with no reason.
        level, independent_years: Margin C is the upper half of an interval at this level, 0.95,
            which allows for dependent years unless they are said to be independent.
        cashflows: Those of the defaults, for the signs of a downturn and defaulted exposures.
        rate: Their discount rate; else the column ``discount_rate``, or what the LGDs imply.
        as_of, max_recovery_months, flow_columns, cashflows_sheet: As in `lgdfit.workout_lgd`.
        cure_horizon: The months within which a cure counts for the impact analysis; 12.
        reference_months, elbe_adjustment, unexpected_loss: The dates of the defaulted exposures'
            figures, and what is added to their ELBE and to their LGD in-default; 0.
        asset_classes: By segment, for the floors of a portfolio that lacks that column.
        model: Its ``name``, ``version``, ``owner``, ``validator``, ``opinion`` and ``conditions``.
        priors, seed: For the challenger ``recommended``.

    Example:
        >>> history = lgdfit.read_history(lgdfit.example_path())
        >>> calibration = lgdfit.calibrate(history, macro=lgdfit.example_path("macro.csv"))
        >>> calibration.downturn_periods[["start", "end"]].to_numpy().tolist()
        [[2009, 2010]]
    """
    check_keywords(options, CalibrationOptions)
    result = calibrate_history(history, calibration_settings(options))
    warn_serious(result.notes)
    return result


def calibrate_history(history: History, settings: CalibrationSettings) -> Calibration:
    """As `calibrate`, with the notes left on the result and none issued as a warning."""
    if not isinstance(history, History):
        raise ParameterError(
            f"A calibration takes a History, not {type(history).__name__}. Make one with "
            "read_history."
        )
    history = history.by_year()
    if history.periods["mean_lgd"].isna().all():
        raise DataError("The history has no LGDs. `lgdfit workout` computes them from cash flows.")
    if (downturns := _downturns(history, settings)).unknown and not downturns.named:
        raise ParameterError(question(downturns.unknown))
    return work_out(history, settings, read_workouts(history, settings.flows)).calibration


def _downturns(history: History, settings: CalibrationSettings) -> Downturns:
    return downturns_of(settings.eba, int(history.periods.index[-1]), history.year_shift)


def segment_names(history: History) -> list[str]:
    return list(history.segments) or [history.segment_name or ALL]


def work_out(
    history: History,
    settings: CalibrationSettings,
    workouts: Workouts | None,
    challengers: Mapping[str, Challenger] | None = None,
) -> Worked:
    """For a history of years with LGDs. ``challengers`` saves working those out again."""
    parts = {n: history.segment(n) if history.segments else history for n in segment_names(history)}
    settings, notes = _for_history(settings, history, list(parts))
    downturns = _downturns(history, settings)
    if downturns.unknown and downturns.named:
        notes.append(Note("unknown_indicators", question(downturns.unknown)))
    results, missing = _submissions(parts, downturns, settings)
    later = None
    if workouts is not None and workouts.book is not None:
        later = losses_from(workouts, settings.flows.reference_months)
    challengers = challengers or _challengers({name: parts[name] for name in results}, settings)
    analyses = {
        name: Analysis(result, settings, workouts, later, challengers[name])
        for name, result in results.items()
    }
    missing = [*said_once({name: x.missing for name, x in results.items()}, len(results)), *missing]
    notes += [*downturns.notes(history.periods), *_notes(results)]
    others = [settings.eba.series, settings.model.portfolio, workouts]
    notes += [note for each in others if each is not None for note in each.notes]

    def record() -> Record:
        return Record(
            _tables(analyses, downturns, history, missing),
            {name: each.working.segment.pools for name, each in analyses.items()},
            settings.described(list(results)) | {"observed_on": _observed_on(workouts)},
            dict(settings.identity),
            tuple(missing),
            tuple(dict.fromkeys([*history.notes, *notes])),
            (
                *history.sources,
                *(x.source for x in others if x is not None and x.source),
            ),
        )

    return Worked(analyses, downturns, record)


def _for_history(
    settings: CalibrationSettings, history: History, names: list[str]
) -> tuple[CalibrationSettings, list[Note]]:
    """Check the settings against the history, and drop a portfolio that cannot be split like it."""
    if history.segment_name is None:
        settings.check_segments(names)
    if settings.model.drivers:
        loans = loan_columns(history)
        loans.load(columns_of(settings.model.drivers, loans.has))
    if (portfolio := settings.model.portfolio) is None:
        return settings, []
    if len(names) > 1 and not portfolio.has("segment"):
        message = "The portfolio has no segments, so each segment's mix is its latest defaults."
        without = replace(settings, model=replace(settings.model, portfolio=None))
        return without, [Note("segments_without_portfolio", message, serious=True)]
    notes = read_otherwise(history, portfolio)
    if (
        history.segments
        and portfolio.has("segment")
        and (others := portfolio.segment_places(names) < 0).any()
    ):
        message = (
            f"{portfolio.name}: {portfolio.row_list(others)} are in no segment of the history."
        )
        notes.append(Note("segment_not_calibrated", message, serious=True))
    return settings, notes


def _submissions(
    parts: Mapping[str, History], downturns: Downturns, settings: CalibrationSettings
) -> tuple[dict[str, Submission], list[str]]:
    """Each segment's figure, and the reason for each that has none."""
    results, errors, model = {}, {}, settings.model
    for name, part in parts.items():
        fit = partial(fit_history, part, replace(model, portfolio=None), screened=False)
        try:
            if part.periods["mean_lgd"].isna().all():
                raise DataError("It has no LGDs.")
            segment = prepare(part, fit, model, settings.eba, settings.level)
            results[name] = submission(segment, downturns, settings.eba, settings.level)
        except DataError as error:
            errors[name] = error
    if not results:
        raise next(iter(errors.values()))
    return results, [f"The segment {name} has no figure. {error}" for name, error in errors.items()]


def _challengers(
    parts: Mapping[str, History], settings: CalibrationSettings
) -> dict[str, Challenger]:
    """The row ``recommended`` of each segment's comparison, for which a thin one borrows."""
    own: Settings = shrunk(settings.model, settings.priors)
    found: dict[str, Challenger] = {}
    alone: dict[str, Solution] = {}
    for name, part in parts.items():
        try:
            if part.periods["default_rate"].isna().all():
                raise DataError("It needs default rates: give the cohorts as well.")
            alone[name] = posterior(plan_of(part, own)[0])
        except DataError as error:
            found[name] = str(error)
    for name, solution in alone.items():
        others = [other for other in alone.values() if other is not solution]
        draws = with_borrowed(solution, others).sample().downturn_lgd(own.alpha)
        found[name] = (mean_of(draws), *central_interval(draws, settings.level))
        if np.isnan(mean_of(draws)):
            found[name] = "The history does not identify the link between defaults and LGD."
    return found


def _notes(results: Mapping[str, Submission]) -> Iterator[Note]:
    """The whole book has its own check of named years, and its own list of what is missing."""
    kinds = {(note.code, note.serious): None for each in results.values() for note in each.notes}
    for code, serious in kinds:
        if code not in ("benign_years", "draft", "moc_a_required"):
            said = {
                name: [n.message for n in each.notes if (n.code, n.serious) == (code, serious)]
                for name, each in results.items()
            }
            yield from (Note(code, text, serious) for text in said_once(said, len(said)))


def _observed_on(workouts: Workouts | None) -> str | None:
    return None if workouts is None else str(np.datetime64(int(workouts.as_of), "D"))


def _tables(
    analyses: Mapping[str, Analysis], downturns: Downturns, history: History, missing: list[str]
) -> dict[str, pd.DataFrame]:
    segments = pd.DataFrame({name: each.summary for name, each in analyses.items()}).T
    tables = {
        "segments": segments.rename_axis("segment").assign(draft=bool(missing)),
        "downturn_periods": period_table(downturns),
        "indicators": indicator_table(downturns),
        "indicator_values": value_table(downturns),
    }
    for key, levels in _BY_SEGMENT.items():
        parts = {}
        for name, analysis in analyses.items():
            with suppress(DataError):
                parts[name] = getattr(analysis, key)
        parts = {name: part for name, part in parts.items() if len(part)}
        empty = pd.DataFrame(columns=["segment", *levels]).set_index(["segment", *levels])
        tables[key] = pd.concat(parts, names=["segment"]) if parts else empty
    tables["findings"] = _findings(analyses, downturns, history, missing)
    return {key: as_saved(table) for key, table in tables.items()}


def _findings(
    analyses: Mapping[str, Analysis], downturns: Downturns, history: History, missing: list[str]
) -> pd.DataFrame:
    named = partial(findings.named_years, downturns, history.periods)
    checks: list[tuple[str, str, str, Callable[[], Verdict | None]]]
    checks = [(ALL, "draft", "", partial(findings.draft, missing))]
    checks.append((ALL, "named_years", "The named years", named))
    checks += [
        (name, code, subject, partial(judge, analysis))
        for code, (subject, judge) in findings.OF_A_SEGMENT.items()
        for name, analysis in analyses.items()
    ]
    found = (
        (name, findings.finding(code, subject, judge)) for name, code, subject, judge in checks
    )
    rows = [{"segment": name} | vars(each) for name, each in found if each is not None]
    rows = [row for rating in RATINGS for row in rows if row["rating"] == rating]
    return pd.DataFrame(rows)[["code", "segment", "rating", "statement", "evidence", "action"]]
