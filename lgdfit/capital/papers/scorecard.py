"""Witzany (2008), section 3: does a softer definition of default give a worse scorecard?"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from pandas import DataFrame, concat
from scipy.special import ndtr

from lgdfit.arguments import SEED, Array, whole_number
from lgdfit.capital.cases import single
from lgdfit.capital.papers.population import MONTH, Normal, draw_above
from lgdfit.errors import ParameterError
from lgdfit.parallel import Progress, Run, repeat

if TYPE_CHECKING:
    from statsmodels.discrete.discrete_model import BinaryResults

_TRAITS = ("income", "drift", "volatility")
_MONTHS = 12
_LEAST_DEFAULTS = 10
_MOST_ROUNDS_OF_APPLICANTS = 100


@dataclass(frozen=True)
class _Market:
    income: Normal
    drift: Normal
    volatility: Normal
    forgetting: float
    noise: float
    cutoff: float
    missed: dict[str, int]


def scorecard_study(
    *,
    income: Normal = (1.6, 0.4),
    drift: Normal = (0.1, 0.3),
    volatility: Normal = (0.4, 0.2),
    forgetting: float = 0.10,
    noise: float = 0.25,
    cutoff: float = 0.15,
    soft_months: int = 2,
    hard_months: int = 6,
    clients: int = 10_000,
    repeats: int = 20,
    seed: int = SEED,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> DataFrame:
    """Fit a logit to soft and to hard defaults, and test both on new clients.

    A client's income follows dA = drift dt + volatility dz for a year. An instalment of 1 is
    missed when A is below 1, or when the client forgets, at a monthly chance of their own that
    averages ``forgetting``. Default is ``soft_months`` or ``hard_months`` missed in a row. The
    bank accepts those whose chance of being unable to pay at mid-year is below ``cutoff``, and
    sees the three traits with errors of ``noise`` times their spread. The traits are given as
    (mean, standard deviation). The paper gives no values, so the defaults are ours.

    Returns:
        The rows ``hard`` and ``soft``, averaged over ``repeats`` pairs of samples:
        ``default_rate``, ``pseudo_r2``, ``gini_own`` (out of sample, on the scorecard's own
        definition), ``gini`` (on hard defaults), ``gini_shortfall`` (the hard scorecard's
        ``gini`` less this one's), its Monte Carlo ``gini_shortfall_error``, and the coefficients
        ``intercept``, ``income``, ``drift`` and ``volatility`` of the log-odds of default.

    Example:
        >>> list(lgdfit.capital.scorecard_study(clients=2000, repeats=2).index)
        ['hard', 'soft']
    """
    soft_months = whole_number("soft_months", soft_months, 1)
    if whole_number("hard_months", hard_months, soft_months) > _MONTHS:
        raise ParameterError(f"hard_months must be at most {_MONTHS}, not {hard_months}.")
    market = _Market(
        income,
        drift,
        volatility,
        forgetting=single("forgetting", forgetting, 0, 0.5),
        noise=single("noise", noise, 0, np.inf, ends="[)"),
        cutoff=single("cutoff", cutoff, 0, 1, ends="(]"),
        missed={"hard": hard_months, "soft": soft_months},
    )
    task = partial(_one_study, market, whole_number("clients", clients, 1))
    times = whole_number("repeats", repeats, 1)
    studies = concat(repeat(task, times, seed=seed, run=Run(jobs, progress))).groupby(level=0)
    table = studies.mean()
    after = list(table).index("gini_shortfall") + 1
    table.insert(after, "gini_shortfall_error", studies["gini_shortfall"].sem())
    return table


def _one_study(market: _Market, clients: int, rng: np.random.Generator) -> DataFrame:
    seen, defaults = _sample(market, clients, rng)
    seen_later, defaults_later = _sample(market, clients, rng)
    rows: dict[str, dict[str, float]] = {}
    for name, defaulted in defaults.items():
        logit = _fit_logit(seen, defaulted)
        score = seen_later @ logit.params
        on_hard = gini(score, defaults_later["hard"])
        rows[name] = {
            "default_rate": defaulted.mean(),
            "pseudo_r2": logit.prsquared,
            "gini_own": gini(score, defaults_later[name]),
            "gini": on_hard,
            "gini_shortfall": rows["hard"]["gini"] - on_hard if rows else 0.0,
            **dict(zip(("intercept", *_TRAITS), logit.params, strict=True)),
        }
    return DataFrame.from_dict(rows, orient="index")


def _fit_logit(seen: Array, defaulted: Array) -> BinaryResults:
    from statsmodels.discrete.discrete_model import Logit
    from statsmodels.tools.sm_exceptions import ModelWarning

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", ModelWarning)
            return Logit(defaulted.astype(float), seen).fit(disp=False)
    except (ModelWarning, np.linalg.LinAlgError) as error:
        raise ParameterError(
            f"The logit cannot be fitted ({error}). Raise clients or noise."
        ) from None


def _accepted(market: _Market, clients: int, rng: np.random.Generator) -> Array:
    """Income, drift and volatility of the accepted applicants, a row each."""
    found = np.empty((0, len(_TRAITS)))
    for _ in range(_MOST_ROUNDS_OF_APPLICANTS):
        income = draw_above(rng, "income", market.income, clients, 1.0)
        drift = draw_above(rng, "drift", market.drift, clients, -np.inf)
        volatility = draw_above(rng, "volatility", market.volatility, clients, 0.0)
        risk = ndtr((1 - income - drift / 2) / (volatility * np.sqrt(1 / 2)))
        applicants = np.column_stack([income, drift, volatility])
        found = np.concatenate([found, applicants[risk < market.cutoff]])
        if len(found) >= clients:
            return found[:clients]
    raise ParameterError("Fewer than 1% of the applicants pass. Raise the income or the cutoff.")


def _sample(
    market: _Market, clients: int, rng: np.random.Generator
) -> tuple[Array, dict[str, Array]]:
    """What the bank sees of its clients, after a column of ones, and who defaults."""
    traits = _accepted(market, clients, rng)
    if not np.ptp(traits, axis=0).all():
        raise ParameterError("A scorecard needs clients to differ: give each trait a spread.")
    income, drift, volatility = traits.T.copy()
    forgetting = rng.uniform(0, 2 * market.forgetting, clients)
    in_a_row = longest = np.zeros(clients, dtype=int)
    for _ in range(_MONTHS):
        income += drift * MONTH + volatility * np.sqrt(MONTH) * rng.standard_normal(clients)
        missed = (income < 1) | (rng.random(clients) < forgetting)
        in_a_row = (in_a_row + 1) * missed
        longest = np.maximum(longest, in_a_row)
    defaults = {name: longest >= months for name, months in market.missed.items()}
    if min(defaults["hard"].sum(), (~defaults["soft"]).sum()) < _LEAST_DEFAULTS:
        raise ParameterError(
            f"A sample of {clients} clients has {defaults['hard'].sum()} hard and "
            f"{defaults['soft'].sum()} soft defaults, which cannot carry a scorecard. "
            "Raise clients, or change the traits."
        )
    seen = traits + market.noise * traits.std(axis=0) * rng.standard_normal(traits.shape)
    return np.column_stack([np.ones(clients), seen]), defaults


def gini(score: Array, defaulted: Array) -> float:
    """2 AUC - 1, for a score that is higher for the riskier."""
    from scipy.stats import mannwhitneyu

    bad, good = score[defaulted], score[~defaulted]
    return 2 * mannwhitneyu(bad, good).statistic / (bad.size * good.size) - 1
