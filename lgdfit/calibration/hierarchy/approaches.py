"""The shift that a downturn period gives a segment, by the first approach that applies (22 to 25).

Paragraph numbers are those of EBA/GL/2019/03.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.downturns.indicators import Indicator
from lgdfit.calibration.downturns.periods import period_label
from lgdfit.calibration.hierarchy.haircut import haircut_impact
from lgdfit.calibration.hierarchy.impact import Impact
from lgdfit.calibration.hierarchy.observed import check_covered
from lgdfit.calibration.pools.losses import Block, Losses
from lgdfit.calibration.pools.segment import Segment
from lgdfit.calibration.settings import EbaSettings, Haircut
from lgdfit.errors import DataError, Note
from lgdfit.macro.link import best_link
from lgdfit.phrases import percent
from lgdfit.wording import FILE, counted, option
from lgdfit.yearly.averages import column
from lgdfit.yearly.means import THIN

OBSERVED, HAIRCUT, EXTRAPOLATION, FALLBACK = "observed", "haircut", "extrapolation", "fallback"


@dataclass(frozen=True, eq=False)
class Stress:
    """``peak`` is the year that sets an observed shift. ``model_error`` is each pool's margin A."""

    approach: str
    basis: str
    period: range | None = None
    shift: float = 0.0
    peak: Block | None = None
    model_error: Array | None = None
    notes: tuple[Note, ...] = ()

    def errors(self, losses: Losses) -> Array:
        """The peak's standard error, as it reaches each pool through the shift."""
        slopes = np.array([curve.slope(self.shift) for curve in losses.curves])
        if self.peak is None or np.isnan(self.peak.error):
            return np.zeros(len(slopes))
        whole = self.peak.mix @ slopes
        return self.peak.error * (slopes / whole if whole > 1e-3 else np.ones(len(slopes)))


@dataclass(frozen=True, eq=False)
class Hierarchy:
    segment: Segment
    indicators: list[Indicator]
    settings: EbaSettings
    level: float

    def window(self, period: range) -> range:
        """The years in which the period's losses may peak (27(c); ECB guide, 303)."""
        return range(period.start, period.stop + self.settings.lag)

    def stress(self, period: range) -> Stress:
        """The fallback's ``basis`` says why no other approach applies."""
        try:
            return self._observed(period)
        except DataError as error:
            reasons = [str(error)]
        if (haircut := self.settings.haircut_of(self.segment.name)) is not None:
            try:
                return self._with_seen(self._haircut(period, haircut, reasons[0]))
            except DataError as error:
                reasons.append(f"The haircut does not apply. {error}")
        try:
            return self._with_seen(self._extrapolated(period, " ".join(reasons)))
        except DataError as error:
            reasons.append(f"Extrapolation does not apply either. {error}")
        return self._with_seen(Stress(FALLBACK, " ".join(reasons), period))

    def _peak(self, period: range) -> Block | None:
        blocks = self.segment.losses.blocks_in(self.window(period))
        return max(blocks, key=lambda block: block.shift, default=None)

    def _observed(self, period: range) -> Stress:
        years, label, notes = self.segment.losses.years, period_label(period), []
        check_covered(years, period, self.segment.quiet_years)
        peak = self._peak(period)
        assert peak is not None
        if (size := column(years, "n_lgd")[years.index.isin(period)].sum()) < THIN:
            message = f"{label} has only {counted(size, 'LGD')}, so it was joined to other years."
            notes.append(Note("thin_year", message, serious=True))
        if (last := years["mean_lgd"].last_valid_index()) < self.window(period)[-1]:
            message = f"The LGDs end in {last}, and those of {label} may peak later."
            notes.append(Note("lag_not_seen", message))
        if np.isnan(peak.error):
            message = "Without n_lgd, margin C has no part for the error of the downturn's mean."
            notes.append(Note("downturn_error_unknown", message))
        basis = f"Observed impact of {label}, whose LGD peaks in {period_label(peak.years)} (27)"
        if peak.shift <= 0:
            basis = f"Observed: {label} shows no impact, so the long-run LGD serves (29)"
        return Stress(OBSERVED, basis, period, max(peak.shift, 0.0), peak, notes=tuple(notes))

    def _with_seen(self, stress: Stress) -> Stress:
        """What the data show of a period that they do not cover is kept, if it is higher (33)."""
        assert stress.period is not None
        peak = self._peak(stress.period)
        if peak is None or peak.shift <= max(stress.shift, 0.0):
            return stress
        basis = f"{stress.basis} Raised to the LGD observed in {period_label(peak.years)} (33)."
        return replace(stress, basis=basis, shift=peak.shift, peak=peak)

    def _haircut(self, period: range, haircut: Haircut, why: str) -> Stress:
        found = haircut_impact(
            self.segment,
            haircut,
            period,
            self.indicators,
            lambda x: self.extrapolate(x, period).lgd,
        )
        basis = (
            f"Haircut for {period_label(period)}: prices fall by "
            f"{percent(found.figures['price_fall'])}, which takes its model from "
            f"{percent(found.figures['before'])} to {percent(found.figures['after'])} (31). {why}"
        )
        return self._spread(Stress(HAIRCUT, basis, period), replace(found, upper=found.lgd))

    def _extrapolated(self, period: range, why: str) -> Stress:
        found = self.extrapolate(self.segment.losses.at_one_mix, period)
        basis = "Extrapolated to {series} of {value:.4g}, in {year}, at a lag of {lag} (32). "
        stress = Stress(EXTRAPOLATION, basis.format(**found.parameters) + why, period)
        return self._spread(stress, found)

    def _spread(self, stress: Stress, impact: Impact) -> Stress:
        """The shift that gives the history's mix this LGD. The way to its limit is margin A."""
        losses, notes = self.segment.losses, list(impact.notes)
        mix = losses.history_mix
        shift, top = (losses.shift_for(lgd, mix) for lgd in (impact.lgd, impact.upper))
        error = losses.at(top) - losses.at(shift) + max(impact.upper - mix @ losses.at(top), 0.0)
        highest = max(1.0, np.nanmax(column(losses.years, "mean_lgd")))
        if impact.lgd > min(mix @ losses.at(shift) + 1e-6, highest):
            message = (
                f"The {stress.approach} gives {percent(impact.lgd)}, which no observed LGD "
                "supports. What the pools' own losses cannot reach is in margin A."
            )
            notes.append(Note("extrapolated_too_far", message, serious=True))
        counts = stress.approach == EXTRAPOLATION or error.max() > 1e-9
        return replace(stress, shift=shift, model_error=error if counts else None, notes=(*notes,))

    def extrapolate(self, years: pd.DataFrame, period: range) -> Impact:
        """A yearly mean at the period's worst value of the indicator that it follows best.

        ``upper`` is the limit of a prediction for one new year. A link that runs against its
        indicator's direction does not count.
        """
        if not self.indicators:
            raise DataError(f"It needs macroeconomic series: give {option('macro', FILE)}.")
        usable = {x.name: x for x in self.indicators if len(x.within(period))}
        if not usable:
            raise DataError(f"No indicator has a value in {period_label(period)}.")
        line = best_link(
            years,
            pd.DataFrame({name: x.yearly for name, x in usable.items()}),
            lags=self.settings.lags,
            significance=self.settings.significance,
            signs={name: x.sign for name, x in usable.items() if x.bad is not None},
        ).regression
        indicator, notes = usable[line.series], []
        values = indicator.within(period)
        at = int((line.slope * values).idxmax())
        if indicator.bad is None:
            message = (
                f"LGD rises as {line.series} {'rises' if line.slope > 0 else 'falls'}, which was "
                f"taken as its bad direction. Confirm it with {option('indicators')}."
            )
            notes.append(Note("macro_link", message))
        value = float(values[at])
        found = {
            "series": line.series,
            "lag": line.lag,
            "value": value,
            "year": indicator.label(at),
        }
        return Impact(*line.at(value, self.level, new_year=True), found, notes=tuple(notes))
