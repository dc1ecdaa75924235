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
    until: int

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
        if old := [name for name, year in self._last_years.items() if year < self.until - 1]:
            lacking.append(
                f"The indicators must reach the present (Regulation 2021/930, article 3), but end "
                f"well before the history's {self.until}: {listed(old)}."
            )
        return lacking

    @property
    def _last_years(self) -> dict[str, int]:
        used = (trough.indicator for trough in self.troughs)
        return {each.name: int(each.year_of(each.seen[-1])) for each in used}

    def unnamed(self) -> list[range]:
        """The indicators' periods that share no year with one in use."""
        used = {year for period in self.periods for year in period}
        return [period for period in self.found if not used & set(period)]

    def notes(self, years: pd.DataFrame) -> list[Note]:
        message = f"The named years may not be the downturn. {' '.join(self.doubts(years))}"
        notes = [Note("benign_years", message, serious=True)] if self.doubts(years) else []
        if later := [period_label(period) for period in self.found if period[0] > self.until]:
            message = (
                f"The indicators' worst period {listed(later)} lies after the history. If those "
                "values are forecasts, remove them."
            )
            notes.append(Note("downturn_after_history", message, serious=True))
        return notes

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
    indicators: list[Indicator], named: Sequence[int] | None, window: int, near: float, until: int
) -> Downturns:
    """``named`` years win. ``until`` is the history's last year.

    The window is counted back from the indicators' last value up to that year. Later values are
    searched too, but push no year out: they may be forecasts.
    """
    known = [x for x in indicators if x.bad is not None and len(x.values)]
    end = max((t for x in known for t in x.seen[x.year_of(x.seen) <= until][-1:]), default=None)
    end = max((x.seen[-1] for x in known), default=0) if end is None else end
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
    return Downturns(periods, found, indicators, named is not None, until)


def _trough(indicator: Indicator, end: int, window: int, near: float) -> Trough | None:
    per_year = indicator.per_year
    start = end - window * per_year + 1
    severity = indicator.sign * indicator.values.loc[start + per_year - 1 :]
    if len(severity) < 2 or severity.nunique() < 2:
        return None
    at = int(severity.idxmax())
    close = severity >= severity[at] - near * severity.std()
    first, last = (_reach(severity, close, at, step, per_year) for step in (-1, 1))
    covered = np.count_nonzero(indicator.seen >= start) // per_year
    return Trough(indicator, at, first - per_year + 1, last, int(covered))


def _reach(severity: pd.Series, close: pd.Series, at: int, step: int, per_year: int) -> int:
    """How far the values near the worst go on (4(b)), also across a short gap (4(c)).

    A gap is bridged if it lasts a year at most, and the series stays worse than its mean.
    """
    reach, mean = at, severity.mean()
    for time in severity.index[step * (severity.index - at) > 0][::step]:
        if abs(time - reach) > 2 * per_year or (not close[time] and severity[time] <= mean):
            break
        if close[time]:
            reach = time
    return int(reach)
