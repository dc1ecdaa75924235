"""Histories drawn from the model, whose true parameters are known."""

from collections.abc import Mapping

import numpy as np
import pandas
from scipy.special import ndtr

from lgdfit.arguments import SEED, Array, in_range, one_of, whole_number
from lgdfit.errors import ParameterError
from lgdfit.model.factor import default_rate
from lgdfit.model.families.base import RANGES, Family
from lgdfit.model.families.registry import FAMILIES

FIRST_YEAR = 2001
_BETA = {"a": 0.8, "b": 1.2, "p0": 0.2, "p1": 0.08}


def draw_factors(
    rng: np.random.Generator, periods: int, omega: float, persistence: float = 0.0
) -> tuple[Array, Array]:
    """Z and V: standard normal, with correlation ``omega`` and autocorrelation ``persistence``."""
    x = rng.standard_normal((periods, 2))
    for t in range(1, periods if persistence else 0):
        x[t] = persistence * x[t - 1] + np.sqrt(1 - persistence**2) * x[t]
    return x[:, 0], omega * x[:, 0] + np.sqrt(1 - omega**2) * x[:, 1]


def loan_lgds(family: Family, q: float, v: Array, noise: Array) -> Array:
    """F⁻¹(N(q V + sqrt(1 - q²) e)) for each loan's factor ``v`` and own ``noise``."""
    return family.quantile(ndtr(q * v + np.sqrt(1 - q**2) * noise))[0]


def line_amounts(ead: Array, usage: Array, rate: Array) -> tuple[Array, Array]:
    """The limit and the amount drawn of lines that reach ``ead`` at this draw ``rate``.

    ``usage`` is the share of the limit that is drawn. A negative rate repays some of that share.
    """
    grown = usage + np.maximum(rate, 0) * np.maximum(1 - usage, 0)
    limit = ead / (grown * np.exp(np.minimum(rate, 0)))
    return limit, usage * limit


def named_family(name: str, params: Mapping[str, float]) -> Family:
    """A parametric family from a user's parameters. A mass that is not given is zero."""
    one_of("parametric family", name, [key for key, kind in FAMILIES.items() if kind.domains])
    domains = FAMILIES[name].domains
    values = {mass: 0.0 for mass in ("p0", "p1") if mass in domains} | dict(params)
    for key, value in values.items():
        one_of(f"parameter of {name}", key, domains)
        ends = "[]" if domains[key] == "probability" else "()"
        in_range(key, value, *RANGES[domains[key]], ends=ends)
    if missing := [key for key in domains if key not in values]:
        raise ParameterError(f"The {name} family also needs: {', '.join(missing)}.")
    if values.get("p0", 0) + values.get("p1", 0) >= 1:
        raise ParameterError("p0 + p1 must be below 1, to leave room for partial losses.")
    return FAMILIES[name](values)


def simulate(
    *,
    years: int = 20,
    obligors: int = 10_000,
    pd: float = 0.02,
    rho: float = 0.1,
    q: float = 0.3,
    omega: float = 0.7,
    family: str = "beta",
    params: Mapping[str, float] | None = None,
    persistence: float = 0.0,
    seed: int = SEED,
) -> tuple[pandas.DataFrame, pandas.DataFrame]:
    """A simulated book's defaults and cohorts tables, as `read_history` takes them.

    ``params`` are the family's; for beta they default to a 0.8, b 1.2, p0 0.2 and p1 0.08.
    ``persistence`` is the lag-one autocorrelation of both factors.

    Example:
        >>> defaults, cohorts = lgdfit.simulate(years=5, obligors=1000)
        >>> list(defaults), list(cohorts)
        (['year', 'lgd'], ['year', 'obligors', 'defaults'])
    """
    in_range("pd", pd, 0, 1, ends="()")
    in_range("rho", rho, 0, 1, ends="[)")
    for name, value in (("q", q), ("omega", omega), ("persistence", persistence)):
        in_range(name, value, -1, 1)
    losses = named_family(family, params or (_BETA if family == "beta" else {}))
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    z, v = draw_factors(rng, whole_number("years", years, 1), omega, persistence)
    counts = rng.binomial(whole_number("obligors", obligors, 1), default_rate(pd, rho, z))
    lgd = loan_lgds(losses, q, np.repeat(v, counts), rng.standard_normal(counts.sum()))
    year = FIRST_YEAR + np.arange(years)
    return (
        pandas.DataFrame({"year": np.repeat(year, counts), "lgd": lgd}),
        pandas.DataFrame({"year": year, "obligors": obligors, "defaults": counts}),
    )
