"""The choices that define a fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TypedDict

import numpy as np

from lgdfit.arguments import ALPHA, SEED, from_keywords, in_range, one_of, probability, whole_number
from lgdfit.drivers.columns import Columns, facility_columns
from lgdfit.drivers.terms import term_list
from lgdfit.errors import ParameterError
from lgdfit.files import PathLike
from lgdfit.model.families.base import RANGES
from lgdfit.model.families.registry import FAMILIES
from lgdfit.wording import option

ESTIMATORS = ("mle", "joint-mle", "two-step", "moments", "shrinkage", "bayes")
DRIVER_ESTIMATORS = ("mle", "shrinkage", "bayes")
"""Those that take drivers and a break."""
COEFFICIENT_SD = 2.0
"""The prior deviation of a score's change: per level, per deviation of a number, at a break."""

_CORRECTABLE = ("mle", "joint-mle", "two-step")

LARGEST_LOADING = 0.995
LARGEST_RHO = 0.99
_MOST_DRAWS = 200_000

PriorsLike = PathLike | Mapping[str, object] | None


class ModelOptions(TypedDict, total=False):
    """The keywords that say which model to fit."""

    family: str | None
    factors: int | None
    fixed: Mapping[str, float] | None
    drivers: Sequence[str] | str | None
    break_year: int | None


class EstimatorOptions(ModelOptions, total=False):
    """The keywords that say which model to fit, and how."""

    estimator: str | None
    correct: bool | None


class SamplingOptions(TypedDict, total=False):
    """The keywords of `Sampling`."""

    priors: PriorsLike
    persistent: bool | None
    hierarchical: bool | None
    chains: int | None
    draws: int | None
    tune: int | None
    target_accept: float | None


@dataclass(frozen=True)
class Sampling:
    """The choices of ``bayes``, of which ``shrinkage`` has ``priors``. A fit spells those out."""

    priors: PriorsLike = None
    persistent: bool = False
    hierarchical: bool = False
    chains: int = 4
    draws: int = 750
    tune: int = 150
    target_accept: float | None = None

    def __post_init__(self) -> None:
        checked: dict[str, float] = {}
        for name in ("persistent", "hierarchical"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise ParameterError(f"{name} must be True or False, not {value!r}.")
            checked[name] = bool(value)
        for name, least in (("chains", 2), ("draws", 10), ("tune", 20)):
            checked[name] = whole_number(name, getattr(self, name), least)
        in_range("chains", self.chains, 2, 64)
        in_range("chains times (tune + draws)", self.steps, 0, _MOST_DRAWS)
        if self.target_accept is not None:
            checked["target_accept"] = probability("target_accept", self.target_accept)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def steps(self) -> int:
        return self.chains * (self.tune + self.draws)


@dataclass(frozen=True)
class Settings:
    """`lgdfit.fit` describes each. Only ``bayes`` and ``shrinkage`` have a ``sampling``.

    A fit's own settings have no ``portfolio``: it keeps the mix, and not the facilities.
    """

    family: str = "empirical"
    factors: int = 2
    estimator: str = "mle"
    alpha: float = ALPHA
    fixed: Mapping[str, float] = field(default_factory=dict)
    correct: bool = False
    seed: int = SEED
    sampling: Sampling | None = None
    drivers: tuple[str, ...] = ()
    break_year: int | None = None
    portfolio: Columns | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        one_of("family", self.family, FAMILIES)
        one_of("number of factors", self.factors, (1, 2))
        one_of("estimator", self.estimator, ESTIMATORS)
        object.__setattr__(self, "alpha", probability("alpha", self.alpha))
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0))
        fixed = {name: self._held(name, value) for name, value in dict(self.fixed or {}).items()}
        object.__setattr__(self, "fixed", fixed)
        if fixed.get("p0", 0) + fixed.get("p1", 0) >= 1:
            raise ParameterError("p0 + p1 must be below 1, to leave room for partial losses.")
        if self.correct and self.estimator not in _CORRECTABLE:
            raise ParameterError(
                f"The small-sample correction is for maximum likelihood; '{self.estimator}' "
                "allows for the sample's size by itself. Leave the correction out."
            )
        object.__setattr__(self, "drivers", term_list(self.drivers))
        if self.break_year is not None:
            object.__setattr__(self, "break_year", whole_number("break_year", self.break_year, 0))
        self._check_drivers()
        if self.portfolio is not None:
            object.__setattr__(self, "portfolio", facility_columns(self.portfolio))

    def _check_drivers(self) -> None:
        for name in ("drivers", "break_year"):
            if getattr(self, name) not in ((), None) and self.estimator not in DRIVER_ESTIMATORS:
                raise ParameterError(
                    f"The estimator {self.estimator} cannot take {option(name)}. Use mle, "
                    "shrinkage or bayes."
                )
        shapes = [n for n in self.fixed if n.partition("[")[0] not in ("pd", "rho", "q", "omega")]
        if self.drivers and shapes:
            raise ParameterError(
                f"{shapes[0]} cannot be held with drivers: each loan then has its own distribution "
                "of LGD. Only pd, rho, q and omega can."
            )

    @property
    def joint(self) -> bool:
        """Whether a parametric family is in the likelihood itself, in place of the steps."""
        plain = not self.drivers and self.break_year is None
        return plain and self.estimator in ("joint-mle", "bayes")

    @property
    def shrunk(self) -> bool:
        return self.estimator == "shrinkage"

    @property
    def options(self) -> dict[str, object]:
        """The keywords of the estimator alone, as saved fits and JSON give them."""
        if self.sampling is None:
            return {}
        return {"priors": self.sampling.priors} if self.shrunk else asdict(self.sampling)

    def with_sampling(self, options: Mapping[str, object]) -> Settings:
        """With those of the `SamplingOptions` that are among ``options``."""
        if self.estimator == "bayes":
            sampling = from_keywords(Sampling, options)
            if sampling.hierarchical and (self.drivers or self.break_year is not None):
                raise ParameterError(
                    "A hierarchical fit cannot take drivers or a break. Make the segment a "
                    f"driver, or fit each with {option('by_segment', True)}."
                )
            return replace(self, sampling=sampling)
        for name in SamplingOptions.__annotations__:
            if options.get(name) is not None and not (self.shrunk and name == "priors"):
                whose = "shrinkage and bayes" if name == "priors" else "bayes"
                raise ParameterError(
                    f"The estimator {self.estimator} has no option {name!r}. It belongs to {whose}."
                )
        return replace(self, sampling=from_keywords(Sampling, options)) if self.shrunk else self

    def with_estimator(self, name: str) -> Settings:
        """The same model by another estimator, without the choices which that one refuses."""
        correct = self.correct and name in _CORRECTABLE
        return replace(self, estimator=name, correct=correct, sampling=None)

    def _held(self, name: str, value: float) -> float:
        if name == "omega" and self.factors == 1 and value != 1:
            raise ParameterError("One factor fixes omega at 1. Use two factors to hold it.")
        low, high, ends = self.range_of(name)
        if name in ("rho", "q"):
            high = LARGEST_RHO if name == "rho" else LARGEST_LOADING
            low = max(low, -high)
        checked = in_range(name, value, low, high, ends=ends)
        if checked.ndim:
            raise ParameterError(f"{name} must be held at one number, not {value!r}.")
        return float(checked)

    def range_of(self, name: str) -> tuple[float, float, str]:
        """A parameter's limits, and which of them it may be held at.

        Whether a grade or an edge exists is known only with the data, and is checked there.
        """
        kind = str(name).partition("[")[0]
        ranges = {
            "pd": (0.0, 1.0, "()"),
            "rho": (0.0, 1.0, "[]"),
            "q": (0.0 if self.factors == 2 else -1.0, 1.0, "[]"),
            "omega": (-1.0, 1.0, "[]"),
            "edge": (-np.inf, np.inf, "()"),
            "mean": (0.0, 1.0, "()"),
        }
        for key, domain in FAMILIES[self.family].domains.items():
            ranges.setdefault(key, (*RANGES[domain], "[)" if domain == "probability" else "()"))
        if kind not in ranges:
            valid = ["pd", "pd[GRADE]", "rho", "q", "omega"]
            one_of("parameter", name, valid + list(FAMILIES[self.family].domains or ["edge[K]"]))
        return ranges[kind]
