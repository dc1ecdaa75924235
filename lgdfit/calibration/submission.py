"""The figure that a bank would submit under EBA/GL/2019/03, step by step."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lgdfit.arguments import in_range
from lgdfit.calibration.estimated import estimated_impact
from lgdfit.calibration.floors import HIGHEST_LONG_RUN_LGD, fallback_floor
from lgdfit.calibration.impact import Impact
from lgdfit.calibration.observed import observed_impact
from lgdfit.calibration.periods import downturn_periods, period_label
from lgdfit.calibration.settings import EbaSettings
from lgdfit.errors import DataError, Note
from lgdfit.macro.link import Link
from lgdfit.wording import option

OBSERVED, ESTIMATED, FALLBACK = "eba_observed", "eba_extrapolation", "eba_fallback"
_STEP_COLUMNS = ["step", "value", "basis"]


@dataclass(frozen=True, eq=False)
class Submission:
    """The final ``downturn_lgd``, or the ``reason`` why there is none.

    ``approach`` is the method that the hierarchy selects, and ``steps`` has a row per ``step``
    with its ``value`` and its ``basis`` in words. Paragraph numbers are the guidelines'.
    """

    downturn_lgd: float = np.nan
    approach: str | None = None
    steps: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_STEP_COLUMNS))
    notes: tuple[Note, ...] = ()
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class _Candidate:
    approach: str
    impact: Impact
    basis: str


def submission(
    years: pd.DataFrame,
    long_run: Impact,
    link: Callable[[], Link],
    settings: EbaSettings,
    level: float,
) -> Submission:
    """Select an approach for each downturn period, and keep the highest final figure (15).

    ``link`` is called only where a period cannot be observed, and raises a `DataError` with the
    reason if there is none.
    """
    if np.isnan(long_run.upper):
        raise DataError("Too few years have LGDs to measure the estimation error.")
    candidates, left_out = _candidates(years, link, settings, level)
    fallback = _Candidate(FALLBACK, long_run, "No downturn observed or estimated: long-run LGD")
    results = [(c, _steps(c, long_run, settings, level)) for c in candidates or [fallback]]
    chosen, steps = max(results, key=lambda result: result[1]["value"].iloc[-1])
    approach, notes = chosen.approach, [note for note in chosen.impact.notes if note.serious]
    notes += [Note("eba_hierarchy", reason) for reason in left_out]
    if settings.moc_a == 0 and (approach != OBSERVED or left_out):
        message = (
            "Where a downturn is not observed, the guidelines require a margin of category A "
            f"above zero (15, 35, 36). Give {option('moc_a')}."
        )
        notes.append(Note("moc_a_required", message))
    return Submission(float(steps["value"].iloc[-1]), approach, steps, tuple(notes))


def _candidates(
    years: pd.DataFrame, link: Callable[[], Link], settings: EbaSettings, level: float
) -> tuple[list[_Candidate], list[str]]:
    """Observed impact where the data cover a period, else estimated impact (22 to 25)."""
    named = settings.downturn_years
    periods: list[range | None] = [None] if named is None else [*downturn_periods(named)]
    found, left_out = [], []
    for period in periods:
        why = "Observed impact needs named downturn years."
        if period is not None:
            try:
                impact = observed_impact(years, period, lags=settings.lags, level=level)
            except DataError as error:
                why = str(error)
            else:
                basis = f"Observed impact in {period_label(period)} (27)"
                found.append(_Candidate(OBSERVED, impact, basis))
                continue
        try:
            impact = estimated_impact(years, link(), period, level)
        except DataError as error:
            left_out.append(f"{why} Extrapolation does not apply either. {error}")
        else:
            basis = "Extrapolated to {series} of {value:g}, in {year} (32). "
            found.append(_Candidate(ESTIMATED, impact, basis.format(**impact.parameters) + why))
    return found, left_out


def _steps(
    chosen: _Candidate, long_run: Impact, settings: EbaSettings, level: float
) -> pd.DataFrame:
    estimate, mean = chosen.impact.lgd, long_run.lgd
    best = max(estimate, mean)
    # Yearly means alone show no error of their own, and borrow that of the long-run LGD.
    upper = chosen.impact.upper
    upper = estimate + long_run.upper - mean if np.isnan(upper) else upper
    # Each figure takes its own margin before the two are compared (16).
    moc_c = max(upper, long_run.upper) - best
    total = best + settings.moc_a + settings.moc_b + moc_c
    rows = [
        ("long_run_lgd", mean, "Mean LGD over all defaults"),
        ("downturn_estimate", estimate, chosen.basis),
        ("best_estimate", best, "The higher of the two (16)"),
        ("moc_a", settings.moc_a, "Given: deficiencies of data and method"),
        ("moc_b", settings.moc_b, "Given: changes in policy, and other uncertainty"),
        ("moc_c", moc_c, f"Estimation error: up to the top of the {100 * level:g}% interval"),
    ]
    if chosen.approach == FALLBACK:
        floor = float(fallback_floor(in_range("elgd", mean, 0, HIGHEST_LONG_RUN_LGD)))
        rows.append(("floor", floor, "Long-run LGD + 15 points, at most 105% (36)"))
        rows.append(("submitted", max(total, floor), "Best estimate + margins, or the floor"))
    else:
        rows.append(("submitted", total, "Best estimate + margins"))
    return pd.DataFrame(rows, columns=_STEP_COLUMNS)
