"""Reading and fitting very large histories."""

import io
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from scipy.special import betainc, ndtri

import lgdfit
from benchmarks import measure

YEARS = np.arange(2001, 2021)
ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "80cc765"
_READ = (
    "import sys, time, lgdfit; read = lgdfit.read_history; start = time.perf_counter();"
    "read(*sys.argv[1:]); print(time.perf_counter() - start)"
)


def history(size: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulated defaults with ids, dates, segments and exposures, and their cohorts."""
    rng = np.random.default_rng(0)
    cycle = rng.standard_normal(len(YEARS))
    counts = rng.multinomial(size, np.exp(cycle / 2) / np.exp(cycle / 2).sum())
    new_year = np.repeat((YEARS - 1970).astype("datetime64[Y]"), counts)
    level = np.repeat(0.1 * cycle + 0.05 * rng.standard_normal(len(YEARS)), counts)
    defaults = pd.DataFrame(
        {
            "id": rng.permutation(size) + 10**8,
            "default_date": new_year.astype("datetime64[D]") + rng.integers(0, 365, size),
            "segment": pd.Categorical.from_codes(rng.integers(0, 3, size), ["a", "b", "c"]),
            "ead": rng.lognormal(10, 1, size).round(2),
            "lgd": rng.beta(0.8 * np.exp(level), 1.2).round(6),
        }
    )
    return defaults, pd.DataFrame({"year": YEARS, "obligors": 3 * size, "defaults": counts})


def save_csv(frame: pd.DataFrame, path: Path) -> None:
    """As pandas would write it, in a tenth of the time."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    fields = [
        f.with_type(pa.date32()) if pa.types.is_timestamp(f.type) else f for f in table.schema
    ]
    options = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(table.cast(pa.schema(fields)), path, options)


def _fit_file(size: int) -> measure.Process:
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "defaults.csv"), Path(folder, "cohorts.csv")
        for frame, path in zip(history(size), paths, strict=True):
            save_csv(frame, path)
        runs = [
            measure.command("fit", paths[0], "--cohorts", paths[1], "--no-intervals")
            for _ in range(2)
        ]
    return min(runs, key=lambda run: run.seconds)


def _against_first_release(size: int) -> dict[str, float]:
    """By format, the least of five times over that of the first release. They take turns."""
    with tempfile.TemporaryDirectory() as name:
        folder, (defaults, cohorts) = Path(name), history(size)
        code = subprocess.check_output(["git", "archive", FIRST_RELEASE, "lgdfit"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(code)) as archive:
            archive.extractall(folder, filter="data")
        save_csv(cohorts, folder / "cohorts")
        save_csv(defaults, folder / "CSV")
        defaults.to_parquet(folder / "Parquet")

        def seconds(file: str, package: Path) -> float:
            arguments = ["-P", "-c", _READ, folder / file, folder / "cohorts"]
            return float(measure.python(*arguments, env={"PYTHONPATH": str(package)}).out)

        least = {
            file: np.min([[seconds(file, ROOT), seconds(file, folder)] for _ in range(5)], axis=0)
            for file in ("CSV", "Parquet")
        }
    return {file: now / then for file, (now, then) in least.items()}


def _share_of_one_pass(size: int) -> float:
    defaults, cohorts = history(size)
    table = defaults[["ead", "lgd"]].assign(year=defaults["default_date"].dt.year)
    lgd = table["lgd"].to_numpy()
    reading = measure.best_time(lambda: lgdfit.read_history(table, cohorts))
    return reading / measure.best_time(lambda: ndtri(betainc(0.8, 1.2, lgd)))


def run(quick: bool = False, jobs: int = 1) -> str:
    unit = 20_000 if quick else 1_000_000
    small, large = _fit_file(unit), _fit_file(10 * unit)
    growth, share = large.seconds / small.seconds, _share_of_one_pass(3 * unit)
    fit = f"`lgdfit fit --no-intervals`, {10 * unit:,} defaults"
    rows = [
        (f"{fit}: time", "10 s", f"{large.seconds:.1f} s", large.seconds <= 10),
        (f"{fit}: memory", "2,000 MB", f"{large.megabytes:,.0f} MB", large.megabytes <= 2000),
        (f"That time over the time of {unit:,}", "12", f"{growth:.1f}", growth <= 12),
        (
            f"`read_history` of {3 * unit:,} defaults from DataFrames, over one pass of "
            "`betainc` and `ndtri`",
            "0.33",
            f"{share:.2f}",
            share <= 1 / 3,
        ),
    ]
    # A trial may run in a copy that lacks the project's history.
    for file, ratio in ({} if quick else _against_first_release(10 * unit)).items():
        what = f"`read_history` of {10 * unit:,} defaults from {file}, over its time in 0.1.0"
        rows.append((what, "1", f"{ratio:.2f}", ratio <= 1))
    return (
        "## Reading large histories\n\n"
        "The command runs as a whole process, best of two, on a simulated CSV file with ids, "
        "dates, segments, exposures and LGDs. The DataFrame has years, exposures and LGDs.\n\n"
    ) + measure.table(
        ["What", "At most", "Measured", ""], [(*row[:3], measure.verdict(row[3])) for row in rows]
    )
