"""An estimate with the plan that it solves, and the numbers that follow from the two."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.estimate.intervals.ends import deviance, ends_of
from lgdfit.estimate.quantities import figure_values, mix_figures, parameter_values
from lgdfit.likelihood.parameters import Draws, Estimate
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import Settings
from lgdfit.model.factor_model import FactorModel


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """Each part is worked out when it is first asked for, and kept."""

    plan: Plan
    estimate: Estimate

    @property
    def settings(self) -> Settings:
        return self.plan.settings

    @property
    def params(self) -> pd.Series:
        return _series(
            parameter_values(self.plan, self.estimate.parameters, self.model()), "params"
        )

    @property
    def figures(self) -> pd.Series:
        return _series(self._figures, "figures")

    @property
    def estimates(self) -> pd.Series:
        """The parameters, then the figures."""
        return pd.concat([self.params, self.figures]).rename("estimate")

    def model(self, family: str | None = None, mix: str = "today") -> FactorModel:
        """The fitted model; with another ``family``, that one fitted to the same steps.

        Without drivers, every ``mix`` has the same model.
        """
        if (key := self._key(family, mix)) not in self._models:
            self._models[key] = self.plan.model(self.estimate.parameters, family, mix=mix)
        return self._models[key]

    def sample(self, family: str | None = None, mix: str = "today") -> FactorModel:
        """As `model`, for the equally weighted draws behind the default intervals."""
        if (key := self._key(family, mix)) not in self._samples:
            drawn, seed = self.draws.parameters, self.settings.seed
            self._samples[key] = self.plan.model(drawn, family, seed, mix)
        return self._samples[key]

    def _key(self, family: str | None, mix: str) -> tuple[str, str]:
        return family or self.settings.family, mix if self.plan.data.drivers else "today"

    @cached_property
    def draws(self) -> Draws:
        if self.estimate.draws is not None:
            return Draws(self.estimate.draws)
        from lgdfit.estimate.intervals.importance import draw

        return draw(self.plan)

    @cached_property
    def drawn_values(self) -> dict[str, Array]:
        model, drawn = self.sample(), self.draws.parameters
        values = parameter_values(self.plan, drawn, model) | figure_values(self.plan, model)
        return values | mix_figures(self.plan, drawn, self.settings.seed)

    @cached_property
    def end_deviances(self) -> dict[tuple[str, float], float]:
        return {end: deviance(self.plan, *end) for end in ends_of(self.plan.problem)}

    @cached_property
    def _samples(self) -> dict[tuple[str, str], FactorModel]:
        return {}

    @cached_property
    def _models(self) -> dict[tuple[str, str], FactorModel]:
        return {}

    @cached_property
    def _figures(self) -> dict[str, Array]:
        if (own := self.estimate.figures) is not None:
            return {name: np.array([value], float) for name, value in own.items()}
        return figure_values(self.plan, self.model()) | mix_figures(
            self.plan, self.estimate.parameters
        )


def _series(values: Mapping[str, Array], name: str) -> pd.Series:
    return pd.Series({key: float(x[0]) for key, x in values.items()}, name=name).rename_axis("name")
