"""Simulation-based calibration (Talts and others, 2018): is the posterior the right one?

Draw parameters from the prior and a history from them, and rank the truth among the posterior's
draws. The ranks are uniform if likelihood, change of variables and sampler are all right.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import stats

from benchmarks.measure import table, verdict
from lgdfit.bayes.libraries import quiet
from lgdfit.bayes.model.book import Book
from lgdfit.bayes.model.marginal import Marginal
from lgdfit.bayes.posterior import run_chains
from lgdfit.bayes.sampling.geometry import Geometry
from lgdfit.estimate.quantities import all_values
from lgdfit.likelihood.losses import summarise
from lgdfit.likelihood.observations import Observations, Rates
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import Settings
from lgdfit.model.factor import default_rate
from lgdfit.model.simulation import draw_factors
from lgdfit.model.steps import step_probabilities
from lgdfit.parallel import Run, repeat

YEARS, OBLIGORS, LOANS = 10, 2000, 20
HISTORIES, RANKS, BINS = 100, 40, 5
OPTIONS = {"chains": 2, "draws": 100, "tune": 50}
NAMES = ("pd", "rho", "q", "omega", "elgd", "downturn_lgd", "loglik")


@cache
def _design() -> Plan:
    """Four steps, the same for every history. Its own counts only stand in for the simulated."""
    lgd = np.concatenate([np.zeros(10), np.linspace(0.05, 0.95, 30), np.ones(10)])
    losses = summarise(lgd, np.arange(len(lgd)) % YEARS, YEARS)
    rates = Rates(np.linspace(0.01, 0.03, YEARS)[:, None], np.full((YEARS, 1), float(OBLIGORS)))
    data = Observations(np.arange(YEARS), defaults=rates, losses=losses)
    return Plan(data, Settings(estimator="bayes").with_sampling(OPTIONS))


def _history(rng: np.random.Generator) -> tuple[Plan, np.ndarray]:
    """A history and its true scores. Choosing histories by their data leaves the ranks uniform."""
    design = _design()
    book, data = Book(design), design.data
    while True:
        scores = rng.standard_normal((1, len(book.survey.labels)))
        (truth,) = book.parameters(scores)
        z, v = draw_factors(rng, YEARS, truth.omega[0])
        defaults = rng.binomial(OBLIGORS, default_rate(truth.grade_pd, truth.rho, z[:, None]))
        edges = (truth.edges - truth.q * v[:, None]) / np.sqrt(1 - truth.q**2)
        counts = rng.multinomial(LOANS, step_probabilities(edges)).astype(float)
        if defaults.any() and counts.sum(axis=0).all():
            rates = replace(data.defaults, shares=defaults / OBLIGORS)
            new = replace(data, defaults=rates, losses=replace(data.losses, counts=counts))
            return Plan(new, replace(design.settings, seed=int(rng.integers(2**31)))), scores


def _ranks(rng: np.random.Generator) -> list[int]:
    with quiet():
        plan, truth = _history(rng)
        likelihood = Marginal(book := Book(plan))
        draws = np.concatenate(run_chains(Geometry(likelihood), Run(jobs=1)).scores)
        scores = np.vstack([truth, draws[:: len(draws) // RANKS][: RANKS - 1]])
        values = all_values(plan, book.parameters(scores)[0])
        values["loglik"] = likelihood.by_period(scores).sum(axis=1)
    return [int((values[name][1:] < values[name][0]).sum()) for name in NAMES]


def run(quick: bool = False, jobs: int = 1) -> str:
    ranks = np.array(repeat(_ranks, 1 if quick else HISTORIES, seed=0, run=Run(jobs)))
    rows, least = [], 0.05 / len(NAMES)
    for name, own in zip(NAMES, ranks.T, strict=True):
        counts = np.bincount(own * BINS // RANKS, minlength=BINS)
        chance, inside = stats.chisquare(counts).pvalue, ((own >= 2) & (own < RANKS - 2)).mean()
        spread = " ".join(map(str, counts))
        rows.append(
            [f"`{name}`", spread, f"{inside:.0%}", f"{chance:.2f}", verdict(chance > least)]
        )
    header = ["Quantity", "Ranks by fifth", "In the 90% interval", "p-value", ""]
    return f"""## Calibration of the posterior

{len(ranks)} histories of {YEARS} years, with {OBLIGORS:,} obligors and {LOANS} LGDs a year, each
simulated from a draw of the default priors. The truth is ranked among {RANKS - 1} thinned draws of
the two-factor posterior. The target is uniform ranks: a chi-square p-value above {least:.3f}, which
is 5% shared among the rows.

{table(header, rows)}
"""
