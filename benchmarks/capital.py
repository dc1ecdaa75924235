"""IRB capital of a million exposures, and the loss distribution of a large portfolio."""

import tempfile
from pathlib import Path

import numpy as np
from pandas import DataFrame

import lgdfit
from benchmarks.measure import best_time, command, table, verdict
from lgdfit.model.irb import ASSET_CLASSES


def portfolio(size: int) -> DataFrame:
    """Simulated: every class, a PD of its own for each exposure, and lognormal sizes."""
    rng = np.random.default_rng(0)
    return DataFrame(
        {
            "asset_class": rng.choice(list(ASSET_CLASSES), size),
            "pd": np.exp(rng.uniform(np.log(0.0003), np.log(0.2), size)),
            "lgd": rng.uniform(0.05, 0.9, size),
            "ead": rng.lognormal(12, 1.5, size),
            "maturity": rng.uniform(0.5, 7, size),
            "sales": rng.uniform(1, 100, size),
        }
    )


def run(quick: bool = False, jobs: int = 1) -> str:
    exposures, obligors, scenarios = (10**4, 500, 5000) if quick else (10**6, 10**4, 10**5)
    large = portfolio(exposures)
    irb = best_time(lambda: lgdfit.capital.irb(large))
    history = lgdfit.read_history(lgdfit.example_path(), lgdfit.example_path("cohorts.csv"))
    with tempfile.TemporaryDirectory() as folder:
        book, fit = Path(folder) / "portfolio.csv", Path(folder) / "fit.json"
        portfolio(obligors).to_csv(book, index=False)
        lgdfit.fit(history).save(fit)
        once, longer = (
            command("capital", book, "--fit", fit, "--scenarios", count)
            for count in (scenarios, 4 * scenarios)
        )
    simulation = f"{scenarios:,} scenarios of {obligors:,} obligors"
    rows = [
        (f"IRB capital of {exposures:,} exposures", "1 s", f"{irb:.2f} s", verdict(irb <= 1)),
        (simulation, "15 s", f"{once.seconds:.1f} s", verdict(once.seconds <= 15)),
        ("Its peak memory", "1 GB", f"{once.megabytes:.0f} MB", verdict(once.megabytes <= 1000)),
        ("Peak memory with four times the scenarios", "", f"{longer.megabytes:.0f} MB", ""),
    ]
    return (
        "## Capital\n\n"
        "The simulated portfolios mix all classes, with PDs from 0.03% to 20% (mean 3%). IRB is "
        "`lgdfit.capital.irb` on a DataFrame, its reading and checks included, best of three. The "
        "simulation is the whole command `lgdfit capital --fit --scenarios`, on one core.\n\n"
        + table(["Task", "Target", "Measured", ""], rows)
    )
