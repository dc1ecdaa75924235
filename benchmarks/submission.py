"""How long `lgdfit calibrate` and `lgdfit predict --calibration` take, as whole commands."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import lgdfit
from benchmarks import reading
from benchmarks.measure import command, table, verdict

POOLS = ["low LTV", "high LTV", "unsecured"]


def _history(size: int, folder: Path) -> None:
    defaults, cohorts = reading.history(size)
    rng = np.random.default_rng(1)
    pool = np.digitize(defaults["lgd"] + rng.normal(0, 0.4, size), [0.3, 0.7])
    defaults["lgd_pool"] = pd.Categorical.from_codes(pool, POOLS)
    defaults["obligor_id"] = np.cumsum(rng.random(size) < 0.9)
    reading.save_csv(defaults, folder / "defaults.csv")
    cohorts.assign(obligors=30 * size).to_csv(folder / "cohorts.csv", index=False)


def _portfolio(size: int, path: Path) -> None:
    rng = np.random.default_rng(2)
    kind, ead = rng.integers(0, 3, size), rng.lognormal(11, 1, size).round(2)
    columns = {
        "id": np.arange(size),
        "segment": pd.Categorical.from_codes(kind, ["corporate", "mortgage", "consumer"]),
        "asset_class": pd.Categorical.from_codes(kind, ["corporate", "mortgage", "other_retail"]),
        "lgd_pool": pd.Categorical.from_codes(rng.integers(0, 2, size), POOLS),
        "pd": np.where(rng.random(size) < 0.02, 1.0, 0.01),
        "months_in_default": rng.integers(0, 24, size),
        "ead": ead,
        "collateral_type": pd.Categorical.from_codes(rng.integers(0, 2, size), ["none", "cash"]),
        "collateral_value": (ead * rng.random(size)).round(2),
    }
    pd.DataFrame(columns).to_parquet(path)


def run(quick: bool, jobs: int) -> str:
    defaults, facilities = (5_000, 5_000) if quick else (1_000_000, 5_000_000)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _history(defaults, folder)
        _portfolio(facilities, book := folder / "portfolio.parquet")
        saved, macro = folder / "calibration.json", lgdfit.example_path("macro.csv")
        cases = [
            (
                "The example's project: drivers, cash flows, a portfolio and the challenger",
                ["calibrate", "--project", lgdfit.example_path("lgdfit.toml"), "-o", saved],
                5,
            ),
            (
                f"{defaults:,} defaults from CSV, with obligors, three segments and three pools",
                ["calibrate", folder, "--macro", macro],
                15,
            ),
            (
                f"{facilities:,} facilities from Parquet to Parquet, 2% of them in default",
                ["predict", book, "--calibration", saved, "-o", folder / "scored.parquet"],
                15,
            ),
        ]
        rows = []
        for label, words, seconds in cases:
            best = min((command(*words) for _ in range(1 if quick else 3)), key=lambda x: x.seconds)
            capped = words[0] == "predict"
            met = best.seconds <= seconds and (best.megabytes <= 2000 or not capped)
            target = f"{seconds} s{' and 2 GB' if capped else ''}: {verdict(met)}"
            rows.append([label, f"{best.seconds:.1f}", f"{best.megabytes:,.0f}", target])
    return f"""## Calibrating and scoring

Whole commands on simulated data, with the start of Python; the best of three runs.

{table(["Case", "Seconds", "Peak MB", "Target"], rows)}
"""
