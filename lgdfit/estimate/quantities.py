"""The named parameters and figures of a fit, for one estimate or for many draws."""

from collections.abc import Iterable

import numpy as np

from lgdfit.arguments import Array
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import BREAKS, Plan
from lgdfit.model.factor_model import FIGURES, STRESS_FIGURES, FactorModel

MIX_FIGURES = {
    "downturn_lgd_by_exposure": ("exposure", "downturn_lgd"),
    "elgd_history_mix": ("history", "elgd"),
    "downturn_lgd_history_mix": ("history", "downturn_lgd"),
}
"""The further figures of a fit with drivers: each is a figure of another mix."""
ALL_FIGURES = (*FIGURES, *MIX_FIGURES)


def parameter_values(plan: Plan, parameters: Parameters, model: FactorModel) -> dict[str, Array]:
    held = plan.settings.fixed
    values = {"pd": model.pd, **dict(zip(plan.pd_names, model.grade_pd.T, strict=True))}
    values |= {"rho": model.rho, "q": parameters.q, "omega": model.omega}
    values |= {**(model.family.params if model.family else {}), **parameters.extra}
    if plan.data.drivers is not None:
        values["q_mix"] = model.q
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


def mix_figures(
    plan: Plan, parameters: Parameters, seed: int | None = None, names: Iterable[str] = MIX_FIGURES
) -> dict[str, Array]:
    mixes, found = plan.data.drivers.mixes if plan.data.drivers else {}, {}
    for name in names:
        mix, figure = MIX_FIGURES[name]
        if mix in mixes:
            model = plan.model(parameters, seed=seed, mix=mix)
            found[name] = figure_values(plan, model, [figure])[figure]
    return found


def all_values(plan: Plan, parameters: Parameters, seed: int | None = None) -> dict[str, Array]:
    model = plan.model(parameters, seed=seed)
    figures = figure_values(plan, model) | mix_figures(plan, parameters, seed)
    return parameter_values(plan, parameters, model) | figures


def limits_of(plan: Plan, name: str) -> tuple[float, float]:
    """The range that no interval may leave."""
    if name == "stress_default_rate":
        return 0.0, 1.0
    if name in BREAKS or name.startswith("coef["):
        return -np.inf, np.inf
    if name in ALL_FIGURES:
        # The normal family is censored only where the data pile up, and LGD is never capped.
        return -np.inf if plan.settings.family == "normal" else 0.0, np.inf
    return plan.settings.range_of("q" if name == "q_mix" else name)[:2]
