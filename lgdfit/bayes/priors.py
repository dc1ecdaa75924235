"""Priors, each stated as a range and how sure one is of it, and normal on an unbounded scale."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.errors import ParameterError
from lgdfit.files import JsonObject
from lgdfit.likelihood.plan import Plan
from lgdfit.model.families.registry import FAMILIES
from lgdfit.model.irb import correlation

SURE = 0.9
PRESETS = ("default", "basel", "wide")
_BASEL_SD, _WIDER = 0.2, 2.0


class Scale(NamedTuple):
    """A parameter's open range, and the maps between it and the whole line."""

    low: float
    high: float
    to_line: Callable[[ArrayLike], Array]
    from_line: Callable[[ArrayLike], Array]


SHARE = Scale(0, 1, ndtri, ndtr)
CORRELATION = Scale(-1, 1, lambda x: ndtri((1 + np.asarray(x)) / 2), lambda x: 2 * ndtr(x) - 1)
POSITIVE = Scale(0, np.inf, np.log, np.exp)
REAL = Scale(-np.inf, np.inf, np.asarray, np.asarray)
# These are the families' own unconstrained coordinates, so the likelihood takes them as they are.
_OF_DOMAIN = {"real": REAL, "positive": POSITIVE, "probability": Scale(0, 1, logit, expit)}

_COMMON = {
    "pd": (SHARE, 0.0002, 0.2),
    "rho": (SHARE, 0.005, 0.5),
    "q": (SHARE, 0.03, 0.75),
    "omega": (CORRELATION, -0.6, 0.95),
    "mean": (SHARE, 0.05, 0.95),
    "persistence": (CORRELATION, -0.4, 0.9),
    "lgd_persistence": (CORRELATION, -0.4, 0.9),
    "q_spread": (POSITIVE, 0.08, 0.6),
    "level_spread": (POSITIVE, 0.1, 1.0),
    "segment_correlation": (SHARE, 0.3, 0.97),
}
_OF_GRADE = (SHARE, 0.00001, 0.5)
_SIGNED_Q = (CORRELATION, -0.5, 0.7)
_BY_DOMAIN = {"real": (-3.0, 3.0), "positive": (0.15, 10.0), "probability": (0.01, 0.6)}
_OF_FAMILY = {
    ("normal", "mu"): (-0.4, 1.2),
    ("normal", "sigma"): (0.08, 1.2),
    ("lognormal", "mu"): (-2.5, 1.0),
    ("lognormal", "sigma"): (0.1, 3.0),
    ("logit_normal", "sigma"): (0.3, 4.0),
}
NAMES = tuple(dict.fromkeys([*_COMMON, *(n for kind in FAMILIES.values() for n in kind.domains)]))


@dataclass(frozen=True)
class Prior:
    """Normal with ``mean`` and ``sd`` on the line of ``scale``."""

    scale: Scale
    mean: float
    sd: float

    @classmethod
    def between(cls, scale: Scale, low: float, high: float, sure: float = SURE) -> Prior:
        """The chance left over is split equally between the two tails."""
        first, last = scale.to_line([low, high])
        return cls(scale, (first + last) / 2, (last - first) / 2 / ndtri(0.5 + sure / 2))


@dataclass(frozen=True, eq=False)
class Priors:
    """The prior of each parameter of one model.

    Attributes:
        stated: The user's priors, as `read_priors` returns them.
        signed: Whether q may be negative.
        default_rate: The book's mean default rate, at which Basel's correlation is read.
    """

    stated: JsonObject
    family: str
    signed: bool
    default_rate: float
    _made: dict[str, Prior] = field(default_factory=dict)

    @cached_property
    def own(self) -> list[str]:
        """The parameters that the user gave a prior for."""
        return [name for name, value in self.stated.items() if isinstance(value, Mapping)]

    def __getitem__(self, name: str) -> Prior:
        if name not in self._made:
            self._made[name] = self._own(name) if name in self.own else self._preset(name)
        return self._made[name]

    def _usual(self, name: str) -> tuple[Scale, float, float]:
        if name.startswith("pd["):
            return _OF_GRADE
        if name in _COMMON:
            return _SIGNED_Q if name == "q" and self.signed else _COMMON[name]
        domain = FAMILIES[self.family].domains[name]
        return _OF_DOMAIN[domain], *_OF_FAMILY.get((self.family, name), _BY_DOMAIN[domain])

    def _preset(self, name: str) -> Prior:
        usual, preset = Prior.between(*self._usual(name)), self.stated["preset"]
        if preset == "basel" and name == "rho":
            basel = correlation(self.stated["asset_class"], self.default_rate)
            return Prior(SHARE, float(ndtri(basel)), _BASEL_SD)
        if preset == "wide":
            # Past a deviation of 1, a normal on the probit line piles up at the ends of the range.
            most = 1.0 if usual.scale in (SHARE, CORRELATION) and name[:2] != "pd" else np.inf
            centre = 0.0 if usual.scale is CORRELATION else usual.mean
            return Prior(usual.scale, centre, min(_WIDER * usual.sd, most))
        return usual

    def _own(self, name: str) -> Prior:
        scale, (low, high) = self._usual(name)[0], self.stated[name]["between"]
        if not scale.low < low < high < scale.high:
            hint = " Rates are fractions: write 5% as 0.05." if scale.high == 1 < high else ""
            if name == "q" and low < 0 and not self.signed:
                hint = " q can be negative only with one factor and default rates."
            raise ParameterError(
                f"The prior of {name} must lie strictly between {scale.low:g} and {scale.high:g}, "
                f"not from {low:g} to {high:g}.{hint}"
            )
        return Prior.between(scale, low, high, self.stated[name]["sure"])


def mean_default_rate(plan: Plan) -> float:
    rates = plan.data.defaults
    if "pd" in plan.settings.fixed or rates is None:
        return plan.settings.fixed.get("pd", np.nan)
    if rates.sizes is None:
        return float(np.nanmean(rates.shares))
    return float(np.nansum(rates.shares * rates.sizes) / rates.sizes.sum())
