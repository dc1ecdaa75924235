"""Reading and fitting very large histories."""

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
    return (
        "## Reading large histories\n\n"
        "The command runs as a whole process, best of two, on a simulated CSV file with ids, "
        "dates, segments, exposures and LGDs. The DataFrame has years, exposures and LGDs.\n\n"
    ) + measure.table(
        ["What", "At most", "Measured", ""], [(*row[:3], measure.verdict(row[3])) for row in rows]
    )
