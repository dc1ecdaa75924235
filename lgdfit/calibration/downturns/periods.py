"""Downturn periods by Regulation 2021/930, whose articles are cited, or as the user names them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgdfit.calibration.downturns.indicators import GDP, UNEMPLOYMENT, Indicator, question
from lgdfit.errors import Note
from lgdfit.phrases import rate
from lgdfit.wording import FILE, YEARS, counted, listed, option
from lgdfit.yearly.averages import column

WINDOW = 20
"""The years of a series in which to look for its worst value (article 3)."""
NEAR = 0.25


def downturn_periods(years: Sequence[int]) -> list[range]:
    """Sorted years, joined into runs of consecutive ones."""
    runs = np.split(np.asarray(years), np.flatnonzero(np.diff(years) > 1) + 1)
    return [range(run[0], run[-1] + 1) for run in runs]


def period_label(period: range) -> str:
    return str(period[0]) if len(period) == 1 else f"{period[0]}-{period[-1]}"


@dataclass(frozen=True, eq=False)
class Trough:
    """An indicator's worst twelve months, which end at ``at``, and the times around them."""

    indicator: Indicator
    at: int
    first: int
    last: int
    years_covered: int

    @property
    def worst(self) -> float:
        return float(self.indicator.values[self.at])


@dataclass(frozen=True, eq=False)
class Downturns:
    """The ``periods`` in use, and those that the indicators give, each with its troughs."""

    periods: list[range]
    found: dict[range, list[Trough]]
    indicators: list[Indicator]
    named: bool

    @property
    def troughs(self) -> list[Trough]:
        return [trough for troughs in self.found.values() for trough in troughs]

    @property
    def unknown(self) -> list[Indicator]:
        return [indicator for indicator in self.indicators if indicator.bad is None]

    @property
    def missing(self) -> list[str]:
        """What the rules require of the identification, and it lacks."""
        if self.named:
            return []
        lacking = [question(self.unknown)] if self.unknown else []
        if not self.periods:
            remedy = f"{option('macro', FILE)} or {option('downturn_years', YEARS)}"
            return [f"No downturn is identified. Give {remedy}.", *lacking]
        kinds = {trough.indicator.kind for trough in self.troughs}
        if absent := [kind for kind in (GDP, UNEMPLOYMENT) if kind not in kinds]:
            lacking.append(
                f"The indicators must include {' and '.join(absent)} (Regulation 2021/930, "
                "article 2). Add the series, with that word as its header."
            )
        if short := [trough for trough in self.troughs if trough.years_covered < WINDOW]:
            named = (f"{t.indicator.name} {counted(t.years_covered, 'year')}" for t in short)
            lacking.append(
                f"The indicators must be searched over {WINDOW} years (Regulation 2021/930, "
                f"article 3), and cover less: {listed(named)}."
            )
        return lacking

    def unnamed(self) -> list[range]:
        """The indicators' periods that share no year with one in use."""
        used = {year for period in self.periods for year in period}
        return [period for period in self.found if not used & set(period)]

    def notes(self, years: pd.DataFrame) -> list[Note]:
        message = f"The named years may not be the downturn. {' '.join(self.doubts(years))}"
        return [Note("benign_years", message, serious=True)] if self.doubts(years) else []

    def doubts(self, years: pd.DataFrame) -> list[str]:
        """Why the named years may be too benign for a history with this table of years."""
        if not self.named:
            return []
        doubts = [
            f"{listed(t.indicator.name for t in self.found[period])}: the worst period is "
            f"{period_label(period)}, of which no year is named."
            for period in self.unnamed()
        ]
        rates = pd.Series(column(years, "default_rate"), years.index).dropna()
        inside = rates[[any(year in period for period in self.periods) for year in rates.index]]
        if len(inside) and len(inside) < len(rates) and not inside.max() > rates.mean():
            doubts.append(
                f"The default rate of the named years is at most {rate(inside.max())}, against a "
                f"mean of {rate(rates.mean())} and {rate(rates.max())} in {rates.idxmax()}."
            )
        return doubts


def find_downturns(
    indicators: list[Indicator], named: Sequence[int] | None, window: int, near: float
) -> Downturns:
    """``named`` years win. The window ends with the latest value of any indicator."""
    known = [x for x in indicators if x.bad is not None and len(x.values)]
    end = max((x.values.index[-1] for x in known), default=0)
    troughs = filter(None, (_trough(indicator, end, window, near) for indicator in known))
    groups: list[list[Trough]] = []
    for trough in sorted(troughs, key=lambda t: t.first):
        # Those that overlap or touch are one downturn (4(a)).
        if groups and trough.first <= max(t.last for t in groups[-1]) + 1:
            groups[-1].append(trough)
        else:
            groups.append([trough])
    found: dict[range, list[Trough]] = {}
    for group in groups:
        start, stop = map(group[0].indicator.year_of, (group[0].first, max(t.last for t in group)))
        found.setdefault(range(int(start), int(stop) + 1), []).extend(group)
    periods = list(found) if named is None else downturn_periods(named)
    return Downturns(periods, found, indicators, named is not None)


def _trough(indicator: Indicator, end: int, window: int, near: float) -> Trough | None:
    per_year = indicator.per_year
    start = end - window * per_year + 1
    severity = indicator.sign * indicator.values.loc[start + per_year - 1 :]
    if len(severity) < 2 or severity.nunique() < 2:
        return None
    at = int(severity.idxmax())
    close = severity >= severity[at] - near * severity.std()
    first, last = (_reach(severity, close, at, step, per_year) for step in (-1, 1))
    # A growth rate costs the series its first year, which the user has supplied all the same.
    lost = max(indicator.values.index[0] - max(start, indicator.since) - per_year + 1, 0)
    covered = (len(severity) + per_year - 1 + lost) // per_year
    return Trough(indicator, at, first - per_year + 1, last, int(covered))


def _reach(severity: pd.Series, close: pd.Series, at: int, step: int, per_year: int) -> int:
    """How far the values near the worst go on (4(b)), also across a short gap (4(c)).

    A gap is bridged if it lasts a year at most, and the series stays worse than its mean.
    """
    reach, time, mean = at, at + step, severity.mean()
    while time in severity.index and abs(time - reach) <= 2 * per_year:
        if close[time]:
            reach = time
        elif severity[time] <= mean:
            break
        time += step
    return reach
