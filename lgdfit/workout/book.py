"""The present value of each workout, and its LGD."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.history.keys import groups
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.table import Table
from lgdfit.tables.times import within_span
from lgdfit.workout.cases import Cases
from lgdfit.workout.defaults import loan_column
from lgdfit.workout.ledger import COST, CURE, DRAWING, RECOVERY
from lgdfit.workout.projection import FEWEST, MONTH, Curve, recovery_curve, still_to_come


@dataclass(frozen=True)
class Book:
    """The workouts with their recovery curve, which can be valued at any rates."""

    table: Table
    cases: Cases
    segments: pd.Categorical
    curve: Curve
    as_of: float
    months: int
    drawings_in_ead: bool

    @classmethod
    def measure(
        cls, table: Table, cases: Cases, as_of: float, months: int | None, drawings_in_ead: bool
    ) -> "Book":
        whole = pd.Categorical.from_codes(np.zeros(len(cases.start), int), ["all"])
        segments = groups(table).get("segment", whole)
        curve = recovery_curve(cases, table["ead"], segments.codes, as_of)
        if months is None:
            months = max(curve.bulk_months, 1)
            age = (as_of - cases.start[cases.own]) / MONTH
            if cases.stated and np.count_nonzero(age >= months) < FEWEST:
                # So short a history is no ground to close what the bank calls open.
                months = max(months, int(age[np.isnan(cases.end[cases.own])].max(initial=0)) + 1)
        return cls(table, cases, segments, curve, as_of, months, drawings_in_ead)

    def within(self, options: ReadOptions) -> "Book":
        """With only the workouts that began in the years that the user chose."""
        if options.span is None:
            return self
        date = loan_column("default_date")
        own = self.cases.own & within_span(self.table, date, self.table[date.name], options)
        return replace(self, cases=replace(self.cases, own=own, cured=self.cases.cured & own))

    @property
    def unfinished(self) -> Array:
        return self.cases.own & np.isnan(self.cases.end)

    @property
    def is_open(self) -> Array:
        return self.unfinished & ((self.as_of - self.cases.start) / MONTH < self.months)

    def valued(self, rates: Array) -> dict[str, Array]:
        """The present values and the three LGDs."""
        cases, flows, ead = self.cases, self.cases.flows, self.table["ead"]
        factor = (1 + rates[flows.case]) ** ((cases.start[flows.case] - flows.day) / 365)
        recoveries, cures, costs, drawings = (
            flows.total(kind, len(ead), factor) for kind in (RECOVERY, CURE, COST, DRAWING)
        )
        ahead = ead * still_to_come(
            self.curve, cases, ead, self.segments.codes, rates, as_of=self.as_of, months=self.months
        )
        loss = ead + costs + drawings - recoveries - cures
        base = ead + np.maximum(drawings, 0) * self.drawings_in_ead
        return {
            "lgd_closed_only": np.where(self.is_open, np.nan, loss / base),
            "lgd_as_is": loss / base,
            "lgd_projected": (loss - ahead) / base,
            "pv_recoveries": recoveries + cures,
            "pv_costs": costs,
            "pv_drawings": drawings,
        }

    def curve_table(self) -> pd.DataFrame:
        months = min(self.months, len(self.curve.paid))
        names = self.segments.categories[: self.curve.paid.shape[1] - 1]
        return pd.DataFrame(
            {
                "month": np.tile(np.arange(1, months + 1), len(names)),
                "segment": np.repeat(names, months),
                "at_risk": self.curve.at_risk[:months, :-1].T.ravel().astype(int),
                "recovered": self.curve.recovered[:months, :-1].T.ravel(),
            }
        )
