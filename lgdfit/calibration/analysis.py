"""One segment's figure with its evidence, as the tables of a `Calibration`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.downturns.periods import find_downturns, period_label
from lgdfit.calibration.hierarchy.reference import Reference, reference_of
from lgdfit.calibration.hierarchy.submission import STEPS, Submission, Working, submission
from lgdfit.calibration.pools.in_use import InUse, read_in_use
from lgdfit.calibration.pools.representativeness import representativeness
from lgdfit.calibration.pools.tests import pool_tests
from lgdfit.calibration.settings import CalibrationSettings
from lgdfit.calibration.workouts import signs as four
from lgdfit.calibration.workouts.components import components
from lgdfit.calibration.workouts.defaulted import in_default
from lgdfit.calibration.workouts.reading import Workouts
from lgdfit.drivers.columns import loan_columns
from lgdfit.drivers.terms import columns_of
from lgdfit.errors import DataError
from lgdfit.wording import FILE, option
from lgdfit.yearly.means import THIN

WINDOWS, LONGEST_LAG = (10, 15, 20, 25, 30), 3


@dataclass(frozen=True, eq=False)
class Analysis:
    """Asking for a table that the data cannot give raises a `DataError` with the reason.

    ``later_losses`` are those of `losses_from`, and ``challenger`` the recommended figure with
    its limits, or the reason why there is none.
    """

    result: Submission
    settings: CalibrationSettings
    workouts: Workouts | None
    later_losses: Array | None
    challenger: tuple[float, float, float] | str

    @property
    def working(self) -> Working:
        assert self.result.working is not None
        return self.result.working

    @cached_property
    def reference(self) -> Reference:
        return reference_of(self.working)

    @cached_property
    def history_mix(self) -> pd.Series:
        return self.working.chosen.at(self.working.segment.losses.history_mix)

    @cached_property
    def at_the_models_mix(self) -> pd.Series:
        """The steps to set beside a fit, which without drivers knows only the history's mix."""
        segment = self.working.segment
        return (
            self.working.chosen.at(segment.mix) if self.settings.model.drivers else self.history_mix
        )

    @cached_property
    def in_use(self) -> InUse:
        return read_in_use(self.working.segment, self.settings.model.portfolio)

    @cached_property
    def summary(self) -> pd.Series:
        """The segment's row."""
        segment, chosen, reference = self.working.segment, self.working.chosen, self.reference
        stress, limits = chosen.stress, self.challenger
        independent = replace(self.working.error, factor=np.ones(len(segment.mix)))
        errors = stress.errors(segment.losses)
        figure, lower, upper = (np.nan,) * 3 if isinstance(limits, str) else limits
        return pd.Series(
            {
                "approach": stress.approach,
                **chosen.at(segment.mix),
                "moc_c_if_independent": segment.mix @ independent.margin(errors),
                "reference_value": reference.value.lgd,
                "reference_years": " and ".join(map(str, reference.years)),
                "reference_before_moc": reference.before,
                "reference_with_moc": reference.after,
                "recommended": figure,
                "recommended_lower": lower,
                "recommended_upper": upper,
                "period": _label(stress.period),
                "peak": _label(stress.peak.years if stress.peak else None),
                "shift": stress.shift,
                "n_lgd": segment.losses.sizes.sum(),
                "mix": segment.today,
            }
        )

    @cached_property
    def steps(self) -> pd.DataFrame:
        steps = self.result.steps.set_index("step").rename(columns={"value": "today"})
        return steps.assign(history_mix=self.history_mix)[["today", "history_mix", "basis"]]

    @cached_property
    def pools(self) -> pd.DataFrame:
        segment, chosen, error = self.working.segment, self.working.chosen, self.working.error
        return chosen.pools.assign(
            approach=chosen.stress.approach,
            reference_value=self.reference.pools,
            n_lgd=segment.losses.sizes,
            thin=segment.losses.sizes < THIN,
            history_share=segment.losses.history_mix,
            today_share=segment.mix,
            se_long_run=error.error * error.factor,
            se_downturn=chosen.stress.errors(segment.losses),
            dependence=error.factor,
        )[lambda table: ["approach", *table.columns.drop("approach")]]

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """Each downturn period's figure, of which the highest is kept."""
        mix, rows = self.working.segment.mix, {}
        for each in self.working.candidates:
            rows[_label(each.stress.period)] = {
                "approach": each.stress.approach,
                **each.at(mix)[["downturn_estimate", "submitted"]],
                "chosen": each is self.working.chosen,
                "basis": each.stress.basis,
            }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("period")

    @cached_property
    def margins(self) -> pd.DataFrame:
        mix, steps = self.working.segment.mix, self.steps
        rows = [(kind, float(mix @ values), why) for kind, why, values in self.working.chosen.items]
        rows.append(("C", steps.loc["moc_c", "today"], steps.loc["moc_c", "basis"]))
        table = pd.DataFrame(rows, columns=["category", "value", "reason"])
        return table.sort_values("category", kind="stable").set_index("category")

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """The figure with other windows and lags. Named years are set against the indicators'."""
        working, eba, rows = self.working, self.settings.eba, []
        indicators = working.downturns.indicators
        span = max((len(x.yearly) for x in indicators if x.bad is not None), default=0) + 1
        windows = {w for w in WINDOWS if w < span + 5} | {eba.window} if span > 2 else set()
        trials = [
            ("window", w, replace(eba, window=w, downturn_years=None)) for w in sorted(windows)
        ]
        if working.downturns.periods:
            lags = sorted({*range(LONGEST_LAG + 1), eba.lag})
            trials += [("lag", k, replace(eba, lags=range(k + 1))) for k in lags]
        for setting, value, trial in trials:
            named, until = trial.downturn_years, working.downturns.until
            found = find_downturns(indicators, named, trial.window, trial.near, until)
            other = submission(working.segment, found, trial, self.settings.level, working.error)
            assert other.working is not None
            stress = other.working.chosen.stress
            rows.append(
                (setting, value, _label(stress.period), stress.approach, other.downturn_lgd)
            )
        columns = ["setting", "years", "period", "approach", STEPS[-1]]
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])

    @cached_property
    def impact(self) -> pd.DataFrame:
        horizon = self.settings.flows.cure_horizon
        return four.impact_by_year(self.working.segment, self.workouts, horizon)

    @cached_property
    def signs(self) -> pd.DataFrame:
        period, blocks = self.working.chosen.stress.period, []
        if period is not None:
            blocks = self.working.segment.losses.blocks_in(self.working.hierarchy.window(period))
        return four.signs(self.impact, [period_label(b.years) for b in blocks], self.workouts)

    @cached_property
    def open_workouts(self) -> pd.DataFrame:
        workouts, history = self._with_flows(), self.working.segment.history
        assert history is not None
        return four.open_recoveries(workouts, workouts.cases_of(history))

    @cached_property
    def components(self) -> pd.DataFrame:
        history, workouts = self.working.segment.history, self.workouts
        if history is None or history.loans is None:
            raise DataError("It needs a table with a row per default.")
        cured, counts = np.zeros(len(history.loans), bool), np.ones(len(history.loans), bool)
        if workouts is not None and workouts.cured is not None:
            cases = workouts.cases_of(history)
            cured, counts = workouts.cured[cases], workouts.start[cases] <= workouts.as_of
        elif "status" in history.loans:
            cured = (history.loans["status"] == "cured").to_numpy()
        return components(self.working, cured, counts)

    @cached_property
    def in_default(self) -> pd.DataFrame:
        workouts = self._with_flows()
        assert self.later_losses is not None
        return in_default(self.working, workouts, self.later_losses, self.settings.flows)

    @cached_property
    def pool_tests(self) -> pd.DataFrame:
        drivers = self._columns("ead", "estimated_lgd")
        table = pool_tests(self.working.segment, drivers, self.settings.eba.significance)
        return table.set_index(["test", "pool"])

    @cached_property
    def representativeness(self) -> pd.DataFrame:
        return representativeness(self.working.segment, self._columns()).set_index("item")

    def _columns(self, *others: str) -> list[str]:
        """Those of the drivers, and the ``others`` that the defaults have."""
        if (history := self.working.segment.history) is None:
            return []
        has = loan_columns(history).has
        return columns_of([*self.settings.model.drivers, *filter(has, others)], has)

    def _with_flows(self) -> Workouts:
        if self.workouts is None or self.workouts.book is None:
            raise DataError(f"It needs {option('cashflows', FILE)}.")
        return self.workouts


def _label(period: range | None) -> str:
    return "" if period is None else period_label(period)
