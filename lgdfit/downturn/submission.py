"""The figure that a bank would submit under EBA/GL/2019/03, step by step."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.method import FROM_YEARS, Outcome, with_interval
from lgdfit.downturn.methods.eba_extrapolation import estimated_impact
from lgdfit.downturn.methods.eba_fallback import eba_fallback
from lgdfit.downturn.methods.eba_observed import observed_impact
from lgdfit.downturn.years import downturn_periods, period_label
from lgdfit.errors import DataError, LgdfitError, Note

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
    outcome: Outcome
    basis: str


def submission(evidence: Evidence) -> Submission:
    """Select an approach for each downturn period, and keep the highest final figure (15)."""
    try:
        _ = evidence.years
        long_run = Outcome(float(evidence.long_run_lgd()[0]))
        long_run = with_interval(long_run, evidence, Evidence.long_run_lgd, FROM_YEARS)
        if np.isnan(long_run.upper):
            raise DataError("Too few years have LGDs to measure the estimation error.")
        candidates, left_out = _candidates(evidence)
        fallback = _Candidate(FALLBACK, long_run, "No downturn observed or estimated: long-run LGD")
        results = [(c, _steps(evidence, c, long_run)) for c in candidates or [fallback]]
    except LgdfitError as error:
        return Submission(reason=str(error))
    chosen, steps = max(results, key=lambda result: result[1]["value"].iloc[-1])
    approach, notes = chosen.approach, [note for note in chosen.outcome.notes if note.serious]
    notes += [Note("eba_hierarchy", reason) for reason in left_out]
    if evidence.options.moc_a == 0 and (approach != OBSERVED or left_out):
        message = (
            "Where a downturn is not observed, the guidelines require a margin of category A "
            "above zero (15, 35, 36). Give --moc-a, or moc_a."
        )
        notes.append(Note("moc_a_required", message))
    return Submission(float(steps["value"].iloc[-1]), approach, steps, tuple(notes))


def _candidates(evidence: Evidence) -> tuple[list[_Candidate], list[str]]:
    """Observed impact where the data cover a period, else estimated impact (22 to 25)."""
    named = evidence.options.downturn_years
    periods: list[range | None] = [None] if named is None else [*downturn_periods(named)]
    found, left_out = [], []
    for period in periods:
        why = "Observed impact needs named downturn years."
        if period is not None:
            try:
                outcome = observed_impact(evidence, period)
            except DataError as error:
                why = str(error)
            else:
                basis = f"Observed impact in {period_label(period)} (27)"
                found.append(_Candidate(OBSERVED, outcome, basis))
                continue
        try:
            outcome = estimated_impact(evidence, period)
        except DataError as error:
            left_out.append(f"{why} Extrapolation does not apply either. {error}")
        else:
            basis = "Extrapolated to {series} of {value:g}, in {year} (32). "
            found.append(_Candidate(ESTIMATED, outcome, basis.format(**outcome.parameters) + why))
    return found, left_out


def _steps(evidence: Evidence, chosen: _Candidate, long_run: Outcome) -> pd.DataFrame:
    options, estimate, mean = evidence.options, chosen.outcome.downturn_lgd, long_run.downturn_lgd
    best = max(estimate, mean)
    # Yearly means alone show no error of their own, and borrow that of the long-run LGD.
    upper = chosen.outcome.upper
    upper = estimate + long_run.upper - mean if np.isnan(upper) else upper
    # Each figure takes its own margin before the two are compared (16).
    moc_c = max(upper, long_run.upper) - best
    total = best + options.moc_a + options.moc_b + moc_c
    rows = [
        ("long_run_lgd", mean, "Mean LGD over all defaults"),
        ("downturn_estimate", estimate, chosen.basis),
        ("best_estimate", best, "The higher of the two (16)"),
        ("moc_a", options.moc_a, "Given: deficiencies of data and method"),
        ("moc_b", options.moc_b, "Given: changes in policy, and other uncertainty"),
        (
            "moc_c",
            moc_c,
            f"Estimation error: up to the top of the {100 * options.level:g}% interval",
        ),
    ]
    if chosen.approach == FALLBACK:
        floor = eba_fallback(mean)
        rows.append(("floor", floor, "Long-run LGD + 15 points, at most 105% (36)"))
        rows.append(("submitted", max(total, floor), "Best estimate + margins, or the floor"))
    else:
        rows.append(("submitted", total, "Best estimate + margins"))
    return pd.DataFrame(rows, columns=_STEP_COLUMNS)
