"""Scenarios: errors and coverage on simulated books, and a million facilities."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import lgdfit
from benchmarks.drivers import DRIVERS, loans
from benchmarks.measure import command, table, verdict
from lgdfit.model.factor import default_rate, normal_nodes
from lgdfit.model.simulation import draw_factors, loan_lgds, named_family
from lgdfit.parallel import Run, repeat

PD, RHO, Q, OMEGA, OBLIGORS = 0.02, 0.1, 0.3, 0.7, 5000
FAMILY = named_family("beta", {"a": 0.8, "b": 1.2, "p0": 0.2, "p1": 0.08})
FIRST, STRESS = 2001, 2.0


@dataclass(frozen=True)
class Case:
    """``share`` of each factor's variance follows the first of two series; None gives rates."""

    label: str
    years: int = 20
    persistence: float = 0.0
    share: float | None = None
    estimator: str = "mle"

    def __call__(self, rng: np.random.Generator) -> list[float]:
        share, years = self.share or 0.0, FIRST + np.arange(self.years)
        series = np.array(draw_factors(rng, self.years, -0.5, 0.5))
        left = (OMEGA - share) / (1 - share)
        rest = np.array(draw_factors(rng, self.years, left, self.persistence))
        z, v = np.sqrt(share) * series[0] + np.sqrt(1 - share) * rest
        counts = rng.binomial(OBLIGORS, default_rate(PD, RHO, z))
        lgds = loan_lgds(FAMILY, Q, v.repeat(counts), rng.standard_normal(counts.sum()))
        defaults = pd.DataFrame({"year": years.repeat(counts), "lgd": lgds})
        cohorts = pd.DataFrame({"year": years, "obligors": OBLIGORS, "defaults": counts})
        paths, macro = pd.DataFrame({"scenario": ["adverse"], "year": years[-1] + 1}), None
        if self.share is None:
            paths["default_rate"] = default_rate(PD, RHO, STRESS)
        else:
            paths = paths.assign(first=STRESS, second=-1.0)
            macro = pd.DataFrame({"year": years, "first": series[0], "second": series[1]})
        with warnings.catch_warnings(action="ignore"):
            fit = lgdfit.fit(lgdfit.read_history(defaults, cohorts), estimator=self.estimator)
            found = fit.scenarios_in_full(paths, macro=macro)
        row, truth = found.rows.iloc[0], self.truth(rest[:, -1], left)
        covered = (row[f"{n}_lower"] <= x <= row[f"{n}_upper"] for n, x in truth.items())
        weak = found.link is not None and found.link["p_value"].iloc[-1] >= 0.05
        errors = row["lgd"] - truth["lgd"], row["loss_rate"] / truth["loss_rate"] - 1
        return [*errors, *covered, weak]

    def truth(self, last: np.ndarray, left: float) -> dict[str, float]:
        """By quadrature, from the true state of the last year where the fit starts from it."""
        (nodes, weights), share = normal_nodes(41), self.share or 0.0
        kept = self.persistence * (self.estimator == "shrinkage")
        first, second = np.sqrt(1 - kept**2) * np.array(np.meshgrid(nodes, nodes))
        z = kept * last[0] + first if self.share is not None else STRESS + 0 * first
        v = left * z + kept * (last[1] - left * last[0]) + np.sqrt(1 - left**2) * second
        z, v = (np.sqrt(share) * STRESS + np.sqrt(1 - share) * x.ravel() for x in (z, v))
        defaults = np.outer(weights, weights).ravel() * default_rate(PD, RHO, z)
        loss = defaults @ FAMILY.steps().conditional_mean([Q], v)[0]
        return {"lgd": loss / defaults.sum(), "loss_rate": loss}


CASES = (
    Case("Default rates"),
    Case("Default rates, 10 years", years=10),
    Case("Default rates, persistence 0.7, `shrinkage`", persistence=0.7, estimator="shrinkage"),
    Case("Series", share=0.6),
    Case("Series, 10 years", years=10, share=0.6),
    Case("Series, persistence 0.7", persistence=0.7, share=0.6),
    Case("Series, persistence 0.7, `shrinkage`", 20, 0.7, 0.6, "shrinkage"),
    Case("Series that explain nothing", share=0.0),
    Case("Series that explain nothing, persistence 0.7", persistence=0.7, share=0.0),
)


def _accuracy(case: Case, books: int, jobs: int) -> list[str]:
    lgd, loss, *shares = np.array(repeat(case, books, seed=18, run=Run(jobs))).T
    errors = [f"{100 * lgd.mean():+.1f}", f"{100 * np.sqrt((lgd**2).mean()):.1f}"]
    covered, weak = (f"{x.mean():.0%}" for x in shares[:2]), f"{shares[2].mean():.0%}"
    median = f"{np.median(loss):+.0%}"
    return [case.label, *errors, median, *covered, "" if case.share is None else weak]


def _files(folder: Path, size: int) -> None:
    """A fit on ten drivers, today's book, and paths of both kinds."""
    rng, years = np.random.default_rng(0), FIRST + np.arange(20)
    z, v = draw_factors(rng, len(years), OMEGA)
    counts = rng.binomial(20_000, default_rate(PD, RHO, z))
    defaults, scores = loans(counts.sum(), 1)
    noise = scores + 0.3 * v.repeat(counts) + rng.standard_normal(len(scores))
    defaults = defaults.assign(year=years.repeat(counts), lgd=ndtr(noise).round(4))
    cohorts = pd.DataFrame({"year": years, "obligors": 20_000, "defaults": counts})
    lgdfit.fit(lgdfit.read_history(defaults, cohorts), drivers=DRIVERS).save(folder / "fit.json")
    growth = -z - v + rng.standard_normal(len(years))
    pd.DataFrame({"year": years, "growth": growth}).to_csv(folder / "macro.csv", index=False)
    book = loans(size, 2)[0].assign(
        segment=lambda table: table["region"],
        pd=ndtr(ndtri(PD) + 0.4 * rng.standard_normal(size)).round(6),
        ead=rng.lognormal(12, 1.5, size).round(),
    )
    book.to_csv(folder / "portfolio.csv", index=False)
    paths = pd.DataFrame(
        {
            "scenario": np.repeat(["upside", "base", "adverse"], 3),
            "year": np.tile(years[-1] + [1, 2, 3], 3),
            "weight": np.repeat([0.2, 0.5, 0.3], 3),
        }
    )
    paths.assign(default_rate=np.linspace(0.01, 0.08, 9)).to_csv(folder / "rates.csv", index=False)
    paths.assign(growth=np.linspace(2, -3, 9)).to_csv(folder / "series.csv", index=False)


def _speed(size: int) -> list[list[str]]:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        _files(folder := Path(name), size)
        given = ("--fit", folder / "fit.json", "--portfolio", folder / "portfolio.csv")
        series = (folder / "series.csv", "--macro", folder / "macro.csv")
        for label, words in (
            ("Default rates", (folder / "rates.csv",)),
            ("Series", series),
            (
                "Series, and every facility written as Parquet",
                (*series, "-o", folder / "a.parquet"),
            ),
            ("Series, and every facility written as CSV", (*series, "-o", folder / "a.csv")),
        ):
            done = command("scenarios", *words, *given)
            met = verdict(done.seconds <= 10 and done.megabytes <= 2000)
            rows.append([label, f"{done.seconds:.1f} s", f"{done.megabytes:,.0f} MB", met])
    return rows


def run(quick: bool = False, jobs: int = 1) -> str:
    books, size = (1, 1000) if quick else (400, 10**6)
    header = ["Paths", "LGD: bias", "RMSE", "Loss rate: median error", "Covered: LGD", "Loss rate"]
    return "\n\n".join(
        [
            "## Scenarios",
            f"{books} simulated books a row: 20 years unless stated, {OBLIGORS:,} obligors, pd "
            f"{PD:.0%}, rho {RHO}, q {Q} and omega {OMEGA}. The scenario is the next year, "
            f"{STRESS:g} deviations into a downturn. Of two series with a persistence of 0.5, the "
            "first explains 60% of each factor's variance, and the persistence of a row is that of "
            "the rest. Errors of LGD are in points, and the intervals are of 95%.",
            table([*header, "No link to LGD found"], (_accuracy(c, books, jobs) for c in CASES)),
            f"The whole command `lgdfit scenarios --portfolio`, on {size:,} facilities in a CSV "
            "file, with ten drivers and a PD each, under three scenarios of three years. The "
            "target is 10 s and 2 GB.",
            table(["Paths", "Time", "Peak memory", ""], _speed(size)),
        ]
    )
