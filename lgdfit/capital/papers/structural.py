"""Witzany (2008), section 2.4: full losses against those seen through hard and soft default."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pandas import DataFrame

from lgdfit.arguments import ALPHA, SEED, Array, whole_number
from lgdfit.capital.cases import confidence, single
from lgdfit.capital.papers.population import MONTH, Normal, draw_above
from lgdfit.errors import ParameterError
from lgdfit.parallel import Progress, Run, repeat

_CELLS_PER_CHUNK = 200_000


@dataclass(frozen=True, eq=False)
class StructuralStudy:
    """What `structural_study` returns. Losses are shares of the portfolio.

    Attributes:
        table: Exhibit 4. The rows ``full``, ``hard`` and ``soft`` have ``expected_loss``, ``pd``,
            ``lgd``, ``loss_sd`` and ``unexpected_loss``, the alpha-quantile less the mean.
        losses: Exhibit 3. A row per scenario, with those three as its columns.
    """

    table: DataFrame
    losses: DataFrame


@dataclass(frozen=True)
class _Book:
    assets: Array
    drift: Array
    volatility: Array
    rho: float
    haircut: float
    soft_threshold: float


def structural_study(
    *,
    assets: Normal = (1.6, 0.2),
    drift: Normal = (0.05, 0.02),
    volatility: Normal = (0.33, 0.05),
    rho: float = 0.10,
    haircut: float = 0.25,
    soft_threshold: float = 1.1,
    obligors: int = 200,
    scenarios: int = 20_000,
    alpha: float = ALPHA,
    seed: int = SEED,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> StructuralStudy:
    """Simulate a year of monthly asset values, dA = drift dt + volatility dz, on loans of 1.

    The full loss is 1 - A (1 - h) where A ends below 1, with h uniform around the mean
    ``haircut``. A default is hard if A is below 1 at any month end, and soft if below
    ``soft_threshold``. Each definition takes the constant LGD that keeps the expected loss.

    ``assets``, ``drift`` and ``volatility`` are the mean and standard deviation across obligors;
    all start above the soft threshold. The paper gives no values, so the defaults are ours.

    Example:
        >>> study = lgdfit.capital.structural_study(obligors=50, scenarios=2000, alpha=0.99)
        >>> list(study.table.index)
        ['full', 'hard', 'soft']
    """
    alpha = confidence(alpha)
    obligors = whole_number("obligors", obligors, 1)
    scenarios = whole_number("scenarios", scenarios, round(1 / (1 - alpha)))
    soft_threshold = single("soft_threshold", soft_threshold, 1, np.inf, ends="[)")
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    book = _Book(
        assets=draw_above(rng, "assets", assets, obligors, soft_threshold),
        drift=draw_above(rng, "drift", drift, obligors, -np.inf),
        volatility=draw_above(rng, "volatility", volatility, obligors, 0.0),
        rho=single("rho", rho, 0, 1),
        haircut=single("haircut", haircut, 0, 1),
        soft_threshold=soft_threshold,
    )
    size = max(_CELLS_PER_CHUNK // obligors, 1)
    chunks = repeat(
        partial(_simulate, book, size),
        -(-scenarios // size),
        seed=seed,
        run=Run(jobs, progress),
    )
    rates = DataFrame(np.concatenate(chunks)[:scenarios], columns=["full", "hard", "soft"])
    return _summarise(rates, alpha)


def _simulate(book: _Book, scenarios: int, rng: np.random.Generator) -> Array:
    """The loss rate and the two default rates of each scenario."""
    value = np.tile(book.assets, (scenarios, 1))
    lowest = value.copy()
    for _ in range(12):
        shock = np.sqrt(book.rho) * rng.standard_normal((scenarios, 1))
        shock = shock + np.sqrt(1 - book.rho) * rng.standard_normal(value.shape)
        value += book.drift * MONTH + book.volatility * np.sqrt(MONTH) * shock
        np.minimum(lowest, value, out=lowest)
    haircut = book.haircut + min(book.haircut, 1 - book.haircut) * rng.uniform(-1, 1, value.shape)
    loss = np.where(value < 1, 1 - np.maximum(value, 0) * (1 - haircut), 0)
    outcomes = (loss, lowest < 1, lowest < book.soft_threshold)
    return np.column_stack([outcome.mean(axis=1) for outcome in outcomes])


def _summarise(rates: DataFrame, alpha: float) -> StructuralStudy:
    expected_loss = rates["full"].mean()
    if expected_loss == 0:
        raise ParameterError("No loan lost anything. Lower the assets or raise their volatility.")
    pd = rates[["hard", "soft"]].mean()
    lgd = expected_loss / pd
    losses = rates * lgd.reindex(rates.columns, fill_value=1.0)
    columns = {
        "expected_loss": losses.mean(),
        "pd": pd,
        "lgd": lgd,
        "loss_sd": losses.std(),
        "unexpected_loss": losses.quantile(alpha) - losses.mean(),
    }
    return StructuralStudy(DataFrame(columns, index=rates.columns), losses)
