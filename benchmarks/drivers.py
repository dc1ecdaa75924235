"""The speed of a fit with risk drivers, and of its predictions."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

import lgdfit
from benchmarks.measure import SHARED, Process, best_time, command, python, table, verdict
from benchmarks.reading import history
from lgdfit.history.history import History

NUMBERS, FLAGS = [f"x{k}" for k in range(7)], ["secured", "guaranteed"]
DRIVERS = [*NUMBERS, *FLAGS, "region"]
_FIT = """
import sys, lgdfit
defaults, cohorts, saved, *drivers = sys.argv[1:]
fit = lgdfit.fit(lgdfit.read_history(defaults, cohorts), drivers=drivers)
assert fit.converged and fit.conf_int().loc["downturn_lgd"].notna().all()
fit.save(saved)
"""


def loans(size: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Simulated drivers, which are correlated, and each loan's score."""
    rng = np.random.default_rng(seed)
    common = rng.standard_normal(size)
    numbers = {name: (common + 2 * rng.standard_normal(size)).round(4) for name in NUMBERS}
    codes = {name: (common + rng.standard_normal(size) > 1).astype(np.int8) for name in FLAGS}
    region = rng.integers(0, 4, size)
    scores = 0.06 * sum(numbers.values()) - 0.5 * sum(codes.values()) + 0.1 * region
    flags = {name: pd.Categorical.from_codes(x, ["no", "yes"]) for name, x in codes.items()}
    regions = pd.Categorical.from_codes(region, ["north", "east", "south", "west"])
    return pd.DataFrame({**numbers, **flags, "region": regions}), scores


def _ordered_model(defaults: pd.DataFrame, cuts: np.ndarray):
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    step = np.minimum(cuts, np.nextafter(1, 0)).searchsorted(defaults["lgd"])
    terms = defaults[["ltv", "collateral", "year"]].astype({"year": str})
    return OrderedModel(step, pd.get_dummies(terms, drop_first=True, dtype=float), distr="probit")


def _against_peer(defaults: pd.DataFrame, book: History, repeats: int) -> list[list[str]]:
    def ours() -> lgdfit.Fit:
        return lgdfit.fit(book, drivers=["ltv", "collateral"])

    def peer(errors: bool) -> None:
        model = _ordered_model(defaults, fit.plan.data.losses.cuts)
        found = model.fit(method="bfgs", maxiter=1000, disp=False, skip_hessian=not errors)
        assert found.mle_retvals["converged"]
        # Its years have fixed effects and ours a factor, so the two agree only roughly.
        np.testing.assert_allclose(found.params.iloc[:2], fit.params.filter(like="coef"), rtol=0.1)

    fit, rows = ours(), []
    for what, own, errors in (
        ("estimates alone", ours, False),
        ("its standard errors against all our intervals", lambda: ours().conf_int(), True),
    ):
        mine, theirs = best_time(own, repeats), best_time(lambda e=errors: peer(e), repeats)
        took = f"{theirs / mine:.1f} ({theirs:.2f} s, {mine:.2f} s)"
        target = ("", "") if errors else ("at least 15", verdict(theirs >= 15 * mine))
        rows.append([f"`OrderedModel`'s time over ours: {what}", target[0], took, target[1]])
    return rows


def _time(run: Process) -> str:
    return f"{run.seconds:.1f} s ({run.cpu_seconds:.1f} s of CPU)"


def _large(folder: Path, size: int, repeats: int) -> list[list[str]]:
    files = [folder / name for name in ("defaults.parquet", "cohorts.csv", "fit.json")]
    (defaults, cohorts), (drivers, scores) = history(size), loans(size, 1)
    rng, year = np.random.default_rng(2), defaults["default_date"].dt.year - cohorts["year"][0]
    cycle = np.log(cohorts["defaults"] / cohorts["defaults"].mean()).to_numpy()
    effects = 0.3 * cycle + 0.15 * rng.standard_normal(len(cycle))
    ranks = ndtr(scores + effects[year] + rng.standard_normal(size))
    defaults["lgd"] = np.clip(1.4 * ranks - 0.3, 0, 1).round(6)
    defaults.drop(columns="segment").join(drivers).to_parquet(files[0])
    cohorts.to_csv(files[1], index=False)
    fits = [python("-c", _FIT, *files, *DRIVERS) for _ in range(repeats)]

    count, portfolio, out = 5 * size, folder / "portfolio.parquet", folder / "out.parquet"
    facilities = {"id": np.arange(count), "ead": rng.lognormal(10, 1, count).round(2)}
    loans(count, 3)[0].assign(**facilities).to_parquet(portfolio)
    runs = [command("predict", portfolio, "--fit", files[2], "-o", out) for _ in range(repeats)]
    assert pd.read_parquet(out, columns=["downturn_lgd"])["downturn_lgd"].count() == count

    fit, predict = (min(some, key=lambda run: run.seconds) for some in (fits, runs))
    of_fit, of_predict = f"Fit {size:,} defaults, with intervals", f"Predict {count:,} facilities"
    return [
        [f"{of_fit}: time", "10 s", _time(fit), verdict(fit.seconds <= 10)],
        ["Its memory", "1,500 MB", f"{fit.megabytes:,.0f} MB", verdict(fit.megabytes <= 1500)],
        [f"{of_predict}: time", "10 s", _time(predict), verdict(predict.seconds <= 10)],
        ["Its memory", "", f"{predict.megabytes:,.0f} MB", ""],
    ]


def run(quick: bool = False, jobs: int = 1) -> str:
    defaults = pd.read_csv(SHARED / "drivers" / "defaults.csv")
    if quick:
        defaults = defaults[defaults["year"] < 2004][::5]
    book = lgdfit.read_history(defaults, None if quick else SHARED / "drivers" / "cohorts.csv")
    repeats = 1 if quick else 2
    rows = _against_peer(defaults, book, repeats)
    with tempfile.TemporaryDirectory() as name:
        rows += _large(Path(name), 2000 if quick else 1_000_000, repeats)
    return f"""## Speed with drivers

Each time is the best of two. statsmodels' `OrderedModel` is a probit on the same steps with year
dummies, run to convergence by BFGS. Both fit `ltv` and `collateral` to the
{len(defaults):,} simulated defaults of the reference history `drivers`, in one warm process.

The other rows are whole processes on simulated Parquet files with ten drivers: seven numbers and
three texts, which make twelve coefficients. `lgdfit predict` writes all columns back to Parquet.

{table(["What", "Target", "Measured", ""], rows)}
"""
