"""An economic series as an indicator: its rolling 12-month values, and which way is bad."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, ParameterError
from lgdfit.history.yearly import shifted
from lgdfit.macro.series import Macro
from lgdfit.tables.values.labels import label_key
from lgdfit.toml_files import meant
from lgdfit.wording import listed, option, quoted

TRANSFORMS, DIRECTIONS, IGNORE = ("level", "growth", "change"), ("high", "low"), "ignore"
GDP, UNEMPLOYMENT, PRICES = "GDP", "unemployment", "property prices"

# Each kind's names, and its bad direction. What is bad when low is taken as growth.
_KINDS = {
    GDP: ("gdp|gdpc1|bip|pib|gross domestic product", "low"),
    UNEMPLOYMENT: ("unemployment|unemp|unrate|jobless|arbeitslosenquote|chômage", "high"),
    PRICES: ("hpi|rppi|cppi|(house|housing|home|property|estate|cre) prices?", "low"),
    "activity": ("rents?|disposable income|industrial production", "low"),
    "share prices": ("(equity|stock|share)( prices?| market)?", "low"),
    "credit": (
        "defaults?|credit loss(es)?|charge ?offs?|npl|insolvencies|bankruptcies|credit spreads?",
        "high",
    ),
}
_OF_GROWTH = {"growth", "change", "yoy", "qoq", "return"}
_FILLERS = _OF_GROWTH | {
    "real", "rate", "ratio", "index", "level", "annual", "pct", "percent", "commercial",
    "residential", "household", "aggregate", "external", "national",
}  # fmt: skip
# No price or output moves by more in a year, and every series of growth rates does.
_LARGEST_MOVE = 1.6


@dataclass(frozen=True, eq=False)
class Indicator:
    """``values`` are indexed by the time at which their twelve months end.

    ``bad`` is None for a series that neither lgdfit nor the user has explained.
    ``seen`` are the times that the series itself covers.
    """

    name: str
    kind: str | None
    transform: str
    bad: str | None
    values: pd.Series
    seen: Array
    per_year: int
    shift: int

    @property
    def sign(self) -> int:
        return -1 if self.bad == "low" else 1

    def year_of(self, time: Array | int) -> Array:
        """The history's year of each time."""
        times = np.asarray(time)
        if self.per_year == 1:
            return times
        return shifted(times, self.per_year, self.shift) // self.per_year

    def label(self, time: int) -> str:
        year, part = divmod(int(time), self.per_year)
        return {1: f"{year}", 4: f"{year}Q{part + 1}"}.get(self.per_year, f"{year}-{part + 1:02}")

    @cached_property
    def yearly(self) -> pd.Series:
        """The values whose twelve months are a year of the history."""
        times = self.values.index.to_numpy()
        ends = self.year_of(times + 1) > self.year_of(times)
        return self.values[ends].set_axis(self.year_of(times[ends]))

    def within(self, period: range) -> pd.Series:
        """The values whose twelve months lie in these years."""
        times = self.values.index.to_numpy()
        first, last = self.year_of(times - self.per_year + 1), self.year_of(times)
        return self.values[(first >= period[0]) & (last <= period[-1])]


def check_reading(name: str, text: object) -> set[str]:
    """The words of what a user says of a series, such as ``"growth,low"``."""
    words = set(re.split(r"[\s,]+", str(text).strip().lower()))
    kinds = [len(words & set(choices)) for choices in (TRANSFORMS, DIRECTIONS)]
    if words != {IGNORE} and (max(kinds) > 1 or sum(kinds) < len(words)):
        raise ParameterError(
            f"The indicator {quoted(name)} cannot be {quoted(text)}. Give level, growth or change, "
            f"and whether high or low is bad, as in 'growth,low'; or '{IGNORE}'."
        )
    return words


def check_names(macro: Macro, given: Mapping[str, str]) -> dict[str, set[str]]:
    """What the user says of each series, by its header."""
    columns = {label_key(name): name for name in macro.by_period}
    said = {}
    for name, text in given.items():
        if label_key(name) not in columns:
            close = meant(name, columns)
            hint = (
                f"Did you mean {columns[close]}?"
                if close
                else f"It has {listed(columns.values())}."
            )
            raise ParameterError(f"{macro.source.name} has no series {quoted(name)}. {hint}")
        said[columns[label_key(name)]] = check_reading(name, text)
    return said


def read_indicators(macro: Macro, given: Mapping[str, str]) -> list[Indicator]:
    """Each series but those to ignore, as the user or else its name describes it."""
    said = check_names(macro, given)
    wanted = [name for name in macro.by_period if IGNORE not in said.get(name, ())]
    return [_indicator(macro, name, said.get(name, set())) for name in wanted]


def question(unknown: list[Indicator]) -> str:
    """What to ask about the series that have no direction."""
    name = unknown[0].name
    return (
        f"lgdfit does not know which way is bad for {listed(quoted(x.name) for x in unknown)}. "
        "Say whether to take the level, the growth or the change, and whether high or low is bad, "
        f"as in {option('indicators', {name: 'growth,low'})}; or give "
        f"{option('indicators', {name: IGNORE})}."
    )


def _indicator(macro: Macro, name: str, said: set[str]) -> Indicator:
    given, per_year = macro.by_period[name].dropna(), macro.periods_per_year
    # In a table of months, a quarterly or a yearly series has a value only every few rows.
    step = int(np.gcd.reduce([per_year, *np.diff(np.sort(given.index))]))
    times = np.arange(given.index.min() // step * step, (given.index.max() // step + 1) * step)
    series = given.set_axis(given.index // step).reindex(times // step).set_axis(times)
    words = re.findall(r"[^\W_]+", label_key(name))
    kind = _kind(words)
    bad = _KINDS[kind][1] if kind else None
    ratios = (series / series.shift(per_year)).dropna()
    amounts = (given > 0).all() and ratios.between(1 / _LARGEST_MOVE, _LARGEST_MOVE).all()
    usual = "growth" if bad == "low" and amounts and not _OF_GROWTH & set(words) else "level"
    transform = next((word for word in TRANSFORMS if word in said), usual)
    if transform == "growth" and not (given > 0).all():
        raise DataError(
            f"{macro.source.name}: {quoted(name)} has values of 0 or less, so it has no growth. If "
            f"it is a growth rate already, give {option('indicators', {name: 'level,low'})}."
        )
    values = {
        "level": series.rolling(per_year).mean(),
        "growth": ratios - 1,
        "change": series.diff(per_year),
    }[transform]
    bad = next((word for word in DIRECTIONS if word in said), bad)
    values, seen = values[(values.index + 1) % step == 0].dropna(), times[series.notna()]
    return Indicator(name, kind, transform, bad, values, seen, per_year, macro.shift)


def _kind(words: list[str]) -> str | None:
    """The whole name must fit, or debt_to_gdp would pass for GDP. Two letters are a country."""
    core = " ".join(word for word in words if word not in _FILLERS and len(word) > 2)
    return next((kind for kind, (names, _) in _KINDS.items() if re.fullmatch(names, core)), None)
