"""The options of the estimator ``bayes``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import numpy as np

from lgdfit.arguments import in_range, one_of, probability, whole_number
from lgdfit.errors import ParameterError
from lgdfit.estimate.bayes.prior_file import read_priors
from lgdfit.estimate.settings import Settings

_MOST_DRAWS = 200_000


@dataclass(frozen=True)
class Options:
    """`lgdfit.fit` describes each. Once made, all are plain JSON."""

    priors: Mapping[str, Any] = field(default_factory=dict)
    persistent: bool = False
    hierarchical: bool = False
    chains: int = 4
    draws: int = 750
    tune: int = 150
    target_accept: float | None = None

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {"priors": read_priors(self.priors)}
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

    @classmethod
    def of(cls, settings: Settings) -> Options:
        for name in settings.options:
            one_of("option of bayes", name, [option.name for option in fields(cls)])
        return cls(**settings.options)


def spelt_out(settings: Settings, **changes: Any) -> Settings:
    """The settings with every option stated, so that a saved fit needs no file and no default."""
    return replace(settings, options=asdict(replace(Options.of(settings), **changes)))
