"""The choices that define a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lgdfit.arguments import ALPHA, SEED, in_range, one_of, probability, whole_number
from lgdfit.errors import ParameterError
from lgdfit.model.families.base import RANGES
from lgdfit.model.families.registry import FAMILIES

ESTIMATORS = ("mle", "joint-mle", "two-step", "moments", "bayes")
JOINT_ESTIMATORS = ("joint-mle", "bayes")
"""Those that put a parametric family in the likelihood itself, in place of the steps."""

LARGEST_LOADING = 0.995
LARGEST_RHO = 0.99


@dataclass(frozen=True)
class Settings:
    """`lgdfit.fit` describes each. ``options`` are those of the estimator alone."""

    family: str = "empirical"
    factors: int = 2
    estimator: str = "mle"
    alpha: float = ALPHA
    fixed: Mapping[str, float] = field(default_factory=dict)
    correct: bool = False
    seed: int = SEED
    options: Mapping[str, Any] = field(default_factory=dict)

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
        if self.correct and self.estimator not in ("mle", "joint-mle", "two-step"):
            raise ParameterError(
                f"The small-sample correction is for maximum likelihood; '{self.estimator}' "
                "allows for the sample's size by itself. Leave the correction out."
            )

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
