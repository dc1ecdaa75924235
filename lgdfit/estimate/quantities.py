"""The named parameters and figures of a fit, for one estimate or for many draws."""

from collections.abc import Iterable

import numpy as np

from lgdfit.arguments import Array
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.model.factor_model import FIGURES, STRESS_FIGURES, FactorModel


def parameter_values(plan: Plan, parameters: Parameters, model: FactorModel) -> dict[str, Array]:
    held = plan.settings.fixed
    values = {"pd": model.pd, **dict(zip(plan.pd_names, model.grade_pd.T, strict=True))}
    values |= {"rho": model.rho, "q": model.q, "omega": model.omega}
    values |= {**(model.family.params if model.family else {}), **parameters.extra}
    return {k: np.full(len(model), held[k]) if k in held else v for k, v in values.items()}


def figure_values(
    plan: Plan, model: FactorModel, names: Iterable[str] = FIGURES
) -> dict[str, Array]:
    """A stress figure is for one year, so it is NaN where the periods are shorter."""
    refused = STRESS_FIGURES if plan.data.periods_per_year > 1 else ()
    return {
        name: np.full(len(model), np.nan)
        if name in refused
        else model.figure(name, plan.settings.alpha)
        for name in names
    }


def all_values(plan: Plan, parameters: Parameters, seed: int | None = None) -> dict[str, Array]:
    model = plan.model(parameters, seed=seed)
    return parameter_values(plan, parameters, model) | figure_values(plan, model)


def limits_of(plan: Plan, name: str) -> tuple[float, float]:
    """The range that no interval may leave."""
    if name == "stress_default_rate":
        return 0.0, 1.0
    if name in FIGURES:
        # The normal family is censored only where the data pile up, and LGD is never capped.
        return -np.inf if plan.settings.family == "normal" else 0.0, np.inf
    return plan.settings.range_of(name)[:2]
