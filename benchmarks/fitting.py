"""The speed and memory of a fit: by size, against a peer, and against the direct likelihood."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import betainc, ndtri

import lgdfit
from benchmarks.measure import SHARED, best_time, command, table, verdict

YEARS, PD = 20, 0.02


def book(defaults: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A simulated history with close to this many defaults."""
    # The factors depend on the seed alone, so a trial tells how large the book must be.
    trial = lgdfit.simulate(years=YEARS, pd=PD, obligors=100_000)[0]
    return lgdfit.simulate(years=YEARS, pd=PD, obligors=round(100_000 * defaults / len(trial)))


def _fdic(repeats: int) -> list[list[str]]:
    folder = SHARED / "fdic"
    history = lgdfit.read_history(folder / "defaults.csv", cohorts=folder / "cohorts.csv")
    alone = best_time(lambda: lgdfit.fit(history), repeats)
    with_intervals = best_time(lambda: lgdfit.fit(history).conf_int(), repeats)
    start_up = min(command("--help").seconds for _ in range(repeats))
    runs = [
        ("FDIC fit, no intervals", 0.3, alone),
        ("FDIC fit, all default intervals", 3, with_intervals),
        ("`lgdfit --help`, whole process", 0.5, start_up),
    ]
    return [
        [what, f"{most} s", f"{took:.2f} s", verdict(took <= most)] for what, most, took in runs
    ]


def _against_direct(size: int) -> list[str]:
    defaults, cohorts = book(size)
    lgd = defaults["lgd"].to_numpy()
    ours = best_time(lambda: lgdfit.fit(lgdfit.read_history(defaults, cohorts=cohorts)))
    direct = best_time(lambda: ndtri(betainc(0.8, 1.2, lgd)))
    what = f"Read and fit {size:,} defaults, over one pass of `betainc` and `ndtri`"
    took = f"{ours / direct:.2f} ({ours:.2f} s, {direct:.2f} s)"
    return [what, "below 1", took, verdict(ours < direct)]


def _against_peer(repeats: int) -> list[str]:
    from pyassetcorr import intra_mle

    cohorts = pd.read_csv(SHARED / "sp" / "cohorts.csv").query("rating == 'B'")
    history, counts = lgdfit.read_history(cohorts), (cohorts["defaults"], cohorts["obligors"])
    theirs = intra_mle(*counts, pd="joint").params["rho"]
    np.testing.assert_allclose(lgdfit.fit(history).params["rho"], theirs, atol=1e-3)
    ours = best_time(lambda: lgdfit.fit(history), repeats)
    peer = best_time(lambda: intra_mle(*counts, pd="joint"), repeats)
    what = "S&P grade B: `pyassetcorr.intra_mle`'s time over ours, for the same `rho`"
    took = f"{peer / ours:.1f} ({peer * 1000:.0f} ms, {ours * 1000:.1f} ms)"
    return [what, "at least 5", took, verdict(peer >= 5 * ours)]


def _by_size(size: int, repeats: int) -> list[str]:
    defaults, cohorts = book(size)
    history = lgdfit.read_history(defaults, cohorts=cohorts)
    times = (
        best_time(lambda: lgdfit.fit(history), repeats),
        best_time(lambda: lgdfit.fit(history).conf_int(), repeats),
        best_time(lambda: lgdfit.fit(history, family="beta", estimator="joint-mle"), 1),
    )
    with tempfile.TemporaryDirectory() as name:
        files = Path(name) / "defaults.csv", Path(name) / "cohorts.csv"
        defaults.round(6).to_csv(files[0], index=False)
        cohorts.to_csv(files[1], index=False)
        whole = command("fit", files[0], "--cohorts", files[1])
    return [
        f"{size:,}",
        *(f"{t:.2f} s" for t in (*times, whole.seconds)),
        f"{whole.megabytes:.0f} MB",
    ]


def run(quick: bool = False, jobs: int = 1) -> str:
    if quick:
        targets = [*_fdic(1), _against_direct(30_000), _against_peer(1)]
        sizes = [_by_size(1000, 1)]
    else:
        targets = [*_fdic(3), _against_direct(3_000_000), _against_peer(10)]
        sizes = [_by_size(10**power, 2) for power in range(3, 8)]
    header = ["Defaults", "Fit", "With intervals", "`joint-mle`, beta", "Command", "Its memory"]
    return f"""## Fitting

The best of a few runs in a warm process. Both sides of a ratio are timed in the same run.

{table(["What", "Target", "Measured", ""], targets)}

By the size of a simulated {YEARS}-year history. "Command" is `lgdfit fit` as a whole process, from
CSV files and with intervals.

{table(header, sizes)}
"""
