"""How well each parametric family fits the steps."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import chdtrc, ndtr

from lgdfit.arguments import Array
from lgdfit.errors import DataError
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.problem import to_stretch
from lgdfit.model.families.continuous import ContinuousFamily
from lgdfit.model.families.registry import FAMILIES

_COLUMNS = ["distance", "statistic", "degrees", "p_value", "reason"]


def family_fit(plan: Plan) -> pd.DataFrame:
    """``distance`` is the largest gap between the family's F and the steps', at the cuts.

    ``statistic`` is Wald's: the least distance from the fitted edges to any member of the
    family, in the metric of their covariance, which allows for loans sharing a factor.
    """
    rows = {}
    for name in (name for name, family in FAMILIES.items() if family.domains):
        try:
            rows[name] = _row(plan.on_steps, name)
        except DataError as error:
            rows[name] = np.nan, np.nan, np.nan, np.nan, str(error)
    return pd.DataFrame.from_dict(rows, orient="index", columns=_COLUMNS).rename_axis("family")


def _row(plan: Plan, name: str) -> tuple[float, float, float, float, str]:
    losses, best = plan.data.losses, plan.best_parameters
    if losses is None or not len(losses.cuts):
        raise DataError("It needs the LGDs of single loans, in two steps or more.")
    family, edges = plan.model(best, name).family, plan.model(best, "empirical").steps.edges
    assert family is not None
    below = family.cdf(np.minimum(losses.cuts, np.nextafter(1, 0)))
    distance = float(np.abs(below - ndtr(edges)).max())
    if not isinstance(family, ContinuousFamily):
        return distance, np.nan, np.nan, np.nan, "It describes yearly means, not single loans."
    names = family.free({})
    degrees = len(losses.cuts) - len(names)
    if degrees < 1 or not plan.likelihood.loss.located:
        return distance, np.nan, np.nan, np.nan, "There are too few free steps to test it."
    statistic = _least_distance(plan, family, names)
    return distance, statistic, degrees, float(chdtrc(degrees, statistic)), ""


def _least_distance(plan: Plan, family: ContinuousFamily, names: list[str]) -> float:
    assert plan.data.losses is not None
    cuts, optimum = plan.data.losses.cuts, plan.optimum
    # The covariance of the edges, from that of the search coordinates.
    natural = np.vstack([optimum.natural, plan.problem.natural(optimum.x + 1e-4 * optimum.axes.T)])
    stretches = to_stretch(natural[:, 1:2])
    edges = plan.model(plan.parameters(natural), "empirical").steps.edges * stretches
    fitted, stretch, axes = edges[0], stretches[0], (edges[1:] - edges[0]).T / 1e-4
    whiten = np.linalg.inv(np.linalg.cholesky(axes @ axes.T))

    def misses(x: Array) -> Array:
        edges = family.from_line(names, x[None]).score(cuts[None])[0]
        return whiten @ (stretch * np.clip(np.nan_to_num(edges, nan=40), -40, 40) - fitted)

    with np.errstate(all="ignore"):
        return float(2 * least_squares(misses, family.to_line(names)[0]).cost)
