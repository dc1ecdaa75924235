"""The figure that a bank would submit under EBA/GL/2019/03, step by step."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array, in_range
from lgdfit.calibration.downturns.indicators import read_indicators
from lgdfit.calibration.downturns.periods import Downturns, find_downturns, period_label
from lgdfit.calibration.hierarchy.approaches import FALLBACK, OBSERVED, Hierarchy, Stress
from lgdfit.calibration.hierarchy.floors import HIGHEST_LONG_RUN_LGD, fallback_floor
from lgdfit.calibration.hierarchy.margins import LongRunError
from lgdfit.calibration.pools.segment import Segment
from lgdfit.calibration.settings import EbaSettings
from lgdfit.errors import Note
from lgdfit.wording import counted, option

STEPS = (
    "long_run_lgd", "downturn_estimate", "best_estimate", "moc_a", "moc_b", "moc_c", "floor",
    "submitted",
)  # fmt: skip
FEWEST_YEARS = 5
_STEP_COLUMNS = ["step", "value", "basis"]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A period's ``stress``, each pool's `STEPS` under it, and the items of margins A and B."""

    stress: Stress
    pools: pd.DataFrame
    items: list[tuple[str, str, Array]]

    def at(self, mix: Array) -> pd.Series:
        return pd.Series(mix @ self.pools.to_numpy(), STEPS)


@dataclass(frozen=True, eq=False)
class Working:
    """What stands behind a `Submission`. ``candidates`` has one for each period."""

    hierarchy: Hierarchy
    downturns: Downturns
    error: LongRunError
    candidates: list[Candidate]
    chosen: Candidate

    @property
    def segment(self) -> Segment:
        return self.hierarchy.segment


@dataclass(frozen=True, eq=False)
class Submission:
    """The final ``downturn_lgd``, or the ``reason`` why there is none.

    ``approach`` is the method that the hierarchy selects, and ``steps`` has a row per ``step``
    with its ``value`` for today's mix of pools and its ``basis`` in words. The figure is a draft
    while something that the rules require is ``missing``.
    """

    downturn_lgd: float = np.nan
    approach: str | None = None
    steps: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_STEP_COLUMNS))
    notes: tuple[Note, ...] = ()
    reason: str | None = None
    missing: tuple[str, ...] = ()
    working: Working | None = field(default=None, repr=False)

    @property
    def draft(self) -> bool:
        return bool(self.missing)


def draft_note(missing: tuple[str, ...]) -> list[Note]:
    message = f"The calibration is a draft. {' '.join(missing)}"
    return [Note("draft", message, serious=True)] if missing else []


def downturns_of(settings: EbaSettings, until: int, year_shift: int = 0) -> Downturns:
    """``until`` is the history's last year, and ``year_shift`` that of its years."""
    indicators = []
    if (macro := settings.series) is not None:
        indicators = read_indicators(replace(macro, shift=year_shift), settings.indicators)
    return find_downturns(
        indicators, settings.downturn_years, settings.window, settings.near, until
    )


def submission(
    segment: Segment,
    downturns: Downturns,
    settings: EbaSettings,
    level: float,
    error: LongRunError | None = None,
) -> Submission:
    """Select an approach for each downturn period, and keep the highest final figure (15).

    A period that allows only the fallback is dropped if another allows more, unless the data show
    higher LGDs in it (33). ``error`` saves working it out again.
    """
    error = error or LongRunError.of(segment.losses, level, independent=settings.independent_years)
    hierarchy = Hierarchy(segment, downturns.indicators, settings, level)
    stresses = [hierarchy.stress(period) for period in downturns.periods]
    stresses = stresses or [Stress(FALLBACK, "No downturn is identified: the long-run LGD")]
    candidates = [_candidate(segment, stress, error, settings) for stress in stresses]
    handled = [each for each in candidates if each.stress.approach != FALLBACK]
    highest = max((each.stress.shift for each in handled), default=np.inf)
    handled += [x for x in candidates if x.stress.peak is not None and x.stress.shift > highest]
    chosen = max(handled or candidates, key=lambda each: each.at(segment.mix)["submitted"])
    working = Working(hierarchy, downturns, error, candidates, chosen)
    dropped = [each.stress for each in candidates if handled and each not in handled]
    notes = [*segment.notes, *chosen.stress.notes]
    notes += [Note("eba_hierarchy", f"Left out (15): {stress.basis}") for stress in dropped]
    notes += downturns.notes(segment.losses.years)
    margin = _lacks_margin_a(working, dropped)
    missing = (*downturns.missing, *margin, *_lacks_data(working), *segment.missing)
    notes = [*draft_note(missing), *notes]
    if margin:
        notes.append(Note("moc_a_required", "Margin A is too small for the guidelines."))
    steps, approach = _steps(working, level), f"eba_{chosen.stress.approach}"
    figure = float(steps["value"].iloc[-1])
    return Submission(figure, approach, steps, tuple(notes), None, missing, working)


def _candidate(
    segment: Segment, stress: Stress, error: LongRunError, settings: EbaSettings
) -> Candidate:
    losses, each = segment.losses, np.ones(len(segment.mix))
    items = [(m.category, m.reason, m.value * each) for m in settings.margins_of(segment.name)]
    if stress.model_error is not None:
        items.append(("A", f"The error of the {stress.approach} (35(a))", stress.model_error))
    if segment.restating is not None and segment.restating.any():
        items.append(("B", "The error of the adjustment at the break", segment.restating))
    a, b = (sum((x for kind, _, x in items if kind == wanted), 0 * each) for wanted in "AB")
    estimate, c = losses.at(stress.shift), error.margin(stress.errors(losses))
    best, floor = np.maximum(estimate, losses.long_run), 0 * each
    if stress.approach == FALLBACK:
        floor = fallback_floor(in_range("elgd", losses.long_run, 0, HIGHEST_LONG_RUN_LGD))
    columns = (losses.long_run, estimate, best, a, b, c, floor, np.maximum(best + a + b + c, floor))
    pools = pd.DataFrame(np.column_stack(columns), pd.Index(losses.names, name="pool"), STEPS)
    return Candidate(stress, pools, items)


def _lacks_margin_a(working: Working, dropped: list[Stress]) -> list[str]:
    """The extrapolation's own error does not stand for a period that was dropped."""
    chosen, give = working.chosen, f"Give {option('margins')} or {option('moc_a')}."
    given = working.hierarchy.settings.margins_of(working.segment.name)
    if dropped and not any(margin.category == "A" for margin in given):
        periods = ", ".join(period_label(stress.period) for stress in dropped if stress.period)
        return [f"Margin A must be above zero, since {periods} cannot be estimated (15). {give}"]
    if chosen.stress.approach != OBSERVED and not (chosen.pools["moc_a"] > 0).all():
        return [f"Margin A must be above zero where no downturn is observed (35, 36). {give}"]
    return []


def _lacks_data(working: Working) -> list[str]:
    missing, years = [], int(np.count_nonzero(working.segment.losses.counts.sum(axis=0)))
    first, last = working.segment.losses.years["mean_lgd"].dropna().index[[0, -1]]
    if last - first + 1 < FEWEST_YEARS:
        missing.append(
            f"The LGDs cover {counted(years, 'year')}, and at least {FEWEST_YEARS} are required "
            "(Regulation 575/2013, article 181)."
        )
    if not (working.chosen.pools["moc_c"] > 1e-9).all():
        missing.append("Margin C must be above zero, but the LGDs show no error to measure.")
    return missing


def _steps(working: Working, level: float) -> pd.DataFrame:
    segment, chosen = working.segment, working.chosen
    mean = f"Mean LGD over all {'defaulted obligors' if segment.by_obligor else 'defaults'}"
    if len(segment.mix) > 1:
        mean += f", by pool, at the mix of {segment.today}"
    a, b = ("; ".join(why for kind, why, _ in chosen.items if kind == x) or "None" for x in "AB")
    error = f"Estimation error, at {100 * (0.5 + level / 2):g}% on one side"
    if (factor := segment.mix @ working.error.factor) > 1.005:
        error += f"; dependent years widen its long-run part {factor:.2f} times"
    bases = [mean, chosen.stress.basis, "The higher of the two (16)", a, b, error]
    bases += ["Long-run LGD + 15 points, at most 105% (36)", "Best estimate + margins"]
    steps = pd.DataFrame(
        {"step": STEPS, "value": chosen.at(segment.mix).to_numpy(), "basis": bases}
    )
    if chosen.stress.approach != FALLBACK:
        return steps[steps["step"] != "floor"].reset_index(drop=True)
    return steps.replace({bases[-1]: f"{bases[-1]}, or the floor"})
