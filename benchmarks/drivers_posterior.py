"""With drivers, `bayes` samples an expansion of the loans' likelihood. How far is it from exact?

The exact likelihood and downturn LGD are written out here, loan by loan and on plain grids. Only
the priors and the steps are lgdfit's. Both posteriors weigh the same points, drawn from a wide
proposal, so most of the Monte Carlo error cancels in their difference.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.special import ndtr, ndtri, softmax

import lgdfit
from benchmarks.measure import table
from lgdfit.bayes.engine import planned
from lgdfit.bayes.model.book import Book
from lgdfit.bayes.model.marginal import Marginal
from lgdfit.bayes.sampling.geometry import Geometry
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.settings import Settings
from lgdfit.model.factor import default_rate
from lgdfit.model.simulation import draw_factors

YEARS, PD, RHO, OMEGA, SPREAD, ALPHA = 12, 0.02, 0.1, 0.7, 0.3, 0.999
COEFFICIENTS = ["coef[ltv]", "coef[collateral=unsecured]", "coef[collateral=guaranteed]"]
QUANTITIES = ["q", *COEFFICIENTS, "downturn_lgd"]
RARE, LEVELS, RESAMPLES = 6, (0.025, 0.5, 0.975), 50
GRID, FINE = np.linspace(-6, 6, 61), np.linspace(-6, 6, 241)


class Case(NamedTuple):
    """``zeros`` is how many of the rare level's loans are set to lose nothing."""

    defaults: int
    zeros: int


CASES = Case(150, 0), Case(500, 0), Case(150, RARE - 1), Case(150, RARE)


def book(case: Case) -> tuple[pd.DataFrame, pd.DataFrame]:
    rng = np.random.default_rng(case.defaults)
    z, v = draw_factors(rng, YEARS, OMEGA)
    rates = default_rate(PD, RHO, z)
    obligors = round(case.defaults / rates.sum())
    counts = rng.binomial(obligors, rates)
    year = np.repeat(np.arange(YEARS), counts)
    ltv, unsecured = rng.normal(0.8, 0.2, len(year)), rng.random(len(year)) < 0.3
    noise, rare = rng.standard_normal(len(year)), np.linspace(0, len(year) - 1, RARE).astype(int)
    unsecured[rare] = False
    lgd = np.clip(
        1.4 * ndtr(2 * (ltv - 0.9) + 0.9 * unsecured + SPREAD * v[year] + noise), 0.3, 1.3
    )
    lgd, collateral = lgd - 0.3, np.where(unsecured, "unsecured", "secured").astype(object)
    collateral[rare], lgd[rare[np.argsort(lgd[rare])[: case.zeros]]] = "guaranteed", 0
    loans = {"year": 2001 + year, "ltv": ltv, "collateral": collateral, "lgd": lgd.round(6)}
    cohorts = {"year": 2001 + np.arange(YEARS), "obligors": obligors, "defaults": counts}
    return pd.DataFrame(loans), pd.DataFrame(cohorts)


class Exact:
    """The model of `docs/drivers.md`, for one parameter set at a time."""

    def __init__(self, loans: pd.DataFrame, cohorts: pd.DataFrame, cuts: np.ndarray) -> None:
        levels = [loans["collateral"] == name for name in ("unsecured", "guaranteed")]
        x = np.column_stack([loans["ltv"], *levels]).astype(float)
        self.x, self.step = (
            x - x.mean(axis=0),
            np.minimum(cuts, 1 - 1e-9).searchsorted(loans["lgd"]),
        )
        self.levels = loans["lgd"].groupby(self.step).mean().to_numpy()
        self.in_year = np.equal.outer(*(t["year"].to_numpy() for t in (cohorts, loans))) * 1.0
        self.obligors, self.defaults = (cohorts[[n]].to_numpy() for n in ("obligors", "defaults"))
        enough = min(cohorts["year"].iloc[-3], loans["year"].iloc[-100])
        self.today = self.x[loans["year"] >= enough]

    def __call__(self, p: Parameters, k: int) -> tuple[float, float]:
        """The log likelihood and the downturn LGD of the ``k``-th set."""
        stretch, omega = 1 / np.sqrt(1 - p.q[k] ** 2), p.omega[k]
        edges, shifts = p.edges[k] * stretch, p.q[k] * stretch * GRID
        coefficients = np.array([p.extra[name][k] for name in COEFFICIENTS])
        scores, limits = (self.x @ coefficients)[:, None] + shifts, np.r_[-np.inf, edges, np.inf]
        chances = ndtr(limits[self.step + 1, None] - scores) - ndtr(
            limits[self.step, None] - scores
        )
        by_v = self.in_year @ np.log(chances + 1e-300)
        threshold, loading, rest = ndtri(p.grade_pd[k, 0]), p.rho[k] ** 0.5, (1 - p.rho[k]) ** 0.5
        rates = ndtr((threshold + loading * GRID) / rest)
        counts = np.exp(stats.binom.logpmf(self.defaults, self.obligors, rates))
        by_z = counts * softmax(-(GRID**2) / 2)
        apart = np.sqrt(max(1 - omega**2, 1e-12))
        v_given_z = softmax(-(((GRID - omega * GRID[:, None]) / apart) ** 2) / 2, axis=1)
        top = by_v.max(axis=1, keepdims=True)
        years = (by_z @ v_given_z * np.exp(by_v - top)).sum(axis=1)
        loglik = np.log(years + 1e-300).sum() + top.sum()

        def mean_lgd(scores: np.ndarray) -> np.ndarray:
            return self.levels[0] + ndtr(scores[..., None] - edges) @ np.diff(self.levels)

        scores = (self.today @ coefficients)[:, None] + shifts
        at = np.linspace(scores.min(), scores.max(), 200)
        lgd = np.interp(FINE, GRID, np.interp(scores, at, mean_lgd(at)).mean(axis=0))
        stress, weights = ndtr((threshold + loading * ndtri(ALPHA)) / rest), softmax(-(FINE**2) / 2)

        def excess(downturn: float) -> float:
            needed = np.minimum(downturn * stress / (lgd + 1e-300), 1)
            z = (ndtri(needed) * rest - threshold) / loading
            return weights @ ndtr((omega * FINE - z) / apart) - (1 - ALPHA)

        return loglik, optimize.brentq(excess, 0, 2, xtol=1e-4)


def _quantiles(values: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """(3, Q) from the values (Q, n) and the log weights (n,)."""
    weights, found = softmax(logs), []
    for x in values:
        order = np.argsort(x)
        found.append(np.interp(LEVELS, np.cumsum(weights[order]) - weights[order] / 2, x[order]))
    return np.array(found).T


def posteriors(case: Case, draws: int, rounds: int) -> tuple[np.ndarray, np.ndarray]:
    """For the expansion and the exact model: the quantities (2, Q, n) and log weights (2, n)."""
    loans, cohorts = book(case)
    settings = Settings(estimator="bayes", drivers=("ltv", "collateral")).with_sampling({})
    plan = planned(lgdfit.read_history(loans, cohorts), settings)[0]
    priors, exact = Book(plan), Exact(loans, cohorts, plan.data.losses.cuts)
    expansion, rng = Marginal(priors), np.random.default_rng(0)
    # The points are drawn in the sampler's coordinates, where the posterior is nearly normal.
    geometry = Geometry(expansion)
    centre, shape = np.zeros(geometry.size), np.eye(geometry.size)
    for size in [draws // 10] * rounds + [draws]:
        proposal = stats.multivariate_t(centre, shape, df=5, seed=rng)
        points = proposal.rvs(size)
        # Seven deviations out the prior leaves no weight, and the formulas overflow.
        points = points[np.abs(geometry.scores(points)).max(axis=1) < 7]
        scores = geometry.scores(points)
        prior = [geometry.density(lambda x: (-x @ x / 2, -x), y)[0] for y in points]
        ours, theirs = [], []
        for some in np.array_split(scores, 1 + size // 500):
            (p,) = priors.parameters(some)
            figure = plan.model(p).figure("downturn_lgd", ALPHA)
            shared = [p.q, *(p.extra[name] for name in COEFFICIENTS)]
            ours.append([expansion.by_period(some).sum(axis=1), *shared, figure])
            loglik, figure = np.array([exact(p, k) for k in range(len(some))]).T
            theirs.append([loglik, *shared, figure])
        both = np.array([np.hstack(ours), np.hstack(theirs)])
        logs = both[:, 0] + prior - proposal.logpdf(points)
        weights = softmax(logs, axis=1).mean(axis=0)
        centre, shape = weights @ points, (shape + np.cov(points.T, aweights=weights)) / 2
    return both[:, 1:], logs


def _rows(case: Case, draws: int, rounds: int) -> list[list[str]]:
    values, logs = posteriors(case, draws, rounds)
    size = logs.shape[1]

    def gap(some: np.ndarray) -> np.ndarray:
        ours, exact = (_quantiles(x[:, some], w[some]) for x, w in zip(values, logs, strict=True))
        return ours - exact

    gaps, weights, rng = gap(np.arange(size)), softmax(logs, axis=1), np.random.default_rng(1)
    errors = np.std([gap(rng.integers(0, size, size)) for _ in range(RESAMPLES)], axis=0, ddof=1)
    exact, sds = _quantiles(values[1], logs[1]), np.cov(values[1], aweights=weights[1]).diagonal()
    loans = book(case)[0]
    zeros = (loans.query("collateral == 'guaranteed'")["lgd"] == 0).sum()
    labels = [f"{len(loans)} defaults", f"{zeros} of {RARE} without a loss"]
    labels += [f"ESS {1 / (weights**2).sum(axis=1).max():,.0f}", "", ""]
    rows = []
    for k, (label, name, sd) in enumerate(zip(labels, QUANTITIES, np.sqrt(sds), strict=True)):
        unit, digits = (100, 1) if name == "downturn_lgd" else (1, 3 if name == "q" else 2)
        low, middle, high = (f"{unit * x:.{digits}f}" for x in exact[:, k])
        cells = [f"{unit * x:+z.{digits}f} ({x / sd:+z.2f})" for x in gaps[:, k]]
        cells = [
            f"**{c}**" if abs(x) > sd / 4 else c for c, x in zip(cells, gaps[:, k], strict=True)
        ]
        error = f"{errors[:, k].max() / sd:.2f}"
        rows.append([label, f"`{name}`", f"{middle} ({low} to {high})", *cells, error])
    return rows


def run(quick: bool = False, jobs: int = 1) -> str:
    cases, draws, rounds = (CASES[:1], 200, 0) if quick else (CASES, 12_000, 2)
    rows = [row for case in cases for row in _rows(case, draws, rounds)]
    header = ["Book", "Quantity", "Exact", "Lower limit", "Median", "Upper limit", "Error"]
    return f"""## The posterior with drivers

With drivers, `bayes` samples an expansion of the loans' likelihood. Here its posterior is compared
with that of the exact likelihood under the same priors, by importance sampling of {draws:,} points.
The simulated books have {YEARS} years, and a rare level, `guaranteed`, of {RARE} loans.

"Exact" is the median and the 95% interval; `downturn_lgd` is in points, at the steps' observed
levels. The next three columns are the expansion's figure less the exact one, in brackets in
posterior standard deviations, and bold above a quarter of one. "Error" is the largest Monte Carlo
standard error of the three, likewise in deviations, and ESS the lesser effective sample size.

{table(header, rows)}

Where all loans of a level lie in the first or the last step, the fit warns of a separating driver.
That coefficient's likelihood is flat on one side, which no second-order expansion can follow.
"""
