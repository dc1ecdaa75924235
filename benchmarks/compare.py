"""The speed of the comparison, and of Schmit's bootstrap on a very large book."""

import lgdfit
from benchmarks.measure import SHARED, best_time, python, table, verdict

_LARGE = """
import sys, time
import numpy as np, pandas as pd, lgdfit
size, weighted, rng = int(sys.argv[1]), sys.argv[2] == "True", np.random.default_rng(0)
year = np.repeat(np.arange(2001, 2006, dtype="int16"), size)
loans = {"year": year, "lgd": rng.beta(0.8, 1.2, len(year)), "ead": rng.lognormal(0, 1, len(year))}
history = lgdfit.read_history(pd.DataFrame(loans, copy=False))
result = lgdfit.downturn.compare_in_full(
    history, methods=["schmit_bootstrap"], weight_by_exposure=weighted
)
start = time.perf_counter()
assert result.outcomes["schmit_bootstrap"].reason is None
print(time.perf_counter() - start)
"""


def _whole(history: lgdfit.History, intervals: bool) -> None:
    result = lgdfit.downturn.compare_in_full(history, intervals=intervals)
    _ = result.table, result.elgd, result.eba


def run(quick: bool = False, jobs: int = 1) -> str:
    rows = []
    if (SHARED / "fdic").is_dir():
        history = lgdfit.read_history(SHARED / "fdic/defaults.csv", SHARED / "fdic/cohorts.csv")
        for label, intervals, target in (("without", False, 1), ("with", True, 10)):
            took = best_time(lambda wanted=intervals: _whole(history, wanted), 1 if quick else 3)
            case = f"`compare` on the FDIC history, {label} intervals"
            rows.append([case, f"{target} s", f"{took:.2f} s", verdict(took <= target)])
    size = 10_000 if quick else 1_000_000
    for weighted in (False, True):
        done = python("-c", _LARGE, size, weighted)
        case = f"`schmit_bootstrap`{' by exposure' * weighted}, five years of {size:,} defaults"
        measured = f"{done.megabytes:,.0f} MB, {float(done.out):.2f} s"
        rows.append([case, "1,024 MB", measured, verdict(done.megabytes <= 1024)])
    return f"""## Comparing the methods

`compare` includes the fit, every method, the ELGD estimates and the EBA's steps, but not reading
the files. The bootstrap's time is its own, with its interval; its memory is the peak of a whole
process that also builds, reads and fits the history.

{table(["Case", "Target", "Measured", "Result"], rows)}"""
