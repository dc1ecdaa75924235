"""How far each downturn method lands from the true figure of simulated books."""

import itertools
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtr

import lgdfit
from benchmarks.measure import table
from lgdfit.model.factor import default_rate
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.families.empirical import Empirical
from lgdfit.model.simulation import draw_factors, named_family
from lgdfit.parallel import Run, repeat

TRUTHS, OMEGAS, YEARS = ("beta", "bimodal", "lognormal"), (0.3, 0.65, 1.0), (10, 20)
BOOKS, OBLIGORS, MACRO_LINK = 80, 5000, 0.8
SCORES = np.linspace(-6, 6, 601)


@cache
def lgd_at_scores(truth: str) -> np.ndarray:
    """The true F, as a loan's LGD at each normal score."""
    if truth == "bimodal":
        x = np.linspace(0, 1, 4001)
        humps = 0.6 * stats.beta.cdf(x, 2, 12) + 0.4 * stats.beta.cdf(x, 9, 3)
        return np.interp(ndtr(SCORES), 0.2 + 0.72 * humps, x)
    params = {"beta": {"a": 1.2, "b": 1.8, "p0": 0.1}, "lognormal": {"mu": -0.25, "sigma": 0.35}}
    return named_family(truth, params[truth]).quantile(ndtr(SCORES))[0]


def draw_book(
    truth: str, q: float, omega: float, years: int, rng: np.random.Generator, persistence: float = 0
) -> tuple[lgdfit.History, FactorModel, np.ndarray]:
    """A history with its own pd and rho, its true model, and its default factor."""
    chance = np.exp(rng.uniform(np.log(0.005), np.log(0.03)))
    rho, lgds = rng.uniform(0.05, 0.2), lgd_at_scores(truth)
    family = Empirical(lgds[None], (SCORES[None, 1:] + SCORES[:-1]) / 2)
    model = FactorModel(np.array([[chance]]), np.ones(1), *np.array([[rho], [q], [omega]]), family)
    z, v = draw_factors(rng, years, omega, persistence)
    counts, year = rng.binomial(OBLIGORS, default_rate(chance, rho, z)), 2001 + np.arange(years)
    scores = q * np.repeat(v, counts) + np.sqrt(1 - q**2) * rng.standard_normal(counts.sum())
    history = lgdfit.read_history(
        pd.DataFrame({"year": np.repeat(year, counts), "lgd": np.interp(scores, SCORES, lgds)}),
        pd.DataFrame({"year": year, "obligors": OBLIGORS, "defaults": counts}),
    )
    return history, model, z


def errors(truth: str, omega: float, years: int, rng: np.random.Generator) -> dict[str, float]:
    """Each method's figure less the true one, on one book."""
    history, model, z = draw_book(truth, rng.uniform(0.15, 0.45), omega, years, rng)
    year, counts = 2001 + np.arange(years), history.periods["defaults"]
    slump = MACRO_LINK * z + np.sqrt(1 - MACRO_LINK**2) * rng.standard_normal(years)
    result = lgdfit.downturn.compare_in_full(
        history,
        intervals=False,
        downturn_years=[year[np.argmax(counts)]],
        macro=pd.DataFrame({"year": year, "slump": slump}),
        lags=[0],
    )
    figures = result.table["downturn_lgd"].to_dict()
    figures |= {"EBA, submitted": result.eba.downturn_lgd, "long-run LGD": result.long_run_lgd}
    figures["higher of model and frye_jacobs"] = np.max([figures["model"], figures["frye_jacobs"]])
    true = float(model.downturn_lgd()[0])
    return {name: figure - true for name, figure in figures.items()}


def study(books: int, jobs: int) -> pd.DataFrame:
    """The errors in points: a row per book, a column per method."""
    cells = {
        cell: pd.DataFrame(repeat(partial(errors, *cell), books, seed=seed, run=Run(jobs)))
        for seed, cell in enumerate(itertools.product(TRUTHS, OMEGAS, YEARS))
    }
    return 100 * pd.concat(cells, names=["truth", "omega", "years", "book"])


def rmse(found: pd.Series) -> float:
    return float(np.sqrt((found**2).mean()))


def overall(found: pd.Series) -> list[str]:
    ran = found.dropna()
    shares = (found.notna().mean(), (ran < 0).mean(), (ran < -5).mean())
    return [f"{ran.mean():+.1f}", f"{rmse(ran):.1f}", *(f"{share:.0%}" for share in shares)]


def bias_and_rmse(found: pd.Series) -> str:
    return f"{found.mean():+.1f} / {rmse(found):.1f}" if found.notna().any() else "-"


def run(quick: bool = False, jobs: int = 1) -> str:
    return section(study(1 if quick else BOOKS, jobs))


def section(found: pd.DataFrame) -> str:
    order = found.apply(rmse).sort_values().index
    parts = {f"omega {omega:g}": found.xs(omega, level="omega") for omega in OMEGAS}
    parts |= {f"{years} years": found.xs(years, level="years") for years in YEARS}
    parts |= {truth: found.xs(truth, level="truth") for truth in TRUTHS}
    header = ["Method", "Bias", "RMSE", "Applies", "Too low", "Too low by 5 points"]
    by_part = ([name, *(bias_and_rmse(part[name]) for part in parts.values())] for name in order)
    return f"""## Accuracy of the downturn methods

{len(found):,} simulated books of {OBLIGORS:,} obligors, in equal numbers for each LGD shape,
omega and length of history. Each draws its own pd (0.5% to 3%), rho (0.05 to 0.20) and q (0.15 to
0.45). Errors are in points of LGD against the true `downturn_lgd` at 99.9%, over the books on which
the method applies. The standard error of a bias is at most its RMSE over the root of their number.

The books come from the two-factor model, which favours `model`. Methods that do not estimate q and
omega do well only where these ranges suit what they assume. The observed worst cases and the rules
do not aim at the 99.9% figure, so their rows show distance from it, not a fault. The EBA methods
are given the year with the most defaults as the downturn, and one economic series whose correlation
with the default factor is {MACRO_LINK}; margins A and B are 0.

{table(header, ([name, *overall(found[name])] for name in order))}

Bias / RMSE by kind of book:

{table(["Method", *parts], by_part)}"""
