"""The bias of the draw rate's estimates, and how often their intervals hold the truth."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import norm

import lgdfit
from benchmarks.coverage import BETA
from benchmarks.measure import table, verdict
from lgdfit.fitting.draw_rate import with_draw_rate
from lgdfit.fitting.run import fit_history
from lgdfit.likelihood.settings import Settings
from lgdfit.model.factor import default_rate
from lgdfit.model.simulation import line_amounts, loan_lgds, named_family
from lgdfit.parallel import Run, repeat

# ``own`` is the correlation of a line's own noise in LGD and in its draw rate.
BOOKS = {
    "Sparse": {"obligors": 1_000, "pd": 0.01, "rho": 0.18, "draw_q": 0.35, "own": 0.0},
    "Medium": {"obligors": 2_500, "pd": 0.02, "rho": 0.1, "draw_q": 0.3, "own": 0.4},
    "Large": {"obligors": 50_000, "pd": 0.02, "rho": 0.05, "draw_q": 0.2, "own": 0.0},
}
Q, OMEGA, DRAW_OMEGA, DRAW_LGD_OMEGA = 0.3, 0.6, 0.6, 0.5
MEAN, SD = 0.45, 0.4
HISTORIES = {20: 500, 10: 200}
NAMES = ["draw_q", "draw_q_omega", "draw_omega", "draw_lgd_omega", "long_run_ccf", "downturn_ccf"]
MOST_BIAS, LEAST_COVERAGE = 0.03, 0.92


def truth(book: dict) -> np.ndarray:
    """Given the default factor the draw rate is a floored normal, whose mean has a closed form."""
    loading = book["draw_q"] * DRAW_OMEGA

    def expected(z: np.ndarray) -> np.ndarray:
        mean, sd = MEAN + SD * loading * z, SD * np.sqrt(1 - loading**2)
        return mean * norm.cdf(mean / sd) + sd * norm.pdf(mean / sd)

    z = np.linspace(-8, 8, 1601)
    by_deal = np.average(
        expected(z), weights=norm.pdf(z) * default_rate(book["pd"], book["rho"], z)
    )
    links = [book["draw_q"], loading, DRAW_OMEGA, DRAW_LGD_OMEGA]
    return np.array([*links, by_deal, expected(norm.ppf(0.999))])


def simulated(book: dict, years: int, rng: np.random.Generator) -> lgdfit.History:
    matrix = [[1, OMEGA, DRAW_OMEGA], [OMEGA, 1, DRAW_LGD_OMEGA], [DRAW_OMEGA, DRAW_LGD_OMEGA, 1]]
    z, v, w = np.linalg.cholesky(matrix) @ rng.standard_normal((3, years))
    counts = rng.binomial(book["obligors"], default_rate(book["pd"], book["rho"], z))
    t, q, own = np.repeat(np.arange(years), counts), book["draw_q"], book["own"]
    of_lgd, other = rng.standard_normal((2, len(t)))
    score = q * w[t] + np.sqrt(1 - q * q) * (own * of_lgd + np.sqrt(1 - own * own) * other)
    ead, usage = rng.lognormal(10, 1, len(t)), np.minimum(rng.uniform(0.1, 1.1, len(t)), 1)
    limit, drawn = line_amounts(ead, usage, MEAN + SD * score)
    lgd = loan_lgds(named_family("beta", BETA), Q, v[t], of_lgd)
    year = 2001 + np.arange(years)
    return lgdfit.read_history(
        pd.DataFrame({"year": year[t], "lgd": lgd, "ead": ead, "limit": limit, "drawn": drawn}),
        pd.DataFrame({"year": year, "obligors": book["obligors"], "defaults": counts}),
    )


def one_history(book: dict, years: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The estimate and limits of each of `NAMES`, and ``draw_q`` without the correction."""
    history = simulated(book, years, rng)
    rate = with_draw_rate(fit_history(history, Settings(), screened=False), history).draw_rate
    if rate is None:
        return np.full((len(NAMES), 3), np.nan), np.nan
    return rate.table(0.95)[0].loc[NAMES].to_numpy(), rate.plan.best_parameters.q[0]


def run(quick: bool = False, jobs: int = 1) -> str:
    coverage, bias, worst = [], [], []
    for number, (name, book) in enumerate(BOOKS.items()):
        true = truth(book)
        for years, histories in HISTORIES.items():
            task, count = partial(one_history, book, years), 1 if quick else histories
            results = repeat(task, count, seed=100 * number + years, run=Run(jobs))
            found, plain = map(np.array, zip(*results, strict=True))
            covered = ((found[..., 1] <= true) & (true <= found[..., 2])).mean(axis=0)
            errors = pd.DataFrame(np.column_stack([found[..., 0] - true, plain - true[0]]))
            lacking = np.isnan(found).any(axis=(1, 2)).sum()
            shares = [f"{x:.1%}" if x >= LEAST_COVERAGE else f"**{x:.1%}**" for x in covered]
            coverage.append([name, years, count, *shares, lacking])
            cells = [f"{x.mean():+.3f} ({x.sem():.3f})" for _, x in errors.items()]
            bias.append([name, years, *cells])
            if years == 20:
                worst.append([errors.mean()[:2].abs().max(), covered[:2].min()])
    most_bias, least = np.max(worst, axis=0)[0], np.min(worst, axis=0)[1]
    books = "; ".join(
        f"{name.lower()}: " + ", ".join(f"{key} {value:,}" for key, value in book.items())
        for name, book in BOOKS.items()
    )
    names = [f"`{name}`" for name in NAMES]
    error = np.sqrt(0.95 * 0.05 / HISTORIES[20])
    return f"""## The draw rate of credit lines

Simulated books in which every default is a [credit line](credit-lines.md), and one in seven is too
fully drawn to have a draw rate. The books are {books}.
"Own" is the correlation of a line's own noise in LGD and in its draw rate. In all, `q` is {Q},
`omega` {OMEGA}, `draw_omega` {DRAW_OMEGA} and `draw_lgd_omega` {DRAW_LGD_OMEGA}. The draw rate is
normal with mean {MEAN} and deviation {SD}, before it is floored at 0.

The targets are for the loadings `draw_q` and `draw_q_omega` at 20 years. A bias under {MOST_BIAS}:
{verdict(most_bias < MOST_BIAS)}, with at most {most_bias:.3f}. Coverage of {LEAST_COVERAGE:.0%} or
more: {verdict(least >= LEAST_COVERAGE)}, with at least {least:.1%}.

The share of 95% intervals that hold the truth, whose standard error at 20 years is {error:.1%}.
Shares under {LEAST_COVERAGE:.0%} are bold. An interval that is missing does not cover.

{table(["Book", "Years", "Histories", *names, "With one missing"], coverage)}

The mean estimate less the truth, with its standard error. The last column is `draw_q` without the
small-sample correction, which the draw rate always has.

{table(["Book", "Years", *names, "Uncorrected"], bias)}
"""
