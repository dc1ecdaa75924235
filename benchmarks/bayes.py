"""The time and the health of Bayesian fits, as whole processes with the default options."""

import json
import tempfile
from pathlib import Path
from typing import NamedTuple

import lgdfit
from benchmarks.fitting import book
from benchmarks.measure import SHARED, command, table, verdict

FDIC = SHARED / "fdic" / "defaults.csv", "--cohorts", SHARED / "fdic" / "cohorts.csv"
LEVELS = "prior_median", "prior_lower", "prior_upper"


class Timed(NamedTuple):
    seconds: float
    megabytes: float
    health: dict


def _fit(folder: Path, *arguments: object) -> Timed:
    """Every cache that PyTensor or Numba could fill lies in ``folder``."""
    caches = {"PYTENSOR_FLAGS": f"base_compiledir={folder}", "NUMBA_CACHE_DIR": str(folder)}
    done = command("fit", *arguments, "--estimator", "bayes", "--json", env=caches)
    found = json.loads(done.out)
    health = next(iter(found["segments"].values()), found)["diagnostics"]
    return Timed(done.seconds, done.megabytes, health)


def _row(what: str, most: float, timed: Timed, least_ess: int = 800) -> list[str]:
    r_hat, ess, diverged = (timed.health[k] for k in ("max_r_hat", "min_ess_bulk", "divergences"))
    met = timed.seconds <= most and r_hat <= 1.01 and ess >= least_ess and not diverged
    measured = f"{timed.seconds:.1f} s", f"{timed.megabytes:.0f} MB", f"{r_hat:.3f}", f"{ess:,.0f}"
    return [what, f"{most:.0f} s, ESS {least_ess}", *measured, str(diverged), verdict(met)]


def _rows(folder: Path, quick: bool) -> list[list[str]]:
    if quick:
        short = ("--chains", 2, "--draws", 300, "--tune", 50, "--jobs", 1)
        return [_row("Altman's years", 55, _fit(folder, SHARED / "altman" / "annual.csv", *short))]
    cold, warm = _fit(folder, *FDIC), _fit(folder, *FDIC)
    files = folder / "defaults.csv", folder / "cohorts.csv"
    for frame, file in zip(book(1_000_000), files, strict=True):
        frame.round(6).to_csv(file, index=False)
    million = _fit(folder, files[0], "--cohorts", files[1])
    persistent = _fit(folder, *FDIC, "--persistent")
    pooled = _fit(folder, "--example", "--hierarchical")
    return [
        _row("FDIC, empty compile cache", 55, cold),
        _row("FDIC, again", 30, warm),
        _row(
            "A million simulated defaults, in 1.5 times the row above", 1.5 * warm.seconds, million
        ),
        _row("FDIC, `--persistent`", 180, persistent, 400),
        _row("The example bank's three segments, `--hierarchical`", 180, pooled, 400),
    ]


def _implied(quick: bool) -> list[list[str]]:
    """The prior's figures need a fit for its steps, but not a long one."""
    history = lgdfit.read_history(lgdfit.example_path(), lgdfit.example_path("cohorts.csv"))
    rows = []
    for family in ("empirical",) if quick else ("empirical", "beta"):
        short = {"chains": 2, "draws": 10, "tune": 20, "jobs": 1, "progress": False}
        fit = lgdfit.fit(history, estimator="bayes", family=family, **short)
        found = lgdfit.bayes.prior_and_posterior(fit, 0.9)
        spans = (found.loc[name, list(LEVELS)] for name in ("elgd", "downturn_lgd"))
        rows.append([f"`{family}`", *("{:.0%} ({:.0%} to {:.0%})".format(*x) for x in spans)])
    return rows


def run(quick: bool = False, jobs: int = 1) -> str:
    with tempfile.TemporaryDirectory() as name:
        rows = _rows(Path(name), quick)
    header = ["What", "Target", "Time", "Memory", "R-hat", "Bulk ESS", "Divergences", ""]
    return f"""## Bayesian estimation

`lgdfit fit --estimator bayes` as a whole process, with the chains on every core. R-hat and ESS are
the worst over all parameters and figures; every row also needs R-hat at most 1.01 and no
divergences. Memory is that of the largest process.

{table(header, rows)}

What the default priors imply before any data, on the example bank's steps: the median and the
central 90%.

{table(["Family", "`elgd`", "`downturn_lgd`"], _implied(quick))}
"""
