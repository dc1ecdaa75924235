"""Where a finding turns amber or red, and the TOML file that moves those limits."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from lgdfit.errors import ParameterError
from lgdfit.estimate.checks.screening import SCREENS
from lgdfit.files import JsonObject, PathLike
from lgdfit.findings import Rating
from lgdfit.history.history import Source
from lgdfit.toml_files import check_keys, meant, read_toml, take_version

VERSION = 1

Unit = Literal["years", "times", "share", "points", "p", "index"]

_RANGES: dict[Unit, tuple[float, float]] = {
    "years": (0, 1000),
    "times": (0, 1000),
    "share": (-1, 1),
    "points": (-1, 1),
    "p": (0, 1),
    "index": (0, 1),
}


@dataclass(frozen=True)
class Limit:
    """A measure is amber or red when strictly beyond that limit; None switches a colour off."""

    worse: Literal["above", "below"]
    amber: float | None
    red: float | None
    unit: Unit
    measure: str

    def beyond(self, value: float, limit: float | None) -> bool:
        return limit is not None and (value > limit if self.worse == "above" else value < limit)

    def rate(self, value: float) -> Rating:
        if math.isnan(value):
            return "untested"
        if self.beyond(value, self.red):
            return "red"
        return "amber" if self.beyond(value, self.amber) else "green"


DEFAULTS = {
    "history_years": Limit("below", 7, 5, "years", "Length of the history"),
    "downturn_depth": Limit("below", 1.5, 1.2, "times", "Worst default rate over the average"),
    "missing_lgd": Limit("above", 0.05, 0.2, "share", "Defaults without an LGD"),
    "open_workouts": Limit("above", 0.1, 0.25, "share", "Workouts still open"),
    "precision": Limit("above", 0.1, 0.25, "points", "Upper end of the interval over downturn LGD"),
    "estimator_gap": Limit("above", 0.05, None, "points", "Another estimator over downturn LGD"),
    "influence": Limit("above", 0.05, 0.1, "points", "Move of downturn LGD without one year"),
    "assumption_p": Limit("below", 0.05, None, "p", "p-value of a test of an assumption"),
    "link_p": Limit("above", 0.05, None, "p", "p-value of q = 0 and of omega = 0"),
    "elgd_bias": Limit("above", 0.02, 0.05, "points", "Bias-corrected over long-run LGD"),
    "drift": Limit("above", SCREENS["drift"].least, 0.05, "points", "Move of LGD by drift"),
    "mix": Limit("above", SCREENS["mix"].least, 0.05, "points", "Today's mix from the history's"),
    "lag": Limit("above", SCREENS["lag"].least, None, "points", "Standalone over downturn LGD"),
    "exposure_size": Limit(
        "above", SCREENS["exposure_size"].least, None, "points", "LGD by exposure from plain mean"
    ),
    "method_gap": Limit("above", 0.03, 0.1, "points", "Median stress method over downturn LGD"),
    "reference_gap": Limit("above", 0.0, 0.05, "points", "EBA reference value over downturn LGD"),
    "segment_gap": Limit("above", 0.05, None, "points", "A segment over the pooled downturn LGD"),
    "backtest_skill": Limit("below", 0.0, None, "share", "Squared error saved on a constant LGD"),
    "backtest_shortfall": Limit("above", 0.03, 0.08, "points", "Realised from predicted LGD"),
    "overestimation": Limit("above", 0.1, None, "points", "An estimate over realised LGD"),
    "yearly_change": Limit("above", 0.03, None, "points", "Move of downturn LGD since last year"),
    "underestimation_p": Limit("below", 0.05, 0.01, "p", "p-value of the bank's LGD or PD"),
    "loss_shortfall": Limit("above", 0.05, 0.15, "share", "Loss that the bank's LGD missed"),
    "gauc": Limit("below", 0.6, 0.55, "index", "Generalised AUC of the bank's LGD"),
    "deterioration_p": Limit("below", 0.05, None, "p", "p-value of a fall in generalised AUC"),
    "stability": Limit("above", 0.1, 0.25, "index", "Population stability index"),
}
# CRR Article 181 and CRE36.88 ask five years of retail books, and seven of the others.
_RETAIL_YEARS = replace(DEFAULTS["history_years"], amber=5)

ThresholdsLike = PathLike | Mapping[str, object] | None


@dataclass(frozen=True)
class Thresholds:
    """The limits in force, the names of those that the user set, and the file they came from."""

    limits: Mapping[str, Limit]
    changed: tuple[str, ...] = ()
    source: Source | None = None

    def __getitem__(self, name: str) -> Limit:
        return self.limits[name]


def read_thresholds(given: ThresholdsLike = None, *, retail: bool = False) -> Thresholds:
    """The defaults, overridden by a TOML file or by a dict shaped like one."""
    limits = DEFAULTS | ({"history_years": _RETAIL_YEARS} if retail else {})
    source = None
    if isinstance(given, str | os.PathLike):
        tables, source = _load(Path(given))
    elif given is None or isinstance(given, Mapping):
        tables = dict(given or {})
    else:
        raise ParameterError(f"thresholds must be a TOML file's path or a dict, not {given!r}.")
    where = "thresholds" if source is None else source.name
    take_version(tables, VERSION, where)
    for name, table in tables.items():
        if name not in limits:
            close = meant(name, limits)
            hint = f"Did you mean [{close}]?" if close else f"Choose from: {', '.join(limits)}."
            raise ParameterError(f"{where}: unknown threshold {name!r}. {hint}")
        limits[name] = _moved(limits[name], table, f"{where}, [{name}]")
    return Thresholds(limits, tuple(tables), source)


def _load(path: Path) -> tuple[JsonObject, Source]:
    example = "Write a line such as [influence], then amber = 0.03 and red = 0.08 below it."
    tables, content = read_toml(path, if_missing="Check the path.", if_invalid=example)
    return tables, Source("thresholds", path.name, str(path), hashlib.sha256(content).hexdigest())


def _moved(limit: Limit, table: object, where: str) -> Limit:
    advice = "give amber, red or both, and nothing else."
    if not isinstance(table, Mapping) or not table:
        raise ParameterError(f"{where}: {advice}")
    check_keys(table, ("amber", "red"), where, advice)
    values = {key: _value(value, limit.unit, f"{where} {key}") for key, value in table.items()}
    amber, red = values.get("amber", limit.amber), values.get("red", limit.red)
    if amber is None and red is None:
        raise ParameterError(f"{where}: with both colours off it could only be green. Keep one.")
    if amber is not None and limit.beyond(amber, red):
        raise ParameterError(
            f"{where}: amber ({amber:g}) must not lie {limit.worse} red ({red:g}). Set both."
        )
    return replace(limit, amber=amber, red=red)


def _value(value: object, unit: Unit, where: str) -> float | None:
    if value is False:
        return None
    low, high = _RANGES[unit]
    if value is True or not isinstance(value, int | float) or not low <= value <= high:
        hint = " Rates and points are fractions: write 5% as 0.05." if high == 1 else ""
        raise ParameterError(
            f"{where} must be a number from {low} to {high}, or false, not {value!r}.{hint}"
        )
    return float(value)
