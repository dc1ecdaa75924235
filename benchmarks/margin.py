"""Whether a pool's long-run LGD, with the long-run part of margin C, reaches the true one."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from benchmarks.measure import table, verdict
from lgdfit.calibration.hierarchy.margins import LongRunError
from lgdfit.calibration.pools.losses import Losses
from lgdfit.model.factor import default_rate
from lgdfit.model.simulation import draw_factors, loan_lgds, named_family
from lgdfit.parallel import Run, repeat

PD, RHO, Q, OMEGA, OBLIGORS = 0.02, 0.1, 0.3, 0.7, 5000
POOLS = [
    (0.8, named_family("beta", {"a": 0.8, "b": 2.5, "p0": 0.3, "p1": 0.02})),
    (0.2, named_family("beta", {"a": 1.2, "b": 0.8, "p0": 0.05, "p1": 0.2})),
]
BOOKS = [(10, 0.0), (20, 0.0), (10, 0.5), (20, 0.5), (15, 0.7), (20, 0.7)]
LEVELS = (0.95, 0.8)


def true_lgds() -> np.ndarray:
    """Each pool's mean LGD given default, over the normal score of a loan."""
    score, link = ndtri((np.arange(20_000) + 0.5) / 20_000), Q * OMEGA * np.sqrt(RHO)
    defaults = ndtr((ndtri(PD) + link * score) / np.sqrt(1 - link**2))
    lgds = [family.quantile(ndtr(score))[0] for _, family in POOLS]
    return np.average(lgds, axis=1, weights=defaults)


def limits(years: int, persistence: float, rng: np.random.Generator) -> np.ndarray:
    """The upper limits, by level, with and without the factor for dependence, and by pool."""
    z, v = draw_factors(rng, years, OMEGA, persistence)
    year = np.repeat(np.arange(years), rng.binomial(OBLIGORS, default_rate(PD, RHO, z)))
    pool = rng.choice(len(POOLS), len(year), p=[share for share, _ in POOLS])
    noise = rng.standard_normal(len(year))
    lgd = np.choose(pool, [loan_lgds(family, Q, v[year], noise) for _, family in POOLS])
    periods = pd.DataFrame({"default_rate": np.bincount(year, minlength=years) / OBLIGORS})
    losses = Losses.of_loans(periods, ["low", "high"], pool, year, lgd)
    errors = [LongRunError.of(losses, level, independent=False) for level in LEVELS]
    return losses.long_run + np.array([[e.margin(), e.t * e.error] for e in errors])


def run(quick: bool, jobs: int) -> str:
    count, true, rows = 5 if quick else 2000, true_lgds(), []
    for years, persistence in BOOKS:
        found = repeat(partial(limits, years, persistence), count, seed=years, run=Run(jobs))
        for level, (allowed, plain) in zip(LEVELS, (np.array(found) >= true).mean(0), strict=True):
            p = 0.5 + level / 2
            shares = [" and ".join(f"{x:.1%}" for x in each) for each in (allowed, plain)]
            rows.append(
                [f"{p:.1%}", years, persistence, *shares, verdict(max(abs(allowed - p)) <= 0.03)]
            )
    header = [
        "p",
        "Years",
        "Persistence",
        "Frequency",
        "With independent years assumed",
        "Within 3 points",
    ]
    return f"""## Margin C

How often a pool's long-run LGD plus t times `se_LRA` is at or above the true one, in {count:,}
simulated histories a row. Each has {OBLIGORS:,} obligors, pd {PD}, rho {RHO}, q {Q}
and omega {OMEGA}. The two figures are for a pool with 80% of the defaults and one with 20%.
The default is p = 97.5%. Few years cannot tell independent from lasting cycles, so one factor is
too wide for the first or too narrow for the second; at a lower p that shows.

{table(header, sorted(rows, key=lambda row: row[0], reverse=True))}
"""
