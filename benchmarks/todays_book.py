"""The accuracy study on drifting books: the downturn LGD of the latest mix."""

from functools import partial

import numpy as np
import pandas as pd

import lgdfit
from benchmarks.accuracy import rmse
from benchmarks.books import DRIVERS, Book, latest, probit, true_figures, workouts
from benchmarks.measure import table, verdict
from lgdfit.fitting.run import fit_history
from lgdfit.likelihood.settings import Settings
from lgdfit.parallel import Run, repeat
from lgdfit.yearly.averages import central_quantiles

# Intervals take most of the time, so the books go where the targets are.
CELLS = [
    ("The model's", Book(20, drift=1), 300),
    ("The model's", Book(10, drift=1), 60),
    ("Cures and sales", Book(20, drift=1, losses=workouts), 100),
    ("Cures and sales", Book(10, drift=1, losses=workouts), 60),
]
WITHOUT_DRIVERS = 40
MOST_BIAS, LEAST_COVERAGE = 0.02, 0.92


def errors(book: Book, settings: Settings, rng: np.random.Generator) -> list[float]:
    """The truth, and the estimate and the two limits of its default interval less the truth."""
    loans, cohorts = book.tables(rng)
    true = true_figures(latest(loans), book, rng)["downturn_lgd"]
    fit = fit_history(lgdfit.read_history(loans, cohorts), settings, screened=False)
    # As `conf_int` gives them, without the time for the other figures' draws.
    limits = central_quantiles(fit.sample().downturn_lgd(), 0.95)
    return [true, *(figure - true for figure in (fit.figures["downturn_lgd"], *limits))]


def cells(found: np.ndarray, has_target: bool) -> list[str]:
    true, error, lower, upper = found.T
    bias, covered = error.mean(), ((lower <= 0) & (upper >= 0)).mean()
    return [
        f"{len(found)}",
        f"{true.mean():.1%}",
        f"{100 * bias:+.1f} ± {100 * error.std() / np.sqrt(len(error)):.1f}",
        f"{100 * rmse(pd.Series(error)):.1f}",
        f"{covered:.1%} ({(upper < 0).mean():.1%})",
        verdict(abs(bias) < MOST_BIAS and covered >= LEAST_COVERAGE) if has_target else "",
    ]


def run(quick: bool = False, jobs: int = 1) -> str:
    rows = []
    for seed, (name, book, books) in enumerate(CELLS[::3] if quick else CELLS):
        for drivers, count in ((tuple(DRIVERS), books), ((), WITHOUT_DRIVERS)):
            task = partial(errors, book, Settings(drivers=drivers))
            found = np.array(repeat(task, 1 if quick else count, seed=seed, run=Run(jobs)))
            has_target = bool(drivers) and book.years == 20 and book.losses is probit
            rows.append([name, book.years, "Yes" if drivers else "No", *cells(found, has_target)])
    header = ["Losses", "Years", "Drivers", "Books", "Truth", "Bias", "RMSE", "Coverage", "Targets"]
    return f"""## Accuracy on drifting books

The simulated books have 10,000 obligors, with pd 2%, rho 0.1 and omega 0.7. Over the years, the
mean LTV falls from 0.88 to 0.62 and the unsecured share from 55% to 10%. The truth is the
`downturn_lgd` of the latest three years' defaults, from working each of them out many times at each
state of the economy. Bias, with its standard error, and RMSE are in points. Coverage is that of the
default 95% interval and, in brackets, the share with the truth above it. A coverage of 95% has a
standard error of 1.3 points on 300 books, and of 2.8 on 60.

- The model's losses are an ordered probit on `ltv` and `collateral`, with q 0.2.
- With cures and sales, a loan cures without loss, or its house is sold at a lognormal haircut, or a
  share of an unsecured loan is collected, less costs. Cures, prices and collections all follow the
  LGD factor, each in its own way. LTV does nothing to an unsecured loan that has not cured. The fit
  knows none of this, and takes the same two terms. Its drivers can only shift a loan between LGD
  levels that all loans share, so it leaves a bias that more years do not remove.

The targets, for the model's losses over 20 years with drivers, are a bias under
{100 * MOST_BIAS:.0f} points and a coverage of {LEAST_COVERAGE:.0%} or more.

{table(header, rows)}"""
