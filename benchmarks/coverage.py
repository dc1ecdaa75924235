"""How often the default 95% intervals hold the truth."""

from functools import partial

import numpy as np
import pandas as pd

import lgdfit
from benchmarks.measure import table
from lgdfit.estimate.intervals.limits import interval_table
from lgdfit.fitting.run import fit_history
from lgdfit.likelihood.settings import Settings
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.simulation import named_family
from lgdfit.parallel import Run, repeat

BOOKS = {
    "Sparse corporate": {"obligors": 800, "pd": 0.01, "rho": 0.18, "q": 0.35, "omega": 0.6},
    "Large retail": {"obligors": 100_000, "pd": 0.02, "rho": 0.05, "q": 0.2, "omega": 0.6},
}
BETA = {"a": 0.8, "b": 1.2, "p0": 0.2, "p1": 0.08}
YEARS = (7, 10, 20)
NAMES = ["rho", "q", "elgd", "downturn_lgd"]
LOWEST, HIGHEST, MOST_ABOVE = 0.93, 0.98, 0.04


def truth(book: dict) -> pd.Series:
    links = (np.array([book[name]]) for name in ("rho", "q", "omega"))
    model = FactorModel(np.array([[book["pd"]]]), np.ones(1), *links, named_family("beta", BETA))
    return pd.Series(book | {name: x[0] for name, x in model.figures().items()})[NAMES]


def one_history(book: dict, years: int, rng: np.random.Generator) -> tuple[bool, np.ndarray]:
    """Whether the fit converged, and the estimate and limits of each of `NAMES`."""
    tables = lgdfit.simulate(years=years, params=BETA, seed=int(rng.integers(2**32)), **book)
    fit = fit_history(lgdfit.read_history(*tables), Settings())
    limits, _ = interval_table(fit.solution, 0.95)
    estimates = fit.solution.estimates
    return fit.converged, np.column_stack([estimates[NAMES], limits.loc[NAMES]])


def _cell(true: float, lower: np.ndarray, upper: np.ndarray) -> tuple[str, bool]:
    """An interval that is missing does not cover."""
    covered, above = ((lower <= true) & (true <= upper)).mean(), (true > upper).mean()

    def error(share: float) -> float:
        return 2 * np.sqrt(share * (1 - share) / len(lower))

    met = LOWEST - error(LOWEST) <= covered <= HIGHEST + error(
        HIGHEST
    ) and above <= MOST_ABOVE + error(MOST_ABOVE)
    text = f"{covered:.1%} ({above:.1%})"
    return text if met else f"**{text}**", met


def run(quick: bool = False, jobs: int = 1) -> str:
    histories = 2 if quick else 400
    coverage, bias, missed = [], [], 0
    for number, (name, book) in enumerate(BOOKS.items()):
        true = truth(book)
        for years in YEARS:
            task = partial(one_history, book, years)
            results = repeat(task, histories, seed=100 * number + years, run=Run(jobs))
            converged, found = map(np.array, zip(*results, strict=True))
            cells = [_cell(x, *found[:, k, 1:].T) for k, x in enumerate(true)]
            missed += sum(not met for _, met in cells)
            lacking = np.isnan(found).any(axis=(1, 2)).sum()
            coverage.append(
                [name, years, *(text for text, _ in cells), (~converged).sum(), lacking]
            )
            errors = np.nanmean(found[:, :, 0], axis=0) - true
            bias.append([name, years, *(f"{error:+.3f}" for error in errors)])
    books = "; ".join(
        f"{name.lower()}: " + ", ".join(f"{key} {value:,}" for key, value in book.items())
        for name, book in BOOKS.items()
    )
    names = [f"`{name}`" for name in NAMES]
    return f"""## Interval coverage and bias

{histories} simulated histories a row, fitted with the default settings. The books are {books}.
LGD is beta, with {", ".join(f"{key} {value}" for key, value in BETA.items())}.

A cell gives the share of default 95% intervals that hold the truth and, in brackets, the share
with the truth above the upper limit. The targets are {LOWEST:.0%} to {HIGHEST:.0%}, and at most
{MOST_ABOVE:.0%}, within two Monte Carlo standard errors. Cells that miss are bold: {missed} of
{len(coverage) * len(NAMES)}. A history that cannot identify a quantity counts as not covering it.

{table(["Book", "Years", *names, "Failed fits", "Not identified"], coverage)}

The bias of the estimates, as the mean estimate less the truth:

{table(["Book", "Years", *names], bias)}
"""
