"""What the corrections of ELGD remove in bias and cost in variance, in Frye's (2004) setting."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

import lgdfit
from benchmarks.measure import table, verdict
from lgdfit.elgd.bias import lgd_function
from lgdfit.model.factor import default_rate
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.simulation import named_family
from lgdfit.parallel import Run, repeat

PD, RHO, ELGD, STRESS_LGD, TOLERANCE = 0.005, 0.21, 0.10, 0.30, 0.005
A, B = lgd_function(PD, RHO, ELGD, STRESS_LGD)
BATCHES = 3
BOOK = {"pd": 0.01, "rho": 0.15, "q": 0.3, "omega": 0.7}
BETA = {"a": 0.8, "b": 1.2, "p0": 0.2, "p1": 0.08}


def estimates(z: np.ndarray) -> dict[str, float]:
    rates = {"default_rate": default_rate(PD, RHO, z), "mean_lgd": ndtr(A + B * z)}
    frame = pd.DataFrame({"year": 2001 + np.arange(len(z)), **rates})
    history = lgdfit.read_history(frame, units=dict.fromkeys(rates, "fraction"))
    with warnings.catch_warnings(action="ignore", category=lgdfit.LgdfitWarning):
        found = lgdfit.estimate_elgd(history)[["default_weighted", "bias_corrected", "model"]]
        return found.to_dict() | {
            "model, pd known": lgdfit.estimate_elgd(history, pd=PD)["model"],
            "model, rho known": lgdfit.estimate_elgd(history, rho=RHO)["model"],
        }


def batch(years: int, size: int, rng: np.random.Generator) -> pd.DataFrame:
    """Scrambled Sobol' points cover the possible histories more evenly than random ones."""
    return pd.DataFrame(map(estimates, ndtri(qmc.Sobol(years, seed=rng).random(size))))


def covered(true: float, rng: np.random.Generator) -> pd.Series:
    seed = int(rng.integers(2**31))
    tables = lgdfit.simulate(years=10, obligors=5000, params=BETA, seed=seed, **BOOK)
    with warnings.catch_warnings(action="ignore", category=lgdfit.LgdfitWarning):
        ends = lgdfit.elgd_intervals(lgdfit.read_history(*tables))
    return (ends["lower"] <= true) & (true <= ends["upper"])


def run(quick: bool = False, jobs: int = 1) -> str:
    size, books, rows = (2, 2, []) if quick else (128, 100, [])
    for years in (5, 10):
        batches = repeat(partial(batch, years, size), BATCHES, seed=years, run=Run(jobs))
        found, noise = pd.concat(batches), pd.DataFrame([b.mean() for b in batches]).sem()
        for name, x in found.items():
            met = abs(x.mean() - ELGD) <= TOLERANCE
            target = ["9.5% to 10.5%", verdict(met)] if name == "bias_corrected" else ["", ""]
            error = np.sqrt(((x - ELGD) ** 2).mean())
            rows.append(
                [years, name, f"{x.mean():.2%} ± {noise[name]:.2%}", f"{error:.1%}", *target]
            )
    rest = (np.array([BOOK[name]]) for name in ("rho", "q", "omega"))
    model = FactorModel(np.array([[BOOK["pd"]]]), np.ones(1), *rest, named_family("beta", BETA))
    hits = pd.DataFrame(
        repeat(partial(covered, model.elgd()[0]), books, seed=0, run=Run(jobs))
    ).mean()
    coverage = [[name, f"{hits[name]:.0%}"] for name in hits.index.drop("exposure_weighted")]
    return f"""## The bias of ELGD

{BATCHES * size:,} quasi-random histories of each length from an infinite book with pd 0.5%,
rho 0.21, a true ELGD of 10% and a stress LGD of 30%. Each mean has its standard error.

{table(["Years", "Estimator", "Mean", "RMSE", "Target", "Result"], rows)}

How often the 95% intervals hold the true ELGD, over {books} simulated books of ten years and 5,000
obligors (pd 1%, rho 0.15, q 0.3, omega 0.7):

{table(["Estimator", "Coverage"], coverage)}"""
