"""The choices behind the supervisory figure."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypedDict, TypeVar

import numpy as np

from lgdfit.arguments import (
    LEVEL,
    from_keywords,
    in_range,
    one_of,
    probability,
    whole_number,
    whole_numbers,
)
from lgdfit.calibration.downturns.indicators import check_reading
from lgdfit.calibration.downturns.periods import NEAR, WINDOW
from lgdfit.errors import ParameterError
from lgdfit.files import JsonObject, plain
from lgdfit.likelihood.settings import PriorsLike, Settings
from lgdfit.macro.link import LAGS
from lgdfit.macro.series import Macro, read_macro
from lgdfit.model.irb import ASSET_CLASSES
from lgdfit.shrinkage.priors import checked_priors
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.reading import TableLike
from lgdfit.tables.values.labels import label_key
from lgdfit.toml_files import check_keys
from lgdfit.wording import listed, option

SIGNIFICANCE = 0.05
MOST_POOLS = 100
REFERENCE_MONTHS = (0, 6, 12, 18, 24, 36, 48, 60, 84, 120)
IDENTITY = ("name", "version", "owner", "validator", "opinion", "conditions")
Entry = TypeVar("Entry", "Margin", "Haircut")


class EbaOptions(TypedDict, total=False):
    """The keywords of `EbaSettings`."""

    downturn_years: Collection[int] | int | None
    macro: TableLike | Macro | None
    indicators: Mapping[str, str] | None
    window: int | None
    near: float | None
    lags: Collection[int] | int | None
    significance: float | None
    haircuts: Sequence[Mapping[str, object]] | None
    pools: int | None
    default_by: str | None
    moc_a: float | None
    moc_b: float | None
    margins: Sequence[Mapping[str, object]] | None
    independent_years: bool | None


@dataclass(frozen=True)
class Margin:
    """An item of margin A or B, for one ``segment`` or for all."""

    category: str
    value: float
    reason: str
    segment: str | None = None

    def __post_init__(self) -> None:
        one_of("category of margin", str(self.category).upper(), ("A", "B"))
        if not isinstance(self.reason, str) or not self.reason.strip():
            raise ParameterError("A margin needs its reason, in words.")
        object.__setattr__(self, "category", self.category.upper())
        object.__setattr__(self, "value", _number("A margin's value", self.value, 0, 1))


@dataclass(frozen=True)
class Haircut:
    """``price_fall`` is a fraction, or the indicator whose worst growth in a period gives it."""

    price_fall: float | str
    sale_costs: float = 0.0
    years_to_sale: float = 0.0
    rate: float = 0.0
    segment: str | None = None

    def __post_init__(self) -> None:
        highest = {"price_fall": 1, "sale_costs": 1, "years_to_sale": 50, "rate": 1}
        for name, top in highest.items():
            if not (name == "price_fall" and isinstance(self.price_fall, str)):
                object.__setattr__(self, name, _number(name, getattr(self, name), 0, top))


@dataclass(frozen=True, eq=False)
class EbaSettings:
    """`lgdfit.calibrate` describes each."""

    downturn_years: Sequence[int] | None = None
    macro: TableLike | Macro | None = None
    lags: Sequence[int] = LAGS
    significance: float = SIGNIFICANCE
    moc_a: float = 0.0
    moc_b: float = 0.0
    indicators: Mapping[str, str] = field(default_factory=dict)
    window: int = WINDOW
    near: float = NEAR
    haircuts: Sequence[Haircut] = ()
    pools: int | None = None
    default_by: str = "obligor"
    margins: Sequence[Margin] = ()
    independent_years: bool = False

    def __post_init__(self) -> None:
        probability("significance", self.significance)
        in_range("moc_a", self.moc_a, 0, 1)
        in_range("moc_b", self.moc_b, 0, 1)
        in_range("near", self.near, 0, 3)
        in_range("window", whole_number("window", self.window, 2), 2, 500)
        one_of("default_by", self.default_by, ("obligor", "facility"))
        if self.pools is not None:
            in_range("pools", whole_number("pools", self.pools, 1), 1, MOST_POOLS)
        if not isinstance(self.indicators, Mapping):
            raise ParameterError("indicators must be a dict, such as {'hpi': 'growth,low'}.")
        for name, text in self.indicators.items():
            check_reading(name, text)
        if self.indicators and self.macro is None:
            raise ParameterError("indicators says how to read the series of macro. Give both.")
        checked: dict[str, object] = {
            "lags": whole_numbers("lags", self.lags, -10, 10),
            "margins": entries(Margin, "margins", self.margins),
            "haircuts": entries(Haircut, "haircuts", self.haircuts),
        }
        if (years := self.downturn_years) is not None:
            checked["downturn_years"] = whole_numbers("downturn_years", years, 0, 9999)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @cached_property
    def series(self) -> Macro | None:
        """The table ``macro``, read once for all the segments and methods that use it."""
        return self.macro if isinstance(self.macro, Macro | None) else read_macro(self.macro)

    @property
    def lag(self) -> int:
        """The years after a period in which its losses may peak."""
        return max(0, *self.lags)

    def margins_of(self, segment: str) -> list[Margin]:
        bare = {"A": self.moc_a, "B": self.moc_b}
        given = [Margin(kind, value, "Given, with no reason") for kind, value in bare.items()]
        return [item for item in (*given, *of_segment(self.margins, segment)) if item.value > 0]

    def haircut_of(self, segment: str) -> Haircut | None:
        """The segment's own, or else the one for all."""
        found = of_segment(self.haircuts, segment)
        return max(found, key=lambda haircut: haircut.segment is not None, default=None)

    def check_segments(self, names: Collection[str]) -> None:
        _check_segments("A margin", (margin.segment for margin in self.margins), names)
        _check_segments("A haircut", (haircut.segment for haircut in self.haircuts), names)


def _check_segments(what: str, given: Iterable[str | None], names: Collection[str]) -> None:
    """Refuse an entry for a segment that does not exist, which would do nothing."""
    for segment in given:
        if segment is not None and label_key(segment) not in map(label_key, names):
            raise ParameterError(
                f"{what} is for the segment {segment!r}, which the history lacks. It has: "
                f"{listed(names, 50)}."
            )


def of_segment(entries: Sequence[Entry], name: str) -> list[Entry]:
    return [e for e in entries if e.segment is None or label_key(e.segment) == label_key(name)]


def _number(name: str, value: float, low: float, high: float) -> float:
    if isinstance(value, bool) or np.ndim(value):
        raise ParameterError(f"{name} must be a number, not {value!r}.")
    return float(in_range(name, value, low, high))


def entries(kind: type[Entry], name: str, given: Any) -> tuple[Entry, ...]:
    keys = [each.name for each in fields(kind)]
    needed = [key for key in keys if not hasattr(kind, key)]
    if not isinstance(given, list | tuple) or not all(isinstance(x, Mapping | kind) for x in given):
        raise ParameterError(f"{name} must be a list of dicts, each with {listed(needed)}.")
    for entry in (x for x in given if isinstance(x, Mapping)):
        check_keys(entry, keys, name, f"give {listed(keys)}.")
        if lacking := [key for key in needed if key not in entry]:
            raise ParameterError(f"{name}: an entry lacks its {listed(lacking)}.")
    return tuple(entry if isinstance(entry, kind) else kind(**entry) for entry in given)


class FlowOptions(TypedDict, total=False):
    """The keywords of `FlowSettings`."""

    cashflows: TableLike | None
    rate: float | None
    as_of: str | dt.date | None
    max_recovery_months: int | None
    flow_columns: Mapping[str, str] | None
    cashflows_sheet: str | None
    cure_horizon: int | None
    reference_months: Collection[int] | None
    elbe_adjustment: float | None
    unexpected_loss: float | None


class CalibrationOptions(EbaOptions, FlowOptions, total=False):
    """The keywords of `lgdfit.calibrate`."""

    drivers: Sequence[str] | str | None
    portfolio: object
    break_year: int | None
    level: float | None
    asset_classes: Mapping[str, str] | None
    model: Mapping[str, object] | None
    priors: PriorsLike
    seed: int | None


@dataclass(frozen=True, eq=False)
class FlowSettings:
    """How the cash flows are read, and what is made of them."""

    cashflows: TableLike | None = None
    rate: float | None = None
    as_of: str | dt.date | None = None
    max_recovery_months: int | None = None
    flow_columns: Mapping[str, str] = field(default_factory=dict)
    cashflows_sheet: str | None = None
    cure_horizon: int = 12
    reference_months: Sequence[int] = REFERENCE_MONTHS
    elbe_adjustment: float = 0.0
    unexpected_loss: float = 0.0

    def __post_init__(self) -> None:
        whole_number("cure_horizon", self.cure_horizon, 1)
        in_range("elbe_adjustment", self.elbe_adjustment, -1, 1)
        in_range("unexpected_loss", self.unexpected_loss, 0, 1)
        if self.max_recovery_months is not None:
            whole_number("max_recovery_months", self.max_recovery_months, 1)
        months = whole_numbers("reference_months", self.reference_months, 0, 600)
        object.__setattr__(self, "reference_months", tuple(sorted({0, *months})))
        if self.cashflows is None:
            for each in fields(self):
                given = getattr(self, each.name)
                if each.name != "cure_horizon" and given not in (each.default, {}):
                    raise ParameterError(f"{option(each.name)} needs {option('cashflows')} too.")

    def reading(self, of_history: ReadOptions) -> ReadOptions:
        return replace(of_history, columns=self.flow_columns, units={}, sheet=self.cashflows_sheet)


@dataclass(frozen=True, eq=False)
class CalibrationSettings:
    """``model`` has the drivers, the break, the portfolio and the seed."""

    eba: EbaSettings
    flows: FlowSettings
    model: Settings
    level: float = LEVEL
    priors: JsonObject | None = None
    asset_classes: Mapping[str, str] = field(default_factory=dict)
    identity: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        in_range("level", probability("level", self.level), 0.2, 1)
        for name, given in (("asset_classes", self.asset_classes), ("model", self.identity)):
            if not isinstance(given, Mapping):
                raise ParameterError(f"{name} must be a dict, not {given!r}.")
        for asset_class in self.asset_classes.values():
            one_of("asset class", asset_class, ASSET_CLASSES)
        check_keys(self.identity, IDENTITY, "model", f"give {listed(IDENTITY)}.")
        object.__setattr__(self, "identity", plain(self.identity))

    def check_segments(self, names: Collection[str]) -> None:
        self.eba.check_segments(names)
        _check_segments("An asset class", self.asset_classes, names)

    def described(self, segments: Iterable[str]) -> JsonObject:
        """The choices, without the tables, as a saved calibration holds them."""
        found = {
            f.name: getattr(part, f.name) for part in (self.eba, self.flows) for f in fields(part)
        }
        del found["macro"], found["cashflows"]
        found |= {name: getattr(self.model, name) for name in ("drivers", "break_year", "seed")}
        known = {label_key(name): value for name, value in self.asset_classes.items()}
        classes = {name: known[label_key(name)] for name in segments if label_key(name) in known}
        return plain(found | {"level": self.level, "priors": self.priors, "asset_classes": classes})


def calibration_settings(options: Mapping[str, Any]) -> CalibrationSettings:
    model, priors = from_keywords(Settings, options), options.get("priors")
    return from_keywords(
        CalibrationSettings,
        {**options, "identity": options.get("model")},
        eba=from_keywords(EbaSettings, options),
        flows=from_keywords(FlowSettings, options),
        model=model,
        priors=None if priors is None else checked_priors(priors, model),
    )
